//! `slotfarm coordinator`

use std::path::PathBuf;
use std::sync::Arc;

use slotfarm_coordinator::{Config, Coordinator, Ended, Progress, Scaler, Scaling};
use slotfarm_experiment::Workload;
use slotfarm_formats::files::shell_word;
use slotfarm_proto::access::Access;
use tokio_util::sync::CancellationToken;

use crate::exit::Exit;
use crate::options::{
    DEFAULT_ACCESS, Global, Network, Output, Scale, Web, announce, announce_address,
};
use crate::signals;
use crate::sweeping::{self, SWEEP_HELP, SweepOptions};

/// Serve a sweep to workers until it is done, or stay and serve any. The same command resumes
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slotfarm coordinator demo --db farm.db --listen 0.0.0.0:7878 \
        --access farm.access\n  slotfarm coordinator --stay --db farm.db --access farm.access --web 8080\n  \
        slotfarm coordinator --stay --listen 0.0.0.0:0 --scale slurm --max-workers 40 -- --time=4:00:00"
)]
pub struct Args {
    #[arg(value_name = "SWEEP", help = SWEEP_HELP, required_unless_present = "stay")]
    file: Option<PathBuf>,
    /// Keep the workers, and serve the sweeps that are submitted, until a signal ends it
    #[arg(long)]
    stay: bool,
    #[command(flatten)]
    sweep: SweepOptions,
    /// The file that workers need. It is made with a token and a certificate, or reused
    #[arg(long, value_name = "FILE", default_value = DEFAULT_ACCESS)]
    access: PathBuf,
    /// Also write the access file here, without the key and the admin secret that lie beside it
    #[arg(long, value_name = "FILE", requires = "stay")]
    access_copy: Option<PathBuf>,
    #[command(flatten)]
    network: Network,
    #[command(flatten)]
    web: Web,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    scale: Scale,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let workload =
        args.file.as_ref().map(|file| args.sweep.runs.workload(file, global)).transpose()?;
    let config = args.network.config(&args.access, args.sweep.config());
    signals::with_stop(async |stop| match workload {
        Some(workload) if !args.stay => {
            serve_one(args, Arc::new(workload), &config, global, &stop).await
        }
        first => stand(args, first, &config, global, &stop).await,
    })
}

async fn serve_one(
    args: &Args,
    workload: Arc<Workload>,
    config: &Config,
    global: &Global,
    stop: &CancellationToken,
) -> anyhow::Result<()> {
    let listener = args.web.listen().await?;
    let coordinator = args.sweep.start(&workload, config).await?;
    announce(&coordinator, &workload, &args.access);
    let _page = Web::serve(listener, &coordinator, global.simd)?;
    let ended = sweeping::serve(coordinator, &workload, stop).await?;
    let conclusion =
        sweeping::conclude(&workload, &ended.report, &args.sweep.db, args.output.format());
    args.network.linger(ended, stop).await;
    conclusion
}

async fn stand(
    args: &Args,
    first: Option<Workload>,
    config: &Config,
    global: &Global,
    stop: &CancellationToken,
) -> anyhow::Result<()> {
    // As for the access file itself, a file that is something else is not overwritten.
    if let Some(copy) =
        args.access_copy.as_ref().filter(|it| it.metadata().is_ok_and(|it| it.len() > 0))
    {
        Access::read(copy)?;
    }
    let access = args.access_copy.as_ref().unwrap_or(&args.access);
    let scaling = args.scale.scaling(&args.sweep.db, access)?;
    let listener = args.web.listen().await?;
    args.sweep.settle_disputes()?;
    let mut coordinator = Coordinator::stand(config).await?;
    if let Some(copy) = &args.access_copy {
        coordinator.access.write(copy)?;
    }
    if scaling.is_some() {
        signals::stop_on_hangup(stop)?;
    }
    let scaler = match &scaling {
        Some(scaling) => Some(start_scaler(&coordinator, scaling).await?),
        None => None,
    };
    if let Some(workload) = first {
        coordinator.submit(&workload, args.sweep.runs.retry_failed)?;
    }
    announce_address(&coordinator, &args.access);
    tracing::info!(
        "send sweeps with `slotfarm submit SWEEP --access {}`",
        shell_word(&args.access)
    );
    let _page = Web::serve(listener, &coordinator, global.simd)?;
    let ended = serve_with_jobs(coordinator, scaler, stop).await?;
    let (is_unfinished, Progress { done, total, .. }) =
        (ended.report.interrupted, ended.report.progress);
    ended.close().await;
    if is_unfinished {
        let message = format!(
            "stopped with {done} of the queue's {total} runs stored in {}. Run the same command to \
             resume.",
            args.sweep.db.display()
        );
        return Err(Exit::Interrupted(message).into());
    }
    tracing::info!("stopped, with no sweep running");
    Ok(())
}

async fn start_scaler(coordinator: &Coordinator, scaling: &Scaling) -> anyhow::Result<Scaler> {
    let scaler = Scaler::start(coordinator, scaling).await;
    let scaler = scaler.map_err(|cause| anyhow::anyhow!("--scale slurm: {cause}"))?;
    if coordinator.listening.ip().is_loopback() {
        tracing::warn!("jobs on other nodes cannot reach this farm; add --listen 0.0.0.0:0");
    }
    Ok(scaler)
}

/// The jobs are cancelled however the farm ends.
async fn serve_with_jobs(
    coordinator: Coordinator,
    scaler: Option<Scaler>,
    stop: &CancellationToken,
) -> anyhow::Result<Ended> {
    let is_over = CancellationToken::new();
    let scaling = scaler.map(|scaler| tokio::spawn(scaler.run(is_over.clone())));
    let ended = coordinator.serve(stop).await;
    is_over.cancel();
    if let Some(scaling) = scaling {
        scaling.await?;
    }
    Ok(ended?)
}
