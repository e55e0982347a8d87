//! The long runs that are under way: which checkpoint of each is the furthest, and how long the run
//! has taken on all the workers that had it.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use slotfarm_store::Checkpoint;

use crate::scheduler::{Batch, CellIndex, Forecast, WorkerId};

/// A state as a worker sends it. Release 0.1.0 tells neither number.
pub(crate) struct Saved {
    pub state: Vec<u8>,
    pub effort: Option<u64>,
    /// The time that this worker has spent on the run.
    pub micros: Option<u64>,
}

/// One worker's part in a run.
struct Leg {
    /// The time in the checkpoint that it started from.
    micros_before: u64,
    started: Instant,
    /// Whether it has passed through the kept checkpoint, so that its next one is further.
    is_past_kept: bool,
}

#[derive(Default)]
struct Run {
    kept_effort: Option<u64>,
    kept_micros: u64,
    legs: BTreeMap<WorkerId, Leg>,
}

#[derive(Default)]
pub(crate) struct LongRuns(BTreeMap<(CellIndex, u64), Run>);

fn key(batch: &Batch) -> (CellIndex, u64) {
    (batch.cell, batch.runs.start)
}

impl LongRuns {
    /// A worker takes a run up. `resumes` says whether it was given the kept checkpoint.
    pub fn begin(
        &mut self,
        batch: &Batch,
        worker: WorkerId,
        kept: Option<&Checkpoint>,
        resumes: bool,
    ) {
        let run = self.0.entry(key(batch)).or_default();
        run.kept_effort = kept.and_then(|kept| kept.effort);
        run.kept_micros = kept.map_or(0, |kept| kept.micros);
        let leg = Leg {
            micros_before: kept.filter(|_| resumes).map_or(0, |kept| kept.micros),
            started: Instant::now(),
            is_past_kept: resumes || kept.is_none(),
        };
        run.legs.insert(worker, leg);
    }

    /// The checkpoint to keep in place of the last, unless a duplicate of the run may be further.
    /// With the run's `budget` of moves, the pace since the last one gives a forecast.
    pub fn offer(
        &mut self,
        batch: &Batch,
        worker: WorkerId,
        saved: Saved,
        budget: Option<u64>,
    ) -> Option<(Checkpoint, Option<Forecast>)> {
        let run = self.0.get_mut(&key(batch))?;
        let leg = run.legs.get(&worker)?;
        let is_further = saved.effort.zip(run.kept_effort).is_some_and(|(new, kept)| new > kept);
        if !(leg.is_past_kept || is_further) {
            return None;
        }
        let own_micros = saved.micros.unwrap_or(leg.started.elapsed().as_micros() as u64);
        let micros = leg.micros_before.saturating_add(own_micros);
        run.legs.iter_mut().for_each(|(&other, leg)| leg.is_past_kept = other == worker);
        let forecast = saved.effort.zip(budget).and_then(|(effort, budget)| {
            let moves =
                effort.checked_sub(run.kept_effort.unwrap_or(0)).filter(|&moves| moves > 0)?;
            let pace = micros.checked_sub(run.kept_micros)? as f64 / moves as f64;
            let left = Duration::from_micros((pace * budget.saturating_sub(effort) as f64) as u64);
            Some(Forecast { spent: Duration::from_micros(micros), left })
        });
        (run.kept_effort, run.kept_micros) = (saved.effort, micros);
        Some((Checkpoint::new(saved.state, saved.effort, micros), forecast))
    }

    pub fn forget_cells(&mut self, cells: &[CellIndex]) {
        self.0.retain(|(cell, _), _| cells.binary_search(cell).is_err());
    }

    /// Forgets a run that a worker has finished, and gives the time of its earlier legs.
    pub fn finish(&mut self, batch: &Batch, worker: WorkerId) -> u64 {
        let leg = self.0.remove(&key(batch)).and_then(|mut run| run.legs.remove(&worker));
        leg.map_or(0, |leg| leg.micros_before)
    }
}
