//! One cell of a table.

use std::borrow::Cow;

use slotfarm_experiment::answers::Scale;
use slotfarm_formats::as_text;
use slotfarm_search::{SlotCount, Units, printed};
use slotfarm_store::Entry;

/// A number below this is shown with an exponent.
const TINY: f64 = 1e-6;

/// What a cell holds. People see it rounded, and programs get it in full.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// There is no truthful value.
    #[default]
    Empty,
    /// Words.
    Text(String),
    /// A count or a cost.
    Whole(u64),
    /// A number, and the decimals to show.
    Real(f64, usize),
    /// A percentage, shown with its sign.
    Change(f64),
    /// A p-value.
    Chance(f64),
    /// Yes or no.
    Truth(bool),
    /// A value that is significantly the best of its row.
    Best(Box<Value>),
}

impl Value {
    /// A number, where there is a finite one.
    pub fn real(number: Option<f64>, decimals: usize) -> Self {
        number
            .filter(|number| number.is_finite())
            .map_or(Self::Empty, |number| Self::Real(number, decimals))
    }

    /// A whole number that may be negative.
    pub fn signed(number: Option<i32>) -> Self {
        let Some(number) = number else { return Self::Empty };
        u64::try_from(number).map_or(Self::Real(number.into(), 0), Self::Whole)
    }

    /// A cost in its file's units, exactly.
    pub fn cost(cost: Option<u64>, units: Units) -> Self {
        let Some(cost) = cost else { return Self::Empty };
        let (digits, text) = (units.digits(cost), units.text(cost));
        match (u64::try_from(digits), text.parse()) {
            (Ok(whole), _) if units.decimals == 0 => Self::Whole(whole),
            // A double holds any 15 digits.
            (_, Ok(number)) if digits.abs() < 10i128.pow(15) => {
                Self::Real(number, units.decimals.into())
            }
            _ => Self::Text(text),
        }
    }

    /// A cost that was read through [`Entry::as_stored`], exactly.
    pub fn stored_cost(cost: Option<u64>, entry: &Entry) -> Self {
        let Some(stored) = cost.filter(|_| !entry.is_checked) else {
            return Self::cost(cost, entry.units);
        };
        if printed::between_units(stored, entry.units).is_none() {
            return Self::cost(Some(printed::in_units(stored, entry.units)), entry.units);
        }
        Self::number(Scale::new(entry.units, true).number(stored))
    }

    /// A bound in the form of an entry's stored costs. A printed one may lie outside of their units.
    pub fn stored_bound(bound: Option<u64>, entry: &Entry) -> Self {
        match bound {
            Some(bound) if !entry.is_checked => {
                Self::number(Scale::new(entry.units, true).number(bound))
            }
            _ => Self::cost(bound, entry.units),
        }
    }

    /// A number with all the decimals that it has.
    pub fn number(number: f64) -> Self {
        let text = number.to_string();
        match text.split_once('.') {
            Some((_, decimals)) => Self::Real(number, decimals.len()),
            None => text.parse().map_or(Self::Real(number, 0), Self::Whole),
        }
    }

    /// A parameter's value. A number stays one, unless that would change how it is written.
    pub fn parameter(text: &str) -> Self {
        match (text.parse::<u64>(), text.parse::<f64>()) {
            (Ok(whole), _) if whole.to_string() == text => Self::Whole(whole),
            (_, Ok(number)) if number.is_finite() && number.to_string() == text => {
                Self::number(number)
            }
            _ => Self::from(text),
        }
    }

    /// A number as a program printed it. A whole one keeps every digit.
    pub fn printed(text: &str) -> Self {
        match (text.parse(), text.parse()) {
            (Ok(whole), _) => Self::Whole(whole),
            (_, Ok(number)) => Self::number(number),
            _ => Self::from(text),
        }
    }

    /// A number that gets three significant digits where its decimals would show it as 0.
    pub(crate) fn visible(number: Option<f64>, decimals: usize) -> Self {
        let first_place = number.map_or(0.0, |number| -number.abs().log10().floor());
        if first_place.is_finite() && first_place > decimals as f64 {
            return Self::real(number, first_place as usize + 2);
        }
        Self::real(number, decimals)
    }

    /// A mean of costs or the like, in their file's units.
    pub fn level(cost: Option<f64>, units: Units) -> Self {
        Self::visible(cost.map(|cost| units.level(cost)), usize::from(units.decimals) + 1)
    }

    /// A difference of costs, in their file's units.
    pub fn difference(difference: Option<f64>, units: Units) -> Self {
        Self::visible(
            difference.map(|difference| units.difference(difference)),
            usize::from(units.decimals) + 1,
        )
    }

    /// A slot count, where 0 is none.
    pub fn slots(count: usize) -> Self {
        Self::from(Some(count).filter(|&count| count > 0))
    }

    /// A median of whole numbers, which ends in .5 or is whole.
    pub fn median(number: Option<f64>) -> Self {
        Self::real(number, usize::from(number.is_some_and(|number| number.fract() != 0.0)))
    }

    /// How many per cent `value` lies above `reference`.
    pub fn change(value: Option<f64>, reference: Option<f64>) -> Self {
        match value.zip(reference) {
            Some((value, reference)) if value == reference => Self::Change(0.0),
            Some((value, reference)) if reference != 0.0 => {
                Self::Change(100.0 * (value / reference - 1.0) * reference.signum())
            }
            _ => Self::Empty,
        }
    }

    /// A p-value, where the test could be made.
    pub fn chance(p: Option<f64>) -> Self {
        p.map_or(Self::Empty, Self::Chance)
    }

    /// Marks the value if `best`.
    pub fn best_if(self, best: bool) -> Self {
        if best { Self::Best(Box::new(self)) } else { self }
    }

    /// Whether it is marked.
    pub fn is_best(&self) -> bool {
        matches!(self, Self::Best(_))
    }

    /// For people.
    pub fn shown(&self) -> String {
        match self {
            Self::Empty => "-".to_owned(),
            Self::Text(text) => text.replace(char::is_control, " "),
            Self::Whole(number) => number.to_string(),
            Self::Real(number, decimals) => {
                let text = format!("{number:.decimals$}");
                match text.parse::<f64>() {
                    Ok(rounded) if rounded != 0.0 && rounded.abs() < TINY => format!("{rounded:e}"),
                    _ => text,
                }
            }
            Self::Change(0.0) => "0%".to_owned(),
            Self::Change(percent) if percent.abs() < 0.995 => format!("{percent:+.2}%"),
            Self::Change(percent) => format!("{percent:+.1}%"),
            Self::Chance(p) if *p < 1e-300 => "<1e-300".to_owned(),
            Self::Chance(p) if *p < 0.001 => format!("{p:.1e}"),
            Self::Chance(p) => format!("{p:.3}"),
            Self::Truth(truth) => if *truth { "yes" } else { "no" }.to_owned(),
            Self::Best(value) => value.shown(),
        }
    }

    pub(super) fn csv(&self) -> Cow<'_, str> {
        match self {
            Self::Empty => "".into(),
            // An exact cost that is too long for a double.
            Self::Text(text)
                if text.len() > 16 && text.strip_prefix('-').is_some_and(is_decimal) =>
            {
                text.into()
            }
            Self::Text(text) => as_text(text),
            Self::Whole(number) => number.to_string().into(),
            Self::Chance(p) if *p > 0.0 && *p < 1e-4 => format!("{p:e}").into(),
            Self::Real(number, _) | Self::Change(number) | Self::Chance(number) => {
                number.to_string().into()
            }
            Self::Truth(truth) => truth.to_string().into(),
            Self::Best(value) => value.csv(),
        }
    }

    /// For JSON.
    pub fn json(&self) -> serde_json::Value {
        match self {
            Self::Empty => serde_json::Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Whole(number) => (*number).into(),
            Self::Real(number, _) | Self::Change(number) | Self::Chance(number) => (*number).into(),
            Self::Truth(truth) => (*truth).into(),
            Self::Best(value) => value.json(),
        }
    }
}

fn is_decimal(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&String> for Value {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Whole(number)
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Self {
        Self::Whole(number as u64)
    }
}

impl From<SlotCount> for Value {
    fn from(slots: SlotCount) -> Self {
        Self::slots(slots.get())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Truth(truth)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// A row of [`Value`]s from anything that converts to one.
#[macro_export]
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($crate::table::Value::from($value)),*] };
}
