//! Existential directed arc consistency, EDAC (de Givry, Heras, Zytnicki and Larrosa, 2005).
//!
//! Costs are moved between the tables, in ways that change no solution's cost, until as much as
//! possible lies in the constant: that is the bound. A table on three variables or more joins in
//! when one of them is left.

mod moves;
mod queue;

use queue::Queue;

use super::bound::{Bound, Culprits, Decision};
use super::trail::Trail;
use crate::network::{Cost, Network, Value};

/// A binary table, seen from one of its variables. Its entries stay as they are: what is moved out
/// of a value's row is noted beside that value.
#[derive(Clone, Copy)]
struct Side<'a> {
    own: usize,
    other: usize,
    costs: &'a [Cost],
    columns: usize,
    /// Where the trail has what was moved out for each value of either variable.
    own_moved: usize,
    other_moved: usize,
}

pub(super) struct Arcs<'a> {
    network: &'a Network,
    /// The same table seen from its other variable is `side ^ 1`.
    sides: Vec<Side<'a>>,
    sides_of: Vec<Vec<usize>>,
    /// Each variable's place in the order that costs are moved against, and that order.
    ranks: Vec<usize>,
    order: &'a [usize],
    trail: Trail,
    /// Places in the trail: each variable's own costs, the size of its domain, whether it is done
    /// with, and the bound.
    starts: Vec<usize>,
    sizes: usize,
    done: usize,
    lower: usize,
    /// Each variable's values with the live ones first, and each value's place among them.
    members: Vec<Value>,
    places: Vec<Value>,
    /// The value that last cost nothing beside a value, by the place of that one's moved cost.
    supports: Vec<Value>,
    /// Each variable's value that last cost nothing at all.
    best: Vec<Value>,
    /// Variables that lost values; that, or got costs, by rank; and whose best value is in doubt.
    shrunk: Queue,
    raised: Queue,
    changed: Queue,
    doubtful: Queue,
    needs: Vec<(Value, Cost)>,
    upper: Cost,
    /// One more than the failures of each binary table, then of each wider one.
    weights: Vec<u64>,
    last_used: Option<usize>,
    checks: u64,
}

impl<'a> Arcs<'a> {
    pub fn new(network: &'a Network, order: &'a [usize]) -> Self {
        let (count, mut trail, starts) = (network.unary.len(), Trail::default(), network.starts());
        trail.allot(network.unary.iter().flatten().copied());
        let (mut sides, mut sides_of) = (Vec::new(), vec![Vec::new(); count]);
        for (a, link) in network.pairs() {
            let ends = [a, link.other];
            let moved = ends.map(|end| trail.allot(vec![0; network.size(end)]));
            for at in 0..2 {
                let matrix = &network.matrices[link.matrix ^ at];
                sides_of[ends[at]].push(sides.len());
                sides.push(Side {
                    own: ends[at],
                    other: ends[1 - at],
                    costs: &matrix.costs,
                    columns: matrix.columns,
                    own_moved: moved[at],
                    other_moved: moved[1 - at],
                });
            }
        }
        let sizes = trail.allot(network.unary.iter().map(|row| row.len() as Cost));
        let (done, lower) = (trail.allot(vec![0; count]), trail.allot([network.constant]));
        let mut ranks = vec![0; count];
        order.iter().enumerate().for_each(|(rank, &variable)| ranks[variable] = rank);
        let members: Vec<Value> =
            network.unary.iter().flat_map(|row| 0..row.len() as Value).collect();
        Self {
            network,
            weights: vec![1; sides.len() / 2 + network.wides.len()],
            sides,
            sides_of,
            ranks,
            order,
            trail,
            starts,
            sizes,
            done,
            lower,
            places: members.clone(),
            members,
            supports: vec![0; sizes],
            best: vec![0; count],
            shrunk: Queue::new(count),
            raised: Queue::new(count),
            changed: Queue::new(count),
            doubtful: Queue::new(count),
            needs: Vec::new(),
            upper: 0,
            last_used: None,
            checks: 0,
        }
    }

    #[inline(always)]
    fn domain(&self, variable: usize) -> &[Value] {
        &self.members[self.starts[variable]..][..self.trail[self.sizes + variable] as usize]
    }

    #[inline(always)]
    fn has(&self, variable: usize, value: Value) -> bool {
        Cost::from(self.places[self.starts[variable] + usize::from(value)])
            < self.trail[self.sizes + variable]
    }

    #[inline(always)]
    fn own_cost(&self, variable: usize, value: Value) -> Cost {
        self.trail[self.starts[variable] + usize::from(value)]
    }

    #[inline(always)]
    fn is_done(&self, variable: usize) -> bool {
        self.trail[self.done + variable] == 1
    }

    fn conclude(&mut self, result: Option<()>) -> bool {
        if result.is_none() {
            if let Some(table) = self.last_used {
                self.weights[table] += 1;
            }
            for queue in [&mut self.shrunk, &mut self.raised, &mut self.changed, &mut self.doubtful]
            {
                queue.clear();
            }
        }
        result.is_some()
    }
}

impl Bound for Arcs<'_> {
    fn start(&mut self, upper: Cost) -> bool {
        self.upper = upper;
        self.network.variables().for_each(|variable| self.note_loss(variable));
        let result = self.prune_all().and_then(|()| self.propagate());
        self.conclude(result)
    }

    fn decide(&mut self, decision: Decision, upper: Cost) -> bool {
        self.trail.save();
        (self.upper, self.last_used) = (upper, None);
        let removed = self.remove_if(decision.variable, |_, value| !decision.allows(value));
        let result = removed.and_then(|()| self.propagate());
        self.conclude(result)
    }

    fn undo(&mut self) {
        self.trail.restore();
    }

    fn lower(&self) -> Cost {
        self.trail[self.lower]
    }

    fn value(&self, variable: usize) -> Option<Value> {
        self.is_done(variable).then(|| self.domain(variable)[0])
    }

    fn size(&self, variable: usize, _: Cost) -> usize {
        self.domain(variable).len()
    }

    /// The value that costs nothing beside any neighbour comes before the others of no cost.
    fn options(&self, variable: usize, _: Cost, out: &mut Vec<(Value, Cost)>) {
        let cost = |value: Value| {
            2 * self.own_cost(variable, value) + Cost::from(value != self.best[variable])
        };
        out.extend(self.domain(variable).iter().map(|&value| (value, cost(value))));
    }

    fn conflicts(&self, variable: usize) -> u64 {
        let open =
            self.sides_of[variable].iter().filter(|&&side| !self.is_done(self.sides[side].other));
        let is_open = |wide: &&usize| {
            self.network.wides[**wide].scope.iter().any(|&it| it != variable && !self.is_done(it))
        };
        let wides = self.network.wides_of[variable].iter().filter(is_open);
        let tables = open.map(|side| side / 2).chain(wides.map(|wide| self.sides.len() / 2 + wide));
        tables.map(|table| self.weights[table]).sum()
    }

    /// Costs that have been moved cannot be traced to their causes.
    fn culprits(&self, _: Cost) -> Culprits {
        None
    }

    fn checks(&self) -> u64 {
        self.checks
    }
}
