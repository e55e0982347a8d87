//! Workers that come, speak and go.

use slotfarm_proto::handshake::printable;
use slotfarm_proto::wire::{self, from_coordinator, from_worker};
use slotfarm_store::{StoreError, WorkerState};
use tonic::Status;

use super::Engine;
use crate::long_runs::Saved;
use crate::members::{Member, Outbox, Pace, identity};
use crate::scheduler::{Claim, Event, TaskId, WorkerId};

impl Engine {
    pub(super) fn admit(
        &mut self,
        worker: WorkerId,
        hello: wire::Hello,
        outbox: Outbox,
    ) -> Result<(), StoreError> {
        let identity = identity(&hello);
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
        for sweep in self.sweeps.values() {
            for cause in sweep.methods.lacked_by(&self.own, &hello).causes {
                tracing::warn!(
                    "{} cannot serve every cell, and the rest wait: {cause}",
                    identity.name
                );
            }
        }
        let lacks = self.ledger.methods.lacked_by(&self.own, &hello).methods;
        let (instance, name) = (identity.instance, identity.name);
        let member =
            Member { key, instance, name, hello, outbox, pace: Pace::default(), rate: 0.0 };
        member.send(from_coordinator::Body::Welcome(wire::Welcome {
            heartbeat_millis: (self.policy.lease / 8).as_millis().min(5000) as u32,
        }));
        self.members.insert(worker, member);
        self.handle(Event::Joined { worker, threads: identity.threads as usize, lacks })
    }

    pub(super) fn connection_of(&self, instance: &str) -> Option<WorkerId> {
        let found = self.members.iter().find(|(_, member)| member.instance == instance);
        found.map(|(&worker, _)| worker)
    }

    pub(super) fn part(
        &mut self,
        worker: WorkerId,
        state: WorkerState,
        why: &str,
    ) -> Result<(), StoreError> {
        let Some(member) = self.members.remove(&worker) else { return Ok(()) };
        if self.logs_workers {
            tracing::info!("{} is gone: {why}", member.name);
        }
        self.ledger.store.update_worker(member.key, state, 0.0)?;
        self.handle(Event::Left { worker, crashed: state == WorkerState::Lost })
    }

    pub(super) fn hear(
        &mut self,
        worker: WorkerId,
        body: from_worker::Body,
    ) -> Result<(), StoreError> {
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
