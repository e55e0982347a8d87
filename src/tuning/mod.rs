//! A tuning on the farm: its runs as orders, and its report.

mod history;
mod report;
mod soundness;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Context;
pub use report::conclude;
use slotfarm_coordinator::Orders;
use slotfarm_experiment::answers::Finding;
use slotfarm_experiment::programs::Reason;
use slotfarm_experiment::tuning::TuningPlan;
use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_search::printed;
use slotfarm_tuning::{Measured, REJECTED, Request, Trial, Trials, Tuned, Values};
use soundness::Soundness;

use crate::exit::usage;

/// Under a cap the lead may change many times a second.
const LEADER_TOLD_EVERY: Duration = Duration::from_secs(2);

struct OnTheFarm<'a> {
    plan: &'a TuningPlan,
    request: &'a Request,
    orders: Orders,
    soundness: Soundness,
    /// Whether the defaults run on each problem first, and their solutions refute other answers.
    /// Without that, a liar that leads has every run capped that could refute it.
    consults_defaults: bool,
    seconds: f64,
    leader_told: Option<Instant>,
    /// Why a configuration is no method.
    refusal: Option<String>,
    /// Whether costs that the search has seen were a faulty worker's, and have been discarded.
    must_start_over: bool,
}

impl OnTheFarm<'_> {
    fn order(&mut self, cells: Vec<WantedCell>) -> Option<Vec<Vec<Finding>>> {
        let delivery = self.orders.deliver(cells)?;
        self.must_start_over = delivery.revokes_earlier;
        (!delivery.revokes_earlier).then_some(delivery.findings)
    }

    /// Runs some configurations' cells, and gives what each run found once it has been examined.
    fn examined(&mut self, cells: &[(&Values, WantedCell)]) -> Option<Vec<Finding>> {
        let delivered = self.order(cells.iter().map(|(_, cell)| cell.clone()).collect())?;
        let mut examined = Vec::new();
        for ((values, cell), findings) in cells.iter().zip(delivered) {
            let is_trusted = self.consults_defaults && **values == self.plan.defaults;
            for finding in findings {
                examined.push(self.soundness.examine(
                    &self.plan.workload,
                    cell,
                    values,
                    finding,
                    is_trusted,
                ));
            }
        }
        Some(examined)
    }

    fn cells_of<'a>(&self, trials: &[Trial<'a>]) -> Result<Vec<(&'a Values, WantedCell)>, String> {
        let cell = |trial: &Trial<'a>| {
            Ok((trial.values, self.plan.capped_trial(trial.values, trial.instance, trial.cap)?))
        };
        trials.iter().map(cell).collect()
    }

    fn consult_defaults(&mut self, trials: &[Trial]) -> Option<()> {
        let plan = self.plan;
        let problems =
            BTreeSet::from_iter(trials.iter().map(|trial| trial.instance % plan.training_count()));
        let cells =
            problems.into_iter().filter_map(|instance| plan.trial(&plan.defaults, instance).ok());
        let new =
            cells.filter(|cell| !self.soundness.knows(cell)).map(|cell| (&plan.defaults, cell));
        let new = Vec::from_iter(new);
        if new.is_empty() { Some(()) } else { self.examined(&new).map(drop) }
    }

    fn measured(&self, values: &Values, finding: &Finding) -> Measured {
        let is_printed = !self.plan.workload.sweep.grids[0].model.model.checks_costs();
        let is_rejected =
            finding.reason == Some(Reason::Rejected) || self.soundness.unsound.contains(values);
        let seconds = finding.cpu_micros as f64 / 1e6;
        let cost = match finding.cost {
            _ if is_rejected => REJECTED,
            _ if self.request.timing.is_some() && finding.is_solved() => seconds,
            Some(_) if self.request.timing.is_some() => f64::INFINITY,
            Some(cost) if is_printed => printed::decode(cost),
            Some(cost) => cost as f64,
            None => f64::INFINITY,
        };
        Measured::new(cost, seconds)
    }
}

impl Trials for OnTheFarm<'_> {
    fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>> {
        Some(self.measure(trials)?.into_iter().map(|measured| measured.cost).collect())
    }

    fn measure(&mut self, trials: &[Trial]) -> Option<Vec<Measured>> {
        let cells = self.cells_of(trials).map_err(|cause| self.refusal = Some(cause)).ok()?;
        if self.consults_defaults {
            self.consult_defaults(trials)?;
        }
        let findings = self.examined(&cells)?;
        let measured =
            trials.iter().zip(&findings).map(|(trial, run)| self.measured(trial.values, run));
        let measured = Vec::from_iter(measured);
        self.seconds += measured.iter().map(|run| run.seconds).sum::<f64>();
        Some(measured)
    }

    fn raced(&mut self, runs: u64, leader: &Values) {
        let is_soon = self.leader_told.is_some_and(|told| told.elapsed() < LEADER_TOLD_EVERY);
        if is_soon && self.request.timing.is_some() {
            return;
        }
        self.leader_told = Some(Instant::now());
        let spent = match self.request.budget.seconds {
            Some(seconds) => format!("{:.0} of {seconds} CPU seconds", self.seconds),
            None => format!("{runs} of {} runs", self.request.budget.runs),
        };
        tracing::info!("{spent}; in the lead: {}", in_words(leader));
    }
}

fn in_words(values: &Values) -> String {
    let words = values.iter().map(|(name, value)| format!("{name}={value}"));
    words.collect::<Vec<_>>().join(" ").replace(char::is_control, " ")
}

/// Tunes, runs the test, and gives the cells of that.
pub fn search(
    plan: &TuningPlan,
    request: &Request,
    orders: Orders,
) -> anyhow::Result<(Tuned, Workload)> {
    tracing::info!(
        "sweep {}: tuning on up to {} problems, with {} kept for the test; the defaults are {}",
        plan.workload.sweep.name,
        plan.training_count(),
        plan.workload.cells.len(),
        in_words(&plan.defaults)
    );
    if !request.forerunners.is_empty() {
        tracing::info!("it goes on from where the smaller budget ended");
    }
    let mut farm = OnTheFarm {
        plan,
        request,
        orders,
        soundness: Soundness::default(),
        consults_defaults: false,
        seconds: 0.0,
        leader_told: None,
        refusal: None,
        must_start_over: false,
    };
    loop {
        let found = search_once(&mut farm);
        let is_unsound =
            found.as_ref().is_ok_and(|(tuned, _)| farm.soundness.unsound.contains(&tuned.winner));
        if std::mem::take(&mut farm.must_start_over) {
            tracing::warn!(
                "the search starts over without a faulty worker's runs, and keeps the rest"
            );
        } else if is_unsound && !farm.consults_defaults {
            tracing::warn!(
                "the winner gave a wrong answer, so the search starts over, and holds every \
                 configuration to the defaults' answers"
            );
            farm.consults_defaults = true;
        } else {
            anyhow::ensure!(
                !is_unsound,
                "the winner gave a wrong answer; `slotfarm logs --all --failed` has the runs. Forbid \
                 the values at fault, or give the right answers under `expected`"
            );
            return found;
        }
        farm.soundness = Soundness::default();
        farm.seconds = 0.0;
    }
}

fn search_once(farm: &mut OnTheFarm) -> anyhow::Result<(Tuned, Workload)> {
    let plan = farm.plan;
    let request = farm.request;
    let tuned = slotfarm_tuning::search(&plan.tuning.space, &plan.defaults, request, farm);
    let cause =
        farm.refusal.take().unwrap_or_else(|| "every configuration is forbidden".to_owned());
    let file = plan.workload.sweep.path.display();
    let mut tuned = tuned.ok_or_else(|| usage(format!("{file}: {cause}")))?;
    let success = if request.timing.is_some() { "solved a problem" } else { "gave a cost" };
    anyhow::ensure!(
        tuned.has_succeeded,
        "no configuration {success}; `slotfarm logs --failed` says why, and after `slotfarm forget \
         --all --failed` they are tried again"
    );
    let test = plan.test(&tuned.winner).map_err(usage)?;
    let findings = farm.order(test.cells.clone()).context("the test was not finished")?;
    for (place, (cell, findings)) in test.cells.iter().zip(findings).enumerate() {
        // The defaults' cells come first.
        let is_default = place < plan.workload.cells.len();
        let values = if is_default { &plan.defaults } else { &tuned.winner };
        for finding in findings {
            farm.soundness.examine(&test, cell, values, finding, is_default);
        }
    }
    let unsound = &farm.soundness.unsound;
    tuned.best.retain(|values| !unsound.contains(values));
    for tried in tuned.history.iter_mut().filter(|tried| unsound.contains(&tried.values)) {
        tried.is_rejected = true;
        tried.place = None;
    }
    Ok((tuned, test))
}
