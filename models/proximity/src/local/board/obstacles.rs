//! Who stands in an exam's way, and what the exam would pay without them.

use super::{Board, ClashPrice};
use crate::kernel::wide::{BLOCK, Wide};
use crate::{Exam, Slot, bits};

impl Board<'_> {
    /// What one exam adds to the other's row: nothing, unless they are neighbours.
    #[inline(always)]
    pub fn entry(&self, exam: usize, other: usize) -> u32 {
        let position = match &self.adjacency {
            Some(adjacency) => adjacency.position(exam, other),
            None => {
                let neighbours = self.problem.neighbours(Exam(exam as u32));
                neighbours.binary_search_by_key(&other, |neighbour| neighbour.exam.index()).ok()
            }
        };
        position.map_or(0, |at| self.links[self.starts[exam] as usize + at].entry)
    }

    /// Changes an exam's row alone, to ask what it would pay. The caller takes the change back.
    #[inline(always)]
    pub fn add_to_entry(&mut self, exam: usize, slot: Slot, entry: u32) {
        let at = self.row_start(exam) + slot.index();
        self.table[at] = self.table[at].wrapping_add(entry);
    }

    #[inline(always)]
    fn clash_charge(&self, exam: usize, slot: Slot, clash: ClashPrice) -> f32 {
        let entry = self.table[self.row_start(exam) + slot.index()];
        (entry & self.student_mask()) as f32 * clash.per_student
            + (entry >> self.student_bits) as f32 * clash.per_point
    }

    /// An exam's cost and clash charges in one slot.
    #[inline(always)]
    pub fn price_in(&self, exam: usize, slot: Slot, clash: ClashPrice) -> f32 {
        self.cost_in(exam, slot) as i64 as f32 + self.clash_charge(exam, slot, clash)
    }

    /// Like [`Self::price`]. `relieved` gets each price without the slot that adds most to it.
    #[inline(always)]
    pub fn survey<V: Wide>(
        &self,
        vector: V,
        exam: usize,
        clash: ClashPrice,
        prices: &mut [[f32; BLOCK]],
        relieved: &mut [[f32; BLOCK]],
    ) {
        // A constant reach lets the compiler unroll the usual case.
        match <&[f32; 5]>::try_from(self.real_proximity.as_slice()) {
            Ok(five) => self.survey_by(vector, exam, clash, five, [prices, relieved]),
            Err(_) => self.survey_by(vector, exam, clash, &self.real_proximity, [prices, relieved]),
        }
    }

    #[inline(always)]
    fn survey_by<V: Wide>(
        &self,
        vector: V,
        exam: usize,
        clash: ClashPrice,
        proximity: &[f32],
        [prices, relieved]: [&mut [[f32; BLOCK]]; 2],
    ) {
        let (reach, mask) = (proximity.len(), vector.words([self.student_mask(); BLOCK]));
        for (block, (prices, relieved)) in prices.iter_mut().zip(relieved).enumerate() {
            let window = &self.table[exam * self.stride + block * BLOCK..][..2 * reach + BLOCK];
            let entries = vector.words_at(&window[reach..]);
            let charge = vector.add_product(
                vector.product(vector.and(entries, mask), vector.reals([clash.per_student; BLOCK])),
                vector.shift_right(entries, self.student_bits),
                vector.reals([clash.per_point; BLOCK]),
            );
            let (mut cost, mut most) = (vector.reals([0.0; BLOCK]), vector.reals([0.0; BLOCK]));
            for (nearer, &weight) in proximity.iter().enumerate() {
                let before = vector.and(vector.words_at(&window[reach - nearer - 1..]), mask);
                let after = vector.and(vector.words_at(&window[reach + nearer + 1..]), mask);
                let weight = vector.reals([weight; BLOCK]);
                cost = vector.add_product(cost, vector.wrapping_add(before, after), weight);
                most =
                    vector.larger(most, vector.product(vector.larger_words(before, after), weight));
            }
            *prices = vector.to_array(vector.add(cost, charge));
            // A forbidden clash is so dear that taking it from the price would leave no digits.
            *relieved = vector
                .to_array(vector.smaller(cost, vector.add(vector.subtract(cost, most), charge)));
        }
    }

    /// The slot whose exams add most to an exam's price in `to`.
    #[inline(always)]
    pub fn most_in_the_way(&self, exam: usize, to: Slot, clash: ClashPrice) -> Slot {
        let (reach, mask) = (self.proximity.len(), self.student_mask());
        let window = &self.table[exam * self.stride + to.index()..][..2 * reach + 1];
        // The bits of a real that is not negative order as it does, which spares the branches.
        let key = |price: f32, at: usize| u64::from(price.to_bits()) << 32 | at as u64;
        let mut most = key(self.clash_charge(exam, to, clash), reach);
        for (nearer, &weight) in self.real_proximity.iter().enumerate() {
            let (before, after) = (reach - nearer - 1, reach + nearer + 1);
            let (students, at) = if window[before] & mask > window[after] & mask {
                (window[before] & mask, before)
            } else {
                (window[after] & mask, after)
            };
            most = most.max(key(students as f32 * weight, at));
        }
        // Where nothing is in the way, the padding may have won.
        if most >> 32 == 0 { to } else { Slot((to.index() + most as u32 as usize - reach) as u16) }
    }

    /// Of an exam's neighbours in a slot that `is_free`, the one that shares most students with
    /// it, and its [entry](Self::entry).
    #[inline(always)]
    pub fn heaviest_in<V: Wide>(
        &self,
        vector: V,
        exam: usize,
        slot: Slot,
        is_free: impl Fn(usize) -> bool,
    ) -> Option<(usize, u32)> {
        let (mask, mut heaviest) = (self.student_mask(), (0, 0));
        let mut offer = |other: usize, entry: u32| {
            if entry & mask > heaviest.1 & mask && is_free(other) {
                heaviest = (other, entry);
            }
        };
        if let Some(adjacency) = &self.adjacency {
            let members = self.members[slot.index() * self.words..].as_chunks::<8>().0;
            let neighbours = adjacency.row(exam).as_chunks::<8>().0;
            for (block, (neighbours, members)) in neighbours.iter().zip(members).enumerate() {
                for word in bits::ones(vector.overlap(neighbours, members).into()) {
                    for bit in bits::ones(neighbours[word % 8] & members[word % 8]) {
                        let other = block * 512 + word * 64 + bit;
                        offer(other, self.entry(exam, other));
                    }
                }
            }
        } else {
            let links = &self.links[self.starts[exam] as usize..];
            for (neighbour, link) in self.problem.neighbours(Exam(exam as u32)).iter().zip(links) {
                if self.slots[neighbour.exam.index()] == slot {
                    offer(neighbour.exam.index(), link.entry);
                }
            }
        }
        (heaviest.1 != 0).then_some(heaviest)
    }
}
