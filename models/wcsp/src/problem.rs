//! A weighted CSP with its units and names.

use std::sync::{Arc, OnceLock};

use slotfarm_search::Units;
use slotfarm_solver::Problem;

use crate::error::{WcspError, malformed};
use crate::graph;
use crate::network::{HARD, Network};

/// A weighted constraint satisfaction problem.
#[derive(Debug)]
pub struct Wcsp {
    pub(crate) network: Network,
    pub(crate) units: Units,
    /// For each variable, its name and then any names of its values. Empty where it has none.
    pub(crate) names: Vec<Vec<String>>,
    graph: OnceLock<Arc<Problem>>,
}

/// How large a problem is. Tables on the same one or two variables count as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// Variables.
    pub variables: usize,
    /// The values of the largest domain.
    pub max_domain: usize,
    /// Tables on two variables or more.
    pub constraints: usize,
    /// Those of them that forbid a tuple.
    pub hard_constraints: usize,
    /// The most variables of one table.
    pub max_arity: usize,
}

impl Wcsp {
    pub(crate) fn new(network: Network, units: Units) -> Self {
        Self { network, units, names: Vec::new(), graph: OnceLock::new() }
    }

    /// Gives each variable its name, followed by the names of all its values or of none.
    pub fn with_names(self, names: Vec<Vec<String>>) -> Result<Self, WcspError> {
        let fits = |(variable, names): (usize, &Vec<String>)| {
            [1, 1 + self.network.size(variable)].contains(&names.len())
        };
        if names.len() != self.network.unary.len() || !names.iter().enumerate().all(fits) {
            return malformed("the names do not fit the variables");
        }
        Ok(Self { names, graph: OnceLock::new(), ..self })
    }

    /// How its costs are printed.
    pub fn units(&self) -> Units {
        self.units
    }

    /// The number of a variable's values.
    pub fn domain(&self, variable: usize) -> usize {
        self.network.size(variable)
    }

    /// A variable's name, or else its number.
    pub fn variable_name(&self, variable: usize) -> String {
        self.names.get(variable).map_or_else(|| variable.to_string(), |names| names[0].clone())
    }

    /// The names of a variable's values, if they have any.
    pub fn value_names(&self, variable: usize) -> &[String] {
        self.names.get(variable).map_or(&[], |names| &names[1..])
    }

    /// Its sizes.
    pub fn sizes(&self) -> Sizes {
        let network = &self.network;
        let is_hard: Vec<bool> =
            network.matrices.iter().map(|it| it.costs.contains(&HARD)).collect();
        let hard_pairs = network.pairs().filter(|(_, link)| is_hard[link.matrix]).count();
        let hard_wides = network.wides.iter().filter(|wide| wide.table.is_hard).count();
        let pairs = network.pairs().count();
        let arities = network.wides.iter().map(|wide| wide.scope.len());
        Sizes {
            variables: network.unary.len(),
            max_domain: network.unary.iter().map(Vec::len).max().unwrap_or(0),
            constraints: pairs + network.wides.len(),
            hard_constraints: hard_pairs + hard_wides,
            max_arity: arities.max().unwrap_or(if pairs > 0 { 2 } else { 1 }),
        }
    }

    /// One line that says what it is.
    pub fn summary(&self) -> String {
        let Sizes { variables, max_domain, constraints, hard_constraints, max_arity } =
            self.sizes();
        let aim = if self.units.maximises { "; it maximises" } else { "" };
        format!(
            "{variables} variables of up to {max_domain} values, {constraints} constraints of \
             arity \
             up to {max_arity}, {hard_constraints} of them hard{aim}"
        )
    }

    /// The constraint graph that the orderings work on, with an exam for each variable.
    pub fn constraint_graph(&self) -> &Arc<Problem> {
        self.graph.get_or_init(|| {
            let names = self.network.variables().map(|it| self.variable_name(it)).collect();
            Arc::new(graph::of(&self.network, names))
        })
    }
}
