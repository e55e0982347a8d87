//! The workload's cells as they stand in the store, with their live aggregates.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use slotfarm_experiment::runs::{Shard, count, missing};
use slotfarm_experiment::{BatchResult, Moments, RunRecord, Workload};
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

pub(crate) struct Ledger {
    pub workload: Arc<Workload>,
    pub store: Writer,
    pub tallies: Vec<Tally>,
    /// The runs that this coordinator is to see stored, and how many of them are.
    pub total: u64,
    pub done: u64,
    /// The runs that are left to other shards.
    pub others: u64,
    shard: Shard,
    pub ids: Vec<CellId>,
}

impl Ledger {
    /// Registers the workload, and finds what is still to do.
    pub fn open(
        workload: Arc<Workload>,
        config: &Config,
        mut store: Writer,
    ) -> Result<(Self, Vec<CellWork>), StoreError> {
        let ids = store.begin(&workload, config.shard, &config.build)?;
        let tallies = vec![Tally::default(); ids.len()];
        let mut ledger = Self {
            workload: Arc::clone(&workload),
            store,
            tallies,
            total: 0,
            done: 0,
            others: 0,
            shard: config.shard.unwrap_or(Shard::WHOLE),
            ids,
        };
        let methods = Methods::of(&workload);
        let mut work = Vec::with_capacity(workload.cells.len());
        for (at, cell) in workload.cells.iter().enumerate() {
            let stored = ledger.recount(CellIndex(at))?;
            let share = ledger.shard.share(cell.key, cell.runs);
            let wanted: u64 = share.iter().map(count).sum();
            let gaps: Vec<Range<u64>> =
                share.into_iter().flat_map(|runs| missing(runs, &stored)).collect();
            let to_do: u64 = gaps.iter().map(count).sum();
            ledger.total += wanted;
            ledger.done += wanted - to_do;
            ledger.others += cell.runs - to_do - stored.iter().map(count).sum::<u64>();
            work.push(CellWork {
                missing: gaps.into(),
                guess_nanos: cell.guess_nanos,
                method: methods.of_cell[at],
                singly: cell.cell.method.search.improving,
                has_results: !stored.is_empty(),
            });
        }
        ledger.store.update_sweep(ledger.others, None)?;
        ledger.store.commit()?;
        Ok((ledger, work))
    }

    /// Tallies a cell afresh from the store, and gives its stored ranges.
    fn recount(&mut self, cell: CellIndex) -> Result<Vec<Range<u64>>, StoreError> {
        let (mut tally, mut stored) = (Tally::default(), Vec::<Range<u64>>::new());
        // A long run that a salvage left without its timetable is done again.
        let incomplete = match self.is_improving(cell) {
            true => self.store.runs_without_details(self.id(cell))?,
            false => Vec::new(),
        };
        self.store.visit_runs(
            self.ids[cell.0],
            0..self.workload.cells[cell.0].runs,
            |first, records| {
                if incomplete.binary_search(&first).is_ok() {
                    return;
                }
                tally.add(records);
                let start =
                    stored.pop_if(|last| last.end == first).map_or(first, |last| last.start);
                stored.push(start..first + records.len() as u64);
            },
        )?;
        self.tallies[cell.0] = tally;
        Ok(stored)
    }

    pub fn id(&self, cell: CellIndex) -> CellId {
        self.ids[cell.0]
    }

    pub fn is_improving(&self, cell: CellIndex) -> bool {
        self.workload.cells[cell.0].cell.method.search.improving
    }

    pub fn describe(&self, cell: CellIndex) -> String {
        self.workload.describe(&self.workload.cells[cell.0])
    }

    pub fn add(
        &mut self,
        batch: &Batch,
        result: &BatchResult,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        self.store.add_batch(
            self.id(batch.cell),
            batch.runs.start,
            result,
            self.is_improving(batch.cell),
            worker,
        )?;
        self.tallies[batch.cell.0].add(&result.records);
        self.done += count(&batch.runs);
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
        for cell in (0..self.ids.len()).map(CellIndex) {
            let Some(ranges) = discarded.get(&self.id(cell)) else { continue };
            self.recount(cell)?;
            let asked = &self.workload.cells[cell.0];
            for wanted in self.shard.share(asked.key, asked.runs) {
                let overlaps = ranges
                    .iter()
                    .map(|runs| runs.start.max(wanted.start)..runs.end.min(wanted.end));
                again.extend(overlaps.filter(|runs| !runs.is_empty()).map(|runs| (cell, runs)));
            }
        }
        self.done -= again.iter().map(|(_, runs)| count(runs)).sum::<u64>();
        Ok(again)
    }
}
