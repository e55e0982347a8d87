//! The problems that workers may fetch. The engine stocks it, and the service reads it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use slotfarm_experiment::{ProblemDigest, Workload};
use slotfarm_proto::packed::to_bytes;
use slotfarm_search::AnyProblem;

pub(crate) struct Stocked {
    problem: Arc<dyn AnyProblem>,
    packed: OnceLock<Arc<[u8]>>,
}

impl Stocked {
    /// It may take long, the first time.
    pub fn packed(&self) -> Arc<[u8]> {
        Arc::clone(self.packed.get_or_init(|| to_bytes(&*self.problem).into()))
    }
}

#[derive(Default)]
pub(crate) struct Shelf(Mutex<BTreeMap<ProblemDigest, Arc<Stocked>>>);

impl Shelf {
    fn locked(&self) -> MutexGuard<'_, BTreeMap<ProblemDigest, Arc<Stocked>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn stock(&self, workload: &Workload) {
        for named in &workload.problems {
            let stocked = Stocked { problem: Arc::clone(&named.problem), packed: OnceLock::new() };
            self.locked().entry(named.digest).or_insert(Arc::new(stocked));
        }
    }

    pub fn keep_only(&self, needed: &BTreeSet<ProblemDigest>) {
        self.locked().retain(|digest, _| needed.contains(digest));
    }

    pub fn get(&self, digest: &[u8]) -> Option<Arc<Stocked>> {
        self.locked().get(&ProblemDigest(digest.try_into().ok()?)).cloned()
    }
}
