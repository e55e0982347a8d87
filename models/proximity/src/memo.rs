//! What is computed once a problem and then shared by every thread.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::Exam;
use crate::clique::Clique;

type SharedOrder = Arc<OnceLock<Arc<[Exam]>>>;

#[derive(Debug, Default)]
pub(crate) struct Memo {
    pub largest_clique: OnceLock<Clique>,
    pub heaviest_clique: OnceLock<Clique>,
    orders: Mutex<BTreeMap<&'static str, SharedOrder>>,
}

impl Memo {
    /// The map's lock is not held while computing, so different orders are computed side by side.
    pub fn order(&self, name: &'static str, compute: impl FnOnce() -> Vec<Exam>) -> Arc<[Exam]> {
        let mut orders = self.orders.lock().unwrap_or_else(PoisonError::into_inner);
        let order = Arc::clone(orders.entry(name).or_default());
        drop(orders);
        Arc::clone(order.get_or_init(|| compute().into()))
    }
}
