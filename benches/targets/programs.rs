//! What the farm adds to a program's run.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Size;
use crate::process::Scratch;

/// The sweep's time, and that which its programs ran for.
fn sweep(command: &str, runs: u64, threads: usize) -> anyhow::Result<(f64, f64)> {
    let scratch = Scratch::new()?;
    let solver = format!("[[solver]]\nname = 'p'\ncommand = {command}\n");
    scratch.write(
        "s.toml",
        &format!(
            "{solver}[[grid]]\nmodel = 'file'\nproblems = 's.toml'\nsolvers = 'p'\nruns = {runs}"
        ),
    )?;
    let seconds = scratch.run(&format!("run s.toml --threads {threads}"))?.seconds;
    let rows = scratch.json("runs")?;
    let micros: f64 =
        rows.as_array().into_iter().flatten().filter_map(|row| row["micros"].as_f64()).sum();
    Ok((seconds, micros / 1e6))
}

pub fn overhead(size: Size) -> anyhow::Result<()> {
    let (runs, started) = (size.pick(3000, 20), Instant::now());
    for _ in 0..runs {
        Command::new("echo").args(["o", "1"]).stdout(Stdio::null()).status()?;
    }
    let bare = 1e3 * started.elapsed().as_secs_f64() / runs as f64;
    let farmed = 1e3 * sweep("['echo', 'o', '1', '{problem}']", runs, 1)?.0 / runs as f64;
    println!(
        "`echo`: {bare:.2} ms alone, {farmed:.2} ms on one thread of the farm: {:.2} ms more",
        farmed - bare
    );
    let cores = slotfarm_worker::available_threads();
    let spin = "['awk', 'BEGIN { for (i = 0; i < 1e6; i++) s += i; print \"o\", 1 }']";
    let runs = size.pick(200, 2) * cores as u64;
    let (seconds, running) = sweep(spin, runs, cores)?;
    let (each, busy) = (1e3 * running / runs as f64, 100.0 * running / (seconds * cores as f64));
    println!("runs of {each:.0} ms on {cores} cores: a program was running {busy:.1}% of the time");
    Ok(())
}
