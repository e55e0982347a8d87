//! The tasks of one connection whose method is a user's program.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use slotfarm_external::{Account, Job, digest_of};
use slotfarm_formats::files::MAX_FILE_BYTES;
use slotfarm_proto::wire;
use tokio::sync::OnceCell;
use tokio::task::JoinSet;
use tonic::Code;

use crate::Allowance;
use crate::allowance::Secrets;
use crate::checkpoints::words;
use crate::connect::ProgramClient;
use crate::pool::{Pool, Reply, Work};
use crate::recent::Recent;

/// Past this, the files that were used longest ago are forgotten.
const MAX_CACHED_BYTES: usize = 1 << 30;

type Content = Arc<[u8]>;

/// The files that were fetched, by digest.
#[derive(Default)]
pub(crate) struct Cache(Mutex<Recent<String, Arc<OnceCell<Content>>>>);

impl Cache {
    fn slot(&self, digest: &str) -> Arc<OnceCell<Content>> {
        let mut files = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        files.get(&digest.to_owned()).unwrap_or_else(|| {
            files.shrink_to(MAX_CACHED_BYTES, |slot| slot.get().map_or(0, |it| it.len()));
            files.add(digest.to_owned(), Arc::default())
        })
    }

    pub fn forget_unused(&self, now: Instant) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).forget_unused(now);
    }
}

/// All that preparing and running a job needs.
#[derive(Clone)]
pub(crate) struct Means {
    pub client: ProgramClient,
    pub instance: String,
    pub allowance: Arc<Allowance>,
    pub secrets: Arc<Secrets>,
    pub cache: Arc<Cache>,
    pub pool: Pool,
}

pub(crate) struct Programs {
    means: Means,
    preparing: JoinSet<()>,
    finishing: JoinSet<Result<(), String>>,
}

impl Programs {
    pub fn new(means: Means) -> Self {
        Self { means, preparing: JoinSet::new(), finishing: JoinSet::new() }
    }

    /// Fetches the job and its files, and passes it to the pool. Exactly one reply follows.
    pub fn start(&mut self, work: Work) {
        while self.preparing.try_join_next().is_some() {}
        let means = self.means.clone();
        self.preparing.spawn(async move {
            let prepared = work.cancelled.run_until_cancelled(means.prepare(work.task)).await;
            match prepared.unwrap_or_else(|| Err(String::new())) {
                Ok((job, contents)) => {
                    means.pool.clone().execute(move || means.run(&work, &job, &contents))
                }
                Err(error) => work.give_back(error),
            }
        });
    }

    pub fn finish(&mut self, task: u64, account: Account) {
        let mut client = self.means.client.clone();
        let account = wire::Account::new(self.means.instance.clone(), task, account);
        self.finishing.spawn(async move { client.finish(account).await.map(drop).map_err(words) });
    }

    /// Waits until an account has been taken. `None` at once where none is on its way.
    pub async fn advance(&mut self) -> Option<Result<(), String>> {
        Some(self.finishing.join_next().await?.unwrap_or_else(|error| Err(error.to_string())))
    }
}

impl Means {
    /// An empty error means that the task is no longer wanted.
    async fn prepare(&self, task: u64) -> Result<(Job, Vec<Content>), String> {
        let request = wire::JobRequest { instance: self.instance.clone(), task };
        let job: Job = match self.client.clone().describe(request).await {
            Ok(job) => job.into_inner().into(),
            Err(status) if status.code() == Code::NotFound => return Err(String::new()),
            Err(status) => return Err(words(status)),
        };
        let mut contents = Vec::new();
        for file in &job.files {
            let slot = self.cache.slot(&file.digest);
            let content = slot.get_or_try_init(|| self.fetch(file.digest.clone())).await;
            contents.push(Arc::clone(content.map_err(|cause| format!("{}: {cause}", file.name))?));
        }
        Ok((job, contents))
    }

    async fn fetch(&self, digest: String) -> Result<Content, String> {
        let request = wire::FileRequest { digest: digest.clone() };
        let mut chunks = self.client.clone().fetch_file(request).await.map_err(words)?.into_inner();
        let mut bytes = Vec::new();
        while let Some(chunk) = chunks.message().await.map_err(words)? {
            bytes.extend(chunk.data);
            if bytes.len() as u64 > MAX_FILE_BYTES {
                return Err("it is larger than any file may be".to_owned());
            }
        }
        // Off the network thread, so that heartbeats go on.
        let verified = tokio::task::spawn_blocking(move || {
            (digest_of(&bytes) == digest).then(|| bytes.into())
        });
        verified
            .await
            .ok()
            .flatten()
            .ok_or_else(|| "it has changed since the sweep was started".to_owned())
    }

    fn run(&self, work: &Work, job: &Job, contents: &[Content]) {
        if work.cancelled.is_cancelled() {
            return work.give_back(String::new());
        }
        match self.allowance.run(job, contents, &self.secrets, &work.cancelled) {
            Ok(Some(account)) => work.reply(Reply::Account { task: work.task, account }),
            Ok(None) => work.give_back(String::new()),
            Err(error) => work.give_back(error),
        }
    }
}
