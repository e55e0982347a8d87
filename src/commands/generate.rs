//! `slotfarm generate`

use std::path::PathBuf;

use slotfarm_formats::{Format, RowLayout, enrolments};
use slotfarm_solver::generate::Shape;

use crate::exit::usage;

/// Make up realistic enrolments: schools, compulsory courses, and electives across schools
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  slotfarm generate --exams 120 --students 900 --seed 7 --out enrolments.csv"
)]
pub struct Args {
    /// The number of exams
    #[arg(long, value_name = "N", default_value_t = 200)]
    exams: usize,
    /// The number of students [default: 12 for each exam]
    #[arg(long, value_name = "N")]
    students: Option<usize>,
    /// The number of schools [default: one for each 40 exams]
    #[arg(long, value_name = "N")]
    schools: Option<usize>,
    /// The mean number of exams that a student sits [default: 5]
    #[arg(long, value_name = "N")]
    load: Option<usize>,
    /// The percentage of options that are taken in any school [default: 20]
    #[arg(long, value_name = "PERCENT")]
    electives: Option<usize>,
    /// The same seed gives the same enrolments on every machine
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The file to write: .stu, .csv, .tsv, .xlsx, .exm or .exam
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let usual = Shape::with_exams(args.exams);
    let shape = Shape {
        students: args.students.unwrap_or(usual.students),
        schools: args.schools.unwrap_or(usual.schools),
        load: args.load.unwrap_or(usual.load),
        electives: args.electives.unwrap_or(usual.electives),
        ..usual
    };
    let made = shape.generate(args.seed).map_err(usage)?;
    enrolments::write(
        &args.out,
        enrolments::format_for(&args.out).unwrap_or(Format::Toronto),
        RowLayout::Long,
        &made,
        None,
    )?;
    tracing::info!(
        "wrote {}: {} exams, {} students, {} enrolments",
        args.out.display(),
        made.codes().len(),
        made.students().len(),
        made.count()
    );
    Ok(())
}
