//! Running a sweep's checker on a solution. A checker that breaks says nothing of the solver, so its
//! run is given back.

use std::sync::Arc;

use slotfarm_experiment::programs::mentions_machine_fault;
use slotfarm_external::{Account, Content, Ending, JobFile};
use slotfarm_proto::handshake::printable;
use slotfarm_proto::runs::UNFIT;

use crate::Allowance;
use crate::versions::NOT_STARTED;
use crate::wardens::{Prepared, Surroundings};

/// What interpreters print of a script that is at fault whatever it is given.
const SIGNS_OF_A_BROKEN_SCRIPT: [&str; 8] = [
    "syntax error",
    "syntaxerror",
    "indentationerror",
    "nameerror",
    "importerror",
    "no such file",
    "cannot open",
    "can't open",
];
/// What Python, Java and Rust print where nothing has caught an error.
const SIGNS_OF_A_CRASH: [&str; 3] =
    ["traceback (most recent call last)", "exception in thread", "panicked at"];

/// A script that fails exits as one that rejects does, so only its output tells them apart. A failed
/// assertion is meant as a rejection. Half a solution of a stopped solver may trip any checker.
fn has_crashed(output: &str, was_solver_stopped: bool) -> bool {
    let output = output.to_lowercase();
    let has_any = |signs: &[&str]| signs.iter().any(|sign| output.contains(sign));
    has_any(&SIGNS_OF_A_BROKEN_SCRIPT)
        || has_any(&SIGNS_OF_A_CRASH) && !output.contains("assertion") && !was_solver_stopped
}

impl Allowance {
    /// Gives a run that has accepted or rejected the solution.
    pub(crate) fn check_solution(
        &self,
        checker: &Prepared,
        run: &Account,
        surroundings: &Surroundings,
    ) -> Result<Account, String> {
        let mut assignment = checker.assignment.clone();
        let name = assignment.job.solution.clone().unwrap_or_default();
        assignment.job.files.push(JobFile { name, digest: String::new(), is_executable: false });
        let contents =
            [&checker.contents[..], &[Content::Bytes(Arc::from(&run.solution[..]))]].concat();
        let performed = self.run(&Prepared { assignment, contents }, surroundings)?;
        let account = Account { solution: Vec::new(), ..performed.account };
        let last_line = printable(account.output.trim_end().lines().last().unwrap_or(""), 200);
        if let Some(cost) = performed.observations.unreadable_cost {
            return Err(format!("the checker printed the cost `{cost}`, which is no number"));
        }
        let was_stopped = matches!(run.ending, Ending::WallTime | Ending::CpuTime);
        let unfit = || Err(format!("{UNFIT}the checker cannot run: {last_line}"));
        match account.ending {
            Ending::Exited(0) => Ok(account),
            Ending::Exited(_) if mentions_machine_fault(&account.output) => unfit(),
            Ending::Exited(_) if has_crashed(&account.output, was_stopped) => {
                Err(format!("the checker crashed: {last_line}"))
            }
            Ending::Exited(code) if code < NOT_STARTED || code == i32::from(u8::MAX) => Ok(account),
            Ending::Exited(code) if code <= NOT_STARTED + 1 => unfit(),
            Ending::NotStarted => unfit(),
            Ending::WallTime | Ending::CpuTime => Err("the checker ran out of time".to_owned()),
            Ending::Memory => Err("the checker ran out of memory".to_owned()),
            _ => Err(format!("the checker crashed: {last_line}")),
        }
    }
}
