//! The value of an expression under a configuration.

use std::cmp::Ordering;

use super::Node;
use super::syntax::{FUNCTIONS, gives_a_truth};
use crate::Values;

/// R counts with truths too.
fn as_number(text: &str) -> Option<f64> {
    match text {
        "TRUE" => Some(1.0),
        "FALSE" => Some(0.0),
        _ => text.parse().ok(),
    }
}

fn compare(a: &str, b: &str) -> Ordering {
    let numbers = as_number(a).zip(as_number(b));
    numbers.and_then(|(a, b)| a.partial_cmp(&b)).unwrap_or_else(|| a.cmp(b))
}

impl Node {
    /// The parts of a `c(...)`, or else itself.
    fn items(&self) -> &[Self] {
        match self {
            Self::Call("c", items) => items,
            one => std::slice::from_ref(one),
        }
    }

    /// Whether each function has the arguments that it takes, and lists stand only where they can.
    pub(super) fn has_one_value(&self) -> bool {
        let Self::Call(name, arguments) = self else { return true };
        let takes_these = match (*name, &arguments[..]) {
            ("min" | "max", all) => return all.iter().all(Self::is_list),
            ("%in%", [a, list]) => return a.has_one_value() && list.is_list(),
            (":", _) => false,
            ("xor", all) => all.len() == 2,
            ("ifelse", all) => all.len() == 3,
            ("round" | "log", [_, _]) | (_, [_]) => true,
            _ => !FUNCTIONS.contains(name),
        };
        takes_these && arguments.iter().all(Self::has_one_value)
    }

    /// Whether it consists of single values and sequences such as `1:5`.
    fn is_list(&self) -> bool {
        self.items().iter().all(|item| match item {
            Self::Call(":", ends) => ends.iter().all(Self::has_one_value),
            single => single.has_one_value(),
        })
    }

    /// The first and the last number of a sequence. A single value is both.
    fn ends(&self, values: &Values) -> Option<[f64; 2]> {
        let Self::Call(":", ends) = self else { return Some([self.number(values)?; 2]) };
        let first = ends[0].number(values)?;
        let steps = (ends[1].number(values)? - first).trunc();
        Some([first, first + steps])
    }

    /// Whether an item of a list is, or contains, a value.
    fn contains(&self, value: &str, values: &Values) -> bool {
        if !matches!(self, Self::Call(":", _)) {
            return self.text(values).is_some_and(|own| compare(value, &own).is_eq());
        }
        let (Some(number), Some([first, last])) = (as_number(value), self.ends(values)) else {
            return false;
        };
        (first.min(last)..=first.max(last)).contains(&number) && (number - first).fract() == 0.0
    }

    /// This and the next two give `None` for R's `NA`.
    fn text(&self, values: &Values) -> Option<String> {
        match self {
            Self::Constant(text) => Some(text.clone()),
            Self::Name(name) => values.get(name).cloned(),
            Self::Call("c" | "as.character", arguments) => arguments[0].text(values),
            Self::Call("ifelse", arguments) => {
                let chosen = if arguments[0].truth(values)? { 1 } else { 2 };
                arguments[chosen].text(values)
            }
            Self::Call(name, _) if gives_a_truth(name) => {
                Some(self.truth(values)?.to_string().to_uppercase())
            }
            Self::Call(..) => self.number(values).map(|number| number.to_string()),
        }
    }

    pub(super) fn number(&self, values: &Values) -> Option<f64> {
        let (name, arguments) = match self {
            Self::Call(name, arguments) if !gives_a_truth(name) && *name != "ifelse" => {
                (*name, arguments)
            }
            _ => return as_number(&self.text(values)?),
        };
        let mut numbers = Vec::new();
        for item in arguments.iter().flat_map(Self::items) {
            if ["min", "max"].contains(&name) {
                numbers.extend(item.ends(values)?);
            } else {
                numbers.push(item.number(values)?);
            }
        }
        match (name, &numbers[..]) {
            ("+", [a, b]) => Some(a + b),
            ("-", [a, b]) => Some(a - b),
            ("*", [a, b]) => Some(a * b),
            ("/", [a, b]) => Some(a / b),
            ("%%", [a, b]) => Some(a - b * (a / b).floor()),
            ("%/%", [a, b]) => Some((a / b).floor()),
            ("^", [a, b]) => Some(libm::pow(*a, *b)),
            ("sqrt", [a]) => Some(a.sqrt()),
            ("exp", [a]) => Some(libm::exp(*a)),
            ("log", [a]) => Some(libm::log(*a)),
            ("log", [a, base]) => Some(libm::log(*a) / libm::log(*base)),
            ("log2", [a]) => Some(libm::log2(*a)),
            ("log10", [a]) => Some(libm::log10(*a)),
            ("min", all) => all.iter().copied().reduce(f64::min),
            ("max", all) => all.iter().copied().reduce(f64::max),
            ("round", [a]) => Some(a.round_ties_even()),
            ("round", [a, digits]) => {
                let scale = libm::pow(10.0, digits.round());
                Some((a * scale).round_ties_even() / scale)
            }
            ("floor", [a]) => Some(a.floor()),
            ("ceiling", [a]) => Some(a.ceil()),
            ("trunc" | "as.integer", [a]) => Some(a.trunc()),
            ("abs", [a]) => Some(a.abs()),
            ("as.numeric" | "as.character" | "c", [a]) => Some(*a),
            _ => None,
        }
        .filter(|number| !number.is_nan())
    }

    pub(super) fn truth(&self, values: &Values) -> Option<bool> {
        let Self::Call(name, arguments) = self else {
            let text = self.text(values)?;
            return Some(
                as_number(&text).map_or(text.eq_ignore_ascii_case("true"), |it| it != 0.0),
            );
        };
        let order = |a: &Self, b: &Self| Some(compare(&a.text(values)?, &b.text(values)?));
        match (*name, &arguments[..]) {
            ("!", [a]) => a.truth(values).map(|truth| !truth),
            ("is.na", [a]) => Some(a.text(values).is_none()),
            ("|" | "||" | "&" | "&&", [a, b]) => {
                let (deciding, both) = (name.starts_with('|'), [a.truth(values), b.truth(values)]);
                if both.contains(&Some(deciding)) { Some(deciding) } else { both[0].and(both[1]) }
            }
            ("xor", [a, b]) => Some(a.truth(values)? != b.truth(values)?),
            ("%in%", [a, list]) => {
                let Some(own) = a.text(values) else { return Some(false) };
                Some(list.items().iter().any(|item| item.contains(&own, values)))
            }
            ("==", [a, b]) => Some(order(a, b)?.is_eq()),
            ("!=", [a, b]) => Some(order(a, b)?.is_ne()),
            ("<", [a, b]) => Some(order(a, b)?.is_lt()),
            ("<=", [a, b]) => Some(order(a, b)?.is_le()),
            (">", [a, b]) => Some(order(a, b)?.is_gt()),
            (">=", [a, b]) => Some(order(a, b)?.is_ge()),
            _ => Some(self.number(values)? != 0.0),
        }
    }
}
