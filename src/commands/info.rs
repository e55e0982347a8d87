//! `slotfarm info`

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_experiment::source::SlotChoice;
use slotfarm_formats::enrolments::Explanation;
use slotfarm_solver::{Problem, clique, structure};

use crate::exit::usage;
use crate::options::{Global, Output, Reading};
use crate::{campus, terminal, wcsp};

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

/// They follow those of the enrolments.
const CAMPUS_COLUMNS: [&str; 5] = ["periods", "days", "rooms", "seats", "rules"];

fn describe_campus(input: &campus::Input) -> anyhow::Result<Vec<Value>> {
    let (problem, parts) = (&input.problem, input.problem.parts());
    let mut row = describe(input.name.clone(), &parts.enrolments.to_problem(Default::default())?);
    row.pop();
    row.extend(row![
        slotfarm_experiment::ProblemDigest::of_any(&**problem).short(),
        parts.periods.len(),
        slotfarm_campus::by_day(&parts.periods).count(),
        parts.rooms.len(),
        (0..parts.periods.len()).map(|period| problem.seats_in(period)).sum::<Option<u64>>(),
        parts.rules.len()
    ]);
    for obstacle in slotfarm_campus::obstacles(problem, true) {
        tracing::warn!("{} has no timetable: {}", input.name, obstacle.text);
    }
    Ok(row)
}

fn explain(explanation: Option<&Explanation>, args: &Args) -> anyhow::Result<()> {
    match explanation.filter(|_| args.explain) {
        Some(explanation) if args.output.format() == Format::Table => {
            terminal::print(&explanation.to_string())?
        }
        // CSV and JSON stay whole.
        Some(explanation) => tracing::info!("{}", explanation.to_string().trim_end()),
        None => {}
    }
    Ok(())
}

/// A problem's columns and its row.
fn describe_any(name: &str, args: &Args, global: &Global) -> anyhow::Result<Table> {
    if let Some(own) = args.reading.campus(name, false)? {
        campus::refuse_slots(args.slots.is_some())?;
        let input = campus::Input::open(name, &own, global)?;
        explain(input.explanation.as_ref(), args)?;
        return Ok(Table::new(
            COLUMNS.into_iter().chain(CAMPUS_COLUMNS),
            [describe_campus(&input)?],
        ));
    }
    if args.reading.is_wcsp(name)? {
        let input = wcsp::Input::open(name, &args.reading, args.slots, global)?;
        return Ok(Table::new(WCSP_COLUMNS, [describe_wcsp(&input)]));
    }
    let input = args.reading.open(name, global)?;
    explain(input.explanation.as_ref(), args)?;
    Ok(Table::new(COLUMNS, [describe(input.source.name(), &input.problem)]))
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let mut table = describe_any(&args.problems[0], args, global)?;
    for name in &args.problems[1..] {
        let other = describe_any(name, args, global)?;
        if other.columns != table.columns {
            return Err(usage(
                "problems of different models have other columns; ask for each apart",
            ));
        }
        table.rows.extend(other.rows);
    }
    terminal::print_downwards(&table, args.output.format())
}
