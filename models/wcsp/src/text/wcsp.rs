//! The `.wcsp` format: a header, the domains' sizes, and the cost functions, all in whole numbers.

use std::fmt::Display;

use slotfarm_search::Units;

use super::{INTERVAL_REFUSAL, TextError, keyword_refusal, numbers, quoted};
use crate::{Builder, Listing, TableId, Wcsp};

struct Words<'a> {
    text: &'a str,
    rest: std::str::SplitWhitespace<'a>,
    last: &'a str,
}

impl<'a> Words<'a> {
    fn error(&self, cause: impl Display) -> TextError {
        TextError::at(self.text, self.last, cause)
    }

    fn word(&mut self, what: &str) -> Result<&'a str, TextError> {
        self.last =
            self.rest.next().ok_or_else(|| self.error(format!("the file ends before {what}")))?;
        Ok(self.last)
    }

    fn number(&mut self, what: &str) -> Result<i128, TextError> {
        let word = self.word(what)?;
        let exact =
            || numbers::scaled(word, 0).filter(|(_, is_rounded)| !is_rounded).map(|(it, _)| it);
        let number = word.parse::<i64>().ok().map(i128::from).or_else(exact);
        number.ok_or_else(|| self.error(format!("expected {what}, not {}", quoted(word))))
    }

    fn below(&mut self, bound: u64, what: &str) -> Result<usize, TextError> {
        match self.number(what)? {
            number if (0..bound.into()).contains(&number) => Ok(number as usize),
            _ => Err(self.error(format!(
                "{what} must be from 0 to {}, not {}",
                bound.max(1) - 1,
                self.last
            ))),
        }
    }

    fn cost(&mut self, what: &str) -> Result<i64, TextError> {
        match self.number(what)? {
            ..0 => Err(self.error("a cost is negative, which only a .cfn file may have")),
            cost => Ok(numbers::clamped(cost)),
        }
    }

    fn next_keyword(&self) -> Option<&'a str> {
        self.rest.clone().next().filter(|word| numbers::scaled(word, 0).is_none())
    }
}

/// Reads a `.wcsp` file's text.
pub fn read_wcsp(text: &str) -> Result<Wcsp, TextError> {
    const ANY: u64 = u64::MAX;
    let (mut words, mut builder) =
        (Words { text, rest: text.split_whitespace(), last: text }, Builder::default());
    words.word("the problem's name")?;
    let variables = words.below(ANY, "the number of variables")?;
    words.number("the largest domain's size")?;
    let functions = words.below(ANY, "the number of cost functions")?;
    let top = words.cost("the upper bound")?;
    for _ in 0..variables {
        let Ok(size) = u64::try_from(words.number("a domain's size")?.min(ANY.into())) else {
            let keyword = words.rest.clone().find(|word| numbers::scaled(word, 0).is_none());
            let also =
                keyword.map_or_else(String::new, |it| format!(", and {}", keyword_refusal(it)));
            return Err(words.error(format!("{INTERVAL_REFUSAL}{also}")));
        };
        builder.add_variable(size).map_err(|error| words.error(error))?;
    }
    let mut shared: Vec<TableId> = Vec::new();
    for _ in 0..functions {
        read_function(&mut words, &mut builder, &mut shared, variables as u64)?;
    }
    if let Ok(extra) = words.word("") {
        return Err(words.error(format!(
            "{} follows the {functions} cost functions that are announced",
            quoted(extra)
        )));
    }
    builder.finish(top.into(), Units::default()).map_err(|error| TextError::at(text, text, error))
}

/// A negative arity offers the table for sharing, and a negative number of tuples takes such a one.
fn read_function(
    words: &mut Words,
    builder: &mut Builder,
    shared: &mut Vec<TableId>,
    variables: u64,
) -> Result<(), TextError> {
    let arity = words.number("a cost function's arity")?;
    if arity.unsigned_abs() > variables.into() {
        return Err(words.error(format!("an arity of {arity}, with {variables} variables")));
    }
    let scope = (0..arity.abs()).map(|_| words.below(variables, "a variable"));
    let scope: Vec<usize> = scope.collect::<Result<_, _>>()?;
    let sizes = builder.sizes_of(&scope).map_err(|error| words.error(error))?;
    let default = words.cost("a default cost");
    if let Some(keyword) = words.next_keyword().filter(|_| words.last == "-1") {
        return Err(words.error(keyword_refusal(keyword)));
    }
    let (default, tuples) = (default?, words.number("the number of tuples")?);
    let table = if tuples < 0 {
        let taken = usize::try_from(-tuples - 1).ok().and_then(|number| shared.get(number));
        *taken.ok_or_else(|| words.error(format!("there is no shared table {} yet", -tuples)))?
    } else {
        let (mut values, mut costs) = (Vec::new(), Vec::new());
        for _ in 0..tuples {
            for &size in &sizes {
                values.push(words.below(size as u64, "a value")? as u16);
            }
            costs.push(words.cost("a tuple's cost")?);
        }
        let listing = Listing::Sparse(default, values, costs);
        builder.add_table(sizes, listing).map_err(|error| words.error(error))?
    };
    shared.extend((arity < 0).then_some(table));
    builder.add_function(scope, table).map_err(|error| words.error(error))
}
