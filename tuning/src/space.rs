//! The parameters to tune and their ranges. A point has a coordinate from 0 to 1 for each.

use std::collections::BTreeMap;

use slotfarm_search::{StreamKey, UnknownName};

use crate::Expression;

/// The most decimals that a parameter file may ask for.
pub(crate) const MAX_DIGITS: u8 = 15;
const MAX_DIMENSIONS: usize = 1000;
/// A double holds every whole number up to here.
const MAX_BOUND: f64 = 9e15;
/// The points that are tried in place of defaults that are forbidden.
const OTHER_DEFAULTS: usize = 1000;

/// The value of each parameter that is in use, as it is written.
pub type Values = BTreeMap<String, String>;

/// The numbers between two bounds, both included.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Interval {
    /// The least and the greatest.
    pub bounds: [Expression; 2],
    /// Whether only whole numbers are in it.
    pub is_whole: bool,
    /// Whether each factor of ten is as likely as the next.
    pub is_logarithmic: bool,
}

/// The values that a parameter may have.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Domain {
    /// Numbers.
    Interval(Interval),
    /// Names in no order.
    Categories(Vec<String>),
    /// Names of which neighbours are alike.
    Levels(Vec<String>),
}

/// A parameter to tune.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dimension {
    /// Its name.
    pub name: String,
    /// Its values.
    pub domain: Domain,
    /// When it is in use, unless always.
    pub condition: Option<Expression>,
    /// What stands before its value on a command line, where irace's file gives that.
    pub switch: String,
    /// The line that defines it.
    pub line: usize,
}

/// All parameters to tune.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Space {
    /// In their file's order.
    pub dimensions: Vec<Dimension>,
    /// The decimals of real values, if not as many as their ranges need.
    pub decimals: Option<u8>,
    forbidden: Vec<Expression>,
    /// Each dimension comes after those that it reads.
    order: Vec<usize>,
}

impl Interval {
    /// Fixed bounds are checked.
    pub fn new(
        bounds: [Expression; 2],
        is_whole: bool,
        is_logarithmic: bool,
    ) -> Result<Self, String> {
        let interval = Self { bounds, is_whole, is_logarithmic };
        if interval.bounds.iter().any(|bound| !bound.names().is_empty()) {
            return Ok(interval);
        }
        let cause = match interval.bounds.each_ref().map(|bound| bound.number(&Values::new())) {
            [Some(low), Some(high)] if low > high => "the lower bound must come first",
            [Some(low), _] if is_logarithmic && low <= 0.0 => "a logarithmic range lies above 0",
            [Some(low), Some(high)] if is_whole && low.fract().abs() + high.fract().abs() > 0.0 => {
                "a range of whole numbers has whole bounds"
            }
            [Some(low), Some(high)] if low.abs().max(high.abs()) <= MAX_BOUND => {
                return Ok(interval);
            }
            _ => "a bound is a number between -9e15 and 9e15",
        };
        Err(cause.to_owned())
    }

    /// `None` where a bound rests on a parameter that is not in use, or leaves no number.
    fn limits(&self, values: &Values) -> Option<(f64, f64)> {
        let (low, high) = (self.bounds[0].number(values)?, self.bounds[1].number(values)?);
        let (low, high) = if self.is_whole { (low.ceil(), high.floor()) } else { (low, high) };
        (low <= high && (low > 0.0 || !self.is_logarithmic)).then_some((low, high))
    }

    /// The ends on the scale that coordinates are even on. Each whole number gets a stretch.
    fn ends(&self, low: f64, high: f64) -> [f64; 2] {
        let margin = if self.is_whole { 0.5 } else { 0.0 };
        [low - margin, high + margin].map(|end| self.scaled(end))
    }

    fn scaled(&self, number: f64) -> f64 {
        if self.is_logarithmic { libm::log(number) } else { number }
    }

    fn value(&self, coordinate: f64, values: &Values, decimals: Option<u8>) -> Option<String> {
        let (low, high) = self.limits(values)?;
        let [start, end] = self.ends(low, high);
        let scaled = start + coordinate * (end - start);
        let number = if self.is_logarithmic { libm::exp(scaled) } else { scaled };
        // A thousand steps or more, so that the winner's values are short to write.
        let size = if self.is_logarithmic { number } else { high - low };
        let needed = (3.0 - libm::log10(size).floor()).clamp(0.0, 300.0) as usize;
        let given = decimals.filter(|_| !self.is_whole).map(usize::from);
        let decimals = if self.is_whole { 0 } else { given.unwrap_or(needed) };
        let within_digits = given.and_then(|given| narrowed(low, high, given));
        let (low, high) = within_digits.unwrap_or((low, high));
        Some((rounded(number, decimals).clamp(low, high) + 0.0).to_string())
    }

    /// Fails where so few decimals would lose a part of a logarithmic range, or all of any range.
    pub(crate) fn check_decimals(&self, decimals: u8) -> Result<(), String> {
        let Some((low, high)) = self.limits(&Values::new()) else { return Ok(()) };
        let suffices = |decimals: usize| {
            let loses_small_values = self.is_logarithmic && low < step(decimals);
            !loses_small_values && narrowed(low, high, decimals).is_some()
        };
        if self.is_whole || suffices(decimals.into()) {
            return Ok(());
        }
        let remedy = match (0..=MAX_DIGITS).find(|&decimals| suffices(decimals.into())) {
            Some(needed) => format!("it needs digits = {needed} or more"),
            None => "leave `digits` out".to_owned(),
        };
        Err(format!("digits = {decimals} cannot hold the range from {low} to {high}; {remedy}"))
    }

    fn coordinate(&self, value: &str, values: &Values) -> Option<f64> {
        let (low, high) = self.limits(values)?;
        let [start, end] = self.ends(low, high);
        let number = value.parse().ok().filter(|number| (low..=high).contains(number))?;
        Some(if start < end { (self.scaled(number) - start) / (end - start) } else { 0.5 })
    }
}

fn rounded(number: f64, decimals: usize) -> f64 {
    format!("{number:.decimals$}").parse().unwrap_or(number)
}

/// The distance between two neighbouring numbers of so many decimals.
fn step(decimals: usize) -> f64 {
    rounded(libm::pow(0.1, decimals as f64), decimals)
}

/// The least and the greatest number of so many decimals between two bounds, if there is one.
fn narrowed(low: f64, high: f64, decimals: usize) -> Option<(f64, f64)> {
    let mut least = rounded(low, decimals);
    if least < low {
        least = rounded(least + step(decimals), decimals);
    }
    let mut greatest = rounded(high, decimals);
    if greatest > high {
        greatest = rounded(greatest - step(decimals), decimals);
    }
    (least <= greatest).then_some((least, greatest))
}

impl Dimension {
    /// One without a switch.
    pub fn new(name: String, domain: Domain, condition: Option<Expression>, line: usize) -> Self {
        Self { name, domain, condition, switch: String::new(), line }
    }

    fn reads(&self) -> Vec<&str> {
        let bounds = match &self.domain {
            Domain::Interval(interval) => &interval.bounds[..],
            _ => &[],
        };
        self.condition.iter().chain(bounds).flat_map(Expression::names).collect()
    }

    /// How many values it has, if they are in no order.
    pub(crate) fn categories(&self) -> Option<usize> {
        if let Domain::Categories(names) = &self.domain { Some(names.len()) } else { None }
    }

    /// Every name that it can take, or its fixed bounds.
    pub fn extremes(&self) -> Vec<String> {
        match &self.domain {
            Domain::Categories(names) | Domain::Levels(names) => names.clone(),
            Domain::Interval(interval) => {
                let ends = [0.0, 1.0].map(|end| interval.value(end, &Values::new(), None));
                ends.into_iter().flatten().collect()
            }
        }
    }

    fn value(&self, coordinate: f64, values: &Values, decimals: Option<u8>) -> Option<String> {
        match &self.domain {
            Domain::Interval(interval) => interval.value(coordinate, values, decimals),
            Domain::Categories(names) | Domain::Levels(names) => {
                names.get((coordinate * names.len() as f64) as usize).or(names.last()).cloned()
            }
        }
    }

    fn coordinate(&self, values: &Values) -> Option<f64> {
        let value = values.get(&self.name)?;
        match &self.domain {
            Domain::Interval(interval) => interval.coordinate(value, values),
            Domain::Categories(names) | Domain::Levels(names) => Some(
                (names.iter().position(|name| name == value)? as f64 + 0.5) / names.len() as f64,
            ),
        }
    }
}

impl Space {
    /// An error comes with the line of the dimension at fault.
    pub fn new(dimensions: Vec<Dimension>) -> Result<Self, (usize, String)> {
        let names = || dimensions.iter().map(|dimension| dimension.name.as_str());
        for (at, dimension @ Dimension { name, line, .. }) in dimensions.iter().enumerate() {
            if at == MAX_DIMENSIONS {
                return Err((*line, format!("more than the limit of {MAX_DIMENSIONS} parameters")));
            }
            if names().take(at).any(|earlier| earlier == name) {
                return Err((*line, format!("the parameter `{name}` is defined twice")));
            }
            let is_unknown = |read: &&str| names().all(|name| name != *read);
            if let Some(unknown) = dimension.reads().into_iter().find(is_unknown) {
                let cause = UnknownName::new("parameter", unknown, names());
                return Err((*line, format!("{cause} (text goes in quotes)")));
            }
        }
        let (mut order, mut placed) = (Vec::new(), std::collections::BTreeSet::new());
        let mut waiting: Vec<(usize, Vec<&str>)> =
            dimensions.iter().map(Dimension::reads).enumerate().collect();
        while let Some(&(first, _)) = waiting.first() {
            let ready =
                waiting.iter().position(|(_, reads)| reads.iter().all(|it| placed.contains(it)));
            let circle = || (dimensions[first].line, "the conditions form a circle".to_owned());
            let (at, _) = waiting.remove(ready.ok_or_else(circle)?);
            order.push(at);
            placed.insert(dimensions[at].name.as_str());
        }
        Ok(Self { dimensions, forbidden: Vec::new(), decimals: None, order })
    }

    /// Rules out the configurations that meet a condition.
    pub fn forbid(&mut self, rule: Expression) -> Result<(), String> {
        let names = || self.dimensions.iter().map(|dimension| dimension.name.as_str());
        if let Some(unknown) = rule.names().into_iter().find(|&it| names().all(|name| name != it)) {
            return Err(UnknownName::new("parameter", unknown, names()).to_string());
        }
        self.forbidden.push(rule);
        Ok(())
    }

    fn fill(&self, value_of: impl Fn(usize, &Values) -> Option<String>) -> Values {
        let mut values = Values::new();
        for &at in &self.order {
            let Dimension { name, condition, .. } = &self.dimensions[at];
            if condition.as_ref().is_none_or(|condition| condition.holds(&values))
                && let Some(value) = value_of(at, &values)
            {
                values.insert(name.clone(), value);
            }
        }
        values
    }

    /// The configuration at a point.
    pub(crate) fn values(&self, point: &[f64]) -> Values {
        self.fill(|at, values| self.dimensions[at].value(point[at], values, self.decimals))
    }

    /// Whether a configuration is ruled out.
    pub fn forbids(&self, values: &Values) -> bool {
        self.forbidden.iter().any(|rule| rule.holds(values))
    }

    /// The point of a configuration. What it lacks, or has out of range, lies in the middle.
    pub(crate) fn point(&self, values: &Values) -> Vec<f64> {
        self.dimensions
            .iter()
            .map(|dimension| dimension.coordinate(values).unwrap_or(0.5))
            .collect()
    }

    /// The first parameter whose value lies outside of its range.
    pub fn out_of_range(&self, values: &Values) -> Option<&str> {
        let is_outside =
            |own: &&Dimension| values.contains_key(&own.name) && own.coordinate(values).is_none();
        self.dimensions.iter().find(is_outside).map(|dimension| dimension.name.as_str())
    }

    /// Those of some values that are in use.
    pub fn in_use(&self, given: &Values) -> Values {
        self.fill(|at, _| given.get(&self.dimensions[at].name).cloned())
    }

    /// As [`Self::in_use`], with the middle of its range or its first category for any that lacks.
    /// Where that is forbidden, those take other values, and always the same.
    pub fn completed(&self, given: &Values) -> Values {
        let at_point = |point: Vec<f64>| {
            self.fill(|at, values| {
                let dimension = &self.dimensions[at];
                let usual = || dimension.value(point[at], values, self.decimals);
                given.get(&dimension.name).cloned().or_else(usual)
            })
        };
        let middle = |it: &Dimension| if it.categories().is_some() { 0.0 } else { 0.5 };
        let usual = at_point(self.dimensions.iter().map(middle).collect());
        let mut stream = StreamKey::from_seed(0).stream(0);
        let mut anywhere = |_| stream.below(101) as f64 / 100.0;
        let other = |_| at_point(self.dimensions.iter().map(&mut anywhere).collect());
        let mut all = [usual.clone()].into_iter().chain((0..OTHER_DEFAULTS).map(other));
        all.find(|values| !self.forbids(values)).unwrap_or(usual)
    }
}
