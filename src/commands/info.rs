//! `slotfarm info`

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_solver::{Problem, clique, structure};

use crate::options::{Global, Output, Reading};
use crate::terminal;

const COLUMNS: [&str; 13] = [
    "problem",
    "exams",
    "students",
    "enrolments",
    "constraints",
    "density",
    "components",
    "largest_component",
    "max_clique",
    "clique_proved",
    "heavy_constraints",
    "heavy_exams",
    "digest",
];

/// Describe problems: their sizes, density, components, maximum clique and heavy constraints
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm info enrolments.csv")]
pub struct Args {
    /// Enrolment files or catalogue instances
    #[arg(required = true, value_name = "PROBLEM")]
    problems: Vec<String>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    reading: Reading,
}

fn describe(name: String, problem: &Problem) -> Vec<Value> {
    let (components, clique, heavy) = (
        structure::components(problem),
        clique::largest(problem),
        structure::heavy_constraints(problem),
    );
    row![
        name,
        problem.exam_count(),
        u64::from(problem.students()),
        problem.enrolments(),
        problem.edge_count(),
        Value::Real(structure::density(problem), 4),
        components.len(),
        components.iter().map(Vec::len).max(),
        clique.exams.len(),
        clique.proved,
        heavy.constraints,
        heavy.exams,
        slotfarm_experiment::ProblemDigest::of(problem).short(),
    ]
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let rows = args.problems.iter().map(|name| {
        args.reading.open(name, global).map(|input| describe(input.source.name(), &input.problem))
    });
    let table = Table::new(COLUMNS, rows.collect::<anyhow::Result<Vec<_>>>()?);
    match (&table.rows[..], args.output.format()) {
        ([only], Format::Table) => terminal::print(
            &COLUMNS
                .iter()
                .zip(only)
                .map(|(name, value)| format!("{name:<18} {}\n", value.shown()))
                .collect::<String>(),
        ),
        (_, format) => terminal::print_table(&table, format),
    }
}
