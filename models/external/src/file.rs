//! The model `file`: any file, which only users' programs can solve.

use std::path::Path;
use std::sync::Arc;

use slotfarm_formats::FileError;
use slotfarm_search::{
    AnyProblem, Graph, MethodSpec, Model, Part, Role, Setup, Slot, SlotCount, Solver, Units,
};

use crate::Attachment;

const NO_SEARCH: &str = "the model `file` has no searches of its own";

/// Files that are handed over as they are. A cost is what the program prints.
#[derive(Debug)]
#[non_exhaustive]
pub struct FileModel;

/// The model `file`.
pub static FILE: FileModel = FileModel;

/// A file. A store keeps only its digest.
#[derive(Debug)]
#[non_exhaustive]
pub struct FileProblem {
    /// The file, unless the problem came from a store.
    pub file: Option<Attachment>,
    words: Vec<u32>,
}

impl FileProblem {
    /// Hashes a file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let file = Attachment::of(path, name)?;
        let bytes = hex::decode(&file.digest).unwrap_or_default();
        let words = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        Ok(Self { file: Some(file), words })
    }
}

impl Model for FileModel {
    fn name(&self) -> &'static str {
        "file"
    }

    fn qualifier(&self) -> &'static str {
        "file:"
    }

    fn digest_prefix(&self) -> &'static str {
        "slotfarm file 1\0"
    }

    fn parts(&self, _: Role) -> Vec<Part> {
        Vec::new()
    }

    fn usual(&self, _: Role) -> &'static str {
        ""
    }

    fn value_used(&self, _: &Part, value: Part) -> Part {
        value
    }

    fn unpack(&self, words: &[u32], _: Option<Vec<String>>) -> Result<Arc<dyn AnyProblem>, String> {
        Ok(Arc::new(FileProblem { file: None, words: words.to_vec() }))
    }

    fn units(&self, _: &[u32]) -> Option<Units> {
        Some(Units::default())
    }

    fn checks_costs(&self) -> bool {
        false
    }
}

impl AnyProblem for FileProblem {
    fn model(&self) -> &'static dyn Model {
        &FILE
    }

    fn words(&self) -> Vec<u32> {
        self.words.clone()
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }

    fn units(&self) -> Units {
        Units::default()
    }

    fn cost_of(&self, _: SlotCount, _: &[Slot]) -> Option<u64> {
        None
    }

    fn highest_cost(&self) -> u64 {
        u64::MAX
    }

    fn guess_nanos(&self, _: SlotCount, _: &MethodSpec) -> u64 {
        0
    }

    fn prepare(self: Arc<Self>, _: Setup) -> Result<Box<dyn Solver>, String> {
        Err(NO_SEARCH.to_owned())
    }

    fn graph(&self) -> Graph {
        Graph::default()
    }

    fn edge_costs(&self, _: &[Slot]) -> Vec<f64> {
        Vec::new()
    }

    fn placing_order(self: Arc<Self>, _: Setup) -> Result<Vec<u32>, String> {
        Err(NO_SEARCH.to_owned())
    }
}
