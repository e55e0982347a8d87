//! The registry of models. Nothing else in the farm knows one from another.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use slotfarm_external::FileProblem;
use slotfarm_formats::campus::{self, CampusOptions};
use slotfarm_formats::catalogue::{Catalogue, Published};
use slotfarm_formats::enrolments::{Refusal, as_sweep_keys};
use slotfarm_formats::{FileError, wcsp};
use slotfarm_search::{AnyProblem, MethodError, MethodSpec, Model, SlotCount, UnknownName};
use slotfarm_solver::Problem;
use slotfarm_wcsp::generate::Random;

use crate::ProblemDigest;
use crate::exchange::{self, Exchange};
use crate::source::Source;

/// Every model. The first is taken where nothing names another.
pub static ALL: &[&Registered] = &[&PROXIMITY, &WCSP, &CAMPUS, &FILE];

/// The thesis's model.
pub static PROXIMITY: Registered = Registered {
    model: &slotfarm_solver::PROXIMITY,
    from_enrolments: |problem, slots| Ok((problem, slots)),
    files: None,
    published: &[],
    generator: None,
    keyed: None,
    exchange: Some(&exchange::TIMETABLING),
    has_slots: true,
};

/// Any weighted CSP that is given by tables.
pub static WCSP: Registered = Registered {
    model: &slotfarm_wcsp::WCSP,
    from_enrolments: |problem, slots| {
        let tables = slotfarm_wcsp::from_timetabling(&problem, slots);
        Ok((Arc::new(tables.map_err(|error| error.to_string())?), SlotCount::NONE))
    },
    files: Some(Files {
        name: wcsp::name_of,
        read: |path| wcsp::read(path).map(|(problem, summary)| (Arc::new(problem) as _, summary)),
    }),
    published: slotfarm_formats::catalogue::WCSPS,
    generator: Some(Generator {
        keys: Random::KEYS,
        make: |settings| {
            let problem = Random::from_settings(settings)?.generate();
            Ok(Arc::new(problem.map_err(|error| error.to_string())?))
        },
    }),
    keyed: None,
    exchange: Some(&exchange::TABLES),
    has_slots: false,
};

/// Timetables with dates, rooms and rules.
pub static CAMPUS: Registered = Registered {
    model: &slotfarm_campus::CAMPUS,
    from_enrolments: |_, _| Err("the model campus needs `periods`".to_owned()),
    files: None,
    published: slotfarm_formats::catalogue::ITC_2007,
    generator: None,
    keyed: Some(Keyed {
        keys: &CampusOptions::KEYS,
        claims: campus::has_periods,
        check: |key, value, folder| CampusOptions::default().set(key, value, folder),
        open: |source, settings, catalogue| {
            let opened = open_campus(source, settings, catalogue);
            let opened = opened.map_err(|refusal| refusal.with_advice(as_sweep_keys))?;
            Ok((Arc::new(opened.campus), opened.summary))
        },
    }),
    exchange: Some(&exchange::CAMPUS),
    has_slots: false,
};

/// Reads an ITC 2007 file, or any enrolments with an office's tables.
pub fn open_campus(
    source: &Source,
    settings: &Settings,
    catalogue: &Catalogue,
) -> Result<campus::Opened, Box<Refusal>> {
    let (name, options) = (PathBuf::from(source.name()), campus_options(settings));
    let options = options.map_err(|cause| FileError::new(&name, cause))?;
    match source {
        Source::File(path, reading) => campus::read(path, reading, &options),
        other => campus::with_tables(&name, other.open(catalogue)?.loaded, &options),
    }
}

/// The settings as that model's readers take them.
pub fn campus_options(settings: &Settings) -> Result<CampusOptions, String> {
    let mut options = CampusOptions::default();
    settings
        .values
        .iter()
        .try_for_each(|(key, value)| options.set(key, value, &settings.folder))?;
    Ok(options)
}

/// Any file, for users' programs.
pub static FILE: Registered = Registered {
    model: &slotfarm_external::FILE,
    from_enrolments: |_, _| Err("the model `file` takes only files".to_owned()),
    files: Some(Files {
        name: |_| None,
        read: |path| Ok((Arc::new(FileProblem::read(path)?), "a file, as it is".to_owned())),
    }),
    published: &[],
    generator: None,
    keyed: None,
    exchange: None,
    has_slots: false,
};

/// A problem, and the slot count of its cells.
pub type WithSlots = (Arc<dyn AnyProblem>, SlotCount);

/// A model, and the ways in which its problems are come by.
#[derive(Debug)]
#[non_exhaustive]
pub struct Registered {
    /// The model.
    pub model: &'static dyn Model,
    /// Its form of a timetabling problem.
    pub from_enrolments: fn(Arc<Problem>, SlotCount) -> Result<WithSlots, String>,
    /// Its own files.
    pub files: Option<Files>,
    /// Those of them that users can fetch by name.
    pub published: &'static [Published],
    /// What makes its problems up.
    pub generator: Option<Generator>,
    /// The keys that shape its problems.
    pub(crate) keyed: Option<Keyed>,
    /// Without one, any file is a problem, and programs get it as it is.
    pub(crate) exchange: Option<&'static Exchange>,
    /// Whether its cells have a slot count.
    pub(crate) has_slots: bool,
}

/// A model's own file formats.
#[derive(Debug)]
#[non_exhaustive]
pub struct Files {
    /// A file's name without its endings, if it is one of them.
    pub name: fn(&Path) -> Option<String>,
    /// Reads one, and says in a line what it held.
    pub read: fn(&Path) -> Result<Read, FileError>,
}

/// How a model makes a problem of a source and some keys. In a grid each key is an axis.
#[derive(Debug)]
pub(crate) struct Keyed {
    pub keys: &'static [&'static str],
    /// Whether a file is plainly this model's, though it also holds enrolments.
    pub claims: fn(&Path) -> bool,
    /// Says what is wrong with a key's value, in a sweep file of some folder.
    pub check: fn(&str, &str, &Path) -> Result<(), String>,
    pub open: fn(&Source, &Settings, &Catalogue) -> Result<Read, FileError>,
}

/// Values for a model's keys. A later one overrules an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Settings {
    /// Each key and its value.
    pub values: Vec<(&'static str, String)>,
    /// What files are relative to.
    pub folder: PathBuf,
}

/// A problem, and a line on what it is.
pub type Read = (Arc<dyn AnyProblem>, String);

/// A problem that was made up, or what is wrong with its settings.
pub type Made = Result<Arc<dyn AnyProblem>, String>;

/// Makes a problem up from settings.
#[derive(Debug)]
#[non_exhaustive]
pub struct Generator {
    /// The settings' keys. The first is always needed, and tells this generator from others.
    pub keys: &'static [&'static str],
    /// The same settings give the same problem on every machine.
    pub make: fn(&BTreeMap<&str, String>) -> Made,
}

impl PartialEq for Registered {
    fn eq(&self, other: &Self) -> bool {
        self.model.name() == other.model.name()
    }
}

/// The keys of every model that has any.
pub(crate) fn keys() -> impl Iterator<Item = &'static str> {
    ALL.iter().flat_map(|entry| &entry.keyed).flat_map(|keyed| keyed.keys).copied()
}

/// Finds a model by name, ignoring case.
pub fn find(name: &str) -> Result<&'static Registered, UnknownName> {
    let found =
        ALL.iter().copied().find(|entry| entry.model.name().eq_ignore_ascii_case(name.trim()));
    found.ok_or_else(|| UnknownName::new("model", name, ALL.iter().map(|entry| entry.model.name())))
}

/// The model that a method's full name starts with, and the rest of that name.
pub fn model_of(full_name: &str) -> (&'static dyn Model, &str) {
    let split =
        |entry: &Registered| Some((entry.model, full_name.strip_prefix(entry.model.qualifier())?));
    ALL[1..].iter().copied().find_map(split).unwrap_or((ALL[0].model, full_name))
}

/// Reads [`MethodSpec::full_name`] back.
pub fn method(full_name: &str) -> Result<MethodSpec, MethodError> {
    let (model, rest) = model_of(full_name);
    MethodSpec::parse(model, rest)
}

/// Unpacks a problem by the model under which its words have the digest.
pub fn unpack(
    words: &[u32],
    names: Option<Vec<String>>,
    digest: ProblemDigest,
) -> Result<Arc<dyn AnyProblem>, String> {
    let entry = ALL.iter().find(|entry| ProblemDigest::of_words(entry.model, words) == digest);
    entry.ok_or("it does not match its digest")?.model.unpack(words, names)
}
