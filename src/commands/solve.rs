//! `slotfarm solve`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use slotfarm_analysis::row;
use slotfarm_experiment::source::SlotChoice;
use slotfarm_experiment::{Cell, ProblemDigest};
use slotfarm_formats::{files, timetable};
use slotfarm_solver::local::Annealing;
use slotfarm_solver::{Method, PROXIMITY, Slot, check};

use super::verdict;
use crate::exit::usage;
use crate::options::{
    Global, Input, MethodOptions, Output, Publishing, Reading, Threads, positive_duration,
};
use crate::solving::{Limits, Solving};
use crate::{campus, signals, wcsp};

const DEFAULT_TIME: Duration = Duration::from_secs(10);

/// A timetable that is given is refined, not melted down.
const REFINING_HEAT: u64 = 12;

/// Make one timetable, or solve a weighted CSP: by an ordering and a value heuristic, or the best
/// within a time
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  slotfarm solve enrolments.csv --slots 24 --time 60s --out \
        timetable.csv\n  \
    slotfarm solve office.xlsx --out timetable.xlsx --out timetable.html\n  \
    slotfarm solve enrolments.csv --periods periods.csv --from timetable.csv --keep\n  \
    slotfarm solve enrolments.csv --slots 24 --order WBD --value ERR-LOW\n  slotfarm solve \
    enrolments.csv --slots min\n  \
    slotfarm solve problem.wcsp --search complete --time 60s --out best.sol")]
pub struct Args {
    /// An enrolment file, an office's workbook, a .wcsp or .cfn, or a catalogue instance
    problem: String,
    /// A number, low, high, or min for the fewest that can be found [default: the file's own count,
    /// or low]
    #[arg(long, value_name = "K", value_parser = slots)]
    slots: Option<Slots>,
    /// Where to write the timetable: .sol, .csv, .xlsx or .html, and with dates .ics. May be given
    /// several times
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Search for this long. Ctrl-C writes the best so far [default: 10s, unless a method is named]
    #[arg(long, value_name = "TIME", value_parser = positive_duration)]
    time: Option<Duration>,
    #[command(flatten)]
    threads: Threads,
    /// A timetable to start from. It may have gaps or clashes
    #[arg(long, visible_alias = "start", value_name = "FILE")]
    from: Option<PathBuf>,
    /// Move as few of that timetable's exams as possible, and list the moves. Needs periods
    #[arg(long, requires = "from")]
    keep: bool,
    /// Where clashes cannot be avoided, give the fewest students one. Needs periods
    #[arg(long)]
    allow_clashes: bool,
    #[command(flatten)]
    method: MethodOptions,
    /// Without a time, the timetable is that of run 0 in a sweep with this seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    publishing: Publishing,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy)]
enum Slots {
    Given(SlotChoice),
    Fewest,
}

fn slots(text: &str) -> Result<Slots, String> {
    if text.eq_ignore_ascii_case("min") {
        Ok(Slots::Fewest)
    } else {
        text.parse().map(Slots::Given)
    }
}

impl Args {
    /// The time, if the clock drives the search.
    fn time(&self) -> Option<Duration> {
        self.time.or((!self.method.is_named() || self.from.is_some()).then_some(DEFAULT_TIME))
    }

    fn method(&self) -> anyhow::Result<Method> {
        let mut spec = self.method.method(&PROXIMITY, self.time().is_some())?;
        if self.time().is_some() && spec.moves().is_none() {
            let search = spec.search.name;
            return Err(usage(format!("--time and --from are for local search, not for {search}")));
        }
        let has_heat = spec.parameters().any(|parameter| parameter.name == Annealing::HEAT.name);
        if self.from.is_some() && has_heat && !self.method.sets(Annealing::HEAT.name) {
            spec.set(Annealing::HEAT.name, REFINING_HEAT)?;
        }
        Method::from_spec(&spec).ok_or_else(|| usage(format!("{spec} is not for timetables")))
    }

    fn for_wcsp(&self) -> anyhow::Result<wcsp::solve::Request<'_>> {
        let slots = match self.slots {
            Some(Slots::Fewest) => return Err(usage("--slots min is for the model proximity")),
            Some(Slots::Given(choice)) => Some(choice),
            None => None,
        };
        Ok(wcsp::solve::Request {
            slots,
            method: &self.method,
            time: self.time(),
            is_time_given: self.time.is_some(),
            from: self.from.as_deref(),
            out: &self.out,
            seed: self.seed,
            threads: self.threads.count(),
            format: self.output.format(),
        })
    }

    fn for_campus(&self, started: Instant) -> campus::solve::Request<'_> {
        campus::solve::Request {
            method: &self.method,
            time: self.time(),
            from: self.from.as_deref(),
            keep: self.keep,
            allow_clashes: self.allow_clashes,
            out: &self.out,
            publishing: &self.publishing,
            reading: &self.reading,
            seed: self.seed,
            threads: self.threads.count(),
            format: self.output.format(),
            started,
        }
    }

    fn start(&self, input: &Input) -> anyhow::Result<Option<Vec<Option<Slot>>>> {
        let Some(path) = &self.from else { return Ok(None) };
        let read = timetable::read(path, &input.problem, &self.reading.options()?)?;
        tracing::info!("read {}: {}", path.display(), read.summary);
        Ok(Some(read.slots.iter().map(|&slot| u16::try_from(slot?).ok().map(Slot)).collect()))
    }
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let started = Instant::now();
    if let Some(own) = args.reading.campus(&args.problem, args.slots.is_some())? {
        campus::refuse_slots(args.slots.is_some())?;
        let input = campus::Input::open(&args.problem, &own, global)?;
        return campus::solve::run(&input, &args.for_campus(started), global);
    }
    campus::refuse_flags(args.keep || args.allow_clashes, "--keep and --allow-clashes")?;
    campus::refuse_flags(args.publishing.is_given(), "the flags for publishing")?;
    if args.reading.is_wcsp(&args.problem)? {
        return wcsp::solve::run(&args.problem, &args.reading, &args.for_wcsp()?, global);
    }
    let (method, time) = (args.method()?, args.time());
    let input = args.reading.open(&args.problem, global)?;
    let given = match args.slots {
        Some(Slots::Fewest) => None,
        Some(Slots::Given(choice)) => Some(input.slots(Some(choice))?),
        None => Some(input.slots(None)?),
    };
    input.refuse_overwriting(&args.out)?;
    args.out.iter().try_for_each(|path| files::ensure_writable(path))?;
    let (problem, start) = (&input.problem, args.start(&input)?);
    let (slots, found) = signals::with_stop(async |stop| {
        let limits = Limits {
            deadline: started + time.unwrap_or(DEFAULT_TIME),
            threads: args.threads.count(),
            stop,
        };
        let mut solving = Solving { problem, limits, start, seed: args.seed };
        let slots = given.map_or_else(|| solving.fewest_slots(global.simd), Ok)?;
        let job = Cell {
            problem: ProblemDigest::of(problem),
            slots,
            method: method.clone(),
            seed: args.seed,
        }
        .job(problem.clone(), global.simd);
        Ok((slots, if time.is_some() { solving.within_time(job) } else { solving.once(job) }?))
    })?;
    let checked = check(problem, slots, &found.timetable);
    anyhow::ensure!(
        checked.feasible(),
        "the search gave an infeasible timetable, which is a fault in slotfarm"
    );
    for path in &args.out {
        timetable::write(path, &input.source.name(), problem, slots, &found.timetable)?;
        tracing::info!("wrote {}", path.display());
    }
    if args.out.is_empty() {
        tracing::info!("pass --out FILE to keep the timetable");
    }
    let seconds = slotfarm_analysis::table::Value::Real(started.elapsed().as_secs_f64(), 1);
    let values = row![
        method.to_string(),
        found.outcome.unlabels,
        found.outcome.checks,
        found.proved,
        seconds
    ];
    verdict::print(
        problem,
        slots,
        &checked,
        ["method", "unlabels", "checks", "proved", "seconds"].into_iter().zip(values).collect(),
        args.output.format(),
    )
}
