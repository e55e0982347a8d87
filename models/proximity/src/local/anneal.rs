//! Simulated annealing over single moves and Kempe chains, after Bellio, Ceschia, Di Gaspero and
//! Schaerf (2021), with a population.
//!
//! Where the heavy exams settle decides most of the final cost, and that is largely luck. So
//! several replicas cool side by side, taking turns on one board. The worst give way to copies of
//! the best, and their number shrinks until one is left. The parts of a problem are annealed one by
//! one.

use super::board::{Board, ClashPrice};
use super::checkpoint::{Reader, Writer};
use super::parts::Parts;
use super::penalties::{BASE_POINTS, Penalties};
use super::schedule::{MAX_REPLICAS, Schedule};
use super::walk::{Burst, Walk};
use super::{ClashRemoval, LocalSearch};
use crate::kernel::RunJob;
use crate::{Parameter, Settings, Simd, Slot, Stream, check};

const BURST_MOVES: u64 = 2048;
/// A replica's score remembers about this share of the budget.
const SCORE_MEMORY: f64 = 0.025;

struct Best {
    slots: Vec<Slot>,
    cost: u64,
}

#[derive(Clone)]
struct Replica {
    slots: Vec<Slot>,
    /// A running mean of its cost. The cost at one moment is mostly thermal noise.
    score: f64,
}

/// The annealing of one part.
struct Population<'a> {
    walk: Walk<'a>,
    schedule: Schedule,
    penalties: Penalties,
    replicas: Vec<Replica>,
    stage: usize,
    /// The replica that is on the board.
    turn: usize,
    /// The summed cost after each burst of this turn, and the number of bursts.
    seen: (f64, u64),
}

/// An annealing in progress.
pub struct Annealing<'a> {
    parts: &'a Parts,
    settings: Settings,
    simd: Simd,
    expected_moves: f64,
    stream: Stream,
    best: Vec<Best>,
    part: usize,
    /// The share of the budget at which this part began.
    part_began: f64,
    /// The moves of earlier parts.
    moves_before: u64,
    population: Option<Population<'a>>,
}

impl<'a> Annealing<'a> {
    /// The first temperature.
    pub const HEAT: Parameter = Parameter {
        name: "heat",
        about: "the first temperature, in per cent of the one that the problem suggests",
        default: 100,
        min: 1,
        max: 10_000,
    };
    /// The size of the population.
    pub const REPLICAS: Parameter = Parameter {
        name: "replicas",
        about: "timetables that cool side by side; 0 for as many as the moves allow",
        default: 0,
        min: 0,
        max: MAX_REPLICAS as u64,
    };
    /// The mix of moves.
    pub const CHAINS: Parameter = Parameter {
        name: "chains",
        about: "per cent of the moves that go to Kempe chains",
        default: 30,
        min: 0,
        max: 99,
    };

    /// Starts from a timetable without clashes. `expected_moves` sizes the population.
    pub fn new(
        parts: &'a Parts,
        start: &[Slot],
        settings: &Settings,
        expected_moves: u64,
        stream: Stream,
        simd: Simd,
    ) -> Self {
        let scored = |(slots, part): (Vec<Slot>, &super::parts::Part)| Best {
            cost: check(&part.problem, parts.slots, &slots).cost,
            slots,
        };
        let best = parts.split(start).into_iter().zip(&parts.parts).map(scored).collect();
        let mut annealing = Self {
            parts,
            settings: settings.clone(),
            simd,
            expected_moves: expected_moves as f64,
            stream,
            best,
            part: 0,
            part_began: 0.0,
            moves_before: 0,
            population: None,
        };
        annealing.begin_part();
        annealing
    }

    /// The share of the budget that this part gets: of what is left, by its edges.
    fn part_share(&self) -> f64 {
        let edges = |part: &super::parts::Part| part.problem.edge_count() as f64 + 1.0;
        (1.0 - self.part_began) * edges(&self.parts.parts[self.part])
            / self.parts.parts[self.part..].iter().map(edges).sum::<f64>()
    }

    fn begin_part(&mut self) {
        let parts = self.parts;
        self.population = parts.parts.get(self.part).map(|part| {
            let (heat, replicas) =
                (self.settings.get(&Self::HEAT), self.settings.get(&Self::REPLICAS));
            let schedule = Schedule::new(
                &part.problem,
                parts.slots,
                self.expected_moves * self.part_share(),
                heat,
                replicas,
            );
            let slots = self.best[self.part].slots.clone();
            let walk = Walk::new(
                Board::new(&part.problem, parts.slots, BASE_POINTS, &slots),
                schedule.stage_settings(0),
            );
            let replicas = vec![Replica { slots, score: 0.0 }; schedule.replicas(0)];
            Population {
                walk,
                schedule,
                penalties: Penalties::default(),
                replicas,
                stage: 0,
                turn: 0,
                seen: (0.0, 0),
            }
        });
    }
}

impl Population<'_> {
    /// Passes the board on where the turn is over. `progress` is through this part, from 0 to 1.
    fn keep_pace(&mut self, progress: f64) {
        let (stages, live) = (self.schedule.stages as f64, self.replicas.len() as f64);
        if progress * stages < self.stage as f64 + (self.turn + 1) as f64 / live {
            return;
        }
        let board = &mut self.walk.board;
        let (sum, bursts) = std::mem::take(&mut self.seen);
        let replica = &mut self.replicas[self.turn];
        replica.score +=
            (sum / bursts as f64 - replica.score) * (SCORE_MEMORY * stages).recip().min(1.0);
        replica.slots.clone_from(&board.slots);
        self.penalties.charge(board, 1.0 / (stages * live));
        self.turn += 1;
        if self.turn == self.replicas.len() {
            // A search that is behind the clock skips stages, but never the last.
            let due = ((progress * stages) as usize).min(self.schedule.stages - 1);
            self.next_stage(due.max(self.stage + 1));
        }
        if self.walk.board.slots != self.replicas[self.turn].slots {
            self.walk.board.reset(&self.replicas[self.turn].slots);
        }
    }

    /// Once clashes are forbidden, a replica loses its last ones or starts again from `fallback`.
    fn remove_clashes(&mut self, fallback: &[Slot], stream: &mut Stream) {
        let board = &mut self.walk.board;
        let mut removal = ClashRemoval::new(
            board.problem,
            board.slot_count,
            board.slots.iter().copied().map(Some),
        );

        board.reset(removal.finish(stream).unwrap_or(fallback));

        board.moves += removal.moves;
    }

    fn next_stage(&mut self, stage: usize) {
        self.penalties
            .decay(&mut self.walk.board, (stage - self.stage) as f64 / self.schedule.stages as f64);
        self.replicas.sort_by(|a, b| a.score.total_cmp(&b.score));
        self.replicas.truncate(self.schedule.replicas(stage).max(1));
        let live = self.replicas.len();
        for worst in 0..self.schedule.replacements(stage).min(live / 2) {
            // The best third take turns as parents.
            let parent = (stage * 7 + worst) % live.div_ceil(3);
            self.replicas[live - 1 - worst] = self.replicas[parent].clone();
        }
        self.walk.enter_stage(self.schedule.stage_settings(stage));
        (self.stage, self.turn) = (stage, 0);
    }
}

impl LocalSearch for Annealing<'_> {
    fn step(&mut self, share: f64) {
        let Some(progress) =
            self.population.as_ref().map(|_| (share - self.part_began) / self.part_share())
        else {
            return;
        };
        let Some(population) = &mut self.population else { return };
        if population.walk.board.clashing > 0
            && population.walk.stage.clash == ClashPrice::FORBIDDEN
        {
            population.remove_clashes(&self.best[self.part].slots, &mut self.stream);
        }
        let moves = BURST_MOVES.min(8 * population.walk.board.slots.len() as u64);
        self.simd.run(Burst {
            walk: &mut population.walk,
            moves,
            chains: self.settings.get(&Self::CHAINS),
            stream: &mut self.stream,
        });
        let (board, best) = (&population.walk.board, &mut self.best[self.part]);
        if board.clashing == 0 && board.cost < best.cost {
            best.cost = board.cost;
            best.slots.clone_from(&board.slots);
        }
        population.seen = (
            population.seen.0
                + board.cost as f64
                + board.clashing as f64 * population.schedule.clash_score(),
            population.seen.1 + 1,
        );
        population.keep_pace(progress);
        if population.stage >= population.schedule.stages || best.cost == 0 {
            self.moves_before += population.walk.board.moves;
            (self.part, self.part_began) = (self.part + 1, share.min(0.999));
            self.begin_part();
        }
    }

    fn is_over(&self) -> bool {
        self.population.is_none()
    }

    fn moves(&self) -> u64 {
        self.moves_before
            + self.population.as_ref().map_or(0, |population| population.walk.board.moves)
    }

    fn best_cost(&self) -> u64 {
        self.best.iter().map(|best| best.cost).sum()
    }

    fn best(&self) -> Vec<Slot> {
        self.parts.join(self.best.iter().map(|best| best.slots.as_slice()))
    }

    fn save(&self, state: &mut Writer) {
        state.numbers([
            self.stream.position(),
            self.part as u64,
            self.part_began.to_bits(),
            self.moves_before,
        ]);
        self.best.iter().for_each(|best| state.slots(&best.slots));
        if let Some(Population { walk, penalties, replicas, stage, turn, seen, .. }) =
            &self.population
        {
            state.numbers([
                *stage as u64,
                replicas.len() as u64,
                *turn as u64,
                seen.0.to_bits(),
                seen.1,
                walk.board.moves,
            ]);
            state.slots(&walk.board.slots);
            for replica in replicas {
                state.number(replica.score.to_bits());
                state.slots(&replica.slots);
            }
            penalties.save(state);
        }
    }

    fn load(&mut self, state: &mut Reader) -> Option<()> {
        let slot_count = self.parts.slots;
        self.stream.seek(state.count()?);
        self.part = state.below(self.best.len() + 1)?;
        self.part_began =
            Some(f64::from_bits(state.number()?)).filter(|share| (0.0..1.0).contains(share))?;
        self.moves_before = state.count()?;
        for (best, part) in self.best.iter_mut().zip(&self.parts.parts) {
            best.slots = state.slots(best.slots.len(), slot_count)?;
            best.cost = Some(check(&part.problem, slot_count, &best.slots))
                .filter(|verdict| verdict.feasible())?
                .cost;
        }
        self.begin_part();
        let Some(population) = &mut self.population else { return Some(()) };
        let (board, exams) = (&mut population.walk.board, population.replicas[0].slots.len());
        population.stage = state.below(population.schedule.stages)?;
        let live = state.below(MAX_REPLICAS + 1)?;
        population.turn = state.below(live)?;
        population.seen = (f64::from_bits(state.number()?), state.count()?);
        board.moves = state.count()?;
        board.reset(&state.slots(exams, slot_count)?);
        let replica = |_| {
            Some(Replica {
                score: f64::from_bits(state.number()?),
                slots: state.slots(exams, slot_count)?,
            })
        };
        population.replicas = (0..live).map(replica).collect::<Option<_>>()?;
        population.penalties = Penalties::load(state, board)?;
        population.walk.enter_stage(population.schedule.stage_settings(population.stage));
        Some(())
    }
}
