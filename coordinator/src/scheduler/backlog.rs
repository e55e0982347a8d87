//! The runs that nobody holds, and how they are cut into batches.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::time::Duration;

use slotfarm_experiment::runs::count;

use super::estimates::{Estimates, Overhead};
use super::{BATCH_TIME, CellIndex, Effect, MethodIndex, Policy};

/// A batch is under suspicion after this many of its workers have crashed.
const SUSPECT_AFTER: u32 = 2;
/// A suspect that fails again is cut into this many, to find the run at fault.
const PIECES: u64 = 16;
/// A cell of which no run has ever finished is given up once it has cost this many workers.
const CRASHES_OF_A_CELL: u32 = 6;

/// Consecutive runs of a cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    pub cell: CellIndex,
    pub runs: Range<u64>,
    /// The workers that crashed while they ran it.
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
    pub method: MethodIndex,
    /// Each run must be a batch of its own.
    pub singly: bool,
    /// A run gives the same result each time, so a second worker may try it too.
    pub is_repeatable: bool,
    /// Some of its runs have finished, under this coordinator or an earlier one.
    pub has_results: bool,
}

impl CellWork {
    fn runs_left(&self) -> f64 {
        self.missing.iter().map(count).sum::<u64>() as f64
    }

    pub(super) fn guessed_nanos_left(&self) -> f64 {
        self.guess_nanos as f64 * self.runs_left()
    }
}

/// What a worker can take now.
pub(super) struct Capacity<'a> {
    /// The longest that the batch may be expected to take.
    pub time: Duration,
    pub takes_suspect: bool,
    pub lacks: &'a BTreeSet<MethodIndex>,
}

/// A cell's turn. The variants are in the order of dealing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// Longest first, so that no long run is left for the end.
    LongRuns(Reverse<u64>),
    /// A large cell does one small batch early, which measures it.
    Trial,
    /// The rest are shuffled, so that what is done is a fair sample of what is left.
    Shuffled(u64),
}

struct CellState {
    work: CellWork,
    turn: Turn,
    /// The strikes of its runs that were set aside.
    crashes: u32,
}

fn shuffled(cell: CellIndex) -> Turn {
    // Multiples of the golden ratio spread evenly at every length.
    Turn::Shuffled((cell.0 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

fn first_turn(cell: CellIndex, work: &CellWork) -> Turn {
    if u128::from(work.guess_nanos) >= BATCH_TIME.as_nanos() {
        Turn::LongRuns(Reverse(work.guess_nanos))
    } else if work.guessed_nanos_left() >= BATCH_TIME.as_nanos() as f64 {
        Turn::Trial
    } else {
        shuffled(cell)
    }
}

pub(super) struct Backlog {
    policy: Policy,
    cells: Vec<CellState>,
    estimates: Estimates,
    /// The cells with missing runs.
    queue: BTreeSet<(Turn, CellIndex)>,
    /// Batches that came back. They go first.
    retries: VecDeque<Batch>,
}

impl Backlog {
    pub fn new(cells: Vec<CellWork>, policy: Policy) -> Self {
        let mut backlog = Self {
            policy,
            cells: Vec::with_capacity(cells.len()),
            estimates: Estimates::default(),
            queue: BTreeSet::new(),
            retries: VecDeque::new(),
        };
        cells.into_iter().for_each(|work| backlog.add(work));
        backlog
    }

    pub fn add(&mut self, work: CellWork) {
        let cell = CellIndex(self.cells.len());
        let turn = first_turn(cell, &work);
        self.estimates.add(&work);
        if !work.missing.is_empty() {
            self.queue.insert((turn, cell));
        }
        self.cells.push(CellState { work, turn, crashes: 0 });
    }

    pub fn is_repeatable(&self, cell: CellIndex) -> bool {
        self.cells[cell.0].work.is_repeatable
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.retries.is_empty()
    }

    pub fn method_of(&self, cell: CellIndex) -> MethodIndex {
        self.cells[cell.0].work.method
    }

    pub fn estimate(&self, batch: &Batch) -> Duration {
        let nanos = self.estimates.nanos_per_run(batch.cell) * count(&batch.runs) as f64;
        Duration::from_nanos(nanos as u64)
    }

    /// The time that one thread would take for all of it.
    pub fn seconds(&self, overhead: &Overhead) -> f64 {
        let of_cell = |&(_, cell): &(Turn, CellIndex)| {
            let nanos = self.estimates.nanos_per_run(cell);
            let is_short = Overhead::applies_to(Duration::from_nanos(nanos as u64));
            let factor = if is_short { overhead.factor() } else { 1.0 };
            nanos * factor * self.cells[cell.0].work.runs_left()
        };
        self.queue.iter().map(of_cell).sum::<f64>() / 1e9
            + self.retries.iter().map(|batch| self.estimate(batch).as_secs_f64()).sum::<f64>()
    }

    pub fn measure(&mut self, batch: &Batch, busy: Duration) {
        self.cells[batch.cell.0].work.has_results = true;
        self.estimates.measure(batch.cell, count(&batch.runs), busy);
    }

    pub fn foresee(&mut self, cell: CellIndex, one_run: Duration) {
        self.estimates.foresee(cell, one_run);
    }

    /// The next batch, if it fits.
    pub fn take(&mut self, capacity: &Capacity) -> Option<Batch> {
        let can_do = |cell: CellIndex| !capacity.lacks.contains(&self.method_of(cell));
        let suits =
            |batch: &Batch| can_do(batch.cell) && (capacity.takes_suspect || !batch.is_suspect());
        if let Some(at) = self.retries.iter().position(suits) {
            let fits = self.estimate(&self.retries[at]) <= capacity.time;
            return if fits { self.retries.remove(at) } else { None };
        }
        let &(turn, cell) = self.queue.iter().find(|&&(_, cell)| can_do(cell))?;
        let batch = self.next_batch(cell).filter(|batch| self.estimate(batch) <= capacity.time)?;
        let state = &mut self.cells[cell.0];
        state.work.missing[0].start = batch.runs.end;
        state.work.missing.pop_front_if(|first| first.is_empty());
        self.queue.remove(&(turn, cell));
        if turn == Turn::Trial {
            state.turn = shuffled(cell);
        }
        if !state.work.missing.is_empty() {
            self.queue.insert((state.turn, cell));
        }
        Some(batch)
    }

    fn next_batch(&self, cell: CellIndex) -> Option<Batch> {
        let work = &self.cells[cell.0].work;
        // A guess may be far out, so a cell starts with small batches.
        let time = if self.estimates.is_measured(cell) { BATCH_TIME } else { BATCH_TIME / 8 };
        let most = if work.singly { 1 } else { self.policy.max_batch };
        let size = (time.as_nanos() as f64 / self.estimates.nanos_per_run(cell)) as u64;
        let first = work.missing.front()?;
        let runs = first.start..first.end.min(first.start + size.clamp(1, most));
        Some(Batch { cell, runs, strikes: 0 })
    }

    pub fn reopen(&mut self, cell: CellIndex, runs: Range<u64>) {
        let state = &mut self.cells[cell.0];
        state.work.missing.push_back(runs);
        self.queue.insert((state.turn, cell));
    }

    /// Takes a batch back, unless it was `blamed` for its worker's end once too often.
    pub fn put_back(&mut self, batch: Batch, blamed: bool) -> Option<Effect> {
        let length = count(&batch.runs);
        if blamed && length == 1 && batch.strikes >= self.policy.attempts {
            return Some(self.set_aside(batch));
        }
        if length > 1 && batch.strikes > SUSPECT_AFTER {
            let size = length.div_ceil(PIECES);
            let piece = |start: u64| Batch {
                runs: start..batch.runs.end.min(start + size),
                strikes: SUSPECT_AFTER,
                ..batch
            };
            self.retries.extend(batch.runs.clone().step_by(size as usize).map(piece));
        } else {
            // At the front, a run that keeps failing uses its attempts up before its fellows start.
            self.retries.push_front(batch);
        }
        None
    }

    fn set_aside(&mut self, Batch { cell, runs, strikes }: Batch) -> Effect {
        let mut runs = vec![runs];
        let state = &mut self.cells[cell.0];
        state.crashes = state.crashes.saturating_add(strikes);
        if !state.work.has_results && state.crashes >= CRASHES_OF_A_CELL {
            runs.extend(state.work.missing.drain(..));
            let of_cell = self.retries.iter().filter(|batch| batch.cell == cell);
            runs.extend(of_cell.map(|batch| batch.runs.clone()));
            self.retries.retain(|batch| batch.cell != cell);
            self.queue.remove(&(state.turn, cell));
        }
        Effect::SetAside { cell, runs, strikes }
    }

    #[cfg(test)]
    pub fn contents(&self) -> impl Iterator<Item = (CellIndex, Range<u64>)> + '_ {
        let fresh = self.queue.iter().flat_map(|&(_, cell)| {
            self.cells[cell.0].work.missing.iter().map(move |runs| (cell, runs.clone()))
        });
        fresh.chain(self.retries.iter().map(|batch| (batch.cell, batch.runs.clone())))
    }
}
