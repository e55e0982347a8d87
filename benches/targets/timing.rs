//! Time as the objective: a solver against itself, and `tune` against irace, both with capping.

use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::Context;
use slotfarm_tuning::{Space, Values, irace};

use crate::process::Scratch;
use crate::{Size, formulas};

/// Makes this program irace's target runner for a scenario.
pub const AS_RUNNER: &str = "--timed-target";

/// A run's limit, in CPU seconds.
const LIMIT: f64 = 0.25;
const PENALTY: f64 = 2.0;
const TRAINING: std::ops::Range<u64> = 0..40;
const UNSEEN: u64 = 1000;

struct Scenario {
    name: &'static str,
    /// As irace reads them. Each makes one word.
    parameters: &'static str,
    /// Their values in that order. Both tuners start from these.
    defaults: &'static str,
    /// The words before them.
    command: fn() -> anyhow::Result<Vec<String>>,
    /// The file of an instance.
    instance: fn(u64) -> String,
}

fn walk() -> anyhow::Result<Vec<String>> {
    let program = std::env::current_exe()?.display().to_string();
    Ok([&program, formulas::AS_SOLVER, "{problem}", "{seed}"].map(str::to_owned).to_vec())
}

const SCENARIOS: [Scenario; 2] = [
    Scenario {
        name: "walk",
        parameters: r#"shape "--shape=" c (polynomial, exponential)
greed "--greed=" r (1.5, 4)
offset "--offset=" r (0.3, 2)
make "--make=" r (0.7, 1.6)
noise "--noise=" r,log (0.001, 0.3)
tabu "--tabu=" i (0, 20)
"#,
        defaults: "exponential 3 1 1 0.02 5",
        command: walk,
        instance: |number| number.to_string(),
    },
    Scenario {
        name: "minisat",
        parameters: r#"decay "-var-decay=" r (0.5, 0.999)
forget "-cla-decay=" r (0.5, 0.999)
random "-rnd-freq=" r (0, 0.5)
first "-rfirst=" i,log (2, 5000)
growth "-rinc=" r (1.1, 4)
luby "" c ("-luby", "-no-luby")
phase "-phase-saving=" c (0, 1, 2)
shorten "-ccmin-mode=" c (0, 1, 2)
"#,
        defaults: "0.95 0.999 0 100 2 -luby 2 2",
        command: || {
            Ok(["minisat", "-verb=0", "-rnd-seed={seed}", "{problem}"].map(str::to_owned).to_vec())
        },
        instance: |number| formulas::dimacs(number, 160, 682),
    },
];

impl Scenario {
    fn space(&self) -> anyhow::Result<Space> {
        irace::read(self.parameters).map_err(|(_, cause)| anyhow::anyhow!(cause))
    }

    fn default_values(&self) -> anyhow::Result<Values> {
        let names = self.space()?.dimensions.into_iter().map(|dimension| dimension.name);
        Ok(names.zip(self.defaults.split(' ').map(str::to_owned)).collect())
    }

    /// The CPU seconds of one run, and whether it ended within a limit.
    fn run(
        &self,
        file: &str,
        seed: &str,
        switches: &[String],
        limit: f64,
    ) -> anyhow::Result<(f64, bool)> {
        let fill = |word: String| word.replace("{problem}", file).replace("{seed}", seed);
        let words = Vec::from_iter((self.command)()?.into_iter().map(fill));
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(switches).stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = command.spawn().with_context(|| format!("it needs {}", words[0]))?;
        let first_number = |text: String| text.split(' ').next().unwrap_or_default().parse::<f64>();
        loop {
            std::thread::sleep(Duration::from_millis(1));
            // A process that has ended shows its time until it is waited for.
            let read = |name: &str| std::fs::read_to_string(format!("/proc/{}/{name}", child.id()));
            let has_ended = read("stat")?.contains(") Z ");
            let seconds = first_number(read("schedstat")?)? / 1e9;
            if has_ended || seconds >= limit {
                child.kill()?;
                let is_solved =
                    matches!(child.wait()?.code(), Some(0 | 10 | 20)) && seconds < limit;
                return Ok((seconds, is_solved));
            }
        }
    }

    /// The PAR of each configuration on instances that no tuner has seen, in milliseconds. They take
    /// turns, so that a change in the machine's load meets them all.
    fn on_unseen(
        &self,
        scratch: &Scratch,
        configurations: &[&[String]],
        count: u64,
    ) -> anyhow::Result<Vec<f64>> {
        let file = scratch.0.path().join("unseen").display().to_string();
        let mut means = vec![0.0; configurations.len()];
        for number in UNSEEN..UNSEEN + count {
            scratch.write("unseen", &(self.instance)(number))?;
            for (switches, mean) in configurations.iter().zip(&mut means) {
                let (seconds, is_solved) = self.run(&file, &number.to_string(), switches, LIMIT)?;
                *mean += 1000.0 * if is_solved { seconds } else { PENALTY * LIMIT } / count as f64;
            }
        }
        Ok(means)
    }

    fn prepare(&self) -> anyhow::Result<Scratch> {
        let scratch = Scratch::new()?;
        scratch.write("parameters.txt", self.parameters)?;
        let names = Vec::from_iter(self.space()?.dimensions.into_iter().map(|own| own.name));
        scratch.write("defaults.txt", &format!("{}\n{}\n", names.join(" "), self.defaults))?;
        let program = std::env::current_exe()?;
        let script =
            format!("#!/bin/sh\nexec '{}' {AS_RUNNER} {} \"$@\"\n", program.display(), self.name);
        scratch.write_script("target-runner", &script)?;
        for number in TRAINING {
            scratch.write(&format!("Instances/{number}"), &(self.instance)(number))?;
        }
        scratch.write("other", &(self.instance)(TRAINING.end))?;
        Ok(scratch)
    }
}

/// irace gives it the configuration's and the instance's number, the seed, the file and the cap. Its
/// limits must be whole, so the two speak in milliseconds.
pub fn be_the_runner(arguments: &[String]) -> anyhow::Result<()> {
    let [name, _, _, seed, file, cap, switches @ ..] = arguments else {
        anyhow::bail!("too few arguments")
    };
    let scenario = SCENARIOS.iter().find(|own| own.name == name).context("no such scenario")?;
    let cap: f64 = cap.parse()?;
    let (seconds, is_solved) = scenario.run(file, seed, switches, cap / 1000.0)?;
    let time = 1000.0 * seconds;
    println!("{:.3} {time:.3}", if is_solved { time } else { cap });
    Ok(())
}

/// A tuner's winner as switches, and the CPU seconds of the runs that it made.
type Found = (Vec<String>, f64);

fn ours(scenario: &Scenario, scratch: &Scratch, seconds: u64, seed: u64) -> anyhow::Result<Found> {
    let space = scenario.space()?;
    let mut command = (scenario.command)()?;
    command.extend(space.dimensions.iter().map(|own| format!("{}{{{}}}", own.switch, own.name)));
    let defaults = scenario.default_values()?.into_iter();
    let defaults = Vec::from_iter(defaults.map(|(name, value)| format!("{name} = '{value}'")));
    // The clock's limit is wide, since irace's runner has none.
    let sweep = format!(
        "model = 'file'\nobjective = 'time'\npenalty = {PENALTY}\nseed = {seed}\n\
         [[solver]]\nname = 't'\ncommand = {command:?}\nparameters = {{ {} }}\n\
         [[grid]]\nproblems = 'Instances/*'\nsolvers = 't'\nruns = 1\ncpu_seconds = {LIMIT}\n\
         [tune]\nseconds = {seconds}\ntest = 'other'\nparameters = 'parameters.txt'",
        defaults.join(", ")
    );
    scratch.write("s.toml", &sweep)?;
    let found = scratch.json(&format!("tune s.toml --threads 1 --db {seed}.db"))?;
    let winner: Values = serde_json::from_value(found["winner"].clone())?;
    Ok((irace::switches(&space, &winner), found["seconds"].as_f64().context("no time")?))
}

fn iraces(_: &Scenario, scratch: &Scratch, seconds: u64, seed: u64) -> anyhow::Result<Found> {
    let [budget, limit] = [seconds as f64, LIMIT].map(|seconds| 1000.0 * seconds);
    let settings = format!(
        "capping = 1\nmaxTime = {budget}\nboundMax = {limit}\nboundPar = {PENALTY}\n\
         minMeasurableTime = 1\nconfigurationsFile = 'defaults.txt'\nseed = {seed}\n"
    );
    scratch.write("scenario.txt", &settings)?;
    let mut command = Command::new("Rscript");
    command.args(["-e", "irace::irace.cmdline(character())"]).current_dir(&scratch.0);
    let ended = command.output().context("it needs Debian's r-cran-irace")?;
    let out = String::from_utf8_lossy(&ended.stdout);
    let failed = || format!("irace failed: {}", String::from_utf8_lossy(&ended.stderr));
    let best = out.lines().skip_while(|line| !line.contains("as commandlines")).nth(1);
    let switches = best.with_context(failed)?.split_whitespace().skip(1).map(str::to_owned);
    let used = out.lines().rev().find_map(|line| line.strip_prefix("# timeUsed: "));
    Ok((switches.collect(), used.with_context(failed)?.trim().parse::<f64>()? / 1000.0))
}

pub fn against_irace(size: Size) -> anyhow::Result<()> {
    type Tuner = fn(&Scenario, &Scratch, u64, u64) -> anyhow::Result<Found>;
    let (seconds, seeds, tests) = size.pick((30, 10, 100), (1, 1, 2));
    // irace refuses so small a budget.
    let tuners = &[("tune", ours as Tuner), ("irace", iraces)][..size.pick(2, 1)];
    for scenario in &SCENARIOS[size.pick(0, 1)..] {
        let scratch = scenario.prepare()?;
        let defaults = irace::switches(&scenario.space()?, &scenario.default_values()?);
        let mut found = Vec::new();
        for seed in 1..=seeds {
            for (_, tuner) in tuners {
                found.push(tuner(scenario, &scratch, seconds, seed)?);
            }
        }
        let winners = found.iter().map(|(winner, _)| &winner[..]);
        let all = Vec::from_iter(winners.chain([&defaults[..]]));
        let times = scenario.on_unseen(&scratch, &all, tests)?;
        say!("{:<8} defaults {:.1} ms", scenario.name, times[found.len()]);
        for (place, (name, _)) in tuners.iter().enumerate() {
            let own = (place..found.len()).step_by(tuners.len());
            let used = own.clone().map(|run| found[run].1).sum::<f64>() / seeds as f64;
            let mut times = Vec::from_iter(own.map(|run| times[run]));
            times.sort_by(f64::total_cmp);
            let mean = times.iter().sum::<f64>() / seeds as f64;
            say!(
                "{:<8} {name:<8} {mean:.1} ms of {times:.1?}, after {used:.1} CPU seconds",
                scenario.name
            );
        }
    }
    Ok(())
}

/// How often the local search differs "significantly" from itself on a problem, where a third of its
/// runs time out. Every problem is the same formula under another name, and so has other seeds.
pub fn self_comparison(size: Size) -> anyhow::Result<()> {
    let (problems, runs, pilot_runs) = size.pick((400, 15, 300), (2, 4, 3));
    let scratch = Scratch::new()?;
    for number in 0..problems {
        scratch.write(&format!("formulas/{number}"), &format!("1 {number}"))?;
    }
    let switches = ["--greed=2.06", "--offset=0.9", "--make=1"].map(str::to_owned);
    let file = scratch.0.path().join("formulas/0").display().to_string();
    let pilot = (1..=pilot_runs)
        .map(|seed: usize| Ok(SCENARIOS[0].run(&file, &seed.to_string(), &switches, LIMIT)?.0));
    let mut pilot: Vec<f64> = pilot.collect::<anyhow::Result<_>>()?;
    pilot.sort_by(f64::total_cmp);
    let limit = pilot[2 * pilot_runs / 3];
    let command = [walk()?, switches.to_vec()].concat();
    let solvers =
        ["a", "b"].map(|name| format!("[[solver]]\nname = '{name}'\ncommand = {command:?}\n"));
    let grid = format!(
        "problems = 'formulas/*'\nsolvers = ['a', 'b']\nruns = {runs}\ncpu_seconds = {limit:.3}"
    );
    scratch.write(
        "s.toml",
        &format!("model = 'file'\nobjective = 'time'\n{}[[grid]]\n{grid}", solvers.concat()),
    )?;
    scratch.run("run s.toml")?;
    let rows = scratch.json("compare a b")?;
    let rows = rows.as_array().context("no rows")?;
    let count = |column: &str| {
        rows.iter().filter(|row| row[column].as_f64().is_some_and(|p| p < 0.05)).count()
    };
    let solved: u64 = rows
        .iter()
        .flat_map(|row| ["solved_a", "solved_b"].map(|side| row[side].as_u64()))
        .flatten()
        .sum();
    let timed_out = 100.0 * (1.0 - solved as f64 / (2 * problems * runs) as f64);
    say!("{timed_out:.0}% of the runs timed out at {limit:.3} s");
    say!(
        "p < 0.05 on {} of {problems} problems, and after Holm's correction on {}",
        count("p_log_rank"),
        count("p_holm")
    );
    Ok(())
}
