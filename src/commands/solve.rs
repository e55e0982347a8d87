//! `slotfarm solve`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use slotfarm_analysis::row;
use slotfarm_experiment::source::SlotChoice;
use slotfarm_experiment::{Cell, ProblemDigest};
use slotfarm_formats::{files, timetable};
use slotfarm_solver::searches::construct::CONSTRUCT;
use slotfarm_solver::searches::local::{ANNEAL, MOVES};
use slotfarm_solver::{Method, Slot, check, orderings, searches, values};

use super::verdict;
use crate::exit::usage;
use crate::options::{Global, Input, Output, Reading, Threads, positive_duration};
use crate::signals;
use crate::solving::{Limits, Solving};

const DEFAULT_TIME: Duration = Duration::from_secs(10);

/// A timetable that is given is refined, not melted down.
const REFINING_HEAT: u64 = 12;

/// Make one timetable: by an ordering and a value heuristic, or the best within a time
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slotfarm solve enrolments.csv --slots 24 --time 60s --out timetable.csv\n  \
    slotfarm solve enrolments.csv --slots 24 --order WBD --value ERR-LOW\n  slotfarm solve enrolments.csv --slots min"
)]
pub struct Args {
    /// An enrolment file or a catalogue instance
    problem: String,
    /// A number, low, high, or min for the fewest that can be found [default: the file's own count, or low]
    #[arg(long, value_name = "K", value_parser = slots)]
    slots: Option<Slots>,
    /// Where to write the timetable: .sol, .csv, .xlsx or .html. May be given several times
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Anneal for this long. Ctrl-C writes the best so far [default: 10s, unless a method is named]
    #[arg(long, value_name = "TIME", value_parser = positive_duration)]
    time: Option<Duration>,
    #[command(flatten)]
    threads: Threads,
    /// A timetable to start from. It may have gaps or clashes
    #[arg(long, visible_alias = "start", value_name = "FILE")]
    from: Option<PathBuf>,
    /// The variable ordering [default: WBD]
    #[arg(long, value_name = "NAME", value_parser = orderings::find)]
    order: Option<&'static orderings::Ordering>,
    /// The value heuristic [default: ERR-RND with a time, else ERR-LOW]
    #[arg(long, value_name = "NAME", value_parser = values::find)]
    value: Option<&'static values::ValueHeuristic>,
    /// The search [default: anneal with a time, else construct]
    #[arg(long, value_name = "NAME", value_parser = searches::find)]
    search: Option<&'static searches::Search>,
    /// A parameter of the method, such as heat=30. May be given several times
    #[arg(long, value_name = "NAME=N", value_parser = assignment)]
    set: Vec<(String, u64)>,
    /// Without a time, the timetable is that of run 0 in a sweep with this seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: Output,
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

fn assignment(text: &str) -> Result<(String, u64), &'static str> {
    text.split_once('=')
        .and_then(|(name, value)| Some((name.to_owned(), value.replace('_', "").parse().ok()?)))
        .ok_or("write NAME=N with a whole number")
}

impl Args {
    /// The method, and its time if the clock drives it.
    fn method(&self) -> anyhow::Result<(Method, Option<Duration>)> {
        let is_named = self.order.is_some()
            || self.value.is_some()
            || self.search.is_some()
            || self.set.iter().any(|(name, _)| name == MOVES.name);
        let time = self.time.or((!is_named || self.from.is_some()).then_some(DEFAULT_TIME));
        let anneals = time.is_some() || self.order.is_none() && self.value.is_none();
        let search = self.search.unwrap_or(if anneals { &ANNEAL } else { &CONSTRUCT });
        let value = self.value.unwrap_or(if search.random {
            &values::least_error::ERR_RND
        } else {
            &values::least_error::ERR_LOW
        });
        let mut method =
            Method::new(search, self.order.unwrap_or(&orderings::backward_degree::WBD), value);
        if time.is_some() && !method.parameters().any(|parameter| parameter.name == MOVES.name) {
            return Err(usage(format!(
                "--time and --from are for local search, not for {}",
                search.name
            )));
        }
        if self.from.is_some() && search.name == ANNEAL.name {
            method.set("heat", REFINING_HEAT)?;
        }
        self.set.iter().try_for_each(|(name, value)| method.set(name, *value)).map_err(usage)?;
        Ok((method, time))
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
    let (method, time) = args.method()?;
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
