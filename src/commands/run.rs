//! `slotfarm run`

use std::path::PathBuf;
use std::sync::Arc;

use slotfarm_coordinator::Config;
use slotfarm_experiment::runs::Shard;

use crate::local_worker::{LocalWorker, versions_here};
use crate::options::{Global, Output, Threads, Web};
use crate::sweeping::{self, SWEEP_HELP, SweepOptions};
use crate::{signals, terminal};

/// Run a sweep on this machine. The same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm run demo --db demo.db")]
pub struct Args {
    #[arg(value_name = "SWEEP", help = SWEEP_HELP)]
    file: PathBuf,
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
    web: Web,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let mut workload = args.sweep.runs.workload(&args.file, global)?;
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
    workload.set_versions(&versions_here(&workload.sweep)?);
    let workload = Arc::new(workload);
    signals::with_stop(async |stop| {
        let config = Config { shard: args.shard, ..args.sweep.config() };
        let listener = args.web.listen().await?;
        let coordinator = args.sweep.start(&workload, &config).await?;
        let page = Web::serve(listener, &coordinator, global.simd)?;
        let worker =
            LocalWorker::start(&coordinator, &workload, args.threads.count(), global.simd, &stop);
        let ended = sweeping::serve(coordinator, &workload, &worker.is_gone).await?;
        drop(page);
        worker.finish(&workload, ended.report.interrupted).await?;
        sweeping::conclude(&workload, &ended.report, &args.sweep.db, args.output.format())
    })
}
