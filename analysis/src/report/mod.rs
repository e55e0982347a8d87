//! One self-contained HTML page for a sweep, with its tables as CSV and LaTeX and its charts as
//! SVG.

mod beyond;
mod blocks;
mod document;
mod effort;
mod gaps;
mod general;
mod profile;
mod programs;
mod provenance;
mod replication;
mod time;

use std::path::{Path, PathBuf};

use document::Document;
use slotfarm_search::Simd;
use slotfarm_store::{Scope, Snapshot};

use crate::{AnalysisError, Results};

/// Writes the report into a folder, and gives the page's path. A sweep named `thesis` on the
/// benchmark's instances is reported as a replication, and one named `beyond` with a verdict on the
/// thesis's main findings.
pub fn write(
    snapshot: &Snapshot,
    scope: Scope,
    folder: &Path,
    simd: Simd,
) -> Result<PathBuf, AnalysisError> {
    let results = Results::load(snapshot, scope)?;
    let is_replication = snapshot.sweep.name == "thesis"
        && results
            .cells
            .iter()
            .any(|cell| cell.entry.instance.is_some() && cell.entry.cell().is_some());
    let title = if is_replication {
        "A replication of Black (2003)".to_owned()
    } else {
        format!("Sweep: {}", snapshot.sweep.name)
    };
    let mut document = Document::new(title, general::introduction(&results));
    document.warnings = provenance::warnings(snapshot, scope, &results)?;
    if is_replication {
        replication::add(&mut document, snapshot, &results, simd)?;
    }
    if snapshot.sweep.name == "beyond" {
        beyond::add(&mut document, &results);
    }
    general::add(&mut document, snapshot, &results)?;
    provenance::add(&mut document, snapshot, &results)?;
    Ok(document.write(folder)?)
}
