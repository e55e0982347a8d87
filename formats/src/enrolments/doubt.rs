//! A file that can be read in several ways, and the settings that choose each.

use std::fmt::Write;

use crate::FileError;

/// Reading options by their keys.
pub type Settings = Vec<(&'static str, String)>;

/// Why a reader stopped. With `ways`, any one of them would let it go on.
pub(super) struct Stop {
    pub error: FileError,
    pub ways: Vec<Settings>,
}

impl From<FileError> for Stop {
    fn from(error: FileError) -> Self {
        Self { error, ways: Vec::new() }
    }
}

/// One way to read a file. It has been tried, and gives what its summary says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The counts, and how the file is then read.
    pub summary: String,
    /// What to set beside the options that were given.
    pub settings: Settings,
}

/// Why a file was not read, with the ways in which it could be.
#[derive(Debug)]
#[non_exhaustive]
pub struct Refusal {
    /// The cause.
    pub error: FileError,
    /// The likeliest first. Empty where the file is at fault.
    pub candidates: Vec<Candidate>,
}

impl From<FileError> for Box<Refusal> {
    fn from(error: FileError) -> Self {
        Box::new(Refusal { error, candidates: Vec::new() })
    }
}

impl Refusal {
    /// The error with its candidates listed, each with what `advise` makes of its settings.
    pub fn with_advice(self, advise: impl Fn(&Settings) -> String) -> FileError {
        let Self { mut error, candidates } = self;
        for (number, candidate) in (1..).zip(&candidates) {
            let (summary, advice) = (&candidate.summary, advise(&candidate.settings));
            // Writing to a string cannot fail.
            write!(error.cause, "\n  {number}. {summary}\n       {advice}").ok();
        }
        error
    }
}

/// The settings as keys of a sweep file.
pub fn as_sweep_keys(settings: &Settings) -> String {
    let quote = |value: &str| format!("\"{}\"", value.replace('\\', "\\\\").replace('"', "\\\""));
    let line = |same_key: &[(&str, String)]| {
        let values: Vec<String> = same_key.iter().map(|(_, value)| quote(value)).collect();
        match &values[..] {
            [only] => format!("{} = {only}", same_key[0].0),
            _ => format!("{} = [{}]", same_key[0].0, values.join(", ")),
        }
    };
    let mut sorted = settings.clone();
    sorted.sort_by_key(|&(key, _)| key);
    sorted.chunk_by(|a, b| a.0 == b.0).map(line).collect::<Vec<_>>().join("\n       ")
}
