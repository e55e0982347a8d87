//! Workers that could not start a solver, and are not offered it for a while. A disk may be cleared
//! or a file system come back, so each is tried again, ever less often.

use std::collections::BTreeMap;
use std::time::Duration;

use slotfarm_store::WorkerKey;

use crate::scheduler::MethodIndex;

const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(120);

struct Bar {
    /// `None` while the worker is being tried again.
    until: Option<Duration>,
    pause: Duration,
    cause: String,
}

#[derive(Default)]
pub(crate) struct Bars(BTreeMap<(WorkerKey, MethodIndex), Bar>);

impl Bars {
    /// Bars a worker from a solver, and tells whether the cause is news.
    pub fn raise(
        &mut self,
        now: Duration,
        worker: WorkerKey,
        solver: MethodIndex,
        cause: &str,
    ) -> bool {
        let new = Bar { until: None, pause: FIRST_PAUSE, cause: String::new() };
        let bar = self.0.entry((worker, solver)).or_insert(new);
        // The tasks that it had queued come back one by one, and count once.
        if bar.until.is_some() {
            return false;
        }
        bar.until = Some(now + bar.pause);
        bar.pause = (2 * bar.pause).min(LONGEST_PAUSE);
        std::mem::replace(&mut bar.cause, cause.to_owned()) != cause
    }

    /// Gives the workers that are now to be tried again.
    pub fn lift_due(&mut self, now: Duration) -> Vec<WorkerKey> {
        let mut lifted = Vec::new();
        for (&(worker, _), bar) in &mut self.0 {
            if bar.until.take_if(|until| *until <= now).is_some() {
                lifted.push(worker);
            }
        }
        lifted
    }

    /// A worker that is tried again has run the solver.
    pub fn clear(&mut self, worker: WorkerKey, solver: MethodIndex) {
        if self.0.get(&(worker, solver)).is_some_and(|bar| bar.until.is_none()) {
            self.0.remove(&(worker, solver));
        }
    }

    /// Whether a worker has refused a solver, and has not run it since.
    pub fn has_refused(&self, worker: WorkerKey, solver: MethodIndex) -> bool {
        self.0.contains_key(&(worker, solver))
    }

    pub fn solvers_barred_to(&self, worker: WorkerKey) -> impl Iterator<Item = MethodIndex> {
        let own = self.0.range((worker, MethodIndex(0))..=(worker, MethodIndex(usize::MAX)));
        own.filter(|(_, bar)| bar.until.is_some()).map(|(&(_, solver), _)| solver)
    }
}
