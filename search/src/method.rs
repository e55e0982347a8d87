//! A method of any model: the names of a search, an ordering and a value heuristic, with their
//! parameters.

use std::fmt;
use std::time::Duration;

use crate::clock::{SECONDS, seconds_text, time_limit};
use crate::{
    GIVEN_ORDERING, GivenOrder, Model, OutOfRange, Parameter, Part, Role, Settings, UnknownName,
};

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
        "`{0}` is not a method: write ORDER/VALUE or SEARCH/ORDER/VALUE, with any parameters as \
         in anneal(moves=1000)"
    )]
    Malformed(String),
}

/// Reads `100000`, `100_000` or `1e5`.
fn parse_whole(text: &str) -> Option<u64> {
    let text = text.replace('_', "");
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else {
        return text.parse().ok();
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: u64 = format!("{whole}{fraction}").parse().ok()?;
    let zeros = exponent.parse::<u32>().ok()?.checked_sub(fraction.len() as u32)?;
    digits.checked_mul(10u64.checked_pow(zeros)?)
}

/// What a program's full name starts with, after its model's qualifier.
const PROGRAM_MARK: &str = "program:";

/// How a user's program goes in tables and stores. What it does is not the farm's to know.
#[derive(Clone, Debug)]
struct ProgramNames {
    label: String,
    full: String,
    revision: String,
}

/// Everything that decides how a solution is searched for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MethodSpec {
    /// The model that has it.
    pub model: &'static dyn Model,
    /// The search.
    pub search: Part,
    /// The variable ordering.
    pub order: Part,
    /// The value heuristic.
    pub value: Part,
    /// The value of every parameter.
    pub settings: Settings,
    /// The time of a built-in search's run, in place of its budget of moves or checks.
    pub time: Option<Duration>,
    /// Whether a built-in method draws the same random numbers as every other one that does.
    pub shares_seeds: bool,
    program: Option<Box<ProgramNames>>,
    given_order: Option<GivenOrder>,
}

impl MethodSpec {
    /// What stands among the parameters in the full name of a method that shares its seeds.
    pub const PAIRED: &str = "paired";

    /// A method with default parameters. A search that has its own value order replaces `value`.
    pub fn new(model: &'static dyn Model, search: Part, order: Part, value: Part) -> Self {
        let value = model.value_used(&search, value);
        let settings =
            Settings::defaults(search.parameters.iter().chain(value.parameters).copied());
        Self {
            model,
            search,
            order,
            value,
            settings,
            time: None,
            shares_seeds: false,
            program: None,
            given_order: None,
        }
    }

    /// A user's program. `full` is its name with every parameter, and `revision` stands for its
    /// content. It has no ordering and no value heuristic.
    pub fn of_program(model: &'static dyn Model, label: &str, full: &str, revision: &str) -> Self {
        let (none, mut search) = (Part::new("", "", 0), Part::new("program", "", 0));
        search.random = true;
        let [label, full, revision] = [label, full, revision].map(str::to_owned);
        let program = Some(Box::new(ProgramNames { label, full, revision }));
        let settings = Settings::default();
        Self {
            model,
            search,
            order: none,
            value: none,
            settings,
            time: None,
            shares_seeds: false,
            program,
            given_order: None,
        }
    }

    /// The same method with an order of its own, in the place of its ordering.
    pub fn ordered_by(self, order: GivenOrder) -> Self {
        Self { order: GIVEN_ORDERING, given_order: Some(order), ..self }
    }

    /// Its order, where a user's program has given that.
    pub fn given_order(&self) -> Option<&GivenOrder> {
        self.given_order.as_ref()
    }

    /// The ordering's name in tables.
    pub fn order_label(&self) -> &str {
        self.given_order.as_ref().map_or(self.order.name, GivenOrder::name)
    }

    /// Whether its search is at an earlier revision than the model's own.
    pub fn is_retired(&self) -> bool {
        let own = (self.search.name, self.search.revision);
        self.model.retired().iter().any(|search| (search.name, search.revision) == own)
    }

    /// The [later choices](Part::later_choices) that it makes.
    pub fn later_choices(&self) -> impl Iterator<Item = &'static str> + '_ {
        let is_made = |choice: &&str| {
            self.settings.iter().any(|(name, value)| self.search.show(name, value) == *choice)
        };
        self.search.later_choices.iter().copied().filter(is_made)
    }

    /// Reads `ORDER/VALUE` or `SEARCH/ORDER/VALUE`, as `Display` writes it.
    pub fn parse(model: &'static dyn Model, text: &str) -> Result<Self, MethodError> {
        if let Some(full) = text.strip_prefix(PROGRAM_MARK) {
            return Ok(Self::of_program(model, full, full, ""));
        }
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
            [order, value] => (model.usual(Role::Search), order, value),
            [search, order, value] => (search, order, value),
            _ => return Err(malformed()),
        };
        let given = GivenOrder::parse(order);
        let search = model.find(Role::Search, search)?;
        let order =
            if given.is_some() { GIVEN_ORDERING } else { model.find(Role::Order, order)? };
        let mut method = Self::new(model, search, order, model.find(Role::Value, value)?);
        method.given_order = given;
        for assignment in assignments {
            let (name, value) = assignment.split_once('=').ok_or_else(malformed)?;
            if name == SECONDS {
                method.time = Some(time_limit(value).map_err(|_| malformed())?);
            } else if name == Self::PAIRED {
                method.shares_seeds = true;
            } else if method.search.choices_of(name).is_empty() {
                method.set(name, value.replace('_', "").parse().map_err(|_| malformed())?)?;
            } else {
                method.set_text(name, value)?;
            }
        }
        Ok(method)
    }

    /// The same method as it was at a revision, if this program can still run that.
    pub fn at_revision(mut self, revision: &str) -> Option<Self> {
        if let Some(program) = &mut self.program {
            revision.clone_into(&mut program.revision);
            return Some(self);
        }
        let retired = self.model.retired().into_iter();
        let namesakes = retired.filter(|search| search.name == self.search.name);
        // A timed run is never made again, so any revision of those will do.
        let timed = (0..=self.search.timed_revision).rev();
        let current = timed.map(|timed_revision| Part { timed_revision, ..self.search });
        let searches = current.chain(namesakes);
        let mut methods = searches.map(|search| Self { search, ..self.clone() });
        methods.find(|method| method.revision() == revision)
    }

    /// The search, the ordering and the value heuristic.
    pub fn parts(&self) -> [&Part; 3] {
        [&self.search, &self.order, &self.value]
    }

    /// The parameters that the method reads.
    pub fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        self.search.parameters.iter().chain(self.value.parameters).copied()
    }

    fn parameter(&self, name: &str) -> Result<&'static Parameter, MethodError> {
        let found = self.parameters().find(|parameter| parameter.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| MethodError::NotItsParameter {
            parameter: name.to_owned(),
            method: self.to_string(),
        })
    }

    /// Gives a parameter a value.
    pub fn set(&mut self, name: &str, value: u64) -> Result<(), MethodError> {
        Ok(self.settings.set(self.parameter(name)?, value)?)
    }

    /// Gives a parameter a number as it is written, or one of its named values.
    pub fn set_text(&mut self, name: &str, text: &str) -> Result<(), MethodError> {
        let parameter = self.parameter(name)?;
        let value = match self.search.choices_of(parameter.name) {
            [] => parse_whole(text).ok_or_else(|| UnknownName::new("whole number", text, []))?,
            names => {
                let unknown = || UnknownName::new(parameter.name, text, names.iter().copied());
                let place = names.iter().position(|name| name.eq_ignore_ascii_case(text));
                place.ok_or_else(unknown)? as u64
            }
        };
        self.set(name, value)
    }

    /// The moves that a run makes, if it is a local search.
    pub fn moves(&self) -> Option<u64> {
        self.search.moves.map(|moves| self.settings.get(moves))
    }

    /// Whether two runs can differ. If not, a cell runs once.
    pub fn is_random(&self) -> bool {
        self.parts().iter().any(|part| part.random) || self.time.is_some() && self.search.improving
    }

    /// Whether it is a user's program.
    pub fn is_program(&self) -> bool {
        self.program.is_some()
    }

    /// Whether a run's result depends on its identity alone.
    pub fn is_repeatable(&self) -> bool {
        self.time.is_none() && self.program.is_none()
    }

    /// Whether each run is a batch of its own, whose solution and trace are stored.
    pub fn keeps_details(&self) -> bool {
        self.search.improving || !self.is_repeatable()
    }

    /// The revisions of the search, the ordering and the value heuristic.
    pub fn revision(&self) -> String {
        if let Some(program) = &self.program {
            return program.revision.clone();
        }
        let Self { search, order, value, .. } = self;
        let mut revision = format!("{}.{}.{}", search.revision, order.revision, value.revision);
        if self.time.is_some() && search.timed_revision > 0 {
            revision += &format!(".{}", search.timed_revision);
        }
        if self.shares_seeds {
            revision += &format!(".{}", Self::PAIRED);
        }
        revision
    }

    /// The search's name, with the parameters that differ from their defaults.
    pub fn search_label(&self) -> String {
        match &self.program {
            Some(program) => program.label.clone(),
            None => self.label(&self.search, false),
        }
    }

    /// The value heuristic's name, with the parameters that differ from their defaults.
    pub fn value_label(&self) -> String {
        self.label(&self.value, false)
    }

    /// The name with its model and every parameter, which no later change of a default can alter.
    pub fn full_name(&self) -> String {
        if let Some(program) = &self.program {
            return format!("{}{PROGRAM_MARK}{}", self.model.qualifier(), program.full);
        }
        let (search, value) = (self.label(&self.search, true), self.label(&self.value, true));
        let order: &dyn fmt::Display = match &self.given_order {
            Some(given) => given,
            None => &self.order.name,
        };
        format!("{}{search}/{order}/{value}", self.model.qualifier())
    }

    fn label(&self, part: &Part, with_defaults: bool) -> String {
        let is_shown = |&(name, value): &(&str, u64)| {
            let mut own = part.parameters.iter().filter(|parameter| parameter.name == name);
            own.any(|parameter| with_defaults || parameter.default != value)
        };
        let assignment = |(name, value)| format!("{name}={}", part.show(name, value));
        let mut assignments: Vec<String> =
            self.settings.iter().filter(is_shown).map(assignment).collect();
        let is_the_search = std::ptr::eq(part, &self.search);
        if self.shares_seeds && is_the_search && with_defaults {
            assignments.push(format!("{}=1", Self::PAIRED));
        }
        if let Some(time) = self.time.filter(|_| is_the_search) {
            assignments.push(format!("{SECONDS}={}", seconds_text(time)));
        }
        if assignments.is_empty() {
            part.name.to_owned()
        } else {
            format!("{}({})", part.name, assignments.join(" "))
        }
    }
}

impl fmt::Display for MethodSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(program) = &self.program {
            return f.write_str(&program.label);
        }
        let search = self.search_label();
        if search != self.model.usual(Role::Search) {
            write!(f, "{search}/")?;
        }
        write!(f, "{}/{}", self.order_label(), self.value_label())
    }
}
