//! Cells that are decided on while the coordinator runs, as a tuning's are.

use crossbeam_channel::Sender;
use slotfarm_experiment::WantedCell;

use crate::engine::{Costs, Message};

/// The right to add cells. The coordinator serves until this is dropped.
pub struct Orders(pub(crate) Sender<Message>);

impl Orders {
    /// Waits until all runs of some cells are stored, and gives their costs as they are stored.
    /// `None` where the coordinator was stopped, or a run was set aside.
    pub fn run(&mut self, cells: Vec<WantedCell>) -> Option<Costs> {
        let (reply, costs) = crossbeam_channel::bounded(1);
        self.0.send(Message::Ordered { cells, reply }).ok()?;
        costs.recv().ok()
    }
}

impl Drop for Orders {
    fn drop(&mut self) {
        self.0.send(Message::NoMoreOrders).ok();
    }
}
