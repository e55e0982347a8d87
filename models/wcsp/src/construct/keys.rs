//! The keys of dynamic orderings.

use slotfarm_solver::orderings::Waiting;
use slotfarm_solver::{Exam, Problem};

use super::partial::saturation;
use crate::network::{Network, Value};

#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    graph: &'a Problem,
    key: fn(&Waiting) -> u64,
    /// It is slow to work out, and most orderings pay it no heed.
    needs_saturation: bool,
}

impl<'a> Keys<'a> {
    pub fn new(graph: &'a Problem, key: fn(&Waiting) -> u64) -> Self {
        let at = |saturation: u64| key(&Waiting::new(graph, Exam(0), 1, saturation));
        Self { graph, key, needs_saturation: at(0) != at(1) }
    }

    pub fn of(
        &self,
        network: &Network,
        variable: usize,
        free: usize,
        value_of: impl Fn(usize) -> Option<Value>,
    ) -> u64 {
        let saturation = match self.needs_saturation {
            true => saturation(network, self.graph, variable, value_of),
            false => 0,
        };
        (self.key)(&Waiting::new(self.graph, Exam(variable as u32), free as u64, saturation))
    }
}
