//! Seeded simulations with loss, delay, duplication and crashes, and single rules by example.

use std::collections::VecDeque;
use std::ops::Range;

use slotfarm_search::{Stream, StreamKey};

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
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fate {
    Wanted,
    Stored(WorkerId),
    SetAside,
}

struct SimulatedWorker {
    id: WorkerId,
    tasks: VecDeque<(TaskId, Batch)>,
    frozen_until: Duration,
}

struct World {
    stream: Stream,
    now: Duration,
    scheduler: Scheduler,
    fates: Vec<Vec<Fate>>,
    /// Doing this run kills a worker.
    poison: Option<(CellIndex, u64)>,
    workers: Vec<SimulatedWorker>,
    in_transit: Vec<(Duration, Event)>,
    connections: u64,
    chaos: bool,
    late_results: usize,
}

impl World {
    fn new(seed: u64, chaos: bool, poisoned: bool) -> Self {
        let mut stream = StreamKey::from_seed(seed).stream(0);
        let guesses = [1, 20, 300];
        let cells: Vec<CellWork> = (0..1 + stream.below(4))
            .map(|_| work(1 + stream.below(30) as u64, millis(guesses[stream.below(3)])))
            .collect();
        let fates: Vec<Vec<Fate>> =
            cells.iter().map(|cell| vec![Fate::Wanted; cell.missing[0].end as usize]).collect();
        let poison = poisoned.then(|| (CellIndex(0), stream.below(fates[0].len()) as u64));
        let scheduler = Scheduler::new(
            Policy { attempts: if poisoned { 6 } else { u32::MAX }, ..POLICY },
            cells,
        );
        Self {
            stream,
            now: Duration::ZERO,
            scheduler,
            fates,
            poison,
            workers: Vec::new(),
            in_transit: Vec::new(),
            connections: 0,
            chaos,
            late_results: 0,
        }
    }

    fn trouble(&mut self, percent: usize) -> bool {
        self.chaos && self.stream.percent(percent)
    }

    fn deliver(&mut self, event: Event) {
        if let Event::Completed { worker, task, .. } = event {
            match self.scheduler.claim(worker, task) {
                Claim::Open(batch) => self.settle(batch.cell, batch.runs, Fate::Stored(worker)),
                Claim::Late(_) => self.late_results += 1,
                Claim::Void => {}
            }
        }
        let mut effects = Vec::new();
        self.scheduler.handle(self.now, event, &mut effects);
        for effect in effects {
            match effect {
                Effect::Assign { worker, task, batch } => {
                    assert!(
                        !batch.runs.is_empty()
                            && batch.runs.end - batch.runs.start <= POLICY.max_batch
                    );
                    self.workers
                        .iter_mut()
                        .filter(|held| held.id == worker)
                        .for_each(|held| held.tasks.push_back((task, batch.clone())));
                }
                Effect::SetAside { cell, runs, .. } => {
                    runs.into_iter().for_each(|runs| self.settle(cell, runs, Fate::SetAside))
                }
                // The worker may hear neither in time, so it carries on.
                Effect::Cancel { .. } | Effect::Disconnect { .. } => {}
            }
        }
        self.check_invariants();
    }

    fn settle(&mut self, cell: CellIndex, runs: Range<u64>, fate: Fate) {
        for run in runs {
            assert_eq!(
                std::mem::replace(&mut self.fates[cell.0][run as usize], fate),
                Fate::Wanted,
                "a run was settled twice"
            );
        }
    }

    fn check_invariants(&self) {
        let Scheduler { backlog, leases, workers, .. } = &self.scheduler;
        let mut places: Vec<Vec<u8>> = self
            .fates
            .iter()
            .map(|cell| cell.iter().map(|&fate| u8::from(fate != Fate::Wanted)).collect())
            .collect();
        for (cell, runs) in backlog
            .contents()
            .chain(leases.values().map(|lease| (lease.batch.cell, lease.batch.runs.clone())))
        {
            runs.for_each(|run| places[cell.0][run as usize] += 1);
        }
        assert!(
            places.iter().flatten().all(|&count| count == 1),
            "each run is settled, leased or waiting, and only one of them"
        );
        for (task, lease) in leases {
            assert!(
                matches!(lease.holders[..], [_]) || matches!(lease.holders[..], [a, b] if a != b)
            );
            assert!(lease.holders.iter().all(|holder| workers[holder].tasks.contains(task)));
        }
        for (id, worker) in workers {
            assert!(worker.tasks.iter().all(|task| leases[task].holders.contains(id)));
            assert_eq!(
                worker.load,
                worker.tasks.iter().map(|task| leases[task].estimate).sum::<Duration>()
            );
            assert!(
                worker.tasks.len() <= worker.threads * QUEUE_LENGTH
                    && worker.suspect.is_none_or(|task| worker.tasks.contains(&task))
            );
        }
        assert_eq!(
            self.scheduler.is_done(),
            !self.fates.iter().flatten().any(|&fate| fate == Fate::Wanted)
        );
    }

    fn post(&mut self, event: Event) {
        for _ in 0..1 + usize::from(self.trouble(10)) {
            let delay = if self.trouble(20) { self.stream.below(4000) as u64 } else { 0 };
            self.in_transit.push((self.now + millis(delay), event.clone()));
        }
    }

    fn step(&mut self) {
        self.now += millis(100);
        if self.workers.len() < 3 && self.stream.percent(30) {
            self.connections += 1;
            let (worker, threads) = (WorkerId(self.connections), 1 + self.stream.below(2));
            self.workers.push(SimulatedWorker {
                id: worker,
                tasks: VecDeque::new(),
                frozen_until: Duration::ZERO,
            });
            self.deliver(Event::Joined { worker, threads, lacks: BTreeSet::new() });
        }
        for at in (0..self.workers.len()).rev() {
            self.act(at);
        }
        let now = self.now;
        for (_, event) in self.in_transit.extract_if(.., |(due, _)| *due <= now).collect::<Vec<_>>()
        {
            self.deliver(event);
        }
        self.deliver(Event::Tick);
    }

    fn act(&mut self, at: usize) {
        let worker = self.workers[at].id;
        if self.workers[at].frozen_until > self.now {
            return;
        }
        let next = self.stream.percent(60).then(|| self.workers[at].tasks.pop_front()).flatten();
        let poisoned = next.as_ref().zip(self.poison).is_some_and(|((_, batch), (cell, run))| {
            batch.cell == cell && batch.runs.contains(&run)
        });
        if let Some((task, batch)) = next.filter(|_| !poisoned) {
            let busy = millis(self.stream.below(100) as u64 * (batch.runs.end - batch.runs.start));
            let failed = self.trouble(5);
            self.post(if failed {
                Event::Returned { worker, task, failed }
            } else {
                Event::Completed { worker, task, busy }
            });
        }
        if !self.trouble(30) {
            self.post(Event::Heard { worker });
        }
        if self.trouble(3) {
            self.workers[at].frozen_until = self.now + millis(self.stream.below(5000) as u64);
        } else if self.trouble(1) {
            self.expel(at);
        } else if poisoned || self.trouble(3) || !self.scheduler.workers.contains_key(&worker) {
            self.workers.remove(at);
            // A machine that loses power closes no connection, and its messages go with it.
            if self.trouble(40) {
                self.in_transit.retain(|(_, event)| !matches!(event, Event::Completed { worker: from, .. } if *from == worker));
            } else {
                let crashed = poisoned || self.stream.percent(70);
                self.post(Event::Left { worker, crashed });
            }
        }
    }

    fn expel(&mut self, at: usize) {
        let worker = self.workers.remove(at).id;
        self.deliver(Event::Left { worker, crashed: false });
        for cell in 0..self.fates.len() {
            for run in 0..self.fates[cell].len() {
                if self.fates[cell][run] == Fate::Stored(worker) {
                    self.fates[cell][run] = Fate::Wanted;
                    self.deliver(Event::Reopened {
                        cell: CellIndex(cell),
                        runs: run as u64..run as u64 + 1,
                    });
                }
            }
        }
    }

    fn finish(&mut self) {
        while !self.scheduler.is_done() {
            assert!(self.now < Duration::from_secs(600), "the sweep is stuck");
            self.step();
        }
    }
}

#[test]
fn every_run_is_stored_once_under_any_disturbance() {
    let mut late_results = 0;
    for seed in 0..3000 {
        let mut world = World::new(seed, true, false);
        world.finish();
        assert!(
            world.fates.iter().flatten().all(|fate| matches!(fate, Fate::Stored(_))),
            "seed {seed}"
        );
        late_results += world.late_results;
    }
    assert!(late_results > 100, "the schedules must reach the duplicates");
}

#[test]
fn a_run_that_kills_workers_is_set_aside_and_other_cells_finish() {
    for seed in 0..500 {
        let mut world = World::new(seed, false, true);
        world.finish();
        assert_eq!(world.fates[0][world.poison.unwrap().1 as usize], Fate::SetAside, "seed {seed}");
        assert!(
            !world.fates[1..].iter().flatten().any(|&fate| fate == Fate::SetAside),
            "seed {seed}"
        );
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
        Event::Joined { worker: WorkerId(worker), threads: 1, lacks: BTreeSet::new() },
    )
}

#[test]
fn long_runs_start_first_and_are_never_queued_behind_each_other() {
    let mut scheduler = Scheduler::new(POLICY, vec![work(100, millis(1)), work(2, millis(60_000))]);
    for (worker, run) in [(1, 0), (2, 1)] {
        let effects = join(&mut scheduler, 0, worker);
        assert!(
            matches!(&effects[..], [Effect::Assign { batch, .. }] if batch.cell == CellIndex(1) && batch.runs.start == run)
        );
    }
}

#[test]
fn an_idle_worker_duplicates_a_straggler_and_the_loser_is_cancelled() {
    let mut scheduler = Scheduler::new(POLICY, vec![work(1, millis(100))]);
    let (task, slow, fast) = (TaskId(1), WorkerId(1), WorkerId(2));
    join(&mut scheduler, 0, 1);
    assert_eq!(join(&mut scheduler, 500, 2), []);
    assert!(
        matches!(effects_of(&mut scheduler, 1400, Event::Tick)[..], [Effect::Assign { worker, .. }] if worker == fast)
    );
    assert_eq!(
        effects_of(
            &mut scheduler,
            1500,
            Event::Completed { worker: fast, task, busy: millis(100) }
        ),
        [Effect::Cancel { worker: slow, task }]
    );
    assert!(scheduler.is_done() && matches!(scheduler.claim(slow, task), Claim::Late(_)));
    assert_eq!(scheduler.claim(fast, task), Claim::Void);
}

#[test]
fn silence_costs_the_lease_unless_the_coordinator_itself_stood_still() {
    let mut scheduler = Scheduler::new(POLICY, vec![work(1, millis(100))]);
    join(&mut scheduler, 0, 1);
    for now in [60_000, 61_000, 62_000, 63_000] {
        assert_eq!(effects_of(&mut scheduler, now, Event::Tick), []);
    }
    assert_eq!(
        effects_of(&mut scheduler, 64_000, Event::Tick),
        [Effect::Disconnect { worker: WorkerId(1) }]
    );
}

#[test]
fn a_run_that_keeps_advancing_is_never_set_aside() {
    let mut scheduler = Scheduler::new(POLICY, vec![work(1, millis(60_000))]);
    for attempt in 1..20 {
        assert_eq!(join(&mut scheduler, 0, attempt).len(), 1);
        effects_of(&mut scheduler, 0, Event::Advanced { task: TaskId(attempt), forecast: None });
        assert_eq!(
            effects_of(&mut scheduler, 0, Event::Left { worker: WorkerId(attempt), crashed: true }),
            []
        );
    }
}

fn crash(scheduler: &mut Scheduler, worker: u64) -> u64 {
    let effects = effects_of(scheduler, 0, Event::Left { worker: WorkerId(worker), crashed: true });
    let set_aside = |effect: &Effect| match effect {
        Effect::SetAside { runs, .. } => runs.iter().map(|runs| runs.end - runs.start).sum(),
        _ => 0,
    };
    effects.iter().map(set_aside).sum()
}

#[test]
fn a_crash_costs_only_the_run_that_was_running_until_a_cell_without_results_keeps_crashing() {
    for (has_results, sixth) in [(true, 1), (false, 4995)] {
        let cell = CellWork { has_results, ..work(5000, millis(1)) };
        let mut scheduler =
            Scheduler::new(Policy { attempts: 1, max_batch: 1, ..POLICY }, vec![cell]);
        let lost = [1, 2, 3, 4, 5, 6].map(|worker| {
            assert!(join(&mut scheduler, 0, worker).len() > 10, "batches are queued");
            crash(&mut scheduler, worker)
        });
        assert_eq!(lost, [1, 1, 1, 1, 1, sixth]);
    }
}

#[test]
fn a_late_run_is_duplicated_only_if_it_is_repeatable() {
    for is_repeatable in [true, false] {
        let mut scheduler =
            Scheduler::new(POLICY, vec![CellWork { is_repeatable, ..work(1, millis(300)) }]);
        assert_eq!([1, 2].map(|worker| join(&mut scheduler, 0, worker).len()), [1, 0]);
        assert_eq!(effects_of(&mut scheduler, 2900, Event::Tick).len(), usize::from(is_repeatable));
    }
}

#[test]
fn a_cell_that_is_added_later_is_dealt_once_it_is_offered() {
    let mut scheduler = Scheduler::new(POLICY, Vec::new());
    assert!(join(&mut scheduler, 0, 1).is_empty());
    effects_of(&mut scheduler, 0, Event::Added { work: work(1, millis(300)) });
    let effects = effects_of(&mut scheduler, 0, Event::Offered);
    assert!(matches!(&effects[..], [Effect::Assign { batch, .. }] if batch.cell == CellIndex(0)));
}

#[test]
fn a_worker_gets_neither_batches_nor_duplicates_of_a_method_that_it_lacks() {
    let lacked = CellWork { method: MethodIndex(1), ..work(1, millis(900)) };
    let mut scheduler = Scheduler::new(POLICY, vec![lacked, work(1, millis(300))]);
    let (worker, lacks) = (WorkerId(1), BTreeSet::from([MethodIndex(1)]));
    let effects = effects_of(&mut scheduler, 0, Event::Joined { worker, threads: 2, lacks });
    assert!(matches!(&effects[..], [Effect::Assign { batch, .. }] if batch.cell == CellIndex(1)));
    assert_eq!(join(&mut scheduler, 0, 2).len(), 1);
    assert_eq!(effects_of(&mut scheduler, 2900, Event::Tick), []);
}

/// Guesses are off by a factor for each method and by another for each cell, as the real ones are,
/// and a batch takes as long again as its runs.
#[test]
fn from_a_fifth_of_the_way_the_time_left_is_right_within_a_factor_of_two() {
    for seed in 0..20 {
        let mut stream = StreamKey::from_seed(seed).stream(0);
        let (mut cells, mut true_nanos) = (Vec::new(), Vec::new());
        let errors: Vec<u64> = (0..30).map(|_| 1 << stream.below(5)).collect();
        for size in (1..=20).map(|problem| 500 * problem * problem) {
            for (method, error) in errors.iter().enumerate() {
                let guess = if method < 3 { 40 * size } else { size };
                let method = MethodIndex(method);
                cells.push(CellWork { method, ..work(100, Duration::from_nanos(guess)) });
                true_nanos.push(guess * error * (2 + stream.below(7) as u64) / 4);
            }
        }
        let end = Duration::from_nanos(200 * true_nanos.iter().sum::<u64>());
        let mut scheduler =
            Scheduler::new(Policy { max_batch: 100, lease: millis(3_600_000), ..POLICY }, cells);
        let (mut now, mut queue) = (Duration::ZERO, VecDeque::from(join(&mut scheduler, 0, 1)));
        while let Some(Effect::Assign { worker, task, batch }) = queue.pop_front() {
            let runs = batch.runs.end - batch.runs.start;
            let (busy, mut effects) =
                (Duration::from_nanos(true_nanos[batch.cell.0] * runs), vec![]);
            now += 2 * busy;
            scheduler.handle(now, Event::Tick, &mut effects);
            scheduler.handle(now, Event::Completed { worker, task, busy }, &mut effects);
            queue.extend(effects);
            if now > end / 5 && end - now > Duration::from_secs(2) {
                let ratio = scheduler.time_left(now).unwrap().div_duration_f64(end - now);
                assert!((0.5..=2.0).contains(&ratio), "seed {seed}: {ratio} at {now:?} of {end:?}");
            }
        }
        assert_eq!(now, end);
    }
}
