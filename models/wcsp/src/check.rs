//! Scoring a solution from scratch.

use slotfarm_search::Slot;

use crate::Wcsp;
use crate::network::{Cost, HARD};

/// What a solution costs, and what is wrong with it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The sum of its finite costs.
    pub cost: u64,
    /// The variables of each table that forbids it.
    pub forbidden: Vec<Vec<usize>>,
    /// Whether the sum reaches the problem's bound.
    pub is_over_the_bound: bool,
}

impl Verdict {
    /// Whether it is a solution.
    pub fn feasible(&self) -> bool {
        self.forbidden.is_empty() && !self.is_over_the_bound
    }
}

/// `None` unless each variable has one of its values.
pub fn check(problem: &Wcsp, solution: &[Slot]) -> Option<Verdict> {
    let network = &problem.network;
    let fits = |variable: usize| solution[variable].index() < network.size(variable);
    if solution.len() != network.unary.len() || !network.variables().all(fits) {
        return None;
    }
    let (mut sum, mut forbidden) = (0, Vec::new());
    let mut count = |scope: &[usize], cost: Cost| match cost {
        HARD => forbidden.push(scope.to_vec()),
        _ => sum += cost,
    };
    count(&[], network.constant);
    for variable in network.variables() {
        count(&[variable], network.unary[variable][solution[variable].index()]);
    }
    for (own, link) in network.pairs() {
        count(&[own, link.other], network.row(link, solution[own].0)[solution[link.other].index()]);
    }
    for wide in &network.wides {
        count(&wide.scope, wide.cost(|variable| solution[variable].0));
    }
    Some(Verdict { cost: sum as u64, forbidden, is_over_the_bound: sum >= network.top })
}
