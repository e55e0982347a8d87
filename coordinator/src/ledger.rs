//! The workload's cells as they stand in the store, with their live aggregates.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use slotfarm_experiment::runs::{Shard, count, missing};
use slotfarm_experiment::{BatchResult, Moments, RunRecord, WantedCell, Workload};
use slotfarm_store::{CellId, StoreError, WorkerKey, Writer};

use crate::Config;
use crate::methods::Methods;
use crate::scheduler::{Batch, CellIndex, CellWork};

/// A cell's aggregates. They are exact sums, so the order of arrival does not matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The costs of the runs that succeeded.
    pub costs: Moments,
    /// The runs that failed.
    pub failed: u64,
}

impl Tally {
    fn add(&mut self, records: &[RunRecord]) {
        for record in records {
            match record.outcome.cost {
                Some(cost) => self.costs.add(cost),
                None => self.failed += 1,
            }
        }
    }
}

/// Where one cell stands.
struct Book {
    id: CellId,
    tally: Tally,
    /// The runs that are asked for, which a race may cut short.
    wanted: u64,
    /// This shard's share of those, and how many of that are stored.
    total: u64,
    done: u64,
    /// The runs below this number are stored, or have gone to the scheduler.
    released: u64,
    /// Those of them that are not yet stored.
    outstanding: u64,
}

pub(crate) struct Ledger {
    pub workload: Arc<Workload>,
    pub store: Writer,
    /// The runs that this coordinator is to see stored, and how many of them are.
    pub total: u64,
    pub done: u64,
    /// The runs that it has added.
    pub computed: u64,
    /// The runs that are left to other shards.
    pub others: u64,
    shard: Shard,
    methods: Methods,
    books: Vec<Book>,
}

impl Ledger {
    /// Registers the workload, and finds what can be dealt at once.
    pub fn open(
        workload: Arc<Workload>,
        config: &Config,
        mut store: Writer,
    ) -> Result<(Self, Vec<CellWork>), StoreError> {
        let ids = store.begin(&workload, config.shard, &config.build)?;
        let mut ledger = Self {
            workload: Arc::clone(&workload),
            store,
            total: 0,
            done: 0,
            computed: 0,
            others: 0,
            shard: config.shard.unwrap_or(Shard::WHOLE),
            methods: Methods::of(&workload),
            books: Vec::with_capacity(ids.len()),
        };
        let mut work = Vec::with_capacity(ids.len());
        for (id, cell) in ids.into_iter().zip(&workload.cells) {
            work.push(
                ledger.enter(id, if workload.later.is_some() { 0 } else { cell.least_runs })?,
            );
        }
        ledger.store.update_sweep(ledger.others, None)?;
        ledger.store.commit()?;
        Ok((ledger, work))
    }

    /// Adds a cell to the workload. None of its runs is released.
    pub fn extend(&mut self, wanted: WantedCell) -> Result<(CellIndex, CellWork), StoreError> {
        let id = self.store.extend(&self.workload, &wanted)?;
        Arc::make_mut(&mut self.workload).cells.push(wanted);
        Ok((CellIndex(self.books.len()), self.enter(id, 0)?))
    }

    /// Opens the book of the next cell, and releases its first runs.
    fn enter(&mut self, id: CellId, released: u64) -> Result<CellWork, StoreError> {
        let (cell, tally) = (CellIndex(self.books.len()), Tally::default());
        let wanted = self.cell(cell).runs;
        self.books.push(Book { id, tally, wanted, total: 0, done: 0, released, outstanding: 0 });
        let stored = self.recount(cell)?;
        let gaps = self.gaps(cell, 0..released, &stored);
        let book = &mut self.books[cell.0];
        book.outstanding = gaps.iter().map(count).sum();
        self.others += wanted - (book.total - book.done) - stored.iter().map(count).sum::<u64>();
        let method = &self.cell(cell).cell.method;
        Ok(CellWork {
            missing: gaps.into(),
            guess_nanos: self.cell(cell).guess_nanos,
            method: self.methods.index_of(self.cell(cell)),
            singly: method.keeps_details(),
            is_repeatable: method.is_repeatable(),
            has_results: !stored.is_empty(),
        })
    }

    /// This shard's runs within a range that are not among `stored`.
    fn gaps(&self, cell: CellIndex, within: Range<u64>, stored: &[Range<u64>]) -> Vec<Range<u64>> {
        let share = self.shard.share(self.cell(cell).key, within.end).into_iter();
        share.flat_map(|runs| missing(runs.start.max(within.start)..runs.end, stored)).collect()
    }

    /// Tallies a cell afresh from the store, and gives its stored ranges.
    fn recount(&mut self, cell: CellIndex) -> Result<Vec<Range<u64>>, StoreError> {
        let (mut tally, wanted) = (Tally::default(), self.books[cell.0].wanted);
        let stored = self.stored(cell, 0..wanted, |records| tally.add(records))?;
        let total: u64 = self.gaps(cell, 0..wanted, &[]).iter().map(count).sum();
        let done = total - self.gaps(cell, 0..wanted, &stored).iter().map(count).sum::<u64>();
        let book = &mut self.books[cell.0];
        (self.total, self.done) = (self.total - book.total + total, self.done - book.done + done);
        (book.tally, book.total, book.done) = (tally, total, done);
        Ok(stored)
    }

    /// Gives some stored runs in order, and then their ranges.
    pub fn stored(
        &mut self,
        cell: CellIndex,
        runs: Range<u64>,
        mut take: impl FnMut(&[RunRecord]),
    ) -> Result<Vec<Range<u64>>, StoreError> {
        let mut stored = Vec::<Range<u64>>::new();
        // A long run that a salvage left without its timetable is done again.
        let incomplete = match self.can_resume(cell) {
            true => self.store.runs_without_details(self.id(cell))?,
            false => Vec::new(),
        };
        self.store.visit_runs(self.id(cell), runs, |first, records| {
            if incomplete.binary_search(&first).is_ok() {
                return;
            }
            take(records);
            let start = stored.pop_if(|last| last.end == first).map_or(first, |last| last.start);
            stored.push(start..first + records.len() as u64);
        })?;
        Ok(stored)
    }

    /// Lets a cell's runs be dealt up to a number, and gives those that the scheduler must take on.
    pub fn release(&mut self, cell: CellIndex, until: u64) -> Result<Vec<Range<u64>>, StoreError> {
        let new = self.books[cell.0].released..until.min(self.cell(cell).runs);
        if new.is_empty() {
            return Ok(Vec::new());
        }
        let stored = self.stored(cell, new.clone(), |_| {})?;
        let gaps = self.gaps(cell, new.clone(), &stored);
        let book = &mut self.books[cell.0];
        (book.released, book.outstanding) =
            (new.end, book.outstanding + gaps.iter().map(count).sum::<u64>());
        Ok(gaps)
    }

    /// Whether all its released runs are stored.
    pub fn is_settled(&self, cell: CellIndex) -> bool {
        self.books[cell.0].outstanding == 0
    }

    /// Changes the runs that are asked of a cell.
    pub fn ask_for(
        &mut self,
        cell: CellIndex,
        runs: u64,
        beaten_by: Option<&str>,
    ) -> Result<(), StoreError> {
        self.books[cell.0].wanted = runs;
        self.store.ask_for(self.id(cell), runs, beaten_by)?;
        self.recount(cell).map(drop)
    }

    pub fn cell(&self, cell: CellIndex) -> &WantedCell {
        &self.workload.cells[cell.0]
    }

    pub fn id(&self, cell: CellIndex) -> CellId {
        self.books[cell.0].id
    }

    pub fn tallies(&self) -> Vec<Tally> {
        self.books.iter().map(|book| book.tally).collect()
    }

    /// Whether its runs have checkpoints, and give the same when they are done again.
    pub fn can_resume(&self, cell: CellIndex) -> bool {
        let method = &self.cell(cell).cell.method;
        method.search.improving && method.is_repeatable()
    }

    pub fn describe(&self, cell: CellIndex) -> String {
        self.workload.describe(self.cell(cell))
    }

    pub fn add(
        &mut self,
        batch: &Batch,
        result: &BatchResult,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        let detailed = self.cell(batch.cell).cell.method.keeps_details();
        self.store.add_batch(self.id(batch.cell), batch.runs.start, result, detailed, worker)?;
        let (book, runs) = (&mut self.books[batch.cell.0], count(&batch.runs));
        (book.outstanding, self.computed) = (book.outstanding - runs, self.computed + runs);
        if batch.runs.end > book.wanted {
            return self.recount(batch.cell).map(drop);
        }
        book.tally.add(&result.records);
        (book.done, self.done) = (book.done + runs, self.done + runs);
        Ok(())
    }

    /// Discards all that a worker sent, and gives the runs that must be done again.
    pub fn discard(
        &mut self,
        worker: WorkerKey,
    ) -> Result<Vec<(CellIndex, Range<u64>)>, StoreError> {
        let mut discarded: BTreeMap<CellId, Vec<Range<u64>>> = BTreeMap::new();
        for (id, runs) in self.store.expel(worker)? {
            discarded.entry(id).or_default().push(runs);
        }
        let mut again = Vec::new();
        for cell in (0..self.books.len()).map(CellIndex) {
            let Some(ranges) = discarded.get(&self.id(cell)) else { continue };
            self.recount(cell)?;
            for runs in ranges {
                let released = runs.start..runs.end.min(self.books[cell.0].released);
                for gap in self.gaps(cell, released, &[]) {
                    self.books[cell.0].outstanding += count(&gap);
                    self.computed = self.computed.saturating_sub(count(&gap));
                    again.push((cell, gap));
                }
            }
        }
        Ok(again)
    }
}
