//! Blocks that each fill one cache line, since a load or store across two counts double.

use std::ops::{Deref, DerefMut};

use super::{Block, LANES};

/// A fixed number of blocks.
#[derive(Debug)]
pub(crate) struct Blocks {
    /// One block longer than needed, so that they can begin at the start of a line.
    lanes: Box<[u16]>,
}

impl Blocks {
    pub fn zeros(count: usize) -> Self {
        Self { lanes: vec![0; (count + 1) * LANES - 1].into() }
    }
}

/// How many lanes lie before the first that begins a cache line.
#[inline(always)]
pub(super) fn lead(lanes: &[u16]) -> usize {
    lanes.as_ptr().addr().wrapping_neg() % size_of::<Block>() / size_of::<u16>()
}

impl Deref for Blocks {
    type Target = [Block];

    #[inline(always)]
    fn deref(&self) -> &[Block] {
        self.lanes[lead(&self.lanes)..].as_chunks().0
    }
}

impl DerefMut for Blocks {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Block] {
        let first = lead(&self.lanes);
        self.lanes[first..].as_chunks_mut().0
    }
}
