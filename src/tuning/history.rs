//! The tables of every configuration that a tuning tried, and of the parameters that mattered.

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_experiment::tuning::TuningPlan;
use slotfarm_tuning::Tuned;

const COLUMNS: [&str; 8] =
    ["configuration", "place", "runs", "failed", "capped", "rejected", "cpu_seconds", "behind"];

pub fn table(plan: &TuningPlan, tuned: &Tuned) -> Table {
    let names = Vec::from_iter(plan.tuning.space.dimensions.iter().map(|own| &own.name));
    let mut table = Table::new(COLUMNS, []);
    table.columns.extend(names.iter().map(|name| format!("param_{name}")));
    for (number, tried) in tuned.history.iter().enumerate() {
        let mut row = row![
            number + 1,
            tried.place,
            tried.runs,
            tried.failed,
            tried.capped,
            tried.is_rejected,
            Value::Real(tried.seconds, 3),
            tried.behind.map(|behind| Value::Change(100.0 * behind))
        ];
        for &name in &names {
            row.push(tried.values.get(name).map(|text| Value::parameter(text)).into());
        }
        table.rows.push(row);
    }
    table
}

pub fn importance(plan: &TuningPlan, tuned: &Tuned) -> Table {
    let row = |(name, share): &(String, f64)| {
        row![name, Value::Real(100.0 * share, 0), tuned.winner.get(name), plan.defaults.get(name)]
    };
    Table::new(["parameter", "importance", "winner", "default"], tuned.importance.iter().map(row))
}
