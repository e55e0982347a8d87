//! Moving costs and removing values until nothing more can be done. `None` is a dead end.

use super::{Arcs, Side};
use crate::network::{Cost, HARD, Value};

/// With large costs, the existential step could raise the bound by 1 almost without end. It is left
/// out after this many gains at one node, for each variable.
const MAX_GAINS: usize = 50;

impl Arcs<'_> {
    pub(super) fn propagate(&mut self) -> Option<()> {
        let (mut gains_left, mut pruned_at) = (MAX_GAINS * self.ranks.len(), None);
        loop {
            if let Some(variable) = self.shrunk.pop() {
                self.follow_loss(variable)?;
            } else if let Some(rank) = self.raised.pop() {
                self.for_open_sides(self.order[rank], |arcs, side| {
                    let is_earlier = arcs.ranks[arcs.sides[side].other] < rank;
                    if is_earlier { arcs.support::<true>(side ^ 1) } else { Some(()) }
                })?;
            } else if pruned_at.replace(self.trail[self.lower]) != pruned_at {
                self.prune_all()?;
            } else if let Some(variable) = self.changed.pop() {
                self.doubtful.push(variable);
                self.network.links[variable].iter().for_each(|link| self.doubtful.push(link.other));
            } else if let Some(variable) = self.doubtful.pop() {
                if gains_left > 0 && !self.is_done(variable) && !self.has_free_value(variable) {
                    gains_left -= 1;
                    self.for_open_sides(variable, Self::support::<true>)?;
                }
            } else {
                return Some(());
            }
        }
    }

    #[inline(always)]
    fn for_open_sides(
        &mut self,
        variable: usize,
        step: impl Fn(&mut Self, usize) -> Option<()>,
    ) -> Option<()> {
        for at in 0..if self.is_done(variable) { 0 } else { self.sides_of[variable].len() } {
            let side = self.sides_of[variable][at];
            if !self.is_done(self.sides[side].other) {
                step(self, side)?;
            }
        }
        Some(())
    }

    pub(super) fn note_loss(&mut self, variable: usize) {
        self.shrunk.push(variable);
        self.raised.push(self.ranks[variable]);
        self.changed.push(variable);
    }

    fn follow_loss(&mut self, variable: usize) -> Option<()> {
        self.gather(variable)?;
        let is_last_value = self.domain(variable).len() == 1 && !self.is_done(variable);
        self.for_open_sides(variable, |arcs, side| {
            // Earlier variables get more than this from the directed step.
            let is_later = arcs.ranks[arcs.sides[side].other] > arcs.ranks[variable];
            if is_later || is_last_value { arcs.support::<false>(side ^ 1) } else { Some(()) }
        })?;
        if is_last_value {
            self.trail.set(self.done + variable, 1);
            self.network.wides_of[variable].iter().try_for_each(|&wide| self.pass_on(wide))?;
        }
        Some(())
    }

    /// Gives a wide table's costs to its last open variable.
    fn pass_on(&mut self, number: usize) -> Option<()> {
        let wide = &self.network.wides[number];
        let Some(last) = wide.last_open(|other| !self.is_done(other)) else { return Some(()) };
        let mut has_raised = false;
        for at in (0..self.domain(last).len()).rev() {
            let own = self.domain(last)[at];
            let cost = wide.cost(|other| if other == last { own } else { self.domain(other)[0] });
            self.checks += 1;
            if cost > 0 {
                (has_raised, self.last_used) = (true, Some(self.sides.len() / 2 + number));
                self.raise(last, own, cost)?;
            }
        }
        if has_raised { self.follow_rise(last) } else { Some(()) }
    }

    #[inline(always)]
    fn remove(&mut self, variable: usize, value: Value) -> Option<()> {
        let (start, last) = (self.starts[variable], self.domain(variable).len() - 1);
        let (place, moved) = (self.places[start + usize::from(value)], self.members[start + last]);
        self.members.swap(start + usize::from(place), start + last);
        self.places[start + usize::from(moved)] = place;
        self.places[start + usize::from(value)] = last as Value;
        self.trail.set(self.sizes + variable, last as Cost);
        self.note_loss(variable);
        (last > 0).then_some(())
    }

    #[inline(always)]
    pub(super) fn remove_if(
        &mut self,
        variable: usize,
        goes: impl Fn(&Self, Value) -> bool,
    ) -> Option<()> {
        for at in (0..self.domain(variable).len()).rev() {
            let value = self.domain(variable)[at];
            if goes(self, value) {
                self.remove(variable, value)?;
            }
        }
        Some(())
    }

    pub(super) fn prune_all(&mut self) -> Option<()> {
        let room = self.upper - self.trail[self.lower];
        let mut variables = self.network.variables();
        variables
            .try_for_each(|it| self.remove_if(it, |arcs, value| arcs.own_cost(it, value) >= room))
    }

    /// Adds to a value's own cost, or removes the value where that is too much. Tells whether it
    /// stays.
    #[inline(always)]
    fn raise(&mut self, variable: usize, value: Value, cost: Cost) -> Option<bool> {
        if self.trail[self.lower] + self.own_cost(variable, value) + cost >= self.upper {
            return self.remove(variable, value).map(|()| false);
        }
        self.trail.add(self.starts[variable] + usize::from(value), cost);
        Some(true)
    }

    fn follow_rise(&mut self, variable: usize) -> Option<()> {
        self.raised.push(self.ranks[variable]);
        self.changed.push(variable);
        self.gather(variable)
    }

    /// Moves what all of a variable's values cost into the bound.
    fn gather(&mut self, variable: usize) -> Option<()> {
        let best = self.best[variable];
        if self.has(variable, best) && self.own_cost(variable, best) == 0 {
            return Some(());
        }
        let (least, cheapest) =
            self.domain(variable).iter().map(|&it| (self.own_cost(variable, it), it)).min()?;
        self.best[variable] = cheapest;
        if least > 0 {
            for at in 0..self.domain(variable).len() {
                self.trail
                    .add(self.starts[variable] + usize::from(self.domain(variable)[at]), -least);
            }
            self.trail.add(self.lower, least);
        }
        (self.trail[self.lower] < self.upper).then_some(())
    }

    /// The least that a value costs in a table, beside any value of the other variable. A `FULL`
    /// support counts that value's own cost too.
    #[inline(always)]
    fn least_beside<const FULL: bool>(&mut self, side: Side, value: Value) -> Cost {
        let row = &side.costs[usize::from(value) * side.columns..][..side.columns];
        let place = side.own_moved + usize::from(value);
        let moved = self.trail.slice(side.other_moved, side.columns);
        let own = self.trail.slice(self.starts[side.other], side.columns);
        let cost = |it: usize| row[it] - moved[it] + if FULL { own[it] } else { 0 };
        let (none, mut support) = (self.trail[place], self.supports[place]);
        if self.has(side.other, support) && cost(support.into()) == none {
            self.checks += 1;
            return 0;
        }
        let (mut least, mut checks) = (Cost::MAX, 1);
        for &theirs in self.domain(side.other) {
            let cost = cost(theirs.into());
            checks += 1;
            if cost < least {
                (least, support) = (cost, theirs);
                if least == none {
                    break;
                }
            }
        }
        self.supports[place] = support;
        self.checks += checks;
        (least - none).min(HARD)
    }

    /// Moves costs out of a table until each value of its own variable has a support of no cost.
    fn support<const FULL: bool>(&mut self, number: usize) -> Option<()> {
        let (side, size) = (self.sides[number], self.domain(self.sides[number].own).len());
        self.needs.clear();
        for at in (0..size).rev() {
            let value = self.domain(side.own)[at];
            let least = self.least_beside::<FULL>(side, value);
            if least > 0 {
                self.last_used = Some(number / 2);
                if self.raise(side.own, value, least)? {
                    self.trail.add(side.own_moved + usize::from(value), least);
                    self.needs.push((value, self.trail[side.own_moved + usize::from(value)]));
                }
            }
        }
        if self.needs.is_empty() {
            return if self.domain(side.own).len() < size {
                self.gather(side.own)
            } else {
                Some(())
            };
        }
        if FULL {
            self.cover_needs(side);
        }
        self.follow_rise(side.own)
    }

    /// Where more was moved out of a table than it had, the other variable's own costs make it up.
    fn cover_needs(&mut self, side: Side) {
        for at in 0..self.domain(side.other).len() {
            let theirs = usize::from(self.domain(side.other)[at]);
            if self.trail[self.starts[side.other] + theirs] == 0 {
                continue;
            }
            let short = |&(value, moved): &(Value, Cost)| {
                moved - side.costs[usize::from(value) * side.columns + theirs]
            };
            let lacking = self.needs.iter().map(short).max().unwrap_or(0)
                + self.trail[side.other_moved + theirs];
            self.checks += self.needs.len() as u64;
            if lacking > 0 {
                self.trail.add(side.other_moved + theirs, -lacking);
                self.trail.add(self.starts[side.other] + theirs, -lacking);
            }
        }
    }

    /// Whether some value of no cost has a full support in every table.
    fn has_free_value(&mut self, variable: usize) -> bool {
        let first = self.best[variable];
        for at in 0..=self.domain(variable).len() {
            let value = if at == 0 { first } else { self.domain(variable)[at - 1] };
            if at > 0 && value == first
                || !self.has(variable, value)
                || self.own_cost(variable, value) > 0
            {
                continue;
            }
            let is_free = |arcs: &mut Self, side: usize| {
                (arcs.least_beside::<true>(arcs.sides[side], value) == 0).then_some(())
            };
            if self.for_open_sides(variable, is_free).is_some() {
                self.best[variable] = value;
                return true;
            }
        }
        false
    }
}
