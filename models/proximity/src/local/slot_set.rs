//! The slots that an exam can afford, to draw one from.

use crate::kernel::Vector;
use crate::kernel::wide::BLOCK;
use crate::{Slot, SlotCount, Stream};

pub(super) struct SlotSet {
    words: Vec<u64>,
    /// The bits of the last word that are slots.
    last: u64,
    count: u32,
}

impl SlotSet {
    pub fn new(slots: SlotCount) -> Self {
        let words = slots.get().div_ceil(64);
        Self { words: vec![0; words], last: u64::MAX >> (64 * words - slots.get()), count: 0 }
    }

    /// Holds the slots whose price is at most `limit`, and no others.
    #[inline(always)]
    pub fn fill<V: Vector>(&mut self, vector: V, prices: &[[f32; BLOCK]], limit: f32) {
        let last = self.words.len() - 1;
        self.count = 0;
        for (at, word) in self.words.iter_mut().enumerate() {
            *word = within(vector, prices, at, limit) & if at == last { self.last } else { !0 };
            self.count += word.count_ones();
        }
    }

    /// Drops the slots whose price is at most `limit`.
    #[inline(always)]
    pub fn drop_within<V: Vector>(&mut self, vector: V, prices: &[[f32; BLOCK]], limit: f32) {
        self.count = 0;
        for (at, word) in self.words.iter_mut().enumerate() {
            *word &= !within(vector, prices, at, limit);
            self.count += word.count_ones();
        }
    }

    /// Takes any slot out.
    #[inline(always)]
    pub fn draw<V: Vector>(&mut self, vector: V, stream: &mut Stream) -> Option<Slot> {
        if self.count == 0 {
            return None;
        }
        let mut nth = stream.below(self.count as usize);
        self.count -= 1;
        for (at, word) in self.words.iter_mut().enumerate() {
            let here = word.count_ones() as usize;
            if nth < here {
                let bit = vector.nth_one(*word, nth);
                *word &= !(1 << bit);
                return Some(Slot((64 * at + bit) as u16));
            }
            nth -= here;
        }
        None
    }
}

/// A bit for each of the 64 slots of word `at` whose price is at most `limit`.
#[inline(always)]
fn within<V: Vector>(vector: V, prices: &[[f32; BLOCK]], at: usize, limit: f32) -> u64 {
    let mut word = 0;
    for (block, &prices) in prices[at * 64 / BLOCK..].iter().take(64 / BLOCK).enumerate() {
        word |= u64::from(vector.at_most(vector.reals(prices), limit)) << (block * BLOCK);
    }
    word
}
