//! `slotfarm tune`

use std::path::PathBuf;
use std::sync::Arc;

use slotfarm_coordinator::Coordinator;
use slotfarm_experiment::SweepFile;
use slotfarm_experiment::tuning::TuningPlan;
use slotfarm_store::{Snapshot, Writer};

use crate::exit::Exit;
use crate::local_worker::{LocalWorker, versions_here};
use crate::options::{DEFAULT_ACCESS, DEFAULT_DB, Global, Network, Output, Threads, announce};
use crate::tuning::{conclude, search};
use crate::{signals, sweeping};

/// Search a method's parameters, and test the winner on other problems. The same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm tune tuning.toml --db tuning.db")]
pub struct Args {
    /// A sweep file with one [[grid]] and a [tune]
    file: PathBuf,
    /// The store. It is made if it is missing, and resumed if it is there
    #[arg(long, value_name = "FILE", default_value = DEFAULT_DB)]
    db: PathBuf,
    #[command(flatten)]
    threads: Threads,
    /// Serve workers, who need this file. This machine then works only if --threads is given
    #[arg(long, value_name = "FILE")]
    access: Option<PathBuf>,
    /// Also print every configuration that was tried. As CSV, print only those
    #[arg(long)]
    history: bool,
    #[command(flatten)]
    network: Network,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let mut sweep = SweepFile::read(&args.file)?;
    sweep.set_versions(&versions_here(&sweep)?);
    let plan = Arc::new(TuningPlan::new(sweep, &global.catalogue())?);
    // A store that cannot be read is refused below, with the reason.
    let earlier =
        Snapshot::open(&args.db).and_then(|store| store.sources_of(&plan.workload.sweep.name));
    let request = plan.request(&earlier.unwrap_or_default());
    let (workload, local) = (&plan.workload, sweeping::local_config(&args.db));
    let access =
        args.access.clone().or_else(|| args.network.is_open().then(|| DEFAULT_ACCESS.into()));
    let config = match &access {
        Some(access) => args.network.config(access, local),
        None => local,
    };
    signals::with_stop(async |stop| {
        let mut coordinator = Coordinator::open(Arc::clone(workload), &config).await?;
        access.iter().for_each(|access| announce(&coordinator, workload, access));
        let worker = (access.is_none() || args.threads.is_given()).then(|| {
            LocalWorker::start(&coordinator, workload, args.threads.count(), global.simd, &stop)
        });
        let (orders, own_plan) = (coordinator.take_orders(), Arc::clone(&plan));
        let searching = tokio::task::spawn_blocking(move || search(&own_plan, &request, orders));
        let ended = coordinator.serve(worker.as_ref().map_or(&stop, |it| &it.is_gone)).await?;
        let report = &ended.report;
        if let Some(worker) = worker {
            worker.finish(workload, report.interrupted).await?;
        }
        let found = searching.await?;
        if report.interrupted {
            let stored = args.db.display();
            return Err(Exit::Interrupted(format!(
                "stopped; its runs are in {stored}. Run the same command to resume."
            ))
            .into());
        }
        anyhow::ensure!(
            report.faults.is_empty(),
            "the tuning ended with faults:\n  {}",
            report.faults.join("\n  ")
        );
        tracing::info!("computed {} runs", report.computed);
        let conclusion = found.and_then(|(tuned, test)| {
            // From here on the store shows the test alone, and the rest under --all.
            let mut writer = Writer::open(&args.db)?;
            writer.begin(&test, None, crate::BUILD)?;
            writer.close()?;
            conclude(&plan, &tuned, &args.db, args.output.format(), args.history)
        });
        if access.is_some() {
            args.network.linger(ended, &stop).await;
        }
        conclusion
    })
}
