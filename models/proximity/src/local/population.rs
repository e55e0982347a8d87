//! The annealing of one part.
//!
//! Where the heavy exams settle decides most of the final cost, and that is largely luck. So
//! several replicas cool side by side, taking turns on one board. The worst give way to copies of
//! the best, and their number shrinks until one is left.

use super::ClashRemoval;
use super::board::{Board, ClashPrice};
use super::checkpoint::{Reader, Writer};
use super::focus::Look;
use super::mending::Mending;
use super::penalties::Penalties;
use super::pool::{Replica, Seat};
use super::recipe::MAX_REPLICAS;
use super::schedule::Schedule;
use super::walk::{Burst, Walk};
use crate::kernel::RunJob;
use crate::{Problem, Simd, Slot, SlotCount, Stream};

const BURST_MOVES: u64 = 2048;
/// A replica's score remembers about this share of the budget.
const SCORE_MEMORY: f64 = 0.025;
/// Another search's replicas count while it is no more than this many stages away.
const MOST_LAG: f64 = 2.5;

pub(super) struct Population<'a> {
    pub walk: Walk<'a>,
    schedule: Schedule,
    penalties: Penalties,
    replicas: Vec<Replica>,
    stage: usize,
    /// The replica that is on the board.
    turn: usize,
    /// The summed cost after each burst of this turn, and the number of bursts.
    seen: (f64, u64),
    simd: Simd,
}

impl<'a> Population<'a> {
    pub fn new(
        problem: &'a Problem,
        slot_count: SlotCount,
        start: &[Slot],
        schedule: Schedule,
        simd: Simd,
    ) -> Self {
        let penalties = if schedule.tuning.prices_by_exam {
            Penalties::by_exam(problem)
        } else {
            Penalties::default()
        };
        let board = Board::with_points(problem, slot_count, |a, b| penalties.base(a, b), start);
        Self {
            walk: Walk::new(board, schedule.mix, schedule.stage_settings(0)),
            replicas: vec![Replica { slots: start.into(), score: 0.0 }; schedule.replicas(0)],
            schedule,
            penalties,
            stage: 0,
            turn: 0,
            seen: (0.0, 0),
            simd,
        }
    }

    pub fn is_over(&self) -> bool {
        self.stage >= self.schedule.stages
    }

    /// Makes some moves. `fallback` is a timetable without clashes.
    pub fn burst(&mut self, fallback: &[Slot], stream: &mut Stream) {
        if self.walk.board.clashing > 0 && self.walk.stage.clash == ClashPrice::FORBIDDEN {
            self.remove_clashes(fallback, stream);
        }
        let moves = BURST_MOVES.min(8 * self.walk.board.slots.len() as u64);
        self.simd.run(Burst { walk: &mut self.walk, moves, stream });
        let (board, (sum, bursts)) = (&self.walk.board, self.seen);
        let clashes = board.clashing as f64 * self.schedule.clash_score();
        self.seen = (sum + board.cost as f64 + clashes, bursts + 1);
    }

    /// Once clashes are forbidden, a replica loses its last ones or starts again from `fallback`.
    fn remove_clashes(&mut self, fallback: &[Slot], stream: &mut Stream) {
        let board = &mut self.walk.board;
        if let Some((clash, moves)) = self.schedule.mending {
            self.simd.run(Mending { board, penalties: &mut self.penalties, clash, moves });
        }
        if board.clashing > 0 {
            let slots = board.slots.iter().copied().map(Some);
            let mut removal = ClashRemoval::new(board.problem, board.slot_count, slots);
            board.reset(removal.finish(stream).unwrap_or(fallback));
            board.moves += removal.moves;
        }
    }

    /// Passes the board on where the turn is over. `progress` is through this part, from 0 to 1.
    pub fn keep_pace(&mut self, progress: f64, seat: Option<Seat>) {
        let (stages, live) = (self.schedule.stages as f64, self.replicas.len() as f64);
        if progress * stages < self.stage as f64 + (self.turn + 1) as f64 / live {
            return;
        }
        let board = &mut self.walk.board;
        let (sum, bursts) = std::mem::take(&mut self.seen);
        let replica = &mut self.replicas[self.turn];
        // A search that skips stages must forget as fast as those it is compared with.
        let passed = seat.map_or(1.0, |_| (progress * stages - self.stage as f64).floor().max(1.0));
        replica.score +=
            (sum / bursts as f64 - replica.score) * (passed / (SCORE_MEMORY * stages)).min(1.0);
        replica.slots = board.slots.as_slice().into();
        self.penalties.charge(board, 1.0 / (stages * live).max(self.schedule.fewest_looks));
        self.turn += 1;
        if self.turn == self.replicas.len() {
            // A search that is behind the clock skips stages, but never the last.
            let due = ((progress * stages) as usize).min(self.schedule.stages - 1);
            self.next_stage(due.max(self.stage + 1), seat);
        }
        if self.walk.board.slots != *self.replicas[self.turn].slots {
            self.walk.board.reset(&self.replicas[self.turn].slots);
        }
    }

    fn next_stage(&mut self, stage: usize, seat: Option<Seat>) {
        let stages = self.schedule.stages as f64;
        self.penalties.decay(&mut self.walk.board, (stage - self.stage) as f64 / stages);
        self.replicas.sort_by(|a, b| a.score.total_cmp(&b.score));
        let others = seat.map_or_else(Vec::new, |seat| {
            seat.trade(stage as f64 / stages, MOST_LAG / stages, &self.replicas)
        });
        self.select(stage, &others);
        let Walk { board, focus, stage: settings, .. } = &mut self.walk;
        self.simd.run(Look { focus, board, temperature: settings.temperature, stage });
        self.walk.enter_stage(self.schedule.stage_settings(stage));
        (self.stage, self.turn) = (stage, 0);
    }

    /// Thins the replicas, which are in order, and replaces those that are among the worst of the
    /// whole population. The other searches do the same with theirs.
    fn select(&mut self, stage: usize, others: &[Replica]) {
        let before = self.replicas.len();
        self.replicas.truncate(self.schedule.replicas(stage).max(1));
        let own = self.replicas.iter().cloned().enumerate().map(|(at, it)| (Some(at), it));
        let mut ranked: Vec<(Option<usize>, Replica)> =
            own.chain(others.iter().cloned().map(|it| (None, it))).collect();
        ranked.sort_by(|a, b| a.1.score.total_cmp(&b.1.score));
        let (live, searches) = (ranked.len(), 1 + (others.len() + before / 2) / before);
        for worst in 0..self.schedule.replacements(stage, searches).min(live / 2) {
            // The best third take turns as parents.
            let parent = (stage * 7 + worst) % live.div_ceil(3);
            if let Some(own) = ranked[live - 1 - worst].0 {
                self.replicas[own] = ranked[parent].1.clone();
            }
        }
    }

    pub fn save(&self, state: &mut Writer) {
        let Self { walk, penalties, replicas, stage, turn, seen, .. } = self;
        state.numbers([*stage as u64, replicas.len() as u64, *turn as u64]);
        state.numbers([seen.0.to_bits(), seen.1, walk.board.moves]);
        state.slots(&walk.board.slots);
        for replica in replicas {
            state.number(replica.score.to_bits());
            state.slots(&replica.slots);
        }
        penalties.save(state);
        walk.focus.save(state);
    }

    pub fn load(&mut self, state: &mut Reader) -> Option<()> {
        let board = &mut self.walk.board;
        let (exams, slot_count) = (board.slots.len(), board.slot_count);
        self.stage = state.below(self.schedule.stages)?;
        let live = state.below(MAX_REPLICAS + 1)?;
        self.turn = state.below(live)?;
        self.seen = (f64::from_bits(state.number()?), state.count()?);
        board.moves = state.count()?;
        board.reset(&state.slots(exams, slot_count)?);
        let replica = |_| {
            let score = f64::from_bits(state.number()?);
            Some(Replica { score, slots: state.slots(exams, slot_count)?.into() })
        };
        self.replicas = (0..live).map(replica).collect::<Option<_>>()?;
        self.penalties.load(state, board)?;
        self.walk.focus.load(state)?;
        self.walk.enter_stage(self.schedule.stage_settings(self.stage));
        Some(())
    }
}
