//! One `[[grid]]`: the product of its axes.

use std::collections::BTreeMap;
use std::path::Path;

use slotfarm_formats::catalogue::INSTANCES;
use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_solver::{Method, Proximity, all_parameters, orderings, searches, values};

use super::document::{Section, Value};
use super::{read_options, weight_sets};
use crate::source::{SlotChoice, Source};

/// The most cells in a sweep, counting those that its grids repeat.
pub const MAX_CELLS: usize = 1_000_000;
/// The most runs of a cell.
pub const MAX_RUNS: u64 = 1_000_000_000;

const AXES: &[&str] = &["problems", "slots", "orders", "values", "searches", "runs", "weights"];

/// A problem as a grid names it.
#[derive(Clone, Debug)]
pub struct NamedSource {
    /// As it was typed.
    pub typed: String,
    /// Its name in tables, unless another problem has the same.
    pub name: String,
    /// Where it comes from.
    pub source: Source,
}

/// Every problem under every weight set, slot count and method.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The problems.
    pub problems: Vec<NamedSource>,
    /// The proximity weight sets.
    pub weights: Vec<Proximity>,
    /// The slot counts.
    pub slots: Vec<SlotChoice>,
    /// The line to blame where a slot count does not suit a problem.
    pub slots_line: usize,
    /// The methods, with every combination of their parameters.
    pub methods: Vec<Method>,
    /// The runs of each cell whose method is random.
    pub runs: u64,
}

pub(super) struct Context<'a> {
    pub folder: &'a Path,
    pub defined: BTreeMap<String, Source>,
    pub weights: Vec<Proximity>,
    pub cells: usize,
}

impl Grid {
    pub(super) fn parse(section: Section, context: &mut Context) -> Result<Self, FileError> {
        let parameter_names: Vec<&str> =
            all_parameters().iter().map(|parameter| parameter.name).collect();
        section.allow_only(&[AXES, &parameter_names, ReadOptions::KEYS].concat())?;
        let options = read_options(section)?;
        let problems = section
            .list("problems", |value| value.parsed(|typed| context.sources(typed, &options)))?;
        let problems =
            problems.ok_or_else(|| section.error("a [[grid]] needs `problems`"))?.concat();
        let weights = weight_sets(section)?.unwrap_or_else(|| context.weights.clone());
        let slots = section
            .list("slots", |value| value.parsed(str::parse))?
            .unwrap_or_else(|| vec![SlotChoice::Own]);
        let runs = section.get("runs").map_or(Ok(100), |value| match value.whole()? {
            runs @ 1..=MAX_RUNS => Ok(runs),
            runs => Err(value.error(format!("`runs` must be from 1 to {MAX_RUNS}, not {runs}"))),
        })?;
        let settings = problems.len().saturating_mul(weights.len()).saturating_mul(slots.len());
        let methods = methods(section, &parameter_names, (MAX_CELLS - context.cells) / settings)?;
        context.cells += settings * methods.len();
        let slots_line = section.get("slots").map_or_else(|| section.line(), Value::line);
        Ok(Self { problems, weights, slots, slots_line, methods, runs })
    }
}

impl Context<'_> {
    /// `toronto` stands for the whole benchmark, and `toronto-small` for those with a `high` count.
    fn sources(&self, typed: &str, options: &ReadOptions) -> Result<Vec<NamedSource>, String> {
        let named = |typed: &str, source: Source| NamedSource {
            typed: typed.to_owned(),
            name: source.name(),
            source,
        };
        let instances = |small_only: bool| {
            let chosen = INSTANCES.iter().filter(|instance| !small_only || instance.high.is_some());
            chosen.map(|instance| named(instance.name, Source::Catalogue(instance))).collect()
        };
        Ok(match (self.defined.get(typed), typed.to_lowercase().as_str()) {
            (Some(source), _) => {
                vec![NamedSource { name: typed.to_owned(), ..named(typed, source.clone()) }]
            }
            (None, "toronto") => instances(false),
            (None, "toronto-small") => instances(true),
            (None, _) => vec![named(typed, Source::resolve(typed, self.folder, options)?)],
        })
    }
}

/// Refuses to make more than `room` methods.
fn methods(
    section: Section,
    parameter_names: &[&'static str],
    room: usize,
) -> Result<Vec<Method>, FileError> {
    let fits = |count: usize| {
        if count > room {
            Err(section.error(format!("the sweep has more than the limit of {MAX_CELLS} cells")))
        } else {
            Ok(())
        }
    };
    let searches = section
        .list("searches", |value| value.parsed(searches::find))?
        .unwrap_or_else(|| vec![&searches::construct::CONSTRUCT]);
    let orders = section
        .list("orders", |value| value.parsed(orderings::find))?
        .unwrap_or_else(|| vec![&orderings::backward_degree::WBD]);
    let values = section
        .list("values", |value| value.parsed(values::find))?
        .unwrap_or_else(|| vec![&values::least_error::ERR_RND]);
    fits(searches.len().saturating_mul(orders.len()).saturating_mul(values.len()))?;
    let mut methods = Vec::new();
    for search in &searches {
        for order in &orders {
            methods.extend(values.iter().map(|value| Method::new(search, order, value)));
        }
    }
    for &name in parameter_names {
        let Some(axis) = section.get(name) else { continue };
        let (users, others): (Vec<Method>, Vec<Method>) = methods
            .into_iter()
            .partition(|method| method.parameters().any(|parameter| parameter.name == name));
        if users.is_empty() {
            return Err(axis.error(format!("no method of this grid has the parameter `{name}`; `slotfarm methods` lists who has")));
        }
        let items = axis.items()?;
        fits(users.len().saturating_mul(items.len()).saturating_add(others.len()))?;
        methods = others;
        for item in items {
            for mut method in users.iter().cloned() {
                method.set(name, item.whole()?).map_err(|error| item.error(error))?;
                methods.push(method);
            }
        }
    }
    Ok(methods)
}
