//! A timetable under local search. It may hold clashes.
//!
//! For each exam and slot a table holds the students shared with the exams in that slot. A move
//! changes two entries for each neighbour. An exam's cost in every slot is its row convolved with
//! the proximity weights, sixteen slots to a vector. The high bits of an entry sum the edges'
//! penalty points, so one addition keeps both.

mod obstacles;

use super::adjacency::Adjacency;
use crate::kernel::wide::{BLOCK, Wide};
use crate::{Exam, Problem, Slot, SlotCount, bits};

/// Table updates that count as one move.
const UPDATES_A_MOVE: usize = 16;

#[derive(Clone, Copy)]
struct Link {
    /// Where the neighbour's row starts.
    row: u32,
    entry: u32,
}

/// What a clash is charged while searching.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ClashPrice {
    pub per_student: f32,
    pub per_point: f32,
}

impl ClashPrice {
    /// Above any cost, and finite, so that no student at all still costs nothing.
    pub const FORBIDDEN: Self = Self { per_student: 1e27, per_point: 0.0 };
}

pub(super) struct Board<'a> {
    pub problem: &'a Problem,
    pub slot_count: SlotCount,
    pub slots: Vec<Slot>,
    /// The proximity cost.
    pub cost: u64,
    /// The students in clashes.
    pub clashing: u64,
    pub moves: u64,
    /// The exams in each slot, `words` words a slot.
    pub members: Vec<u64>,
    pub words: usize,
    pub adjacency: Option<Adjacency>,
    starts: Vec<u32>,
    links: Vec<Link>,
    /// Rows are parted by zeros, so a convolution may read past either end.
    table: Vec<u32>,
    stride: usize,
    /// The weights at distances 1 and up, as far as the slots reach.
    proximity: Vec<u32>,
    pub real_proximity: Vec<f32>,
    student_bits: u32,
}

impl<'a> Board<'a> {
    /// Every edge starts with `points` penalty points.
    pub fn new(problem: &'a Problem, slot_count: SlotCount, points: u32, slots: &[Slot]) -> Self {
        Self::with_points(problem, slot_count, |_, _| points, slots)
    }

    /// `points` gives an edge's first penalty points, the same from either end.
    pub fn with_points(
        problem: &'a Problem,
        slot_count: SlotCount,
        points: impl Fn(Exam, Exam) -> u32,
        slots: &[Slot],
    ) -> Self {
        let proximity: Vec<u32> =
            problem.proximity().weights().iter().copied().take(slot_count.get() - 1).collect();
        let stride = slot_count.get() + proximity.len();
        let heaviest = problem.exams().map(|exam| problem.weighted_degree(exam)).max().unwrap_or(0);
        let student_bits = (u64::BITS - heaviest.leading_zeros()).max(16);
        let points = |a, b| points(a, b).min(u32::MAX >> student_bits) << student_bits;
        let (mut starts, mut links) = (vec![0], Vec::with_capacity(2 * problem.edge_count()));
        for exam in problem.exams() {
            links.extend(problem.neighbours(exam).iter().map(|n| Link {
                row: (proximity.len() + n.exam.index() * stride) as u32,
                entry: n.weight | points(exam, n.exam),
            }));
            starts.push(links.len() as u32);
        }
        let words = problem.exam_count().next_multiple_of(512) / 64;
        let table = vec![0; problem.exam_count() * stride + 2 * proximity.len() + BLOCK];
        let members = vec![0; words * slot_count.get()];
        let mut board = Self {
            real_proximity: proximity.iter().map(|&weight| weight as f32).collect(),
            problem,
            slot_count,
            slots: slots.to_vec(),
            cost: 0,
            clashing: 0,
            moves: 0,
            members,
            words,
            adjacency: Adjacency::new(problem, words),
            starts,
            links,
            table,
            stride,
            proximity,
            student_bits,
        };
        board.reset(slots);
        board
    }

    /// Starts again from another timetable. The edges keep their points.
    pub fn reset(&mut self, slots: &[Slot]) {
        self.slots.copy_from_slice(slots);
        self.table.fill(0);
        self.members.fill(0);
        for (exam, &slot) in slots.iter().enumerate() {
            bits::insert(&mut self.members[slot.index() * self.words..], exam);
            for link in &self.links[self.starts[exam] as usize..self.starts[exam + 1] as usize] {
                let entry = &mut self.table[link.row as usize + slot.index()];
                *entry = entry.wrapping_add(link.entry);
            }
        }
        let sum = |of: &dyn Fn(usize, Slot) -> u64| {
            slots.iter().enumerate().map(|(exam, &slot)| of(exam, slot)).sum::<u64>() / 2
        };
        (self.cost, self.clashing) = (
            sum(&|exam, slot| self.cost_in(exam, slot)),
            sum(&|exam, slot| self.shared(exam, slot).into()),
        );
    }

    #[inline(always)]
    fn row_start(&self, exam: usize) -> usize {
        self.proximity.len() + exam * self.stride
    }

    #[inline(always)]
    pub fn student_mask(&self) -> u32 {
        (1 << self.student_bits) - 1
    }

    /// An exam's entries, then padding up to whole blocks. Mask them with [`Self::student_mask`].
    #[inline(always)]
    pub fn row(&self, exam: usize) -> &[u32] {
        &self.table[self.row_start(exam)..][..self.slot_count.get().next_multiple_of(BLOCK)]
    }

    /// The students that an exam shares with those in a slot.
    #[inline(always)]
    pub fn shared(&self, exam: usize, slot: Slot) -> u32 {
        self.table[self.row_start(exam) + slot.index()] & self.student_mask()
    }

    #[inline(always)]
    pub fn cost_in(&self, exam: usize, slot: Slot) -> u64 {
        match <&[u32; 5]>::try_from(self.proximity.as_slice()) {
            Ok(five) => self.weigh(exam, slot, five),
            Err(_) => self.weigh(exam, slot, &self.proximity),
        }
    }

    #[inline(always)]
    fn weigh(&self, exam: usize, slot: Slot, proximity: &[u32]) -> u64 {
        let (reach, mask) = (proximity.len(), self.student_mask());
        let (before, after) =
            self.table[exam * self.stride + slot.index()..][..2 * reach + 1].split_at(reach);
        let mut cost = 0;
        for ((before, after), &weight) in before.iter().rev().zip(&after[1..]).zip(proximity) {
            cost += u64::from(before.wrapping_add(*after) & mask) * u64::from(weight);
        }
        cost
    }

    /// An exam's cost and clash charges in every slot. Lanes past the last slot hold nonsense.
    /// Rounding can only sway which move is tried, and it is the same on every machine.
    #[inline(always)]
    pub fn price<V: Wide>(
        &self,
        vector: V,
        exam: usize,
        clash: ClashPrice,
        prices: &mut [[f32; BLOCK]],
    ) {
        // A constant reach lets the compiler unroll the usual case.
        match <&[f32; 5]>::try_from(self.real_proximity.as_slice()) {
            Ok(five) => self.convolve(vector, exam, clash, five, prices),
            Err(_) => self.convolve(vector, exam, clash, &self.real_proximity, prices),
        }
    }

    #[inline(always)]
    fn convolve<V: Wide>(
        &self,
        vector: V,
        exam: usize,
        clash: ClashPrice,
        proximity: &[f32],
        prices: &mut [[f32; BLOCK]],
    ) {
        let (reach, mask) = (proximity.len(), vector.words([self.student_mask(); BLOCK]));
        for (block, prices) in prices.iter_mut().enumerate() {
            let window = &self.table[exam * self.stride + block * BLOCK..][..2 * reach + BLOCK];
            let entries = vector.words_at(&window[reach..]);
            let mut sum = vector.add_product(
                vector.reals([0.0; BLOCK]),
                vector.and(entries, mask),
                vector.reals([clash.per_student; BLOCK]),
            );
            sum = vector.add_product(
                sum,
                vector.shift_right(entries, self.student_bits),
                vector.reals([clash.per_point; BLOCK]),
            );
            for (nearer, &weight) in proximity.iter().enumerate() {
                let both_sides = vector.wrapping_add(
                    vector.words_at(&window[reach - nearer - 1..]),
                    vector.words_at(&window[reach + nearer + 1..]),
                );
                sum = vector.add_product(
                    sum,
                    vector.and(both_sides, mask),
                    vector.reals([weight; BLOCK]),
                );
            }
            *prices = vector.to_array(sum);
        }
    }

    /// Moves an exam to another slot.
    #[inline(always)]
    pub fn carry(&mut self, exam: usize, to: Slot) {
        let from = std::mem::replace(&mut self.slots[exam], to);
        self.cost = self.cost + self.cost_in(exam, to) - self.cost_in(exam, from);
        self.clashing =
            self.clashing + u64::from(self.shared(exam, to)) - u64::from(self.shared(exam, from));
        bits::remove(&mut self.members[from.index() * self.words..], exam);
        bits::insert(&mut self.members[to.index() * self.words..], exam);
        let links = &self.links[self.starts[exam] as usize..self.starts[exam + 1] as usize];
        let table = self.table.as_mut_slice();
        for link in links {
            let (left, entered) =
                (link.row as usize + from.index(), link.row as usize + to.index());
            table[left] = table[left].wrapping_sub(link.entry);
            table[entered] = table[entered].wrapping_add(link.entry);
        }
        self.moves += (1 + links.len() / UPDATES_A_MOVE) as u64;
    }

    /// Each pair of exams that clash, lower number first.
    pub fn clashes(&self) -> impl Iterator<Item = (Exam, Exam)> + '_ {
        let in_clashes = self
            .problem
            .exams()
            .filter(|exam| self.shared(exam.index(), self.slots[exam.index()]) > 0);
        in_clashes.flat_map(move |a| {
            let neighbours = self.problem.neighbours(a).iter().map(|neighbour| neighbour.exam);
            neighbours
                .filter(move |&b| a < b && self.slots[a.index()] == self.slots[b.index()])
                .map(move |b| (a, b))
        })
    }

    /// Gives an edge its penalty points.
    pub fn set_points(&mut self, a: Exam, b: Exam, points: u32) {
        let (points, mask) =
            (points.min(u32::MAX >> self.student_bits) << self.student_bits, self.student_mask());
        for (own, other) in [(a, b), (b, a)] {
            let Ok(at) = self
                .problem
                .neighbours(own)
                .binary_search_by_key(&other, |neighbour| neighbour.exam)
            else {
                return;
            };
            let link = &mut self.links[self.starts[own.index()] as usize + at];
            let entry = &mut self.table[link.row as usize + self.slots[own.index()].index()];
            *entry = entry.wrapping_sub(link.entry).wrapping_add(link.entry & mask | points);
            link.entry = link.entry & mask | points;
        }
    }
}
