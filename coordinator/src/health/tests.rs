//! Simulated farms, in which a function says how each run ends.

use slotfarm_experiment::programs::{Log, Reason};
use slotfarm_search::{Stream, StreamKey};

use super::*;

const SOLVER: MethodIndex = MethodIndex(0);
const LACKS_LIBRARY: &str = "error while loading shared libraries";

/// From a worker, a run's number and a source of luck to the output of a crash.
type Crashes<'a> = &'a dyn Fn(u64, u64, &mut Stream) -> Option<&'static str>;

#[derive(Debug, Default)]
struct Outcome {
    blamed: BTreeSet<u64>,
    stored_failures: u64,
    repeats: u64,
}

fn crash(output: &str) -> Option<Failure> {
    let mut log = Log::default();
    log.reason = Some(Reason::Crash);
    log.output = output.to_owned();
    Failure::of(&log)
}

fn simulate(seed: u64, workers: u64, runs: u64, crashes: Crashes) -> Outcome {
    let mut health = Health::default();
    let mut outcome = Outcome::default();
    let mut luck = StreamKey::from_seed(seed).stream(0);
    let mut backlog = Vec::from_iter(0..runs);
    let mut failed = BTreeSet::new();
    while let Some(number) = backlog.pop() {
        let able = Vec::from_iter((0..workers).filter(|&it| !health.is_blamed(it, SOLVER)));
        let worker = able[luck.below(able.len())];
        let failure = crashes(worker, number, &mut luck).and_then(crash);
        if failure.is_some() {
            failed.insert(number);
        }
        health.observe(worker, SOLVER, Run { cell: CellIndex(0), number }, failure);
        loop {
            let actions = health.advance([(SOLVER, (0..workers).collect())].into());
            if actions.is_empty() {
                break;
            }
            for action in actions {
                match action {
                    Action::Repeat { worker, run } => {
                        outcome.repeats += 1;
                        let has_failed = crashes(worker, run.number, &mut luck).is_some();
                        health.repeated(worker, run, has_failed, false);
                    }
                    Action::Blame(Blame { worker, runs, .. }) => {
                        outcome.blamed.insert(worker);
                        for run in runs {
                            failed.remove(&run.number);
                            backlog.push(run.number);
                        }
                    }
                }
            }
        }
    }
    Outcome { stored_failures: failed.len() as u64, ..outcome }
}

#[test]
fn broken_workers_are_blamed_and_none_of_their_failures_stays() {
    for seed in 0..100 {
        for output in [LACKS_LIBRARY, "no licence"] {
            for broken in [1, 3] {
                let outcome =
                    simulate(seed, 4, 60, &|worker, _, _| (worker < broken).then_some(output));
                assert_eq!(outcome.blamed, (0..broken).collect(), "seed {seed}");
                assert_eq!(outcome.stored_failures, 0);
            }
        }
    }
}

#[test]
fn a_worker_that_breaks_late_or_fails_half_of_its_runs_is_found_too() {
    for seed in 0..50 {
        let late = simulate(seed, 4, 400, &|worker, run, _| {
            (run % 5 == 0 || worker == 2 && run < 100).then_some("")
        });
        assert_eq!(late.blamed, [2].into(), "seed {seed}");
        let unsteady = simulate(seed, 4, 400, &|worker, _, luck| {
            (worker == 2 && luck.below(2) == 0).then_some("")
        });
        assert_eq!((unsteady.blamed, unsteady.stored_failures), ([2].into(), 0), "seed {seed}");
    }
}

#[test]
fn a_solver_that_crashes_by_its_seed_keeps_every_crash_at_the_cost_of_few_repeats() {
    for (every, output) in [(1, ""), (4, ""), (1, LACKS_LIBRARY), (4, LACKS_LIBRARY)] {
        let outcome = simulate(1, 4, 1000, &|_, run, _| (run % every == 0).then_some(output));
        assert!(outcome.blamed.is_empty() && outcome.stored_failures == 1000 / every);
        assert!(outcome.repeats < 150, "{outcome:?}");
    }
}

#[test]
fn a_solver_that_crashes_at_random_is_seldom_taken_for_a_broken_worker() {
    for percent in [5, 25, 50, 75] {
        let mut blames = 0;
        let mut failures = 0;
        for seed in 0..200 {
            let outcome =
                simulate(seed, 4, 200, &|_, _, luck| (luck.below(100) < percent).then_some(""));
            blames += u64::from(!outcome.blamed.is_empty());
            failures += outcome.stored_failures;
        }
        let stored_percent = failures as f64 / 400.0;
        println!("{percent}% crashes: a blame in {blames} of 200 sweeps, {stored_percent}% stored");
        assert!(blames <= 10 && (stored_percent - percent as f64).abs() < 1.0);
    }
}
