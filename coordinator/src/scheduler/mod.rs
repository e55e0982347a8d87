//! Who runs what. Plain event handlers over one state value: time comes in with each event, and
//! effects go out as values, so any schedule can be replayed.

mod backlog;
mod estimates;
mod events;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use backlog::{Backlog, Capacity};
pub use backlog::{Batch, CellWork};
use estimates::Overhead;
pub use events::{Claim, Effect, Event, Forecast};

/// A connection of a worker. One that reconnects gets another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WorkerId(pub u64);

/// A batch while it is leased. A batch that is dealt again gets another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub u64);

/// A cell's place in the workload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellIndex(pub usize);

/// A method's place among those of the workload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MethodIndex(pub usize);

/// The scheduler's settings.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// How long a worker may be silent before it loses its batches.
    pub lease: Duration,
    /// How many workers a single run may take down before it is set aside.
    pub attempts: u32,
    /// The most runs in a batch.
    pub max_batch: u64,
}

/// The time that a batch is sized to take.
const BATCH_TIME: Duration = Duration::from_millis(200);
/// A worker is sent short batches ahead, up to this much for each thread.
const QUEUE_TIME: Duration = Duration::from_millis(500);
const QUEUE_LENGTH: usize = 64;
/// A batch straggles once it has taken twice its estimate and this.
const STRAGGLER_GRACE: Duration = Duration::from_secs(1);

struct Lease {
    batch: Batch,
    holders: Vec<WorkerId>,
    since: Duration,
    estimate: Duration,
    /// When its checkpoints say that it will be done.
    ends: Option<Duration>,
}

#[derive(Default)]
struct Worker {
    threads: usize,
    lacks: BTreeSet<MethodIndex>,
    heard: Duration,
    /// Oldest first, which is the order in which it starts them.
    tasks: BTreeSet<TaskId>,
    /// The summed estimates of its tasks.
    load: Duration,
    /// Its task that has brought workers down before. With only one, a crash has one likely cause.
    suspect: Option<TaskId>,
    /// Duplicates that it was told to drop and has not yet answered for.
    cancelled: BTreeMap<TaskId, Batch>,
}

pub struct Scheduler {
    policy: Policy,
    backlog: Backlog,
    workers: BTreeMap<WorkerId, Worker>,
    leases: BTreeMap<TaskId, Lease>,
    next_task: u64,
    last_tick: Duration,
    overhead: Overhead,
}

impl Scheduler {
    pub fn new(policy: Policy, cells: Vec<CellWork>) -> Self {
        Self {
            policy,
            backlog: Backlog::new(cells, policy),
            workers: BTreeMap::new(),
            leases: BTreeMap::new(),
            next_task: 0,
            last_tick: Duration::ZERO,
            overhead: Overhead::default(),
        }
    }

    /// Every run is stored or set aside.
    pub fn is_done(&self) -> bool {
        self.backlog.is_empty() && self.leases.is_empty()
    }

    pub fn threads(&self) -> usize {
        self.workers.values().map(|worker| worker.threads).sum()
    }

    /// An estimate, where any worker is at work.
    pub fn time_left(&self, now: Duration) -> Option<Duration> {
        let (mut sum, mut longest) = (self.backlog.seconds(&self.overhead), 0.0f64);
        for lease in self.leases.values() {
            let estimate = self.backlog.estimate(&lease.batch);
            // A short batch has spent most of its lease in a queue.
            if Overhead::applies_to(estimate) {
                sum += estimate.as_secs_f64() * self.overhead.factor();
            } else {
                let ends = lease.ends.unwrap_or(lease.since.saturating_add(estimate));
                let left = ends.saturating_sub(now).as_secs_f64();
                (sum, longest) = (sum + left, longest.max(left));
            }
        }
        let seconds = (sum / self.threads() as f64).max(longest);
        Duration::try_from_secs_f64(seconds).ok().filter(|_| !self.leases.is_empty())
    }

    pub fn claim(&self, worker: WorkerId, task: TaskId) -> Claim {
        match self.workers.get(&worker) {
            Some(holder) if holder.tasks.contains(&task) => {
                Claim::Open(self.leases[&task].batch.clone())
            }
            Some(holder) => holder.cancelled.get(&task).cloned().map_or(Claim::Void, Claim::Late),
            None => Claim::Void,
        }
    }

    pub fn handle(&mut self, now: Duration, event: Event, effects: &mut Vec<Effect>) {
        match event {
            Event::Joined { worker, threads, lacks } => {
                self.workers.entry(worker).or_insert(Worker {
                    threads: threads.max(1),
                    lacks,
                    heard: now,
                    ..Worker::default()
                });
                self.deal(now, &[worker], effects);
            }
            Event::Heard { worker } => {
                if let Some(holder) = self.workers.get_mut(&worker) {
                    holder.heard = now;
                }
            }
            Event::Completed { worker, task, busy } => {
                self.complete(worker, task, busy, effects);
                self.deal(now, &[worker], effects);
            }
            Event::Advanced { task, forecast } => self.advance(now, task, forecast),
            // What is given back waits for the next tick, which deals it to idle workers first.
            Event::Returned { worker, task, failed } => self.release(worker, task, failed, effects),
            Event::Left { worker, crashed } => self.remove(worker, crashed, effects),
            Event::Reopened { cell, runs } => self.backlog.reopen(cell, runs),
            Event::Added { work } => self.backlog.add(work),
            Event::Offered => self.deal_to_all(now, effects),
            Event::Tick => self.tick(now, effects),
        }
    }

    fn advance(&mut self, now: Duration, task: TaskId, forecast: Option<Forecast>) {
        let Some(lease) = self.leases.get_mut(&task) else { return };
        lease.batch.strikes = 0;
        if let Some(Forecast { spent, left }) = forecast {
            lease.ends = Some(now.saturating_add(left));
            self.backlog.foresee(lease.batch.cell, spent.saturating_add(left));
        }
    }

    fn tick(&mut self, now: Duration, effects: &mut Vec<Effect>) {
        let elapsed = now - std::mem::replace(&mut self.last_tick, now);
        if elapsed > self.policy.lease / 2 {
            // Silence while the coordinator itself stood still is nobody's fault.
            self.workers.values_mut().for_each(|worker| worker.heard = now);
        } else {
            let running =
                self.workers.values().flat_map(|held| held.tasks.iter().take(held.threads));
            let short = running.filter(|task| Overhead::applies_to(self.leases[task].estimate));
            self.overhead.held += elapsed * short.count() as u32;
        }
        let silent: Vec<WorkerId> = self
            .workers
            .iter()
            .filter(|(_, worker)| now - worker.heard > self.policy.lease)
            .map(|(&id, _)| id)
            .collect();
        for worker in silent {
            effects.push(Effect::Disconnect { worker });
            self.remove(worker, true, effects);
        }
        self.deal_to_all(now, effects);
    }

    fn deal_to_all(&mut self, now: Duration, effects: &mut Vec<Effect>) {
        self.deal(now, &self.workers.keys().copied().collect::<Vec<_>>(), effects);
    }

    /// Takes a task from a worker's books. False where it did not hold it.
    fn unbook(&mut self, worker: WorkerId, task: TaskId) -> bool {
        let Some(holder) = self.workers.get_mut(&worker) else { return false };
        holder.cancelled.remove(&task);
        let Some(lease) = self.leases.get_mut(&task).filter(|_| holder.tasks.remove(&task)) else {
            return false;
        };
        holder.load = holder.load.saturating_sub(lease.estimate);
        holder.suspect.take_if(|suspect| *suspect == task);
        lease.holders.retain(|&other| other != worker);
        true
    }

    fn complete(
        &mut self,
        worker: WorkerId,
        task: TaskId,
        busy: Duration,
        effects: &mut Vec<Effect>,
    ) {
        if !self.unbook(worker, task) {
            return;
        }
        let Lease { batch, holders, estimate, .. } = &self.leases[&task];
        if Overhead::applies_to(*estimate) {
            self.overhead.running += busy.min(self.policy.lease);
        }
        let (batch, others) = (batch.clone(), holders.clone());
        for other in others {
            self.unbook(other, task);
            if let Some(holder) = self.workers.get_mut(&other) {
                holder.cancelled.insert(task, batch.clone());
            }
            effects.push(Effect::Cancel { worker: other, task });
        }
        self.leases.remove(&task);
        self.backlog.measure(&batch, busy);
    }

    fn release(&mut self, worker: WorkerId, task: TaskId, blamed: bool, effects: &mut Vec<Effect>) {
        if !self.unbook(worker, task) {
            return;
        }
        let Some(mut lease) = self.leases.remove(&task) else { return };
        lease.batch.strikes += u32::from(blamed);
        if lease.holders.is_empty() {
            effects.extend(self.backlog.put_back(lease.batch, blamed));
        } else {
            self.leases.insert(task, lease);
        }
    }

    /// A crash is blamed on the tasks that were running, not on those queued behind them.
    fn remove(&mut self, worker: WorkerId, crashed: bool, effects: &mut Vec<Effect>) {
        let Some(holder) = self.workers.get(&worker) else { return };
        let (tasks, threads) = (Vec::from_iter(holder.tasks.iter().copied()), holder.threads);
        // Each goes to the front of the backlog, so the oldest goes last.
        for (place, task) in tasks.into_iter().enumerate().rev() {
            self.release(worker, task, crashed && place < threads, effects);
        }
        self.workers.remove(&worker);
    }

    /// Idle threads are served before anybody's queue.
    fn deal(&mut self, now: Duration, workers: &[WorkerId], effects: &mut Vec<Effect>) {
        for ahead in [false, true] {
            for &worker in workers {
                while let Some(task) = self.next_for(now, worker, ahead) {
                    let (Some(lease), Some(holder)) =
                        (self.leases.get_mut(&task), self.workers.get_mut(&worker))
                    else {
                        break;
                    };
                    lease.holders.push(worker);
                    holder.tasks.insert(task);
                    holder.load = holder.load.saturating_add(lease.estimate);
                    holder.suspect = holder.suspect.or(lease.batch.is_suspect().then_some(task));
                    effects.push(Effect::Assign { worker, task, batch: lease.batch.clone() });
                }
            }
        }
    }

    fn next_for(&mut self, now: Duration, worker: WorkerId, ahead: bool) -> Option<TaskId> {
        let holder = self.workers.get(&worker)?;
        let idle = holder.tasks.len() < holder.threads;
        // Nothing queues behind a suspect, nor it behind anything, so a crash shows whose fault it
        // is.
        let may_queue =
            ahead && holder.suspect.is_none() && holder.tasks.len() < holder.threads * QUEUE_LENGTH;
        let time = match (idle, may_queue) {
            (true, _) => Duration::MAX,
            (false, true) => {
                (QUEUE_TIME * holder.threads as u32).saturating_sub(holder.load).min(QUEUE_TIME / 2)
            }
            (false, false) => return None,
        };
        let takes_suspect = idle && holder.suspect.is_none();
        let Some(batch) =
            self.backlog.take(&Capacity { time, takes_suspect, lacks: &holder.lacks })
        else {
            return if idle && self.backlog.is_empty() {
                self.straggler(now, worker)
            } else {
                None
            };
        };
        self.next_task += 1;
        let estimate = self.backlog.estimate(&batch);
        self.leases.insert(
            TaskId(self.next_task),
            Lease { batch, holders: Vec::new(), since: now, estimate, ends: None },
        );
        Some(TaskId(self.next_task))
    }

    /// The oldest overdue batch that only one other worker holds.
    fn straggler(&self, now: Duration, idle: WorkerId) -> Option<TaskId> {
        let overdue = |lease: &Lease| {
            now - lease.since
                > self
                    .backlog
                    .estimate(&lease.batch)
                    .saturating_mul(2)
                    .saturating_add(STRAGGLER_GRACE)
        };
        let wanted = |lease: &Lease| {
            matches!(lease.holders[..], [holder] if holder != idle)
                && !lease.batch.is_suspect()
                && self.backlog.is_repeatable(lease.batch.cell)
                && !self.workers[&idle].lacks.contains(&self.backlog.method_of(lease.batch.cell))
                && overdue(lease)
        };
        self.leases.iter().find(|(_, lease)| wanted(lease)).map(|(&task, _)| task)
    }
}
