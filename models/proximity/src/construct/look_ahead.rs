//! Look-ahead on the vector kernels: a stored row for each unplaced exam.

use super::Layout;
use crate::Simd;
use crate::kernel::LANES;
use crate::kernel::RunJob;
use crate::kernel::look_ahead::{STRANDED, SpreadToRows, SumCheapest};
use crate::kernel::rows::{BLOCKED, Block, Link, SumRow};
use crate::values::Candidate;

pub(super) struct LookAhead {
    rows: Vec<Block>,
    /// A saturating sum cannot be undone, so a row that loses an edge is summed afresh.
    stale: Vec<bool>,
    all_stale: bool,
    unplaced: Vec<Link>,
    totals: Vec<[u64; LANES]>,
    exact_row: Vec<Option<u64>>,
}

impl LookAhead {
    pub fn new(layout: &Layout) -> Self {
        let blocks = layout.profiles.empty_row.len();
        Self {
            rows: vec![[0; LANES]; layout.exams.len() * blocks],
            stale: vec![true; layout.exams.len()],
            all_stale: true,

            unplaced: Vec::new(),
            totals: vec![[0; LANES]; blocks],
            exact_row: Vec::new(),
        }
    }

    /// Stops keeping the rows up to date until they are next needed.
    pub fn forget(&mut self) {
        self.all_stale = true;
    }

    pub fn place(&mut self, simd: Simd, layout: &Layout, rank: usize, shift: u32) {
        if !self.all_stale {
            simd.run(SpreadToRows {
                profiles: &layout.profiles,
                links: layout.links(rank),
                shift,
                rows: &mut self.rows,
            });
        }
    }

    pub fn displace(&mut self, layout: &Layout, rank: usize) {
        layout.links(rank).iter().for_each(|link| self.stale[link.rank as usize] = true);
    }

    /// Adds the look-ahead to each candidate, and gives the number of unplaced neighbours.
    pub fn score(
        &mut self,
        simd: Simd,
        layout: &Layout,
        shifts: &[u32],
        rank: usize,
        candidates: &mut [Candidate],
    ) -> u64 {
        if std::mem::take(&mut self.all_stale) {
            self.stale.fill(true);
        }
        let profiles = &layout.profiles;
        let blocks = profiles.empty_row.len();
        // Listing the unplaced first keeps an unpredictable branch out of the loop.
        let links = layout.links(rank);
        let mut unplaced = std::mem::take(&mut self.unplaced);
        links.clone_into(&mut unplaced);
        let mut count = 0;
        for link in links {
            unplaced[count] = *link;
            count += usize::from(shifts[link.rank as usize] == profiles.unplaced);
        }
        unplaced.truncate(count);
        unplaced.retain(|&link| {
            let other = link.rank as usize;
            let row = &mut self.rows[other * blocks..][..blocks];
            if std::mem::take(&mut self.stale[other]) {
                simd.run(SumRow { profiles, links: layout.links(other), shifts, row });
            }
            // With two lanes that cannot saturate, one is left whatever slot is chosen.
            let safe = |cost: &&u16| cost.saturating_add(profiles.peak(link)) < BLOCKED;
            let lanes_suffice = !layout.may_saturate(other)
                || row.as_flattened().iter().filter(safe).nth(1).is_some();
            if !lanes_suffice {
                let weight = layout.problem.weight_between(layout.exams[rank], layout.exams[other]);
                self.score_exactly(layout, shifts, other, weight, candidates);
            }
            lanes_suffice
        });
        self.unplaced = unplaced;
        self.totals.fill([0; LANES]);
        let span = 2 * layout.problem.proximity().reach();
        simd.run(SumCheapest {
            profiles,
            links: &self.unplaced,
            rows: &self.rows,
            span,
            totals: &mut self.totals,
        });
        for candidate in candidates {
            let total = self.totals.as_flattened()[candidate.slot.index()];
            candidate.stranded += (total / STRANDED) as u32;
            candidate.cost += total % STRANDED;
        }
        count as u64
    }

    fn score_exactly(
        &mut self,
        layout: &Layout,
        shifts: &[u32],
        other: usize,
        weight: u32,
        candidates: &mut [Candidate],
    ) {
        layout.exact_row(other, shifts, &mut self.exact_row);
        for candidate in candidates {
            let taken = candidate.slot.index();
            let left = self.exact_row.iter().enumerate().filter(|&(slot, _)| slot != taken);
            let costs = left.filter_map(|(slot, &cost)| {
                Some(cost? + u64::from(weight) * layout.proximity[slot.abs_diff(taken)])
            });
            match costs.min() {
                Some(cheapest) => candidate.cost += cheapest,
                None => candidate.stranded += 1,
            }
        }
    }
}
