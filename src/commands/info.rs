//! `slotfarm info`

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_experiment::source::SlotChoice;
use slotfarm_solver::{Problem, clique, structure};

use crate::exit::usage;
use crate::options::{Global, Output, Reading};
use crate::{terminal, wcsp};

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
    /// Enrolment files, .wcsp or .cfn files, or catalogue instances
    #[arg(required = true, value_name = "PROBLEM")]
    problems: Vec<String>,
    /// Also show each column's role, the first students, and every row that was left out
    #[arg(long)]
    explain: bool,
    /// The slot count with which --model wcsp turns enrolments into tables
    #[arg(long, value_name = "K", requires = "model")]
    slots: Option<SlotChoice>,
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

const WCSP_COLUMNS: [&str; 13] = [
    "problem",
    "variables",
    "max_domain",
    "constraints",
    "hard_constraints",
    "max_arity",
    "maximises",
    "density",
    "components",
    "largest_component",
    "max_clique",
    "clique_proved",
    "digest",
];

fn describe_wcsp(wcsp::Input { name, problem, .. }: &wcsp::Input) -> Vec<Value> {
    let (sizes, graph) = (problem.sizes(), problem.constraint_graph());
    let (components, clique) = (structure::components(graph), clique::largest(graph));
    row![
        name,
        sizes.variables,
        sizes.max_domain,
        sizes.constraints,
        sizes.hard_constraints,
        sizes.max_arity,
        problem.units().maximises,
        Value::Real(structure::density(graph), 4),
        components.len(),
        components.iter().map(Vec::len).max(),
        clique.exams.len(),
        clique.proved,
        slotfarm_experiment::ProblemDigest::of_any(&**problem).short(),
    ]
}

fn describe_enrolments(name: &str, args: &Args, global: &Global) -> anyhow::Result<Vec<Value>> {
    let input = args.reading.open(name, global)?;
    match input.explanation.as_ref().filter(|_| args.explain) {
        Some(explanation) if args.output.format() == Format::Table => {
            terminal::print(&explanation.to_string())?
        }
        // CSV and JSON stay whole.
        Some(explanation) => tracing::info!("{}", explanation.to_string().trim_end()),
        None => {}
    }
    Ok(describe(input.source.name(), &input.problem))
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let is_wcsp = args.reading.is_wcsp(&args.problems[0])?;
    let columns: &[&str] = if is_wcsp { &WCSP_COLUMNS } else { &COLUMNS };
    let mut table = Table::new(columns.iter().copied(), []);
    for name in &args.problems {
        table.rows.push(match (is_wcsp, args.reading.is_wcsp(name)?) {
            (true, true) => {
                describe_wcsp(&wcsp::Input::open(name, &args.reading, args.slots, global)?)
            }
            (false, false) => describe_enrolments(name, args, global)?,
            _ => {
                return Err(usage(
                    "enrolments and weighted CSPs have other columns; ask for each apart",
                ));
            }
        });
    }
    match (&table.rows[..], args.output.format()) {
        ([only], Format::Table) => {
            let line = |(name, value): (&&str, &Value)| format!("{name:<18} {}\n", value.shown());
            terminal::print(&columns.iter().zip(only).map(line).collect::<String>())
        }
        (_, format) => terminal::print_table(&table, format),
    }
}
