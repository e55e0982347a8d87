//! Items of earlier releases that newer ones have replaced.

#![allow(deprecated, reason = "they take other such items")]

use std::sync::Arc;

use slotfarm_experiment::Plan;

use crate::{Config, Coordinator, CoordinatorError};

impl Coordinator {
    /// Opens the store, starts listening and writes the access file.
    #[deprecated(note = "use `open`, which is for every model")]
    pub async fn start(plan: Arc<Plan>, config: &Config) -> Result<Self, CoordinatorError> {
        Self::open(Arc::new(Arc::unwrap_or_clone(plan).into()), config).await
    }
}
