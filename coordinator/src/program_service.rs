//! The gRPC service through which programs' jobs go out, and their accounts come back.

use std::sync::Arc;

use slotfarm_experiment::programs::{Handover, ProgramRun};
use slotfarm_proto::wire;
use slotfarm_proto::wire::programs_server::Programs;
use tokio::sync::oneshot;
use tonic::{Request, Response, Status};

use crate::engine::{Judged, Message};
use crate::replies::{ChunkStream, in_chunks, off_the_network_thread, stopping};
use crate::scheduler::TaskId;

pub(crate) struct ProgramService {
    engine: crossbeam_channel::Sender<Message>,
    handover: Arc<Handover>,
}

impl ProgramService {
    pub fn new(engine: crossbeam_channel::Sender<Message>) -> Self {
        Self { engine, handover: Arc::default() }
    }

    async fn run_of(&self, instance: String, task: TaskId) -> Result<Option<ProgramRun>, Status> {
        let (reply, run) = oneshot::channel();
        self.engine.send(Message::Describing { instance, task, reply }).map_err(|_| stopping())?;
        run.await.map_err(|_| stopping())
    }
}

#[tonic::async_trait]
impl Programs for ProgramService {
    type FetchFileStream = ChunkStream<wire::FileChunk>;

    async fn describe(
        &self,
        request: Request<wire::JobRequest>,
    ) -> Result<Response<wire::Job>, Status> {
        let wire::JobRequest { instance, task } = request.into_inner();
        let run = self.run_of(instance, TaskId(task)).await?;
        let run = run.ok_or_else(|| Status::not_found("the worker holds no such task"))?;
        let handover = Arc::clone(&self.handover);
        let job = off_the_network_thread(move || handover.job(&run)).await?;
        Ok(Response::new(job.map_err(Status::failed_precondition)?.into()))
    }

    async fn fetch_file(
        &self,
        request: Request<wire::FileRequest>,
    ) -> Result<Response<Self::FetchFileStream>, Status> {
        let (handover, digest) = (Arc::clone(&self.handover), request.into_inner().digest);
        let bytes = off_the_network_thread(move || handover.content(&digest)).await?;
        let bytes = bytes.map_err(Status::failed_precondition)?;
        Ok(Response::new(in_chunks(bytes.into(), |data| wire::FileChunk { data })))
    }

    async fn finish(
        &self,
        request: Request<wire::Account>,
    ) -> Result<Response<wire::AccountTaken>, Status> {
        let account = request.into_inner();
        let (instance, task) = (account.instance.clone(), TaskId(account.task));
        if let Some(run) = self.run_of(instance.clone(), task).await? {
            let (result, log) = off_the_network_thread(move || run.judge(account.read())).await?;
            // The engine hears of it before the answer lets the worker say goodbye.
            let judged = Box::new(Judged { instance, task, result, log });
            self.engine.send(Message::Judged(judged)).map_err(|_| stopping())?;
        }
        Ok(Response::new(wire::AccountTaken {}))
    }
}
