//! The only source of randomness.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The words that the generator makes at once.
const BATCH: usize = 64;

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
        Stream { generator, words: [0; 2 * BATCH], next: 2 * BATCH }
    }
}

/// A ChaCha8 stream. Only raw words are taken from `rand`, whose range sampling changes between
/// releases.
#[derive(Clone, Debug)]
pub struct Stream {
    generator: ChaCha8Rng,
    /// The generator's last two batches. The words from `next` on are yet to be drawn.
    words: [u32; 2 * BATCH],
    next: usize,
}

impl Stream {
    /// The most words that [`Self::peek`] shows.
    pub const MAX_PEEK: usize = BATCH;

    /// The next 32 bits.
    #[inline(always)]
    pub fn word(&mut self) -> u32 {
        let word = self.peek(1)[0];
        self.next += 1;
        word
    }

    /// The next words, up to [`Self::MAX_PEEK`], without drawing them. A hot loop reads these and
    /// then calls [`Self::skip`], which spares it a check and a store for each.
    #[inline(always)]
    pub fn peek(&mut self, count: usize) -> &[u32] {
        let count = count.min(BATCH);
        if self.next > 2 * BATCH - count {
            self.refill();
        }
        &self.words[self.next..][..count]
    }

    /// Draws words without reading them.
    #[inline(always)]
    pub fn skip(&mut self, count: usize) {
        if count <= 2 * BATCH - self.next {
            self.next += count;
        } else {
            self.seek(self.position().wrapping_add(count as u64));
        }
    }

    #[cold]
    fn refill(&mut self) {
        self.words.copy_within(BATCH.., 0);
        self.generator.fill(&mut self.words[BATCH..]);
        self.next -= BATCH;
    }

    /// A number below `bound`, from exactly one word. The bias is below `bound / 2^32`.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        Self::scaled(self.word(), bound)
    }

    /// The number that [`Self::below`] makes of a word.
    #[inline(always)]
    pub fn scaled(word: u32, bound: usize) -> usize {
        ((u64::from(word) * bound as u64) >> 32) as usize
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
        (self.generator.get_word_pos() as u64).wrapping_sub((2 * BATCH - self.next) as u64)
    }

    /// Continues as if `position` words had been drawn.
    pub fn seek(&mut self, position: u64) {
        self.generator.set_word_pos(u128::from(position));
        self.next = 2 * BATCH;
    }
}
