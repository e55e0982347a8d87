//! Telling the user of failed, starved and late runs: early of the first, and of all at the end.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use slotfarm_experiment::programs::{Log, Reason};
use slotfarm_external::Call;
use slotfarm_proto::handshake::printable;
use slotfarm_store::StoreError;

use super::Engine;
use crate::ledger::id_of;
use crate::scheduler::{Batch, SweepIndex, WorkerId};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Trouble {
    Failed(Reason),
    Late,
    Starved,
    Unfinished,
}

/// What has been told since no sweep was last running, with the solver or worker that it was of.
#[derive(Default)]
pub(super) struct Troubles(BTreeSet<(String, Trouble)>);

/// Where solvers are compared by their time, some runs are meant to reach the limit.
fn is_expected(reason: Reason, call: Option<&Call>) -> bool {
    reason == Reason::Timeout && call.is_some_and(|call| call.needs_answer)
}

impl Engine {
    /// The first of each kind shows early that something is wrong.
    pub(super) fn warn_of_trouble(
        &mut self,
        worker: WorkerId,
        batch: &Batch,
        log: &Log,
        took: Duration,
    ) {
        let Some(member) = self.members.get(&worker) else { return };
        let wanted = self.ledger.cell(batch.cell);
        let method = &wanted.cell.method;
        let (solver, limit) = match &wanted.call {
            Some(call) => (call.program.name.clone(), call.limits.wall),
            None => (method.to_string(), method.time.unwrap_or_default()),
        };
        let run = || format!("run {} of {}", batch.runs.start, self.ledger.describe(batch.cell));
        let mut is_first = |of: &str, trouble| self.troubles.0.insert((of.to_owned(), trouble));
        let took = took.as_secs_f64();
        if let Some(reason) = log.reason
            && !is_expected(reason, wanted.call.as_deref())
            && is_first(&solver, Trouble::Failed(reason))
        {
            let mut remark = printable(&log.remark, 300);
            if self.logs_workers {
                remark += &format!(", on {}", member.name);
            }
            tracing::warn!("{} failed, {reason}: {remark}. `slotfarm logs` has its output", run());
        }
        if log.overrun_micros.is_some() && is_first(&solver, Trouble::Late) {
            let limit = limit.as_secs_f64();
            tracing::warn!("{} took {took:.2} s of its {limit} s, and its solution counts", run());
        }
        if log.starved_micros.is_some() && is_first(&member.name, Trouble::Starved) {
            tracing::warn!(
                "{} was starved: it got {:.2} s of CPU time in {took:.2} s on {}. Free that \
                 machine of other work, or give a parallel solver `cores`",
                run(),
                Duration::from_micros(log.cpu_micros).as_secs_f64(),
                member.name
            );
        }
        if log.has_unfinished_line && is_first(&solver, Trouble::Unfinished) {
            tracing::warn!("the last line of {} has no end, so its cost is in doubt", run());
        }
    }

    /// Logs how many runs of each of a sweep's solvers have failed.
    pub(super) fn sum_up_failures(&mut self, sweep: SweepIndex) -> Result<(), StoreError> {
        let mut failures: BTreeMap<String, BTreeMap<Reason, u64>> = BTreeMap::new();
        for ask in self.ledger.program_asks(sweep) {
            let call = self.ledger.cell(ask.cell).call.clone();
            let Some(call) = call.filter(|_| ask.tally.failed > 0) else { continue };
            let reasons = failures.entry(call.program.name.clone()).or_default();
            self.ledger.store.visit_logs(id_of(ask.cell), ask.wanted, |logged| {
                if let Some(reason) =
                    logged.log.reason.filter(|&reason| !is_expected(reason, Some(&call)))
                {
                    *reasons.entry(reason).or_default() += 1;
                }
            })?;
        }
        for (solver, reasons) in failures.iter().filter(|(_, reasons)| !reasons.is_empty()) {
            let counts = reasons.iter().map(|(reason, runs)| format!("{runs} {reason}"));
            tracing::warn!("failed runs of {solver}: {}", Vec::from_iter(counts).join(", "));
        }
        Ok(())
    }
}
