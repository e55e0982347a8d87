//! What tables must say of cells that are unchecked, not repeatable, or dropped from a race.
//!
//! A table has these columns and notes only if it has such a cell.

use std::collections::BTreeSet;

use slotfarm_experiment::labels;
use slotfarm_store::Entry;

use crate::table::{Table, Value};
use crate::{CellResults, Results, fairness, race, row};

const COLUMNS: [&str; 4] = ["checked", "repeatable", "dropped_after", "beaten_by"];
/// A terminal lists this many drops.
const DROPS_SHOWN: usize = 20;

fn is_marked(entry: &Entry) -> bool {
    entry.dropped.is_some() || !entry.is_repeatable()
}

/// Adds the marks to a table that has a row for each entry.
pub fn add_to(table: &mut Table, entries: &[&Entry]) {
    if !entries.iter().any(|entry| is_marked(entry)) {
        return;
    }
    table.columns.extend(COLUMNS.map(str::to_owned));
    for (row, entry) in table.rows.iter_mut().zip(entries) {
        let (after, by) = entry.dropped.as_ref().map(|it| (it.after_runs, &it.beaten_by)).unzip();
        row.extend(row![!entry.has_unchecked_results(), entry.is_repeatable(), after, by]);
    }
}

fn some_of(names: BTreeSet<String>) -> Option<String> {
    (!names.is_empty()).then(|| labels::some_of(names))
}

impl CellResults {
    /// Whether its values are costs, and those are only what a program printed.
    pub(crate) fn has_unchecked_costs(&self) -> bool {
        self.entry.has_unchecked_results() && self.solving().is_none() && self.mean().is_some()
    }
}

impl Results {
    fn entries(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.cells.iter().map(|cell| &cell.entry)
    }

    /// A sentence for each kind of mark that a cell has.
    pub fn notes(&self) -> Vec<String> {
        let has_printed_costs = |cell: &&CellResults| cell.has_unchecked_costs();
        let unchecked = self.cells.iter().filter(has_printed_costs);
        let unchecked = unchecked.map(|cell| cell.entry.problem.clone());
        let by_cost = self.entries().filter(|entry| entry.aim.objective.penalty().is_none());
        let without_cost: u64 = by_cost.map(Entry::solved_without_cost).sum();
        let timed = self.entries().filter(|it| !it.is_repeatable()).map(Entry::method_label);
        let drops = self.entries().filter(|it| it.dropped.is_some()).count();
        let notes = [
            some_of(unchecked.collect()).map(|it| format!("Unchecked, as the programs printed them: the costs on {it}.")),
            some_of(timed.collect()).map(|methods| format!("Not repeatable: {methods}. A program or a timed search may give other results when run again.")),
            (without_cost > 0).then(|| {
                format!(
                    "Solved without a cost: {without_cost} runs. With objective = \"time\" they are \
                     counted and timed."
                )
            }),
            (drops > 0).then(|| {
                format!(
                    "Dropped from a race: {drops} of {} cells. A method as good as the best is dropped \
                     with a chance of at most {}%.",
                    self.cells.len(),
                    100.0 * race::LEVEL
                )
            }),
        ];
        notes.into_iter().flatten().chain(self.unequal_conditions()).collect()
    }

    /// As [`fairness::unequal_conditions`].
    pub fn unequal_conditions(&self) -> Vec<String> {
        fairness::unequal_conditions(&Vec::from_iter(self.entries()))
    }

    /// Who was dropped when, the earliest first on each problem.
    pub fn drops(&self) -> Table {
        let mut rows = Vec::new();
        for block in self.blocks() {
            let mut drops: Vec<_> = block
                .iter()
                .filter_map(|it| Some((&it.entry, it.entry.dropped.as_ref()?)))
                .collect();
            drops.sort_by_key(|(_, dropped)| dropped.after_runs);
            for (entry, dropped) in drops {
                rows.push(row![
                    &entry.problem,
                    entry.slots,
                    entry.method_label(),
                    dropped.after_runs,
                    &dropped.beaten_by
                ]);
            }
        }
        Table::new(["problem", "slots", "method", "dropped_after", "beaten_by"], rows)
    }

    /// The notes and the drops, to follow an overview in a terminal.
    pub fn marks_for_terminal(&self) -> String {
        let (notes, drops) = (self.notes().into_iter().map(|note| note + "\n"), self.drops());
        let drops = match drops.rows.len() {
            0 => String::new(),
            1..=DROPS_SHOWN => format!("\n{}", drops.to_text()),
            _ => "`summary` shows who was dropped when.\n".to_owned(),
        };
        notes.chain([drops]).collect()
    }

    /// Adds the marks to an overview's table of these methods, which has a row for each block.
    pub fn mark_overview(&self, table: &mut Table, methods: &[&str]) {
        if !self.entries().any(is_marked) {
            return;
        }
        let has_drops = self.entries().any(|entry| entry.dropped.is_some());
        let methods = if has_drops { methods } else { &[] };
        table.columns.extend(COLUMNS[..2].iter().map(|&it| it.to_owned()));
        table.columns.extend(methods.iter().map(|method| format!("{method} dropped after")));
        for (row, block) in table.rows.iter_mut().zip(self.blocks()) {
            row.extend(row![
                block.iter().all(|cell| !cell.entry.has_unchecked_results()),
                block.iter().all(|it| it.entry.is_repeatable())
            ]);
            for method in methods {
                let cell = block.iter().find(|cell| cell.entry.method_label() == *method);
                row.push(Value::from(
                    cell.and_then(|it| Some(it.entry.dropped.as_ref()?.after_runs)),
                ));
            }
        }
    }
}
