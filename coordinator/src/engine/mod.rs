//! The thread that owns the scheduler and the store. It turns messages into events, checks results,
//! carries effects out and commits in groups.

mod checkpoints;
mod orders;
mod programs;
mod results;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
pub(crate) use orders::Costs;
use orders::OrderBook;
pub(crate) use programs::Judged;
use programs::Troubles;
use slotfarm_experiment::programs::ProgramRun;
use slotfarm_experiment::runs::count;
use slotfarm_experiment::{WantedCell, Workload};
use slotfarm_proto::handshake::printable;
use slotfarm_proto::wire::{self, from_coordinator, from_worker};
use slotfarm_store::{StoreError, WorkerState, Writer};
use tokio::sync::{OwnedSemaphorePermit, oneshot, watch};
use tonic::Status;

use crate::ledger::Ledger;
use crate::long_runs::{LongRuns, Saved};
use crate::members::{Member, Outbox, Pace, identity};
use crate::methods::Lacking;
use crate::races::Races;
use crate::scheduler::{CellIndex, Claim, Effect, Event, Scheduler, TaskId, WorkerId};
use crate::{Config, Policy, Progress, Report};

/// How often leases are looked at and results are committed.
const TICK: Duration = Duration::from_millis(100);
/// How often the store learns the rates.
const RATES_EVERY: Duration = Duration::from_secs(1);
/// Estimating the time left goes through every cell, and gets at most one part in this many.
const ESTIMATE_SHARE: u32 = 100;

const HOW_TO_SETTLE: &str = "either result may be the false one: mend or remove the faulty \
    machine, then add --redo-disputed to discard all that both workers sent and do it again";

pub(crate) enum Message {
    Joined { worker: WorkerId, hello: wire::Hello, lacking: Lacking, outbox: Outbox },
    Said { worker: WorkerId, body: from_worker::Body, _permit: OwnedSemaphorePermit },
    Saving { instance: String, task: TaskId, saved: Saved, done: oneshot::Sender<()> },
    Fetching { instance: String, task: TaskId, reply: oneshot::Sender<Vec<u8>> },
    Describing { instance: String, task: TaskId, reply: oneshot::Sender<Option<ProgramRun>> },
    Judged(Box<Judged>),
    Gone { worker: WorkerId },
    Ordered { cells: Vec<WantedCell>, reply: Sender<Costs> },
    NoMoreOrders,
    Stop,
}

pub(crate) struct Engine {
    ledger: Ledger,
    scheduler: Scheduler,
    long_runs: LongRuns,
    races: Races,
    orders: Option<OrderBook>,
    policy: Policy,
    inbox: Receiver<Message>,
    members: BTreeMap<WorkerId, Member>,
    /// Comings and goings are of no interest where the only worker is in this process.
    logs_workers: bool,
    started: Instant,
    pace: Pace,
    progress: watch::Sender<Progress>,
    faults: Vec<String>,
    /// Why a worker last gave a cell's task back.
    refusals: BTreeMap<CellIndex, String>,
    troubles: Troubles,
}

impl Engine {
    pub fn new(
        workload: Arc<Workload>,
        config: &Config,
        writer: Writer,
        inbox: Receiver<Message>,
    ) -> Result<(Self, watch::Receiver<Progress>), StoreError> {
        let mut races = Races::of(&workload);
        let (mut ledger, mut work) = Ledger::open(workload, config, writer)?;
        for (cell, runs) in races.start(&mut ledger)? {
            work[cell.0].missing.push_back(runs);
        }
        ledger.store.commit()?;
        let (progress, watcher) = watch::channel(Progress {
            done: ledger.done,
            total: ledger.total,
            ..Progress::default()
        });
        let engine = Self {
            ledger,
            scheduler: Scheduler::new(config.policy, work),
            long_runs: LongRuns::default(),
            races,
            orders: None,
            policy: config.policy,
            inbox,
            members: BTreeMap::new(),
            logs_workers: config.access_file.is_some(),
            started: Instant::now(),
            pace: Pace::default(),
            progress,
            faults: Vec::new(),
            refusals: BTreeMap::new(),
            troubles: Troubles::default(),
        };
        Ok((engine, watcher))
    }

    pub fn expect_orders(&mut self) {
        self.orders = Some(OrderBook::of(&self.ledger.workload));
    }

    fn is_done(&self) -> bool {
        self.scheduler.is_done() && self.orders.is_none()
    }

    pub fn run(mut self) -> Result<Report, StoreError> {
        let [mut ticked, mut rated, mut estimate_due] = [Instant::now(); 3];
        while !self.is_done() {
            match self.inbox.recv_deadline(ticked + TICK) {
                Ok(Message::Stop) => break,
                Ok(message) => self.receive(message)?,
                Err(_) => {}
            }
            self.answer_order()?;
            if ticked.elapsed() < TICK {
                continue;
            }
            self.handle(Event::Tick)?;
            if rated.elapsed() >= RATES_EVERY {
                self.report_rates(std::mem::replace(&mut rated, Instant::now()).elapsed())?;
            }
            let now = Instant::now();
            if now >= estimate_due {
                self.report_time_left()?;
                estimate_due = now + now.elapsed() * ESTIMATE_SHARE;
            }
            self.ledger.store.commit()?;
            self.progress.send_modify(|progress| {
                (progress.done, progress.total) = (self.ledger.done, self.ledger.total);
                progress.workers = self.members.len();
            });
            ticked = Instant::now();
        }
        self.finish()
    }

    fn receive(&mut self, message: Message) -> Result<(), StoreError> {
        match message {
            Message::Joined { worker, hello, lacking, outbox } => {
                self.admit(worker, &hello, lacking, outbox)?
            }
            Message::Said { worker, body, .. } => self.hear(worker, body)?,
            Message::Saving { instance, task, saved, done } => {
                if let Some(worker) = self.connection_of(&instance) {
                    self.handle(Event::Heard { worker })?;
                    self.keep_checkpoint(worker, task, saved)?;
                }
                done.send(()).ok();
            }
            Message::Fetching { instance, task, reply } => {
                reply.send(self.hand_over_checkpoint(&instance, task)?).ok();
            }
            Message::Describing { instance, task, reply } => {
                reply.send(self.program_run(&instance, task)).ok();
            }
            Message::Judged(judged) => self.take_judged(*judged)?,
            Message::Ordered { cells, reply } => self.take_order(cells, reply)?,
            Message::NoMoreOrders => self.orders = None,
            Message::Gone { worker } => {
                self.part(worker, WorkerState::Lost, "its connection broke")?
            }
            Message::Stop => {}
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Report, StoreError> {
        let disputes = self.ledger.store.disputes()?;
        if !disputes.is_empty() {
            self.faults.extend(disputes);
            self.faults.push(HOW_TO_SETTLE.to_owned());
        }
        let interrupted = !self.is_done();
        if let (false, races @ 1..) = (interrupted, self.races.undecided()) {
            self.faults
                .push(format!("races that cannot go on without the runs set aside: {races}"));
        }
        self.troubles.sum_up();
        for member in self.members.values() {
            self.ledger.store.update_worker(member.key, WorkerState::Left, 0.0)?;
        }
        let tallies = self.ledger.tallies();
        let Ledger { store, done, total, computed, .. } = self.ledger;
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
        Ok(Report { progress, computed, interrupted, faults: self.faults, tallies })
    }

    fn report_rates(&mut self, elapsed: Duration) -> Result<(), StoreError> {
        for member in self.members.values_mut() {
            self.ledger.store.update_worker(
                member.key,
                WorkerState::Working,
                member.pace.advance(elapsed),
            )?;
        }
        let rate = self.pace.advance(elapsed);
        self.progress.send_modify(|progress| progress.rate = rate);
        Ok(())
    }

    fn report_time_left(&mut self) -> Result<(), StoreError> {
        let left = self.scheduler.time_left(self.started.elapsed());
        // An unchanged estimate is not written again, so that a sweep that waits leaves the disk
        // alone.
        if !self.progress.send_if_modified(|now| std::mem::replace(&mut now.left, left) != left) {
            return Ok(());
        }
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
                let checkpoint = self.checkpoint_for_task(worker, &batch)?;
                let cell = &self.ledger.workload.cells[batch.cell.0].cell;
                let task = wire::Task::of(task.0, cell, batch.runs, checkpoint);
                self.send(worker, from_coordinator::Body::Task(task));
            }
            Effect::Cancel { worker, task } => {
                self.send(worker, from_coordinator::Body::Cancel(wire::Cancel { task: task.0 }))
            }
            Effect::Disconnect { worker } => {
                self.part(worker, WorkerState::Lost, "it fell silent")?
            }
            Effect::SetAside { cell, runs, strikes } => {
                let (first, all) = (runs[0].start, runs.iter().map(count).sum::<u64>());
                let why = match self.refusals.get(&cell) {
                    Some(cause) => format!("could not be done in {strikes} attempts: {cause}"),
                    None => format!("was lost with its worker {strikes} times"),
                };
                let cell = self.ledger.describe(cell);
                let message = format!("run {first} of {cell} {why}; runs set aside: {all}");
                self.report_incident(&message)?;
                self.faults.push(message);
            }
        }
        Ok(())
    }

    fn report_incident(&mut self, message: &str) -> Result<(), StoreError> {
        tracing::error!("{message}");
        self.ledger.store.add_incident(message)
    }

    fn admit(
        &mut self,
        worker: WorkerId,
        hello: &wire::Hello,
        lacking: Lacking,
        outbox: Outbox,
    ) -> Result<(), StoreError> {
        let identity = identity(hello);
        let Some(key) = self.ledger.store.admit(&identity)? else {
            outbox.send(Err(Status::permission_denied("it was expelled for a false result"))).ok();
            return Ok(());
        };
        // A worker that reconnects has dropped all that it held.
        if let Some(old) = self.connection_of(&identity.instance) {
            self.members.remove(&old);
            self.handle(Event::Left { worker: old, crashed: false })?;
        }
        if self.logs_workers {
            tracing::info!("{} joined with {} threads", identity.name, identity.threads);
        }
        for cause in &lacking.causes {
            tracing::warn!("{} cannot serve every cell, and the rest wait: {cause}", identity.name);
        }
        let (instance, name) = (identity.instance, identity.name);
        let member = Member { key, instance, name, outbox, pace: Pace::default() };
        member.send(from_coordinator::Body::Welcome(wire::Welcome {
            heartbeat_millis: (self.policy.lease / 8).as_millis().min(5000) as u32,
        }));
        self.members.insert(worker, member);
        self.handle(Event::Joined {
            worker,
            threads: identity.threads as usize,
            lacks: lacking.methods,
        })
    }

    fn connection_of(&self, instance: &str) -> Option<WorkerId> {
        let found = self.members.iter().find(|(_, member)| member.instance == instance);
        found.map(|(&worker, _)| worker)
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
        let name = member.name.clone();
        self.handle(Event::Heard { worker })?;
        match body {
            from_worker::Body::Hello(_) | from_worker::Body::Heartbeat(_) => Ok(()),
            from_worker::Body::Goodbye(_) => {
                self.part(worker, WorkerState::Left, "it handed its work back")
            }
            from_worker::Body::Result(result) => self.take_result(worker, &result),
            from_worker::Body::Returned(wire::TaskReturned { task, error }) => {
                if !error.is_empty() {
                    let cause = printable(&error, 300);
                    tracing::warn!("{name} could not do a task: {cause}");
                    if let Claim::Open(batch) = self.scheduler.claim(worker, TaskId(task)) {
                        self.refusals.insert(batch.cell, cause);
                    }
                }
                self.handle(Event::Returned {
                    worker,
                    task: TaskId(task),
                    failed: !error.is_empty(),
                })
            }
            from_worker::Body::Checkpoint(wire::Checkpoint { task, state }) => self
                .keep_checkpoint(worker, TaskId(task), Saved { state, effort: None, micros: None }),
        }
    }
}
