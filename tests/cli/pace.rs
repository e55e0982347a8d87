//! The size of a sweep that a test interrupts.
//!
//! A test sees progress only when the coordinator commits, which is about five times a second on
//! any processor. On a fast one, a sweep of a fixed size could end between two commits.

use std::sync::LazyLock;

use crate::support::*;

const TRIAL: &str = "slots = 24\norders = 'WBD'\nvalues = 'IC-RND'\nruns = 201";

/// The trial's median run in a debug build on a 2 GHz AMD EPYC, for which the tests state their sizes.
const REFERENCE_MICROS: f64 = 140.0;

static SPEED_UP: LazyLock<f64> = LazyLock::new(measure_speed_up);

/// The runs or moves that last as long here as `work` does on the reference. It is never fewer.
pub fn scaled_to_this_machine(work: u64) -> u64 {
    (work as f64 * SPEED_UP.max(1.0)) as u64
}

/// The trial's runs are so short that other tests seldom interrupt one, and the median leaves those out.
fn measure_speed_up() -> f64 {
    let desk = Desk::new();
    desk.write("trial.toml", campus_sweep(TRIAL));
    desk.ok("run trial.toml --threads 1");
    let mut micros = Vec::from_iter(desk.table("runs").iter().map(|run| number(run, "micros")));
    micros.sort_by(f64::total_cmp);
    let median = micros[micros.len() / 2];
    REFERENCE_MICROS / median.max(1.0)
}
