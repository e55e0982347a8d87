//! Whether the thesis's main findings hold on each problem of a sweep.

use super::document::Document;
use crate::compare::{Comparison, compare_pairs, pairs};
use crate::table::{Table, Value};
use crate::{Results, row};

/// A finding's name, the method that it favours, and the one that it is held against.
const FINDINGS: [(&str, &str, &str); 6] = [
    ("WBD over DEG", "WBD/ERR-RND", "DEG/ERR-RND"),
    ("WBD over BD", "WBD/ERR-RND", "BD/ERR-RND"),
    ("WBD over WD", "WBD/ERR-RND", "WD/ERR-RND"),
    ("random ties", "WBD/ERR-RND", "WBD/ERR-LOW"),
    ("HYD-TEN", "HYD-TEN/WBD/ERR-RND", "WBD/ERR-RND"),
    ("HYD-WBD", "HYD-WBD/WBD/ERR-RND", "WBD/ERR-RND"),
];

fn outcome(comparison: &Comparison) -> &'static str {
    match comparison.better() {
        Some(better) if std::ptr::eq(better, comparison.a) => "wins",
        Some(_) => "loses",
        None => "undecided",
    }
}

fn in_words(comparison: &Comparison) -> String {
    let mean = |cell: &crate::CellResults| cell.mean().map(|mean| cell.entry.units.level(mean));
    let change = Value::change(mean(comparison.a), mean(comparison.b));
    format!("{} ({})", outcome(comparison), change.shown())
}

pub(super) fn add(document: &mut Document, results: &Results) {
    let tested =
        FINDINGS.map(|(_, favoured, other)| compare_pairs(pairs(results, favoured, other)));
    document.section("The thesis's findings on other problems");
    let tally = |((name, favoured, other), comparisons): ((&str, &str, &str), &Vec<Comparison>)| {
        let count = |wanted: &str| comparisons.iter().filter(|it| outcome(it) == wanted).count();
        row![name, favoured, other, count("wins"), count("loses"), count("undecided")]
    };
    document.table(
        "findings",
        "The problems on which each method is significantly better or worse than the other (Holm, \
         5%).",
        Table::new(
            ["finding", "method", "against", "wins", "loses", "undecided"],
            FINDINGS.into_iter().zip(&tested).map(tally),
        ),
    );
    let of_problem = |block: &[crate::CellResults]| {
        let is_here = |it: &&Comparison| block.iter().any(|cell| std::ptr::eq(cell, it.a));
        let cells = tested.iter().map(|all| Value::from(all.iter().find(is_here).map(in_words)));
        [Value::from(super::blocks::block_name(block))].into_iter().chain(cells).collect()
    };
    document.table(
        "findings-by-problem",
        "Each problem's verdict, and how far the method's mean lies from the other's.",
        Table::new(
            ["problem"].into_iter().chain(FINDINGS.map(|(name, ..)| name)),
            results.blocks().map(of_problem),
        ),
    );
}
