//! Value heuristics: which of its free slots an exam takes.
//!
//! A heuristic is a way to score the slots and a way to choose by those scores. To add one, write a
//! file with a [`ValueHeuristic`] and add it to [`ALL`].

pub mod biased;
pub mod blind;
pub mod least_error;
pub mod look_ahead;

use slotfarm_search::{Part, UnknownName, find_named};

use crate::{Parameter, Settings, Slot, Stream};

/// Every value heuristic.
pub static ALL: &[&ValueHeuristic] = &[
    &blind::LOW,
    &blind::RND,
    &least_error::ERR_LOW,
    &least_error::ERR_HIGH,
    &least_error::ERR_RND,
    &least_error::ERR_HYD,
    &biased::ERR_BIAS,
    &look_ahead::IC_LOW,
    &look_ahead::IC_HIGH,
    &look_ahead::IC_RND,
    &look_ahead::IC_FIRST,
];

/// Finds a value heuristic by name, ignoring case.
pub fn find(name: &str) -> Result<&'static ValueHeuristic, UnknownName> {
    find_named("value heuristic", name, ALL, |value| value.name)
}

/// A value ordering heuristic.
#[derive(Debug)]
pub struct ValueHeuristic {
    /// The name in sweep files and tables.
    pub name: &'static str,
    /// One line for `slotfarm methods`.
    pub about: &'static str,
    /// Raised whenever the heuristic's results change.
    pub revision: u32,
    /// The parameters that it reads.
    pub parameters: &'static [&'static Parameter],
    /// How the free slots are scored.
    pub scoring: Scoring,
    /// How one of them is chosen.
    pub choice: Choice,
}

impl ValueHeuristic {
    /// The heuristic as the farm knows it.
    pub fn part(&self) -> Part {
        let mut part = Part::new(self.name, self.about, self.revision);
        (part.parameters, part.random) = (self.parameters, self.is_random());
        part
    }

    /// Whether two runs can differ.
    pub fn is_random(&self) -> bool {
        !matches!(self.choice, Choice::Least(Tie::Lowest | Tie::Highest))
    }

    /// Look-ahead is used while fewer exams than this are placed.
    pub fn horizon(&self, settings: &Settings) -> u64 {
        match self.scoring {
            Scoring::Blind | Scoring::Error => 0,
            Scoring::LookAhead => u64::MAX,
            Scoring::LookAheadUntil(placed) => settings.get(placed),
        }
    }
}

/// How the free slots are scored.
#[derive(Clone, Copy, Debug)]
pub enum Scoring {
    /// All alike.
    Blind,
    /// By the cost added with the placed neighbours.
    Error,
    /// By that, plus each unplaced neighbour's cheapest free slot afterwards.
    LookAhead,
    /// By look-ahead while fewer exams are placed than the parameter says, then by error.
    LookAheadUntil(&'static Parameter),
}

/// How a slot is chosen from the scored ones.
#[derive(Clone, Copy, Debug)]
pub enum Choice {
    /// One of least score.
    Least(Tie),
    /// Any rule. It is given at least one candidate, lowest slot first, and may draw from the
    /// stream.
    Custom(fn(&[Candidate], &Settings, &mut Stream) -> Slot),
}

/// Which of equally good slots is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tie {
    /// The lowest.
    Lowest,
    /// The highest.
    Highest,
    /// Any, uniformly.
    Random,
    /// The lowest where the exam has no placed neighbour, else any.
    LowestIfAlone,
}

impl Tie {
    /// The place of the chosen slot among `ties`, lowest first. A random choice draws a word even
    /// for one candidate, which spares the kernel an unpredictable branch.
    #[inline(always)]
    pub(crate) fn pick(self, ties: usize, alone: bool, stream: &mut Stream) -> usize {
        match self {
            Tie::Lowest => 0,
            Tie::LowestIfAlone if alone => 0,
            Tie::Highest => ties - 1,
            Tie::Random | Tie::LowestIfAlone => stream.below(ties),
        }
    }
}

/// A free slot with its score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Candidate {
    /// The slot.
    pub slot: Slot,
    /// Under look-ahead, the neighbours left with no free slot. They outweigh any cost.
    pub stranded: u32,
    /// The cost by the heuristic's scoring.
    pub cost: u64,
}

impl Choice {
    /// `None` where there is no candidate.
    pub fn choose(
        self,
        candidates: &[Candidate],
        alone: bool,
        settings: &Settings,
        stream: &mut Stream,
    ) -> Option<Slot> {
        let score = |candidate: &Candidate| (candidate.stranded, candidate.cost);
        let least = candidates.iter().map(score).min()?;
        match self {
            Choice::Custom(choose) => Some(choose(candidates, settings, stream)),
            Choice::Least(tie) => {
                let mut ties = candidates.iter().filter(|candidate| score(candidate) == least);
                let chosen = tie.pick(ties.clone().count(), alone, stream);
                ties.nth(chosen).map(|candidate| candidate.slot)
            }
        }
    }
}
