//! `slotfarm run --dry-run`

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_experiment::batch::run_batch;
use slotfarm_experiment::runs::{Shard, count};
use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_search::{Simd, Unwatched};
use slotfarm_store::{Fault, Scope, Snapshot, StoreError};

use crate::terminal;

/// Short runs are timed for up to this long, to correct the guesses for this machine.
const TRIAL_TIME: Duration = Duration::from_millis(1500);

pub fn estimate(
    workload: &Workload,
    db: &Path,
    shard: Shard,
    threads: usize,
    simd: Simd,
) -> anyhow::Result<Table> {
    let stored: HashMap<[u8; 32], u64> = match Snapshot::open(db) {
        Err(StoreError { fault: Fault::Missing | Fault::NoSweep(_), .. }) => HashMap::new(),
        snapshot => snapshot?
            .entries(Scope::All)?
            .iter()
            .filter_map(|entry| Some((entry.spec()?.key().0, entry.stored)))
            .collect(),
    };
    let wanted =
        |cell: &WantedCell| shard.share(cell.key, cell.runs).iter().map(count).sum::<u64>();
    let to_do = |cell: &WantedCell| {
        wanted(cell).saturating_sub(stored.get(&cell.key.0).copied().unwrap_or(0))
    };
    let guess = |cell: &WantedCell| cell.guess_nanos as f64 / 1e9;
    let mut heaviest: Vec<&WantedCell> =
        workload.cells.iter().filter(|cell| to_do(cell) > 0).collect();
    heaviest.sort_by(|a, b| (guess(b) * to_do(b) as f64).total_cmp(&(guess(a) * to_do(a) as f64)));

    let (started, mut total, mut longest) = (Instant::now(), 0.0, 0.0f64);
    let (mut guessed, mut timed) = (1e-3, 1e-3);
    for cell in heaviest {
        // A time limit needs no correcting, and no program is run.
        let is_guessed = cell.cell.method.is_repeatable();
        let mut seconds = guess(cell) * if is_guessed { timed / guessed } else { 1.0 };
        if is_guessed && guess(cell) < 0.1 && started.elapsed() < TRIAL_TIME {
            let runs = ((0.003 / guess(cell)) as u64).clamp(1, 64);
            let solver =
                cell.cell.prepare(workload.problem_of(cell), simd).map_err(anyhow::Error::msg)?;
            seconds =
                run_batch(&*solver, 0..runs, &mut Unwatched).unwrap_or_default().busy.as_secs_f64()
                    / runs as f64;
            (guessed, timed) = (guessed + guess(cell), timed + seconds);
        }
        total += seconds * to_do(cell) as f64;
        longest = longest.max(seconds);
    }
    let seconds = (total / threads as f64).max(longest);
    let sum = |runs: &dyn Fn(&WantedCell) -> u64| workload.cells.iter().map(runs).sum::<u64>();
    let time = terminal::rough(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    let row = row![
        &workload.sweep.name,
        workload.problems.len(),
        workload.cells.len(),
        sum(&wanted),
        sum(&to_do),
        threads,
        Value::Real(seconds, 1),
        time
    ];
    Ok(Table::new(
        [
            "sweep",
            "problems",
            "cells",
            "runs",
            "runs_to_do",
            "threads",
            "estimated_seconds",
            "estimated_time",
        ],
        [row],
    ))
}
