//! The runs that nobody holds, and how they are cut into batches.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::time::Duration;

use slotfarm_experiment::runs::count;

use super::{BATCH_TIME, CellIndex, Effect, Policy};

/// A batch is under suspicion after this many of its workers have crashed.
const SUSPECT_AFTER: u32 = 2;
/// A suspect that fails again is cut into this many, to find the run at fault.
const PIECES: u64 = 16;

/// Consecutive runs of a cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    pub cell: CellIndex,
    pub runs: Range<u64>,
    /// The workers that crashed while they held it.
    pub strikes: u32,
}

impl Batch {
    pub(super) fn is_suspect(&self) -> bool {
        self.strikes >= SUSPECT_AFTER
    }
}

/// A cell's runs that are still to do.
#[derive(Clone, Debug)]
pub struct CellWork {
    pub missing: VecDeque<Range<u64>>,
    pub guess_nanos: u64,
    /// Each run must be a batch of its own.
    pub singly: bool,
}

struct CellState {
    work: CellWork,
    measured_nanos: Option<f64>,
}

pub(super) struct Backlog {
    policy: Policy,
    cells: Vec<CellState>,
    /// The cells with missing runs, longest runs first.
    queue: BTreeSet<(Reverse<u64>, CellIndex)>,
    /// Batches that came back. They go first.
    retries: VecDeque<Batch>,
    /// How far off the recent guesses were, as a logarithm. It corrects the others.
    log_error: f64,
}

impl Backlog {
    pub fn new(cells: Vec<CellWork>, policy: Policy) -> Self {
        let waiting = cells.iter().enumerate().filter(|(_, work)| !work.missing.is_empty());
        let queue = waiting.map(|(at, work)| (Reverse(work.guess_nanos), CellIndex(at))).collect();
        let cells =
            cells.into_iter().map(|work| CellState { work, measured_nanos: None }).collect();
        Self { policy, cells, queue, retries: VecDeque::new(), log_error: 0.0 }
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.retries.is_empty()
    }

    fn nanos_per_run(&self, cell: CellIndex) -> f64 {
        let state = &self.cells[cell.0];
        state
            .measured_nanos
            .unwrap_or(state.work.guess_nanos as f64 * self.log_error.exp())
            .max(1.0)
    }

    pub fn estimate(&self, batch: &Batch) -> Duration {
        Duration::from_nanos((self.nanos_per_run(batch.cell) * count(&batch.runs) as f64) as u64)
    }

    /// The time that one thread would take for all of it.
    pub fn seconds(&self) -> f64 {
        let of_cell = |&(_, cell): &(_, CellIndex)| {
            self.nanos_per_run(cell)
                * self.cells[cell.0].work.missing.iter().map(count).sum::<u64>() as f64
        };
        self.queue.iter().map(of_cell).sum::<f64>() / 1e9
            + self.retries.iter().map(|batch| self.estimate(batch).as_secs_f64()).sum::<f64>()
    }

    pub fn measure(&mut self, batch: &Batch, busy: Duration) {
        let (state, runs, nanos) =
            (&mut self.cells[batch.cell.0], count(&batch.runs) as f64, busy.as_nanos() as f64);
        state.measured_nanos =
            Some(state.measured_nanos.map_or(nanos / runs, |before| (before + nanos / runs) / 2.0));
        let error = (nanos / runs / state.work.guess_nanos.max(1) as f64).clamp(0.05, 200.0);
        self.log_error += (error.ln() - self.log_error) / 8.0;
    }

    /// The next batch, if it is expected to take no longer than `room`.
    pub fn take(&mut self, room: Duration, may_be_suspect: bool) -> Option<Batch> {
        if let Some(at) =
            self.retries.iter().position(|batch| may_be_suspect || !batch.is_suspect())
        {
            return if self.estimate(&self.retries[at]) <= room {
                self.retries.remove(at)
            } else {
                None
            };
        }
        let &(_, cell) = self.queue.first()?;
        let state = &self.cells[cell.0];
        // A guess may be far out, so a cell starts with small batches.
        let time = if state.measured_nanos.is_some() { BATCH_TIME } else { BATCH_TIME / 8 };
        let most = if state.work.singly { 1 } else { self.policy.max_batch };
        let size = ((time.as_nanos() as f64 / self.nanos_per_run(cell)) as u64).clamp(1, most);
        let first = state.work.missing.front()?;
        let batch =
            Batch { cell, runs: first.start..first.end.min(first.start + size), strikes: 0 };
        if self.estimate(&batch) > room {
            return None;
        }
        let missing = &mut self.cells[cell.0].work.missing;
        missing[0].start = batch.runs.end;
        missing.pop_front_if(|first| first.is_empty());
        if missing.is_empty() {
            self.queue.pop_first();
        }
        Some(batch)
    }

    pub fn reopen(&mut self, cell: CellIndex, runs: Range<u64>) {
        let work = &mut self.cells[cell.0].work;
        work.missing.push_back(runs);
        self.queue.insert((Reverse(work.guess_nanos), cell));
    }

    /// Takes a batch back, unless it has used up its attempts.
    pub fn put_back(&mut self, batch: Batch) -> Option<Effect> {
        let length = count(&batch.runs);
        if length > 1 && batch.strikes > SUSPECT_AFTER {
            let size = length.div_ceil(PIECES);
            let piece = |start: u64| Batch {
                runs: start..batch.runs.end.min(start + size),
                strikes: SUSPECT_AFTER,
                ..batch
            };
            self.retries.extend(batch.runs.clone().step_by(size as usize).map(piece));
        } else if length > 1 || batch.strikes < self.policy.attempts {
            // At the front, a run that keeps failing uses its attempts up before its fellows start.
            self.retries.push_front(batch);
        } else {
            return Some(self.set_aside(batch));
        }
        None
    }

    /// Where no run of the cell has ever finished, the fault is the cell's, and all of it goes.
    fn set_aside(&mut self, Batch { cell, runs, .. }: Batch) -> Effect {
        let mut runs = vec![runs];
        let state = &mut self.cells[cell.0];
        if state.measured_nanos.is_none() {
            runs.extend(state.work.missing.drain(..));
            runs.extend(
                self.retries
                    .iter()
                    .filter(|batch| batch.cell == cell)
                    .map(|batch| batch.runs.clone()),
            );
            self.retries.retain(|batch| batch.cell != cell);
            self.queue.remove(&(Reverse(state.work.guess_nanos), cell));
        }
        Effect::SetAside { cell, runs }
    }

    #[cfg(test)]
    pub fn contents(&self) -> impl Iterator<Item = (CellIndex, Range<u64>)> + '_ {
        let fresh = self.queue.iter().flat_map(|&(_, cell)| {
            self.cells[cell.0].work.missing.iter().map(move |runs| (cell, runs.clone()))
        });
        fresh.chain(self.retries.iter().map(|batch| (batch.cell, batch.runs.clone())))
    }
}
