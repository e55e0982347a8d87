mod rules;
mod sharing;
mod simulation;

use super::*;

const POLICY: Policy = Policy { lease: Duration::from_secs(3), attempts: 6, max_batch: 8 };

fn millis(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn work(runs: u64, guess: Duration) -> CellWork {
    CellWork {
        missing: std::iter::once(0..runs).collect(),
        guess_nanos: guess.as_nanos() as u64,
        method: MethodIndex(0),
        singly: false,
        is_repeatable: true,
        has_results: false,
        timed: None,
    }
}

fn effects_of(scheduler: &mut Scheduler, now: u64, event: Event) -> Vec<Effect> {
    let mut effects = Vec::new();
    scheduler.handle(millis(now), event, &mut effects);
    effects
}

fn join(scheduler: &mut Scheduler, now: u64, worker: u64) -> Vec<Effect> {
    effects_of(
        scheduler,
        now,
        Event::Joined {
            worker: WorkerId(worker),
            threads: 1,
            host: Host::default(),
            lacks: BTreeSet::new(),
        },
    )
}

const FIRST: SweepIndex = SweepIndex(0);

/// A sweep that wants all of some new cells, which are numbered from `first_cell`.
fn submit(
    scheduler: &mut Scheduler,
    sweep: SweepIndex,
    priority: i32,
    first_cell: usize,
    cells: Vec<CellWork>,
) {
    effects_of(scheduler, 0, Event::Submitted { sweep, priority });
    for (cell, work) in (first_cell..).map(CellIndex).zip(cells) {
        effects_of(scheduler, 0, Event::Added { cell, work });
        effects_of(scheduler, 0, Event::Asked { sweep, cell, until: u64::MAX });
    }
}

fn one_sweep(policy: Policy, cells: Vec<CellWork>) -> Scheduler {
    let mut scheduler = Scheduler::new(policy);
    submit(&mut scheduler, FIRST, 0, 0, cells);
    scheduler
}
