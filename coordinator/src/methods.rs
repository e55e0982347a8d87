//! The distinct methods of a workload, and which of them a worker cannot serve.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::Workload;
use slotfarm_proto::handshake::check_revisions;
use slotfarm_proto::wire::Hello;

use crate::scheduler::MethodIndex;

/// Methods that differ only in their parameters count as one.
pub(crate) struct Methods {
    /// Each one's search, ordering and value heuristic.
    names: Vec<[String; 3]>,
    pub of_cell: Vec<MethodIndex>,
}

impl Methods {
    pub fn of(workload: &Workload) -> Self {
        let (mut names, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut of_cell = Vec::with_capacity(workload.cells.len());
        for wanted in &workload.cells {
            let method = &wanted.cell.method;
            let parts =
                method.parts().map(|part| format!("{}{}", method.model.qualifier(), part.name));
            of_cell.push(*numbers.entry(parts.clone()).or_insert_with(|| {
                names.push(parts);
                MethodIndex(names.len() - 1)
            }));
        }
        Self { names, of_cell }
    }

    /// The methods that a worker lacks or has at another revision. It is an error if that is all.
    pub fn lacked_by(&self, own: &Hello, worker: &Hello) -> Result<Lacking, String> {
        let mut lacking = Lacking::default();
        for (at, parts) in self.names.iter().enumerate() {
            if let Err(cause) = check_revisions(own, worker, parts.iter().map(String::as_str)) {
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
