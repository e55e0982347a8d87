//! The sweep file. Every mistake that can be seen without reading a problem is found here.

mod context;
mod document;
mod grid;
mod problems;
mod solvers;
pub(crate) mod tuning;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use document::{Document, Section, Value};
pub use grid::{Axes, MAX_CELLS, MAX_RUNS};
pub use problems::NamedOrigin;
use slotfarm_formats::text::Text;
use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_solver::Proximity;
pub use tuning::Tuning;

#[allow(deprecated, reason = "they keep their old paths")]
pub use crate::compat::{Grid, NamedSource, Sweep};

/// Finding lines for errors takes time with the square of the size.
const MAX_SWEEP_BYTES: usize = 1 << 20;

/// A union of grids.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepFile {
    /// The file, for messages.
    pub path: PathBuf,
    /// The file's text.
    pub text: String,
    /// The sweep's name.
    pub name: String,
    /// The seed of all its runs.
    pub seed: u64,
    /// The grids.
    pub grids: Vec<Axes>,
    /// Its `[tune]`, if it has one.
    pub tuning: Option<Tuning>,
}

impl SweepFile {
    /// Reads a sweep file.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(path, &Text::read(path, None)?.content)
    }

    /// Reads a sweep from text. Problem files are relative to `path`.
    pub fn parse(path: &Path, text: &str) -> Result<Self, FileError> {
        if text.len() > MAX_SWEEP_BYTES {
            return Err(FileError::new(path, "larger than the limit of 1 MiB for a sweep file"));
        }
        let document = Document { path, text };
        let table = document.parse()?;
        let root = document.root(table.get_ref());
        root.allow_only(&[
            "name", "seed", "weights", "model", "race", "problem", "solver", "grid", "tune",
        ])?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut defined = BTreeMap::new();
        for section in root.list("problem", Value::section)?.unwrap_or_default() {
            let (name, source) = problems::define(section, folder)?;
            if defined.insert(name.clone(), source).is_some() {
                return Err(section.error(format!("the problem `{name}` is defined twice")));
            }
        }
        let weights = weight_sets(root)?.unwrap_or_else(|| vec![Proximity::default()]);
        let model = root.get("model").map(|value| value.parsed(crate::models::find)).transpose()?;
        let mut solvers = BTreeMap::new();
        for section in root.list("solver", Value::section)?.unwrap_or_default() {
            let solver = solvers::define(section, folder)?;
            if let Some(twin) = solvers.insert(solver.program.name.clone(), solver) {
                let name = &twin.program.name;
                return Err(section.error(format!("the solver `{name}` is defined twice")));
            }
        }
        let race = root.one("race", Value::switch)?.unwrap_or(false);
        let mut context = context::Context {
            folder,
            defined,
            weights,
            model,
            race,
            cells: 0,
            solvers,
            tuned: None,
        };
        let sections = root.list("grid", Value::section)?;
        let sections = sections.ok_or_else(|| root.error("there is no [[grid]]"))?;
        let tune = root.one("tune", Value::section)?;
        context.tuned = tune.map(|tune| tuning::space(tune, &sections, &context)).transpose()?;
        let grids = sections.iter().map(|&section| Axes::parse(section, &mut context));
        let mut grids: Vec<Axes> = grids.collect::<Result<_, _>>()?;
        solvers::tell_times_apart(grids.iter_mut().flat_map(|grid| &mut grid.calls).collect());
        let tuning = tune
            .zip(context.tuned.take())
            .map(|(tune, space)| Tuning::parse(tune, space, (sections[0], &grids[0]), &context));
        Ok(Self {
            path: path.to_owned(),
            text: text.to_owned(),
            name: root.get("name").map_or_else(
                || Ok(path.file_stem().unwrap_or_default().display().to_string()),
                Value::text,
            )?,
            seed: root.get("seed").map_or(Ok(1), Value::whole)?,
            tuning: tuning.transpose()?,
            grids,
        })
    }
}

fn read_options(section: Section) -> Result<ReadOptions, FileError> {
    let mut options = ReadOptions::default();
    for key in ReadOptions::KEYS {
        let Some(value) = section.get(key) else { continue };
        for item in if *key == "where" { value.items()? } else { vec![value] } {
            let text = item.truth().map_or_else(|| item.text(), |truth| Ok(truth.to_string()))?;
            options.set(key, &text).map_err(|cause| item.error(cause))?;
        }
    }
    Ok(options)
}

/// `weights` is one list of numbers, or a list of such lists.
fn weight_sets(section: Section) -> Result<Option<Vec<Proximity>>, FileError> {
    let Some(value) = section.get("weights") else { return Ok(None) };
    let one_set = |set: Value| {
        let weights = set.items()?.into_iter().map(|item| {
            u32::try_from(item.whole()?)
                .map_err(|_| item.error(format!("a proximity weight is at most {}", u32::MAX)))
        });
        Proximity::new(weights.collect::<Result<_, _>>()?).map_err(|error| set.error(error))
    };
    let sets =
        if value.items()?.iter().all(|item| item.is_list()) { value.items()? } else { vec![value] };
    sets.into_iter().map(one_set).collect::<Result<_, _>>().map(Some)
}
