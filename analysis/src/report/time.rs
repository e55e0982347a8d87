//! Cost against time, where a time limit or a program makes that the common measure.

use slotfarm_experiment::RunRecord;
use slotfarm_store::Snapshot;

use super::blocks::{MAX_CHARTS, best_first, block_name};
use super::document::Document;
use crate::charts::{Axis, MAX_SERIES, Mark, Series, coloured_chart};
use crate::{AnalysisError, CellResults, Results};

const MAX_RUNS: usize = 101;

/// A run's best cost has fallen to `cost`.
struct Fall {
    micros: f64,
    run: usize,
    cost: u64,
}

pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
) -> Result<(), AnalysisError> {
    let is_timed = |block: &&[CellResults]| block.iter().any(|cell| !cell.entry.is_repeatable());
    for (number, block) in (1..).zip(results.blocks().filter(is_timed).take(MAX_CHARTS)) {
        if number == 1 {
            document.section("Cost against time");
            document.paragraph(
                "The median over a method's runs of the best cost so far. A line starts when half of \
                 the runs have a solution. A program's costs before its last are as it printed them.",
            );
        }
        let mut series = Vec::new();
        let mut colours = Vec::new();
        for cell in best_first(block).into_iter().take(MAX_SERIES) {
            let points = median_curve(snapshot, cell)?;
            if !points.is_empty() {
                series.push(Series { name: cell.label_with_failures(), points });
                colours.push(document.colours.of(&cell.entry.method_label()));
            }
        }
        draw_to_the_end(&mut series);
        let by = match &series[..] {
            [] => continue,
            [only] => format!(" by {}", only.name),
            _ => String::new(),
        };
        let x = Axis::Log("seconds");
        let y = Axis::Linear("best cost so far");
        let chart = coloured_chart(x, y, Mark::Steps, &series, &colours);
        document.chart(&format!("time-{number}"), format!("{}{by}.", block_name(block)), chart);
    }
    Ok(())
}

/// A cost holds after its run has ended. The lines go a little past the last, to show it.
fn draw_to_the_end(all: &mut [Series]) {
    let end =
        all.iter().flat_map(|series| &series.points).map(|point| point.0).fold(1e-3, f64::max);
    for Series { points, .. } in all {
        points.extend(points.last().map(|&(_, cost)| (1.2 * end, cost)));
    }
}

fn median_curve(snapshot: &Snapshot, cell: &CellResults) -> Result<Vec<(f64, f64)>, AnalysisError> {
    let (entry, mut records) = (&cell.entry, Vec::<(u64, RunRecord)>::new());
    snapshot.visit_runs(entry, |first, stored| {
        records.extend((first..).zip(stored.iter().copied()).take(MAX_RUNS - records.len()))
    })?;
    let (details, mut falls) = (snapshot.details(entry, 0, MAX_RUNS as u32)?, Vec::new());
    for (run, &(number, RunRecord { outcome, micros })) in records.iter().enumerate() {
        // A repeatable search counts its work, which takes an even time.
        let pace =
            if entry.is_repeatable() { micros as f64 / outcome.checks.max(1) as f64 } else { 1.0 };
        let trace = details.iter().filter(|it| it.run == number).flat_map(|it| &it.trace);
        falls.extend(trace.map(|it| Fall { micros: it.effort as f64 * pace, run, cost: it.cost }));
        falls.extend(outcome.cost.map(|cost| Fall { micros: micros as f64, run, cost }));
    }
    falls.sort_by(|a, b| a.micros.total_cmp(&b.micros));
    let (mut best, mut points) = (vec![u64::MAX; records.len()], Vec::new());
    for Fall { micros, run, cost } in falls {
        best[run] = best[run].min(cost);
        let median = *best.clone().select_nth_unstable((records.len() - 1) / 2).1;
        points
            .extend((median < u64::MAX).then(|| (micros / 1e6, entry.units.level(median as f64))));
    }
    Ok(points)
}
