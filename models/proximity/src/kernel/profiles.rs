//! What one edge costs in every slot, laid out so that adding it to a row is one vector addition.
//!
//! A *profile* is what an edge costs around its other end: `weight × pws[d]` to both sides and
//! [`BLOCKED`] in the middle. It is read at an offset (a *shift*) that centres it on that end's
//! slot. A load across two cache lines counts double, so where there is room each slot has an
//! *aligned* copy. Otherwise the shifts of neighbouring slots are one lane apart, in a single copy.

use super::aligned::lead;
use super::{BLOCKED, Block, LANES};
use crate::Slot;

/// An exam's slot, or that it has none, as an offset into a profile.
pub(crate) type Shift = u16;

/// The most lanes of an aligned copy.
pub(crate) const MAX_ALIGNED: usize = 2 * LANES;
/// The bytes that the aligned copies may take, where placing stretches of exams depends on them.
pub(crate) const AMPLE_ROOM: usize = 32 << 20;
/// Elsewhere they only pay while they stay in the cache.
pub(crate) const LITTLE_ROOM: usize = 2 << 20;
/// No shift reads further into a profile, so one bounds check for these lanes serves them all.
const WINDOW: usize = Shift::MAX as usize + MAX_ALIGNED;
const LIGHT: usize = 64;

/// An edge as the kernels read it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// The other exam's place in the layout.
    pub rank: u32,
    /// Where the profile of the edge's weight starts.
    pub profile: u32,
}

/// The profiles of a problem's edge weights, for one slot count.
#[derive(Debug)]
pub(crate) struct Profiles {
    /// The distinct weights, lightest first.
    weights: Vec<u32>,
    /// Where each light weight is among them. Nearly all edges are light.
    light_places: [u32; LIGHT],
    pub lanes: Vec<u16>,
    /// Where the first profile begins, at the start of a cache line, and how long each is.
    first: u32,
    length: u32,
    /// The row of an exam with no placed neighbour: zeros, then `BLOCKED` past the last slot.
    /// What a profile holds past the last slot means nothing.
    pub empty_row: Vec<Block>,
    pub shifts: Shifts,
}

/// Turns slots into shifts and back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shifts {
    /// The shift of slot 0. Each higher slot has `2^step_bits` less.
    pub centre: Shift,
    pub step_bits: u32,
    /// The shift that reads zero in every slot. It is above every slot's shift.
    pub unplaced: Shift,
}

impl Shifts {
    /// A lane past the last slot gives a shift that means nothing.
    #[inline(always)]
    pub fn of(self, slot: usize) -> Shift {
        self.centre.wrapping_sub((slot << self.step_bits) as Shift)
    }

    #[inline(always)]
    pub fn slot(self, shift: Shift) -> Option<Slot> {
        self.centre.checked_sub(shift).map(|offset| Slot(offset >> self.step_bits))
    }
}

impl Profiles {
    /// `proximity` has the weight at every distance that the slots allow.
    pub fn new(weights: impl Iterator<Item = u32>, proximity: &[u64], room: usize) -> Self {
        let weights = distinct(weights);
        let (slots, width) = (proximity.len(), proximity.len().next_multiple_of(LANES));
        let reach = proximity.iter().rposition(|&weight| weight > 0).unwrap_or(0);
        let copy = aligned_lanes(slots);
        let bytes = weights.len() * (slots + 2) * copy * size_of::<u16>();
        let (step, centre, unplaced, length) = if copy <= MAX_ALIGNED && bytes <= room {
            (copy, slots * copy, (slots + 1) * copy, (slots + 2) * copy)
        } else {
            (1, width, width + reach + 1, 2 * width + reach + 1)
        };
        let shifts = Shifts {
            centre: centre as Shift,
            step_bits: step.trailing_zeros(),
            unplaced: unplaced as Shift,
        };

        let mut lanes = vec![0; LANES + weights.len() * length + width + WINDOW];
        let first = lead(&lanes);
        let mut single = vec![0; 2 * width];
        for (&weight, profile) in weights.iter().zip(lanes[first..].chunks_mut(length)) {
            let mut peak = 0;
            for distance in 1..=reach {
                let cost =
                    u16::try_from(u64::from(weight) * proximity[distance]).unwrap_or(BLOCKED);
                (single[width - distance], single[width + distance]) = (cost, cost);
                peak = peak.max(cost);
            }
            single[width] = BLOCKED;
            if step == 1 {
                profile[..2 * width].copy_from_slice(&single);
            } else {
                for slot in 0..slots {
                    let copy = &mut profile[usize::from(shifts.of(slot))..][..step];
                    copy.copy_from_slice(&single[width - slot..][..step]);
                }
            }
            profile[0] = peak;
        }
        let mut empty_row = vec![[0; LANES]; width / LANES];
        empty_row.as_flattened_mut()[slots..].fill(BLOCKED);
        Self {
            light_places: std::array::from_fn(|weight| place_of(&weights, weight as u32)),
            weights,
            lanes,
            first: first as u32,
            length: length as u32,
            empty_row,
            shifts,
        }
    }

    pub fn are_aligned(&self) -> bool {
        self.shifts.step_bits > 0
    }

    /// Where the profile of a weight starts.
    pub fn of_weight(&self, weight: u32) -> u32 {
        let light = self.light_places.get(weight as usize).copied();
        self.first + light.unwrap_or_else(|| place_of(&self.weights, weight)) * self.length
    }

    /// The most that a link can cost, kept in the first lane of its profile, where no shift points.
    #[inline(always)]
    pub fn peak(&self, link: Link) -> u16 {
        self.lanes[link.profile as usize]
    }

    /// The profiles from one block of slots on.
    #[inline(always)]
    pub fn windows(&self, block: usize) -> Windows<'_> {
        let lanes = &self.lanes[block * LANES..];
        assert!(lanes.len() >= WINDOW);
        Windows { lanes, last: lanes.len() - WINDOW }
    }
}

/// The profiles as the hot loops read them, with one bounds check for a link and none for a shift.
#[derive(Clone, Copy)]
pub(crate) struct Windows<'a> {
    lanes: &'a [u16],
    last: usize,
}

impl<'a> Windows<'a> {
    /// What a link costs in the first slots, when its other end has that shift.
    #[inline(always)]
    pub fn costs(self, link: Link, shift: Shift) -> &'a [u16; MAX_ALIGNED] {
        assert!(link.profile as usize <= self.last);
        let window = &self.lanes[link.profile as usize..][..WINDOW];
        window[usize::from(shift)..].first_chunk().expect("a window has room after every shift")
    }
}

/// The lanes of an aligned copy, which are also the step from one slot's shift to the next.
#[inline(always)]
pub(super) fn aligned_lanes(slots: usize) -> usize {
    slots.next_power_of_two().max(LANES / 2)
}

fn distinct(weights: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut is_seen = [false; LIGHT];
    let is_new = |weight: &u32| {
        is_seen.get_mut(*weight as usize).is_none_or(|seen| !std::mem::replace(seen, true))
    };
    let mut weights: Vec<u32> = weights.filter(is_new).collect();
    weights.sort_unstable();
    weights.dedup();
    weights
}

fn place_of(weights: &[u32], weight: u32) -> u32 {
    weights.partition_point(|&lighter| lighter < weight) as u32
}

const _: () = assert!(2 * crate::limits::MAX_SLOTS as usize + LANES <= Shift::MAX as usize);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_layouts_give_the_same_costs_and_only_one_needs_room() {
        for slots in [1, 16, 17, 33, 64] {
            let proximity = Vec::from_iter((0..slots as u64).map(|distance| 40 >> distance.min(9)));
            let [aligned, single] = [AMPLE_ROOM, 0]
                .map(|room| Profiles::new([3, 700, 5000, 3].into_iter(), &proximity, room));
            assert!(aligned.are_aligned() && !single.are_aligned());
            for (profiles, weight) in
                [(&aligned, 3), (&aligned, 5000), (&single, 3), (&single, 5000)]
            {
                let link = Link { rank: 0, profile: profiles.of_weight(weight) };
                let costs = |shift| &profiles.windows(0).costs(link, shift)[..slots];
                assert_eq!(costs(profiles.shifts.unplaced), vec![0; slots]);
                for taken in 0..slots {
                    let expected = (0..slots).map(|slot| match slot.abs_diff(taken) {
                        0 => BLOCKED,
                        distance => (u64::from(weight) * proximity[distance]).min(65535) as u16,
                    });
                    let shift = profiles.shifts.of(taken);
                    assert_eq!(costs(shift), Vec::from_iter(expected));
                    assert_eq!(profiles.shifts.slot(shift), Some(Slot(taken as u16)));
                }
            }
        }
    }
}
