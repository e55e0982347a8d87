//! EDAC with forward checking beside it, which says whom to blame where it sees the failure too.

use super::arcs::Arcs;
use super::bound::{Bound, Culprits, Decision};
use super::counts::Counts;
use crate::network::{Cost, Value};

pub(super) struct Explained<'a> {
    pub arcs: Arcs<'a>,
    pub counts: Counts<'a>,
}

impl Bound for Explained<'_> {
    fn start(&mut self, upper: Cost) -> bool {
        self.counts.start(upper) & self.arcs.start(upper)
    }

    fn decide(&mut self, decision: Decision, upper: Cost) -> bool {
        self.counts.decide(decision, upper) & self.arcs.decide(decision, upper)
    }

    fn undo(&mut self) {
        self.counts.undo();
        self.arcs.undo();
    }

    fn lower(&self) -> Cost {
        self.arcs.lower()
    }

    fn value(&self, variable: usize) -> Option<Value> {
        self.arcs.value(variable)
    }

    fn size(&self, variable: usize, upper: Cost) -> usize {
        self.arcs.size(variable, upper)
    }

    fn options(&self, variable: usize, upper: Cost, out: &mut Vec<(Value, Cost)>) {
        self.arcs.options(variable, upper, out);
    }

    fn conflicts(&self, variable: usize) -> u64 {
        self.arcs.conflicts(variable)
    }

    fn culprits(&self, upper: Cost) -> Culprits {
        self.counts.culprits(upper)
    }

    fn checks(&self) -> u64 {
        self.arcs.checks() + self.counts.checks()
    }
}
