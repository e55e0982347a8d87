//! An overview that fits a terminal.

use crate::overview::{MARK_MEANS, Overview, UnitsByName};
use crate::ranking::Ranking;

/// The most lines before a terminal gets a digest.
const TERMINAL_LINES: usize = 45;
const DIGEST_ROWS: usize = 24;

impl Overview {
    /// The whole table, in as many parts as `width` needs, or a digest where that would be long.
    /// A digest's ranks are taken from `distinct`, an overview without copies.
    pub fn for_terminal_in(&self, units: &UnitsByName, distinct: &Self, width: usize) -> String {
        let failing = |method: &str| {
            let mut cells = self.blocks.iter().flat_map(|block| &block.cells);
            cells.any(|cell| cell.failed > 0 && cell.method == method)
        };
        let methods = self.methods();
        let names =
            self.blocks.iter().map(|block| block.problem.chars().count()).fold(7, usize::max) + 7;
        let mut parts: Vec<Vec<&str>> = Vec::new();
        let mut used = usize::MAX;
        for &method in &methods {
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
        let body = if parts.len() * (self.blocks.len() + 2) <= TERMINAL_LINES {
            parts
                .iter()
                .map(|part| self.table_in(units, part).with_failures_beside().to_text())
                .collect::<Vec<_>>()
                .join("\n")
        } else {
            self.digest(units, distinct, methods.len())
        };
        let failed: u64 =
            self.blocks.iter().flat_map(|block| &block.cells).map(|cell| cell.failed).sum();
        let failures = if failed > 0 {
            format!("Failed runs, left out of the means: {failed}.\n")
        } else {
            String::new()
        };
        format!("Mean cost\n{body}\n* {MARK_MEANS}\n{failures}")
    }

    fn digest(&self, units: &UnitsByName, distinct: &Self, methods: usize) -> String {
        let mut leaders = self.leaders_in(units);
        leaders.rows.truncate(DIGEST_ROWS);
        let mut text = leaders.with_failures_beside().to_text();
        if self.blocks.len() > DIGEST_ROWS {
            text += &format!("and {} more rows\n", self.blocks.len() - DIGEST_ROWS);
        }
        if let Some(ranking) = Ranking::new(distinct, false) {
            let mut top = ranking.table();
            top.rows.truncate(5);
            text += &format!("\n{}", top.to_text());
        }
        text + &format!(
            "\nThis is a digest of {methods} methods: `summary` and `report` have them all.\n"
        )
    }
}
