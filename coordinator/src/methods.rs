//! The distinct methods of a plan, and which of them a worker cannot serve.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::Plan;
use slotfarm_proto::handshake::check_revisions;
use slotfarm_proto::wire::Hello;

use crate::scheduler::MethodIndex;

/// Methods that differ only in their parameters count as one.
pub(crate) struct Methods {
    /// Each one's search, ordering and value heuristic.
    names: Vec<[&'static str; 3]>,
    pub of_cell: Vec<MethodIndex>,
}

impl Methods {
    pub fn of(plan: &Plan) -> Self {
        let (mut names, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut of_cell = Vec::with_capacity(plan.cells.len());
        for planned in &plan.cells {
            let method = &planned.cell.method;
            let parts = [method.search.name, method.order.name, method.value.name];
            of_cell.push(*numbers.entry(parts).or_insert_with(|| {
                names.push(parts);
                MethodIndex(names.len() - 1)
            }));
        }
        Self { names, of_cell }
    }

    /// The methods that a worker lacks or has at another revision. It is an error if that is all.
    pub fn lacked_by(&self, own: &Hello, worker: &Hello) -> Result<Lacking, String> {
        let mut lacking = Lacking::default();
        for (at, &parts) in self.names.iter().enumerate() {
            if let Err(cause) = check_revisions(own, worker, parts) {
                lacking.methods.insert(MethodIndex(at));
                lacking.cause.get_or_insert(cause);
            }
        }
        match lacking.cause {
            Some(cause) if lacking.methods.len() == self.names.len() => Err(cause),
            _ => Ok(lacking),
        }
    }
}

#[derive(Default)]
pub(crate) struct Lacking {
    pub methods: BTreeSet<MethodIndex>,
    /// Why the first of them is lacking.
    pub cause: Option<String>,
}
