//! What `run`, `coordinator` and `submit` share: loading a sweep, watching it, and reporting its end.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;
use slotfarm_analysis::measure::Measure;
use slotfarm_analysis::overview::{Aggregate, Overview};
use slotfarm_analysis::table::Format;
use slotfarm_analysis::{Results, answers, fairness};
use slotfarm_coordinator::{Config, Coordinator, Ended, Policy, Progress, Report, Tally};
use slotfarm_experiment::batch::MAX_BATCH_RUNS;
use slotfarm_experiment::programs::Reason;
use slotfarm_experiment::sweep::MAX_RUNS;
use slotfarm_experiment::{SweepFile, WantedCell, Workload};
use slotfarm_formats::files::shell_word;
use slotfarm_search::UnknownName;
use slotfarm_store::{RETRIED, Scope, Snapshot, Writer};
use tokio_util::sync::CancellationToken;

use crate::exit::{Exit, usage};
use crate::options::{DEFAULT_DB, Global};
use crate::terminal::{self, Meter};

const BUILT_IN: [(&str, &str); 5] = [
    ("demo", include_str!("../sweeps/demo.toml")),
    ("thesis", include_str!("../sweeps/thesis.toml")),
    ("proposals", include_str!("../sweeps/proposals.toml")),
    ("beyond", include_str!("../sweeps/beyond.toml")),
    ("records", include_str!("../sweeps/records.toml")),
];

pub const SWEEP_HELP: &str =
    "A sweep file, or a built-in sweep: demo, thesis, proposals, beyond or records";

#[derive(Args)]
pub struct RunOptions {
    /// Runs of each random cell, instead of the sweep's own
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS))]
    runs: Option<u64>,
    /// Do the failed runs of programs and of searches with a time limit again
    #[arg(long)]
    pub retry_failed: bool,
}

impl RunOptions {
    pub fn workload(&self, path: &Path, global: &Global) -> anyhow::Result<Workload> {
        let typed = path.to_string_lossy();
        let mut sweep = match BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(&typed)) {
            Some((name, text)) => SweepFile::parse(Path::new(name), text)?,
            None if !path.exists() && path.extension().is_none() => {
                return Err(usage(format!(
                    "no such file, and an {}",
                    UnknownName::new("built-in sweep", &typed, BUILT_IN.map(|(name, _)| name))
                )));
            }
            None => SweepFile::read(path)?,
        };
        if let Some(runs) = self.runs {
            sweep.overrule_runs(runs);
        }
        Ok(Workload::new(sweep, &global.catalogue())?)
    }
}

#[derive(Args)]
pub struct SweepOptions {
    /// The store. It is made if it is missing, and resumed if it is there
    #[arg(long, value_name = "FILE", default_value = DEFAULT_DB)]
    pub db: PathBuf,
    #[command(flatten)]
    pub runs: RunOptions,
    /// The most runs in one task. No result depends on it
    #[arg(long, value_name = "N", default_value_t = MAX_BATCH_RUNS, value_parser = clap::value_parser!(u64).range(1..=MAX_BATCH_RUNS))]
    max_batch: u64,
    /// Where two results differ for a run, discard all that both workers sent and do it again
    #[arg(long)]
    redo_disputed: bool,
}

impl SweepOptions {
    pub fn settle_disputes(&self) -> anyhow::Result<()> {
        if self.redo_disputed && self.db.exists() {
            let mut writer = Writer::open(&self.db)?;
            if let Some(discarded) = writer.settle_disputes()? {
                let message = format!(
                    "the workers whose results differed were expelled, and their {discarded} runs \
                     discarded"
                );
                tracing::info!("{message}");
                writer.add_incident(&message)?;
            }
            writer.close()?;
        }
        Ok(())
    }

    pub async fn start(
        &self,
        workload: &Arc<Workload>,
        config: &Config,
    ) -> anyhow::Result<Coordinator> {
        self.settle_disputes()?;
        let has_keys = workload.sweep.lacking_versions().is_empty();
        if self.runs.retry_failed && has_keys && self.db.exists() {
            let mut writer = Writer::open(&self.db)?;
            let failed = writer.failed_runs(workload)?;
            let failed = writer.forget(&failed, RETRIED)?;
            tracing::info!("failed runs that are done again: {failed}");
            writer.close()?;
        }
        let mut coordinator = Coordinator::open(Arc::clone(workload), config).await?;
        if self.runs.retry_failed {
            coordinator.retry_failed_at_start();
        }
        Ok(coordinator)
    }

    pub fn config(&self) -> Config {
        let local = local_config(&self.db);
        Config { policy: Policy { max_batch: self.max_batch, ..local.policy }, ..local }
    }
}

/// A coordinator that only this process can join.
pub fn local_config(db: &Path) -> Config {
    Config {
        db: db.to_owned(),
        listen: "127.0.0.1:0".to_owned(),
        advertise: Vec::new(),
        access_file: None,
        shard: None,
        policy: Policy::default(),
        build: crate::BUILD.to_owned(),
    }
}

pub fn show(meter: &mut Meter, progress: &Progress) {
    meter.show(progress.done as f64 / progress.total.max(1) as f64, describe(progress));
}

fn describe(progress: &Progress) -> String {
    let Progress { done, total, rate, left, workers } = *progress;
    match left {
        _ if workers == 0 => format!("{done} of {total} runs, waiting for workers"),
        Some(left) => format!(
            "{done} of {total} runs, {}, {} left",
            terminal::rate(rate),
            terminal::rough(left)
        ),
        None => format!("{done} of {total} runs"),
    }
}

/// Serves the sweep and shows its progress.
pub async fn serve(
    coordinator: Coordinator,
    workload: &Workload,
    stop: &CancellationToken,
) -> anyhow::Result<Ended> {
    let progress = coordinator.progress.clone();
    let Progress { done, total, .. } = *progress.borrow();
    tracing::info!(
        "sweep {}: {} cells, {total} runs, {done} already stored",
        workload.sweep.name,
        workload.cells.len()
    );
    let started = Instant::now();
    let watch = async {
        let mut meter = Meter::new();
        loop {
            let progress = *progress.borrow();
            show(&mut meter, &progress);
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    };
    let ended = tokio::select! {
        ended = coordinator.serve(stop) => ended?,
        never = watch => never,
    };
    tracing::info!(
        "computed {} runs in {:.1} s",
        ended.report.computed,
        started.elapsed().as_secs_f64()
    );
    Ok(ended)
}

/// The means under each problem's name, and again with copies of a problem counted once.
fn overviews(workload: &Workload, report: &Report) -> (Overview, Overview) {
    let labels = workload.problem_labels();
    let (mut named, mut distinct) = (Vec::new(), Vec::new());
    for (wanted, tally) in workload.cells.iter().zip(&report.tallies) {
        let (method, slots) = (&wanted.cell.method, wanted.cell.slots.get());
        let aggregate = Aggregate {
            method: method.to_string(),
            costs: tally.costs,
            failed: tally.failed,
            exact: !method.is_random(),
        };
        let under_name = |&problem: &usize| (labels[problem].clone(), slots, aggregate.clone());
        named.extend(wanted.problems.iter().map(under_name));
        distinct.push((wanted.cell.problem, slots, aggregate));
    }
    (Overview::new(named), Overview::of_distinct(distinct))
}

fn print_from_tallies(workload: &Workload, report: &Report, format: Format) -> anyhow::Result<()> {
    let (overview, distinct) = overviews(workload, report);
    let units = workload.problems.iter().map(|named| named.problem.units());
    let units = workload.problem_labels().into_iter().zip(units).collect();
    match format {
        Format::Table => {
            terminal::print(&overview.for_terminal_in(&units, &distinct, terminal::width()))
        }
        _ => terminal::print_table(&overview.table_in(&units, &overview.methods()), format),
    }
}

/// Only the store knows the drops, and the units of printed costs. It fails where the table says
/// nothing, since every run crashed.
pub fn print_from_store(snapshot: &Snapshot, format: Format) -> anyhow::Result<()> {
    let entries = snapshot.entries(Scope::Current)?;
    for doubt in fairness::doubtful_runs(snapshot, &entries)? {
        tracing::warn!("{doubt}");
    }
    for doubt in answers::doubts(snapshot, &entries)? {
        tracing::warn!("{doubt}");
    }
    let results = Results::measured(snapshot, &entries, &Measure::Objective)?;
    print_results(&results, format)?;
    anyhow::ensure!(
        !has_only_crashes(snapshot, &results)?,
        "every run crashed or gave no result; `slotfarm logs` has their output, and --retry-failed does them again"
    );
    Ok(())
}

fn has_only_crashes(snapshot: &Snapshot, results: &Results) -> anyhow::Result<bool> {
    let mut crashes = 0;
    for cell in &results.cells {
        if cell.solving().map_or(cell.failed, |solving| solving.failed) < cell.entry.stored {
            return Ok(false);
        }
        snapshot.visit_logs(&cell.entry, 0..u64::MAX, |_, log| {
            let has_crashed =
                matches!(log.reason, Some(Reason::Crash | Reason::Memory | Reason::NoSolution));
            crashes += u64::from(has_crashed);
        })?;
    }
    Ok(crashes > 0 && crashes == results.cells.iter().map(|cell| cell.entry.stored).sum::<u64>())
}

fn print_results(results: &Results, format: Format) -> anyhow::Result<()> {
    if format == Format::Table {
        return terminal::print(&results.for_terminal(terminal::width()));
    }
    for note in results.unequal_conditions() {
        tracing::warn!("{note}");
    }
    terminal::print_table(&results.overview_table(), format)
}

/// Whether the coordinator's sums say all that the table needs. A search that has no cost may have
/// proved that there is none.
fn do_tallies_suffice(workload: &Workload, report: &Report) -> bool {
    let is_plain = |(wanted, tally): (&WantedCell, &Tally)| {
        let method = &wanted.cell.method;
        let may_have_proved = method.search.improving && tally.failed > 0;
        method.is_repeatable() && !wanted.races && !wanted.is_paired() && !may_have_proved
    };
    workload.aims.is_empty()
        && workload.sweep.labels.is_empty()
        && workload.cells.iter().zip(&report.tallies).all(is_plain)
}

/// Prints the table of a sweep that ran to its end, or says how to resume one that did not.
pub fn conclude(
    workload: &Workload,
    report: &Report,
    db: &Path,
    format: Format,
) -> anyhow::Result<()> {
    let Progress { done, total, .. } = report.progress;
    if report.interrupted {
        return Err(Exit::Interrupted(format!(
            "stopped with {done} of {total} runs stored in {}. Run the same command to resume.",
            db.display()
        ))
        .into());
    }
    let printed = if do_tallies_suffice(workload, report) {
        print_from_tallies(workload, report, format)
    } else {
        print_from_store(&Snapshot::open(db)?, format)
    };
    anyhow::ensure!(
        report.faults.is_empty(),
        "the sweep ended with faults, and {done} of {total} runs stored:\n  {}",
        report.faults.join("\n  ")
    );
    tracing::info!(
        "stored in {0}; see `slotfarm summary --db {1}` and `slotfarm report --db {1}`",
        db.display(),
        shell_word(db)
    );
    printed
}
