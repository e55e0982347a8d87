//! Construction on the vector kernels.
//!
//! With a static order and a least-error heuristic, whole stretches of exams are placed by one
//! kernel. Dead ends, costs beyond 16 bits, look-ahead and dynamic orders take one exam at a time.

use super::look_ahead::LookAhead;
use super::occupancy::Occupancy;
use super::saturation::Saturation;
use super::{CheckRates, Layout, Outcome, Sequence, unlabel_limit};
use crate::kernel::RunJob;
use crate::kernel::rows::{BLOCKED, Block, Link, PickLane, PlaceInTurn, SumRow};
use crate::values::{Candidate, Choice, Scoring, Tie, ValueHeuristic};
use crate::{Exam, Settings, Simd, Slot, Stream};

/// Runs constructions on one thread, reusing its memory.
pub struct Constructor<'a> {
    layout: &'a Layout,
    value: &'a ValueHeuristic,
    settings: &'a Settings,
    simd: Simd,
    rates: CheckRates,
    horizon: u64,

    /// Each exam's slot, by rank, as the kernels read it.
    shifts: Vec<u32>,
    /// No exam of this rank or above is placed.
    frontier: usize,
    placed: u64,
    cost: u64,
    /// The links that repair may still read to keep `cost` true. Past that, it is cheaper to sum
    /// the cost once at the end.
    links_to_spare: usize,
    outcome: Outcome,
    taken: Vec<Exam>,
    occupancy: Occupancy,
    saturation: Option<Saturation>,
    look_ahead: Option<LookAhead<'a>>,

    row: Vec<Block>,
    exact_row: Vec<Option<u64>>,
    candidates: Vec<Candidate>,
    displaced: Vec<usize>,
    stranded: Vec<usize>,
}

impl<'a> Constructor<'a> {
    /// Sets the memory aside.
    pub fn new(
        layout: &'a Layout,
        value: &'a ValueHeuristic,
        settings: &'a Settings,
        simd: Simd,
    ) -> Self {
        let horizon = value.horizon(settings);
        Self {
            layout,
            value,
            settings,
            simd,
            rates: CheckRates::new(&layout.problem, layout.slots, value),
            horizon,

            shifts: vec![layout.profiles.unplaced; layout.exams.len()],
            frontier: 0,
            placed: 0,
            cost: 0,
            links_to_spare: 0,
            outcome: Outcome::default(),
            taken: Vec::new(),
            occupancy: Occupancy::new(layout),
            saturation: match layout.sequence {
                Sequence::Static(_) => None,
                Sequence::Dynamic(key) => Some(Saturation::new(layout, key)),
            },
            look_ahead: (horizon > 0).then(|| LookAhead::new(layout, simd, value.choice)),
            row: layout.profiles.empty_row.clone(),
            exact_row: Vec::new(),
            candidates: Vec::new(),
            displaced: Vec::new(),
            stranded: Vec::new(),
        }
    }

    /// Counts checks at other rates than the usual ones.
    pub fn counting_by(self, rates: CheckRates) -> Self {
        Self { rates, ..self }
    }

    /// Builds a timetable from nothing.
    pub fn run(&mut self, stream: &mut Stream) -> Outcome {
        self.extend(&[], stream)
    }

    /// Builds a timetable from a start without clashes, which repair may undo. Under a static order
    /// the start must hold the order's first exams, in turn.
    pub fn extend(&mut self, start: &[(Exam, Slot)], stream: &mut Stream) -> Outcome {
        let [outcome] = Self::extend_together(
            std::array::from_mut(self),
            [start],
            std::array::from_mut(stream),
        );
        outcome
    }

    /// Does several runs of one cell side by side, which is faster than one after another and gives
    /// the same results. The starts must be equally long.
    pub fn extend_together<const RUNS: usize>(
        runs: &mut [Self; RUNS],
        starts: [&[(Exam, Slot)]; RUNS],
        streams: &mut [Stream; RUNS],
    ) -> [Outcome; RUNS] {
        runs.iter_mut().zip(starts).for_each(|(run, start)| run.restart(start));
        let mut alive = [true; RUNS];
        while let Some(leader) = alive.iter().position(|&alive| alive) {
            let unsettled = match runs[leader].tie_for_stretch() {
                _ if runs[leader].all_placed() => break,
                Some(tie) => Self::place_stretch(runs, leader, alive, tie, streams),
                None => runs.each_mut().map(Self::next_exam),
            };
            for (at, run) in runs.iter_mut().enumerate() {
                if let Some(rank) = unsettled[at].filter(|_| alive[at]) {
                    alive[at] = run.settle(rank, &mut streams[at]);
                }
            }
        }
        std::array::from_fn(|at| Outcome {
            cost: alive[at].then(|| runs[at].final_cost()),
            ..runs[at].outcome
        })
    }

    /// Whether [`Self::extend_together`] gains anything for this cell.
    pub fn is_faster_in_lock_step(&self) -> bool {
        self.horizon == 0 && self.tie_for_stretch().is_some()
    }

    /// Each exam's slot after the last run. A failed run leaves some without.
    pub fn partial_timetable(&self) -> impl Iterator<Item = Option<Slot>> + '_ {
        self.layout.ranks.iter().map(|&rank| self.layout.slot(self.shifts[rank as usize]))
    }

    /// The timetable of the last run, unless it failed.
    pub fn timetable(&self) -> Option<Vec<Slot>> {
        self.all_placed().then(|| self.partial_timetable().flatten().collect())
    }

    /// Every exam, in the order in which the last run first took it up.
    pub fn order_taken(&self) -> Vec<Exam> {
        crate::orderings::starting_with(&self.taken, &self.layout.exams)
    }

    fn all_placed(&self) -> bool {
        self.placed == self.shifts.len() as u64
    }

    fn restart(&mut self, start: &[(Exam, Slot)]) {
        self.shifts.fill(self.layout.profiles.unplaced);
        (self.frontier, self.placed, self.cost, self.outcome) = (0, 0, 0, Outcome::default());
        self.links_to_spare = self.layout.earlier_links.len() / 2 + 1;
        self.taken.clear();
        self.stranded.clear();
        self.occupancy.clear();
        if let Some(saturation) = &mut self.saturation {
            saturation.clear();
            self.frontier = self.shifts.len();
        }
        if let Some(look_ahead) = &mut self.look_ahead {
            // Where only the first few exams look ahead, few rows are ever read.
            if self.horizon < self.shifts.len() as u64 {
                look_ahead.forget()
            } else {
                look_ahead.clear()
            }
        }
        for &(exam, slot) in start {
            let rank = self.layout.ranks[exam.index()] as usize;
            self.frontier = self.frontier.max(rank + 1);
            self.put(rank, slot, self.cost_in(rank, self.links_behind_frontier(rank), slot));
        }
    }

    /// The tie rule, while choosing is nothing more than taking a least lane.
    fn least_error_tie(&self) -> Option<Tie> {
        match (self.value.scoring, self.value.choice) {
            (Scoring::Blind, _) | (_, Choice::Custom(_)) => None,
            (_, Choice::Least(tie)) => (self.placed >= self.horizon).then_some(tie),
        }
    }

    /// The tie rule, where the next exams can be left to [`PlaceInTurn`].
    fn tie_for_stretch(&self) -> Option<Tie> {
        self.least_error_tie().filter(|_| self.saturation.is_none() && self.row.len() <= 2)
    }

    /// Places the exams that need no care, and gives for each run the one that does.
    fn place_stretch<const RUNS: usize>(
        runs: &mut [Self; RUNS],
        leader: usize,
        alive: [bool; RUNS],
        tie: Tie,
        streams: &mut [Stream; RUNS],
    ) -> [Option<usize>; RUNS] {
        let Self { layout, simd, frontier: from, .. } = runs[leader];
        let stretch = simd.run(PlaceInTurn {
            profiles: &layout.profiles,
            links: &layout.earlier_links[layout.earlier_starts[from] as usize..],
            counts: &layout.earlier_counts,
            from,
            tie,
            shifts: runs.each_mut().map(|run| run.shifts.as_mut_slice()),
            streams,
        });
        std::array::from_fn(|at| {
            // A failed run is carried along by the kernel, but its counts stand.
            let run = alive[at].then_some(&mut runs[at])?;
            let placed_until = stretch.end - usize::from(stretch.stopped[at]);
            run.outcome.checks += run.rates.scoring
                * u64::from(layout.earlier_starts[placed_until] - layout.earlier_starts[from]);
            run.cost = run.cost.wrapping_add(stretch.costs[at]);
            run.placed += (placed_until - from) as u64;
            run.frontier = stretch.end;
            if let Some(look_ahead) = &mut run.look_ahead {
                look_ahead.forget();
            }
            stretch.stopped[at].then_some(placed_until)
        })
    }

    fn next_exam(&mut self) -> Option<usize> {
        if let Some(saturation) = &mut self.saturation {
            return self
                .simd
                .compile(
                    #[inline(always)]
                    || saturation.next(),
                )
                .inspect(|&exam| self.taken.push(Exam(exam as u32)));
        }
        self.frontier += 1;
        Some(self.frontier - 1)
    }

    /// Places an exam and all that it displaces. False where the run has failed.
    fn settle(&mut self, rank: usize, stream: &mut Stream) -> bool {
        self.stranded.push(rank);
        while let Some(rank) = self.stranded.pop() {
            if let Err(placed_neighbours) = self.place(rank, stream) {
                self.outcome.checks += self.rates.repair * placed_neighbours;
                if !self.force(rank, stream) {
                    return false;
                }
            }
        }
        true
    }

    fn force(&mut self, rank: usize, stream: &mut Stream) -> bool {
        let layout = self.layout;
        self.occupancy.catch_up(layout, &self.shifts, self.frontier);
        let Some(slot) = self.simd.compile(
            #[inline(always)]
            || self.occupancy.slot_to_force(layout, rank),
        ) else {
            return false;
        };
        let mut displaced = std::mem::take(&mut self.displaced);
        displaced.clear();
        self.occupancy.displace(layout, rank, slot, &mut displaced);
        self.outcome.unlabels += displaced.len() as u64;
        if self.outcome.unlabels > unlabel_limit(&layout.problem) {
            return false;
        }
        displaced.sort_unstable_by_key(|&other| layout.exams[other]);
        for &other in &displaced {
            self.cost -= self.cost_while_kept(other, slot);
            self.shifts[other] = layout.profiles.unplaced;
            self.placed -= 1;
            if let Some(look_ahead) = &mut self.look_ahead {
                look_ahead.displace(other);
            }
        }
        if let Some(saturation) = &mut self.saturation {
            saturation.vacate(layout, &displaced, slot, self.occupancy.members(slot));
        }
        let cost = self.cost_while_kept(rank, slot);
        self.put(rank, slot, cost);
        for &other in &displaced {
            if self.place(other, stream).is_err() {
                self.stranded.push(other);
            }
        }
        self.displaced = displaced;
        true
    }

    /// The links to every neighbour that may be placed.
    fn links_behind_frontier(&self, rank: usize) -> &'a [Link] {
        let links = self.layout.links(rank);
        if self.frontier == self.shifts.len() {
            return links;
        }
        if self.frontier == rank + 1 {
            return &links[..self.layout.earlier_counts[rank] as usize];
        }
        &links[..self.layout.links_below(rank, self.frontier)]
    }

    /// What an exam costs in a slot, or nothing once the cost is no longer kept.
    fn cost_while_kept(&mut self, rank: usize, slot: Slot) -> u64 {
        if self.links_to_spare == 0 {
            return 0;
        }
        let links = self.links_behind_frontier(rank);
        self.links_to_spare = self.links_to_spare.saturating_sub(links.len());
        self.cost_in(rank, links, slot)
    }

    fn final_cost(&self) -> u64 {
        if self.links_to_spare > 0 {
            return self.cost;
        }
        let cost = |(rank, &shift): (usize, &u32)| {
            let earlier = &self.layout.links(rank)[..self.layout.earlier_counts[rank] as usize];
            Some(self.cost_in(rank, earlier, self.layout.slot(shift)?))
        };
        self.shifts.iter().enumerate().filter_map(cost).sum()
    }

    /// What an exam costs in `slot` with the placed neighbours among the first of its links.
    fn cost_in(&self, rank: usize, links: &[Link], slot: Slot) -> u64 {
        let (layout, links) = (self.layout, links.iter());
        if !layout.may_saturate(rank) {
            let lanes = &layout.profiles.lanes[slot.index()..];
            return links
                .map(|link| {
                    u64::from(lanes[(link.profile + self.shifts[link.rank as usize]) as usize])
                })
                .sum();
        }
        let cost = |(link, &weight): (&Link, &u32)| {
            Some(
                u64::from(weight)
                    * layout.proximity
                        [slot.distance(layout.slot(self.shifts[link.rank as usize])?)],
            )
        };
        links.zip(layout.weights(rank)).filter_map(cost).sum()
    }

    /// Gives the exam a free slot by the value heuristic. Having none, it tells how many
    /// neighbours are placed.
    fn place(&mut self, rank: usize, stream: &mut Stream) -> Result<(), u64> {
        let links = self.links_behind_frontier(rank);
        let (placed_neighbours, least) = self.simd.run(SumRow {
            profiles: &self.layout.profiles,
            links,
            shifts: &self.shifts,
            row: &mut self.row,
        });
        self.outcome.checks += self.rates.scoring * placed_neighbours;
        let alone = placed_neighbours == 0;
        if let Some(tie) = self.least_error_tie().filter(|_| least != BLOCKED) {
            let slot = self.simd.run(PickLane { row: &self.row, value: least, tie, alone, stream });
            self.put(rank, Slot(slot as u16), u64::from(least));
            return Ok(());
        }
        if least == BLOCKED && !self.layout.may_saturate(rank) {
            return Err(placed_neighbours);
        }
        let mut checks_a_slot = 0;
        if let Some(look_ahead) = self.look_ahead.as_mut().filter(|_| self.placed < self.horizon) {
            let is_in_turn = self.frontier == rank + 1 && self.placed == rank as u64;
            checks_a_slot =
                self.rates.look_ahead * look_ahead.take_up(&self.shifts, rank, is_in_turn);
            if let Some((slot, free)) = look_ahead.pick(&self.row, alone, stream) {
                self.outcome.checks += checks_a_slot * free;
                self.put(rank, slot, self.row.as_flattened()[slot.index()].into());
                return Ok(());
            }
        }
        if self.layout.may_saturate(rank) {
            self.layout.exact_row(rank, &self.shifts, &mut self.exact_row);
        } else {
            self.exact_row.clear();
            self.exact_row.extend(
                self.row
                    .as_flattened()
                    .iter()
                    .map(|&cost| (cost != BLOCKED).then_some(u64::from(cost))),
            );
        }
        let slot = self.choose_from_exact_row(alone, stream).ok_or(placed_neighbours)?;
        self.outcome.checks += checks_a_slot * self.candidates.len() as u64;
        self.put(
            rank,
            slot,
            self.exact_row[slot.index()].expect("a heuristic chooses one of its candidates"),
        );
        Ok(())
    }

    fn choose_from_exact_row(&mut self, alone: bool, stream: &mut Stream) -> Option<Slot> {
        let blind = matches!(self.value.scoring, Scoring::Blind);
        let free = self
            .layout
            .slots
            .iter()
            .zip(&self.exact_row)
            .filter_map(|(slot, &cost)| Some((slot, cost?)));
        self.candidates.clear();
        self.candidates.extend(free.map(|(slot, cost)| Candidate {
            slot,
            stranded: 0,
            cost: if blind { 0 } else { cost },
        }));
        if let Some(look_ahead) = self.look_ahead.as_mut().filter(|_| self.placed < self.horizon) {
            look_ahead.score(&self.shifts, &mut self.candidates);
        }
        self.value.choice.choose(&self.candidates, alone, self.settings, stream)
    }

    fn put(&mut self, rank: usize, slot: Slot, cost: u64) {
        let layout = self.layout;
        self.shifts[rank] = layout.shift(slot);
        self.cost = self.cost.wrapping_add(cost);
        self.placed += 1;
        self.occupancy.place(layout, rank, slot);
        if let Some(saturation) = &mut self.saturation {
            self.simd.compile(
                #[inline(always)]
                || saturation.place(layout, rank, slot),
            );
        }
        match &mut self.look_ahead {
            Some(look_ahead) if self.placed < self.horizon => {
                look_ahead.place(rank, layout.shift(slot))
            }
            Some(look_ahead) => look_ahead.forget(),
            None => {}
        }
    }
}
