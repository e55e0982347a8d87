//! `slotfarm check`

use std::path::PathBuf;

use slotfarm_experiment::origin::Own;
use slotfarm_experiment::source::SlotChoice;
use slotfarm_formats::timetable;
use slotfarm_solver::{Slot, check_entries};

use super::verdict;
use crate::exit::usage;
use crate::options::{Global, Output, Publishing, Reading};
use crate::{campus, wcsp};

/// Score any timetable or solution from scratch. Exits with 1 where it is infeasible
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  slotfarm check enrolments.csv timetable.csv --slots 24\n  \
    slotfarm check office.xlsx timetable.xlsx --out timetable.html")]
pub struct Args {
    /// An enrolment file, an office's workbook, a .wcsp or .cfn, or a catalogue instance
    problem: String,
    /// A .sol, CSV or xlsx file with an exam and its slot on each line, or a weighted CSP's values
    timetable: PathBuf,
    /// A number, low or high [default: the file's own count, or low]
    #[arg(long, value_name = "K")]
    slots: Option<SlotChoice>,
    /// The number that the timetable gives to its first slot
    #[arg(long, value_name = "N", default_value_t = 0)]
    first_slot: u16,
    /// The slots of a day, for a timetable with a column of days [default: as many as it uses]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    slots_per_day: Option<u16>,
    /// Also write the timetable as .sol, .csv, .xlsx or an .html view. May be given several times
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    publishing: Publishing,
    #[command(flatten)]
    reading: Reading,
}

fn check_wcsp(args: &Args, global: &Global) -> anyhow::Result<()> {
    let input = wcsp::Input::open(&args.problem, &args.reading, args.slots, global)?;
    input.refuse_overwriting(&args.out)?;
    wcsp::check_outputs(&args.out)?;
    if args.first_slot > 0 || args.slots_per_day.is_some() {
        return Err(usage("--first-slot and --slots-per-day are for timetables"));
    }
    let solution = slotfarm_formats::wcsp::read_solution(&args.timetable, &input.problem)?;
    wcsp::verdict::write(&args.out, &input.problem, &solution)?;
    let is_feasible =
        wcsp::verdict::print(&input.problem, Some(&solution), Vec::new(), args.output.format())?;
    anyhow::ensure!(is_feasible, "the solution is infeasible");
    Ok(())
}

fn check_campus(args: &Args, own: &Own, global: &Global) -> anyhow::Result<()> {
    campus::refuse_slots(
        args.slots.is_some() || args.first_slot > 0 || args.slots_per_day.is_some(),
    )?;
    let input = campus::Input::open(&args.problem, own, global)?;
    input.check_outputs(&args.out, &args.publishing, Some(&args.timetable))?;
    let read = input.read_timetable(&args.timetable, &args.reading)?;
    if let Some(unknown) = read.unknown.into_iter().next() {
        return Err(unknown.into());
    }
    let mut scored = campus::verdict::Scored::new(&input.problem, &read.timetable);
    for (&exam, (place, cause)) in &read.misplaced {
        scored
            .verdict
            .add_misplaced(exam, format!("{} is at {place}: {cause}", input.problem.code(exam)));
    }
    // Rows that could not be placed would be lost from what is written.
    if read.misplaced.is_empty() {
        scored.write(&args.out, &args.publishing)?;
    } else if !args.publishing.files(&args.out).is_empty() {
        tracing::warn!("nothing is written, since some rows have no place in this problem");
    }
    let printed = scored.print(Vec::new(), args.output.format());
    anyhow::ensure!(scored.verdict.feasible(), "the timetable is infeasible");
    printed
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    if let Some(own) = args.reading.campus(&args.problem, args.slots.is_some())? {
        return check_campus(args, &own, global);
    }
    campus::refuse_flags(args.publishing.is_given(), "the flags for publishing")?;
    if args.reading.is_wcsp(&args.problem)? {
        return check_wcsp(args, global);
    }
    let input = args.reading.open(&args.problem, global)?;
    input.refuse_overwriting(&args.out)?;
    let (problem, slots) = (&input.problem, input.slots(args.slots)?);
    let options = args.reading.options()?.with_slots_per_day(args.slots_per_day);
    let read = timetable::read_counting_from(&args.timetable, problem, &options, args.first_slot)?;
    tracing::info!("read {}: {}", args.timetable.display(), read.summary);
    let entries = read.slots;
    let checked = check_entries(problem, slots, &entries);
    if checked.missing.is_empty() && checked.outside.is_empty() {
        let whole: Vec<Slot> = entries.iter().flatten().map(|&slot| Slot(slot as u16)).collect();
        args.out.iter().try_for_each(|path| {
            timetable::write(path, &input.source.name(), problem, slots, &whole)
        })?;
    } else if !checked.outside.is_empty()
        && entries.iter().flatten().all(|slot| (1..=slots.get() as i64).contains(slot))
    {
        tracing::warn!(
            "no exam is in slot 0; if this timetable counts from 1, pass --first-slot 1"
        );
    }
    let printed = verdict::print(problem, slots, &checked, Vec::new(), args.output.format());
    anyhow::ensure!(checked.feasible(), "the timetable is infeasible");
    printed
}
