//! `slotfarm analyse`

use std::collections::BTreeMap;

use slotfarm_analysis::critical::{Analyst, EdgeErrors, Feature, Subject, direct};
use slotfarm_analysis::table::{Table, Value};
use slotfarm_analysis::{CellResults, row, select_method};
use slotfarm_search::Units;
use slotfarm_store::Entry;

use crate::exit::usage;
use crate::options::{Global, Output, Selection, StoreOptions};
use crate::terminal;

/// Find the critical constraints: the edges that carry a method's cost, or its gain over another
#[derive(clap::Args)]
#[command(
    visible_alias = "analyze",
    after_help = "Examples:\n  slotfarm analyse --db demo.db\n  slotfarm analyse --db demo.db \
        WBD/ERR-RND DEG/ERR-RND"
)]
pub struct Args {
    /// None or one for the general comparison, two for the direct comparison
    #[arg(value_name = "METHOD", num_args = 0..=2)]
    methods: Vec<String>,
    /// A row for each edge, greatest error first, instead of a row for each cell
    #[arg(long)]
    edges: bool,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let (snapshot, entries) = args.store.open()?;
    let mut entries = args.selection.apply(entries)?;
    let labels = args
        .methods
        .iter()
        .map(|typed| select_method(&entries, typed))
        .collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| labels.is_empty() || labels.contains(&entry.method_label()));
    if let Some(program) = entries.iter().find(|entry| entry.is_program()) {
        tracing::info!(
            "programs such as {} are left out, since they have no ordering",
            program.search
        );
        entries.retain(|entry| !entry.is_program());
    }
    let is_direct = labels.len() == 2 && !args.edges;
    let features = Feature::ALL.map(Feature::name);
    let columns = match (is_direct, args.edges) {
        (true, _) => vec!["better", "feature", "size", "mean_a", "mean_b", "z", "separated"],
        (_, true) => {
            [&["method", "exam_a", "exam_b", "students", "error", "critical"][..], &features]
                .concat()
        }
        _ => [
            &["method", "mean_cost", "critical_edges", "critical_error"][..],
            &features,
            &["failed"],
        ]
        .concat(),
    };
    let mut table = Table::new(["problem", "slots"].into_iter().chain(columns), []);
    let mut analyst = Analyst::new(entries.len(), global.simd);
    for block in entries.chunk_by(|a, b| (&a.problem, a.slots) == (&b.problem, b.slots)) {
        let problem = snapshot.any_problem(&block[0])?;
        let mut analysed: Vec<(String, EdgeErrors)> = Vec::new();
        let mut failed = BTreeMap::new();
        let subject = Subject::of_any(&problem)?;
        let cells = Vec::from_iter(block.iter().map(|entry| (entry, &subject)));
        for (entry, errors) in block.iter().zip(analyst.errors_of(&snapshot, &cells)?) {
            let label = entry.method_label();
            failed.insert(label.clone(), CellResults::load(&snapshot, entry.clone())?.failed);
            analysed.extend(errors.map(|errors| (label, errors)));
        }
        let rows = match is_direct {
            true => direct_rows(&labels, &analysed),
            false => analysed
                .iter()
                .flat_map(|(label, errors)| {
                    if args.edges {
                        edge_rows(label, errors, problem.units())
                    } else {
                        vec![
                            [general_row(label, errors, problem.units()), row![failed[label]]]
                                .concat(),
                        ]
                    }
                })
                .collect(),
        };
        let Entry { problem, slots, .. } = &block[0];
        table.rows.extend(rows.into_iter().map(|rest| [row![problem, *slots], rest].concat()));
    }
    if table.rows.is_empty() {
        return Err(usage(
            "there is nothing to analyse: no stored run of those methods has a timetable on a shared problem, or they do not differ",
        ));
    }
    terminal::print_table(&table, args.output.format())
}

fn general_row(label: &str, errors: &EdgeErrors, units: Units) -> Vec<Value> {
    let set = errors.critical_set();
    let means =
        Feature::ALL.map(|feature| Value::real(errors.feature_over(&set, feature).mean(), 2));
    [
        row![
            label,
            Value::level(Some(errors.total()), units),
            set.len(),
            Value::difference(Some(errors.error_of(&set)), units)
        ],
        means.to_vec(),
    ]
    .concat()
}

fn edge_rows(label: &str, errors: &EdgeErrors, units: Units) -> Vec<Vec<Value>> {
    let (problem, critical) = (&errors.problem, errors.critical_set().len());
    let row = |(place, at): (usize, usize)| {
        let edge = errors.edges[at];
        let start = row![
            label,
            problem.code(edge.a),
            problem.code(edge.b),
            u64::from(edge.weight),
            Value::difference(Some(errors.errors[at]), units),
            place < critical
        ];
        [start, Feature::ALL.map(|feature| errors.feature(at, feature).into()).to_vec()].concat()
    };
    errors.worst_first().into_iter().enumerate().map(row).collect()
}

fn direct_rows(labels: &[String], analysed: &[(String, EdgeErrors)]) -> Vec<Vec<Value>> {
    let find =
        |label: &String| analysed.iter().find(|(own, _)| own == label).map(|(_, errors)| errors);
    let row = |feature: Feature| {
        let found = direct(find(&labels[0])?, find(&labels[1])?, feature)?;
        let (better, [mean_a, mean_b]) = (
            &labels[usize::from(!found.a_is_better)],
            [found.mean_a, found.mean_b].map(|mean| Value::Real(mean, 2)),
        );
        Some(row![
            better,
            feature.name(),
            found.size,
            mean_a,
            mean_b,
            Value::real(found.z, 2),
            found.separated
        ])
    };
    Feature::ALL.into_iter().filter_map(row).collect()
}
