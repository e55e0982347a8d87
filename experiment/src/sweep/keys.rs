//! The keys of each table of a sweep file.

use slotfarm_formats::ReadOptions;

use crate::models;

/// Those at the top of the file.
pub(super) const TOP: &[&str] = &[
    "name",
    "seed",
    "weights",
    "model",
    "race",
    "objective",
    "penalty",
    "maximise",
    "labels",
    "problem",
    "solver",
    "ordering",
    "grid",
    "tune",
];

/// A grid's own keys.
pub(super) const GRID: &[&str] = &[
    "problems",
    "slots",
    "orders",
    "values",
    "searches",
    "runs",
    "weights",
    "model",
    "solvers",
    "seconds",
    "race",
    "parameters",
];
/// Those of a grid's own keys that came after release 0.1.1. Where a solver has a parameter of such a
/// name, the key is that parameter's, as it was then.
pub(super) const LATER: &[&str] =
    &["problem_list", "objective", "penalty", "maximise", "checker", "paired", "analyse"];

/// The same for the parameters of built-in methods, in a grid that has such a solver.
pub(super) const LATER_PARAMETERS: &[&str] = &[
    "repair",
    "population",
    "mutation",
    "proving",
    "eliminate",
    "buckets",
    "wide",
    "dead_ends",
    "best_first",
    "diffusion",
];

/// Those of a `[[solver]]`.
pub(super) const SOLVER: &[&str] = &[
    "name",
    "command",
    "files",
    "parameters",
    "pattern",
    "exit_codes",
    "target_runner",
    "parameter_file",
    "version",
    "env",
    "cores",
    "answers",
    "bound",
    "metrics",
    "keep",
];
/// A grid's overrule a solver's.
pub(super) const LIMITS: &[&str] = &["memory", "cpu_seconds", "grace"];

/// Those of an `[[ordering]]`.
pub(super) const ORDERING: &[&str] = &["name", "command", "seconds"];

/// Those of `[tune]`.
pub(super) const TUNE: &[&str] =
    &["budget", "seconds", "start", "test", "test_list", "parameters", "forbidden"];

/// The keys of a grid that are never a solver's parameters.
pub(super) fn reserved() -> Vec<&'static str> {
    let yielding = Vec::from_iter(models::yielding_keys());
    let of_models = Vec::from_iter(models::keys().filter(|key| !yielding.contains(key)));
    [GRID, LIMITS, ReadOptions::KEYS, &of_models].concat()
}
