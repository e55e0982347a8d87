//! The problems that a sweep names or defines.

use std::collections::BTreeMap;
use std::path::Path;

use slotfarm_formats::catalogue::{INSTANCES, ITC_2007};
use slotfarm_formats::globbing::{self, Matching};
use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_solver::generate::Shape;

use super::document::{Section, Value};
use super::read_options;
use crate::answers::Answer;
use crate::models::{self, Settings};
use crate::origin::{Origin, Own};
use crate::source::Source;

/// The most files that one pattern may match.
const MAX_MATCHES: usize = 100_000;

/// The most combinations of a model's keys in a grid. Each is a problem in memory.
const MAX_VARIANTS: usize = 1000;

/// A problem as a grid names it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedOrigin {
    /// As it was typed, or as a pattern matched it.
    pub typed: String,
    /// Its name in tables, unless another problem has the same.
    pub name: String,
    /// Where it comes from.
    pub origin: Origin,
    /// The group of problems that it belongs to: by default its file's folder.
    pub family: Option<String>,
    /// The best cost that its list knows.
    pub best_known: Option<String>,
    /// The answer that its list expects.
    pub expected: Option<Answer>,
}

impl NamedOrigin {
    /// One of which no list says anything.
    pub(crate) fn new(typed: String, name: String, origin: Origin) -> Self {
        Self { typed, name, origin, family: None, best_known: None, expected: None }
    }
}

/// `toronto` stands for the whole benchmark, and `toronto-small` for those with a `high` count.
/// `itc2007` stands for that competition's.
pub(super) fn named(
    typed: &str,
    folder: &Path,
    defined: &BTreeMap<String, Origin>,
    options: &ReadOptions,
) -> Result<Vec<NamedOrigin>, String> {
    if let Some(origin) = defined.get(typed) {
        return Ok(vec![NamedOrigin::new(typed.to_owned(), typed.to_owned(), origin.clone())]);
    }
    let instances = |small_only: bool| {
        let chosen = INSTANCES.iter().filter(|instance| !small_only || instance.high.is_some());
        chosen.map(|instance| instance.name.to_owned()).collect()
    };
    let names: Vec<String> = match typed.to_lowercase().as_str() {
        "toronto" => instances(false),
        "itc2007" if !folder.join(typed).exists() => {
            ITC_2007.iter().map(|it| it.name.to_owned()).collect()
        }
        "toronto-small" => instances(true),
        _ if typed.contains(['*', '?', '[']) && !folder.join(typed).exists() => {
            matches(typed, folder)?
        }
        _ => vec![typed.to_owned()],
    };
    let resolve = |typed: String| {
        let origin = Origin::resolve(&typed, folder, options)?;
        Ok(NamedOrigin {
            family: folder_name(&typed),
            ..NamedOrigin::new(typed, origin.name(), origin)
        })
    };
    names.into_iter().map(resolve).collect()
}

pub(super) fn folder_name(file: &str) -> Option<String> {
    Some(Path::new(file).parent()?.file_name()?.display().to_string())
}

/// The files that a pattern matches, in the order of their names.
fn matches(pattern: &str, folder: &Path) -> Result<Vec<String>, String> {
    let mut names = Vec::new();
    for path in globbing::matches(folder, pattern, Matching::Strict)? {
        if names.len() == MAX_MATCHES {
            return Err(format!("`{pattern}` matches more than the limit of {MAX_MATCHES} files"));
        }
        if path.is_file() {
            // The pattern's library drops a leading `./`.
            let folder = folder.strip_prefix(".").unwrap_or(folder);
            let path = path.strip_prefix(".").unwrap_or(&path);
            names.push(path.strip_prefix(folder).unwrap_or(path).display().to_string());
        }
    }
    if names.is_empty() { Err(format!("`{pattern}` matches no file")) } else { Ok(names) }
}

pub(super) fn define(section: Section, folder: &Path) -> Result<(String, Origin), FileError> {
    let keys = Vec::from_iter(models::keys());
    section.allow_only(&[&["name", "path", "generate"], ReadOptions::KEYS, &keys].concat())?;
    let name =
        section.get("name").ok_or_else(|| section.error("a [[problem]] needs a `name`"))?.text()?;
    let origin = match (section.get("path"), section.get("generate")) {
        (Some(path), None) => {
            let options = read_options(section)?;
            path.parsed(|path| Origin::resolve(path, folder, &options))?
        }
        (None, Some(settings)) => generated(settings.section()?, &name)?,
        _ => return Err(section.error("a [[problem]] needs either `path` or `generate`")),
    };
    match &settings(section, folder)?[..] {
        [only] => {
            Ok((name, origin.with_settings(None, only, false).map_err(|it| section.error(it))?))
        }
        _ => {
            Err(section
                .error("a [[problem]] has one value for each key; list several in a [[grid]]"))
        }
    }
}

/// Every combination of the values that a section gives to the models' keys.
pub(super) fn settings(section: Section, folder: &Path) -> Result<Vec<Settings>, FileError> {
    let mut all = vec![Settings { values: Vec::new(), folder: folder.to_owned() }];
    for keyed in models::ALL.iter().flat_map(|entry| &entry.keyed) {
        for &key in keyed.keys {
            let value = |value: Value| {
                let text = value.text_or_decimal()?;
                (keyed.check)(key, &text, folder)
                    .map_err(|cause| value.error(format!("`{key}`: {cause}")))?;
                Ok(text)
            };
            let Some(values) = section.list(key, value)? else { continue };
            if all.len().saturating_mul(values.len()) > MAX_VARIANTS {
                return Err(section.error(format!(
                    "more than the limit of {MAX_VARIANTS} variants of a problem"
                )));
            }
            let with = |settings: &Settings, value: &String| {
                let mut longer = settings.clone();
                longer.values.push((key, value.clone()));
                longer
            };
            all =
                all.iter().flat_map(|it| values.iter().map(move |value| with(it, value))).collect();
        }
    }
    Ok(all)
}

fn generated(section: Section, name: &str) -> Result<Origin, FileError> {
    for model in models::ALL {
        let Some(generator) = &model.generator else { continue };
        if section.get(generator.keys[0]).is_none() {
            continue;
        }
        section.allow_only(generator.keys)?;
        let mut settings = BTreeMap::new();
        for &key in generator.keys {
            if let Some(value) = section.get(key) {
                settings.insert(key, value.text_or_decimal()?);
            }
        }
        let problem = (generator.make)(&settings).map_err(|cause| section.error(cause))?;
        return Ok(Origin::Own(Own::made(model, name, problem)));
    }
    generated_enrolments(section).map(Origin::Enrolments)
}

fn generated_enrolments(section: Section) -> Result<Source, FileError> {
    section.allow_only(&["exams", "students", "schools", "load", "electives", "seed"])?;
    let number = |key, default: usize| {
        section.get(key).map_or(Ok(default), |value| {
            Ok::<_, FileError>(usize::try_from(value.whole()?).unwrap_or(usize::MAX))
        })
    };
    let usual = Shape::with_exams(number("exams", 0)?);
    let shape = Shape {
        students: number("students", usual.students)?,
        schools: number("schools", usual.schools)?,
        load: number("load", usual.load)?,
        electives: number("electives", usual.electives)?,
        ..usual
    };
    shape.validate().map_err(|error| section.error(error))?;
    Ok(Source::Generated(shape, section.get("seed").map_or(Ok(1), Value::whole)?))
}
