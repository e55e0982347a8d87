//! The distinct methods of a workload, and which of them a worker cannot serve.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_external::Executable;
use slotfarm_formats::files::shell_text;
use slotfarm_proto::handshake::check_revisions;
use slotfarm_proto::wire::Hello;
use slotfarm_search::MethodSpec;
use slotfarm_search::clock::SECONDS;

use crate::scheduler::MethodIndex;

/// What a worker's hello must have for a method.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Needs {
    /// A search, an ordering and a value heuristic, and perhaps time limits.
    Parts(Vec<String>),
    /// The id of what is run, for a solver of this name.
    Program { id: String, solver: String },
}

impl Needs {
    fn of_method(method: &MethodSpec) -> Self {
        let parts = method.parts().map(|part| format!("{}{}", method.model.qualifier(), part.name));
        Self::Parts(parts.into_iter().chain(method.time.map(|_| SECONDS.to_owned())).collect())
    }

    fn of_cell(wanted: &WantedCell) -> Self {
        match wanted.call.as_ref().map(|call| &call.program) {
            Some(program) => {
                Self::Program { id: program.executable.id(), solver: program.name.clone() }
            }
            None => Self::of_method(&wanted.cell.method),
        }
    }
}

/// Methods that differ only in their parameters count as one.
#[derive(Default)]
pub(crate) struct Methods(BTreeMap<Needs, MethodIndex>);

impl Methods {
    pub fn of(workload: &Workload) -> Self {
        let later = workload.later.iter().flatten().map(Needs::of_method);
        let mut methods = Self::default();
        for needs in workload.cells.iter().map(Needs::of_cell).chain(later) {
            methods.number(needs);
        }
        methods
    }

    fn number(&mut self, needs: Needs) -> MethodIndex {
        let next = MethodIndex(self.0.len());
        *self.0.entry(needs).or_insert(next)
    }

    pub fn index_of(&mut self, wanted: &WantedCell) -> MethodIndex {
        self.number(Needs::of_cell(wanted))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The methods that a worker lacks, has at another revision, or may not run.
    pub fn lacked_by(&self, own: &Hello, worker: &Hello) -> Lacking {
        let (mut lacking, mut of_release) = (Lacking::default(), Vec::new());
        for (needs, &index) in &self.0 {
            match needs {
                Needs::Parts(parts) => {
                    let Err(cause) = check_revisions(own, worker, parts.iter().map(String::as_str))
                    else {
                        continue;
                    };
                    of_release.push(cause);
                }
                Needs::Program { id, .. } if worker.revisions.contains_key(id) => continue,
                Needs::Program { id, solver } => {
                    lacking.causes.push(why_not_run(id, solver, worker))
                }
            }
            lacking.methods.insert(index);
        }
        lacking.refusal = of_release.first().filter(|_| of_release.len() == self.0.len()).cloned();
        lacking.causes.extend(of_release.into_iter().next());
        lacking
    }
}

fn why_not_run(id: &str, solver: &str, worker: &Hello) -> String {
    let name = Executable::name_in(id).unwrap_or_default();
    if worker.revisions.keys().any(|offered| Executable::name_in(offered) == Some(name)) {
        format!(
            "the cells of {solver} need the coordinator's {name}, and its own has other content"
        )
    } else {
        format!("the cells of {solver} need a worker with `--allow {}`", shell_text(name))
    }
}

#[derive(Default)]
pub(crate) struct Lacking {
    pub methods: BTreeSet<MethodIndex>,
    /// Why, for each program and for the first built-in method.
    pub causes: Vec<String>,
    /// Set where its release has none of them.
    pub refusal: Option<String>,
}
