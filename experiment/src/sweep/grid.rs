//! One `[[grid]]`: the product of its axes.

use std::collections::BTreeMap;
use std::path::Path;

use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_search::{MethodSpec, Model, Role};
use slotfarm_solver::Proximity;

use super::document::{Section, Value};
use super::problems::{self, NamedOrigin};
use super::{read_options, weight_sets};
use crate::models::{self, Registered};
use crate::origin::Origin;
use crate::source::SlotChoice;

/// The most cells in a sweep, counting those that its grids repeat.
pub const MAX_CELLS: usize = 1_000_000;
/// The most runs of a cell.
pub const MAX_RUNS: u64 = 1_000_000_000;

const AXES: &[&str] =
    &["problems", "slots", "orders", "values", "searches", "runs", "weights", "model"];

/// Every problem under every weight set, slot count and method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Axes {
    /// The model of its problems and methods.
    pub model: &'static Registered,
    /// The problems.
    pub problems: Vec<NamedOrigin>,
    /// The proximity weight sets.
    pub weights: Vec<Proximity>,
    /// The slot counts.
    pub slots: Vec<SlotChoice>,
    /// The line to blame where a slot count does not suit a problem.
    pub slots_line: usize,
    /// The methods, with every combination of their parameters.
    pub methods: Vec<MethodSpec>,
    /// The runs of each cell whose method is random.
    pub runs: u64,
}

pub(super) struct Context<'a> {
    pub folder: &'a Path,
    pub defined: BTreeMap<String, Origin>,
    pub weights: Vec<Proximity>,
    pub model: Option<&'static Registered>,
    pub cells: usize,
}

impl Axes {
    pub(super) fn parse(section: Section, context: &mut Context) -> Result<Self, FileError> {
        let parameters = models::ALL.iter().flat_map(|entry| entry.model.parameters());
        let mut parameter_names: Vec<&str> = parameters.map(|parameter| parameter.name).collect();
        parameter_names.sort_unstable();
        parameter_names.dedup();
        section.allow_only(&[AXES, &parameter_names, ReadOptions::KEYS].concat())?;
        let options = read_options(section)?;
        let named =
            |typed: &str| problems::named(typed, context.folder, &context.defined, &options);
        let problems = section.list("problems", |value| value.parsed(named))?;
        let problems =
            problems.ok_or_else(|| section.error("a [[grid]] needs `problems`"))?.concat();
        let model = model_of(section, &problems, context.model)?;
        let weights = weight_sets(section)?.unwrap_or_else(|| context.weights.clone());
        let slots = section
            .list("slots", |value| value.parsed(str::parse))?
            .unwrap_or_else(|| vec![SlotChoice::Own]);
        let runs = section.get("runs").map_or(Ok(100), |value| match value.whole()? {
            runs @ 1..=MAX_RUNS => Ok(runs),
            runs => Err(value.error(format!("`runs` must be from 1 to {MAX_RUNS}, not {runs}"))),
        })?;
        let settings = problems.len().saturating_mul(weights.len()).saturating_mul(slots.len());
        let room = (MAX_CELLS - context.cells) / settings;
        let methods = methods(section, model.model, &parameter_names, room)?;
        context.cells += settings * methods.len();
        let slots_line = section.get("slots").map_or_else(|| section.line(), Value::line);
        Ok(Self { model, problems, weights, slots, slots_line, methods, runs })
    }
}

/// The model that is named, or else that of the problems' own files.
fn model_of(
    section: Section,
    problems: &[NamedOrigin],
    of_the_sweep: Option<&'static Registered>,
) -> Result<&'static Registered, FileError> {
    let named = section.get("model").map(|value| value.parsed(models::find)).transpose()?;
    let mut found = Vec::new();
    for problem in problems {
        found.push(problem.origin.model(named.or(of_the_sweep)).map_err(|it| section.error(it))?);
    }
    if let Some(other) = found.iter().find(|&model| *model != found[0]) {
        let [a, b] = [found[0], other].map(|entry| entry.model.name());
        let remedy = "give each its own grid, or name one with `model`";
        return Err(section.error(format!("the problems are of the models {a} and {b}; {remedy}")));
    }
    let has_enrolments = problems.iter().any(|it| matches!(it.origin, Origin::Enrolments(_)));
    match ["slots", "weights"].into_iter().find_map(|key| section.get(key)) {
        Some(value) if !has_enrolments => {
            Err(value.error("this is for enrolments, and the grid has none"))
        }
        _ => Ok(found[0]),
    }
}

/// Refuses to make more than `room` methods.
fn methods(
    section: Section,
    model: &'static dyn Model,
    parameter_names: &[&'static str],
    room: usize,
) -> Result<Vec<MethodSpec>, FileError> {
    let fits = |count: usize| {
        if count > room {
            Err(section.error(format!("the sweep has more than the limit of {MAX_CELLS} cells")))
        } else {
            Ok(())
        }
    };
    let parts = |key: &'static str, role: Role| {
        let named = section.list(key, |value| value.parsed(|name| model.find(role, name)))?;
        let usual = || model.find(role, model.usual(role)).into_iter().collect();
        Ok::<_, FileError>(named.unwrap_or_else(usual))
    };
    let searches = parts("searches", Role::Search)?;
    let (orders, values) = (parts("orders", Role::Order)?, parts("values", Role::Value)?);
    fits(searches.len().saturating_mul(orders.len()).saturating_mul(values.len()))?;
    let mut methods = Vec::new();
    for &search in &searches {
        for &order in &orders {
            methods
                .extend(values.iter().map(|&value| MethodSpec::new(model, search, order, value)));
        }
    }
    for &name in parameter_names {
        let Some(axis) = section.get(name) else { continue };
        let (users, others): (Vec<MethodSpec>, Vec<MethodSpec>) = methods
            .into_iter()
            .partition(|method| method.parameters().any(|parameter| parameter.name == name));
        if users.is_empty() {
            let remedy = "`slotfarm methods` lists who has";
            return Err(
                axis.error(format!("no method of this grid has the parameter `{name}`; {remedy}"))
            );
        }
        let items = axis.items()?;
        fits(users.len().saturating_mul(items.len()).saturating_add(others.len()))?;
        methods = others;
        for item in items {
            for mut method in users.iter().cloned() {
                let set = match method.search.choices_of(name) {
                    [] => method.set(name, item.whole()?),
                    _ => method.set_text(name, &item.text()?),
                };
                set.map_err(|error| item.error(error))?;
                methods.push(method);
            }
        }
    }
    Ok(methods)
}
