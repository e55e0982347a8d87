//! The thread that owns the scheduler and the store. It turns messages into events, checks results,
//! carries effects out and commits in groups.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use slotfarm_experiment::Plan;
use slotfarm_experiment::runs::count;
use slotfarm_proto::handshake::printable;
use slotfarm_proto::wire::{self, from_coordinator, from_worker};
use slotfarm_store::{Fault, StoreError, WorkerState, Writer};
use tokio::sync::{OwnedSemaphorePermit, watch};
use tonic::Status;

use crate::ledger::Ledger;
use crate::roll::{Member, Outbox, Pace, identity};
use crate::scheduler::{Claim, Effect, Event, Scheduler, TaskId, WorkerId};
use crate::{Config, Policy, Progress, Report};

/// How often leases are looked at and results are committed.
const TICK: Duration = Duration::from_millis(100);
/// How often the store learns the rates and the time left.
const STATUS_EVERY: Duration = Duration::from_secs(1);

pub(crate) enum Message {
    Joined { worker: WorkerId, hello: wire::Hello, outbox: Outbox },
    Said { worker: WorkerId, body: from_worker::Body, _permit: OwnedSemaphorePermit },
    Gone { worker: WorkerId },
    Stop,
}

pub(crate) struct Engine {
    ledger: Ledger,
    scheduler: Scheduler,
    policy: Policy,
    inbox: Receiver<Message>,
    members: BTreeMap<WorkerId, Member>,
    /// Comings and goings are of no interest where the only worker is in this process.
    logs_workers: bool,
    started: Instant,
    pace: Pace,
    progress: watch::Sender<Progress>,
    faults: Vec<String>,
}

impl Engine {
    pub fn new(
        plan: Arc<Plan>,
        config: &Config,
        writer: Writer,
        inbox: Receiver<Message>,
    ) -> Result<(Self, watch::Receiver<Progress>), StoreError> {
        let (ledger, work) = Ledger::open(plan, config, writer)?;
        let (progress, watcher) = watch::channel(Progress {
            done: ledger.done,
            total: ledger.total,
            ..Progress::default()
        });
        let engine = Self {
            ledger,
            scheduler: Scheduler::new(config.policy, work),
            policy: config.policy,
            inbox,
            members: BTreeMap::new(),
            logs_workers: config.access_file.is_some(),
            started: Instant::now(),
            pace: Pace::default(),
            progress,
            faults: Vec::new(),
        };
        Ok((engine, watcher))
    }

    pub fn run(mut self) -> Result<Report, StoreError> {
        let done_before = self.ledger.done;
        let (mut ticked, mut reported) = (Instant::now(), Instant::now());
        while !self.scheduler.is_done() {
            match self.inbox.recv_deadline(ticked + TICK) {
                Ok(Message::Stop) => break,
                Ok(Message::Joined { worker, hello, outbox }) => {
                    self.admit(worker, &hello, outbox)?
                }
                Ok(Message::Said { worker, body, .. }) => self.hear(worker, body)?,
                Ok(Message::Gone { worker }) => {
                    self.part(worker, WorkerState::Lost, "its connection broke")?
                }
                Err(_) => {}
            }
            if ticked.elapsed() >= TICK {
                self.handle(Event::Tick)?;
                if reported.elapsed() >= STATUS_EVERY {
                    self.report_status(std::mem::replace(&mut reported, Instant::now()).elapsed())?;
                }
                self.ledger.store.commit()?;
                self.progress.send_modify(|progress| {
                    (progress.done, progress.workers) = (self.ledger.done, self.members.len())
                });
                ticked = Instant::now();
            }
        }
        let interrupted = !self.scheduler.is_done();
        for member in self.members.values() {
            self.ledger.store.update_worker(member.key, WorkerState::Left, 0.0)?;
        }
        let Ledger { store, tallies, done, total, .. } = self.ledger;
        store.close()?;
        // Workers hear of the end only once it is durable.
        let late_comers = self.inbox.try_iter().filter_map(|message| {
            if let Message::Joined { outbox, .. } = message { Some(outbox) } else { None }
        });
        for outbox in self.members.into_values().map(|member| member.outbox).chain(late_comers) {
            let finished = from_coordinator::Body::Finished(wire::Finished {}).into();
            outbox
                .send(if interrupted {
                    Err(Status::unavailable("the coordinator was stopped"))
                } else {
                    Ok(finished)
                })
                .ok();
        }
        let progress = Progress { done, total, ..Progress::default() };
        Ok(Report {
            progress,
            computed: done.saturating_sub(done_before),
            interrupted,
            faults: self.faults,
            tallies,
        })
    }

    fn report_status(&mut self, elapsed: Duration) -> Result<(), StoreError> {
        for member in self.members.values_mut() {
            self.ledger.store.update_worker(
                member.key,
                WorkerState::Working,
                member.pace.advance(elapsed),
            )?;
        }
        let (rate, left) =
            (self.pace.advance(elapsed), self.scheduler.time_left(self.started.elapsed()));
        self.progress.send_modify(|progress| (progress.rate, progress.left) = (rate, left));
        self.ledger.store.update_sweep(self.ledger.others, left)
    }

    fn handle(&mut self, event: Event) -> Result<(), StoreError> {
        let mut effects = Vec::new();
        self.scheduler.handle(self.started.elapsed(), event, &mut effects);
        effects.into_iter().try_for_each(|effect| self.carry_out(effect))
    }

    fn send(&self, worker: WorkerId, body: from_coordinator::Body) {
        if let Some(member) = self.members.get(&worker) {
            member.send(body);
        }
    }

    fn carry_out(&mut self, effect: Effect) -> Result<(), StoreError> {
        match effect {
            Effect::Assign { worker, task, batch } => {
                let id = self.ledger.id(batch.cell);
                let checkpoint = if self.ledger.is_improving(batch.cell) {
                    self.ledger.store.checkpoint(id, batch.runs.start)?
                } else {
                    None
                };
                let task = wire::Task::new(
                    task.0,
                    &self.ledger.plan.cells[batch.cell.0].cell,
                    batch.runs,
                    checkpoint.unwrap_or_default(),
                );
                self.send(worker, from_coordinator::Body::Task(task));
            }
            Effect::Cancel { worker, task } => {
                self.send(worker, from_coordinator::Body::Cancel(wire::Cancel { task: task.0 }))
            }
            Effect::Disconnect { worker } => {
                self.part(worker, WorkerState::Lost, "it fell silent")?
            }
            Effect::SetAside { cell, runs } => {
                let (first, all, attempts) =
                    (runs[0].start, runs.iter().map(count).sum::<u64>(), self.policy.attempts);
                let cell = self.ledger.describe(cell);
                self.fault(format!("run {first} of {cell} was lost with its worker {attempts} times; runs set aside: {all}"))?;
            }
        }
        Ok(())
    }

    fn fault(&mut self, message: String) -> Result<(), StoreError> {
        tracing::error!("{message}");
        self.ledger.store.add_incident(&message)?;
        self.faults.push(message);
        Ok(())
    }

    fn admit(
        &mut self,
        worker: WorkerId,
        hello: &wire::Hello,
        outbox: Outbox,
    ) -> Result<(), StoreError> {
        let identity = identity(hello);
        let Some(key) = self.ledger.store.admit(&identity)? else {
            outbox.send(Err(Status::permission_denied("it was expelled for a false result"))).ok();
            return Ok(());
        };
        // A worker that reconnects has dropped all that it held.
        if let Some(old) = self.connection_of(key) {
            self.members.remove(&old);
            self.handle(Event::Left { worker: old, crashed: false })?;
        }
        if self.logs_workers {
            tracing::info!("{} joined with {} threads", identity.name, identity.threads);
        }
        let member = Member { key, name: identity.name, outbox, pace: Pace::default() };
        member.send(from_coordinator::Body::Welcome(wire::Welcome {
            heartbeat_millis: (self.policy.lease / 8).as_millis().min(5000) as u32,
        }));
        self.members.insert(worker, member);
        self.handle(Event::Joined { worker, threads: identity.threads as usize })
    }

    fn connection_of(&self, key: slotfarm_store::WorkerKey) -> Option<WorkerId> {
        self.members.iter().find(|(_, member)| member.key == key).map(|(&worker, _)| worker)
    }

    fn part(&mut self, worker: WorkerId, state: WorkerState, why: &str) -> Result<(), StoreError> {
        let Some(member) = self.members.remove(&worker) else { return Ok(()) };
        if self.logs_workers {
            tracing::info!("{} is gone: {why}", member.name);
        }
        self.ledger.store.update_worker(member.key, state, 0.0)?;
        self.handle(Event::Left { worker, crashed: state == WorkerState::Lost })
    }

    fn hear(&mut self, worker: WorkerId, body: from_worker::Body) -> Result<(), StoreError> {
        let Some(member) = self.members.get(&worker) else { return Ok(()) };
        let (key, name) = (member.key, member.name.clone());
        self.handle(Event::Heard { worker })?;
        match body {
            from_worker::Body::Hello(_) | from_worker::Body::Heartbeat(_) => Ok(()),
            from_worker::Body::Goodbye(_) => {
                self.part(worker, WorkerState::Left, "it handed its work back")
            }
            from_worker::Body::Result(result) => self.receive(worker, &result),
            from_worker::Body::Returned(wire::TaskReturned { task, error }) => {
                if !error.is_empty() {
                    tracing::warn!("{name} could not do a task: {}", printable(&error, 300));
                }
                self.handle(Event::Returned {
                    worker,
                    task: TaskId(task),
                    failed: !error.is_empty(),
                })
            }
            from_worker::Body::Checkpoint(wire::Checkpoint { task, state }) => {
                match self.scheduler.claim(worker, TaskId(task)) {
                    Claim::Open(batch)
                        if self.ledger.is_improving(batch.cell)
                            && state.len() <= slotfarm_proto::MAX_CHECKPOINT_BYTES =>
                    {
                        self.ledger.store.save_checkpoint(
                            self.ledger.id(batch.cell),
                            batch.runs.start,
                            state,
                            key,
                        )?;
                        self.handle(Event::Advanced { task: TaskId(task) })
                    }
                    _ => Ok(()),
                }
            }
        }
    }

    fn receive(&mut self, worker: WorkerId, sent: &wire::TaskResult) -> Result<(), StoreError> {
        let task = TaskId(sent.task);
        let claim = self.scheduler.claim(worker, task);
        let (Claim::Open(batch) | Claim::Late(batch), Some(member)) =
            (&claim, self.members.get_mut(&worker))
        else {
            return Ok(());
        };
        let (plan, result) = (&self.ledger.plan, sent.read());
        let planned = &plan.cells[batch.cell.0];
        if let Err(untrue) =
            result.verify(&plan.problem_of(planned).problem, planned.cell.slots, count(&batch.runs))
        {
            return self
                .expel(worker, &format!("on {}, {untrue}", self.ledger.describe(batch.cell)));
        }
        if matches!(claim, Claim::Open(_)) {
            self.ledger.add(batch, &result, member.key)?;
            member.pace.count(count(&batch.runs));
            self.pace.count(count(&batch.runs));
        } else {
            match self.ledger.store.compare(
                self.ledger.id(batch.cell),
                batch.runs.start,
                &result.records,
            ) {
                Err(StoreError { fault: conflict @ Fault::Conflict(_), .. }) => {
                    let message = format!(
                        "{conflict}; the first is stored, and the second came from {}",
                        member.name
                    );
                    self.fault(message)?;
                }
                other => other?,
            }
        }
        self.handle(Event::Completed { worker, task, busy: result.busy })
    }

    fn expel(&mut self, worker: WorkerId, cause: &str) -> Result<(), StoreError> {
        let Some(member) = self.members.remove(&worker) else { return Ok(()) };
        member.outbox.send(Err(Status::permission_denied(format!("it is expelled: {cause}")))).ok();
        let again = self.ledger.discard(member.key)?;
        let discarded: u64 = again.iter().map(|(_, runs)| count(runs)).sum();
        let message = format!(
            "the worker {} was expelled: {cause}; its {discarded} earlier runs were discarded",
            member.name
        );
        tracing::warn!("{message}");
        self.ledger.store.add_incident(&message)?;
        self.handle(Event::Left { worker, crashed: false })?;
        again.into_iter().try_for_each(|(cell, runs)| self.handle(Event::Reopened { cell, runs }))
    }
}
