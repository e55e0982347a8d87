//! The scripts in `tests/faults`. Each sets up one fault, and says at its top what is right.

use crate::support::*;

#[track_caller]
fn holds(script: &str) {
    Desk::new().shell(&format!("bash {REPOSITORY}/tests/faults/{script}.sh")).exits(0);
}

#[test]
fn broken_worker_decides_verdict() {
    holds("broken-worker-decides-verdict");
}

#[test]
fn equal_files_different_names() {
    holds("equal-files-different-names");
}

#[test]
fn huge_whole_costs() {
    holds("huge-whole-costs");
}

#[test]
fn irace_cost_then_time() {
    holds("irace-cost-then-time");
}

#[test]
fn job_signal_reaches_solver_first() {
    holds("job-signal-reaches-solver-first");
}

#[test]
#[ignore = "needs python3 with venv"]
fn memory_counted_twice() {
    holds("memory-counted-twice");
}

#[test]
fn small_costs_zeroed() {
    holds("small-costs-zeroed");
}

#[test]
fn starved_of_cpu() {
    holds("starved-of-cpu");
}

#[test]
fn suspended_program() {
    holds("suspended-program");
}

#[test]
fn tune_overstates_problems() {
    holds("tune-overstates-problems");
}

#[test]
fn tune_picks_crashing() {
    holds("tune-picks-crashing");
}

#[test]
#[ignore = "needs python3 with venv"]
fn two_venvs() {
    holds("two-venvs");
}

#[test]
fn unreadable_last_cost() {
    holds("unreadable-last-cost");
}

#[test]
#[ignore = "needs python3 with venv"]
fn venv_behind_wrapper() {
    holds("venv-behind-wrapper");
}
