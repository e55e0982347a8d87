//! How many more threads the work that waits could use.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{Scheduler, WorkerId};

/// A thread is worth starting for this much work.
const WORTHWHILE: Duration = Duration::from_secs(30);

impl Scheduler {
    pub fn has_tasks(&self, worker: WorkerId) -> bool {
        self.workers.get(&worker).is_some_and(|holder| !holder.tasks.is_empty())
    }

    /// `None` where no work waits. A long run could use its own cores at once. Short runs need only
    /// the threads that those at work would leave them to.
    pub fn threads_for_waiting_work(&self) -> Option<usize> {
        let sweeps = self.backlog.waiting(&BTreeSet::new());
        let mut for_long_runs = 0.0;
        let mut for_short_runs = 0.0;
        for &sweep in &sweeps {
            for (runs, time, cores) in self.backlog.waiting_runs(sweep) {
                let threads = runs * f64::from(cores);
                if time >= WORTHWHILE {
                    for_long_runs += threads;
                } else {
                    for_short_runs += threads * time.div_duration_f64(WORTHWHILE);
                }
            }
        }
        let at_work = self.workers.values().filter(|worker| !worker.tasks.is_empty());
        let at_work: usize = at_work.map(|worker| worker.threads).sum();
        let more = for_long_runs + (for_short_runs - at_work as f64).max(0.0);
        (!sweeps.is_empty()).then_some(more.ceil() as usize)
    }
}
