//! `[tune]`: the ranges in which to vary the one method of a sweep's one grid.

use slotfarm_formats::FileError;
use slotfarm_search::{MethodSpec, Role, UnknownName};
use slotfarm_tuning::{
    Dimension, Domain, Expression, Interval, MAX_BUDGET, MIN_BUDGET, Space, Values,
};

use super::context::Context;
use super::document::{Section, Value};
use super::grid::Axes;
use super::{NamedOrigin, keys, solvers};

/// The parameters that stand for a built-in method's parts, and the grid's keys for them.
const PARTS: [(Role, &str, &str); 3] = [
    (Role::Search, "search", "searches"),
    (Role::Order, "order", "orders"),
    (Role::Value, "value", "values"),
];

/// What is tuned, and how far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The most runs, beside those of the test.
    pub budget: u64,
    /// The most CPU seconds of those runs.
    pub seconds: Option<f64>,
    /// Configurations to start from. What they leave out is as in the defaults.
    pub starts: Vec<Values>,
    /// The parameters.
    pub space: Space,
    /// The problems that are kept for the test, if the file names them.
    pub test: Option<Vec<NamedOrigin>>,
    /// For a built-in method, each combination of parts that may be tried.
    pub(crate) kinds: Vec<MethodSpec>,
    /// The grid's keys, each with its value as written.
    keys: Vec<(String, String)>,
}

pub(super) fn space(
    tune: Section,
    grids: &[Section],
    context: &Context,
) -> Result<Space, FileError> {
    tune.allow_only(keys::TUNE)?;
    if let Some(second) = grids.get(1) {
        return Err(second.error("a file with [tune] has one [[grid]]"));
    }
    let solver = grids[0].list("solvers", Value::text)?.and_then(|it| context.solvers.get(&it[0]));
    let of_solver = solver.and_then(|solver| solver.program.space.clone());
    let mut space = match tune.get("parameters") {
        None => {
            of_solver.ok_or_else(|| tune.error("[tune] needs `parameters`, with their ranges"))?
        }
        Some(value) if value.section().is_err() => {
            solvers::parameter_file(value, context.folder)?.0
        }
        Some(value) => {
            let dimensions =
                value.section()?.entries().into_iter().map(|(name, it)| dimension(name, it));
            let dimensions: Vec<Dimension> = dimensions.collect::<Result<_, _>>()?;
            if dimensions.is_empty() {
                return Err(value.error("there is no parameter to tune"));
            }
            Space::new(dimensions).map_err(|(line, cause)| value.error_at(line, cause))?
        }
    };
    tune.list("forbidden", |value| value.parsed(|rule| space.forbid(Expression::parse(rule)?)))?;
    Ok(space)
}

fn dimension(name: &str, value: Value) -> Result<Dimension, FileError> {
    let names =
        |list: Value| list.items()?.into_iter().map(Value::argument).collect::<Result<Vec<_>, _>>();
    if value.is_list() {
        return Ok(Dimension::new(
            name.to_owned(),
            Domain::Categories(names(value)?),
            None,
            value.line(),
        ));
    }
    let section = value.section()?;
    section.allow_only(&["whole", "real", "choices", "levels", "log", "when"])?;
    let is_logarithmic = section.one("log", Value::switch)?.unwrap_or(false);
    let interval = |list: Value, is_whole: bool| {
        let bounds = |texts: Vec<String>| match &texts[..] {
            [low, high] => Interval::new(
                [Expression::parse(low)?, Expression::parse(high)?],
                is_whole,
                is_logarithmic,
            ),
            _ => Err("a range is [LEAST, GREATEST]".to_owned()),
        };
        bounds(names(list)?).map(Domain::Interval).map_err(|cause| list.error(cause))
    };
    let domain = match ["whole", "real", "choices", "levels"].map(|key| section.get(key)) {
        [Some(list), None, None, None] => interval(list, true)?,
        [None, Some(list), None, None] => interval(list, false)?,
        [None, None, Some(list), None] if !is_logarithmic => Domain::Categories(names(list)?),
        [None, None, None, Some(list)] if !is_logarithmic => Domain::Levels(names(list)?),
        _ => {
            return Err(
                value.error("give `whole` or `real` with any `log`, or `choices` or `levels`")
            );
        }
    };
    let condition = section.one("when", |value| value.parsed(Expression::parse))?;
    Ok(Dimension::new(name.to_owned(), domain, condition, value.line()))
}

/// One configuration under `start`, completed from the defaults.
fn start(value: Value, space: &Space, defaults: &Values) -> Result<Values, FileError> {
    let section = value.section()?;
    section.allow_only(&Vec::from_iter(space.dimensions.iter().map(|own| own.name.as_str())))?;
    let mut given = Values::new();
    for (name, value) in section.entries() {
        given.insert(name.to_owned(), value.argument()?);
    }
    let mut all = defaults.clone();
    all.extend(given.clone());
    let values = space.completed(&all);
    if let Some(name) = given.keys().find(|name| !values.contains_key(*name)) {
        return Err(value.error(format!("the condition of `{name}` does not hold in this start")));
    }
    if let Some(name) = space.out_of_range(&values).filter(|name| given.contains_key(*name)) {
        return Err(value.error(format!("`{name}` = {} lies outside of its range", given[name])));
    }
    if space.forbids(&values) {
        return Err(value.error("this start is forbidden"));
    }
    Ok(values)
}

impl Tuning {
    pub(super) fn parse(
        tune: Section,
        space: Space,
        (section, grid): (Section, &Axes),
        context: &Context,
    ) -> Result<Self, FileError> {
        let seconds = tune.one("seconds", Value::time)?.map(|time| time.as_secs_f64());
        let budget = tune.one("budget", Value::whole)?.or(seconds.map(|_| MAX_BUDGET));
        let budget = budget.filter(|budget| (MIN_BUDGET..=MAX_BUDGET).contains(budget));
        let budget = budget.ok_or_else(|| {
            tune.error(format!(
                "[tune] needs a `budget` of {MIN_BUDGET} to {MAX_BUDGET} runs, or `seconds` of CPU time"
            ))
        })?;
        let at_fault = |cause: String| {
            tune.get("parameters").map_or_else(|| tune.error(&cause), |it| it.error(&cause))
        };
        let kinds = match (&grid.methods[..], &grid.calls[..]) {
            ([method], []) => kinds(method, &space).map_err(at_fault)?,
            ([], [call]) => {
                let known = call.program.parameters();
                if let Some(other) = space.dimensions.iter().find(|it| !known.contains(&&*it.name))
                {
                    return Err(at_fault(format!("the command has no {{{}}}", other.name)));
                }
                Vec::new()
            }
            _ => {
                return Err(section
                    .error("the grid to tune gives one method, with one value of each parameter"));
            }
        };
        let test = context.problems(tune.get("test"), tune.get("test_list"), section)?;
        let test = Some(test).filter(|problems| !problems.is_empty());
        for named in test.iter().flatten() {
            named.origin.model(Some(grid.model)).map_err(|cause| tune.error(cause))?;
        }
        let keys =
            section.entries().into_iter().map(|(key, it)| (key.to_owned(), it.source().to_owned()));
        let defaults = match &grid.calls[..] {
            [call] => call.values.clone(),
            _ => values_of(&grid.methods[0]),
        };
        let starts =
            tune.list("start", |value| start(value, &space, &defaults))?.unwrap_or_default();
        Ok(Self { budget, seconds, starts, space, test, kinds, keys: keys.collect() })
    }

    /// The file's grid as TOML, with another built-in method.
    pub(crate) fn grid_of_method(&self, method: &MethodSpec) -> String {
        let is_replaced = |key: &str| {
            PARTS.iter().any(|part| part.2 == key)
                || method.model.parameters().iter().any(|it| it.name == key)
        };
        let parts = PARTS.iter().zip(method.parts());
        let mut lines: Vec<String> =
            parts.map(|(keys, part)| format!("{} = [\"{}\"]", keys.2, part.name)).collect();
        for parameter in method.parameters() {
            let (name, value) = (parameter.name, method.settings.get(parameter));
            if value != parameter.default || self.space.dimensions.iter().any(|it| it.name == name)
            {
                lines.push(assignment(name, &method.search.show(name, value)));
            }
        }
        self.grid(is_replaced, lines)
    }

    /// The file's grid as TOML, with other values for its program's parameters.
    pub(crate) fn grid_of_values(&self, values: &Values, parameters: &[&str]) -> String {
        let reserved = keys::reserved();
        let line = |(name, value): (&String, &String)| {
            let table = if reserved.contains(&name.as_str()) { "parameters." } else { "" };
            format!("{table}{}", assignment(name, value))
        };
        let is_replaced = |key: &str| {
            key == "parameters" || parameters.contains(&key) && !reserved.contains(&key)
        };
        self.grid(is_replaced, values.iter().map(line).collect())
    }

    fn grid(&self, is_replaced: impl Fn(&str) -> bool, lines: Vec<String>) -> String {
        let kept = self.keys.iter().filter(|(key, _)| !is_replaced(key));
        let all = kept.map(|(key, source)| format!("{key} = {source}")).chain(lines);
        all.fold("[[grid]]\n".to_owned(), |text, line| text + &line + "\n")
    }
}

fn assignment(name: &str, value: &str) -> String {
    let quoted = |text: &str| toml::Value::from(text).to_string();
    let is_bare = name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let is_number = value.parse::<f64>().is_ok_and(|it| it.abs() < 1e15 && it.to_string() == value);
    let name = if is_bare { name.to_owned() } else { quoted(name) };
    format!("{name} = {}", if is_number { value.to_owned() } else { quoted(value) })
}

/// A built-in method with other parts and parameters. Those that its parts lack are passed over.
pub(crate) fn varied(base: &MethodSpec, values: &Values) -> Result<MethodSpec, String> {
    let mut parts = base.parts().map(|part| *part);
    for (part, (role, name, _)) in parts.iter_mut().zip(PARTS) {
        if let Some(other) = values.get(name) {
            *part = base.model.find(role, other).map_err(|error| error.to_string())?;
        }
    }
    let mut method = MethodSpec::new(base.model, parts[0], parts[1], parts[2]);
    method.time = base.time;
    method.shares_seeds = base.shares_seeds && method.is_random();
    for parameter in method.parameters() {
        let set = match values.get(parameter.name) {
            Some(text) => method.set_text(parameter.name, text),
            None => method.set(parameter.name, base.settings.get(parameter)),
        };
        set.map_err(|error| error.to_string())?;
    }
    Ok(method)
}

/// A built-in method's parts and parameters, by the names that a tuning has for them.
pub(crate) fn values_of(method: &MethodSpec) -> Values {
    let parts = PARTS.iter().zip(method.parts()).map(|(keys, part)| (keys.1, part.name.to_owned()));
    let settings =
        method.settings.iter().map(|(name, value)| (name, method.search.show(name, value)));
    parts.chain(settings).map(|(name, value)| (name.to_owned(), value)).collect()
}

/// Each combination of parts, once every range is seen to suit them.
fn kinds(base: &MethodSpec, space: &Space) -> Result<Vec<MethodSpec>, String> {
    let with = |method: &MethodSpec, name: &str, value: String| {
        varied(method, &[(name.to_owned(), value)].into())
    };
    let (parts, parameters): (Vec<&Dimension>, Vec<&Dimension>) =
        space.dimensions.iter().partition(|it| PARTS.iter().any(|part| part.1 == it.name));
    let mut combinations = vec![Values::new()];
    for dimension in parts {
        let before = combinations.clone();
        for name in dimension.extremes() {
            with(base, &dimension.name, name.clone())?;
            let add = |mut values: Values| {
                values.insert(dimension.name.clone(), name.clone());
                values
            };
            combinations.extend(before.iter().cloned().map(add));
        }
    }
    let kinds: Vec<MethodSpec> =
        combinations.iter().map(|it| varied(base, it)).collect::<Result<_, _>>()?;
    for Dimension { name, domain, .. } in parameters.iter().copied() {
        let own = || kinds.iter().flat_map(MethodSpec::parameters).map(|it| it.name);
        if own().all(|own| own != name) {
            return Err(
                UnknownName::new("parameter", name, own().chain(PARTS.map(|it| it.1))).to_string()
            );
        }
        if matches!(domain, Domain::Interval(interval) if !interval.is_whole) {
            return Err(format!("`{name}` takes whole numbers"));
        }
    }
    for dimension in parameters {
        for value in dimension.extremes() {
            kinds
                .iter()
                .try_for_each(|kind| with(kind, &dimension.name, value.clone()).map(drop))?;
        }
    }
    Ok(kinds)
}
