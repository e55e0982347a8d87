//! What is stored of a program's run beside its cost.

use std::fmt;
use std::str::FromStr;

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
}

impl Reason {
    const ALL: [Self; 6] = [
        Self::Timeout,
        Self::Memory,
        Self::Crash,
        Self::NoSolution,
        Self::Infeasible,
        Self::WrongClaim,
    ];

    /// As tables and stores have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Timeout => "timeout",
            Self::Memory => "memory",
            Self::Crash => "crash",
            Self::NoSolution => "no solution",
            Self::Infeasible => "infeasible",
            Self::WrongClaim => "wrong claim",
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

/// How a program's run went.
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
}
