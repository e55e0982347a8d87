//! Where the results came from.

use std::collections::BTreeSet;

use slotfarm_store::{Entry, Scope, Snapshot, WorkerRow};

use super::document::{Document, Item};
use crate::table::Table;
use crate::{AnalysisError, Results, doubts, row};

/// What a reader must know before any figure.
pub(super) fn warnings(
    snapshot: &Snapshot,
    scope: Scope,
    results: &Results,
) -> Result<Vec<String>, AnalysisError> {
    let (stored, wanted) = results
        .cells
        .iter()
        .fold((0, 0), |sum, cell| (sum.0 + cell.entry.stored, sum.1 + cell.entry.wanted));
    let unfinished = (stored < wanted).then(|| {
        format!(
            "The sweep is unfinished: {stored} of \
        {wanted} runs are stored, and every figure rests on those."
        )
    });
    let entries: Vec<Entry> = results.cells.iter().map(|cell| cell.entry.clone()).collect();
    let doubts = doubts(snapshot, scope, &entries)?;
    Ok(unfinished.into_iter().chain(doubts).chain(snapshot.incidents()?).collect())
}

pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
) -> Result<(), AnalysisError> {
    let sweep = &snapshot.sweep;
    document.section("Where the results came from");
    document.paragraph(format!(
        "Sweep {}, seed {}, last started {} UTC by slotfarm, revision {}.",
        sweep.name, sweep.seed, sweep.started, sweep.build
    ));
    let problems: BTreeSet<_> =
        results.cells.iter().map(|cell| (&cell.entry.problem, cell.entry.digest)).collect();
    let table = Table::new(
        ["problem", "digest"],
        problems.into_iter().map(|(name, digest)| row![name, digest.to_string()]),
    );
    document.table(
        "problems",
        "Each problem's digest: the SHA-256 of all that its results depend on.",
        table,
    );
    let columns = ["worker", "revision", "vectors", "threads", "runs", "processor", "trouble"];
    let mut workers = Table::new(columns, []);
    let mut details = snapshot.worker_details()?;
    for WorkerRow { key, identity, runs, .. } in snapshot.workers()? {
        let details = details.remove(&key).unwrap_or_default();
        workers.rows.push(row![
            identity.name,
            identity.build,
            identity.simd,
            u64::from(identity.threads),
            runs,
            details.cpu_model,
            details.trouble
        ]);
    }
    document.table("workers", "The workers, and the stored runs that each computed.", workers);
    let methods: BTreeSet<_> =
        results.cells.iter().map(|cell| (&cell.entry.method, &cell.entry.revision)).collect();
    let table = Table::new(
        ["method", "revision"],
        methods.into_iter().map(|(method, revision)| row![method, revision]),
    );
    document.table(
        "methods",
        "Each method with all its parameters, and the revisions of its \
        search, ordering and value heuristic.",
        table,
    );
    document.add(Item::Heading("The sweep file".to_owned()));
    document.add(Item::Code(sweep.source.clone()));
    Ok(())
}
