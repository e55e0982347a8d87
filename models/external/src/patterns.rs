//! A solver's patterns for its answers, its bound, its metrics and the files to keep.

use std::path::{Component, Path};

use crate::{Answer, Program};

/// The most metrics of one solver.
pub const MAX_METRICS: usize = 100;
const MAX_NAME_LENGTH: usize = 60;
/// `compare --metric` has these for every method.
const TAKEN_NAMES: [&str; 2] = ["cost", "time"];

/// Why a solver cannot have a pattern.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadPattern(String);

fn checked(pattern: &str) -> Result<regex::Regex, BadPattern> {
    regex::Regex::new(pattern).map_err(|error| BadPattern(error.to_string()))
}

fn with_a_group(pattern: &str) -> Result<String, BadPattern> {
    if checked(pattern)?.captures_len() < 2 {
        let cause = "the pattern needs brackets round the number, as in 'nodes: (\\S+)'";
        return Err(BadPattern(cause.to_owned()));
    }
    Ok(pattern.to_owned())
}

impl Program {
    /// Takes a line that matches a regular expression for an answer.
    pub fn read_answer_by(&mut self, answer: Answer, pattern: &str) -> Result<(), BadPattern> {
        checked(pattern)?;
        match self.reading.answers.insert(answer, pattern.to_owned()) {
            Some(_) => Err(BadPattern(format!("{answer} has two patterns; join them with `|`"))),
            None => Ok(()),
        }
    }

    /// Takes bounds from the first group of a regular expression.
    pub fn read_bound_by(&mut self, pattern: &str) -> Result<(), BadPattern> {
        self.reading.bound = Some(with_a_group(pattern)?);
        Ok(())
    }

    /// Takes a metric from the first group of a regular expression.
    pub fn read_metric_by(&mut self, name: &str, pattern: &str) -> Result<(), BadPattern> {
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
        let cause = if !is_plain || !(1..=MAX_NAME_LENGTH).contains(&name.len()) {
            format!("a metric's name is up to {MAX_NAME_LENGTH} letters, digits, `_`, `-` and `.`")
        } else if TAKEN_NAMES.contains(&name) {
            format!("slotfarm measures `{name}` itself; name yours `solver_{name}`, say")
        } else if self.reading.metrics.len() == MAX_METRICS {
            format!("a solver has more than the limit of {MAX_METRICS} metrics")
        } else {
            self.reading.metrics.insert(name.to_owned(), with_a_group(pattern)?);
            return Ok(());
        };
        Err(BadPattern(cause))
    }

    /// The names of its metrics.
    pub fn metrics(&self) -> impl Iterator<Item = &str> {
        self.reading.metrics.keys().map(String::as_str)
    }

    /// Stores the files of each run's folder that match a pattern such as `*.log`.
    pub fn keep_files(&mut self, pattern: &str) -> Result<(), BadPattern> {
        let pattern = pattern.trim_start_matches("./");
        if !Path::new(pattern).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(BadPattern("`keep` names files inside the run's folder".to_owned()));
        }
        glob::Pattern::new(pattern).map_err(|error| BadPattern(error.msg.to_owned()))?;
        self.keep.push(pattern.to_owned());
        Ok(())
    }
}
