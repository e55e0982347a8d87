//! `slotfarm convert`

use std::path::{Path, PathBuf};

use slotfarm_experiment::source::SlotChoice;
use slotfarm_formats::{Format, RowLayout, enrolments, files, wcsp};

use crate::campus;
use crate::exit::usage;
use crate::options::{Global, Reading};

/// Write enrolments or a weighted CSP in another format
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slotfarm convert enrolments.csv enrolments.stu\n  slotfarm convert \
        enrolments.csv enrolments.wcsp --slots 24"
)]
pub struct Args {
    /// An enrolment file, a .wcsp or .cfn, or a catalogue instance
    problem: String,
    /// The file to write: .stu, .csv, .tsv, .xlsx, .exm (Torino), .exam (ITC 2007), .wcsp or .cfn
    #[arg(required_unless_present = "out", conflicts_with = "out")]
    target: Option<PathBuf>,
    /// The same as TARGET
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format, where the extension does not tell: toronto, torino, itc, csv, tsv or xlsx
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// In a table, a row for each student instead of for each enrolment
    #[arg(long)]
    wide: bool,
    /// The slot count, for the formats that hold one [default: the file's own count, or low]
    #[arg(long, value_name = "K")]
    slots: Option<SlotChoice>,
    #[command(flatten)]
    reading: Reading,
}

fn convert_campus(input: &campus::Input, target: &Path, args: &Args) -> anyhow::Result<()> {
    if args.to.is_some() || args.wide {
        return Err(usage("--to and --wide are for enrolments alone"));
    }
    let mut outputs = slotfarm_formats::campus::files_in(target);
    outputs.push(target.to_owned());
    input.refuse_overwriting(&outputs)?;
    if files::extension(target) == "exam" {
        slotfarm_formats::campus::write_itc(target, &input.problem)?;
    } else {
        slotfarm_formats::campus::write_office(target, input.problem.parts())?;
        tracing::info!("the tables hold no weights, so an office's defaults will apply to them");
    }
    tracing::info!("wrote {}", target.display());
    Ok(())
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let target = args
        .target
        .as_ref()
        .or(args.out.as_ref())
        .ok_or_else(|| usage("name the file to write"))?;
    if let Some(own) = args.reading.campus(&args.problem, true)? {
        campus::refuse_slots(args.slots.is_some())?;
        return convert_campus(&campus::Input::open(&args.problem, &own, global)?, target, args);
    }
    if slotfarm_formats::campus::has_periods(args.problem.as_ref()) {
        tracing::warn!("only the enrolments are converted; --model campus takes all the tables");
    }
    let is_plain_wcsp = files::extension(target) == "wcsp";
    let wants_tables = args.to.is_none() && wcsp::name_of(target).is_some();
    if args.reading.is_wcsp(&args.problem)? || wants_tables && !is_plain_wcsp {
        if !wants_tables {
            return Err(usage("a weighted CSP is written as .wcsp or .cfn, also with .gz or .xz"));
        }
        let input = crate::wcsp::Input::open(&args.problem, &args.reading, args.slots, global)?;
        input.refuse_overwriting(std::slice::from_ref(target))?;
        wcsp::write_problem(target, &input.name, &input.problem)?;
        tracing::info!("wrote {}", target.display());
        return Ok(());
    }
    let input = args.reading.open(&args.problem, global)?;
    input.refuse_overwriting(std::slice::from_ref(target))?;
    let (slots, enrolments) = (input.slots(args.slots), &input.opened.loaded.enrolments);
    match args.to.or_else(|| enrolments::format_for(target)) {
        None if is_plain_wcsp => {
            let slots = slots?;
            files::write(target, |out| {
                wcsp::write(out, &input.source.name(), &input.problem, slots)
            })?;
        }
        None => {
            return Err(usage(format!(
                "the extension of {} names no format; use .stu, .csv, .tsv, .xlsx, .exm, .exam, \
                 .wcsp or .cfn, or pass --to",
                target.display()
            )));
        }
        Some(format) => {
            let slots = if args.slots.is_some() { Some(slots?) } else { slots.ok() };
            if matches!(format, Format::Toronto | Format::Torino) {
                input.refuse_overwriting(&[target.with_extension("stu")])?;
            }
            enrolments::write(
                target,
                format,
                if args.wide { RowLayout::Wide } else { RowLayout::Long },
                enrolments,
                slots,
            )?;
            let unsat = enrolments.sizes().iter().filter(|&&size| size == 0).count();
            if format == Format::Itc {
                tracing::warn!(
                    "the format has no exam codes: exams are numbered from 0, in code order"
                );
            } else if unsat > 0 && !matches!(format, Format::Toronto | Format::Torino) {
                tracing::warn!(
                    "exams that nobody sits have no row in a table and are left out: {unsat}"
                );
            }
        }
    }
    tracing::info!("wrote {}", target.display());
    Ok(())
}
