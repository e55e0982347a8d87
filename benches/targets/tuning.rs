//! `tune` against irace, with the same parameter file, target runner, instances and budget.

use std::process::Command;

use anyhow::Context;

use crate::Size;
use crate::algorithms::{ALGORITHMS, Algorithm, Switches};
use crate::process::Scratch;

/// Makes this program a target runner.
pub const AS_TARGET: &str = "--target";

const TRAINING: std::ops::Range<u64> = 0..30;
const UNSEEN: u64 = 1000;

fn switches<'a>(words: &[&'a str]) -> Switches<'a> {
    words.as_chunks().0.iter().map(|&[switch, value]| (switch, value)).collect()
}

pub fn be_the_target(arguments: &[String]) -> anyhow::Result<()> {
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let [name, _, _, seed, file, rest @ ..] = &words[..] else {
        anyhow::bail!("too few arguments")
    };
    let algorithm = ALGORITHMS.iter().find(|it| it.name == *name).context("no such algorithm")?;
    let instance = std::fs::read_to_string(file)?.parse()?;
    println!("{:.9}", (algorithm.run)(instance, seed.parse()?, &switches(rest)));
    Ok(())
}

fn prepare(algorithm: &Algorithm) -> anyhow::Result<Scratch> {
    let (scratch, program) = (Scratch::new()?, std::env::current_exe()?);
    scratch.write("parameters.txt", algorithm.parameters)?;
    scratch.write("scenario.txt", "")?;
    let script =
        format!("#!/bin/sh\nexec '{}' {AS_TARGET} {} \"$@\"\n", program.display(), algorithm.name);
    scratch.write_script("target-runner", &script)?;
    TRAINING
        .into_iter()
        .try_for_each(|it| scratch.write(&format!("Instances/{it}"), &it.to_string()))?;
    scratch.write("other", &TRAINING.end.to_string())?;
    Ok(scratch)
}

fn ours(scratch: &Scratch, budget: u64, seed: u64) -> anyhow::Result<String> {
    let solver = "[[solver]]\nname = 't'\ntarget_runner = './target-runner'\nparameter_file = 'parameters.txt'";
    let grid = "[[grid]]\nproblems = 'Instances/*'\nsolvers = 't'\nruns = 1";
    scratch.write("s.toml", &format!("model = 'file'\nseed = {seed}\n{solver}\n{grid}\n[tune]\nbudget = {budget}\ntest = 'other'"))?;
    let found = scratch.json(&format!("tune s.toml --db {seed}.db"))?;
    let winner = found["winner"].as_object().context("no winner")?;
    Ok(winner
        .iter()
        .map(|(name, value)| format!("--{name} {} ", value.as_str().unwrap_or_default()))
        .collect())
}

fn iraces(scratch: &Scratch, budget: u64, seed: u64) -> anyhow::Result<String> {
    let flags = format!("--max-experiments {budget} --seed {seed}");
    let mut command = Command::new("Rscript");
    command.args(["-e", &format!("irace::irace.cmdline(strsplit('{flags}', ' ')[[1]])")]);
    let ended =
        command.current_dir(&scratch.0).output().context("it needs Debian's r-cran-irace")?;
    let out = String::from_utf8_lossy(&ended.stdout);
    let best = out.lines().skip_while(|line| !line.contains("as commandlines")).nth(1);
    let best = best.and_then(|line| line.trim().split_once(' '));
    Ok(best
        .with_context(|| format!("irace failed: {}", String::from_utf8_lossy(&ended.stderr)))?
        .1
        .to_owned())
}

pub fn against_irace(size: Size) -> anyhow::Result<()> {
    let (budget, seeds, tests) = size.pick((500, 10, 200), (200, 1, 2));
    for algorithm in &ALGORITHMS[size.pick(0, 1)..] {
        let scratch = prepare(algorithm)?;
        let on_unseen = |winner: String| {
            let words: Vec<&str> = winner.split_whitespace().collect();
            let costs =
                (UNSEEN..UNSEEN + tests).map(|it| (algorithm.run)(it, it, &switches(&words)));
            costs.sum::<f64>() / tests as f64
        };
        for (name, tuner) in [("tune", ours as fn(&Scratch, u64, u64) -> _), ("irace", iraces)] {
            let costs = (1..=seeds).map(|seed| tuner(&scratch, budget, seed).map(on_unseen));
            let mut costs: Vec<f64> = costs.collect::<anyhow::Result<_>>()?;
            costs.sort_by(f64::total_cmp);
            let mean = costs.iter().sum::<f64>() / costs.len() as f64;
            say!("{:<10} {name:<6} mean {mean:.4} of {costs:.4?}", algorithm.name);
        }
    }
    Ok(())
}
