//! Whole sweeps, through gRPC and the store.

use std::time::Duration;

use slotfarm_formats::catalogue;

use crate::process::Scratch;
use crate::{Size, kernel};

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A million runs of tre-s-92 against the bare kernel on as many threads, timed before and after.
pub fn million(size: Size) -> anyhow::Result<()> {
    let runs = size.pick(1_000_000, 1000);
    let instance = catalogue::find("tre-s-92").expect("it is in the catalogue");
    let solver = kernel::job(instance, instance.low)?.prepare();
    for threads in [1, 2] {
        let bare_rate = || {
            std::thread::scope(|scope| {
                let rate = || {
                    1e9 / kernel::time_tuned(
                        &mut *solver.runner(),
                        Duration::from_millis(size.pick(6000, 20)),
                    )
                };
                let running: Vec<_> = (0..threads).map(|_| scope.spawn(rate)).collect();
                running.into_iter().filter_map(|thread| thread.join().ok()).sum::<f64>()
            })
        };
        let (mut before, mut shares) = (bare_rate(), Vec::new());
        for _ in 0..size.pick(3, 1) {
            let measured = Scratch::with_sweep(&format!("problems = 'tre-s-92'\nruns = {runs}"))?
                .run(&format!("run s.toml --threads {threads}"))?;
            let (rate, after) = (f64::from(runs) / measured.seconds, bare_rate());
            let bare = f64::midpoint(std::mem::replace(&mut before, after), after);
            println!("{threads} threads: {measured}, {rate:.0} runs/s against {bare:.0} bare");
            shares.push(100.0 * rate / bare);
        }
        println!("{threads} threads: the median share of the bare rate is {:.0}%", median(shares));
    }
    Ok(())
}

pub fn thesis(size: Size) -> anyhow::Result<()> {
    let (scratch, sweep) = (Scratch::new()?, size.pick("thesis", "demo"));
    println!("run {sweep} on two threads: {}", scratch.run(&format!("run {sweep} --threads 2"))?);
    println!("report: {}", scratch.run("report")?);
    Ok(())
}

/// The seconds that a coordinator with some one-thread workers takes, from its start to its exit.
fn with_workers(grid: &str, flags: &str, workers: usize) -> anyhow::Result<f64> {
    let scratch = Scratch::with_sweep(grid)?;
    let _workers =
        (0..workers).map(|_| scratch.start("worker --threads 1")).collect::<Result<Vec<_>, _>>()?;
    Ok(scratch.run(&format!("coordinator s.toml --linger 0 {flags}"))?.seconds)
}

pub fn two_workers(size: Size) -> anyhow::Result<()> {
    let grid = format!(
        "problems = 'tre-s-92'\nsearches = 'anneal'\nmoves = {}\nruns = 12",
        size.pick(6_000_000, 1000)
    );
    let mut ratios = Vec::new();
    for _ in 0..size.pick(3, 1) {
        let (one, two) = (with_workers(&grid, "", 1)?, with_workers(&grid, "", 2)?);
        println!("one worker {one:.1} s, two workers {two:.1} s");
        ratios.push(one / two);
    }
    println!("the median speed-up is {:.2}", median(ratios));
    Ok(())
}

pub fn tasks(size: Size) -> anyhow::Result<()> {
    let tasks = size.pick(200_000, 200);
    let seconds =
        with_workers(&format!("problems = 'sta-f-83'\nruns = {tasks}"), "--max-batch 1", 1)?;
    println!(
        "{tasks} tasks of one run in {seconds:.1} s: {:.0} tasks/s",
        f64::from(tasks) / seconds
    );
    Ok(())
}

pub fn summary(size: Size) -> anyhow::Result<()> {
    let runs = size.pick(10_000_000, 1000);
    let scratch =
        Scratch::with_sweep(&format!("problems = 'ute-s-92'\nslots = 'high'\nruns = {runs}"))?;
    println!("{runs} runs in one cell: {}", scratch.run("run s.toml")?);
    println!(
        "the store holds {:.0} MB",
        scratch.0.path().join("slotfarm.db").metadata()?.len() as f64 / 1e6
    );
    println!("summary: {}", scratch.run("summary")?);
    Ok(())
}
