//! What is stored of a timed run beside its cost.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use slotfarm_external::{Answer, KeptFile};
use slotfarm_search::UnknownName;

/// Why a program's run failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Reason {
    /// It had no solution when its time was up.
    Timeout,
    /// It went past its memory, or ran out.
    Memory,
    /// It ended by a signal or with a bad exit code.
    Crash,
    /// It left none that can be read.
    NoSolution,
    /// Its solution breaks a hard constraint.
    Infeasible,
    /// Its solution does not cost what it printed.
    WrongClaim,
    /// As a target runner it printed `Inf`, which rules its configuration out.
    Rejected,
    /// A checker, the list of problems or another run's checked solution refutes it.
    WrongAnswer,
}

/// How much of a run's result does not rest on its own word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checked {
    /// None of it.
    #[default]
    Nothing,
    /// That its solution is one.
    Solution,
    /// That too, and what it costs.
    Cost,
}

impl Reason {
    const ALL: [Self; 8] = [
        Self::Timeout,
        Self::Memory,
        Self::Crash,
        Self::NoSolution,
        Self::Infeasible,
        Self::WrongClaim,
        Self::Rejected,
        Self::WrongAnswer,
    ];

    /// Whether the run said something false.
    pub fn is_untruth(self) -> bool {
        matches!(self, Self::WrongAnswer | Self::WrongClaim)
    }

    /// As tables and stores have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Timeout => "timeout",
            Self::Memory => "memory",
            Self::Crash => "crash",
            Self::NoSolution => "no solution",
            Self::Infeasible => "infeasible",
            Self::WrongClaim => "wrong claim",
            Self::Rejected => "rejected",
            Self::WrongAnswer => "wrong answer",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Reason {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let typed = text.replace(['-', '_'], " ");
        let found = Self::ALL.into_iter().find(|reason| reason.name().eq_ignore_ascii_case(&typed));
        found.ok_or_else(|| UnknownName::new("reason", text, Self::ALL.map(Self::name)))
    }
}

/// How a run with a time limit went. That of a built-in search has no output and no peak of memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Log {
    /// Why it failed, if it did.
    pub reason: Option<Reason>,
    /// How it ended, in words.
    pub remark: String,
    /// The processor time of all its processes.
    pub cpu_micros: u64,
    /// The most memory that they held at once.
    pub peak_bytes: u64,
    /// The end of its output.
    pub output: String,
    /// Whether its time limit ended it. Release 0.1.1 did not keep this, nor what follows.
    pub stopped: Option<bool>,
    /// What `{seed}` was.
    pub run_seed: Option<u32>,
    /// The processor time that it was ready for and did not get, where that was a large share.
    pub starved_micros: Option<u64>,
    /// The time by which it passed its limit, where that was by much.
    pub overrun_micros: Option<u64>,
    /// Whether its cost comes from a last line that may be only half written.
    pub has_unfinished_line: bool,
    /// A program's answer. A run that failed has `Unknown`.
    pub answer: Option<Answer>,
    /// The last bound that it printed, in the form of its cost.
    pub lower_bound: Option<u64>,
    /// How far its solution was checked.
    pub checked: Checked,
    /// The last value of each metric, as it was printed.
    pub metrics: BTreeMap<String, String>,
    /// A shell command that repeats it.
    pub command: Option<String>,
    /// The files to store with it. A log that is read from a store comes without them.
    pub files: Vec<KeptFile>,
}

/// A clock's ticks and a program's start make this much of a difference by themselves.
const SLACK: Duration = Duration::from_millis(100);

impl Log {
    /// The name under which a solution is kept that a checker has judged. No file of a run's folder
    /// is kept under it.
    pub const SOLUTION_FILE: &str = "solution";

    /// What a remark says of a solution that its checker did not accept.
    pub const REJECTED: &str = "the checker rejected its solution";

    /// That of a built-in search.
    pub fn of_search(wall: Duration, limit: Duration, cpu_micros: u64) -> Self {
        let mut log = Self { cpu_micros, stopped: Some(wall >= limit), ..Self::default() };
        log.note_times(wall, limit, (wall.as_micros() as u64).saturating_sub(cpu_micros));
        log
    }

    /// A run is starved if it lacked a quarter of the processor time that it was ready for. It is
    /// late if it has a result, and passed its limit by a tenth.
    pub(super) fn note_times(&mut self, wall: Duration, limit: Duration, starved_micros: u64) {
        if starved_micros > (self.cpu_micros / 3).max(SLACK.as_micros() as u64) {
            self.starved_micros = Some(starved_micros);
        }
        if self.reason.is_none() && wall > limit + limit / 10 + SLACK {
            self.overrun_micros = Some((wall - limit).as_micros() as u64);
        }
    }

    /// Whether it failed in a way that points at its machine: a missing library or module, or a
    /// full disk.
    pub fn points_at_machine(&self) -> bool {
        self.reason.is_some()
            && mentions_machine_fault(&format!("{};\n{}", self.remark, self.output))
    }
}

/// Whether some output tells of a fault that is more often a machine's than a program's.
pub fn mentions_machine_fault(output: &str) -> bool {
    let output = output.to_lowercase();
    SIGNS_OF_A_MACHINE.iter().any(|sign| output.contains(sign))
}

/// An illegal instruction is not among them, since compilers also make one of a failed check.
const SIGNS_OF_A_MACHINE: [&str; 12] = [
    "error while loading shared libraries",
    "cannot open shared object",
    "symbol lookup error",
    "version `glibc",
    "no module named",
    "command not found",
    "exit code 126",
    "exit code 127",
    "could not be started",
    "no space left on device",
    "disk quota exceeded",
    "input/output error",
];
