//! Cells that are decided on while the coordinator runs, as a tuning's are.

use crossbeam_channel::Sender;
use slotfarm_experiment::WantedCell;

use crate::engine::Message;

/// How one run of an order came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cost {
    /// Its cost, as it is stored.
    Stored(u64),
    /// It gave none.
    Failed,
    /// As a target runner it ruled its configuration out.
    Rejected,
}

/// The answer to an order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Delivery {
    /// Each run of each cell.
    pub costs: Vec<Vec<Cost>>,
    /// Whether runs of an earlier delivery have since been discarded as a faulty worker's. What was
    /// decided on them must then be decided again.
    pub revokes_earlier: bool,
}

/// The right to add cells. The coordinator serves until this is dropped.
pub struct Orders(pub(crate) Sender<Message>);

impl Orders {
    /// Waits until all runs of some cells are stored. `None` where the coordinator was stopped, or a
    /// run was set aside.
    pub fn deliver(&mut self, cells: Vec<WantedCell>) -> Option<Delivery> {
        let (reply, delivery) = crossbeam_channel::bounded(1);
        self.0.send(Message::Ordered { cells, reply }).ok()?;
        delivery.recv().ok()
    }

    /// As [`Self::deliver`], but only the stored costs. A run that gave none has `None`.
    pub fn run(&mut self, cells: Vec<WantedCell>) -> Option<Vec<Vec<Option<u64>>>> {
        let stored = |cost: &Cost| match cost {
            Cost::Stored(cost) => Some(*cost),
            Cost::Failed | Cost::Rejected => None,
        };
        let costs = self.deliver(cells)?.costs;
        Some(costs.iter().map(|runs| runs.iter().map(stored).collect()).collect())
    }
}

impl Drop for Orders {
    fn drop(&mut self) {
        self.0.send(Message::NoMoreOrders).ok();
    }
}
