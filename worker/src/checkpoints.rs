//! Sending and fetching checkpoints, which may be far larger than a message.

use std::collections::VecDeque;

use slotfarm_proto::MAX_STATE_BYTES;
use slotfarm_proto::handshake::printable;
use slotfarm_proto::packed::CHUNK_BYTES;
use slotfarm_proto::wire::{self, state_part::Part};
use tokio::task::JoinSet;
use tonic::Status;

use crate::connect::CheckpointClient;

/// The state of a task's run.
pub(crate) struct Saved {
    pub task: u64,
    pub state: Vec<u8>,
    pub effort: u64,
    /// The time that this worker has spent on the run.
    pub micros: u64,
}

/// Sends one checkpoint at a time. On a slow link a task's newer one replaces any that still waits.
pub(crate) struct Checkpoints {
    client: CheckpointClient,
    instance: String,
    waiting: VecDeque<Saved>,
    sending: JoinSet<Result<(), String>>,
    has_warned: bool,
}

impl Checkpoints {
    pub fn new(client: CheckpointClient, instance: String) -> Self {
        Self {
            client,
            instance,
            waiting: VecDeque::new(),
            sending: JoinSet::new(),
            has_warned: false,
        }
    }

    pub fn send(&mut self, saved: Saved) {
        match self.waiting.iter_mut().find(|older| older.task == saved.task) {
            Some(older) => *older = saved,
            None => self.waiting.push_back(saved),
        }
        self.start_next();
    }

    /// Drops what waits of a task that is finished.
    pub fn forget(&mut self, task: u64) {
        self.waiting.retain(|saved| saved.task != task);
    }

    fn start_next(&mut self) {
        if self.sending.is_empty()
            && let Some(saved) = self.waiting.pop_front()
        {
            self.sending.spawn(upload(self.client.clone(), self.instance.clone(), saved));
        }
    }

    /// Waits until one has gone, and starts the next. `None` at once where none is on its way.
    pub async fn advance(&mut self) -> Option<()> {
        if let Ok(Err(cause)) = self.sending.join_next().await?
            && !std::mem::replace(&mut self.has_warned, true)
        {
            tracing::warn!("a checkpoint was not stored, so a loss would cost more work: {cause}");
        }
        self.start_next();
        Some(())
    }

    /// The state that a task was too small to carry. It is empty where there is none any more.
    pub fn fetch(&self, task: u64) -> impl Future<Output = Result<Vec<u8>, String>> + use<> {
        let (mut client, instance) = (self.client.clone(), self.instance.clone());
        async move {
            let request = wire::StateRequest { instance, task };
            let mut chunks = client.fetch(request).await.map_err(words)?.into_inner();
            let mut state = Vec::new();
            while let Some(chunk) = chunks.message().await.map_err(words)? {
                state.extend(chunk.data);
                if state.len() > MAX_STATE_BYTES {
                    return Err("it is larger than any checkpoint may be".to_owned());
                }
            }
            Ok(state)
        }
    }
}

pub(crate) fn words(status: Status) -> String {
    printable(status.message(), 200)
}

async fn upload(
    mut client: CheckpointClient,
    instance: String,
    saved: Saved,
) -> Result<(), String> {
    let Saved { task, state, effort, micros } = saved;
    if state.len() > MAX_STATE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_STATE_BYTES >> 20));
    }
    let header = wire::StateHeader { instance, task, effort, micros, bytes: state.len() as u64 };
    let starts = (0..state.len()).step_by(CHUNK_BYTES);
    let data = starts
        .map(move |start| Part::Data(state[start..state.len().min(start + CHUNK_BYTES)].to_vec()));
    let parts = [Part::Header(header)].into_iter().chain(data);
    let messages = tokio_stream::iter(parts.map(|part| wire::StatePart { part: Some(part) }));
    client.save(messages).await.map(drop).map_err(words)
}
