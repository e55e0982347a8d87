//! What repair needs to know, as bitsets over ranks: who is in each slot, who is shut out of it,
//! and whom each exam has displaced.

use super::Layout;

use crate::{Slot, bits};

/// The tables hold a word for each slot, 64 ranks at a time, so that all slots are read as vectors.
pub(super) struct Occupancy {
    slots: usize,
    members: Vec<u64>,
    shut_out: Vec<u64>,
    /// The neighbours that an exam has displaced, parallel to the layout's neighbour words.
    displaced: Vec<u64>,
    displaced_entries: Vec<usize>,
    /// For each slot: a bit for a forbidden displacement, the stranded, and the displaced.
    harm: Vec<u64>,
    /// Ranks below this are entered. Most runs meet no dead end, so entering waits for one.
    entered: usize,
}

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
            shut_out: table,
            displaced,
            displaced_entries: Vec::new(),
            harm: vec![0; slots],
            entered: 0,
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.entered) > 0 {
            self.members.fill(0);
            self.shut_out.fill(0);
            self.displaced_entries.drain(..).for_each(|entry| self.displaced[entry] = 0);
        }
    }

    /// Enters the placed exams of rank below `frontier`.
    pub fn catch_up(&mut self, layout: &Layout, shifts: &[u32], frontier: usize) {
        let first = std::mem::replace(&mut self.entered, frontier);
        for (rank, &shift) in shifts[..frontier].iter().enumerate().skip(first) {
            if let Some(slot) = layout.slot(shift) {
                self.enter(layout, rank, slot);
            }
        }
    }

    /// Notes a placement, unless [`Self::catch_up`] is still to find it.
    #[inline]
    pub fn place(&mut self, layout: &Layout, rank: usize, slot: Slot) {
        if rank < self.entered {
            self.enter(layout, rank, slot);
        }
    }

    #[inline]
    fn enter(&mut self, layout: &Layout, rank: usize, slot: Slot) {
        self.members[rank / 64 * self.slots + slot.index()] |= 1 << (rank % 64);
        for neighbours in &layout.words[layout.word_span(rank)] {
            self.shut_out[neighbours.word * self.slots + slot.index()] |= neighbours.bits;
        }
    }

    /// The ranks in a slot.
    pub fn members(&self, slot: Slot) -> impl Iterator<Item = usize> + '_ {
        let words = self.members.iter().skip(slot.index()).step_by(self.slots).enumerate();
        words.flat_map(|(word, &members)| bits::ones(members).map(move |bit| word * 64 + bit))
    }

    /// Takes an exam's neighbours out of a slot and lists them.
    pub fn displace(
        &mut self,
        layout: &Layout,
        rank: usize,
        slot: Slot,
        displaced: &mut Vec<usize>,
    ) {
        for entry in layout.word_span(rank) {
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
        for word in self.shut_out.chunks_exact_mut(self.slots) {
            word[slot.index()] = 0;
        }
        for word in 0..self.entered.div_ceil(64) {
            for bit in bits::ones(self.members[word * self.slots + slot.index()]) {
                self.enter(layout, word * 64 + bit, slot);
            }
        }
    }

    /// The slot that strands the fewest neighbours, then displaces the fewest, then is lowest.
    #[inline(always)]
    pub fn slot_to_force(&mut self, layout: &Layout, rank: usize) -> Option<Slot> {
        let Self { slots, members, shut_out, displaced, harm, entered, .. } = self;
        harm.fill(0);
        let span = layout.word_span(rank);
        for (neighbours, &displaced) in layout.words[span.clone()].iter().zip(&displaced[span]) {
            if neighbours.word * 64 >= *entered {
                break;
            }
            let members = &members[neighbours.word * *slots..][..*slots];
            let mut movable = 0;
            for (shut_out, members) in
                shut_out[neighbours.word * *slots..][..*slots].iter().zip(members)
            {
                movable |= !(shut_out | members);
            }
            for (harm, members) in harm.iter_mut().zip(members) {
                let leaving = members & neighbours.bits;
                *harm += u64::from(leaving.count_ones())
                    + u64::from((leaving & !movable).count_ones()) * STRANDS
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

const _: () =
    assert!(crate::limits::MAX_SLOTS <= 1 << 10 && (crate::limits::MAX_EXAMS as u64) < STRANDS);
