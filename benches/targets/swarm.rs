//! Hundreds of simulated workers on loopback against a real coordinator.
//!
//! Each has its own TLS connection and answers at once, with one true result repeated. It claims
//! 2.5 ms a run, so the coordinator deals batches of 80 runs and rescores and stores each.

use std::time::{Duration, Instant};

use slotfarm_experiment::BatchResult;
use slotfarm_experiment::batch::run_batch;
use slotfarm_formats::catalogue;
use slotfarm_proto::access::Access;
use slotfarm_proto::handshake;
use slotfarm_proto::wire::{self, from_coordinator, from_worker::Body};
use slotfarm_solver::Unwatched;
use tokio::sync::mpsc::unbounded_channel;
use tokio_stream::wrappers::UnboundedReceiverStream;

use crate::process::Scratch;
use crate::{Size, kernel};

const CLAIMED_TIME: Duration = Duration::from_micros(2500);

async fn pretend(access: Access, hello: wire::Hello, one_run: BatchResult) -> anyhow::Result<u64> {
    let (outgoing, to_send) = unbounded_channel();
    outgoing.send(Body::Hello(hello).into())?;
    let mut incoming = slotfarm_worker::connect(&access)
        .await?
        .work(UnboundedReceiverStream::new(to_send))
        .await?
        .into_inner();
    let mut tasks = 0;
    while let Ok(Some(message)) = incoming.message().await {
        if let Some(from_coordinator::Body::Task(task)) = message.body {
            let result = BatchResult {
                records: one_run.records.repeat(task.runs as usize),
                busy: CLAIMED_TIME * task.runs as u32,
                ..one_run.clone()
            };
            outgoing.send(Body::Result(wire::TaskResult::new(task.id, &result)).into()).ok();
            tasks += 1;
        }
    }
    Ok(tasks)
}

pub fn run(size: Size) -> anyhow::Result<()> {
    let (workers, runs) = size.pick((500, 10_000_000), (5, 100_000));
    let instance = catalogue::find("tre-s-92").expect("it is in the catalogue");
    let job = kernel::job(instance, instance.low)?;
    let hello = handshake::hello("benchmark", "simulated", job.simd, 1);
    let one_run = run_batch(&*job.prepare(), 0..1, &mut Unwatched).expect("nothing stops it");

    let scratch = Scratch::with_sweep(&format!("problems = 'tre-s-92'\nruns = {runs}"))?;
    let coordinator = scratch.start("coordinator s.toml --linger 0")?;
    let (path, started) = (scratch.0.path().join("slotfarm.access"), Instant::now());
    while !path.exists() && started.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(5));
    }
    let access = Access::read(&path)?;
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let join = |number: u32| {
        runtime.spawn(pretend(
            access.clone(),
            wire::Hello { instance: number.to_string(), ..hello.clone() },
            one_run.clone(),
        ))
    };
    let swarm: Vec<_> = (0..workers).map(join).collect();
    let measured = coordinator.finish()?;
    let tasks: Vec<u64> = swarm
        .into_iter()
        .filter_map(|worker| runtime.block_on(worker).ok()?.ok())
        .filter(|&tasks| tasks > 0)
        .collect();
    let stored = scratch.json("status")?["done"].as_f64().unwrap_or(0.0);
    println!("{} of {workers} workers had tasks; the coordinator took {measured}", tasks.len());
    println!(
        "{:.0} results/s stored, in {:.0} tasks/s",
        stored / measured.seconds,
        tasks.iter().sum::<u64>() as f64 / measured.seconds
    );
    Ok(())
}
