//! The gRPC service. It admits workers and passes their messages to the engine.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use slotfarm_experiment::Workload;
use slotfarm_proto::access::Credentials;
use slotfarm_proto::packed::to_bytes;
use slotfarm_proto::wire::checkpoints_server::CheckpointsServer;
use slotfarm_proto::wire::farm_server::{Farm, FarmServer};
use slotfarm_proto::wire::programs_server::ProgramsServer;
use slotfarm_proto::wire::{self, from_coordinator, from_worker};
use slotfarm_proto::{MAX_ACCOUNT_BYTES, MAX_MESSAGE_BYTES, handshake};
use slotfarm_search::{AnyProblem, Simd};
use subtle::ConstantTimeEq;
use tokio::net::TcpListener;
use tokio::sync::{OnceCell, Semaphore, mpsc};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::sync::CancellationToken;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Identity, ServerTlsConfig};
use tonic::{Request, Response, Status, Streaming};

use crate::accept;
use crate::checkpoint_service::CheckpointService;
use crate::engine::Message;
use crate::methods::Methods;
use crate::program_service::ProgramService;
use crate::replies::{ChunkStream, in_chunks, stopping};
use crate::scheduler::WorkerId;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(20);
/// A worker's messages that may wait for the engine. More stay in its socket.
const UNREAD_MESSAGES: usize = 64;

pub(crate) struct Server {
    finished: Arc<AtomicBool>,
    closing: CancellationToken,
    task: JoinHandle<()>,
}

impl Server {
    pub fn start(
        listener: TcpListener,
        credentials: &Credentials,
        workload: Arc<Workload>,
        build: &str,
        engine: crossbeam_channel::Sender<Message>,
    ) -> Result<Self, &'static str> {
        let finished = Arc::new(AtomicBool::new(false));
        let checkpoints = CheckpointsServer::new(CheckpointService { engine: engine.clone() })
            .max_decoding_message_size(MAX_MESSAGE_BYTES);
        let programs = ProgramsServer::new(ProgramService::new(engine.clone()))
            .max_decoding_message_size(MAX_ACCOUNT_BYTES);
        let service = Service {
            methods: Methods::of(&workload),
            own: handshake::hello(build, "coordinator", Simd::best(), 0),
            problems: workload
                .problems
                .iter()
                .map(|wanted| {
                    (wanted.digest.0.to_vec(), (Arc::clone(&wanted.problem), OnceCell::new()))
                })
                .collect(),
            engine,
            connections: AtomicU64::new(0),
            finished: Arc::clone(&finished),
        };
        let bearer = credentials.access.bearer();
        let check_token = move |request: Request<()>| {
            if request
                .metadata()
                .get("authorization")
                .is_some_and(|shown| shown.as_bytes().ct_eq(bearer.as_bytes()).into())
            {
                return Ok(request);
            }
            tracing::warn!("refused {}: wrong token", peer(&request));
            Err(Status::unauthenticated("wrong token; copy the coordinator's access file again"))
        };
        let farm = FarmServer::new(service)
            .max_decoding_message_size(MAX_MESSAGE_BYTES)
            .max_encoding_message_size(MAX_MESSAGE_BYTES);
        let tls = ServerTlsConfig::new()
            .identity(Identity::from_pem(&credentials.access.certificate, &credentials.key.0))
            .timeout(HANDSHAKE_TIMEOUT);
        let builder = tonic::transport::Server::builder().tls_config(tls);
        let mut builder = builder
            .map_err(|_| {
                "not the key of the access file's certificate; delete both files to have \
                new ones made"
            })?
            .http2_keepalive_interval(Some(Duration::from_secs(60)));
        let (health, health_service) = tonic_health::server::health_reporter();
        let router = builder
            .add_service(health_service)
            .add_service(InterceptedService::new(farm, check_token.clone()))
            .add_service(InterceptedService::new(programs, check_token.clone()))
            .add_service(InterceptedService::new(checkpoints, check_token));
        let connections = accept::connections(listener);
        let closing = CancellationToken::new();
        let closed = closing.clone().cancelled_owned();
        let task = tokio::spawn(async move {
            health.set_serving::<FarmServer<Service>>().await;
            if let Err(error) = router.serve_with_incoming_shutdown(connections, closed).await {
                tracing::error!("the server failed: {error}");
            }
        });
        Ok(Self { finished, closing, task })
    }

    /// From now on a worker that connects is told that the sweep is over.
    pub fn announce_finished(&self) {
        self.finished.store(true, Ordering::Relaxed);
    }

    /// A frozen worker never hangs up, so the wait is bounded.
    pub async fn close(self) {
        self.closing.cancel();
        timeout(Duration::from_secs(1), self.task).await.ok();
    }
}

fn peer<T>(request: &Request<T>) -> String {
    request
        .remote_addr()
        .map_or_else(|| "a worker".to_owned(), |address| format!("a worker at {}", address.ip()))
}

type PackedOnce = OnceCell<Arc<[u8]>>;

struct Service {
    own: wire::Hello,
    methods: Methods,
    problems: BTreeMap<Vec<u8>, (Arc<dyn AnyProblem>, PackedOnce)>,
    engine: crossbeam_channel::Sender<Message>,
    connections: AtomicU64,
    finished: Arc<AtomicBool>,
}

#[tonic::async_trait]
impl Farm for Service {
    type WorkStream = UnboundedReceiverStream<Result<wire::FromCoordinator, Status>>;
    type FetchProblemStream = ChunkStream<wire::ProblemChunk>;

    async fn work(
        &self,
        request: Request<Streaming<wire::FromWorker>>,
    ) -> Result<Response<Self::WorkStream>, Status> {
        let peer = peer(&request);
        let mut incoming = request.into_inner();
        let first = timeout(HANDSHAKE_TIMEOUT, incoming.message())
            .await
            .map_err(|_| Status::deadline_exceeded("no hello came"))??;
        let Some(from_worker::Body::Hello(hello)) = first.and_then(|message| message.body) else {
            return Err(Status::failed_precondition("a session must start with a hello"));
        };
        let admitted = handshake::admit(&self.own, &hello);
        let lacking = admitted.and_then(|()| self.methods.lacked_by(&self.own, &hello));
        let lacking = lacking.map_err(|cause| {
            tracing::warn!("refused {peer}: {cause}");
            Status::failed_precondition(cause)
        })?;
        let (outbox, outgoing) = mpsc::unbounded_channel();
        if self.finished.load(Ordering::Relaxed) {
            outbox.send(Ok(from_coordinator::Body::Finished(wire::Finished {}).into())).ok();
            return Ok(Response::new(outgoing.into()));
        }
        let worker = WorkerId(self.connections.fetch_add(1, Ordering::Relaxed));
        self.engine
            .send(Message::Joined { worker, hello, lacking, outbox })
            .map_err(|_| stopping())?;
        tokio::spawn(forward(worker, incoming, self.engine.clone()));
        Ok(Response::new(outgoing.into()))
    }

    async fn fetch_problem(
        &self,
        request: Request<wire::ProblemRequest>,
    ) -> Result<Response<Self::FetchProblemStream>, Status> {
        let (problem, packed) = self
            .problems
            .get(&request.get_ref().digest)
            .ok_or_else(|| Status::not_found("the sweep has no such problem"))?;
        let problem = Arc::clone(problem);
        let packing = || tokio::task::spawn_blocking(move || to_bytes(&*problem).into());
        let bytes = Arc::clone(
            packed
                .get_or_try_init(packing)
                .await
                .map_err(|_| Status::internal("the problem cannot be packed"))?,
        );
        Ok(Response::new(in_chunks(bytes, |data| wire::ProblemChunk { data })))
    }
}

async fn forward(
    worker: WorkerId,
    mut incoming: Streaming<wire::FromWorker>,
    engine: crossbeam_channel::Sender<Message>,
) {
    let unread = Arc::new(Semaphore::new(UNREAD_MESSAGES));
    while let (Ok(permit), Ok(Some(message))) =
        (Arc::clone(&unread).acquire_owned().await, incoming.message().await)
    {
        if let Some(body) = message.body {
            engine.send(Message::Said { worker, body, _permit: permit }).ok();
        }
    }
    engine.send(Message::Gone { worker }).ok();
}
