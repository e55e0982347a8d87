//! Conditions and bounds that depend on other parameters, in the part of R that irace's files use.

use std::cmp::Ordering;

use crate::Values;

const MAX_TOKENS: usize = 2000;
const MAX_DEPTH: usize = 50;

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 6] = [
    &["||", "|"],
    &["&&", "&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "/"],
    &["%in%", "%%"],
];
/// `!` takes in all that is this tight or tighter.
const NEGATED_LEVEL: usize = 2;
const PUNCTUATION: [&str; 4] = ["!", "(", ")", ","];
const FUNCTIONS: [&str; 12] = [
    "c",
    "min",
    "max",
    "round",
    "floor",
    "ceiling",
    "trunc",
    "abs",
    "is.na",
    "as.numeric",
    "as.integer",
    "as.character",
];

/// A formula over parameters, such as `kind == "tabu" & size > 2`.
#[derive(Clone, Debug)]
pub struct Expression(Node);

#[derive(Clone, Debug)]
enum Node {
    Constant(String),
    Name(String),
    /// An operator or a function.
    Call(&'static str, Vec<Node>),
}

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Constant(String),
    Name(String),
    Sign(&'static str),
}

impl Expression {
    /// Reads one.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut parser = Parser { tokens: tokens(text)?, depth: 0 };
        let node = parser.binary(0).filter(|_| parser.tokens.is_empty());
        node.filter(|node| node.has_one_value()).map(Self).ok_or_else(|| {
            format!("cannot read `{text}`; write comparisons such as kind == \"a\" & size > 2")
        })
    }

    /// The parameters that it reads.
    pub fn names(&self) -> Vec<&str> {
        let (mut names, mut open) = (Vec::new(), vec![&self.0]);
        while let Some(node) = open.pop() {
            match node {
                Node::Constant(_) => {}
                Node::Name(name) => names.push(name.as_str()),
                Node::Call(_, arguments) => open.extend(arguments),
            }
        }
        names
    }

    /// False also where it rests on a parameter without a value.
    pub(crate) fn holds(&self, values: &Values) -> bool {
        self.0.truth(values) == Some(true)
    }

    pub(crate) fn number(&self, values: &Values) -> Option<f64> {
        self.0.number(values).filter(|number| number.is_finite())
    }
}

/// The last one first.
fn tokens(text: &str) -> Result<Vec<Token>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let mut signs = LEVELS.iter().copied().flatten().chain(&PUNCTUATION);
        let length = if let Some(sign) = signs.find(|sign| rest.starts_with(**sign)) {
            tokens.push(Token::Sign(sign));
            sign.len()
        } else if first == '"' || first == '\'' {
            let end =
                rest[1..].find(first).ok_or_else(|| format!("a quote is open in `{text}`"))?;
            tokens.push(Token::Constant(rest[1..=end].to_owned()));
            end + 2
        } else {
            let word = word_at(rest);
            tokens.push(match word {
                "" => return Err(format!("`{first}` has no meaning in `{text}`")),
                "TRUE" | "FALSE" => Token::Constant(word.to_owned()),
                _ if first.is_ascii_digit() || first == '.' => Token::Constant(word.to_owned()),
                _ => Token::Name(word.to_owned()),
            });
            word.len()
        };
        rest = rest[length..].trim_start();
        if tokens.len() > MAX_TOKENS {
            return Err(format!("a condition has more than the limit of {MAX_TOKENS} parts"));
        }
    }
    tokens.reverse();
    Ok(tokens)
}

/// A name, or a number with any exponent.
fn word_at(text: &str) -> &str {
    let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let belongs = |&(at, c): &(usize, char)| {
        let is_exponents_sign = is_number && "+-".contains(c) && text[..at].ends_with(['e', 'E']);
        c.is_alphanumeric() || "._".contains(c) || is_exponents_sign
    };
    &text[..text.char_indices().find(|it| !belongs(it)).map_or(text.len(), |(at, _)| at)]
}

struct Parser {
    tokens: Vec<Token>,
    depth: usize,
}

impl Parser {
    fn take(&mut self, signs: &[&'static str]) -> Option<&'static str> {
        let sign = signs.iter().find(|sign| self.tokens.last() == Some(&Token::Sign(sign)))?;
        self.tokens.pop();
        Some(sign)
    }

    fn binary(&mut self, level: usize) -> Option<Node> {
        let Some(signs) = LEVELS.get(level) else {
            self.depth += 1;
            let node = if self.depth <= MAX_DEPTH { self.single() } else { None };
            self.depth -= 1;
            return node;
        };
        let mut left = self.binary(level + 1)?;
        while let Some(sign) = self.take(signs) {
            left = Node::Call(sign, vec![left, self.binary(level + 1)?]);
        }
        Some(left)
    }

    fn single(&mut self) -> Option<Node> {
        match self.tokens.pop()? {
            Token::Constant(text) => Some(Node::Constant(text)),
            Token::Name(name) if self.take(&["("]).is_some() => {
                let function = FUNCTIONS.iter().find(|known| **known == name)?;
                let mut arguments = vec![self.binary(0)?];
                while self.take(&[",", ")"])? == "," {
                    arguments.push(self.binary(0)?);
                }
                Some(Node::Call(function, arguments))
            }
            Token::Name(name) => Some(Node::Name(name)),
            Token::Sign("!") => Some(Node::Call("!", vec![self.binary(NEGATED_LEVEL)?])),
            Token::Sign("-") => {
                let zero = Node::Constant("0".to_owned());
                Some(Node::Call("-", vec![zero, self.binary(LEVELS.len())?]))
            }
            Token::Sign("(") => self.binary(0).filter(|_| self.take(&[")"]).is_some()),
            Token::Sign(_) => None,
        }
    }
}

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

fn gives_a_truth(name: &str) -> bool {
    LEVELS[..=NEGATED_LEVEL].iter().any(|signs| signs.contains(&name))
        || ["!", "is.na", "%in%"].contains(&name)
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
    fn has_one_value(&self) -> bool {
        let Self::Call(name, arguments) = self else { return true };
        match (*name, &arguments[..]) {
            ("min" | "max", all) => all.iter().flat_map(Self::items).all(Self::has_one_value),
            ("%in%", [a, list]) => {
                a.has_one_value() && list.items().iter().all(Self::has_one_value)
            }
            ("round", [_, _]) | (_, [_]) => arguments.iter().all(Self::has_one_value),
            _ => !FUNCTIONS.contains(name) && arguments.iter().all(Self::has_one_value),
        }
    }

    /// This and the next two give `None` for R's `NA`.
    fn text(&self, values: &Values) -> Option<String> {
        match self {
            Self::Constant(text) => Some(text.clone()),
            Self::Name(name) => values.get(name).cloned(),
            Self::Call("c" | "as.character", arguments) => arguments[0].text(values),
            Self::Call(name, _) if gives_a_truth(name) => {
                Some(self.truth(values)?.to_string().to_uppercase())
            }
            Self::Call(..) => self.number(values).map(|number| number.to_string()),
        }
    }

    fn number(&self, values: &Values) -> Option<f64> {
        let (name, arguments) = match self {
            Self::Call(name, arguments) if !gives_a_truth(name) => (name, arguments),
            _ => return as_number(&self.text(values)?),
        };
        let arguments = arguments.iter().flat_map(Self::items);
        let numbers: Option<Vec<f64>> = arguments.map(|it| it.number(values)).collect();
        match (*name, &numbers?[..]) {
            ("+", [a, b]) => Some(a + b),
            ("-", [a, b]) => Some(a - b),
            ("*", [a, b]) => Some(a * b),
            ("/", [a, b]) => Some(a / b),
            ("%%", [a, b]) => Some(a.rem_euclid(*b)),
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
    }

    fn truth(&self, values: &Values) -> Option<bool> {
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
            ("%in%", [a, list]) => {
                let (own, items) = (a.text(values), list.items().iter());
                let mut items = items.filter_map(|item| item.text(values));
                Some(own.is_some_and(|own| items.any(|item| compare(&own, &item).is_eq())))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_mean_what_they_do_in_r() {
        let values = [("kind", "acs"), ("ls", "2"), ("a.b", "0.05")];
        let values: Values = values.map(|(name, value)| (name.into(), value.into())).into();
        for (text, expected) in [
            ("kind == \"acs\"", true),
            ("ls %in% c(1,2,3) && a.b <= 5e-2", true),
            ("!ls %in% c(1, 2) | kind != 'acs'", false),
            ("as.numeric(ls) * 2 + 1 > max(3, -1) & (ls == 2.0)", true),
            ("absent == 1", false),
            ("!(absent == 1)", false),
            ("absent == 1 | is.na(absent)", true),
            ("TRUE", true),
            ("(ls > 1) + (kind == 'acs') + is.na(ls) == 2", true),
            ("(ls > 1) == TRUE & (ls %in% 3) == FALSE & ls", true),
            ("round(a.b * 7.7, 1) == 0.4 & min(c(3, ls), 4) == 2", true),
            (&format!("ls > 1{}", " %in% c(0, 2)".repeat(100)), true),
        ] {
            assert_eq!(Expression::parse(text).unwrap().holds(&values), expected, "{text}");
        }
        for bad in [
            "",
            "a ==",
            "a = 1",
            "f(a)",
            "(a",
            "'a",
            "a b",
            "abs(a, b)",
            "a == c(1, 2)",
            &"(".repeat(1000),
            &"!".repeat(1000),
        ] {
            assert!(Expression::parse(bad).is_err(), "{bad}");
        }
    }
}
