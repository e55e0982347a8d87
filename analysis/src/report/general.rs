//! The sections that any sweep gets.

use slotfarm_store::Snapshot;

use super::blocks::{MAX_CHARTS, best_first, block_name};
use super::document::Document;
use super::{Choices, bounds, effort, gaps, paper, profile, programs, solved, time};
use crate::answers::AnswerColumns;
use crate::charts::{BoxRow, box_plot, rank_chart};
use crate::overview::{MARK_MEANS, Overview};
use crate::ranking::Ranking;
use crate::stats::confidence_interval;
use crate::table::{Table, Value};
use crate::{AnalysisError, CellResults, Results, SUMMARY_COLUMNS, marks, row};

const METHODS_A_TABLE: usize = 6;
const MAX_MEAN_TABLES: usize = 3;
const MAX_BOXES: usize = 12;
const MAX_RANKED: usize = 60;

pub(super) fn introduction(results: &Results) -> String {
    let runs: u64 = results.cells.iter().map(|cell| cell.entry.stored).sum();
    let problems = results.cells.chunk_by(|a, b| a.entry.problem == b.entry.problem).count();
    let mut text = format!(
        "Problems: {problems}. Cells: {}. Runs: {runs}. A cell is a problem, a slot count and a \
         method.",
        results.cells.len()
    );
    if results.cells.iter().any(|cell| !cell.entry.is_program() && cell.entry.alias.is_none()) {
        text += " A built-in method is written ORDER/VALUE or SEARCH/ORDER/VALUE.";
    }
    let is_timed = |cell: &CellResults| cell.entry.aim.objective.penalty().is_some();
    if results.cells.iter().any(is_timed) {
        text += " Where the objective is time, methods are compared by the CPU time in which they \
            solve a problem.";
    }
    if !results.cells.iter().all(is_timed) {
        text += " A lower cost is better, unless a file maximises. Failed runs are left out of the \
            means and shown beside them. They count against a method in every mark, rank and test.";
    }
    text
}

pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
    choices: &Choices,
) -> Result<(), AnalysisError> {
    let by_objective = results.by_objective(snapshot)?;
    let is_timed = |block: &[CellResults]| block[0].entry.aim.objective.penalty().is_some();
    let by_cost = results.blocks_where(|block| !is_timed(block));
    let has_costs = |block: &[CellResults]| block.iter().any(|cell| cell.mean().is_some());
    let with_costs = results.blocks_where(|block| !is_timed(block) || has_costs(block));
    document.notes = by_objective.notes();
    paper::add(document, snapshot, results, &by_objective, choices)?;
    if !by_cost.cells.is_empty() {
        add_means(document, &by_cost);
    }
    solved::add(document, &by_objective.blocks_where(is_timed));
    if let Some(ranking) = Ranking::new(&by_objective.distinct(), false) {
        add_ranks(document, &ranking, &by_objective.name_of_means());
    }
    add_races(document, results);
    bounds::add(document, snapshot, results)?;
    if !by_cost.cells.is_empty() {
        profile::add(document, &by_cost);
        add_distributions(document, &by_cost);
        effort::add(document, snapshot, &by_cost)?;
    }
    time::add(document, snapshot, &with_costs)?;
    if !with_costs.cells.is_empty() {
        gaps::add(document, &with_costs);
    }
    add_failures(document, results);
    programs::add(document, snapshot, results)?;
    add_cells(document, snapshot, results)
}

fn add_means(document: &mut Document, results: &Results) {
    let overview = Overview::from(results);
    let units = results.units();
    let marked = results.marked(&overview, &units);
    document.section("Mean costs");
    document.paragraph(format!("A method in bold is {MARK_MEANS}."));
    let methods = overview.methods();
    if methods.len() > METHODS_A_TABLE {
        document.table(
            "leaders",
            format!(
                "The first of the {} methods by rank, and how far the next one's mean lies above \
                 it.",
                methods.len()
            ),
            marked.leaders(),
        );
    }
    if methods.len() <= METHODS_A_TABLE * MAX_MEAN_TABLES {
        for (number, part) in (1..).zip(methods.chunks(METHODS_A_TABLE)) {
            document.table(
                &format!("means-{number}"),
                "Mean cost by problem and method.",
                marked.table(part),
            );
        }
    }
}

fn add_races(document: &mut Document, results: &Results) {
    let drops = results.drops();
    if !drops.rows.is_empty() {
        document.section("Races");
        let caption = "Who was dropped, and after how many runs. Such a method's mean rests on those, \
            and tends to look worse than it is.";
        document.table("drops", caption, drops);
    }
}

fn add_ranks(document: &mut Document, ranking: &Ranking, means: &str) {
    document.section("Ranks across problems");
    document.paragraph(ranking.describe_by(means));
    let caption = "Mean rank, 1 being best. Each bar is as long as Nemenyi's critical difference \
        at 5%, so two methods differ \
                   significantly where their bars do not overlap. Orange ones differ from the \
                   best.";
    document.chart(
        "ranks",
        caption,
        rank_chart(
            &ranking.methods[..ranking.methods.len().min(MAX_RANKED)],
            ranking.critical_difference(),
        ),
    );
    if ranking.methods.len() <= MAX_BOXES {
        document.table(
            "wilcoxon",
            "Wilcoxon's signed-rank test for each pair of methods, with Holm's correction.",
            ranking.pairs_table(),
        );
    } else {
        document
            .paragraph("For Wilcoxon's test between these methods, run: slotfarm compare --across");
    }
}

fn add_distributions(document: &mut Document, results: &Results) {
    document.section("Cost distributions");
    document.paragraph(
        "A box spans the middle half of the runs, its bar is the median, and the \
        line reaches the least and the greatest cost.",
    );
    for (number, block) in (1..).zip(results.blocks().take(MAX_CHARTS)) {
        let cells = best_first(block);
        let units = block[0].entry.units;
        let to_row = |cell: &&CellResults| {
            let mut five = [0.0, 0.25, 0.5, 0.75, 1.0]
                .map(|share| units.level(cell.costs.quantile(share).unwrap_or_default()));
            five.sort_by(f64::total_cmp);
            BoxRow { name: cell.label_with_failures(), five }
        };
        let rows: Vec<BoxRow> = cells.iter().take(MAX_BOXES).map(to_row).collect();
        let which = if cells.len() > MAX_BOXES {
            format!(": the first {MAX_BOXES} of {}", cells.len())
        } else {
            String::new()
        };
        if rows.is_empty() {
            document.paragraph(format!("{}: no run has a cost.", block_name(block)));
        } else {
            document.chart(
                &format!("costs-{number}"),
                format!("{}{which}.", block_name(block)),
                box_plot("cost", &rows),
            );
        }
    }
    if results.blocks().count() > MAX_CHARTS {
        document.paragraph(format!(
            "Only the first {MAX_CHARTS} problems and slot counts are \
            drawn. The table of every cell has the others."
        ));
    }
}

fn add_failures(document: &mut Document, results: &Results) {
    document.section("Failure rates");
    let rate = |cell: &CellResults| 100.0 * cell.failed as f64 / cell.entry.stored as f64;
    let mut failing: Vec<&CellResults> =
        results.cells.iter().filter(|cell| cell.failed > 0).collect();
    failing.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
    if failing.is_empty() {
        return document.paragraph("No run failed.");
    }
    let row = |cell: &CellResults| {
        row![
            &cell.entry.problem,
            cell.entry.slots,
            cell.entry.method_label(),
            cell.entry.stored,
            cell.failed,
            Value::Real(rate(cell), 1)
        ]
    };
    let table = Table::new(
        ["problem", "slots", "method", "runs", "failed", "per cent"],
        failing.into_iter().map(row),
    );
    document.table(
        "failures",
        "Cells in which a run gave neither a solution nor a right answer.",
        table,
    );
}

fn add_cells(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
) -> Result<(), AnalysisError> {
    document.section("Every cell");
    let row = |cell: &CellResults| {
        let (low, high) = confidence_interval(cell.costs.moments()).unzip();
        let (units, (low, high)) = (cell.entry.units, cell.entry.units.ends(low, high));
        [cell.summary_row(), vec![Value::level(low, units), Value::level(high, units)]].concat()
    };
    let mut table = Table::new(
        SUMMARY_COLUMNS.into_iter().chain(["ci_low", "ci_high"]),
        results.cells.iter().map(row),
    );
    marks::add_to(&mut table, &Vec::from_iter(results.cells.iter().map(|cell| &cell.entry)));
    let mut answers = AnswerColumns::new(results.cells.iter().map(|cell| &cell.entry));
    for cell in &results.cells {
        answers.add(snapshot, cell)?;
    }
    answers.append_to(&mut table);
    let mut caption = "A row a cell.".to_owned();
    if results.cells.iter().any(|cell| cell.costs.moments().count() > 1) {
        caption += " The two ci columns bound the mean with 95% confidence.";
    }
    document.table("summary", caption, table);
    Ok(())
}
