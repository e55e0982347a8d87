//! What solvers' `version` commands print. It is part of their cells' keys, and is known only once
//! a machine that may run them has done so.

use std::collections::BTreeMap;
use std::sync::Arc;

use slotfarm_external::{Call, Executable, Program};

use crate::{SweepFile, Workload};

/// The output of each solver's `version`, by the solver's name.
pub type Versions = BTreeMap<String, String>;

/// Gives calls their solvers' versions. The calls of one solver still share one program.
struct Versioned<'a> {
    versions: &'a Versions,
    programs: BTreeMap<String, Arc<Program>>,
}

impl Versioned<'_> {
    fn update(&mut self, call: &mut Arc<Call>) {
        let name = &call.program.name;
        let Some(output) = self.versions.get(name).filter(|_| call.program.lacks_version()) else {
            return;
        };
        let program = self.programs.entry(name.clone()).or_insert_with(|| {
            let mut program = Program::clone(&call.program);
            if let Some(version) = &mut program.version {
                version.output = Some(output.clone());
            }
            Arc::new(program)
        });
        *call = Arc::new(call.of_program(Arc::clone(program)));
    }
}

impl SweepFile {
    fn calls(&self) -> impl Iterator<Item = &Arc<Call>> {
        self.grids.iter().flat_map(|grid| &grid.calls)
    }

    /// The programs that it runs, each once.
    pub fn executables(&self) -> Vec<&Executable> {
        let all = self.calls().flat_map(|call| call.executables());
        let by_path = BTreeMap::from_iter(all.map(|(program, _)| (&program.path, program)));
        by_path.into_values().collect()
    }

    /// One call of each solver whose version has yet to be asked for.
    pub fn lacking_versions(&self) -> Vec<&Arc<Call>> {
        let lacking = self.calls().filter(|call| call.program.lacks_version());
        BTreeMap::from_iter(lacking.map(|call| (&call.program.name, call))).into_values().collect()
    }

    /// Takes in what its solvers have printed.
    pub fn set_versions(&mut self, versions: &Versions) {
        let mut versioned = Versioned { versions, programs: BTreeMap::new() };
        for call in self.grids.iter_mut().flat_map(|grid| &mut grid.calls) {
            versioned.update(call);
        }
    }
}

impl Workload {
    /// As [`SweepFile::set_versions`]. The cells of those solvers get their true keys.
    pub fn set_versions(&mut self, versions: &Versions) {
        if versions.is_empty() {
            return;
        }
        self.sweep.set_versions(versions);
        let mut versioned = Versioned { versions, programs: BTreeMap::new() };
        for wanted in &mut self.cells {
            let Some(call) = &mut wanted.call else { continue };
            versioned.update(call);
            wanted.cell.method = call.method(wanted.cell.method.model);
            wanted.key = wanted.cell.key();
        }
    }
}
