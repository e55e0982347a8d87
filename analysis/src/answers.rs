//! What a cell's runs found beside their costs: answers, bounds and metrics.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::answers::{Finding, Scale};
use slotfarm_experiment::labels::some_of;
use slotfarm_experiment::programs::Reason;
use slotfarm_store::{Entry, Snapshot, StoreError};

use crate::measure::cpu_seconds;
use crate::table::{Table, Value};
use crate::{CellResults, row};

/// Further disagreements are only counted.
const DISAGREEMENTS_SHOWN: usize = 10;

/// A running mean.
#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f64,
    count: u64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        self.sum += value;
        self.count += 1;
    }

    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

/// One cell's.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answers {
    /// `None` where its method gives no answers.
    pub solved: Option<u64>,
    pub wrong: u64,
    /// The best of any run, as it is stored.
    pub lower_bound: Option<u64>,
    penalised: Mean,
    gaps: Mean,
    metrics: BTreeMap<String, Mean>,
}

pub(crate) fn scale_of(entry: &Entry) -> Scale {
    Scale::new(entry.units, !entry.is_checked)
}

impl Answers {
    pub fn load(snapshot: &Snapshot, entry: &Entry) -> Result<Self, StoreError> {
        let mut answers = Self::default();
        if entry.may_have_answers() {
            let limit = entry.limits().map(|limits| limits.cpu.as_secs_f64());
            let unsolved = entry.aim.objective.penalty().zip(limit).map(|(a, b)| a * b);
            snapshot.visit_findings(entry, |finding| answers.add(finding, entry, unsolved))?;
        }
        Ok(answers)
    }

    /// `unsolved` is the time of such a run, where the objective is time.
    fn add(&mut self, finding: Finding, entry: &Entry, unsolved: Option<f64>) {
        if finding.answer.is_some() || unsolved.is_some() {
            *self.solved.get_or_insert(0) += u64::from(finding.is_solved());
        }
        if let Some(unsolved) = unsolved {
            self.penalised.add(if finding.is_solved() { cpu_seconds(&finding) } else { unsolved });
        }
        self.wrong += u64::from(finding.reason.is_some_and(Reason::is_untruth));
        self.lower_bound = self.lower_bound.max(finding.lower_bound);
        if let Some((cost, bound)) = finding.cost.zip(finding.lower_bound) {
            let [cost, bound] = [cost, bound].map(|stored| scale_of(entry).number(stored));
            let size = cost.abs().max(bound.abs());
            self.gaps.add(if size == 0.0 { 0.0 } else { 100.0 * (cost - bound).abs() / size });
        }
        if finding.has_failed() {
            return;
        }
        for (name, value) in finding.metrics {
            if let Ok(value) = value.parse() {
                self.metrics.entry(name).or_default().add(value);
            }
        }
    }

    /// The mean penalised time.
    pub fn par(&self) -> Option<f64> {
        self.penalised.get()
    }

    /// The mean distance of a run's bound from its cost, in per cent of the larger.
    pub fn gap(&self) -> Option<f64> {
        self.gaps.get()
    }

    /// The mean of a program's metric, over the runs that did not fail.
    pub fn metric(&self, name: &str) -> Option<f64> {
        self.metrics.get(name)?.get()
    }
}

/// Each metric of an entry's program, with its mean over the runs that did not fail.
pub fn mean_metrics(
    snapshot: &Snapshot,
    entry: &Entry,
) -> Result<BTreeMap<String, Option<f64>>, StoreError> {
    if entry.metrics.is_empty() {
        return Ok(BTreeMap::new());
    }
    let answers = Answers::load(snapshot, entry)?;
    Ok(entry.metrics.iter().map(|name| (name.clone(), answers.metric(name))).collect())
}

/// How many per cent a cost, in its problem's own numbers, is worse than the list's best known one.
pub(crate) fn gap_to_best_known(entry: &Entry, cost: Option<f64>) -> Option<f64> {
    let [cost, best] =
        [cost?, entry.aim.best_known_cost()?].map(|number| scale_of(entry).oriented(number));
    if cost == best { Some(0.0) } else { (best != 0.0).then(|| 100.0 * (cost - best) / best.abs()) }
}

/// The columns that `summary` adds where some cell has a value for them. It is given a cell at a time.
pub(crate) struct AnswerColumns {
    metrics: Vec<String>,
    rows: Vec<Vec<Value>>,
    has_solved: bool,
}

impl AnswerColumns {
    const NAMES: [&str; 9] = [
        "solved",
        "par",
        "lower_bound",
        "gap",
        "best_known",
        "gap_to_best_known",
        "wrong_answers",
        "disagreement",
        "label",
    ];

    pub fn new<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Self {
        let metrics = BTreeSet::from_iter(entries.into_iter().flat_map(|entry| &entry.metrics));
        Self {
            metrics: metrics.into_iter().cloned().collect(),
            rows: Vec::new(),
            has_solved: false,
        }
    }

    pub fn add(&mut self, snapshot: &Snapshot, cell: &CellResults) -> Result<(), StoreError> {
        let entry = &cell.entry;
        let answers = Answers::load(snapshot, entry)?;
        let is_timed = entry.aim.objective.penalty().is_some();
        self.has_solved |= is_timed || answers.solved.is_some_and(|solved| solved > 0);
        let mean = cell.mean().map(|mean| entry.units.level(mean));
        let mut row = row![
            answers.solved,
            Value::visible(answers.par(), 3),
            Value::stored_bound(answers.lower_bound, entry),
            Value::real(answers.gap(), 2),
            entry.aim.best_known_cost().map(Value::number),
            gap_to_best_known(entry, mean).map(Value::Change),
            Some(answers.wrong).filter(|&wrong| wrong > 0),
            entry.disagreements().first(),
            entry.alias.as_ref()
        ];
        row.extend(self.metrics.iter().map(|name| Value::visible(answers.metric(name), 1)));
        // Most sweeps have no such value, and may have a million cells.
        let has_any = row.iter().any(|value| *value != Value::Empty);
        self.rows.push(if has_any { row } else { Vec::new() });
        Ok(())
    }

    /// Appends them to a table that has a row for each of those cells.
    pub fn append_to(self, table: &mut Table) {
        let metrics = self.metrics.iter().map(|name| format!("metric_{name}"));
        for (place, name) in Self::NAMES.map(str::to_owned).into_iter().chain(metrics).enumerate() {
            let mut values = self.rows.iter().filter_map(|row| row.get(place));
            let is_shown = match name.as_str() {
                "solved" => self.has_solved,
                _ => place >= Self::NAMES.len() || values.any(|value| *value != Value::Empty),
            };
            if is_shown {
                table.columns.push(name);
                for (row, own) in table.rows.iter_mut().zip(&self.rows) {
                    row.push(own.get(place).cloned().unwrap_or_default());
                }
            }
        }
    }
}

/// Sentences on wrong answers, on answers that contradict each other, and on what was not read.
pub fn doubts(snapshot: &Snapshot, entries: &[Entry]) -> Result<Vec<String>, StoreError> {
    let mut doubts = wrong_answers(snapshot, entries)?;
    doubts.extend(suspect_checker(snapshot, entries)?);
    doubts.extend(disagreements(entries));
    doubts.extend(unread_answers(snapshot, entries)?);
    doubts.extend(unmatched_metrics(snapshot, entries)?);
    Ok(doubts.into_iter().map(|doubt| doubt.replace(char::is_control, " ")).collect())
}

fn wrong_answers(snapshot: &Snapshot, entries: &[Entry]) -> Result<Vec<String>, StoreError> {
    let stored = snapshot.wrong_answers()?;
    let mut seen = BTreeSet::new();
    let mut by_method: BTreeMap<String, (u64, String)> = BTreeMap::new();
    for entry in entries.iter().filter(|entry| seen.insert(entry.id)) {
        let own = stored.range((entry.id, 0)..=(entry.id, u64::MAX));
        let own = own.map(|(&(_, run), remark)| (run, remark.as_str()));
        for (run, why) in own.filter(|(run, _)| entry.has_in_scope(*run)).chain(entry.refutations())
        {
            let first =
                || (0, format!("run {run} on {}: {why}", entry.slots.after(&entry.problem)));
            by_method.entry(entry.method_label()).or_insert_with(first).0 += 1;
        }
    }
    let sentence = |(method, (count, first)): (String, (u64, String))| match count {
        1 => format!("{method} gave a wrong answer, which counts as a failed run: {first}"),
        _ => format!(
            "{method} gave {count} wrong answers, which count as failed runs. The first is {first}"
        ),
    };
    Ok(by_method.into_iter().map(sentence).collect())
}

fn suspect_checker(snapshot: &Snapshot, entries: &[Entry]) -> Result<Option<String>, StoreError> {
    let printed = Vec::from_iter(entries.iter().filter(|entry| !entry.is_checked));
    if printed.is_empty() {
        return Ok(None);
    }
    let has_any = |cells: BTreeSet<_>| printed.iter().any(|entry| cells.contains(&entry.id));
    let [has_rejected, has_accepted] = snapshot.checked_cells()?.map(has_any);
    let doubt = "the checker has accepted no solution, so the fault may be its own";
    Ok((has_rejected && !has_accepted).then(|| doubt.to_owned()))
}

fn disagreements(entries: &[Entry]) -> Vec<String> {
    let mut all = BTreeSet::new();
    for entry in entries {
        for disagreement in entry.disagreements() {
            let problem = entry.slots.after(&entry.problem);
            all.insert(format!("answers on {problem} contradict each other: {disagreement}"));
        }
    }
    let more = all.len().saturating_sub(DISAGREEMENTS_SHOWN);
    let mut shown = Vec::from_iter(all.into_iter().take(DISAGREEMENTS_SHOWN));
    if more > 0 {
        shown.push(format!("`summary` has {more} more such contradictions"));
    }
    shown
}

fn unread_answers(snapshot: &Snapshot, entries: &[Entry]) -> Result<Option<String>, StoreError> {
    let is_timed = |entry: &&Entry| entry.is_program() && entry.aim.objective.penalty().is_some();
    let mut timed = entries.iter().filter(is_timed).peekable();
    if timed.peek().is_none() {
        return Ok(None);
    }
    let cells = snapshot.cells_without_answers()?;
    let methods = timed.filter(|entry| cells.contains(&entry.id)).map(Entry::method_label);
    let methods = BTreeSet::from_iter(methods);
    Ok((!methods.is_empty()).then(|| {
        format!(
            "some runs of {} are from a release that read no answers, and count as unsolved; \
             --retry-failed does them again",
            some_of(methods)
        )
    }))
}

fn unmatched_metrics(snapshot: &Snapshot, entries: &[Entry]) -> Result<Vec<String>, StoreError> {
    // For each solver: whether a run of it has succeeded, and the metrics that no run has given.
    let mut solvers: BTreeMap<&str, (bool, BTreeSet<&String>)> = BTreeMap::new();
    for entry in entries.iter().filter(|entry| !entry.metrics.is_empty()) {
        let solver = entry.search.split('(').next().unwrap_or_default();
        let (has_succeeded, unmatched) =
            solvers.entry(solver).or_insert_with(|| (false, entry.metrics.iter().collect()));
        if !unmatched.is_empty() {
            snapshot.visit_findings(entry, |finding| {
                *has_succeeded |= !finding.has_failed();
                unmatched.retain(|name| !finding.metrics.contains_key(*name));
            })?;
        }
    }
    let mut doubts = Vec::new();
    for (solver, (has_succeeded, unmatched)) in solvers {
        if has_succeeded && !unmatched.is_empty() {
            let names = some_of(unmatched);
            doubts.push(format!("no run of {solver} printed a number for these metrics: {names}"));
        }
    }
    Ok(doubts)
}
