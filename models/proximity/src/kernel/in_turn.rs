//! The kernel that places exams in a static order, each in its cheapest slot.
//!
//! It is bound by its loads, so it needs aligned [`Profiles`], and makes as few as a row allows.

use super::profiles::{Link, MAX_ALIGNED, Profiles, Shift, Shifts, aligned_lanes};
use super::{BLOCKED, Job, Vector};
use crate::Stream;
use crate::values::Tie;

/// Slots in half a block.
pub(crate) const HALF: usize = 16;

/// What a link costs in every slot. Ties are bits of one word, which these lanes just fill.
pub(crate) type Costs = [u16; MAX_ALIGNED];

/// The operations on half blocks that a level provides.
pub(crate) trait Narrow: Copy {
    /// A row of up to four halves, in registers.
    type Row<const HALVES: usize>: Copy;

    /// `row` must hold whole blocks.
    fn load_row<const HALVES: usize>(self, row: &[u16]) -> Self::Row<HALVES>;
    /// Saturates.
    fn add_rows<const HALVES: usize>(self, a: Self::Row<HALVES>, b: &Costs) -> Self::Row<HALVES>;
    /// The least lane, and a bit for each lane that holds it.
    fn cheapest<const HALVES: usize>(self, row: Self::Row<HALVES>) -> (u16, u64);
}

/// Places exams one after another by least cost, in several runs at once. The runs share the
/// reading of the edges and hide each other's latency. It stops at the first exam that has no exact
/// free lane in some run. Every earlier exam must be placed, or that run's rows mean nothing.
pub(crate) struct PlaceInTurn<'a, const RUNS: usize> {
    pub profiles: &'a Profiles,
    pub slots: usize,
    pub from: usize,
    /// The number of each exam's links to lower ranks.
    pub counts: &'a [u32],
    /// Those links end to end from that exam on, so that the hot loop reads one stream.
    pub links: &'a [Link],
    pub tie: Tie,
    pub shifts: [&'a mut [Shift]; RUNS],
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
    fn with_halves<V: Vector, const HALVES: usize>(mut self, vector: V) -> Stretch<RUNS> {
        let mut stretch = Stretch { end: self.from, stopped: [false; RUNS], costs: [0; RUNS] };
        while stretch.end < self.counts.len() && stretch.stopped == [false; RUNS] {
            let first = stretch.end;
            let (length, fixed_words) = batch(self.tie, &self.counts[first..]);
            self.place_batch::<V, HALVES>(vector, length, fixed_words, &mut stretch);
            if fixed_words.is_none() {
                for (stream, stopped) in self.streams.iter_mut().zip(stretch.stopped) {
                    stream.skip(stretch.end - first - usize::from(stopped));
                }
            }
        }
        // The hot loop treats a blocked exam like any other, which is undone here.
        for run in (0..RUNS).filter(|&run| stretch.stopped[run]) {
            self.shifts[run][stretch.end - 1] = self.profiles.shifts.unplaced;
            stretch.costs[run] -= u64::from(BLOCKED);
        }
        stretch
    }

    /// Takes a stretch further by up to `length` exams. It only peeks at the streams, since drawing
    /// a word may be a call, which would force every vector out of its register.
    #[inline(always)]
    fn place_batch<V: Vector, const HALVES: usize>(
        &mut self,
        vector: V,
        length: usize,
        fixed_words: Option<&[u32]>,
        stretch: &mut Stretch<RUNS>,
    ) {
        let mut words: [&[u32]; RUNS] = [&[]; RUNS];
        for (words, stream) in words.iter_mut().zip(self.streams.iter_mut()) {
            *words = &fixed_words.unwrap_or_else(|| stream.peek(length))[..length];
        }
        let (first, windows) = (stretch.end, self.profiles.windows(0));
        let end = first + length;
        let shifts = self.shifts.each_mut().map(|shifts| &mut shifts[..end]);
        // The step follows from the row's length, and a constant one is cheaper.
        let step_bits = aligned_lanes(HALVES * HALF).trailing_zeros();
        let of_slots = Shifts { step_bits, ..self.profiles.shifts };
        let empty = vector.load_row::<HALVES>(self.profiles.empty_row.as_flattened());
        let (mut links, mut costs) = (self.links, stretch.costs);

        for (at, &count) in self.counts[first..][..length].iter().enumerate() {
            let own;
            (own, links) = links.split_at(count as usize);
            let mut rows = [empty; RUNS];
            for &link in own {
                for run in 0..RUNS {
                    let shift = shifts[run][..end][link.rank as usize];
                    rows[run] = vector.add_rows(rows[run], windows.costs(link, shift));
                }
            }
            let mut leasts = [0; RUNS];
            for run in 0..RUNS {
                let ties;
                (leasts[run], ties) = vector.cheapest(rows[run]);
                let chosen = Stream::scaled(words[run][..length][at], ties.count_ones() as usize);
                shifts[run][..end][first + at] = of_slots.of(vector.nth_one(ties, chosen));
                costs[run] += u64::from(leasts[run]);
            }
            if leasts.into_iter().any(|least| least == BLOCKED) {
                let stopped = leasts.map(|least| least == BLOCKED);
                *stretch = Stretch { end: first + at + 1, stopped, costs };
                return;
            }
        }
        (self.links, stretch.end, stretch.costs) = (links, end, costs);
    }
}

/// How many of the next exams break ties alike, and the words that pick theirs unless those are
/// drawn.
#[inline(always)]
fn batch(tie: Tie, counts: &[u32]) -> (usize, Option<&'static [u32]>) {
    const LOWEST: &[u32] = &[0; Stream::MAX_PEEK];
    const HIGHEST: &[u32] = &[u32::MAX; Stream::MAX_PEEK];
    let counts = &counts[..counts.len().min(Stream::MAX_PEEK)];
    match tie {
        Tie::Random => (counts.len(), None),
        Tie::Lowest => (counts.len(), Some(LOWEST)),
        Tie::Highest => (counts.len(), Some(HIGHEST)),
        Tie::LowestIfAlone if counts[0] == 0 => (1, Some(LOWEST)),
        Tie::LowestIfAlone => (counts.iter().take_while(|&&count| count > 0).count(), None),
    }
}

impl<const RUNS: usize> Job for PlaceInTurn<'_, RUNS> {
    type Output = Stretch<RUNS>;

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) -> Self::Output {
        match self.slots.div_ceil(HALF) {
            1 => self.with_halves::<V, 1>(vector),
            2 => self.with_halves::<V, 2>(vector),
            3 => self.with_halves::<V, 3>(vector),
            _ => self.with_halves::<V, 4>(vector),
        }
    }
}
