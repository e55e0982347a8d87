//! A row for each run. There may be millions, so none is kept.

use std::collections::BTreeMap;
use std::io;

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::answers::Finding;
use slotfarm_experiment::programs::{Checked, Log};
use slotfarm_search::Outcome;
use slotfarm_store::{Entry, Snapshot};

use super::wide::Wide;

const COLUMNS: [&str; 12] = [
    "problem", "slots", "search", "order", "value", "run", "seed", "status", "cost", "unlabels",
    "checks", "micros",
];
/// They follow where a cell is not repeatable.
const TIMED_COLUMNS: [&str; 5] = ["reason", "cpu_micros", "peak_bytes", "checked", "repeatable"];

pub struct Rows<'a> {
    snapshot: &'a Snapshot,
    entries: &'a [Entry],
    has_timed_runs: bool,
    wide: Option<Wide>,
}

/// The record's cost is as it is stored.
fn first_values(
    entry: &Entry,
    run: u64,
    record: &RunRecord,
    finding: Option<&Finding>,
) -> Vec<Value> {
    let Entry { problem, slots, search, order, value, seed, .. } = entry;
    let RunRecord { outcome, micros } = *record;
    let status = if entry.has_failed(run, outcome.cost) { "failed" } else { "ok" };
    let [unlabels, checks] = if entry.is_program() {
        Finding::COUNTS.map(|name| finding?.count(name))
    } else {
        [Some(outcome.unlabels), Some(outcome.checks)]
    };
    row![
        problem,
        *slots,
        search,
        order,
        value,
        run,
        *seed,
        status,
        Value::stored_cost(outcome.cost, entry),
        unlabels,
        checks,
        micros
    ]
}

fn timed_values(entry: &Entry, log: Option<&Log>, is_repeatable: bool) -> Vec<Value> {
    row![
        log.and_then(|log| log.reason).map(|reason| reason.name()),
        log.map(|log| log.cpu_micros),
        log.filter(|_| entry.is_program()).map(|log| log.peak_bytes),
        entry.is_checked || log.is_some_and(|log| log.checked != Checked::Nothing),
        is_repeatable
    ]
}

impl<'a> Rows<'a> {
    pub fn new(
        snapshot: &'a Snapshot,
        entries: &'a [Entry],
        is_wide: bool,
    ) -> anyhow::Result<Self> {
        let has_timed_runs = entries.iter().any(|entry| !entry.is_repeatable());
        let wide = is_wide.then(|| Wide::new(entries));
        Ok(Self { snapshot, entries, has_timed_runs, wide })
    }

    pub fn columns(&self) -> Vec<String> {
        let mut columns = COLUMNS.map(str::to_owned).to_vec();
        if self.has_timed_runs {
            columns.extend(TIMED_COLUMNS.map(str::to_owned));
        }
        columns.extend(self.wide.iter().flat_map(Wide::columns));
        columns
    }

    pub fn visit(&self, mut take: impl FnMut(Vec<Value>) -> io::Result<()>) -> anyhow::Result<()> {
        for entry in self.entries {
            let mut logs = BTreeMap::new();
            self.snapshot.visit_logs(entry, 0..u64::MAX, |run, mut log| {
                log.output = String::new();
                logs.insert(run, log);
            })?;
            let mut findings = BTreeMap::new();
            if entry.may_have_answers() {
                self.snapshot.visit_findings(entry, |finding| {
                    findings.insert(finding.run, finding);
                })?;
            }
            let is_repeatable = entry.is_repeatable();
            let wide = self.wide.as_ref().map(|wide| wide.of_entry(self.snapshot, entry));
            let mut wide = wide.transpose()?;
            let mut write = |(run, record): (u64, &RunRecord)| {
                let mut row = first_values(entry, run, record, findings.get(&run));
                if self.has_timed_runs {
                    row.extend(timed_values(entry, logs.get(&run), is_repeatable));
                }
                if let Some(wide) = &mut wide {
                    row.extend(wide.values(run, record, logs.get(&run), findings.get(&run)));
                }
                take(row)
            };
            let mut written = Ok(());
            self.snapshot.visit_runs(&entry.as_stored(), |first, records| {
                if written.is_ok() {
                    written = (first..).zip(records).try_for_each(&mut write);
                }
            })?;
            written?;
        }
        Ok(())
    }

    /// Some rows that hold the widest value of each column.
    pub fn widest(&self) -> anyhow::Result<Table> {
        if !self.has_timed_runs && self.wide.is_none() {
            return self.greatest_numbers();
        }
        let mut widest = vec![(0, Value::Empty); self.columns().len()];
        self.visit(|row| {
            for (known, value) in widest.iter_mut().zip(row) {
                let width = value.shown().len();
                if value != Value::Empty && width > known.0 {
                    *known = (width, value);
                }
            }
            Ok(())
        })?;
        Ok(Table::new(self.columns(), [widest.into_iter().map(|(_, value)| value).collect()]))
    }

    /// For each cell, a row with the greatest number of each column. That takes far less time than
    /// setting every row.
    fn greatest_numbers(&self) -> anyhow::Result<Table> {
        let mut table = Table::new(COLUMNS, []);
        for entry in self.entries {
            let mut last = 0;
            let mut widest = RunRecord::default();
            self.snapshot.visit_runs(entry, |first, records| {
                last = first + records.len() as u64 - 1;
                for &RunRecord { outcome: Outcome { cost, unlabels, checks }, micros } in records {
                    let old = widest.outcome;
                    let outcome = Outcome {
                        cost: cost.max(old.cost),
                        unlabels: unlabels.max(old.unlabels),
                        checks: checks.max(old.checks),
                    };
                    widest = RunRecord { outcome, micros: micros.max(widest.micros) };
                }
            })?;
            table.rows.push(first_values(entry, last, &widest, None));
            // In a file's own units the least cost may be the longest.
            widest.outcome.cost = widest.outcome.cost.map(|_| 0);
            table.rows.push(first_values(entry, last, &widest, None));
        }
        Ok(table)
    }
}
