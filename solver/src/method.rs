//! A method: a search, an ordering and a value heuristic, with their parameters.

use std::fmt;

use crate::names::UnknownName;
use crate::orderings::{self, Ordering};
use crate::parameter::OutOfRange;
use crate::searches::{self, Search};
use crate::values::{self, ValueHeuristic};
use crate::{Parameter, Settings};

/// Why a method's name cannot be read.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum MethodError {
    /// A part of it is not known.
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    /// A parameter's value is out of range.
    #[error(transparent)]
    OutOfRange(#[from] OutOfRange),
    /// A parameter belongs to another method.
    #[error("`{parameter}` is not a parameter of {method}")]
    NotItsParameter {
        /// The parameter's name.
        parameter: String,
        /// The method's name.
        method: String,
    },
    /// It does not have the form of a method.
    #[error(
        "`{0}` is not a method: write ORDER/VALUE or SEARCH/ORDER/VALUE, with any parameters as in anneal(moves=1000)"
    )]
    Malformed(String),
}

/// Everything that decides how a timetable is searched for.
#[derive(Clone, Debug)]
pub struct Method {
    /// The search.
    pub search: &'static Search,
    /// The variable ordering.
    pub order: &'static Ordering,
    /// The value heuristic.
    pub value: &'static ValueHeuristic,
    settings: Settings,
}

impl Method {
    /// A method with default parameters. A search that has its own value order replaces `value`.
    pub fn new(
        search: &'static Search,
        order: &'static Ordering,
        value: &'static ValueHeuristic,
    ) -> Self {
        let mut method = Self {
            search,
            order,
            value: (search.value_used)(value),
            settings: Settings::default(),
        };
        let mut defaults: Vec<_> =
            method.parameters().map(|parameter| (parameter.name, parameter.default)).collect();
        defaults.sort_unstable();
        method.settings = Settings(defaults);
        method
    }

    /// Reads `ORDER/VALUE` or `SEARCH/ORDER/VALUE`, as [`Method`]'s `Display` writes it.
    pub fn parse(text: &str) -> Result<Self, MethodError> {
        let malformed = || MethodError::Malformed(text.to_owned());
        let mut names = Vec::new();
        let mut assignments = Vec::new();
        for part in text.split('/') {
            let (name, rest) = part.split_once('(').unwrap_or((part, ")"));
            names.push(name);
            let list = rest.trim_end().strip_suffix(')').ok_or_else(malformed)?;
            assignments
                .extend(list.split([' ', ',', ';']).filter(|assignment| !assignment.is_empty()));
        }
        let (search, order, value) = match names[..] {
            [order, value] => (&searches::construct::CONSTRUCT, order, value),
            [search, order, value] => (searches::find(search)?, order, value),
            _ => return Err(malformed()),
        };
        let mut method = Self::new(search, orderings::find(order)?, values::find(value)?);
        for assignment in assignments {
            let (name, number) = assignment.split_once('=').ok_or_else(malformed)?;
            method.set(name, number.replace('_', "").parse().map_err(|_| malformed())?)?;
        }
        Ok(method)
    }

    /// The method of a stored cell, if this program can still run it at that revision.
    pub fn at_revision(text: &str, revision: &str) -> Option<Self> {
        let current = Self::parse(text).ok()?;
        let retired = searches::RETIRED.iter().map(|retired| retired.search);
        let namesakes = retired.filter(|search| search.name == current.search.name);
        let searches = [current.search].into_iter().chain(namesakes);
        let mut methods = searches.map(|search| Self { search, ..current.clone() });
        methods.find(|method| method.revision() == revision)
    }

    /// Why no significance test holds for the method's runs. Only a retired revision has a flaw.
    pub fn flaw(&self) -> Option<&'static str> {
        searches::RETIRED.iter().find(|retired| std::ptr::eq(retired.search, self.search))?.flaw
    }

    /// The parameters that the method reads.
    pub fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        self.search.parameters.iter().chain(self.value.parameters).copied()
    }

    /// The value of every parameter.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Gives a parameter a value.
    pub fn set(&mut self, name: &str, value: u64) -> Result<(), MethodError> {
        let Some(parameter) =
            self.parameters().find(|parameter| parameter.name.eq_ignore_ascii_case(name))
        else {
            return Err(MethodError::NotItsParameter {
                parameter: name.to_owned(),
                method: self.to_string(),
            });
        };
        let value = parameter.accept(value)?;
        self.settings
            .0
            .iter_mut()
            .filter(|setting| setting.0 == parameter.name)
            .for_each(|setting| setting.1 = value);
        Ok(())
    }

    /// Whether two runs can differ. If not, a cell runs once.
    pub fn is_random(&self) -> bool {
        self.search.random || self.value.is_random()
    }

    /// The revisions of the search, the ordering and the value heuristic.
    pub fn revision(&self) -> String {
        format!("{}.{}.{}", self.search.revision, self.order.revision, self.value.revision)
    }

    /// The search's name, with the parameters that differ from their defaults.
    pub fn search_label(&self) -> String {
        self.label(self.search.name, self.search.parameters, false)
    }

    /// The value heuristic's name, with the parameters that differ from their defaults.
    pub fn value_label(&self) -> String {
        self.label(self.value.name, self.value.parameters, false)
    }

    /// The name with every parameter, which no later change of a default can alter.
    pub fn full_name(&self) -> String {
        let search = self.label(self.search.name, self.search.parameters, true);
        format!(
            "{search}/{}/{}",
            self.order.name,
            self.label(self.value.name, self.value.parameters, true)
        )
    }

    fn label(&self, name: &str, parameters: &[&Parameter], with_defaults: bool) -> String {
        let shown = |(name, value): &(&str, u64)| {
            parameters.iter().any(|parameter| {
                parameter.name == *name && (with_defaults || parameter.default != *value)
            })
        };
        let assignments: Vec<String> = self
            .settings
            .iter()
            .filter(shown)
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        if assignments.is_empty() {
            name.to_owned()
        } else {
            format!("{name}({})", assignments.join(" "))
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.search.name != searches::construct::CONSTRUCT.name {
            write!(f, "{}/", self.search_label())?;
        }
        write!(f, "{}/{}", self.order.name, self.value_label())
    }
}

/// Every parameter of any search or value heuristic, once each.
pub fn all_parameters() -> Vec<&'static Parameter> {
    let of_searches = searches::ALL.iter().flat_map(|search| search.parameters);
    let mut all: Vec<_> =
        of_searches.chain(values::ALL.iter().flat_map(|value| value.parameters)).copied().collect();
    all.sort_by_key(|parameter| parameter.name);
    all.dedup_by_key(|parameter| parameter.name);
    all
}
