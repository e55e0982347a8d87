//! Flags that choose single stored runs.

use std::collections::BTreeSet;

use slotfarm_analysis::select_method;
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::programs::Reason;
use slotfarm_store::{Entry, Snapshot};

use super::Selection;
use crate::exit::usage;

#[derive(clap::Args)]
pub struct RunSelection {
    #[command(flatten)]
    cells: Selection,
    /// Only this method, as tables show it
    #[arg(long)]
    method: Option<String>,
    /// Only this [[solver]], with any parameters
    #[arg(long, value_name = "NAME")]
    solver: Option<String>,
    /// Only the runs of these numbers
    #[arg(long, value_name = "N", value_delimiter = ',')]
    run: Vec<u64>,
    /// Only runs that failed
    #[arg(long)]
    failed: bool,
    /// Only those that failed so: timeout, memory, crash, no-solution, infeasible, wrong-claim,
    /// wrong-answer or rejected
    #[arg(long, value_name = "REASON")]
    reason: Option<Reason>,
}

impl RunSelection {
    pub fn is_given(&self) -> bool {
        self.cells.is_given()
            || self.method.is_some()
            || self.solver.is_some()
            || !self.run.is_empty()
            || self.failed
            || self.reason.is_some()
    }

    pub fn entries(&self, entries: Vec<Entry>) -> anyhow::Result<Vec<Entry>> {
        let mut entries = self.cells.apply(entries)?;
        if let Some(typed) = &self.method {
            let label = select_method(&entries, typed)?;
            entries.retain(|entry| entry.method_label() == label);
        }
        if let Some(name) = &self.solver {
            let is_its_label = |label: &str| {
                label
                    .strip_prefix(name)
                    .is_some_and(|it| it.is_empty() || it.starts_with(['(', '@']))
            };
            entries.retain(|entry| entry.is_program() && is_its_label(&entry.search));
            if entries.is_empty() {
                return Err(usage(format!("no chosen cell is of a solver named `{name}`")));
            }
        }
        Ok(entries)
    }

    /// Gives an entry's chosen runs in order.
    pub fn visit(
        &self,
        snapshot: &Snapshot,
        entry: &Entry,
        mut take: impl FnMut(u64, RunRecord),
    ) -> anyhow::Result<()> {
        let mut with_reason = BTreeSet::new();
        if self.reason.is_some() {
            snapshot.visit_logs(entry, 0..u64::MAX, |run, log| {
                with_reason.extend((log.reason == self.reason).then_some(run))
            })?;
        }
        let is_chosen = |(run, record): &(u64, &RunRecord)| {
            (self.run.is_empty() || self.run.contains(run))
                && (!self.failed || entry.has_failed(*run, record.outcome.cost))
                && (self.reason.is_none() || with_reason.contains(run))
        };
        Ok(snapshot.visit_runs(entry, |first, records| {
            (first..).zip(records).filter(is_chosen).for_each(|(run, &record)| take(run, record))
        })?)
    }
}
