//! What a solver says of a problem as a whole.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// A run's answer. Where one line matches the patterns of several, the later of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Answer {
    /// There is a solution.
    Satisfiable,
    /// It cannot tell.
    Unknown,
    /// No solution is better than its own.
    Optimal,
    /// There is no solution.
    Unsatisfiable,
}

/// A word that is no answer.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no answer: write satisfiable, unsatisfiable, optimal or unknown")]
pub struct NoAnswer(String);

impl Answer {
    /// As tables and stores have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Satisfiable => "satisfiable",
            Self::Unknown => "unknown",
            Self::Optimal => "optimal",
            Self::Unsatisfiable => "unsatisfiable",
        }
    }

    /// That of a line such as `s OPTIMUM FOUND`, as the SAT, MaxSAT and XCSP competitions have them.
    pub fn in_line(line: &[u8]) -> Option<Self> {
        let [b's', b' ' | b'\t', rest @ ..] = line else { return None };
        let word = rest.trim_ascii_start().split(u8::is_ascii_whitespace).next()?;
        str::from_utf8(word).ok()?.parse().ok()
    }

    /// What the same competitions' exit codes mean.
    pub fn of_exit_code(code: i32) -> Option<Self> {
        match code {
            10 => Some(Self::Satisfiable),
            20 => Some(Self::Unsatisfiable),
            30 => Some(Self::Optimal),
            _ => None,
        }
    }

    /// Whether it says that there is a solution.
    pub fn has_solution(self) -> bool {
        matches!(self, Self::Satisfiable | Self::Optimal)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Answer {
    type Err = NoAnswer;

    fn from_str(text: &str) -> Result<Self, NoAnswer> {
        match text.trim().to_lowercase().as_str() {
            "satisfiable" | "sat" | "feasible" => Ok(Self::Satisfiable),
            "unsatisfiable" | "unsat" | "infeasible" => Ok(Self::Unsatisfiable),
            "optimal" | "optimum" | "optimum found" | "opt" => Ok(Self::Optimal),
            "unknown" | "indeterminate" => Ok(Self::Unknown),
            _ => Err(NoAnswer(text.chars().take(40).collect())),
        }
    }
}
