//! What the engine does with an order of more cells.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crossbeam_channel::Sender;
use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_store::StoreError;

use super::Engine;
use crate::scheduler::{CellIndex, Event};

/// The stored cost of each run of some cells. `None` for a run that failed.
pub(crate) type Costs = Vec<Vec<Option<u64>>>;

/// It is there for as long as orders may come.
pub(super) struct OrderBook {
    by_key: BTreeMap<[u8; 32], CellIndex>,
    open: Option<(Vec<CellIndex>, Sender<Costs>)>,
}

impl OrderBook {
    pub fn of(workload: &Workload) -> Self {
        let cells = workload.cells.iter().enumerate();
        Self { by_key: cells.map(|(at, cell)| (cell.key.0, CellIndex(at))).collect(), open: None }
    }
}

impl Engine {
    pub(super) fn take_order(
        &mut self,
        cells: Vec<WantedCell>,
        reply: Sender<Costs>,
    ) -> Result<(), StoreError> {
        let Some(mut book) = self.orders.take() else { return Ok(()) };
        let (mut ordered, mut released) = (Vec::new(), Vec::new());
        for wanted in cells {
            let cell = match book.by_key.entry(wanted.key.0) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(place) => {
                    let (cell, work) = self.ledger.extend(wanted)?;
                    self.handle(Event::Added { work })?;
                    *place.insert(cell)
                }
            };
            released
                .extend(self.ledger.release(cell, u64::MAX)?.into_iter().map(|gap| (cell, gap)));
            ordered.push(cell);
        }
        book.open = Some((ordered, reply));
        self.orders = Some(book);
        self.offer(released)
    }

    /// Orders are the only work, so one is answered once the scheduler has none.
    pub(super) fn answer_order(&mut self) -> Result<(), StoreError> {
        let book = self.orders.as_mut().filter(|_| self.scheduler.is_done());
        let Some((cells, reply)) = book.and_then(|book| book.open.take()) else { return Ok(()) };
        let mut costs = Costs::new();
        for cell in cells {
            if !self.ledger.is_settled(cell) {
                return Ok(());
            }
            let mut own = Vec::new();
            self.ledger.stored(cell, 0..self.ledger.cell(cell).runs, |records| {
                own.extend(records.iter().map(|record| record.outcome.cost))
            })?;
            costs.push(own);
        }
        reply.send(costs).ok();
        Ok(())
    }
}
