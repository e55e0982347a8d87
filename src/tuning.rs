//! A tuning on the farm: its runs as orders, and its report.

use std::path::Path;

use anyhow::Context;
use slotfarm_analysis::compare::compare_pairs;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_analysis::{CellResults, Results, row};
use slotfarm_coordinator::Orders;
use slotfarm_experiment::Workload;
use slotfarm_experiment::tuning::TuningPlan;
use slotfarm_search::printed;
use slotfarm_store::{Scope, Snapshot};
use slotfarm_tuning::{Trial, Trials, Tuned, Values};

use crate::exit::usage;
use crate::terminal;

struct OnTheFarm<'a> {
    plan: &'a TuningPlan,
    orders: Orders,
    /// Why a configuration is no method.
    refusal: Option<String>,
}

impl Trials for OnTheFarm<'_> {
    fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>> {
        let cells = trials.iter().map(|trial| self.plan.trial(trial.values, trial.instance));
        let cells =
            cells.collect::<Result<_, _>>().map_err(|cause| self.refusal = Some(cause)).ok()?;
        let is_checked = self.plan.workload.sweep.grids[0].model.model.checks_costs();
        let number = |cost: Option<u64>| match cost {
            Some(cost) if is_checked => cost as f64,
            Some(cost) => printed::decode(cost),
            None => f64::INFINITY,
        };
        Some(self.orders.run(cells)?.into_iter().flatten().map(number).collect())
    }

    fn raced(&mut self, runs: u64, leader: &Values) {
        tracing::info!(
            "{runs} of {} runs; in the lead: {}",
            self.plan.tuning.budget,
            in_words(leader)
        );
    }
}

fn in_words(values: &Values) -> String {
    let words = values.iter().map(|(name, value)| format!("{name}={value}"));
    words.collect::<Vec<_>>().join(" ").replace(char::is_control, " ")
}

/// Tunes, runs the test, and gives the cells of that.
pub fn search(plan: &TuningPlan, orders: Orders) -> anyhow::Result<(Tuned, Workload)> {
    let (tuning, sweep) = (&plan.tuning, &plan.workload.sweep);
    tracing::info!(
        "sweep {}: tuning on {} problems, with {} kept for the test; the defaults are {}",
        sweep.name,
        plan.training_count(),
        plan.workload.cells.len(),
        in_words(&plan.defaults)
    );
    let mut farm = OnTheFarm { plan, orders, refusal: None };
    let tuned =
        slotfarm_tuning::tune(&tuning.space, &plan.defaults, tuning.budget, sweep.seed, &mut farm);
    let cause = farm.refusal.unwrap_or_else(|| "every configuration is forbidden".to_owned());
    let tuned = tuned.ok_or_else(|| usage(format!("{}: {cause}", sweep.path.display())))?;
    anyhow::ensure!(
        tuned.has_succeeded,
        "no configuration gave a cost; `slotfarm logs --failed` says why, and after `slotfarm forget \
         --all --failed` they are tried again"
    );
    let test = plan.test(&tuned.winner).map_err(usage)?;
    farm.orders.run(test.cells.clone()).context("the test was not finished")?;
    Ok((tuned, test))
}

/// The winner against the defaults on each problem of the test, and its wins and losses.
fn test_table(plan: &TuningPlan, results: &Results) -> (Table, [usize; 2]) {
    let default = plan.workload.cells[0].cell.method.full_name();
    let is_default = |cell: &&CellResults| cell.entry.method == default;
    let pairs = results.blocks().filter_map(|block| {
        let default = block.iter().find(is_default)?;
        Some((block.iter().find(|cell| !is_default(cell)).unwrap_or(default), default))
    });
    let columns = [
        "problem",
        "slots",
        "mean_winner",
        "mean_defaults",
        "change",
        "p_holm",
        "better",
        "failed_winner",
        "failed_defaults",
    ];
    let (mut table, mut wins) = (Table::new(columns, []), [0, 0]);
    for comparison in compare_pairs(pairs) {
        let (winner, default, units) = (comparison.a, comparison.b, comparison.a.entry.units);
        let side = comparison.better().map(|cell| usize::from(is_default(&cell)));
        side.into_iter().for_each(|side| wins[side] += 1);
        let level = |cell: &CellResults| cell.mean().map(|mean| units.level(mean));
        table.rows.push(row![
            &winner.entry.problem,
            winner.entry.slots,
            Value::level(winner.mean(), units),
            Value::level(default.mean(), units),
            Value::change(level(winner), level(default)),
            Value::chance(comparison.p_holm),
            side.map(|side| ["winner", "defaults"][side]),
            winner.failed,
            default.failed
        ]);
    }
    (table, wins)
}

/// Prints the test from the store, and the winner as a grid.
pub fn conclude(plan: &TuningPlan, tuned: &Tuned, db: &Path, format: Format) -> anyhow::Result<()> {
    let results = Results::load(&Snapshot::open(db)?, Scope::Current)?;
    let (table, [better, worse]) = test_table(plan, &results);
    let grid = plan.grid(&tuned.winner).map_err(usage)?;
    match format {
        Format::Csv => terminal::print_table(&table, format),
        Format::Json => {
            let object = serde_json::json!({
                "winner": tuned.winner,
                "defaults": plan.defaults,
                "assumed": plan.assumed(),
                "configurations": tuned.configurations,
                "runs": tuned.runs,
                "better": better,
                "worse": worse,
                "test": table.objects(),
                "notes": results.notes(),
                "grid": grid,
            });
            terminal::print(&format!("{object:#}\n"))
        }
        Format::Table => {
            let mut verdict = match results.cells.len() == table.rows.len() {
                true => "No configuration beat the defaults.".to_owned(),
                false => format!(
                    "The winner is significantly better on {better} of {}, and worse on {worse}.",
                    table.rows.len()
                ),
            };
            if worse > better {
                verdict += " Keep the defaults, or tune on more problems.";
            }
            if !plan.assumed().is_empty() {
                verdict += &format!(
                    "\nThe defaults of {} were only taken from their ranges; give the real ones in the grid.",
                    plan.assumed().join(", ").replace(char::is_control, " ")
                );
            }
            terminal::print(&format!(
                "Tried {} configurations in {} runs. The test has runs that took no part in that:\n{}\n{verdict}\n{}\n{grid}",
                tuned.configurations,
                tuned.runs,
                table.with_failures_beside().to_text(),
                results.marks_for_terminal()
            ))
        }
    }
}
