//! The registry of models. Nothing else in the farm knows one from another.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use slotfarm_external::FileProblem;
use slotfarm_formats::catalogue::Published;
use slotfarm_formats::{FileError, wcsp};
use slotfarm_search::{AnyProblem, MethodError, MethodSpec, Model, SlotCount, UnknownName};
use slotfarm_solver::Problem;
use slotfarm_wcsp::generate::Random;

use crate::ProblemDigest;
use crate::exchange::{self, Exchange};

/// Every model. The first is taken where nothing names another.
pub static ALL: &[&Registered] = &[&PROXIMITY, &WCSP, &FILE];

/// The thesis's model.
pub static PROXIMITY: Registered = Registered {
    model: &slotfarm_solver::PROXIMITY,
    from_enrolments: |problem, slots| Ok((problem, slots)),
    files: None,
    published: &[],
    generator: None,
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
    exchange: Some(&exchange::TABLES),
    has_slots: false,
};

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
