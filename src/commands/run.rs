//! `slotfarm run`

use std::time::Duration;

use slotfarm_coordinator::Config;
use slotfarm_experiment::runs::Shard;
use slotfarm_worker::{AccessSource, DEFAULT_CHECKPOINT_EVERY};
use tokio_util::sync::CancellationToken;

use crate::options::{Global, Output, Threads};
use crate::sweeping::{self, SweepOptions};
use crate::{signals, terminal};

/// Run a sweep on this machine. The same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm run demo --db demo.db")]
pub struct Args {
    #[command(flatten)]
    sweep: SweepOptions,
    #[command(flatten)]
    threads: Threads,
    /// Do share I of N, for `merge` to join later. I may count from 0 or from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Print the cells, the runs and an estimate of the time, and store nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let workload = args.sweep.workload(global)?;
    if args.dry_run {
        let table = super::dry_run::estimate(
            &workload,
            &args.sweep.db,
            args.shard.unwrap_or(Shard::WHOLE),
            args.threads.count(),
            global.simd,
        )?;
        return terminal::print_table(&table, args.output.format());
    }
    signals::with_stop(async |stop| {
        let config = Config { shard: args.shard, ..args.sweep.config() };
        let coordinator = args.sweep.start(&workload, &config).await?;
        let worker = slotfarm_worker::Config {
            access: AccessSource::Given(coordinator.access.clone()),
            connect: Vec::new(),
            threads: args.threads.count(),
            simd: global.simd,
            name: None,
            build: crate::BUILD.to_owned(),
            idle_timeout: Duration::from_secs(60),
            checkpoint_every: DEFAULT_CHECKPOINT_EVERY,
        };
        // A signal stops the worker first, so that its last checkpoints are stored.
        let worker_is_gone = CancellationToken::new();
        let (gone, worker_stop) = (worker_is_gone.clone().drop_guard(), stop.child_token());
        let stop_worker = worker_stop.clone().drop_guard();
        let working = tokio::spawn(async move {
            let _gone = gone;
            slotfarm_worker::work(&worker, &worker_stop).await
        });
        let ended = sweeping::serve(coordinator, &workload, &worker_is_gone).await?;
        drop(stop_worker);
        if ended.report.interrupted {
            working.await??;
        }
        sweeping::conclude(&workload, &ended.report, &args.sweep.db, args.output.format())
    })
}
