//! How `solve`, `check` and `replay` print a solution's score.

use std::path::PathBuf;

use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_formats::wcsp::write_solution;
use slotfarm_search::Slot;
use slotfarm_wcsp::{Wcsp, check};

use crate::commands::verdict::print_with_faults;

/// Scores a solution from scratch, prints that, and tells whether it is feasible. An infeasible one
/// has no cost.
pub fn print(
    problem: &Wcsp,
    solution: Option<&[Slot]>,
    more: Vec<(&str, Value)>,
    format: Format,
) -> anyhow::Result<bool> {
    let (verdict, units) =
        (solution.and_then(|solution| check(problem, solution)), problem.units());
    let cost = verdict.as_ref().filter(|verdict| verdict.feasible()).map(|verdict| verdict.cost);
    let first = [("cost", Value::cost(cost, units)), ("feasible", cost.is_some().into())];
    let (columns, values): (Vec<&str>, Vec<Value>) = first.into_iter().chain(more).unzip();
    let table = Table::new(columns, [values]);
    let names = |scope: &Vec<usize>| scope.iter().map(|&it| problem.variable_name(it)).collect();
    let forbidden: Vec<Vec<String>> =
        verdict.iter().flat_map(|it| &it.forbidden).map(names).collect();
    if format == Format::Json {
        let mut object = table.objects().remove(0);
        object["forbidden"] = forbidden.into();
        return crate::terminal::print(&format!("{object:#}\n")).map(|()| cost.is_some());
    }
    let forbids =
        |scope: &Vec<String>| format!("forbidden: by the table on [{}]", scope.join(", "));
    let over = verdict.filter(|verdict| verdict.is_over_the_bound && verdict.forbidden.is_empty());
    let over =
        over.map(|it| format!("forbidden: {} is past the problem's bound", units.text(it.cost)));
    let faults: Vec<String> = forbidden.iter().map(forbids).chain(over).collect();
    print_with_faults(&table, [faults], format).map(|()| cost.is_some())
}

pub fn write(paths: &[PathBuf], problem: &Wcsp, solution: &[Slot]) -> anyhow::Result<()> {
    for path in paths {
        write_solution(path, problem, solution)?;
        tracing::info!("wrote {}", path.display());
    }
    Ok(())
}
