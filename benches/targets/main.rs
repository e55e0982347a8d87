//! Measures the speed, memory and quality targets with the release binary, on the benchmark.
//!
//! `cargo bench -- NAME...` runs some of them. `--quick` shrinks each to a moment, to show that it
//! still works; its figures mean nothing. `--json=FILE` also saves the figures.

#[macro_use]
mod figures;

mod algorithms;
mod baseline;
mod browser;
mod campus;
mod curve;
mod distance;
mod farm;
mod files;
mod formulas;
mod growth;
mod kernel;
mod page;
mod process;
mod programs;
mod proxy;
mod racing;
mod scale;
mod search;
mod stand_in;
mod statistics;
mod swarm;
mod timing;
mod tuning;
mod wcsp;
mod wide;

use std::sync::Arc;

use slotfarm_experiment::source::Source;
use slotfarm_formats::catalogue::{Catalogue, Instance};
use slotfarm_solver::Problem;

/// Whether the benchmarks are shrunk.
#[derive(Clone, Copy)]
struct Size {
    quick: bool,
}

impl Size {
    fn pick<T>(self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }
}

type Benchmark = fn(Size) -> anyhow::Result<()>;

const BENCHMARKS: [(&str, Benchmark); 42] = [
    ("kernel", kernel::run),
    ("million", farm::million),
    ("thesis", farm::thesis),
    ("baseline", baseline::run),
    ("time-left", farm::time_left),
    ("workers", farm::two_workers),
    ("tasks", farm::tasks),
    ("swarm", swarm::run),
    ("central-share", growth::central_share),
    ("curve", curve::simulated),
    ("real-curve", curve::real),
    ("distance", distance::short_programs),
    ("submit", growth::submit),
    ("tenfold", growth::tenfold),
    ("summary", farm::summary),
    ("page", page::first_view),
    ("watching", page::watching),
    ("queue", farm::behind_a_long_sweep),
    ("orderings", scale::orderings),
    ("reading", scale::reading),
    ("self-comparison", statistics::self_comparison),
    ("claims", statistics::claims),
    ("proposals", statistics::proposals),
    ("shapes", search::shapes),
    ("minute", search::minute),
    ("enrolments", search::enrolments),
    ("threads", search::threads),
    ("wcsp-proofs", wcsp::proofs),
    ("wcsp-searches", wcsp::searches),
    ("wcsp-wide", wide::against_toulbar2),
    ("wcsp-keywords", wide::keywords),
    ("itc", campus::itc),
    ("university", campus::university),
    ("season", campus::season),
    ("programs", programs::overhead),
    ("echo", programs::against_peers),
    ("large-files", files::memory),
    ("racing", racing::orderings),
    ("equal-race", racing::equal_methods),
    ("tuning", tuning::against_irace),
    ("time-tuning", timing::against_irace),
    ("time-self-comparison", timing::self_comparison),
];

fn load(instance: &'static Instance) -> anyhow::Result<Arc<Problem>> {
    let opened = Source::Catalogue(instance).open(&Catalogue::from_environment(None))?;
    Ok(Arc::new(opened.loaded.enrolments.to_problem(Default::default())?))
}

fn main() -> anyhow::Result<()> {
    if let [_, flag, rest @ ..] = &Vec::from_iter(std::env::args())[..] {
        match flag.as_str() {
            tuning::AS_TARGET => return tuning::be_the_target(rest),
            timing::AS_RUNNER => return timing::be_the_runner(rest),
            formulas::AS_SOLVER => return formulas::be_the_solver(rest),
            distance::AS_SLEEPER => return distance::be_the_sleeper(rest),
            _ => {}
        }
    }
    let (flags, names): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with("--"));
    let size = Size { quick: flags.iter().any(|flag| flag == "--quick") };
    if !size.quick && !flags.iter().any(|flag| flag == "--bench") {
        println!("not run: use `cargo bench`, or pass --quick");
        return Ok(());
    }
    if !cfg!(target_os = "linux") {
        anyhow::bail!("the benchmarks need Linux, whose /proc tells them CPU times and memory");
    }
    for name in &names {
        anyhow::ensure!(
            BENCHMARKS.iter().any(|(known, _)| known == name),
            "`{name}` is none of {:?}",
            BENCHMARKS.map(|(name, _)| name)
        );
    }
    let json_file = flags.iter().find_map(|flag| flag.strip_prefix("--json="));
    let mut results = serde_json::json!({});
    for (name, benchmark) in BENCHMARKS
        .into_iter()
        .filter(|(name, _)| names.is_empty() || names.iter().any(|wanted| wanted == name))
    {
        println!("\n== {name}");
        benchmark(size)?;
        results[name] = figures::take_lines();
        // Saving after each one keeps the earlier figures if a later benchmark fails.
        if let Some(path) = json_file {
            figures::save(path.as_ref(), size.quick, &results)?;
        }
    }
    Ok(())
}
