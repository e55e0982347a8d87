//! The kernels of construction, on rows that hold an exam's cost in every slot.
//!
//! A *profile* is what one edge costs around its other end: `weight × pws[d]` to both sides and
//! [`BLOCKED`] in the middle. A row is the saturating sum of its edges' profiles, each read at an
//! offset (a *shift*) that centres it on the neighbour's slot, so an edge costs one vector
//! addition. A lane below `BLOCKED` is exact. A lane at `BLOCKED` is a clash or a cost too large
//! for 16 bits, and callers tell the two apart with 64-bit arithmetic.

use super::{Job, LANES, Vector};
use crate::Stream;
use crate::values::Tie;

pub(crate) const BLOCKED: u16 = u16::MAX;

pub(crate) type Block = [u16; LANES];

/// An edge as the kernels read it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// The other exam's place in the layout.
    pub rank: u32,
    /// Where the profile of the edge's weight starts.
    pub profile: u32,
}

/// The profiles of a problem's edge weights, for one slot count.
#[derive(Debug)]
pub(crate) struct Profiles {
    /// The distinct weights, lightest first.
    weights: Vec<u32>,
    pub lanes: Vec<u16>,
    /// The row of an exam with no placed neighbour: zeros, then `BLOCKED` past the last slot.
    pub empty_row: Vec<Block>,
    /// The shift of slot 0. Each higher slot has one less.
    pub centre: u32,
    /// The shift that reads only zeros.
    pub unplaced: u32,
}

impl Profiles {
    /// `proximity` has the weight at every distance that the slots allow.
    /// Each profile has a row's width before its middle, and a row's width of zeros after its end.
    pub fn new(weights: impl Iterator<Item = u32>, proximity: &[u64]) -> Self {
        let mut weights: Vec<u32> = weights.collect();
        weights.sort_unstable();
        weights.dedup();
        let slots = proximity.len();
        let width = slots.next_multiple_of(LANES);
        let reach = proximity.iter().rposition(|&weight| weight > 0).unwrap_or(0);
        let unplaced = width + reach + 1;
        let mut lanes = vec![0; weights.len() * (unplaced + width) + WINDOW];
        for (&weight, profile) in weights.iter().zip(lanes.chunks_mut(unplaced + width)) {
            for distance in 1..=reach {
                let cost =
                    u16::try_from(u64::from(weight) * proximity[distance]).unwrap_or(BLOCKED);
                (profile[width - distance], profile[width + distance]) = (cost, cost);
                profile[0] = profile[0].max(cost);
            }
            profile[width] = BLOCKED;
        }
        let mut empty_row = vec![[0; LANES]; width / LANES];
        empty_row.as_flattened_mut()[slots..].fill(BLOCKED);
        Self { weights, lanes, empty_row, centre: width as u32, unplaced: unplaced as u32 }
    }

    /// Where the profile of a weight starts.
    pub fn of_weight(&self, weight: u32) -> u32 {
        self.weights.partition_point(|&lighter| lighter < weight) as u32
            * (self.unplaced + self.centre)
    }

    /// The most that a link can cost, kept in the one lane of its profile that no shift reads.
    #[inline(always)]
    pub fn peak(&self, link: Link) -> u16 {
        self.lanes[link.profile as usize]
    }
}

/// The lanes that any shift of a row of up to two blocks can reach. With the shift cut to a byte,
/// one bounds check for this window serves all runs.
pub(crate) const WINDOW: usize = 256 + 2 * LANES;

/// Places exams one after another by least cost, in several runs at once. The runs share the
/// reading of the edges and hide each other's latency. It stops at the first exam that has no exact
/// free lane in some run. Rows must have one or two blocks.
pub(crate) struct PlaceInTurn<'a, const RUNS: usize> {
    pub profiles: &'a Profiles,
    /// Each exam's links to earlier exams, from the first exam to place.
    pub links: &'a [Link],
    /// The number of those links for every exam.
    pub counts: &'a [u32],
    pub from: usize,
    pub tie: Tie,
    pub shifts: [&'a mut [u32]; RUNS],
    pub streams: &'a mut [Stream; RUNS],
}

/// How far [`PlaceInTurn`] came.
pub(crate) struct Stretch<const RUNS: usize> {
    /// One past the last rank that it tried.
    pub end: usize,
    /// The runs in which that last exam got no slot.
    pub stopped: [bool; RUNS],
    pub costs: [u64; RUNS],
}

impl<const RUNS: usize> PlaceInTurn<'_, RUNS> {
    #[inline(always)]
    fn with_blocks<V: Vector, const BLOCKS: usize>(self, vector: V) -> Stretch<RUNS> {
        let Self { profiles, mut links, counts, from, tie, shifts, streams } = self;
        let lanes = profiles.lanes.as_slice();
        let shifts = shifts.map(|shifts| &mut shifts[..counts.len()]);
        let mut empty = [vector.splat(0); BLOCKS];
        for (block, lanes) in empty.iter_mut().zip(&profiles.empty_row) {
            *block = vector.load(lanes);
        }
        let mut stretch = Stretch { end: counts.len(), stopped: [false; RUNS], costs: [0; RUNS] };
        for (rank, &count) in counts.iter().enumerate().skip(from) {
            let own;
            (own, links) = links.split_at(count as usize);
            let mut rows = [empty; RUNS];
            for link in own {
                let window = &lanes[link.profile as usize..link.profile as usize + WINDOW];
                for run in 0..RUNS {
                    let shift = usize::from(shifts[run][..counts.len()][link.rank as usize] as u8);
                    let (profile, _) = window[shift..shift + BLOCKS * LANES].as_chunks();
                    for block in 0..BLOCKS {
                        rows[run][block] =
                            vector.saturating_add(rows[run][block], vector.load(&profile[block]));
                    }
                }
            }
            for (run, row) in rows.iter().enumerate() {
                let least = vector.least(vector.min(row[0], row[BLOCKS - 1]));
                if least == BLOCKED {
                    (stretch.end, stretch.stopped[run]) = (rank + 1, true);
                    continue;
                }
                let mut ties = 0;
                for (block, &lanes) in row.iter().enumerate() {
                    ties |= u64::from(vector.equal(lanes, least)) << (block * LANES);
                }
                let slot = vector.nth_one(
                    ties,
                    tie.pick(ties.count_ones() as usize, count == 0, &mut streams[run]),
                );
                shifts[run][rank] = (BLOCKS * LANES - slot) as u32;
                stretch.costs[run] += u64::from(least);
            }
            if stretch.end == rank + 1 {
                break;
            }
        }
        stretch
    }
}

impl<const RUNS: usize> Job for PlaceInTurn<'_, RUNS> {
    type Output = Stretch<RUNS>;

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) -> Self::Output {
        if self.profiles.empty_row.len() == 1 {
            self.with_blocks::<V, 1>(vector)
        } else {
            self.with_blocks::<V, 2>(vector)
        }
    }
}

/// Sums one exam's row. It gives the number of placed neighbours and the least lane.
pub(crate) struct SumRow<'a> {
    pub profiles: &'a Profiles,
    pub links: &'a [Link],
    pub shifts: &'a [u32],
    pub row: &'a mut [Block],
}

impl SumRow<'_> {
    /// Sums `BLOCKS` blocks from the block `first`.
    #[inline(always)]
    fn sum<V: Vector, const BLOCKS: usize>(
        &mut self,
        vector: V,
        first: usize,
        least: &mut V::Lanes,
    ) -> u64 {
        let (lanes, unplaced) = (&self.profiles.lanes[first * LANES..], self.profiles.unplaced);
        let mut sums = [vector.splat(0); BLOCKS];
        let mut placed = 0;
        for link in self.links {
            let shift = self.shifts[link.rank as usize];
            placed += u64::from(shift != unplaced);
            let at = (link.profile + shift) as usize;
            let (profile, _) = lanes[at..at + BLOCKS * LANES].as_chunks();
            for block in 0..BLOCKS {
                sums[block] = vector.saturating_add(sums[block], vector.load(&profile[block]));
            }
        }
        for (block, sum) in (first..).zip(sums) {
            let sum = vector.saturating_add(sum, vector.load(&self.profiles.empty_row[block]));
            *least = vector.min(*least, sum);
            self.row[block] = vector.store(sum);
        }
        placed
    }
}

impl Job for SumRow<'_> {
    type Output = (u64, u16);

    #[inline(always)]
    fn run<V: Vector>(mut self, vector: V) -> Self::Output {
        let mut least = vector.splat(BLOCKED);
        let mut placed = 0;
        for pair in 0..self.row.len() / 2 {
            placed = self.sum::<V, 2>(vector, 2 * pair, &mut least);
        }
        if self.row.len() % 2 == 1 {
            placed = self.sum::<V, 1>(vector, self.row.len() - 1, &mut least);
        }
        (placed, vector.least(least))
    }
}

/// Gives the slot that the tie rule picks among the lanes of a row that hold `value`.
pub(crate) struct PickLane<'a> {
    pub row: &'a [Block],
    pub value: u16,
    pub tie: Tie,
    pub alone: bool,
    pub stream: &'a mut Stream,
}

impl Job for PickLane<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) -> usize {
        let mut ties = 0;
        for block in self.row {
            ties += vector.equal(vector.load(block), self.value).count_ones() as usize;
        }
        let mut skip = self.tie.pick(ties, self.alone, self.stream);
        for (at, block) in self.row.iter().enumerate() {
            let mask = vector.equal(vector.load(block), self.value);
            if skip < mask.count_ones() as usize {
                return at * LANES + vector.nth_one(u64::from(mask), skip);
            }
            skip -= mask.count_ones() as usize;
        }
        unreachable!("the tie rule picks one of the ties")
    }
}
