//! `slotfarm status`

use std::collections::BTreeMap;
use std::time::Duration;

use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_analysis::{answers, fairness, row};
use slotfarm_store::{
    Scope, SweepState, SweepStatus, WorkerDetails, WorkerKey, WorkerRow, WorkerState,
};

use crate::options::{Output, SweepChoice};
use crate::terminal;

/// Show a sweep's progress, its workers and the time left
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm status --db demo.db")]
pub struct Args {
    #[command(flatten)]
    store: SweepChoice,
    #[command(flatten)]
    output: Output,
}

/// Workers that are gone are listed only while the table stays this short.
const WORKERS_SHOWN: usize = 30;

pub fn run(args: &Args) -> anyhow::Result<()> {
    // The workers' runs are counted over all sweeps.
    let snapshot = args.store.snapshot(Scope::All)?;
    args.store.name_the_default(&snapshot)?;
    let SweepStatus { state, cells, done, total, seconds_left: left, priority, faults, .. } =
        snapshot.status()?;
    let (sweep, workers) = (&snapshot.sweep, snapshot.workers_now()?);
    let working = workers.iter().filter(|worker| worker.state == WorkerState::Working).count();
    let rate = workers.iter().fold(0.0, |sum, worker| sum + worker.rate);
    let columns = [
        "sweep",
        "state",
        "shard",
        "cells",
        "done",
        "total",
        "working",
        "runs_per_second",
        "seconds_left",
        "checkpoint_seconds",
    ];
    let overall = row![
        &sweep.name,
        state.name(),
        sweep.shard.as_ref(),
        cells,
        done,
        total,
        working,
        Value::Real(rate, 1),
        Value::real(left, 0),
        Value::Real(snapshot.time_in_checkpoints()?.as_secs_f64(), 0)
    ];
    let incidents = snapshot.incidents()?;
    let details = snapshot.worker_details()?;
    let entries = snapshot.entries(Scope::Current)?;
    let mut doubts = fairness::doubtful_runs(&snapshot, &entries)?;
    doubts.extend(answers::doubts(&snapshot, &entries)?);
    match args.output.format() {
        Format::Csv => terminal::print_table(&Table::new(columns, [overall]), Format::Csv),
        Format::Json => {
            let mut object = Table::new(columns, [overall]).objects().remove(0);
            object["workers"] = worker_table(&workers, &details).objects().into();
            object["doubts"] = doubts.into();
            object["incidents"] = incidents.into();
            terminal::print(&format!("{object:#}\n"))
        }
        Format::Table => {
            let shard =
                sweep.shard.as_ref().map_or_else(String::new, |shard| format!(", shard {shard}"));
            let mut text = format!(
                "sweep {}{shard}: {}, {done} of {total} runs in {cells} cells",
                sweep.name,
                state.name()
            );
            text += &match (state, left.and_then(|left| Duration::try_from_secs_f64(left).ok())) {
                (SweepState::Running, Some(left)) => {
                    format!(", {}, {} left\n", terminal::rate(rate), terminal::rough(left))
                }
                (SweepState::Running, None) if working == 0 => ", waiting for workers\n".to_owned(),
                (SweepState::Stopped | SweepState::Cancelled, _) if priority.is_some() => {
                    "; submitting it again to a standing farm resumes it\n".to_owned()
                }
                (SweepState::Stopped, _) => "; the command that started it resumes it\n".to_owned(),
                _ => "\n".to_owned(),
            };
            let shown = workers.len().min(WORKERS_SHOWN.max(working));
            let mut table = worker_table(&workers[..shown], &details);
            // The incidents below tell of each trouble, which is too long for a column.
            table.columns.pop();
            for row in &mut table.rows {
                row.pop();
            }
            text += &format!("\n{}", table.to_text());
            if shown < workers.len() {
                text += &format!("and {} earlier workers\n", workers.len() - shown);
            }
            text.extend(faults.iter().map(|fault| format!("\n{fault}\n")));
            text.extend(doubts.iter().map(|doubt| format!("\n{doubt}\n")));
            text.extend(incidents.iter().map(|incident| format!("\nincident: {incident}\n")));
            terminal::print(&text)
        }
    }
}

fn worker_table(workers: &[WorkerRow], details: &BTreeMap<WorkerKey, WorkerDetails>) -> Table {
    let row = |worker: &WorkerRow| {
        let identity = &worker.identity;
        let details = details.get(&worker.key).cloned().unwrap_or_default();
        let rate =
            Value::Real(worker.rate, if worker.rate > 0.0 && worker.rate < 10.0 { 4 } else { 0 });
        row![
            &identity.name,
            worker.state.name(),
            u64::from(identity.threads),
            &identity.simd,
            worker.runs,
            rate,
            details.cpu_model,
            details.trouble
        ]
    };
    Table::new(
        ["worker", "state", "threads", "simd", "runs", "runs_per_second", "cpu_model", "trouble"],
        workers.iter().map(row),
    )
}
