//! The sections of a sweep whose objective is time: solved runs, and cactus and scatter plots.

use std::collections::BTreeMap;

use super::document::Document;
use crate::charts::{Group, MAX_SERIES, NEUTRAL, Series, cactus_chart, scatter_chart};
use crate::solved::{Standing, Standings};
use crate::table::Layout;
use crate::{CellResults, Results};

/// Each pair of this many leaders gets a scatter plot.
const SCATTERED: usize = 4;

/// A sentence for a caption, with the limits.
pub(super) fn meaning_of_par(results: &Results) -> String {
    let limits = results.cells.iter().filter_map(|cell| Some(cell.solving()?.limit));
    let mut limits = Vec::from_iter(limits);
    limits.sort_by(f64::total_cmp);
    limits.dedup();
    format!(
        " {} is the mean CPU seconds, with an unsolved run at that many times the limit of {} s.",
        results.name_of_means(),
        Vec::from_iter(limits.iter().map(f64::to_string)).join(" or ")
    )
}

/// The cells must have been read by their penalised times.
pub(super) fn add(document: &mut Document, results: &Results) {
    let standings = Standings::of(results);
    if standings.methods.is_empty() {
        return;
    }
    document.section("Solved runs and their times");
    let mut caption = format!(
        "A run is solved if it settled its problem in time.{} The column \"only solver\" counts the \
         problems that no other method solved. The virtual best takes the best method on each problem.",
        meaning_of_par(results)
    );
    if !standings.is_complete() {
        caption += " Not every method has runs on every problem, so the rows cannot be compared.";
    }
    let csv = standings.table();
    let mut table = csv.clone().without_empty_columns();
    for column in &mut table.columns {
        *column = if column == "par" { results.name_of_means() } else { column.replace('_', " ") };
    }
    let layout = Layout { spans: Vec::new(), has_footer: standings.virtual_best.is_some() };
    document.laid_out_table("solved", caption, table, layout, csv);
    add_cactus(document, &standings);
    let leaders = &standings.methods[..standings.methods.len().min(SCATTERED)];
    let mut number = 0;
    for (place, a) in leaders.iter().enumerate() {
        for b in &leaders[place + 1..] {
            number += 1;
            add_scatter(document, &format!("scatter-{number}"), a, b);
        }
    }
}

/// A problem counts as one, so each of its runs as a share of that.
fn cactus_line(standing: &Standing) -> Series {
    let mut solved: Vec<(f64, f64)> = Vec::new();
    for cell in &standing.cells {
        solved.extend(cell.times().flatten().map(|time| (time, 1.0 / cell.entry.stored as f64)));
    }
    solved.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut points = Vec::new();
    let mut problems = 0.0;
    for (time, share) in solved {
        problems += share;
        points.push((problems, time));
    }
    Series { name: standing.method.clone(), points }
}

fn add_cactus(document: &mut Document, standings: &Standings) {
    let drawn = &standings.methods[..standings.methods.len().min(MAX_SERIES)];
    // The virtual best comes first, so that the methods' lines lie over it.
    let lines = Vec::from_iter(standings.virtual_best.iter().chain(drawn).map(cactus_line));
    if lines.iter().all(|line| line.points.is_empty()) {
        return document.paragraph("No run has solved its problem.");
    }
    let mut colours = Vec::from_iter(standings.virtual_best.iter().map(|_| NEUTRAL));
    colours.extend(drawn.iter().map(|standing| document.colours.of(&standing.method)));
    let problems = standings.virtual_best.as_ref().unwrap_or(&drawn[0]).cells.len();
    let cells = drawn.iter().flat_map(|standing| &standing.cells);
    let limit = cells.filter_map(|cell| Some(cell.solving()?.limit)).fold(0.0, f64::max);
    let mut caption = format!(
        "Cactus plot: how many of the {problems} problems a method solves within a time for each. \
         Lower right is better. The dashed line is the limit of {limit} s."
    );
    if drawn.iter().flat_map(|standing| &standing.cells).any(|cell| cell.entry.stored > 1) {
        caption += " Each run counts as its share of its problem's runs.";
    }
    if drawn.len() < standings.methods.len() {
        caption += &format!(" The best {} of {} are drawn.", drawn.len(), standings.methods.len());
    }
    document.chart("cactus", caption, cactus_chart(&lines, &colours, problems, limit));
}

/// `None` where it lies among the unsolved runs.
fn median_time(cell: &CellResults) -> Option<f64> {
    let mut times = Vec::from_iter(cell.times().map(|time| time.unwrap_or(f64::INFINITY)));
    times.sort_by(f64::total_cmp);
    let median = f64::midpoint(*times.get(times.len() / 2)?, times[(times.len() - 1) / 2]);
    median.is_finite().then_some(median)
}

fn add_scatter(document: &mut Document, name: &str, a: &Standing, b: &Standing) {
    let place_of = |cell: &CellResults| (cell.entry.problem.clone(), cell.entry.slots);
    let of_b = BTreeMap::from_iter(b.cells.iter().map(|&cell| (place_of(cell), cell)));
    let pairs = a.cells.iter().filter_map(|&cell| Some([cell, *of_b.get(&place_of(cell))?]));
    let pairs: Vec<[&CellResults; 2]> = pairs.collect();
    let limits = pairs.as_flattened().iter().filter_map(|cell| Some(cell.solving()?.limit));
    let Some(limit) = limits.reduce(f64::max) else { return };
    let mut families: BTreeMap<&str, Vec<[Option<f64>; 2]>> = BTreeMap::new();
    for pair in &pairs {
        let family = pair[0].entry.family.as_deref().unwrap_or("others");
        families.entry(family).or_default().push(pair.map(median_time));
    }
    let points = Vec::from_iter(families.values().flatten().copied());
    let group = |(name, points): (&str, _)| Group { name: name.to_owned(), points };
    let groups = match families.len() {
        ..=MAX_SERIES => families.into_iter().map(group).collect(),
        _ => vec![group(("", points.clone()))],
    };
    let is_less = |a: Option<f64>, b: Option<f64>| a.is_some_and(|a| b.is_none_or(|b| a < b));
    let wins_of_a = points.iter().filter(|[a, b]| is_less(*a, *b)).count();
    let wins_of_b = points.iter().filter(|[a, b]| is_less(*b, *a)).count();
    let unsolved = points.iter().filter(|point| **point == [None; 2]).count();
    let has_repeats = pairs.as_flattened().iter().any(|cell| cell.entry.stored > 1);
    let caption = format!(
        "A point is a problem{}. {} is faster on the {wins_of_a} above the diagonal, and {} on the \
         {wins_of_b} below. The dashed line is the limit of {limit} s, and what is unsolved lies \
         on the border. Unsolved by both, in the corner: {unsolved}.",
        if has_repeats { ", at the median of its runs" } else { "" },
        a.method,
        b.method
    );
    document.chart(name, caption, scatter_chart([&a.method, &b.method], limit, &groups));
}
