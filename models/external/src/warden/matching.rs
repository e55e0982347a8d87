//! Answers, bounds and metrics, matched line by line as a program prints them.

use regex::bytes::Regex;

use super::cost::number_in;
use crate::{Answer, Observations, Reading};

/// A [`Reading`]'s regular expressions.
#[derive(Default)]
pub(super) struct Matchers {
    /// In the order of [`Answer`].
    answers: Vec<(Answer, Regex)>,
    bound: Option<Regex>,
    metrics: Vec<(String, Regex)>,
}

fn number_by(pattern: &Regex, line: &[u8]) -> Option<String> {
    // Of several alternatives, only the one that matched has its group.
    let group = pattern.captures(line)?.iter().skip(1).flatten().next()?;
    number_in(&String::from_utf8_lossy(group.as_bytes()))
}

impl Matchers {
    pub fn new(reading: &Reading) -> Result<Self, regex::Error> {
        let mut matchers = Self::default();
        for (&answer, pattern) in &reading.answers {
            matchers.answers.push((answer, Regex::new(pattern)?));
        }
        matchers.bound = reading.bound.as_deref().map(Regex::new).transpose()?;
        for (name, pattern) in &reading.metrics {
            matchers.metrics.push((name.clone(), Regex::new(pattern)?));
        }
        Ok(matchers)
    }

    pub fn is_empty(&self) -> bool {
        self.answers.is_empty() && self.bound.is_none() && self.metrics.is_empty()
    }

    /// Takes in a line of either kind of output. `usual` is what it answers as an `s` line.
    pub fn read(&self, line: &[u8], usual: Option<Answer>, seen: &mut Observations) {
        let matching = self.answers.iter().rfind(|(_, pattern)| pattern.is_match(line));
        if let Some(answer) = matching.map(|&(answer, _)| answer).or(usual) {
            // A solver may print its solution again after its proof.
            if answer != Answer::Satisfiable || seen.answer != Some(Answer::Optimal) {
                seen.answer = Some(answer);
            }
        }
        if let Some(bound) = self.bound.as_ref().and_then(|pattern| number_by(pattern, line)) {
            seen.bound = Some(bound);
        }
        for (name, pattern) in &self.metrics {
            if let Some(value) = number_by(pattern, line) {
                seen.metrics.insert(name.clone(), value);
            } else if pattern.is_match(line) {
                // An earlier value must not pass for the last.
                seen.metrics.remove(name);
            }
        }
    }
}
