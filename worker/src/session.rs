//! One connection to the coordinator, from the hello to its end.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use slotfarm_experiment::ProblemDigest;
use slotfarm_proto::access::Access;
use slotfarm_proto::handshake::printable;
use slotfarm_proto::packed::{MAX_PACKED_BYTES, unpack};
use slotfarm_proto::wire::{self, from_coordinator, from_worker::Body};
use slotfarm_solver::Problem;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, timeout};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::{Code, Status, Streaming};

use crate::connect::{Client, ConnectError, connect};
use crate::pool::{Pool, Work};
use crate::{AccessSource, Config, Ending};

/// How long a stopping worker waits for its last checkpoints, and then for the coordinator.
const FAREWELL: Duration = Duration::from_secs(2);

pub(crate) enum SessionEnd {
    Over(Ending),
    Refused(String),
    Unreachable(String),
    Lost(String),
}

fn end_for(status: &Status, otherwise: fn(String) -> SessionEnd) -> SessionEnd {
    let message = printable(status.message(), 600);
    match status.code() {
        Code::Unauthenticated | Code::PermissionDenied | Code::FailedPrecondition => {
            SessionEnd::Refused(format!("the coordinator refused this worker: {message}"))
        }
        Code::Unimplemented => SessionEnd::Refused(
            "the coordinator does not speak this protocol version; run the same release on both"
                .to_owned(),
        ),
        _ => otherwise(message),
    }
}

/// What outlives a connection.
pub(crate) struct Session<'a> {
    config: &'a Config,
    hello: wire::Hello,
    pool: Pool,
    problems: HashMap<ProblemDigest, Arc<Problem>>,
}

struct Link {
    client: Client,
    outgoing: UnboundedSender<wire::FromWorker>,
    incoming: Streaming<wire::FromCoordinator>,
    replies: UnboundedSender<Body>,
    from_pool: UnboundedReceiver<Body>,
    running: HashMap<u64, CancellationToken>,
    /// Tasks whose problem is on its way.
    waiting: HashMap<ProblemDigest, Vec<Work>>,
    fetches: JoinSet<(ProblemDigest, Result<Problem, String>)>,
}

impl<'a> Session<'a> {
    pub fn new(config: &'a Config, hello: wire::Hello, pool: Pool) -> Self {
        Self { config, hello, pool, problems: HashMap::new() }
    }

    pub async fn run(&mut self, access: &Access, stop: &CancellationToken) -> SessionEnd {
        match stop.run_until_cancelled(self.open(access)).await {
            None => SessionEnd::Over(Ending::Stopped),
            Some(Err(end)) => end,
            Some(Ok(mut link)) => {
                let end = self.serve(&mut link, stop).await;
                link.running.values().for_each(CancellationToken::cancel);
                if matches!(end, SessionEnd::Over(Ending::Stopped)) {
                    link.hand_back().await;
                }
                end
            }
        }
    }

    async fn open(&self, access: &Access) -> Result<Link, SessionEnd> {
        let mut client = connect(access).await.map_err(|error| match error {
            ConnectError::Unreachable(cause) => SessionEnd::Unreachable(cause),
            ConnectError::Mismatch(cause) => SessionEnd::Refused(cause),
        })?;
        let (outgoing, to_send) = unbounded_channel();
        outgoing.send(Body::Hello(self.hello.clone()).into()).ok();
        let incoming = client
            .work(UnboundedReceiverStream::new(to_send))
            .await
            .map_err(|status| end_for(&status, SessionEnd::Unreachable))?
            .into_inner();
        let (replies, from_pool) = unbounded_channel();
        Ok(Link {
            client,
            outgoing,
            incoming,
            replies,
            from_pool,
            running: HashMap::new(),
            waiting: HashMap::new(),
            fetches: JoinSet::new(),
        })
    }

    async fn serve(&mut self, link: &mut Link, stop: &CancellationToken) -> SessionEnd {
        let beat_every = |millis: u32| {
            let mut beat = tokio::time::interval(Duration::from_millis(millis.max(10).into()));
            beat.set_missed_tick_behavior(MissedTickBehavior::Delay);
            beat
        };
        let mut heartbeat = beat_every(1000);
        loop {
            tokio::select! {
                () = stop.cancelled() => return SessionEnd::Over(Ending::Stopped),
                _ = heartbeat.tick() => link.send(Body::Heartbeat(wire::Heartbeat {})),
                Some(reply) = link.from_pool.recv() => link.send(reply),
                Some(Ok((digest, fetched))) = link.fetches.join_next() => match fetched {
                    Ok(problem) => {
                        let problem = self.problems.entry(digest).or_insert(Arc::new(problem));
                        link.waiting.remove(&digest).into_iter().flatten().for_each(|work| self.pool.submit(work, Arc::clone(problem)));
                    }
                    Err(cause) => return SessionEnd::Lost(format!("a problem did not arrive whole: {cause}")),
                },
                message = link.incoming.message() => match message.map(|message| message.map(|message| message.body)) {
                    Err(status) => return end_for(&status, SessionEnd::Lost),
                    Ok(None) => return SessionEnd::Lost("the coordinator closed it".to_owned()),
                    Ok(Some(None)) => {}
                    Ok(Some(Some(from_coordinator::Body::Finished(_)))) => return SessionEnd::Over(Ending::Finished),
                    Ok(Some(Some(from_coordinator::Body::Task(task)))) => self.accept(link, task),
                    Ok(Some(Some(from_coordinator::Body::Cancel(cancel)))) => link.running.get(&cancel.task).into_iter().for_each(CancellationToken::cancel),
                    Ok(Some(Some(from_coordinator::Body::Welcome(welcome)))) => {
                        heartbeat = beat_every(welcome.heartbeat_millis);
                        if matches!(self.config.access, AccessSource::File(_)) {
                            tracing::info!("joined as {} with {} threads on {}", self.hello.name, self.hello.threads, self.hello.simd);
                        }
                    }
                },
            }
        }
    }

    fn accept(&mut self, link: &mut Link, task: wire::Task) {
        let (cell, runs) = match task.read() {
            Ok(read) => read,
            Err(error) => {
                return link.send(Body::Returned(wire::TaskReturned { task: task.id, error }));
            }
        };
        let digest = cell.problem;
        let cancelled = link.running.entry(task.id).or_default().clone();
        let checkpoint = Some(task.checkpoint).filter(|state| !state.is_empty());
        let work = Work {
            task: task.id,
            cell,
            runs,
            checkpoint,
            cancelled,
            replies: link.replies.clone(),
        };
        if let Some(problem) = self.problems.get(&digest) {
            return self.pool.submit(work, Arc::clone(problem));
        }
        let waiting = link.waiting.entry(digest).or_default();
        if waiting.is_empty() {
            let client = link.client.clone();
            link.fetches.spawn(async move { (digest, fetch(client, digest).await) });
        }
        waiting.push(work);
    }
}

impl Link {
    /// A failure to send shows as the end of the incoming stream.
    fn send(&mut self, body: Body) {
        if let Body::Result(wire::TaskResult { task, .. })
        | Body::Returned(wire::TaskReturned { task, .. }) = &body
        {
            self.running.remove(task);
        }
        self.outgoing.send(body.into()).ok();
    }

    /// Passes on the cancelled tasks' last checkpoints, then says goodbye and waits to be heard.
    async fn hand_back(&mut self) {
        for work in std::mem::take(&mut self.waiting).into_values().flatten() {
            self.running.remove(&work.task);
        }
        let last_words = async {
            while !self.running.is_empty() {
                match self.from_pool.recv().await {
                    // The goodbye returns them all. One by one, they would be dealt here again.
                    Some(Body::Returned(returned)) => drop(self.running.remove(&returned.task)),
                    Some(reply) => self.send(reply),
                    None => break,
                }
            }
        };
        timeout(FAREWELL, last_words).await.ok();
        self.send(Body::Goodbye(wire::Goodbye {}));
        timeout(FAREWELL, async { while let Ok(Some(_)) = self.incoming.message().await {} })
            .await
            .ok();
    }
}

async fn fetch(mut client: Client, digest: ProblemDigest) -> Result<Problem, String> {
    let failed = |status: Status| printable(status.message(), 200);
    let mut chunks = client
        .fetch_problem(wire::ProblemRequest { digest: digest.0.to_vec() })
        .await
        .map_err(failed)?
        .into_inner();
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.message().await.map_err(failed)? {
        bytes.extend(chunk.data);
        if bytes.len() > MAX_PACKED_BYTES {
            return Err("it is larger than any problem may be".to_owned());
        }
    }
    // Off the network thread, so that heartbeats go on.
    tokio::task::spawn_blocking(move || unpack(&bytes, digest))
        .await
        .map_err(|error| error.to_string())?
}
