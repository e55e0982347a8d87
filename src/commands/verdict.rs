//! How `solve`, `check` and `replay` print a timetable's score.

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_solver::{Exam, Problem, SlotCount, Verdict};

use crate::terminal;

/// People get this many faults of a kind. JSON has them all.
const FAULTS_SHOWN: usize = 50;

pub fn codes(problem: &Problem, exams: &[Exam]) -> Vec<String> {
    exams.iter().map(|&exam| problem.code(exam).to_owned()).collect()
}

pub fn print(
    problem: &Problem,
    slots: SlotCount,
    verdict: &Verdict,
    more: Vec<(&str, Value)>,
    format: Format,
) -> anyhow::Result<()> {
    let per_student = Value::Real(verdict.cost as f64 / f64::from(problem.students().max(1)), 4);
    let (columns, values): (Vec<&str>, Vec<Value>) =
        ["cost", "cost_per_student", "clashes", "feasible", "slots"]
            .into_iter()
            .zip(row![
                verdict.cost,
                per_student,
                verdict.clashes.len(),
                verdict.feasible(),
                slots.get()
            ])
            .chain(more)
            .unzip();
    let table = Table::new(columns, [values]);
    let (missing, outside) = (codes(problem, &verdict.missing), codes(problem, &verdict.outside));
    if format == Format::Json {
        let mut object = table.objects().remove(0);
        object["clashing"] =
            verdict.clashes.iter().map(|edge| codes(problem, &[edge.a, edge.b])).collect();
        (object["missing"], object["outside"]) = (missing.into(), outside.into());
        return terminal::print(&format!("{object:#}\n"));
    }
    let clashes = verdict.clashes.iter().map(|edge| {
        format!(
            "clash: {} and {} share a slot and {} students",
            problem.code(edge.a),
            problem.code(edge.b),
            edge.weight
        )
    });
    let missing = missing.iter().map(|code| format!("missing: {code} has no slot"));
    let outside = outside
        .iter()
        .map(|code| format!("outside: {code} is not in a slot from 0 to {}", slots.get() - 1));
    print_with_faults(&table, [clashes.collect(), missing.collect(), outside.collect()], format)
}

/// Prints a table, and the first faults of each kind: below it for people, or else in the log.
pub fn print_with_faults<const KINDS: usize>(
    table: &Table,
    faults: [Vec<String>; KINDS],
    format: Format,
) -> anyhow::Result<()> {
    let faults = faults.map(|kind| abridged(kind.into_iter())).concat();
    terminal::print_table(table, format)?;
    if format == Format::Table {
        return terminal::print(
            &faults.iter().map(|fault| format!("{fault}\n")).collect::<String>(),
        );
    }
    faults.iter().for_each(|fault| tracing::warn!("{fault}"));
    Ok(())
}

pub fn abridged(faults: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let more = faults.len().checked_sub(FAULTS_SHOWN).filter(|&more| more > 0);
    faults
        .take(FAULTS_SHOWN)
        .chain(more.map(|more| format!("and {more} more, which --format json lists")))
        .collect()
}
