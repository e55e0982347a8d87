//! Sixteen lanes of 32 bits, for local search. Multiplying and adding are never fused, so every
//! level rounds alike.

use std::array;

use super::portable::Portable;

/// Slots in one vector.
pub(crate) const BLOCK: usize = 16;

pub(crate) trait Wide: Copy {
    type Words: Copy;
    type Reals: Copy;

    fn words(self, lanes: [u32; BLOCK]) -> Self::Words;
    fn reals(self, lanes: [f32; BLOCK]) -> Self::Reals;
    fn to_array(self, reals: Self::Reals) -> [f32; BLOCK];
    fn wrapping_add(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// `sum + words * factor`, with the words taken as signed.
    fn add_product(self, sum: Self::Reals, words: Self::Words, factor: Self::Reals) -> Self::Reals;
    fn shift_right(self, words: Self::Words, bits: u32) -> Self::Words;
    /// `words * factor`, with the words taken as signed.
    fn product(self, words: Self::Words, factor: Self::Reals) -> Self::Reals;
    fn add(self, a: Self::Reals, b: Self::Reals) -> Self::Reals;
    fn subtract(self, a: Self::Reals, b: Self::Reals) -> Self::Reals;
    fn larger(self, a: Self::Reals, b: Self::Reals) -> Self::Reals;
    fn smaller(self, a: Self::Reals, b: Self::Reals) -> Self::Reals;
    fn larger_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// A bit for each lane that is at most `limit`.
    fn at_most(self, reals: Self::Reals, limit: f32) -> u16;
    /// A bit for each pair of words that share a bit.
    fn overlap(self, a: &[u64; 8], b: &[u64; 8]) -> u8;

    /// The first lanes of a slice.
    #[inline(always)]
    fn words_at(self, lanes: &[u32]) -> Self::Words {
        self.words(*lanes.first_chunk().expect("rows are padded to whole blocks"))
    }
}

impl Wide for Portable {
    type Words = [u32; BLOCK];
    type Reals = [f32; BLOCK];

    #[inline(always)]
    fn words(self, lanes: [u32; BLOCK]) -> Self::Words {
        lanes
    }

    #[inline(always)]
    fn reals(self, lanes: [f32; BLOCK]) -> Self::Reals {
        lanes
    }

    #[inline(always)]
    fn to_array(self, reals: Self::Reals) -> [f32; BLOCK] {
        reals
    }

    #[inline(always)]
    fn wrapping_add(self, a: Self::Words, b: Self::Words) -> Self::Words {
        array::from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words {
        array::from_fn(|lane| a[lane] & b[lane])
    }

    #[inline(always)]
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words {
        array::from_fn(|lane| a[lane] ^ b[lane])
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Reals, words: Self::Words, factor: Self::Reals) -> Self::Reals {
        array::from_fn(|lane| sum[lane] + words[lane].cast_signed() as f32 * factor[lane])
    }

    #[inline(always)]
    fn shift_right(self, words: Self::Words, bits: u32) -> Self::Words {
        words.map(|word| word >> bits)
    }

    #[inline(always)]
    fn product(self, words: Self::Words, factor: Self::Reals) -> Self::Reals {
        array::from_fn(|lane| words[lane].cast_signed() as f32 * factor[lane])
    }

    #[inline(always)]
    fn add(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        array::from_fn(|lane| a[lane] + b[lane])
    }

    #[inline(always)]
    fn subtract(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        array::from_fn(|lane| a[lane] - b[lane])
    }

    #[inline(always)]
    fn larger(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        array::from_fn(|lane| a[lane].max(b[lane]))
    }

    #[inline(always)]
    fn smaller(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        array::from_fn(|lane| a[lane].min(b[lane]))
    }

    #[inline(always)]
    fn larger_words(self, a: Self::Words, b: Self::Words) -> Self::Words {
        array::from_fn(|lane| a[lane].max(b[lane]))
    }

    #[inline(always)]
    fn at_most(self, reals: Self::Reals, limit: f32) -> u16 {
        (0..BLOCK).fold(0, |mask, lane| mask | u16::from(reals[lane] <= limit) << lane)
    }

    #[inline(always)]
    fn overlap(self, a: &[u64; 8], b: &[u64; 8]) -> u8 {
        (0..8).fold(0, |mask, word| mask | u8::from(a[word] & b[word] != 0) << word)
    }
}
