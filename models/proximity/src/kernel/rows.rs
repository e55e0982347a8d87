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

const LIGHT: usize = 64;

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
    pub weights: Vec<u32>,
    /// Where each light weight is among them. Nearly all edges are light.
    light_places: [u32; LIGHT],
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
        let mut is_seen = [false; LIGHT];
        let is_new = |weight: &u32| {
            is_seen.get_mut(*weight as usize).is_none_or(|seen| !std::mem::replace(seen, true))
        };
        let mut weights: Vec<u32> = weights.filter(is_new).collect();
        weights.sort_unstable();
        weights.dedup();
        let light_places = std::array::from_fn(|weight| place_of(&weights, weight as u32));
        let slots = proximity.len();
        let width = slots.next_multiple_of(LANES);
        let reach = proximity.iter().rposition(|&weight| weight > 0).unwrap_or(0);
        let unplaced = width + reach + 1;
        // Kernels skip to a shift before they look for links, also where there are none.
        let mut lanes = vec![0; weights.len().max(1) * (unplaced + width) + width];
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
        Self {
            weights,
            light_places,
            lanes,
            empty_row,
            centre: width as u32,
            unplaced: unplaced as u32,
        }
    }

    /// Where the profile of a weight starts.
    pub fn of_weight(&self, weight: u32) -> u32 {
        let light = self.light_places.get(weight as usize).copied();
        light.unwrap_or_else(|| place_of(&self.weights, weight)) * self.length()
    }

    /// The lanes of one profile.
    pub fn length(&self) -> u32 {
        self.unplaced + self.centre
    }

    /// The most that a link can cost, kept in the one lane of its profile that no shift reads.
    #[inline(always)]
    pub fn peak(&self, link: Link) -> u16 {
        self.lanes[link.profile as usize]
    }
}

fn place_of(weights: &[u32], weight: u32) -> u32 {
    weights.partition_point(|&lighter| lighter < weight) as u32
}

/// Sums one exam's row. It gives the number of placed neighbours and the least lane.
pub(crate) struct SumRow<'a> {
    pub profiles: &'a Profiles,
    pub links: &'a [Link],
    pub shifts: &'a [u32],
    pub row: &'a mut [Block],
}

impl SumRow<'_> {
    /// Reads no link to a rank of `frontier` or more, and also sums the row modulo 2^16 into
    /// `wrapped`. There each clash counts as -1, so the cost of a blocked slot can still be told.
    #[inline(always)]
    pub fn run_for_repair<V: Vector>(
        self,
        vector: V,
        frontier: usize,
        wrapped: &mut [Block],
    ) -> (u64, u16) {
        self.sum_all(vector, Some((frontier, wrapped)))
    }

    #[inline(always)]
    fn sum_all<V: Vector>(mut self, vector: V, mut repair: ForRepair) -> (u64, u16) {
        let mut least = vector.splat(BLOCKED);
        let mut placed = 0;
        for pair in 0..self.row.len() / 2 {
            placed = self.sum::<V, 2>(vector, 2 * pair, &mut least, &mut repair);
        }
        if self.row.len() % 2 == 1 {
            placed = self.sum::<V, 1>(vector, self.row.len() - 1, &mut least, &mut repair);
        }
        (placed, vector.least(least))
    }

    /// Sums `BLOCKS` blocks from the block `first`.
    #[inline(always)]
    fn sum<V: Vector, const BLOCKS: usize>(
        &mut self,
        vector: V,
        first: usize,
        least: &mut V::Lanes,
        repair: &mut ForRepair,
    ) -> u64 {
        let (lanes, unplaced) = (&self.profiles.lanes[first * LANES..], self.profiles.unplaced);
        let shifts = repair.as_ref().map_or(self.shifts, |(frontier, _)| &self.shifts[..*frontier]);
        let [mut sums, mut wrapping] = [[vector.splat(0); BLOCKS]; 2];
        let mut placed = 0;
        for link in self.links {
            let Some(&shift) = shifts.get(link.rank as usize) else { break };
            placed += u64::from(shift != unplaced);
            let at = (link.profile + shift) as usize;
            let (profile, _) = lanes[at..at + BLOCKS * LANES].as_chunks();
            for block in 0..BLOCKS {
                let costs = vector.load(&profile[block]);
                sums[block] = vector.saturating_add(sums[block], costs);
                wrapping[block] = vector.add_wrapping(wrapping[block], costs);
            }
        }
        for at in 0..BLOCKS {
            let empty = vector.load(&self.profiles.empty_row[first + at]);
            let sum = vector.saturating_add(sums[at], empty);
            *least = vector.min(*least, sum);
            self.row[first + at] = vector.store(sum);
            if let Some((_, wrapped)) = repair {
                wrapped[first + at] = vector.store(wrapping[at]);
            }
        }
        placed
    }
}

/// The frontier and the wrapped row.
type ForRepair<'a> = Option<(usize, &'a mut [Block])>;

impl Job for SumRow<'_> {
    type Output = (u64, u16);

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) -> Self::Output {
        self.sum_all(vector, None)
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
