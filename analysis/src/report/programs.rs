//! What users' programs took, and why their runs failed.

use std::collections::BTreeMap;

use slotfarm_store::Snapshot;

use super::document::Document;
use crate::stats::DistributionBuilder;
use crate::table::{Table, Value};
use crate::{AnalysisError, Results, row};

pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
) -> Result<(), AnalysisError> {
    let columns = [
        "problem",
        "slots",
        "method",
        "mean wall seconds",
        "median CPU seconds",
        "most MiB",
        "failures",
    ];
    let mut table = Table::new(columns, []);
    for cell in results.cells.iter().filter(|cell| cell.entry.is_program()) {
        let (mut cpu, mut peak, mut reasons) =
            (DistributionBuilder::default(), None, BTreeMap::new());
        snapshot.visit_logs(&cell.entry, 0..u64::MAX, |_, log| {
            cpu.add(log.cpu_micros);
            peak = peak.max(Some(log.peak_bytes >> 20));
            if let Some(reason) = log.reason {
                *reasons.entry(reason).or_insert(0u64) += 1;
            }
        })?;
        let seconds = |micros: Option<f64>| Value::real(micros.map(|it| it / 1e6), 3);
        let reasons: Vec<String> =
            reasons.iter().map(|(reason, runs)| format!("{runs} {reason}")).collect();
        table.rows.push(row![
            &cell.entry.problem,
            cell.entry.slots,
            cell.entry.method_label(),
            seconds(cell.mean_micros),
            seconds(cpu.finish().median()),
            peak,
            Some(reasons.join(", ")).filter(|it| !it.is_empty())
        ]);
    }
    if !table.rows.is_empty() {
        document.section("Programs");
        document.table(
            "programs",
            "Time, memory and failures. For a run's output, see: slotfarm logs",
            table,
        );
    }
    Ok(())
}
