//! What ends a sweep: an overview that fits a terminal, or the same as one table.

use crate::overview::{MARK_MEANS, Marked, Overview, UnitsByName};
use crate::ranking::Ranking;
use crate::solved::Standings;
use crate::table::{Table, Value};
use crate::{CellResults, Results};

/// The most lines before a terminal gets a digest.
const TERMINAL_LINES: usize = 45;
const DIGEST_ROWS: usize = 24;

impl Overview {
    /// The whole table, in as many parts as `width` needs, or a digest where that would be long.
    /// A digest's ranks are taken from `distinct`, an overview without copies.
    pub fn for_terminal_in(&self, units: &UnitsByName, distinct: &Self, width: usize) -> String {
        self.marked(units).for_terminal(distinct, width)
    }

    /// Its methods in groups whose columns fit a width. `None` where their tables would be long.
    fn parts(&self, width: usize) -> Option<Vec<Vec<&str>>> {
        let failing = |method: &str| {
            let mut cells = self.blocks.iter().flat_map(|block| &block.cells);
            cells.any(|cell| cell.failed > 0 && cell.method == method)
        };
        let names =
            self.blocks.iter().map(|block| block.problem.chars().count()).fold(7, usize::max) + 7;
        let mut parts: Vec<Vec<&str>> = Vec::new();
        let mut used = usize::MAX;
        for method in self.methods() {
            let needs =
                method.len().max(9) + 3 + if failing(method) { "failed  ".len() } else { 0 };
            if used.saturating_add(needs) > width {
                parts.push(Vec::new());
                used = names;
            }
            used += needs;
            if let Some(part) = parts.last_mut() {
                part.push(method);
            }
        }
        (parts.len() * (self.blocks.len() + 2) <= TERMINAL_LINES).then_some(parts)
    }
}

impl Marked<'_> {
    fn for_terminal(&self, distinct: &Overview, width: usize) -> String {
        let text = |part: &Vec<&str>| self.table(part).with_failures_beside().to_text();
        let body = match self.overview.parts(width) {
            Some(parts) => Vec::from_iter(parts.iter().map(text)).join("\n"),
            None => self.digest(distinct),
        };
        let cells = self.overview.blocks.iter().flat_map(|block| &block.cells);
        let failures = match cells.map(|cell| cell.failed).sum::<u64>() {
            0 => String::new(),
            failed => format!("Failed runs, left out of the means: {failed}.\n"),
        };
        let footnote = if body.contains('*') { format!("* {MARK_MEANS}\n") } else { String::new() };
        format!("Mean cost\n{body}\n{footnote}{failures}")
    }

    fn digest(&self, distinct: &Overview) -> String {
        let mut leaders = self.leaders();
        leaders.rows.truncate(DIGEST_ROWS);
        let mut text = leaders.with_failures_beside().to_text();
        if self.overview.blocks.len() > DIGEST_ROWS {
            text += &format!("and {} more rows\n", self.overview.blocks.len() - DIGEST_ROWS);
        }
        if let Some(ranking) = Ranking::new(distinct, false) {
            let mut top = ranking.table();
            top.rows.truncate(5);
            text += &format!("\n{}", top.to_text());
        }
        let methods = self.overview.methods().len();
        text + &format!(
            "\nThis is a digest of {methods} methods: `summary` and `report` have them all.\n"
        )
    }
}

fn cell_of<'a>(block: &'a [CellResults], method: &str) -> Option<&'a CellResults> {
    block.iter().find(|cell| cell.entry.method_label() == method)
}

impl Results {
    /// The means and the marks, for people. The cells must have been read by their objectives.
    pub fn for_terminal(&self, width: usize) -> String {
        let by_cost = self.blocks_where(|block| block[0].solving().is_none());
        let by_time = self.blocks_where(|block| block[0].solving().is_some());
        let mut parts = Vec::new();
        if !by_cost.cells.is_empty() || by_time.cells.is_empty() {
            let overview = Overview::from(&*by_cost);
            let units = by_cost.units();
            parts.push(by_cost.marked(&overview, &units).for_terminal(&by_cost.distinct(), width));
        }
        if !by_time.cells.is_empty() {
            parts.push(by_time.times_for_terminal(width));
        }
        parts.join("\n") + &self.marks_for_terminal()
    }

    fn times_for_terminal(&self, width: usize) -> String {
        let overview = Overview::from(self);
        let units = self.units();
        let marked = self.marked(&overview, &units);
        let mut text = format!("{}, in CPU seconds\n", self.name_of_means());
        let mut has_marks = false;
        for part in overview.parts(width).unwrap_or_default() {
            let mut table = marked.table(&part);
            for (row, block) in table.rows.iter_mut().zip(self.blocks()) {
                for (value, method) in row[2..].iter_mut().zip(&part) {
                    let solving = cell_of(block, method).and_then(CellResults::solving);
                    match solving.filter(|solving| solving.solved == 0 && solving.par.is_some()) {
                        Some(solving) if solving.wrong > 0 => *value = "wrong".into(),
                        Some(_) => *value = "unsolved".into(),
                        None => has_marks |= value.is_best(),
                    }
                }
            }
            text += &(table.with_failures_beside().without_empty_columns().to_text() + "\n");
        }
        let standings = Standings::of(self);
        let mut table = standings.table();
        let left_out = standings.methods.len().saturating_sub(DIGEST_ROWS);
        table.rows.drain(standings.methods.len() - left_out..standings.methods.len());
        text += &table.to_text();
        if left_out > 0 {
            text += &format!("and {left_out} more methods, which `report` has\n");
        }
        if has_marks {
            text += "\n* significantly faster than every other method of its row (log-rank, Holm, 5%)\n";
        }
        if !standings.is_complete() {
            text +=
                "Not every method has runs on every problem, so the totals cannot be compared.\n";
        }
        text
    }

    /// The same for programs: each method's mean or penalised time, its failed runs, the marks, and
    /// where the objective is time its solved runs.
    pub fn overview_table(&self) -> Table {
        let overview = Overview::from(self);
        let methods = overview.methods();
        let mut table = self.marked(&overview, &self.units()).table(&methods);
        self.mark_overview(&mut table, &methods);
        if self.cells.iter().all(|cell| cell.solving().is_none()) {
            return table;
        }
        table.columns.extend(methods.iter().map(|method| format!("{method} solved")));
        for (row, block) in table.rows.iter_mut().zip(self.blocks()) {
            for (place, method) in methods.iter().enumerate() {
                let solving = cell_of(block, method).and_then(CellResults::solving);
                if let Some(solving) = solving {
                    row[2 + methods.len() + place] = solving.failed.into();
                }
                row.push(Value::from(solving.map(|solving| solving.solved)));
            }
        }
        table
    }
}
