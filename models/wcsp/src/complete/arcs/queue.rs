//! A set of small numbers that gives the greatest first.

pub(super) struct Queue {
    words: Vec<u64>,
    /// No word from this one on has a member.
    end: usize,
}

impl Queue {
    pub fn new(count: usize) -> Self {
        Self { words: vec![0; count.div_ceil(64)], end: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, member: usize) {
        self.words[member / 64] |= 1 << (member % 64);
        self.end = self.end.max(member / 64 + 1);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        self.end =
            self.words[..self.end].iter().rposition(|&word| word != 0).map_or(0, |at| at + 1);
        let word = self.words[..self.end].last_mut()?;
        let bit = word.ilog2() as usize;
        *word ^= 1 << bit;
        Some((self.end - 1) * 64 + bit)
    }

    pub fn clear(&mut self) {
        self.words[..self.end].fill(0);
        self.end = 0;
    }
}
