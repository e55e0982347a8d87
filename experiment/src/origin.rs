//! Where a problem of any model comes from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use slotfarm_formats::catalogue::{self, Catalogue, Published};
use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_search::{AnyProblem, UnknownName};

use crate::models::{self, Read, Registered, Settings};
use crate::source::Source;

/// Where a problem comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Origin {
    /// Enrolments, which any model may turn into a problem.
    Enrolments(Source),
    /// A problem as one model has it.
    Own(Own),
}

/// A problem in a model's own form.
#[derive(Clone, Debug)]
pub struct Own {
    /// The model.
    pub model: &'static Registered,
    /// Its name in tables.
    pub name: String,
    place: Place,
    pub(crate) settings: Settings,
}

#[derive(Clone, Debug)]
enum Place {
    File(PathBuf),
    Published(&'static Published),
    Made(Arc<dyn AnyProblem>),
    /// What the model's keys make a problem of.
    Source(Box<Source>),
}

/// An [`Own`] problem that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenedOwn {
    /// The problem.
    pub problem: Arc<dyn AnyProblem>,
    /// One line on what it is.
    pub summary: String,
    /// The catalogue's name for it, where it is the published file.
    pub instance: Option<&'static str>,
}

/// A published problem of any model, by name.
pub fn published(name: &str) -> Option<(&'static Registered, &'static Published)> {
    let mut all = models::ALL
        .iter()
        .copied()
        .flat_map(|model| model.published.iter().map(move |it| (model, it)));
    all.find(|(_, published)| published.name.eq_ignore_ascii_case(name))
}

impl Source {
    /// A catalogue name, or else the path of a file that exists, relative to `folder`.
    pub fn resolve(name: &str, folder: &Path, options: &ReadOptions) -> Result<Self, String> {
        if let Some(instance) = catalogue::find(name) {
            return Ok(Self::Catalogue(instance));
        }
        let path = folder.join(name);
        if path.exists() {
            return Ok(Self::File(path, options.clone()));
        }
        let parent = Path::new(name).parent().unwrap_or(Path::new(""));
        let entries = std::fs::read_dir(slotfarm_formats::files::folder_of(&path))
            .into_iter()
            .flatten()
            .flatten();
        let files: Vec<String> = entries
            .take(10_000)
            .map(|entry| parent.join(entry.file_name()).display().to_string())
            .collect();
        let known = files
            .iter()
            .map(String::as_str)
            .chain(catalogue::INSTANCES.iter().map(|instance| instance.name))
            .chain(models::ALL.iter().flat_map(|model| model.published).map(|it| it.name));
        let nearest = UnknownName::new("problem", name, known).nearest;
        Err(format!(
            "`{name}` is no such file and no catalogue instance; the nearest name is `{nearest}`"
        ))
    }
}

impl Origin {
    /// A catalogue name, or else the path of a file that exists, relative to `folder`.
    pub fn resolve(name: &str, folder: &Path, options: &ReadOptions) -> Result<Self, String> {
        // A file of such a name was meant before the catalogue had it.
        if let Some((model, published)) = published(name).filter(|_| !folder.join(name).is_file()) {
            let (name, place) = (published.name.to_owned(), Place::Published(published));
            return Ok(Self::Own(Own::new(model, name, place)));
        }
        let source = Source::resolve(name, folder, options)?;
        let Source::File(path, _) = &source else { return Ok(Self::Enrolments(source)) };
        let claim = |model: &'static Registered| {
            let name = (model.files.as_ref()?.name)(path)?;
            Some(Self::Own(Own::new(model, name, Place::File(path.clone()))))
        };
        Ok(models::ALL
            .iter()
            .copied()
            .find_map(claim)
            .unwrap_or_else(|| Self::Enrolments(source.clone())))
    }

    /// Hands it to a model that has keys: where that model is named, where its keys are given, or
    /// where the file is plainly its own and nothing such as a slot count says otherwise.
    pub fn with_settings(
        self,
        named: Option<&'static Registered>,
        settings: &Settings,
        may_be_claimed: bool,
    ) -> Result<Self, String> {
        let first_key = settings.values.first().map(|(key, _)| *key);
        let is_meant = |model: &&'static Registered| {
            let Some(keyed) = &model.keyed else { return false };
            match (first_key, named, &self) {
                (Some(key), ..) => keyed.keys.contains(&key),
                (None, Some(named), _) => named == *model,
                (None, None, Self::Enrolments(Source::File(path, _))) => {
                    may_be_claimed && (keyed.claims)(path)
                }
                _ => false,
            }
        };
        let Some(model) = models::ALL.iter().copied().find(is_meant) else { return Ok(self) };
        let other = named.filter(|&named| named != model).or(match &self {
            Self::Own(own) if own.model != model => Some(own.model),
            _ => None,
        });
        if let (Some(key), Some(other)) = (first_key, other) {
            let [own, other] = [model, other].map(|entry| entry.model.name());
            return Err(format!("`{key}` is for the model {own}, not for {other}"));
        }
        let name = self.name();
        let mut own = match self {
            Self::Enrolments(source) => Own::new(model, name, Place::Source(Box::new(source))),
            Self::Own(own) => own,
        };
        own.settings.values.extend(settings.values.iter().cloned());
        own.settings.folder.clone_from(&settings.folder);
        Ok(Self::Own(own))
    }

    /// The file that it names, as a problem of a model that takes any file.
    pub(crate) fn into_file(self, model: &'static Registered) -> Result<Self, String> {
        let name = self.name();
        let place = match self {
            Self::Enrolments(Source::File(path, _)) => Place::File(path),
            Self::Own(Own { place: place @ (Place::File(_) | Place::Published(_)), .. }) => place,
            _ => return Err(format!("the model `file` needs the path of a file for {name}")),
        };
        Ok(Self::Own(Own::new(model, name, place)))
    }

    /// The name in tables.
    pub fn name(&self) -> String {
        match self {
            Self::Enrolments(source) => source.name(),
            Self::Own(own) => own.name.clone(),
        }
    }

    /// Its file or folder, if the user named one.
    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::Enrolments(Source::File(path, _)) => Some(path),
            Self::Enrolments(_) => None,
            Self::Own(own) => own.path(),
        }
    }

    /// The model that it is taken in, where the user names this one or none.
    pub fn model(&self, named: Option<&'static Registered>) -> Result<&'static Registered, String> {
        match (self, named) {
            (Self::Enrolments(_), Some(named)) if named.exchange.is_none() => {
                Err(format!("the model {} is only for sweeps of programs", named.model.name()))
            }
            (Self::Enrolments(_), named) => Ok(named.unwrap_or(models::ALL[0])),
            (Self::Own(own), Some(named)) if named != own.model => Err(format!(
                "{} is a problem of the model {}, not of {}",
                own.name,
                own.model.model.name(),
                named.model.name()
            )),
            (Self::Own(own), _) => Ok(own.model),
        }
    }
}

impl Own {
    fn new(model: &'static Registered, name: String, place: Place) -> Self {
        Self { model, name, place, settings: Settings::default() }
    }

    pub(crate) fn made(
        model: &'static Registered,
        name: &str,
        problem: Arc<dyn AnyProblem>,
    ) -> Self {
        Self::new(model, name.to_owned(), Place::Made(problem))
    }

    /// Its file, if the user named one.
    pub fn path(&self) -> Option<&Path> {
        match &self.place {
            Place::File(path) => Some(path),
            Place::Source(source) => match &**source {
                Source::File(path, _) => Some(path),
                _ => None,
            },
            _ => None,
        }
    }

    /// The same for two that are the same problem.
    pub(crate) fn identity(&self) -> String {
        match &self.place {
            Place::File(path) => format!("file {path:?}"),
            Place::Published(published) => format!("published {}", published.name),
            Place::Made(_) => format!("made {}", self.name),
            Place::Source(source) => format!("{source:?}"),
        }
    }

    /// What a model with keys reads, fetched if need be, and the values of those keys.
    pub fn source(&self, catalogue: &Catalogue) -> Result<(Source, &Settings), FileError> {
        let file = |path: PathBuf| Source::File(path, ReadOptions::default());
        let source = match &self.place {
            Place::Source(source) => (**source).clone(),
            Place::File(path) => file(path.clone()),
            Place::Published(published) => file(catalogue.locate_published(published)?),
            Place::Made(_) => return Err(FileError::new(self.name.as_ref(), "it has no file")),
        };
        Ok((source, &self.settings))
    }

    /// Reads it, fetching a catalogue file that is missing.
    pub fn open(&self, catalogue: &Catalogue) -> Result<OpenedOwn, FileError> {
        let ((problem, summary), instance) = match &self.place {
            Place::File(_) | Place::Source(_) => (self.read(catalogue)?, None),
            Place::Made(problem) => ((Arc::clone(problem), "generated".to_owned()), None),
            Place::Published(published) => {
                let path = catalogue.locate_published(published)?;
                let is_intact = catalogue::is_published(&path, published.sha256)
                    && self.model.model.checks_costs()
                    && self.settings.values.is_empty();
                (self.read(catalogue)?, is_intact.then_some(published.name))
            }
        };
        Ok(OpenedOwn { problem, summary, instance })
    }

    fn read(&self, catalogue: &Catalogue) -> Result<Read, FileError> {
        match (self.source(catalogue)?, &self.model.keyed, &self.model.files) {
            ((source, settings), Some(keyed), _) => (keyed.open)(&source, settings, catalogue),
            ((Source::File(path, _), _), _, Some(files)) => (files.read)(&path),
            _ => Err(FileError::new(self.name.as_ref(), "its model has no files")),
        }
    }
}
