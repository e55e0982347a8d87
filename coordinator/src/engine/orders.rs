//! What the engine does with an order of more cells.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crossbeam_channel::Sender;
use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_store::StoreError;

use super::Engine;
use crate::ledger::{Ask, AskId};
use crate::scheduler::SweepIndex;

/// The stored cost of each run of some cells. `None` for a run that failed.
pub(crate) type Costs = Vec<Vec<Option<u64>>>;

/// It is there for as long as orders may come.
pub(super) struct OrderBook {
    sweep: SweepIndex,
    by_key: BTreeMap<[u8; 32], AskId>,
    open: Option<(Vec<AskId>, Sender<Costs>)>,
}

impl OrderBook {
    pub fn of(sweep: SweepIndex, workload: &Workload) -> Self {
        let cells = workload.cells.iter().enumerate();
        let by_key = cells.map(|(at, cell)| (cell.key.0, AskId { sweep, at })).collect();
        Self { sweep, by_key, open: None }
    }
}

impl Engine {
    pub(super) fn take_order(
        &mut self,
        cells: Vec<WantedCell>,
        reply: Sender<Costs>,
    ) -> Result<(), StoreError> {
        let Some(mut book) = self.orders.take() else { return Ok(()) };
        let mut ordered = Vec::new();
        for wanted in cells {
            let ask = match book.by_key.entry(wanted.key.0) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(place) => *place.insert(self.ledger.extend(book.sweep, wanted)?),
            };
            self.ledger.release(ask, u64::MAX)?;
            ordered.push(ask);
        }
        book.open = Some((ordered, reply));
        self.orders = Some(book);
        self.offer()
    }

    /// Orders are the only work, so one is answered once the scheduler has none.
    pub(super) fn answer_order(&mut self) -> Result<(), StoreError> {
        let book = self.orders.as_mut().filter(|book| self.scheduler.is_done(book.sweep));
        let Some((cells, reply)) = book.and_then(|book| book.open.take()) else { return Ok(()) };
        let mut costs = Costs::new();
        for ask in cells {
            if !self.ledger.is_settled(ask) {
                return Ok(());
            }
            let (Ask { cell, runs, .. }, mut own) = (*self.ledger.ask(ask), Vec::new());
            self.ledger.stored(cell, 0..runs, |records| {
                own.extend(records.iter().map(|record| record.outcome.cost))
            })?;
            costs.push(own);
        }
        reply.send(costs).ok();
        Ok(())
    }
}
