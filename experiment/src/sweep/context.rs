//! What a sweep file has defined by the time that its grids are read, and the problems they name.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use slotfarm_external::{FileProblem, Word};
use slotfarm_formats::FileError;
use slotfarm_formats::files::folder_of;
use slotfarm_formats::problem_list::{self, Listed};
use slotfarm_solver::Proximity;
use slotfarm_tuning::Space;

use super::document::{Section, Value};
use super::grid::MAX_CELLS;
use super::keys;
use super::objective::GivenObjective;
use super::orderings::OwnOrdering;
use super::problems::{self, NamedOrigin};
use super::read_options;
use super::solvers::Solver;
use crate::answers::Answer;
use crate::models::{self, Registered};
use crate::origin::{Origin, Own};

pub(super) struct Context<'a> {
    pub folder: &'a Path,
    pub defined: BTreeMap<String, Origin>,
    pub weights: Vec<Proximity>,
    pub model: Option<&'static Registered>,
    pub race: bool,
    pub objective: GivenObjective,
    pub maximises: bool,
    pub cells: usize,
    pub solvers: BTreeMap<String, Solver>,
    pub orderings: Vec<Arc<OwnOrdering>>,
    /// The ranges of a tuning.
    pub tuned: Option<Space>,
}

impl Context<'_> {
    fn is_parameter(&self, key: &str) -> bool {
        self.solvers.values().any(|solver| solver.program.parameters().contains(&key))
    }

    /// The keys that are a grid's own, and no solver's parameters.
    pub fn reserved_keys(&self) -> Vec<&'static str> {
        let mut keys = keys::reserved();
        // An error lists the first keys, so the later ones go beside the grid's own.
        let later = keys::LATER.iter().copied().filter(|key| !self.is_parameter(key));
        keys.splice(keys::GRID.len()..keys::GRID.len(), later);
        keys.extend(models::yielding_keys().filter(|key| !self.is_parameter(key)));
        keys
    }

    /// The value of one of a grid's later keys.
    pub fn own_key<'a>(&self, grid: Section<'a>, key: &str) -> Option<Value<'a>> {
        grid.get(key).filter(|_| !self.is_parameter(key))
    }

    pub fn model_named_in(&self, grid: Section) -> Result<Option<&'static Registered>, FileError> {
        Ok(grid.one("model", |value| value.parsed(models::find))?.or(self.model))
    }

    /// The problems of some names and of some files that list more, read as a grid reads them.
    pub fn problems(
        &self,
        names: Option<Value>,
        lists: Option<Value>,
        grid: Section,
    ) -> Result<Vec<NamedOrigin>, FileError> {
        let taken = models::yielding_keys().filter(|key| self.is_parameter(key));
        let taken = Vec::from_iter(taken);
        let reader = ProblemReader {
            defined: &self.defined,
            options: read_options(grid)?,
            model: self.model_named_in(grid)?,
            variants: problems::settings(grid, self.folder, &taken)?,
            may_be_claimed: grid.get("slots").is_none(),
        };
        let mut found = Vec::new();
        let mut seen = BTreeSet::new();
        for name in names.map(Value::items).transpose()?.unwrap_or_default() {
            if seen.insert(name.text()?) {
                found.extend(name.parsed(|typed| reader.named(typed, self.folder))?);
                check_count(&found).map_err(|cause| name.error(cause))?;
            }
        }
        let mut seen = BTreeSet::new();
        for list in lists.map(Value::items).transpose()?.unwrap_or_default() {
            if seen.insert(list.text()?) {
                found.extend(reader.listed(&self.folder.join(list.text()?), self.folder)?);
                check_count(&found).map_err(|cause| list.error(cause))?;
            }
        }
        Ok(found)
    }
}

/// Each problem has a cell, so a grid with more would be refused later, after much work.
fn check_count(problems: &[NamedOrigin]) -> Result<(), String> {
    if problems.len() > MAX_CELLS {
        return Err(format!("more than the limit of {MAX_CELLS} problems"));
    }
    Ok(())
}

struct ProblemReader<'a> {
    defined: &'a BTreeMap<String, Origin>,
    options: slotfarm_formats::ReadOptions,
    model: Option<&'static Registered>,
    variants: Vec<slotfarm_registry::Keys>,
    may_be_claimed: bool,
}

impl ProblemReader<'_> {
    /// The model, if it is one that hands files over as they are.
    fn model_of_any_file(&self) -> Option<&'static Registered> {
        self.model.filter(|model| model.exchange().is_none())
    }

    fn named(&self, typed: &str, folder: &Path) -> Result<Vec<NamedOrigin>, String> {
        let mut found = Vec::new();
        for named in problems::named(typed, folder, self.defined, &self.options)? {
            for settings in &self.variants {
                let origin = named.origin.clone();
                let mut origin = origin.with_settings(self.model, settings, self.may_be_claimed)?;
                let mut name = named.name.clone();
                if let Some(model) = self.model_of_any_file() {
                    origin = origin.into_file(model)?;
                    if !self.defined.contains_key(typed) {
                        name = origin.name();
                    }
                }
                found.push(NamedOrigin { origin, name, ..named.clone() });
            }
            check_count(&found)?;
        }
        Ok(found)
    }

    fn listed(&self, list: &Path, sweep_folder: &Path) -> Result<Vec<NamedOrigin>, FileError> {
        let all = problem_list::read(list)?;
        let mut found = Vec::new();
        let mut without_files = Vec::new();
        for listed in &all {
            let here = |cause: String| FileError::at(list, listed.line, cause);
            let typed = listed.typed.as_str();
            let folder = starting_folder(typed, [folder_of(list), sweep_folder]);
            let mut problems = Vec::new();
            match self.model_of_any_file() {
                Some(model) if !self.names_problems(typed, folder) => {
                    let instance = FileProblem::of_line(typed, folder).map_err(here)?;
                    if instance.file.is_none() {
                        without_files.push(listed);
                    } else if let Some(word) = missing_file_in(&instance) {
                        let place = format!("{}:{}", list.display(), listed.line);
                        tracing::warn!("{place}: `{word}` is no file, so it is passed as text");
                    }
                    problems.push(of_line(model, typed, instance));
                }
                _ => problems = self.named(typed, folder).map_err(here)?,
            }
            let expected = expected_of(listed).map_err(here)?;
            if listed.best_known.is_some() && problems.len() > 1 {
                return Err(here(format!(
                    "one `best_known` cannot hold for {} problems",
                    problems.len()
                )));
            }
            for named in problems {
                let family = listed.family.clone().or(named.family);
                found.push(NamedOrigin {
                    family,
                    best_known: listed.best_known.clone(),
                    expected,
                    ..named
                });
            }
            check_count(&found).map_err(here)?;
        }
        if without_files.len() == all.len() {
            let passed =
                format!("{}: no line names a file, so each is passed as text", list.display());
            match all.iter().find(|listed| looks_like_a_path(&listed.typed)) {
                Some(Listed { typed, .. }) => {
                    tracing::warn!(
                        "{passed}; a path such as `{typed}` must start from the list's folder"
                    )
                }
                None => tracing::info!("{passed}"),
            }
        } else if let Some(Listed { line, typed, .. }) = without_files.first() {
            // Among files, a word that is none is far more likely a slip than an instance.
            let cause = format!(
                "`{typed}` is no file, though other lines name files; give instances without files \
                 a list of their own"
            );
            return Err(FileError::at(list, *line, cause));
        }
        Ok(found)
    }

    /// Whether a whole line is a file, a `[[problem]]` or a pattern that matches.
    fn names_problems(&self, typed: &str, folder: &Path) -> bool {
        folder.join(typed).is_file()
            || self.defined.contains_key(typed)
            || typed.contains(['*', '?', '[']) && self.named(typed, folder).is_ok()
    }
}

fn looks_like_a_path(line: &str) -> bool {
    let has_an_ending = |word: &str| {
        word.rsplit_once('.').is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic))
    };
    line.contains('/') || line.split_whitespace().any(has_an_ending)
}

fn missing_file_in(instance: &FileProblem) -> Option<&str> {
    instance.line().iter().find_map(|word| match word {
        Word::Text(text) if looks_like_a_path(text) => Some(text.as_str()),
        _ => None,
    })
}

fn expected_of(listed: &Listed) -> Result<Option<Answer>, String> {
    let expected = listed.expected.as_deref().map(str::parse::<Answer>).transpose();
    match expected.map_err(|error| format!("`expected`: {error}"))? {
        Some(Answer::Unsatisfiable) if listed.best_known.is_some() => {
            Err("a problem that is unsatisfiable has no `best_known` cost".to_owned())
        }
        expected => Ok(expected.filter(|&answer| answer != Answer::Unknown)),
    }
}

/// A list's paths start from the first of some folders that has them.
fn starting_folder<'a>(line: &str, folders: [&'a Path; 2]) -> &'a Path {
    let first_word = line.split_whitespace().next().unwrap_or(line);
    let has_it = |folder: &&Path| folder.join(line).exists() || folder.join(first_word).exists();
    folders.into_iter().find(has_it).unwrap_or(folders[0])
}

fn of_line(model: &'static Registered, line: &str, instance: FileProblem) -> NamedOrigin {
    let first_word = line.split_whitespace().next().filter(|_| instance.file.is_some());
    let family = first_word.and_then(problems::folder_name);
    let origin = Origin::Own(Own::made(model, line, Arc::new(instance)));
    NamedOrigin { family, ..NamedOrigin::new(line.to_owned(), line.to_owned(), origin) }
}
