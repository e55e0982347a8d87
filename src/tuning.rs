//! A tuning on the farm: its runs as orders, and its report.

use std::path::Path;

use anyhow::Context;
use slotfarm_analysis::across::{Across, across};
use slotfarm_analysis::compare::{Comparison, compare_pairs};
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_analysis::verdict::Verdict;
use slotfarm_analysis::{CellResults, Results, row};
use slotfarm_coordinator::{Cost, Orders};
use slotfarm_experiment::tuning::TuningPlan;
use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_search::printed;
use slotfarm_store::{Scope, Snapshot};
use slotfarm_tuning::{REJECTED, Trial, Trials, Tuned, Values};

use crate::exit::usage;
use crate::terminal;

struct OnTheFarm<'a> {
    plan: &'a TuningPlan,
    orders: Orders,
    /// Why a configuration is no method.
    refusal: Option<String>,
    /// Whether costs that the search has seen were a faulty worker's, and have been discarded.
    must_start_over: bool,
}

impl OnTheFarm<'_> {
    fn order(&mut self, cells: Vec<WantedCell>) -> Option<Vec<Vec<Cost>>> {
        let delivery = self.orders.deliver(cells)?;
        self.must_start_over = delivery.revokes_earlier;
        (!delivery.revokes_earlier).then_some(delivery.costs)
    }
}

impl Trials for OnTheFarm<'_> {
    fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>> {
        let cells = trials.iter().map(|trial| self.plan.trial(trial.values, trial.instance));
        let cells =
            cells.collect::<Result<_, _>>().map_err(|cause| self.refusal = Some(cause)).ok()?;
        let is_checked = self.plan.workload.sweep.grids[0].model.model.checks_costs();
        let number = |cost: Cost| match cost {
            Cost::Stored(cost) if is_checked => cost as f64,
            Cost::Stored(cost) => printed::decode(cost),
            Cost::Rejected => REJECTED,
            _ => f64::INFINITY,
        };
        Some(self.order(cells)?.into_iter().flatten().map(number).collect())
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
    tracing::info!(
        "sweep {}: tuning on up to {} problems, with {} kept for the test; the defaults are {}",
        plan.workload.sweep.name,
        plan.training_count(),
        plan.workload.cells.len(),
        in_words(&plan.defaults)
    );
    let mut farm = OnTheFarm { plan, orders, refusal: None, must_start_over: false };
    loop {
        let found = search_once(&mut farm);
        if !std::mem::take(&mut farm.must_start_over) {
            return found;
        }
        tracing::warn!("the search starts over without a faulty worker's runs, and keeps the rest");
    }
}

fn search_once(farm: &mut OnTheFarm) -> anyhow::Result<(Tuned, Workload)> {
    let plan = farm.plan;
    let (tuning, sweep) = (&plan.tuning, &plan.workload.sweep);
    let tuned =
        slotfarm_tuning::tune(&tuning.space, &plan.defaults, tuning.budget, sweep.seed, farm);
    let cause =
        farm.refusal.take().unwrap_or_else(|| "every configuration is forbidden".to_owned());
    let tuned = tuned.ok_or_else(|| usage(format!("{}: {cause}", sweep.path.display())))?;
    anyhow::ensure!(
        tuned.has_succeeded,
        "no configuration gave a cost; `slotfarm logs --failed` says why, and after `slotfarm forget \
         --all --failed` they are tried again"
    );
    let test = plan.test(&tuned.winner).map_err(usage)?;
    farm.order(test.cells.clone()).context("the test was not finished")?;
    Ok((tuned, test))
}

/// The winner against the defaults on each problem of the test.
fn comparisons<'a>(plan: &TuningPlan, results: &'a Results) -> Vec<Comparison<'a>> {
    let default = plan.workload.cells[0].cell.method.full_name();
    let is_default = |cell: &&CellResults| cell.entry.method == default;
    compare_pairs(results.blocks().filter_map(|block| {
        let default = block.iter().find(is_default)?;
        Some((block.iter().find(|cell| !is_default(cell)).unwrap_or(default), default))
    }))
}

/// Their table, and the winner's significant wins and losses.
fn test_table(comparisons: &[Comparison]) -> (Table, [usize; 2]) {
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
    for comparison in comparisons {
        let (winner, default, units) = (comparison.a, comparison.b, comparison.a.entry.units);
        let side = comparison.better().map(|cell| usize::from(cell.entry.id == default.entry.id));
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

fn verdict_in_words(overall: &Across) -> String {
    let Across { problems, a_leads, b_leads, test, verdict, .. } = *overall;
    let (how, advice) = match verdict.and_then(Verdict::is_a_better) {
        Some(true) => ("significantly better than", ""),
        Some(false) => {
            ("significantly worse than", " Keep the defaults, or tune on more problems.")
        }
        None => ("not significantly different from", " More runs or problems may tell them apart."),
    };
    let evidence = match verdict {
        Some(verdict) => format!("p = {}, by {test}", Value::Chance(verdict.p).shown()),
        None => "too few runs or differences for a test".to_owned(),
    };
    format!(
        "Across problems, the winner is {how} the defaults ({evidence}).\nIt leads on {a_leads} of \
         {problems}, and trails on {b_leads}.{advice}"
    )
}

/// Prints the test from the store, and the winner as a grid.
pub fn conclude(plan: &TuningPlan, tuned: &Tuned, db: &Path, format: Format) -> anyhow::Result<()> {
    let results = Results::load(&Snapshot::open(db)?, Scope::Current)?;
    let comparisons = comparisons(plan, &results);
    let (table, [better, worse]) = test_table(&comparisons);
    let overall = across(&comparisons);
    let is_better = overall.verdict.and_then(Verdict::is_a_better);
    let problems_used = tuned.instances.min(plan.training_count());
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
                "problems": plan.training_count(),
                "problems_used": problems_used,
                "across": {
                    "test": overall.test,
                    "p": overall.verdict.map(|verdict| verdict.p),
                    "better": is_better.map(|is_winner| if is_winner { "winner" } else { "defaults" }),
                    "leads": overall.a_leads,
                    "trails": overall.b_leads,
                },
                "better": better,
                "worse": worse,
                "test": table.objects(),
                "notes": results.notes(),
                "grid": grid,
            });
            terminal::print(&format!("{object:#}\n"))
        }
        Format::Table => {
            let mut verdict = if results.cells.len() == table.rows.len() {
                "No configuration beat the defaults.".to_owned()
            } else {
                verdict_in_words(&overall)
            };
            let failed: u64 = comparisons.iter().map(|pair| pair.a.failed).sum();
            if failed > comparisons.iter().map(|pair| pair.b.failed).sum() {
                verdict += &format!("\nThe winner failed {failed} runs, more than the defaults.");
            }
            if !plan.assumed().is_empty() {
                verdict += &format!(
                    "\nThe defaults of {} were only taken from their ranges; give the real ones in the grid.",
                    plan.assumed().join(", ").replace(char::is_control, " ")
                );
            }
            terminal::print(&format!(
                "Tried {} configurations in {} runs, on {problems_used} of {} problems. The test has \
                 runs that took no part in that:\n{}\n{verdict}\n{}\n{grid}",
                tuned.configurations,
                tuned.runs,
                plan.training_count(),
                table.with_failures_beside().to_text(),
                results.marks_for_terminal()
            ))
        }
    }
}
