//! The columns that `--wide` adds.

use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

use slotfarm_analysis::row;
use slotfarm_analysis::table::Value;
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::answers::Finding;
use slotfarm_experiment::programs::Log;
use slotfarm_store::{Entry, Snapshot, StoreError, Stretch};

const COLUMNS: [&str; 9] = [
    "worker",
    "cpu_model",
    "started",
    "limit_seconds",
    "stopped",
    "run_seed",
    "family",
    "answer",
    "lower_bound",
];
/// The year 10000 begins at this millisecond, and has no date of the usual form.
const LAST_MILLISECOND: i64 = 253_402_300_800_000;

pub struct Wide {
    /// The name of each parameter that any method has.
    parameters: BTreeSet<String>,
    metrics: BTreeSet<String>,
}

/// It is given an entry's runs in order.
pub struct WideOfEntry<'a> {
    entry: &'a Entry,
    metrics: &'a BTreeSet<String>,
    /// Those that are still to come, the next one last.
    stretches: Vec<Stretch>,
    /// The time that the earlier runs of the current stretch took.
    micros_before: u64,
    limit: Value,
    family: Value,
    parameters: Vec<Value>,
}

impl Wide {
    pub fn new(entries: &[Entry]) -> Self {
        Self {
            parameters: entries.iter().flat_map(|entry| entry.parameters().into_keys()).collect(),
            metrics: entries.iter().flat_map(|entry| entry.metrics.clone()).collect(),
        }
    }

    pub fn columns(&self) -> Vec<String> {
        let parameters = self.parameters.iter().map(|name| format!("param_{name}"));
        let metrics = self.metrics.iter().map(|name| format!("metric_{name}"));
        COLUMNS.map(str::to_owned).into_iter().chain(parameters).chain(metrics).collect()
    }

    pub fn of_entry<'a>(
        &'a self,
        snapshot: &Snapshot,
        entry: &'a Entry,
    ) -> Result<WideOfEntry<'a>, StoreError> {
        let mut stretches = snapshot.stretches(entry)?;
        stretches.reverse();
        let own = entry.parameters();
        let value = |name: &String| own.get(name).map(|text| Value::parameter(text)).into();
        let limit = entry.limits().map(|limits| limits.wall.as_secs_f64());
        Ok(WideOfEntry {
            entry,
            metrics: &self.metrics,
            stretches,
            micros_before: 0,
            limit: limit.map(Value::number).into(),
            family: entry.family.clone().into(),
            parameters: self.parameters.iter().map(value).collect(),
        })
    }
}

impl WideOfEntry<'_> {
    pub fn values(
        &mut self,
        run: u64,
        record: &RunRecord,
        log: Option<&Log>,
        finding: Option<&Finding>,
    ) -> Vec<Value> {
        while self.stretches.pop_if(|stretch| stretch.runs.end <= run).is_some() {
            self.micros_before = 0;
        }
        let stretch = self.stretches.last();
        let before = (self.micros_before / 1000) as i64;
        self.micros_before = self.micros_before.saturating_add(record.micros);
        let started = stretch.and_then(|stretch| stretch.started?.checked_add(before));
        let started = started.filter(|millis| (0..LAST_MILLISECOND).contains(millis));
        let started = started.map(|millis| UNIX_EPOCH + Duration::from_millis(millis as u64));
        let mut values = row![
            stretch.map(|stretch| &stretch.worker),
            stretch.and_then(|stretch| stretch.cpu_model.as_ref()),
            started.map(|time| humantime::format_rfc3339_millis(time).to_string()),
            self.limit.clone(),
            log.and_then(|log| log.stopped),
            log.and_then(|log| log.run_seed).map(u64::from),
            self.family.clone(),
            finding.and_then(|finding| finding.answer).map(|answer| answer.name()),
            Value::stored_bound(finding.and_then(|finding| finding.lower_bound), self.entry)
        ];
        values.extend(self.parameters.iter().cloned());
        for name in self.metrics {
            let metric = finding.and_then(|finding| finding.metric(name));
            values.push(metric.as_deref().map(Value::printed).into());
        }
        values
    }
}
