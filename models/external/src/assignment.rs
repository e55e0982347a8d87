//! All that a worker needs to run a job as its sweep means it, and all that it tells of the run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Account, Answer, Ending, Job, Location, Packages};

/// The most that a run's `keep` patterns store, together.
pub const MAX_KEPT_BYTES: usize = 16 << 20;
/// The most files that they store.
pub const MAX_KEPT_FILES: usize = 100;

/// A job with its conditions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assignment {
    /// What to run.
    pub job: Job,
    /// Where and how.
    pub conditions: Conditions,
    /// What must have printed the right version on this worker first.
    pub version: Option<Box<VersionCheck>>,
    /// What judges its solution afterwards. That goes to the checker's [`Job::solution`].
    pub checker: Option<Box<Assignment>>,
}

impl Assignment {
    /// One without a check of the version or of the solution.
    pub fn new(job: Job, conditions: Conditions) -> Self {
        Self { job, conditions, version: None, checker: None }
    }
}

/// A solver's `version` command, and what it printed when the sweep started.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VersionCheck {
    /// The command.
    pub command: Assignment,
    /// Its output.
    pub expected: String,
}

impl VersionCheck {
    /// From its parts.
    pub fn new(command: Assignment, expected: String) -> Self {
        Self { command, expected }
    }
}

/// What a run needs of its machine, and how its output is read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Conditions {
    /// Where the command says that the program is.
    pub location: Option<Location>,
    /// The packages that each Python must have, or `None` where it must be in no environment. The
    /// empty name stands for the program itself, and any other is as in [`Job::local_files`].
    pub pythons: BTreeMap<String, Option<Packages>>,
    /// Variables to add to the worker's environment.
    pub env: BTreeMap<String, String>,
    /// What to reserve for it.
    pub demand: Demand,
    /// How its output is read.
    pub reading: Reading,
    /// Patterns for the files of its folder that are sent back.
    pub keep: Vec<String>,
}

/// The part of a machine that a timed run has to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Demand {
    /// The cores to reserve, as far as the worker has them.
    pub cores: u32,
    /// The cores without which it must not run.
    pub least_cores: u32,
    /// The bytes to reserve, where the sweep states a limit.
    pub memory: u64,
}

impl Demand {
    /// That of a built-in search with a time limit.
    pub const ONE_CORE: Self = Self { cores: 1, least_cores: 1, memory: 0 };
}

/// How a program's output is read, beside [`Job::pattern`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// Whether the first cost counts, as under irace, and not the last.
    pub takes_first_cost: bool,
    /// Whether the job is a `version` command, whose whole output is its result.
    pub tells_version: bool,
    /// For some answers, a regular expression for the lines that give it.
    pub answers: BTreeMap<Answer, String>,
    /// One whose first group is a bound.
    pub bound: Option<String>,
    /// For each metric, one whose first group is its value.
    pub metrics: BTreeMap<String, String>,
}

/// What a worker saw of a run, beside its [`Account`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observations {
    /// The processor time for which it was ready, and that went to others.
    pub starved_micros: u64,
    /// Whether its end could have been its answer to a signal for the whole job.
    pub may_be_cut_short: bool,
    /// The cost that should count, where that is no finite number. It then has no claims.
    pub unreadable_cost: Option<String>,
    /// What became of a last cost or solution that had no end of line.
    pub last_line: LastLine,
    /// The answer that its lines gave.
    pub answer: Option<Answer>,
    /// The last bound that it printed, which is a finite number.
    pub bound: Option<String>,
    /// The last value of each metric, which is a finite number too.
    pub metrics: BTreeMap<String, String>,
    /// How the run of its checker went.
    pub checker: Option<Account>,
    /// How many files matched `keep` beyond its limits.
    pub files_left_out: u32,
}

/// A file of a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KeptFile {
    /// Its path from the run's folder.
    pub name: String,
    /// What it holds.
    pub content: Vec<u8>,
}

impl KeptFile {
    /// From its parts.
    pub fn new(name: String, content: Vec<u8>) -> Self {
        Self { name, content }
    }
}

/// The state of the last line of a program's output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum LastLine {
    /// There is no reason to doubt it.
    #[default]
    Whole,
    /// It counts, though it lacks the end that earlier such lines had.
    Unfinished,
    /// It was cut off, and does not count.
    Dropped,
}

/// Why a run did not have a fair chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Disturbance {
    /// It stood still for this many microseconds, and so did its warden.
    Suspended(u64),
    /// Some of its processes were suspended, which it may have done itself.
    PartlySuspended,
    /// Its folder had no room.
    FullDisk,
    /// Its folder lets nothing be executed.
    NoExecuting,
}

/// A run that has ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Performed {
    /// What happened.
    pub account: Account,
    /// What else was seen.
    pub observations: Observations,
    /// Why it should not count.
    pub disturbance: Option<Disturbance>,
    /// The files that `keep` chose.
    pub kept: Vec<KeptFile>,
}

impl Performed {
    /// What its exit code means.
    pub fn answer_by_exit_code(&self) -> Option<Answer> {
        let Ending::Exited(code) = self.account.ending else { return None };
        Answer::of_exit_code(code)
    }

    /// Whether it has left something that a checker should judge. Some solvers write a word such as
    /// `UNSAT` in the place of a solution.
    pub fn has_solution_to_check(&self) -> bool {
        let answer = self.observations.answer.or(self.answer_by_exit_code());
        let denies_any = answer == Some(Answer::Unsatisfiable) && self.account.claims.is_empty();
        !denies_any && !self.account.solution.trim_ascii().is_empty()
    }
}

/// A worker of release 0.1.1 sends only the account. Its answer is then sought in the end of its
/// output.
impl From<Account> for Performed {
    fn from(account: Account) -> Self {
        let answer = account.output.lines().rev().find_map(|line| Answer::in_line(line.as_bytes()));
        let observations = Observations { answer, ..Observations::default() };
        Self { account, observations, ..Self::default() }
    }
}
