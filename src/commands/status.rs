//! `slotfarm status`

use std::path::PathBuf;
use std::time::Duration;

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_store::{Scope, Snapshot, WorkerRow, WorkerState};

use crate::options::{DEFAULT_DB, Output};
use crate::terminal;

/// Show a sweep's progress, its workers and the time left
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm status --db demo.db")]
pub struct Args {
    /// The store
    #[arg(long, value_name = "FILE", default_value = DEFAULT_DB)]
    db: PathBuf,
    #[command(flatten)]
    output: Output,
}

/// Workers that are gone are listed only while the table stays this short.
const WORKERS_SHOWN: usize = 30;

pub fn run(args: &Args) -> anyhow::Result<()> {
    let snapshot = Snapshot::open(&args.db)?;
    let (sweep, entries, running) =
        (&snapshot.sweep, snapshot.entries(Scope::Current)?, snapshot.is_being_written());
    let done: u64 = entries.iter().map(|entry| entry.stored).sum();
    let total = entries
        .iter()
        .map(|entry| entry.wanted)
        .sum::<u64>()
        .saturating_sub(sweep.others_runs)
        .max(done);
    let state = match (done == total && !snapshot.is_sweep_incomplete()?, running) {
        (true, _) => "finished",
        (false, true) => "running",
        (false, false) => "stopped",
    };
    let mut workers = snapshot.workers()?;
    // A coordinator that was killed had no chance to say that its workers are gone.
    for worker in
        workers.iter_mut().filter(|worker| !running && worker.state == WorkerState::Working)
    {
        (worker.state, worker.rate) = (WorkerState::Lost, 0.0);
    }
    workers.sort_by_key(|worker| {
        (worker.state != WorkerState::Working, std::cmp::Reverse(worker.key))
    });
    let working = workers.iter().filter(|worker| worker.state == WorkerState::Working).count();
    let rate = workers.iter().fold(0.0, |sum, worker| sum + worker.rate);
    let left = sweep.seconds_left.filter(|_| state == "running");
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
        state,
        sweep.shard.as_ref(),
        entries.len(),
        done,
        total,
        working,
        Value::Real(rate, 1),
        Value::real(left, 0),
        Value::Real(snapshot.time_in_checkpoints()?.as_secs_f64(), 0)
    ];
    let incidents = snapshot.incidents()?;
    match args.output.format() {
        Format::Csv => terminal::print_table(&Table::new(columns, [overall]), Format::Csv),
        Format::Json => {
            let mut object = Table::new(columns, [overall]).objects().remove(0);
            object["workers"] = worker_table(&workers).objects().into();
            object["incidents"] = incidents.into();
            terminal::print(&format!("{object:#}\n"))
        }
        Format::Table => {
            let shard =
                sweep.shard.as_ref().map_or_else(String::new, |shard| format!(", shard {shard}"));
            let mut text = format!(
                "sweep {}{shard}: {state}, {done} of {total} runs in {} cells",
                sweep.name,
                entries.len()
            );
            text += &match (state, left.and_then(|left| Duration::try_from_secs_f64(left).ok())) {
                ("running", Some(left)) => {
                    format!(", {}, {} left\n", terminal::rate(rate), terminal::rough(left))
                }
                ("running", None) if working == 0 => ", waiting for workers\n".to_owned(),
                ("stopped", _) => "; the command that started it resumes it\n".to_owned(),
                _ => "\n".to_owned(),
            };
            let shown = workers.len().min(WORKERS_SHOWN.max(working));
            text += &format!("\n{}", worker_table(&workers[..shown]).to_text());
            if shown < workers.len() {
                text += &format!("and {} earlier workers\n", workers.len() - shown);
            }
            text.extend(incidents.iter().map(|incident| format!("\nincident: {incident}\n")));
            terminal::print(&text)
        }
    }
}

fn worker_table(workers: &[WorkerRow]) -> Table {
    let row = |worker: &WorkerRow| {
        let identity = &worker.identity;
        let rate =
            Value::Real(worker.rate, if worker.rate > 0.0 && worker.rate < 10.0 { 4 } else { 0 });
        row![
            &identity.name,
            worker.state.name(),
            u64::from(identity.threads),
            &identity.simd,
            worker.runs,
            rate
        ]
    };
    Table::new(
        ["worker", "state", "threads", "simd", "runs", "runs_per_second"],
        workers.iter().map(row),
    )
}
