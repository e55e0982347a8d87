//! The columns that `--wide` adds.

use std::collections::BTreeSet;
use std::time::{Duration, UNIX_EPOCH};

use slotfarm_analysis::row;
use slotfarm_analysis::table::Value;
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::programs::Log;
use slotfarm_store::{Entry, Snapshot, StoreError, Stretch};

const COLUMNS: [&str; 7] =
    ["worker", "cpu_model", "started", "limit_seconds", "stopped", "run_seed", "family"];
/// The year 10000 begins at this millisecond, and has no date of the usual form.
const LAST_MILLISECOND: i64 = 253_402_300_800_000;

pub struct Wide {
    /// The name of each parameter that any method has.
    parameters: BTreeSet<String>,
}

/// It is given an entry's runs in order.
pub struct WideOfEntry {
    /// Those that are still to come, the next one last.
    stretches: Vec<Stretch>,
    /// The time that the earlier runs of the current stretch took.
    micros_before: u64,
    limit: Value,
    family: Value,
    parameters: Vec<Value>,
}

/// A number stays one, unless that would change how it is written.
fn number_or_text(text: &str) -> Value {
    match (text.parse::<u64>(), text.parse::<f64>()) {
        (Ok(whole), _) if whole.to_string() == text => Value::Whole(whole),
        (_, Ok(number)) if number.is_finite() && number.to_string() == text => {
            Value::Real(number, text.split_once('.').map_or(0, |(_, decimals)| decimals.len()))
        }
        _ => Value::from(text),
    }
}

impl Wide {
    pub fn new(entries: &[Entry]) -> Self {
        Self {
            parameters: entries.iter().flat_map(|entry| entry.parameters().into_keys()).collect(),
        }
    }

    pub fn columns(&self) -> Vec<String> {
        let parameters = self.parameters.iter().map(|name| format!("param_{name}"));
        COLUMNS.map(str::to_owned).into_iter().chain(parameters).collect()
    }

    pub fn of_entry(&self, snapshot: &Snapshot, entry: &Entry) -> Result<WideOfEntry, StoreError> {
        let mut stretches = snapshot.stretches(entry)?;
        stretches.reverse();
        let own = entry.parameters();
        let value = |name: &String| own.get(name).map(|text| number_or_text(text)).into();
        let limit = entry.limits().map(|limits| limits.wall.as_secs_f64().to_string());
        Ok(WideOfEntry {
            stretches,
            micros_before: 0,
            limit: limit.as_deref().map(number_or_text).into(),
            family: entry.family.clone().into(),
            parameters: self.parameters.iter().map(value).collect(),
        })
    }
}

impl WideOfEntry {
    pub fn values(&mut self, run: u64, record: &RunRecord, log: Option<&Log>) -> Vec<Value> {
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
            self.family.clone()
        ];
        values.extend(self.parameters.iter().cloned());
        values
    }
}
