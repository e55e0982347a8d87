//! Hybrid search (thesis, chapter 6): good partial solutions for a critical sub-problem are
//! extended by construction. The sub-problem has the tables that lie wholly within its variables.

use std::collections::BTreeSet;

use slotfarm_search::{Monitor, Solver, Stream};
use slotfarm_solver::searches::hybrid::critical_order;
use slotfarm_solver::values::least_error::ERR_RND;

use crate::complete;
use crate::construct::{CONSTRUCT, Extension, Recipe, Start, starting_with};
use crate::methods::{Job, Order, Search, as_in_the_thesis};
use crate::network::{Network, Value};

/// The shared search's checks are spread over this many runs, however many a sweep asks for.
const THESIS_RUNS: u64 = 100;

pub(crate) static HYD_BIG: Search = Search {
    part: || {
        as_in_the_thesis("HYD-BIG", "extend the best solution of the heaviest edges' variables")
    },
    prepare: |job| searched(heaviest(&job), 1, job),
    placing_order: |job| order_from(&heaviest(job), job),
    ..CONSTRUCT
};

pub(crate) static HYD_TEN: Search = Search {
    part: || {
        as_in_the_thesis("HYD-TEN", "extend the last improvements for those variables in turn")
    },
    prepare: |job| searched(heaviest(&job), job.setting("partials"), job),
    ..HYD_BIG
};

pub(crate) static HYD_WBD: Search = Search {
    part: || as_in_the_thesis("HYD-WBD", "HYD-TEN on the ordering's own first variables"),
    prepare: |job| searched(first(&job), job.setting("partials"), job),
    ..CONSTRUCT
};

pub(crate) static HYD_SAMPLE: Search = Search {
    part: || {
        as_in_the_thesis(
            "HYD-SAMPLE",
            "extend one of the best ERR-RND samples of the first variables",
        )
    },
    guess_nanos: |construction, _| construction + 20_000_000,
    prepare: sampled,
    ..CONSTRUCT
};

fn heaviest(job: &Job) -> Vec<usize> {
    let critical = critical_order(job.graph(), job.setting("subproblem") as usize);
    critical.iter().map(|variable| variable.index()).collect()
}

fn first(job: &Job) -> Vec<usize> {
    job.static_order().into_iter().take(job.setting("subproblem") as usize).collect()
}

fn order_from(critical: &[usize], job: &Job) -> Vec<usize> {
    starting_with(critical, job.static_order().into_iter())
}

fn start(critical: &[usize], partial: Option<&Vec<Value>>, checks: u64) -> Start {
    Start {
        values: critical.iter().copied().zip(partial.into_iter().flatten().copied()).collect(),
        checks,
    }
}

/// Branch and bound gets the checks of `effort` constructions that need no repair.
fn searched(critical: Vec<usize>, partials: u64, job: Job) -> Box<dyn Solver> {
    let network = &job.problem.network;
    let budget = network.function_values().saturating_mul(job.setting("effort"));
    let (latest, checks) =
        complete::latest(&network.restricted_to(&critical), partials as usize, budget);
    let of_run = move |_: &Job, run: u64, _: &mut Stream, _: &mut dyn Monitor| {
        let turn = run.checked_rem(latest.len() as u64).map(|turn| &latest[turn as usize]);
        Some(start(&critical, turn, checks / THESIS_RUNS))
    };
    Box::new(Extension { job, start: Box::new(of_run) })
}

/// Each run draws its own samples, so that runs are independent.
fn sampled(job: Job) -> Box<dyn Solver> {
    let critical = first(&job);
    let part: Network = job.problem.network.restricted_to(&critical);
    let in_turn = Order::Static(part.variables().collect());
    let of_run = move |job: &Job, _: u64, stream: &mut Stream, monitor: &mut dyn Monitor| {
        let recipe = Recipe { network: &part, order: &in_turn, value: &ERR_RND, ..job.recipe() };
        let (mut best, mut checks) = (BTreeSet::<(u64, Vec<Value>)>::new(), 0u64);
        for _ in 0..job.setting("samples") {
            monitor.poll(&|| None).continue_value()?;
            let built = recipe.build(&[], stream);
            checks = checks.saturating_add(built.outcome.checks);
            best.extend(
                built.outcome.cost.map(|cost| (cost, built.values.into_iter().flatten().collect())),
            );
            if best.len() as u64 > job.setting("partials") {
                best.pop_last();
            }
        }
        let chosen = best.iter().nth(stream.below(best.len()));
        Some(start(&critical, chosen.map(|(_, values)| values), checks))
    };
    Box::new(Extension { job, start: Box::new(of_run) })
}
