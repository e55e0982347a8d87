//! The only source of randomness.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The key of a family of streams, one for each run number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamKey(pub [u8; 32]);

impl StreamKey {
    /// A key for use outside a sweep.
    pub fn from_seed(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(key)
    }

    /// The stream of one run.
    pub fn stream(self, run: u64) -> Stream {
        let mut generator = ChaCha8Rng::from_seed(self.0);
        generator.set_stream(run);
        Stream(generator)
    }
}

/// A ChaCha8 stream. Only raw words are taken from `rand`, whose range sampling changes between
/// releases.
#[derive(Clone, Debug)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    /// The next 32 bits.
    #[inline(always)]
    pub fn word(&mut self) -> u32 {
        self.0.next_u32()
    }

    /// A number below `bound`, from exactly one word. The bias is below `bound / 2^32`.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u64::from(self.word()) * bound as u64) >> 32) as usize
    }

    /// A number below `bound`, from exactly two words.
    pub fn below_wide(&mut self, bound: u64) -> u64 {
        let wide = u64::from(self.word()) << 32 | u64::from(self.word());
        ((u128::from(wide) * u128::from(bound)) >> 64) as u64
    }

    /// True with a chance of `percent` in 100.
    pub fn percent(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    /// How many words have been drawn.
    pub fn position(&self) -> u64 {
        self.0.get_word_pos() as u64
    }

    /// Continues as if `position` words had been drawn.
    pub fn seek(&mut self, position: u64) {
        self.0.set_word_pos(u128::from(position));
    }
}
