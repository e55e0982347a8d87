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
    /// Also show each column's role, the first students, and every row that was left out
    #[arg(long)]
    explain: bool,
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
    let mut table = Table::new(COLUMNS, []);
    for name in &args.problems {
        let input = args.reading.open(name, global)?;
        match input.explanation.as_ref().filter(|_| args.explain) {
            Some(explanation) if args.output.format() == Format::Table => {
                terminal::print(&explanation.to_string())?
            }
            // CSV and JSON stay whole.
            Some(explanation) => tracing::info!("{}", explanation.to_string().trim_end()),
            None => {}
        }
        table.rows.push(describe(input.source.name(), &input.problem));
    }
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
