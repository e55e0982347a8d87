//! Built-in searches under a time limit.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use slotfarm_search::clock::Clock;
use slotfarm_search::{
    GROUP, Improvement, MethodSpec, Monitor, Outcome, Runner, Slot, Solver, Trace,
};

use crate::BatchResult;
use crate::batch::run_batch;

/// As [`run_batch`], within the method's time if it has one. Such a batch has one run.
pub fn run_cell(
    solver: &dyn Solver,
    method: &MethodSpec,
    runs: Range<u64>,
    monitor: &mut dyn Monitor,
) -> Option<BatchResult> {
    let Some(limit) = method.time else { return run_batch(solver, runs, monitor) };
    let mut monitor = Timed { inner: monitor, started: Instant::now(), limit };
    let mut result = if method.search.improving || !method.is_random() {
        run_batch(solver, runs, &mut monitor)?
    } else {
        run_batch(&Restarts(solver), runs, &mut monitor)?
    };
    // Setting the runner up counts against the limit and in the trace, so it counts here too.
    if let [record] = &mut result.records[..] {
        result.busy = monitor.started.elapsed();
        record.micros = (result.busy.as_nanos() as u64).div_ceil(1000);
    }
    Some(result)
}

/// It passes no checkpoint on, since time on one machine is not that on another.
struct Timed<'a> {
    inner: &'a mut dyn Monitor,
    started: Instant,
    limit: Duration,
}

impl Monitor for Timed<'_> {
    fn clock(&self) -> Option<Clock> {
        Some(Clock::new(self.started.elapsed(), self.limit))
    }

    fn poll(&mut self, _: &dyn Fn() -> Option<Vec<u8>>) -> ControlFlow<()> {
        self.inner.poll(&|| None)
    }
}

/// Constructs again and again until the time is up, and keeps the best.
struct Restarts<'a>(&'a dyn Solver);

impl Solver for Restarts<'_> {
    fn runner(&self) -> Box<dyn Runner + '_> {
        Box::new(Restarter { inner: self.0.runner(), trace: Trace::default() })
    }
}

struct Restarter<'a> {
    inner: Box<dyn Runner + 'a>,
    trace: Trace,
}

impl Runner for Restarter<'_> {
    fn run(&mut self, run: u64, monitor: &mut dyn Monitor) -> Option<Outcome> {
        // Each run has a range of streams of its own.
        let first = run << 32;
        let (mut total, mut best, mut next) = (Outcome::default(), first, first);
        self.trace = Trace::default();
        loop {
            monitor.poll(&|| None).continue_value()?;
            let group: Option<[Outcome; GROUP]> = self.inner.run_group(next);
            let outcomes: &[Outcome] = match &group {
                Some(group) => group,
                None => &[self.inner.run(next, monitor)?],
            };
            let clock = monitor.clock()?;
            for outcome in outcomes {
                total.unlabels = total.unlabels.saturating_add(outcome.unlabels);
                total.checks = total.checks.saturating_add(outcome.checks);
                if let Some(cost) = outcome.cost.filter(|&it| total.cost.is_none_or(|old| it < old))
                {
                    (total.cost, best) = (Some(cost), next);
                    let point = Improvement { effort: clock.spent.as_micros() as u64, cost };
                    self.trace.note(point, clock.limit.as_micros() as u64);
                }
                next += 1;
            }
            if clock.is_up() || total.cost == Some(0) {
                // Doing the best again leaves its solution in the runner.
                return self.inner.run(best, monitor).map(|_| total);
            }
        }
    }

    fn timetable(&self) -> Option<Vec<Slot>> {
        self.inner.timetable()
    }

    fn trace(&self) -> Vec<Improvement> {
        self.trace.points()
    }
}
