//! What repair needs to know, as bitsets over ranks: who is in each slot, who is shut out of it,
//! and whom each exam has displaced.

use std::ops::Range;

use pulp::cast;

use super::Layout;
use super::layout::{NEAR_WORDS, Near};
use crate::kernel::Vector;
use crate::kernel::profiles::Shift;
use crate::{Slot, bits};

/// The tables hold a word for each slot, 64 ranks at a time, so that all slots are read as vectors.
pub(super) struct Occupancy {
    slots: usize,
    members: Vec<u64>,
    /// The first ranks that cannot move to each slot, being in it or next to one who is. They lie
    /// slot by slot, so that entering an exam is one vector operation.
    near_shut_out: Vec<Near>,
    /// The later ranks that have a neighbour in each slot. It is kept once one of them is entered.
    far_shut_out: Vec<u64>,
    /// The neighbours that an exam has displaced, parallel to the layout's neighbour words.
    displaced: Vec<u64>,
    displaced_entries: Vec<usize>,
    /// For each slot: a bit for a forbidden displacement, the stranded, and the displaced.
    harm: Vec<u64>,
    /// Ranks below this are entered. Most runs meet no dead end, so entering waits for one.
    entered: usize,
}

const NEAR_RANKS: usize = NEAR_WORDS * 64;
const STRANDS: u64 = 1 << 20;
const FORBIDDEN: u64 = 1 << 40;

impl Occupancy {
    pub fn new(layout: &Layout) -> Self {
        let slots = layout.slots.get();
        let table = vec![0; layout.exams.len().div_ceil(64) * slots];
        let displaced = vec![0; layout.words.len()];
        Self {
            slots,
            members: table.clone(),
            near_shut_out: vec![Near::default(); slots],
            far_shut_out: table,
            displaced,
            displaced_entries: Vec::new(),
            harm: vec![0; slots],
            entered: 0,
        }
    }

    pub fn clear(&mut self) {
        let used = std::mem::take(&mut self.entered).div_ceil(64) * self.slots;
        if used > 0 {
            self.members[..used].fill(0);
            self.near_shut_out.fill(Near::default());
            if used > NEAR_WORDS * self.slots {
                self.far_shut_out.fill(0);
            }
            self.displaced_entries.drain(..).for_each(|entry| self.displaced[entry] = 0);
        }
    }

    /// Enters the placed exams of rank below `frontier`.
    #[inline(always)]
    pub fn catch_up(&mut self, layout: &Layout, shifts: &[Shift], frontier: usize) {
        let first = std::mem::replace(&mut self.entered, frontier);
        let of_slots = layout.profiles.shifts;
        let placed = |ranks: Range<usize>| {
            let slots = ranks.clone().zip(&shifts[ranks]);
            slots.filter_map(move |(rank, &shift)| Some((rank, of_slots.slot(shift)?)))
        };
        // This is `enter_near` for many exams, with all that they share kept out of the loop.
        let (near, shut_out) = (&layout.near[..frontier], &mut self.near_shut_out[..self.slots]);
        for word in first / 64..frontier.div_ceil(64) {
            let members = &mut self.members[word * self.slots..][..shut_out.len()];
            for (rank, slot) in placed(first.max(word * 64)..frontier.min(word * 64 + 64)) {
                members[slot.index()] |= 1 << (rank % 64);
                shut_out[slot.index()] = union(shut_out[slot.index()], near[rank]);
            }
        }
        if frontier > NEAR_RANKS {
            let first = if first > NEAR_RANKS { first } else { 0 };
            placed(first..frontier).for_each(|(rank, slot)| self.enter_far(layout, rank, slot));
        }
    }

    /// Notes a placement, unless [`Self::catch_up`] is still to find it.
    #[inline(always)]
    pub fn place(&mut self, layout: &Layout, rank: usize, slot: Slot) {
        if rank < self.entered {
            self.enter_near(layout, rank, slot);
            if self.entered > NEAR_RANKS {
                self.enter_far(layout, rank, slot);
            }
        }
    }

    #[inline(always)]
    fn enter_near(&mut self, layout: &Layout, rank: usize, slot: Slot) {
        self.members[rank / 64 * self.slots + slot.index()] |= 1 << (rank % 64);
        let shut_out = &mut self.near_shut_out[slot.index()];
        *shut_out = union(*shut_out, layout.near[rank]);
    }

    fn enter_far(&mut self, layout: &Layout, rank: usize, slot: Slot) {
        for neighbours in layout.far_words(rank) {
            self.far_shut_out[neighbours.word * self.slots + slot.index()] |= neighbours.bits;
        }
    }

    /// The ranks in a slot.
    pub fn members(&self, slot: Slot) -> impl Iterator<Item = usize> + '_ {
        let words = self.members.iter().skip(slot.index()).step_by(self.slots).enumerate();
        words.flat_map(|(word, &members)| bits::ones(members).map(move |bit| word * 64 + bit))
    }

    /// Takes an exam's neighbours out of a slot and lists them.
    #[inline(always)]
    pub fn displace(
        &mut self,
        layout: &Layout,
        rank: usize,
        slot: Slot,
        displaced: &mut Vec<usize>,
    ) {
        let words = self.entered.div_ceil(64);
        for entry in layout.word_span(rank, words) {
            let neighbours = layout.words[entry];
            let members = &mut self.members[neighbours.word * self.slots + slot.index()];
            let leaving = *members & neighbours.bits;
            if leaving != 0 {
                *members ^= leaving;
                self.displaced[entry] |= leaving;
                self.displaced_entries.push(entry);
                displaced.extend(bits::ones(leaving).map(|bit| neighbours.word * 64 + bit));
            }
        }
        if words > NEAR_WORDS {
            for word in self.far_shut_out.chunks_exact_mut(self.slots) {
                word[slot.index()] = 0;
            }
        }
        let mut shut_out = Near::default();
        for word in 0..words {
            for bit in bits::ones(self.members[word * self.slots + slot.index()]) {
                shut_out = union(shut_out, layout.near[word * 64 + bit]);
                if words > NEAR_WORDS {
                    self.enter_far(layout, word * 64 + bit, slot);
                }
            }
        }
        self.near_shut_out[slot.index()] = shut_out;
    }

    /// The slot that strands the fewest neighbours, then displaces the fewest, then is lowest.
    #[inline(always)]
    pub fn slot_to_force<V: Vector>(
        &mut self,
        vector: V,
        layout: &Layout,
        rank: usize,
    ) -> Option<Slot> {
        let Self { slots, members, near_shut_out, far_shut_out, displaced, harm, entered, .. } =
            self;
        // Left to itself, the compiler gathers this across the slots.
        let mut near_stuck = vector.splat(u16::MAX);
        for shut_out in near_shut_out.iter() {
            near_stuck = vector.and_bits(near_stuck, vector.load(&cast(shut_out.0)));
        }
        let near_stuck: [u64; NEAR_WORDS] = cast(vector.store(near_stuck));
        harm.fill(0);
        let span = layout.word_span(rank, entered.div_ceil(64));
        for (neighbours, &displaced) in layout.words[span.clone()].iter().zip(&displaced[span]) {
            let members = &members[neighbours.word * *slots..][..*slots];
            let stuck = near_stuck.get(neighbours.word).copied().unwrap_or_else(|| {
                let slots = far_shut_out[neighbours.word * *slots..].iter().zip(members);
                slots.fold(u64::MAX, |stuck, (shut_out, members)| stuck & (shut_out | members))
            });
            for (harm, members) in harm.iter_mut().zip(members) {
                let leaving = members & neighbours.bits;
                *harm += u64::from(leaving.count_ones())
                    + u64::from((leaving & stuck).count_ones()) * STRANDS
                    + u64::from(leaving & displaced != 0) * FORBIDDEN;
            }
        }
        let mut least = u64::MAX;
        for (slot, &harm) in harm.iter().enumerate() {
            least = least.min(harm << 10 | slot as u64);
        }
        (least >> 10 < FORBIDDEN).then_some(Slot(least as u16 & 1023))
    }
}

#[inline(always)]
fn union(a: Near, b: Near) -> Near {
    Near(std::array::from_fn(|word| a.0[word] | b.0[word]))
}

const _: () =
    assert!(crate::limits::MAX_SLOTS <= 1 << 10 && (crate::limits::MAX_EXAMS as u64) < STRANDS);
