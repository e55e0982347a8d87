//! The kernel that places exams in a static order, each in its cheapest slot.
//!
//! It is bound by its loads, and a load across two cache lines counts double. So it reads no
//! [`Profiles`] at an offset, but an aligned copy of each for every slot, and no wider than needed.

use super::rows::{BLOCKED, Link, Profiles};
use super::{Job, Vector};
use crate::Stream;
use crate::values::Tie;

/// Slots in half a block.
pub(crate) const HALF: usize = 16;
/// Ties are bits of one word.
const MAX_SLOTS: usize = 64;
/// A problem with more distinct weights than fit in this is placed an exam at a time.
const MAX_BYTES: usize = 32 << 20;
/// With a shift cut to a byte, one bounds check for this many rows serves all runs.
const WINDOW: usize = 256;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Half(pub [u16; HALF]);

/// The operations on half blocks that a level provides.
pub(crate) trait Narrow: Copy {
    /// A row of up to four halves, in registers.
    type Row<const HALVES: usize>: Copy;

    fn load_row<const HALVES: usize>(self, row: &[Half; HALVES]) -> Self::Row<HALVES>;
    /// Saturates.
    fn add_rows<const HALVES: usize>(
        self,
        a: Self::Row<HALVES>,
        b: &[Half; HALVES],
    ) -> Self::Row<HALVES>;
    /// The least lane, and a bit for each lane that holds it.
    fn cheapest<const HALVES: usize>(self, row: Self::Row<HALVES>) -> (u16, u64);
}

/// An edge to an earlier exam.
#[derive(Clone, Copy, Debug)]
struct EarlierLink {
    rank: u32,
    /// With that exam's shift added, the row that the edge costs.
    row: u32,
}

/// What [`PlaceInTurn`] reads.
#[derive(Debug)]
pub(crate) struct TurnTables {
    /// The length of a row.
    halves: usize,
    /// A row for each weight and slot.
    rows: Vec<Half>,
    /// Where they begin, at the start of a cache line.
    first: usize,
    /// Zeros, then `BLOCKED` past the last slot.
    empty_row: Vec<Half>,
    centre: u32,
    /// All exams' links end to end, so that the hot loop reads one stream.
    links: Vec<EarlierLink>,
    counts: Vec<u32>,
}

impl TurnTables {
    pub fn suit(profiles: &Profiles, slots: usize) -> bool {
        let bytes = profiles.weights.len() * slots * slots.div_ceil(HALF) * size_of::<Half>();
        slots <= MAX_SLOTS && bytes <= MAX_BYTES
    }

    /// `earlier` gives each exam's links to lower ranks.
    pub fn new<'a>(
        profiles: &Profiles,
        slots: usize,
        earlier: impl Iterator<Item = &'a [Link]>,
    ) -> Self {
        let (halves, centre) = (slots.div_ceil(HALF), profiles.centre as usize);
        let row_at = |lanes: &'_ [u16], into: &mut Vec<Half>| {
            into.extend(lanes.as_chunks().0[..halves].iter().copied().map(Half));
        };
        let (lowest_shift, zeros) = (centre + 1 - slots, Half([0; HALF]));
        let length = (profiles.weights.len() * slots + WINDOW) * halves + 1;
        let mut rows: Vec<Half> = Vec::with_capacity(length);
        let first = rows.as_ptr().addr() / size_of::<Half>() % 2;
        rows.resize(first + lowest_shift * halves, zeros);
        for profile in
            profiles.lanes.chunks(profiles.length() as usize).take(profiles.weights.len())
        {
            (lowest_shift..=centre).for_each(|shift| row_at(&profile[shift..], &mut rows));
        }
        rows.resize(length, zeros);
        let mut empty_row = Vec::new();
        row_at(profiles.empty_row.as_flattened(), &mut empty_row);

        let (mut links, mut counts) = (Vec::new(), Vec::new());
        for own in earlier {
            let row = |link: &Link| link.profile / profiles.length() * slots as u32;
            links.extend(own.iter().map(|link| EarlierLink { rank: link.rank, row: row(link) }));
            counts.push(own.len() as u32);
        }
        Self { halves, rows, first, empty_row, centre: profiles.centre, links, counts }
    }
}

/// Places exams one after another by least cost, in several runs at once. The runs share the
/// reading of the edges and hide each other's latency. It stops at the first exam that has no exact
/// free lane in some run. Every earlier exam must be placed, or that run's rows mean nothing.
pub(crate) struct PlaceInTurn<'a, const RUNS: usize> {
    pub tables: &'a TurnTables,
    pub from: usize,
    /// The number of links among the exams before that one.
    pub links_before: usize,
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
    fn with_halves<V: Vector, const HALVES: usize>(self, vector: V) -> Stretch<RUNS> {
        let Self { tables, from, links_before, tie, shifts, streams } = self;
        let (counts, mut links) = (tables.counts.as_slice(), &tables.links[links_before..]);
        let (costs, _) = tables.rows[tables.first..].as_chunks::<HALVES>();
        let empty = vector.load_row(&tables.empty_row.as_chunks::<HALVES>().0[0]);
        let shifts = shifts.map(|shifts| &mut shifts[..counts.len()]);
        let (centre, mut totals) = (tables.centre, [0; RUNS]);
        for rank in from..counts.len() {
            let count = counts[rank];
            let own;
            (own, links) = links.split_at(count as usize);
            let mut rows = [empty; RUNS];
            for link in own {
                let window = &costs[link.row as usize..link.row as usize + WINDOW];
                for run in 0..RUNS {
                    let shift = shifts[run][..counts.len()][link.rank as usize] as u8;
                    rows[run] = vector.add_rows(rows[run], &window[usize::from(shift)]);
                }
            }
            // No vector is kept past here, since drawing a word may be a call.
            let mut cheapest = [(0, 0); RUNS];
            for run in 0..RUNS {
                cheapest[run] = vector.cheapest(rows[run]);
            }
            let is_last = cheapest.iter().any(|&(least, _)| least == BLOCKED);
            if !is_last && tie == Tie::Random {
                for run in 0..RUNS {
                    let (least, ties) = cheapest[run];
                    let chosen = streams[run].below(ties.count_ones() as usize);
                    shifts[run][..counts.len()][rank] =
                        centre - vector.nth_one(ties, chosen) as u32;
                    totals[run] += u64::from(least);
                }
                continue;
            }
            let is_blocked = cheapest.map(|(least, _)| least == BLOCKED);
            for run in (0..RUNS).filter(|&run| !is_blocked[run]) {
                let (least, ties) = cheapest[run];
                let chosen = tie.pick(ties.count_ones() as usize, count == 0, &mut streams[run]);
                shifts[run][rank] = centre - vector.nth_one(ties, chosen) as u32;
                totals[run] += u64::from(least);
            }
            if is_last {
                return Stretch { end: rank + 1, stopped: is_blocked, costs: totals };
            }
        }
        Stretch { end: counts.len(), stopped: [false; RUNS], costs: totals }
    }
}

impl<const RUNS: usize> Job for PlaceInTurn<'_, RUNS> {
    type Output = Stretch<RUNS>;

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) -> Self::Output {
        match self.tables.halves {
            1 => self.with_halves::<V, 1>(vector),
            2 => self.with_halves::<V, 2>(vector),
            3 => self.with_halves::<V, 3>(vector),
            _ => self.with_halves::<V, 4>(vector),
        }
    }
}
