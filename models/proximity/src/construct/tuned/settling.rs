//! Placing one exam, and repairing the dead ends that follow.

use super::Constructor;
use crate::construct::unlabel_limit;
use crate::kernel::rows::{PickLane, SumRow};
use crate::kernel::{BLOCKED, Block, Job, Vector};
use crate::values::{Candidate, Scoring};
use crate::{Slot, Stream};

/// Places an exam and all that it displaces. It gives false where the run has failed.
pub(super) struct Settle<'r, 'a> {
    pub run: &'r mut Constructor<'a>,
    pub rank: usize,
    pub stream: &'r mut Stream,
}

/// An exam without a free slot. Its sums are in `dead_end_row`.
#[derive(Clone, Copy)]
struct DeadEnd {
    rank: usize,
    placed_neighbours: u64,
}

impl Job for Settle<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) -> bool {
        let Self { run, rank, stream } = self;
        let mut next = Some(rank);
        while let Some(rank) = next {
            let mut dead_end = run.place(vector, rank, None, stream).err();
            while let Some(DeadEnd { rank, placed_neighbours }) = dead_end {
                run.outcome.checks += run.rates.repair * placed_neighbours;
                let Some(slot) = run.force(vector, rank) else { return false };
                dead_end = run.place_displaced(vector, slot, stream);
            }
            next = run.stranded.pop();
        }
        true
    }
}

impl Constructor<'_> {
    /// Puts the exam of the last dead end into a slot, and lists the neighbours that made way.
    #[inline(always)]
    fn force<V: Vector>(&mut self, vector: V, rank: usize) -> Option<Slot> {
        let layout = self.layout;
        self.occupancy.catch_up(layout, &self.shifts, self.frontier);
        let slot = self.occupancy.slot_to_force(vector, layout, rank)?;
        self.displaced.clear();
        self.occupancy.displace(layout, rank, slot, &mut self.displaced);
        self.outcome.unlabels += self.displaced.len() as u64;
        if self.outcome.unlabels > unlabel_limit(&layout.problem) {
            return None;
        }
        self.displaced.sort_unstable_by_key(|&other| layout.exams[other]);
        for &other in &self.displaced {
            // The cost of any other is taken off when its row is next summed.
            if layout.may_saturate(other) {
                self.cost -= self.exact_cost(other, slot);
            }
            self.shifts[other] = layout.profiles.shifts.unplaced;
            self.placed -= 1;
            if let Some(look_ahead) = &mut self.look_ahead {
                look_ahead.displace(other);
            }
        }
        if let Some(saturation) = &mut self.saturation {
            saturation.vacate(layout, &self.displaced, slot, self.occupancy.members(slot));
        }
        let cost = if layout.may_saturate(rank) {
            self.exact_cost(rank, slot)
        } else {
            cost_but_for_clashes(&self.dead_end_row, slot, self.displaced.len())
        };
        self.put(rank, slot, cost);
        Some(slot)
    }

    /// Gives the last exam that finds no slot, which is the next to be forced. They all left one
    /// slot, so none is another's neighbour, and that exam's row need not be summed again.
    #[inline(always)]
    fn place_displaced<V: Vector>(
        &mut self,
        vector: V,
        left: Slot,
        stream: &mut Stream,
    ) -> Option<DeadEnd> {
        let mut last: Option<DeadEnd> = None;
        for at in 0..self.displaced.len() {
            if let Err(dead_end) = self.place(vector, self.displaced[at], Some(left), stream) {
                self.stranded.extend(last.replace(dead_end).map(|earlier| earlier.rank));
            }
        }
        // The definition scores its slots once more.
        last.inspect(|last| self.outcome.checks += self.rates.scoring * last.placed_neighbours)
    }

    /// Gives the exam a free slot by the value heuristic. `left` is the slot that it has just lost.
    #[inline(always)]
    fn place<V: Vector>(
        &mut self,
        vector: V,
        rank: usize,
        left: Option<Slot>,
        stream: &mut Stream,
    ) -> Result<(), DeadEnd> {
        let (layout, may_saturate) = (self.layout, self.layout.may_saturate(rank));
        let (profiles, links) = (&layout.profiles, layout.links(rank));
        let sum = SumRow { profiles, links, shifts: &self.shifts, row: &mut self.row };
        let (placed_neighbours, least) =
            sum.run_for_repair(vector, self.frontier, &mut self.wrapped_row);
        self.outcome.checks += self.rates.scoring * placed_neighbours;
        if let Some(slot) = left.filter(|_| !may_saturate) {
            self.cost -= cost_but_for_clashes(&self.wrapped_row, slot, 1);
        }
        let alone = placed_neighbours == 0;
        let chosen = match self.least_error_tie() {
            _ if least == BLOCKED && !may_saturate => None,
            Some(tie) if least != BLOCKED => {
                let pick = PickLane { row: &self.row, value: least, tie, alone, stream };
                Some((Slot(pick.run(vector) as u16), u64::from(least)))
            }
            _ => self.choose_with_care(rank, alone, stream),
        };
        let Some((slot, cost)) = chosen else {
            std::mem::swap(&mut self.wrapped_row, &mut self.dead_end_row);
            return Err(DeadEnd { rank, placed_neighbours });
        };
        self.put(rank, slot, cost);
        Ok(())
    }

    /// A slot and its cost, where a least lane does not tell them.
    fn choose_with_care(
        &mut self,
        rank: usize,
        alone: bool,
        stream: &mut Stream,
    ) -> Option<(Slot, u64)> {
        let mut checks_a_slot = 0;
        if let Some(look_ahead) = self.look_ahead.as_mut().filter(|_| self.placed < self.horizon) {
            let is_in_turn = self.frontier == rank + 1 && self.placed == rank as u64;
            checks_a_slot =
                self.rates.look_ahead * look_ahead.take_up(&self.shifts, rank, is_in_turn);
            if let Some((slot, free)) = look_ahead.pick(&self.row, alone, stream) {
                self.outcome.checks += checks_a_slot * free;
                return Some((slot, self.row.as_flattened()[slot.index()].into()));
            }
        }
        if self.layout.may_saturate(rank) {
            self.layout.exact_row(rank, &self.shifts[..self.frontier], &mut self.exact_row);
        } else {
            let exact = |&cost: &u16| (cost != BLOCKED).then_some(u64::from(cost));
            self.exact_row.clear();
            self.exact_row.extend(self.row.as_flattened().iter().map(exact));
        }
        let slot = self.choose_from_exact_row(alone, stream)?;
        self.outcome.checks += checks_a_slot * self.candidates.len() as u64;
        let cost = self.exact_row[slot.index()].expect("a heuristic chooses one of its candidates");
        Some((slot, cost))
    }

    fn choose_from_exact_row(&mut self, alone: bool, stream: &mut Stream) -> Option<Slot> {
        let blind = matches!(self.value.scoring, Scoring::Blind);
        let slots = self.layout.slots.iter().zip(&self.exact_row);
        let free = slots.filter_map(|(slot, &cost)| Some((slot, cost?)));
        self.candidates.clear();
        self.candidates.extend(free.map(|(slot, cost)| Candidate {
            slot,
            stranded: 0,
            cost: if blind { 0 } else { cost },
        }));
        if let Some(look_ahead) = self.look_ahead.as_mut().filter(|_| self.placed < self.horizon) {
            look_ahead.score(&self.shifts, &mut self.candidates);
        }
        self.value.choice.choose(&self.candidates, alone, self.settings, stream)
    }

    pub(super) fn exact_cost(&self, rank: usize, slot: Slot) -> u64 {
        self.layout.exact_cost(rank, &self.shifts[..self.frontier], slot)
    }

    #[inline(always)]
    pub(super) fn put(&mut self, rank: usize, slot: Slot, cost: u64) {
        let layout = self.layout;
        self.shifts[rank] = layout.shift(slot);
        self.cost = self.cost.wrapping_add(cost);
        self.placed += 1;
        self.occupancy.place(layout, rank, slot);
        if let Some(saturation) = &mut self.saturation {
            saturation.place(layout, rank, slot);
        }
        match &mut self.look_ahead {
            Some(look_ahead) if self.placed < self.horizon => {
                look_ahead.place(rank, layout.shift(slot))
            }
            Some(look_ahead) => look_ahead.forget(),
            None => {}
        }
    }
}

/// What a slot costs apart from the neighbours in it, for an exam that cannot saturate.
#[inline(always)]
fn cost_but_for_clashes(wrapped: &[Block], slot: Slot, clashes: usize) -> u64 {
    wrapped.as_flattened()[slot.index()].wrapping_add(clashes as u16).into()
}
