//! What runs say of their problems, what a sweep wants of them, and whether they can be believed.

mod facts;

use std::collections::BTreeMap;

pub use facts::{Examination, Facts, MethodFindings, Scale};
use serde::{Deserialize, Serialize};
pub use slotfarm_external::Answer;

use crate::RunRecord;
use crate::programs::{Checked, Log, Reason};

/// What methods are compared by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Objective {
    /// The cost of their solutions.
    #[default]
    Cost,
    /// The CPU time in which they solve a problem.
    Time {
        /// An unsolved run counts as this many times its limit.
        penalty: f64,
    },
}

impl Objective {
    /// The penalty where a sweep gives none. It is that of the SAT competitions.
    pub const USUAL_PENALTY: f64 = 2.0;

    /// `None` for the cost.
    pub fn penalty(self) -> Option<f64> {
        match self {
            Self::Cost => None,
            Self::Time { penalty } => Some(penalty),
        }
    }
}

/// What a sweep wants on one problem and slot count, and what it knows of that.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Aim {
    /// What is compared.
    pub objective: Objective,
    /// A cost that some solution has, as the user's list gives it.
    pub best_known: Option<String>,
    /// The right answer, by that list.
    pub expected: Option<Answer>,
}

impl Aim {
    /// The best known cost as a number.
    pub fn best_known_cost(&self) -> Option<f64> {
        self.best_known.as_ref()?.parse().ok()
    }
}

/// Whether an answer settles its problem. A solution does so only where there are no costs.
pub(crate) fn is_solved(answer: Option<Answer>, cost: Option<u64>) -> bool {
    match answer {
        Some(Answer::Optimal | Answer::Unsatisfiable) => true,
        Some(Answer::Satisfiable) => cost.is_none(),
        _ => false,
    }
}

/// A printed count. Some programs write large ones as `1.2e+07`.
pub fn count_in(text: &str) -> Option<u64> {
    let rounded = || text.parse::<f64>().ok().filter(|count| *count >= 0.0).map(f64::round);
    text.parse().ok().or_else(|| Some(rounded()? as u64))
}

/// All that one run has found, of a program or of a built-in search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Finding {
    /// The run's number.
    pub run: u64,
    /// Its cost, as it is stored.
    pub cost: Option<u64>,
    /// `None` where its method gives no answers, or its release kept none.
    pub answer: Option<Answer>,
    /// What it says that every solution costs, in the form of `cost`.
    pub lower_bound: Option<u64>,
    /// How far its solution was checked.
    pub checked: Checked,
    /// Its processor time, or its time by the clock where that is all that is known.
    pub cpu_micros: u64,
    /// The unlabels and the checks of a built-in search.
    pub counts: Option<[u64; 2]>,
    /// A program's metrics, as it printed them.
    pub metrics: BTreeMap<String, String>,
    /// Why a program's run failed, or that any run's answer is wrong.
    pub reason: Option<Reason>,
}

impl Finding {
    /// The metrics that built-in searches have too.
    pub const COUNTS: [&str; 2] = ["unlabels", "checks"];

    /// That of a program's run.
    pub fn of_program(run: u64, record: &RunRecord, log: Log) -> Self {
        Self {
            run,
            cost: record.outcome.cost,
            answer: log.answer,
            lower_bound: log.lower_bound,
            checked: log.checked,
            cpu_micros: log.cpu_micros,
            counts: None,
            metrics: log.metrics,
            reason: log.reason,
        }
    }

    /// That of a built-in search. Only a timed one has a log.
    pub fn of_search(
        run: u64,
        record: &RunRecord,
        log: Option<&Log>,
        proved: bool,
        lower_bound: Option<u64>,
    ) -> Self {
        let cost = record.outcome.cost;
        // Nothing costs less than 0.
        let is_proved = proved || log.is_some() && cost == Some(0);
        let is_solved = is_proved && log.is_none_or(|log| log.stopped != Some(true));
        let answer = match cost {
            Some(_) if is_solved => Answer::Optimal,
            None if is_solved => Answer::Unsatisfiable,
            Some(_) => Answer::Satisfiable,
            None => Answer::Unknown,
        };
        let gives_answers = proved || log.is_some() || lower_bound.is_some();
        Self {
            run,
            cost,
            answer: gives_answers.then_some(answer),
            lower_bound: if is_proved { cost } else { lower_bound },
            checked: if cost.is_some() { Checked::Cost } else { Checked::Nothing },
            cpu_micros: log.map_or(record.micros, |log| log.cpu_micros),
            counts: Some([record.outcome.unlabels, record.outcome.checks]),
            metrics: BTreeMap::new(),
            reason: None,
        }
    }

    /// Whether it has settled its problem. No run that was stopped has such an answer.
    pub fn is_solved(&self) -> bool {
        is_solved(self.answer, self.cost)
    }

    /// Whether it has neither a cost nor an answer.
    pub fn has_failed(&self) -> bool {
        self.cost.is_none() && !self.is_solved()
    }

    /// Makes it a failed run, since its answer is wrong.
    pub fn refute(&mut self) {
        self.cost = None;
        self.answer = Some(Answer::Unknown);
        self.lower_bound = None;
        self.reason = Some(Reason::WrongAnswer);
    }

    /// The value of a metric that counts something, as [`Self::COUNTS`] do.
    pub fn count(&self, name: &str) -> Option<u64> {
        count_in(&self.metric(name)?)
    }

    /// The value of a metric, as text.
    pub fn metric(&self, name: &str) -> Option<String> {
        match self.counts.zip(Self::COUNTS.iter().position(|count| *count == name)) {
            Some((counts, place)) => Some(counts[place].to_string()),
            None => self.metrics.get(name).cloned(),
        }
    }
}
