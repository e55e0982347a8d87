//! Choices that ignore cost (thesis 5.3.1).

use super::{Choice, Scoring, Tie, ValueHeuristic};

/// The lowest free slot.
pub static LOW: ValueHeuristic = ValueHeuristic {
    name: "LOW",
    about: "the lowest free slot",
    revision: 1,
    parameters: &[],
    scoring: Scoring::Blind,
    choice: Choice::Least(Tie::Lowest),
};

/// Any free slot.
pub static RND: ValueHeuristic = ValueHeuristic {
    name: "RND",
    about: "any free slot",
    revision: 1,
    parameters: &[],
    scoring: Scoring::Blind,
    choice: Choice::Least(Tie::Random),
};
