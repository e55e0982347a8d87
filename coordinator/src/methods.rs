//! The distinct methods of a workload, and which of them a worker cannot serve.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_external::{Call, Executable};
use slotfarm_io::files::shell_text;
use slotfarm_proto::handshake::check_revisions;
use slotfarm_proto::wire::Hello;
use slotfarm_search::clock::SECONDS;
use slotfarm_search::{MethodSpec, retired_name};

use crate::scheduler::MethodIndex;

/// What a worker's hello must have for a method.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Needs {
    /// A search, an ordering and a value heuristic, and perhaps time limits.
    Parts(Vec<String>),
    Program(Solver),
}

/// A user's program, whatever its parameters.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Solver {
    pub name: String,
    digest: String,
    /// The id of each program that it starts, and how `--allow` names that.
    executables: Vec<(String, String)>,
    needs_conditions: bool,
}

/// Why a worker, or every worker, cannot be given a solver.
pub(crate) enum Obstacle<'a> {
    /// What `--allow` lacks, as a shell takes it.
    NotAllowed(String),
    /// The program of this name has other content.
    OtherContent(&'a str),
    OldRelease,
}

/// What a worker has told of itself.
#[derive(Clone, Copy)]
pub(crate) struct Offered<'a> {
    pub hello: &'a Hello,
    /// A worker of release 0.1.1 knows nothing of environments, and would ignore them.
    pub meets_conditions: bool,
}

impl Solver {
    fn of(call: &Call) -> Self {
        let executables = call.executables().into_iter();
        Self {
            name: call.program.name.clone(),
            digest: call.program_digest().to_owned(),
            executables: executables.map(|(program, typed)| (program.id(), typed)).collect(),
            needs_conditions: call.needs_conditions(),
        }
    }

    pub fn obstacle(&self, worker: Offered) -> Option<Obstacle<'_>> {
        let offered = &worker.hello.revisions;
        let lacked = self.executables.iter().find(|(id, _)| !offered.contains_key(id));
        let Some((id, typed)) = lacked else {
            let is_too_old = self.needs_conditions && !worker.meets_conditions;
            return is_too_old.then_some(Obstacle::OldRelease);
        };
        let name = Executable::name_in(id).unwrap_or_default();
        if offered.keys().any(|other| Executable::name_in(other) == Some(name)) {
            Some(Obstacle::OtherContent(name))
        } else {
            Some(Obstacle::NotAllowed(shell_text(typed)))
        }
    }

    fn why_not_run(&self, obstacle: &Obstacle) -> String {
        let need = match obstacle {
            Obstacle::NotAllowed(typed) => format!("a worker with `--allow {typed}`"),
            Obstacle::OtherContent(name) => {
                format!("the coordinator's {name}, and its own has other content")
            }
            Obstacle::OldRelease => "a worker of release 0.2.0 or later".to_owned(),
        };
        format!("the cells of the solver {} need {need}", self.name)
    }
}

impl Needs {
    fn of_method(method: &MethodSpec) -> Self {
        let qualified = |name: &str| format!("{}{name}", method.model.qualifier());
        let mut names = method.parts().map(|part| qualified(part.name)).to_vec();
        if method.is_retired() {
            names[0] = retired_name(&names[0], method.search.revision);
        }
        names.extend(method.later_choices().map(qualified));
        if method.time.is_some() {
            names.push(SECONDS.to_owned());
            names.extend(method.search.timed_name().as_deref().map(qualified));
        }
        if method.shares_seeds {
            names.push(MethodSpec::PAIRED.to_owned());
        }
        Self::Parts(names)
    }

    fn of_cell(wanted: &WantedCell) -> Self {
        match &wanted.call {
            Some(call) => Self::Program(Solver::of(call)),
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

    /// `None` for a built-in method.
    pub fn solver(&self, method: MethodIndex) -> Option<&Solver> {
        match self.0.iter().find(|(_, index)| **index == method)? {
            (Needs::Program(solver), _) => Some(solver),
            (Needs::Parts(_), _) => None,
        }
    }

    /// The methods that a worker lacks, has at another revision, or may not run.
    pub fn lacked_by(&self, own: &Hello, worker: Offered) -> Lacking {
        let mut lacking = Lacking::default();
        let mut of_release = Vec::new();
        for (needs, &index) in &self.0 {
            match needs {
                Needs::Parts(parts) => {
                    let parts = parts.iter().map(String::as_str);
                    let Err(cause) = check_revisions(own, worker.hello, parts) else { continue };
                    of_release.push(cause);
                }
                Needs::Program(solver) => {
                    let Some(obstacle) = solver.obstacle(worker) else { continue };
                    lacking.causes.push(solver.why_not_run(&obstacle));
                }
            }
            lacking.methods.insert(index);
        }
        lacking.causes.dedup();
        lacking.refusal = of_release.first().filter(|_| of_release.len() == self.0.len()).cloned();
        lacking.causes.extend(of_release.into_iter().next());
        lacking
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
