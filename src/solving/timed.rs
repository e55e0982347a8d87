//! A local search on every thread until the deadline, keeping the best. Threads that anneal share
//! one population.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use slotfarm_solver::local::{ClashRemoval, Pool};
use slotfarm_solver::searches::local::{NANOS_A_MOVE, Prepared};
use slotfarm_solver::{Job, Outcome, Slot};

use super::{Found, Pace, Solving};

/// What the threads tell each other and the display.
struct Shared {
    /// The first feasible timetable. A thread that has none yet takes it over.
    feasible: OnceLock<Vec<Slot>>,
    fewest_clashes: AtomicU64,
    least_cost: AtomicU64,
    moves: AtomicU64,
    pool: Pool,
}

impl Solving<'_> {
    pub fn within_time(&self, job: Job) -> anyhow::Result<Found> {
        let (slots, prepared) = (job.slots, Prepared::new(job.clone()));
        let shared = Shared {
            feasible: OnceLock::new(),
            fewest_clashes: u64::MAX.into(),
            least_cost: u64::MAX.into(),
            moves: 0.into(),
            pool: Pool::default(),
        };
        if prepared.construct(&mut job.key.stream(0)).0.cost.is_none() {
            self.refuse_too_few(slots)?;
        }
        let status = || match (shared.least_cost.load(Relaxed), shared.fewest_clashes.load(Relaxed))
        {
            (u64::MAX, u64::MAX) => "starting".to_owned(),
            (u64::MAX, clashes) => format!("{clashes} clashes to go"),
            (cost, _) => format!("best cost {cost}"),
        };
        let results = self.limits.on_all_threads(self.limits.deadline, status, |thread| {
            self.search(&job, &prepared, thread, &shared)
        })?;
        if self.limits.stop.is_cancelled() {
            tracing::info!("stopped early: this is the best timetable so far");
        }
        let moves = shared.moves.into_inner();
        let (cost, timetable) = results
            .into_iter()
            .flatten()
            .min()
            .ok_or_else(|| self.gave_up(slots, moves, shared.fewest_clashes.into_inner()))?;
        Ok(Found {
            timetable,
            outcome: Outcome { cost: Some(cost), unlabels: 0, checks: moves },
            proved: cost == 0,
        })
    }

    fn search(
        &self,
        job: &Job,
        prepared: &Prepared,
        thread: u64,
        shared: &Shared,
    ) -> Option<(u64, Vec<Slot>)> {
        let (limits, mut stream) = (&self.limits, job.key.stream(thread));
        let mut removal = match &self.start {
            Some(start) => ClashRemoval::new(self.problem, job.slots, start.iter().copied()),
            None => prepared.construct(&mut stream).1,
        };
        while removal.feasible().is_none()
            && shared.feasible.get().is_none()
            && !limits.is_over(limits.deadline)
        {
            removal.step(&mut stream);
            shared.fewest_clashes.fetch_min(removal.fewest, Relaxed);
        }
        shared.fewest_clashes.fetch_min(removal.fewest, Relaxed);
        shared.moves.fetch_add(removal.moves, Relaxed);
        let start = removal
            .feasible()
            .inspect(|start| drop(shared.feasible.set(start.to_vec())))
            .or(shared.feasible.get().map(Vec::as_slice))?;

        let mut pace = Pace::new(limits);
        let moves = pace.time.as_nanos() as u64 / NANOS_A_MOVE;
        let mut search = prepared.search_in(Some((&shared.pool, thread)), start, moves, stream);
        while !search.is_over()
            && shared.least_cost.fetch_min(search.best_cost(), Relaxed) > 0
            && let Some(share) = pace.share()
        {
            search.step(share);
        }
        shared.least_cost.fetch_min(search.best_cost(), Relaxed);
        shared.moves.fetch_add(search.moves(), Relaxed);
        Some((search.best_cost(), search.best()))
    }
}
