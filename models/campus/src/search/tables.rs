//! What each event would cost and meet in each period, kept up as events move.

use super::kernel::{LANES, add_times};
use super::layout::Layout;

/// An event's linked events in one period.
#[derive(Clone, Copy, Default)]
pub struct Company {
    /// Their numbers, combined by exclusive or. That names a lone one without a search.
    pub names: u32,
    /// The students that they share with it.
    pub students: i32,
}

#[derive(Clone)]
pub struct Tables {
    stride: usize,
    costs: Vec<i32>,
    counts: Vec<i32>,
    company: Vec<Company>,
    change: Vec<i32>,
}

impl Tables {
    /// With no event placed.
    pub fn new(layout: &Layout) -> Self {
        let cells = layout.own_costs.len();
        Self {
            stride: layout.stride,
            costs: layout.own_costs.clone(),
            counts: vec![0; cells],
            company: vec![Company::default(); cells],
            change: vec![0; layout.stride],
        }
    }

    /// An event's own cost in each period, and that of its closeness to the others.
    #[inline]
    pub fn costs(&self, event: usize) -> &[i32] {
        &self.costs[event * self.stride..][..self.stride]
    }

    /// How many linked events each period holds.
    #[inline]
    pub fn counts(&self, event: usize) -> &[i32] {
        &self.counts[event * self.stride..][..self.stride]
    }

    #[inline]
    pub fn cost(&self, event: usize, period: usize) -> i64 {
        self.costs[event * self.stride + period].into()
    }

    #[inline]
    pub fn count(&self, event: usize, period: usize) -> i32 {
        self.counts[event * self.stride + period]
    }

    #[inline]
    pub fn company(&self, event: usize, period: usize) -> Company {
        self.company[event * self.stride + period]
    }

    /// Tells an event's neighbours that it has entered a period (`sign` 1) or left it (-1).
    pub fn note(&mut self, layout: &Layout, event: usize, period: usize, sign: i32) {
        layout.simd.compile(
            #[inline(always)]
            || {
                for link in &layout.events().links[event] {
                    let (row, students) = (link.event as usize * self.stride, link.students as i32);
                    let costs = &mut self.costs[row..][..self.stride];
                    add_times(costs, layout.pair_row(period), sign * students);
                    self.counts[row + period] += sign;
                    self.company[row + period].names ^= event as u32;
                    self.company[row + period].students += sign * students;
                }
            },
        );
    }

    /// Both at once, and only in the stretch of periods that the move touches.
    pub fn note_move(&mut self, layout: &Layout, event: usize, from: usize, to: usize) {
        let Self { stride, costs, counts, company, change } = self;
        layout.simd.compile(
            #[inline(always)]
            || {
                change.copy_from_slice(layout.pair_row(to));
                add_times(change, layout.pair_row(from), -1);
                let blocks = change.as_chunks::<LANES>().0;
                let is_touched = |block: &[i32; LANES]| *block != [0; LANES];
                let first = blocks.iter().position(is_touched).unwrap_or(0) * LANES;
                let end = blocks.iter().rposition(is_touched).map_or(0, |it| (it + 1) * LANES);
                let change = &change[first..end];
                for link in &layout.events().links[event] {
                    let (row, students) = (link.event as usize * *stride, link.students as i32);
                    add_times(&mut costs[row + first..][..change.len()], change, students);
                    counts[row + from] -= 1;
                    counts[row + to] += 1;
                    for (period, students) in [(from, -students), (to, students)] {
                        company[row + period].names ^= event as u32;
                        company[row + period].students += students;
                    }
                }
            },
        );
    }
}
