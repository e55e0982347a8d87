//! The plan's cells as they stand in the store, with their live aggregates.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use slotfarm_experiment::runs::{Shard, count, missing};
use slotfarm_experiment::{BatchResult, Moments, Plan, RunRecord};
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
    pub plan: Arc<Plan>,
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
    /// Registers the plan, and finds what is still to do.
    pub fn open(
        plan: Arc<Plan>,
        config: &Config,
        mut store: Writer,
    ) -> Result<(Self, Vec<CellWork>), StoreError> {
        let ids = store.start(&plan, config.shard, &config.build)?;
        let tallies = vec![Tally::default(); ids.len()];
        let mut ledger = Self {
            plan: Arc::clone(&plan),
            store,
            tallies,
            total: 0,
            done: 0,
            others: 0,
            shard: config.shard.unwrap_or(Shard::WHOLE),
            ids,
        };
        let methods = Methods::of(&plan);
        let mut work = Vec::with_capacity(plan.cells.len());
        for (at, planned) in plan.cells.iter().enumerate() {
            let stored = ledger.recount(CellIndex(at))?;
            let share = ledger.shard.runs_of(planned);
            let wanted: u64 = share.iter().map(count).sum();
            let gaps: Vec<Range<u64>> =
                share.into_iter().flat_map(|runs| missing(runs, &stored)).collect();
            let to_do: u64 = gaps.iter().map(count).sum();
            ledger.total += wanted;
            ledger.done += wanted - to_do;
            ledger.others += planned.runs - to_do - stored.iter().map(count).sum::<u64>();
            work.push(CellWork {
                missing: gaps.into(),
                guess_nanos: planned.guess_nanos,
                method: methods.of_cell[at],
                singly: planned.cell.method.search.improving,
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
            0..self.plan.cells[cell.0].runs,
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
        self.plan.cells[cell.0].cell.method.search.improving
    }

    pub fn describe(&self, cell: CellIndex) -> String {
        self.plan.describe(&self.plan.cells[cell.0])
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
            for wanted in self.shard.runs_of(&self.plan.cells[cell.0]) {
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
