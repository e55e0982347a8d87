//! The slot that adds the least cost (thesis 4.2, 5.2 and 5.3.6).

use super::{Choice, Scoring, Tie, ValueHeuristic};

/// Least added cost, ties to the lowest slot.
pub static ERR_LOW: ValueHeuristic = ValueHeuristic {
    name: "ERR-LOW",
    about: "least added cost, ties to the lowest slot",
    revision: 1,
    parameters: &[],
    scoring: Scoring::Error,
    choice: Choice::Least(Tie::Lowest),
};

/// Least added cost, ties to the highest slot.
pub static ERR_HIGH: ValueHeuristic = ValueHeuristic {
    name: "ERR-HIGH",
    about: "least added cost, ties to the highest slot",
    revision: 1,
    parameters: &[],
    scoring: Scoring::Error,
    choice: Choice::Least(Tie::Highest),
};

/// Least added cost, ties at random.
pub static ERR_RND: ValueHeuristic = ValueHeuristic {
    name: "ERR-RND",
    about: "least added cost, ties at random",
    revision: 1,
    parameters: &[],
    scoring: Scoring::Error,
    choice: Choice::Least(Tie::Random),
};

/// ERR-LOW for an exam with no placed neighbour, else ERR-RND.
pub static ERR_HYD: ValueHeuristic = ValueHeuristic {
    name: "ERR-HYD",
    about: "ERR-LOW for an exam with no placed neighbour, else ERR-RND",
    revision: 1,
    parameters: &[],
    scoring: Scoring::Error,
    choice: Choice::Least(Tie::LowestIfAlone),
};
