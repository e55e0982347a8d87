//! What each round of annealing is: its moves, its variables, its temperatures and its length.
//!
//! Short trials first show which kind of move suits the problem. Long rounds on the whole problem
//! follow. The rest of the budget reheats connected regions of the best assignment.

use slotfarm_search::Stream;
use slotfarm_search::checkpoint::{Reader, Writer};
use slotfarm_search::cooling::geometric;

use super::board::Score;
use super::lanes::{Lane, Layout};
use super::scales::Scales;
use crate::network::Cost;

/// The share of the budget at which each round on the whole problem ends. The trials come first.
const ENDS: [f64; 6] = [0.015, 0.03, 0.045, 0.06, 0.16, 0.4];
const TRIALS: u64 = 4;
/// The per cent of the regions that get the kind of move that lost the trials.
const LOSERS_SHARE: usize = 15;
/// The per cent of the rounds that lower a wall, where there is one.
const LOWERED: usize = 75;
/// Regions come in classes of this size, twice that, and so on. Each class gets as many moves.
const SMALLEST_REGION: usize = 12;
const CLASSES: usize = 16;
/// The class that covers the whole problem gets this many times as many.
const LARGEST_GETS: u64 = 3;
/// A region's round has moves enough to change each variable this often, times the region's size.
const LONGEST: f64 = 30.0;
/// It has at most this share of the budget, and may be up to this many times shorter than either.
const LONGEST_SHARE: f64 = 0.02;
const SHORTER: f64 = 20.0;
/// A region's round is watched in this many windows. It ends once it lies above the best by this
/// many times what its cost has varied in one.
const WINDOWS: f64 = 12.0;
const HOPE: Cost = 5;
/// While a hard cost is broken, the temperatures are these shares of its price.
const HOTTEST_IN_BREACH: f64 = 0.5;
const COLDEST_IN_BREACH: f64 = 0.1;

#[derive(Clone, Default)]
pub(super) struct Round {
    /// How many came before it.
    pub number: u64,
    /// Whether each move is a kick followed by a descent, and not a single change or an ejection.
    pub kicks: bool,
    pub region: Vec<usize>,
    pub hottest: f64,
    pub coldest: f64,
    /// A round on the whole problem lasts a share of the budget, and another a number of moves.
    pub is_whole: bool,
    pub start: f64,
    pub end: f64,
    /// By how much the trials with kicks have ended below the others.
    pub lead_of_kicks: f64,
    /// The moves that each class of regions has had, and this round's class.
    pub spent: [u64; CLASSES],
    pub class: usize,
    /// The window that it is in, and the least and greatest cost there.
    window: u64,
    low: Cost,
    high: Cost,
}

fn between(low: f64, high: f64, stream: &mut Stream) -> f64 {
    geometric(low, high, f64::from(stream.word()) / f64::from(u32::MAX))
}

/// Where a search stands when a round starts.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub share: f64,
    pub moves: u64,
    pub is_feasible: bool,
    /// The variable that a region would grow from.
    pub seed: usize,
}

impl Round {
    /// How far it has come, from 0 to 1 and beyond.
    pub fn progress(&self, share: f64, moves: u64) -> f64 {
        let now = if self.is_whole { share } else { moves as f64 };
        if self.end > self.start { (now - self.start) / (self.end - self.start) } else { 1.0 }
    }

    /// Not in a trial, which compares the kinds of move.
    pub fn may_lower_walls(&self, stream: &mut Stream) -> bool {
        self.number > TRIALS && stream.percent(LOWERED)
    }

    /// Notes the present cost, and tells whether further cooling could not close the gap to the
    /// best.
    pub fn is_hopeless(&mut self, progress: f64, cost: Cost, best: Cost) -> bool {
        (self.low, self.high) = (self.low.min(cost), self.high.max(cost));
        let window = (progress * WINDOWS) as u64;
        if window == self.window {
            return false;
        }
        // The first windows are still warming up, or too hot to tell.
        let is_hopeless = window > 3 && (self.low - best) / HOPE > self.high - self.low;
        (self.window, self.low, self.high) = (window, cost, cost);
        is_hopeless && !self.is_whole
    }

    /// Notes how it ended, and becomes the next. Number 0 is none, and only leads to the first.
    pub fn advance<L: Lane>(
        &mut self,
        ended: Score,
        at: Standing,
        layout: &Layout<L>,
        scales: Scales,
        stream: &mut Stream,
    ) {
        let (count, price) = (layout.neighbours.len(), layout.prices.hard as f64);
        if (1..=TRIALS).contains(&self.number) {
            let cost = ended.cost as f64 + ended.broken as f64 * price;
            self.lead_of_kicks += if self.kicks { -cost } else { cost };
        }
        if !self.is_whole && self.number > 0 {
            self.spent[self.class] += at.moves.saturating_sub(self.start as u64);
        }
        self.kicks =
            if self.number < TRIALS { self.number % 2 == 1 } else { self.lead_of_kicks > 0.0 };
        (self.hottest, self.coldest) = (scales.hottest, scales.coldest);
        let end = ENDS.get(self.number as usize).copied();
        self.is_whole = end.is_some() || !at.is_feasible;
        (self.number, self.window) = (self.number + 1, 0);
        if self.is_whole {
            self.region = (0..count).collect();
            (self.start, self.end) = (at.share, end.unwrap_or(at.share + ENDS[0]));
            if !at.is_feasible {
                (self.hottest, self.coldest) =
                    (HOTTEST_IN_BREACH * price, COLDEST_IN_BREACH * price);
            }
            return;
        }
        self.kicks ^= stream.percent(LOSERS_SHARE);
        let classes = 1 + count.div_ceil(SMALLEST_REGION).next_power_of_two().ilog2() as usize;
        let last = classes.min(CLASSES) - 1;
        let load =
            |&class: &usize| self.spent[class] / if class == last { LARGEST_GETS } else { 1 };
        self.class = (0..=last).min_by_key(load).unwrap_or(0);
        let size = (SMALLEST_REGION << self.class) as f64 * between(1.0, 1.5, stream);
        self.region = region(layout, at.seed, size as usize, stream);
        // Half of the rounds melt their region, and the others only warm it.
        if stream.percent(50) {
            self.hottest = between(3.0 * scales.coldest, scales.hottest, stream);
        }
        let changes: u64 = self.region.iter().map(|&variable| layout.work[variable]).sum();
        let sweeps = changes as f64 * self.region.len() as f64;
        let most = LONGEST_SHARE * at.moves as f64 / at.share.max(ENDS[0]);
        let longest = if self.class == last { most } else { most.min(sweeps * LONGEST) };
        self.start = at.moves as f64;
        self.end = self.start + longest * between(1.0 / SHORTER, 1.0, stream);
    }

    pub fn save(&self, state: &mut Writer) {
        state.numbers([
            self.number,
            self.kicks.into(),
            self.is_whole.into(),
            self.region.len() as u64,
        ]);
        state.numbers(self.spent.into_iter().chain([
            self.class as u64,
            self.window,
            self.low as u64,
            self.high as u64,
        ]));
        state.numbers(self.region.iter().map(|&variable| variable as u64));
        state.numbers(
            [self.hottest, self.coldest, self.start, self.end, self.lead_of_kicks]
                .map(f64::to_bits),
        );
    }

    pub fn load(state: &mut Reader, variables: usize) -> Option<Self> {
        let (number, kicks, is_whole) =
            (state.count()?, state.below(2)? == 1, state.below(2)? == 1);
        let (size, mut spent) = (state.below(variables + 1)?, [0; CLASSES]);
        for moves in &mut spent {
            *moves = state.count()?;
        }
        let class = state.below(CLASSES)?;
        let (window, low, high) = (state.count()?, state.count()? as Cost, state.count()? as Cost);
        let region = (0..size).map(|_| state.below(variables)).collect::<Option<_>>()?;
        let mut real = || Some(f64::from_bits(state.number()?)).filter(|number| number.is_finite());
        let (hottest, coldest, start, end) = (real()?, real()?, real()?, real()?);
        Some(Self {
            number,
            kicks,
            region,
            hottest,
            coldest,
            is_whole,
            start,
            end,
            lead_of_kicks: real()?,
            spent,
            class,
            window,
            low,
            high,
        })
    }
}

/// Grows from one variable. One with more neighbours inside is the likelier to join.
fn region<L: Lane>(
    layout: &Layout<L>,
    seed: usize,
    size: usize,
    stream: &mut Stream,
) -> Vec<usize> {
    let count = layout.neighbours.len();
    let (mut region, mut is_inside) = (Vec::new(), vec![false; count]);
    let mut border = vec![seed as u32];
    while region.len() < size && !border.is_empty() {
        let variable = border.swap_remove(stream.below(border.len())) as usize;
        if !std::mem::replace(&mut is_inside[variable], true) {
            region.push(variable);
            border
                .extend(layout.neighbours[variable].iter().filter(|&&it| !is_inside[it as usize]));
        }
    }
    region
}
