//! The slot that adds the least cost now and for the unplaced neighbours (thesis 5.3.2.2), and the
//! form for the first exams only that section 7.4 proposes.

use super::{Choice, Scoring, Tie, ValueHeuristic};
use crate::Parameter;

/// Least cost with look-ahead, ties to the lowest slot.
pub static IC_LOW: ValueHeuristic = ValueHeuristic {
    name: "IC-LOW",
    about: "least cost with look-ahead, ties to the lowest slot",
    revision: 1,
    parameters: &[],
    scoring: Scoring::LookAhead,
    choice: Choice::Least(Tie::Lowest),
};

/// Least cost with look-ahead, ties to the highest slot.
pub static IC_HIGH: ValueHeuristic = ValueHeuristic {
    name: "IC-HIGH",
    about: "least cost with look-ahead, ties to the highest slot",
    revision: 1,
    parameters: &[],
    scoring: Scoring::LookAhead,
    choice: Choice::Least(Tie::Highest),
};

/// Least cost with look-ahead, ties at random.
pub static IC_RND: ValueHeuristic = ValueHeuristic {
    name: "IC-RND",
    about: "least cost with look-ahead, ties at random",
    revision: 1,
    parameters: &[],
    scoring: Scoring::LookAhead,
    choice: Choice::Least(Tie::Random),
};

/// IC-RND for the first exams, then ERR-RND.
pub static IC_FIRST: ValueHeuristic = ValueHeuristic {
    name: "IC-FIRST",
    about: "IC-RND for the first exams, then ERR-RND",
    revision: 1,
    parameters: &[&LOOKAHEAD],
    scoring: Scoring::LookAheadUntil(&LOOKAHEAD),
    choice: Choice::Least(Tie::Random),
};

static LOOKAHEAD: Parameter = Parameter {
    name: "lookahead",
    about: "exams placed with look-ahead",
    default: 10,
    min: 0,
    max: 1_000_000,
};
