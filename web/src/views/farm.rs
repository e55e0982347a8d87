//! The sweeps and the workers.

use std::path::Path;

use serde_json::{Value as Json, json};
use slotfarm_store::{Snapshot, StoreError, SweepStatus, WorkerRow};

pub(super) fn sweeps(snapshot: &Snapshot, store: &Path) -> Result<Json, StoreError> {
    let sweep = |status: SweepStatus| {
        json!({
            "sweep": status.name,
            "state": status.state.name(),
            "priority": status.priority,
            "cells": status.cells,
            "done": status.done,
            "total": status.total,
            "seconds_left": status.seconds_left.map(f64::ceil),
            "started": status.started,
            "faults": status.faults,
        })
    };
    Ok(json!({
        "store": store.file_name().unwrap_or_default().to_string_lossy(),
        "has_coordinator": snapshot.is_being_written(),
        "incidents": snapshot.incidents()?.len(),
        "sweeps": Vec::from_iter(snapshot.sweeps()?.into_iter().map(sweep)),
    }))
}

pub(super) fn workers(snapshot: &Snapshot) -> Result<Json, StoreError> {
    let mut details = snapshot.worker_details()?;
    let worker = |WorkerRow { key, identity, state, runs, rate }| {
        let details = details.remove(&key).unwrap_or_default();
        json!({
            "worker": identity.name,
            "state": state.name(),
            "threads": identity.threads,
            "simd": identity.simd,
            "build": identity.build,
            "runs": runs,
            "runs_per_second": rate,
            "cpu_model": details.cpu_model,
            "system": details.system,
            "trouble": details.trouble,
        })
    };
    Ok(json!({ "workers": Vec::from_iter(snapshot.workers_now()?.into_iter().map(worker)) }))
}
