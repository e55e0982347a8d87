//! The kernels of look-ahead, on the stored rows of unplaced exams.

use super::rows::{BLOCKED, Block, Link, Profiles};
use super::{Job, LANES, Vector};
use crate::bits;

/// What a stranded neighbour adds to a look-ahead total. Costs from 16-bit lanes stay below it.
pub(crate) const STRANDED: u64 = 1 << 40;

/// Adds a newly placed exam's profiles to the stored rows of its neighbours.
pub(crate) struct SpreadToRows<'a> {
    pub profiles: &'a Profiles,
    pub links: &'a [Link],
    pub shift: u32,
    pub rows: &'a mut [Block],
}

impl Job for SpreadToRows<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) {
        let blocks = self.profiles.empty_row.len();
        for link in self.links {
            let at = (link.profile + self.shift) as usize;
            for (block, lanes) in
                self.rows[link.rank as usize * blocks..][..blocks].iter_mut().enumerate()
            {
                let profile = self.profiles.load(vector, at + block * LANES);
                *lanes = vector.store(vector.saturating_add(vector.load(lanes), profile));
            }
        }
    }
}

/// For each slot that an exam might take, sums the cheapest lane left to each of `links`.
pub(crate) struct SumCheapest<'a> {
    pub profiles: &'a Profiles,
    pub links: &'a [Link],
    pub rows: &'a [Block],
    /// Lanes further apart than this cannot both be touched by one profile.
    pub span: usize,
    pub totals: &'a mut [[u64; LANES]],
}

impl SumCheapest<'_> {
    /// `blocks` is a constant where this is inlined for short rows.
    #[inline(always)]
    fn with_blocks<V: Vector>(self, vector: V, blocks: usize) {
        let Self { profiles, links, rows, span, totals } = self;
        let mut everywhere = 0;
        for &link in links {
            let row = &rows[link.rank as usize * blocks..][..blocks];
            let centred_on = |slot: usize, block: usize| {
                (link.profile + profiles.centre) as usize - slot + block * LANES
            };
            let mut least = vector.splat(BLOCKED);
            for lanes in row {
                least = vector.min(least, vector.load(lanes));
            }
            let least = vector.least(least);
            let (mut first, mut last) = (usize::MAX, 0);
            for (block, lanes) in row.iter().enumerate() {
                let ties = vector.equal(vector.load(lanes), least);
                first = first.min(if ties == 0 {
                    usize::MAX
                } else {
                    block * LANES + ties.trailing_zeros() as usize
                });
                last = ties.checked_ilog2().map_or(last, |lane| block * LANES + lane as usize);
            }
            if least == BLOCKED || last - first > span {
                everywhere += if least == BLOCKED { STRANDED } else { u64::from(least) };
                continue;
            }
            // No choice leaves more than `bound` as the cheapest, so dearer lanes need no look.
            let mut if_first_is_taken = vector.splat(BLOCKED);
            for (block, lanes) in row.iter().enumerate() {
                let raised = vector.saturating_add(
                    vector.load(lanes),
                    profiles.load(vector, centred_on(first, block)),
                );
                if_first_is_taken = vector.min(if_first_is_taken, raised);
            }
            let bound =
                vector.least(if_first_is_taken).max(least.saturating_add(profiles.peak(link)));
            for (block, totals) in totals[..blocks].iter_mut().enumerate() {
                let mut cheapest = vector.splat(bound);
                for (own_block, lanes) in row.iter().enumerate() {
                    let below =
                        !vector.equal(vector.min(vector.load(lanes), vector.splat(bound)), bound);
                    for lane in bits::ones(u64::from(below)) {
                        let profile =
                            profiles.load(vector, centred_on(own_block * LANES + lane, block));
                        cheapest = vector.min(
                            cheapest,
                            vector.saturating_add(vector.splat(lanes[lane % LANES]), profile),
                        );
                    }
                }
                for (total, cost) in totals.iter_mut().zip(vector.store(cheapest)) {
                    *total += if cost == BLOCKED { STRANDED } else { u64::from(cost) };
                }
            }
        }
        for total in totals.as_flattened_mut() {
            *total += everywhere;
        }
    }
}

impl Job for SumCheapest<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) {
        match self.totals.len() {
            1 => self.with_blocks(vector, 1),
            2 => self.with_blocks(vector, 2),
            blocks => self.with_blocks(vector, blocks),
        }
    }
}
