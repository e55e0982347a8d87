//! The `.cfn` format: names, decimals, negative costs and maximising.

use std::collections::BTreeMap;

use slotfarm_search::Units;

use super::tokens::{Token, Tokens};
use super::{INTERVAL_REFUSAL, TextError, keyword_refusal, numbers, quoted};
use crate::{Builder, INFINITE, Listing, TableId, Wcsp};

type Numbers<'a> = BTreeMap<&'a str, usize>;

struct Reader<'a> {
    tokens: Tokens<'a>,
    builder: Builder,
    units: Units,
    names: Vec<Vec<String>>,
    variables: Numbers<'a>,
    values: Vec<Numbers<'a>>,
    /// The tables of the functions that have names.
    tables: BTreeMap<&'a str, TableId>,
    /// The scopes that take another function's table, by its name.
    borrowers: Vec<(Vec<usize>, &'a str)>,
    rounded: u64,
}

/// Reads a `.cfn` file's text. Also gives how many costs had more decimals than the bound, and were
/// rounded to as many.
pub fn read_cfn(text: &str) -> Result<(Wcsp, u64), TextError> {
    let mut tokens = Tokens::new(text);
    tokens.expect(Token::Open, "an opening bracket")?;
    let (top, units) = read_aim(&mut tokens)?;
    let mut reader = Reader {
        tokens,
        builder: Builder::default(),
        units,
        names: Vec::new(),
        variables: Numbers::new(),
        values: Vec::new(),
        tables: BTreeMap::new(),
        borrowers: Vec::new(),
        rounded: 0,
    };
    reader.tokens.open("variables")?;
    while !reader.tokens.takes(Token::Close) {
        reader.read_variable()?;
    }
    reader.tokens.open("functions")?;
    while !reader.tokens.takes(Token::Close) {
        reader.read_function()?;
    }
    let Reader { mut tokens, mut builder, names, tables, borrowers, rounded, .. } = reader;
    // One of toulbar2's own examples lacks the last bracket.
    tokens.takes(Token::Close);
    tokens.expect(Token::End, "the end of the file")?;
    for (scope, name) in borrowers {
        let missing = || tokens.error_at(name, format!("no function {} has a table", quoted(name)));
        let table = *tables.get(name).ok_or_else(missing)?;
        builder.add_function(scope, table).map_err(|error| tokens.error_at(name, error))?;
    }
    let problem = builder.finish(top, units).and_then(|problem| problem.with_names(names));
    Ok((problem.map_err(|error| tokens.error_at(text, error))?, rounded))
}

/// The bound's decimals are the precision of every cost.
fn read_aim(tokens: &mut Tokens) -> Result<(i128, Units), TextError> {
    const BOUND: &str = "a bound such as <100.0 or >-5";
    tokens.open("problem")?;
    let mut word = tokens.word("the problem's name")?;
    for _ in 0..3 {
        if !word.starts_with(['<', '>']) {
            word = tokens.word(BOUND)?;
        }
    }
    let malformed = || tokens.unexpected(Token::Word(word), BOUND);
    let number = word.strip_prefix(['<', '>']).ok_or_else(malformed)?.trim();
    let fraction = number.split_once('.').map_or("", |(_, fraction)| fraction);
    let decimals = fraction.bytes().take_while(u8::is_ascii_digit).count();
    if decimals > Units::MAX_DECIMALS.into() {
        return Err(
            tokens.error(format!("more than {} decimals, which is the limit", Units::MAX_DECIMALS))
        );
    }
    let (bound, _) = numbers::scaled(number, decimals as u8).ok_or_else(malformed)?;
    let maximises = word.starts_with('>');
    tokens.expect(Token::Close, "the end of `problem`")?;
    Ok((if maximises { -bound } else { bound }, Units::new(0, decimals as u8, maximises)))
}

impl<'a> Reader<'a> {
    fn read_variable(&mut self) -> Result<(), TextError> {
        let (tokens, number) = (&mut self.tokens, self.names.len());
        let mut names = vec![number.to_string()];
        if let Token::Word(name) = tokens.peek()
            && name.parse::<i64>().is_err()
        {
            tokens.next();
            if self.variables.insert(name, number).is_some() {
                return Err(tokens.error(format!("two variables are called {}", quoted(name))));
            }
            names[0] = name.to_owned();
        }
        let mut values = Numbers::new();
        let size = if tokens.takes(Token::Open) {
            while let Some(value) = tokens.item("a value's name")? {
                if values.insert(value, names.len() - 1).is_some() {
                    return Err(tokens.error(format!("two values are called {}", quoted(value))));
                }
                names.push(value.to_owned());
            }
            values.len() as u64
        } else {
            let word = tokens.word("a domain")?;
            if tokens.is_key() {
                return Err(tokens.error(format!("a variable's name cannot be the number {word}")));
            }
            match word.parse::<i64>() {
                Ok(size) => size.try_into().map_err(|_| tokens.error(INTERVAL_REFUSAL))?,
                Err(_) => return Err(tokens.unexpected(Token::Word(word), "a domain")),
            }
        };
        self.builder.add_variable(size).map_err(|error| tokens.error(error))?;
        self.names.push(names);
        self.values.push(values);
        Ok(())
    }

    fn read_function(&mut self) -> Result<(), TextError> {
        let name = if self.tokens.peek() == Token::Open {
            None
        } else {
            Some(self.tokens.word("a function")?)
        };
        self.tokens.expect(Token::Open, "a function")?;
        self.tokens.open("scope")?;
        let mut scope = Vec::new();
        while let Some(word) = self.tokens.item("a variable")? {
            let unknown = || self.tokens.error(format!("there is no variable {}", quoted(word)));
            scope
                .push(self.variables.get(word).copied().or(word.parse().ok()).ok_or_else(unknown)?);
        }
        let sizes = self.builder.sizes_of(&scope).map_err(|error| self.tokens.error(error))?;
        let has_default = self.tokens.takes(Token::Word("defaultcost"))
            || matches!(self.tokens.peek(), Token::Word(word) if parse_cost(word, self.units).is_some());
        let default = if has_default { Some(self.next_cost()?) } else { None };
        let is_typed = self.tokens.takes(Token::Word("type"));
        self.tokens.takes(Token::Word("costs"));
        match self.tokens.next() {
            Token::Word(other) if !is_typed && self.tokens.peek() == Token::Close => {
                self.borrowers.push((scope, other));
            }
            Token::Word(keyword) => return Err(self.tokens.error(keyword_refusal(keyword))),
            Token::Open => {
                let listing = self.read_costs(&scope, &sizes, default)?;
                let table =
                    self.builder.add(scope, listing).map_err(|error| self.tokens.error(error))?;
                self.tables.extend(name.map(|name| (name, table)));
            }
            other => return Err(self.tokens.unexpected(other, "`costs`")),
        }
        self.tokens.expect(Token::Close, "the end of the function")
    }

    fn read_costs(
        &mut self,
        scope: &[usize],
        sizes: &[usize],
        default: Option<i64>,
    ) -> Result<Listing, TextError> {
        let (mut values, mut costs) = (Vec::new(), Vec::new());
        let Some(default) = default else {
            while let Some(word) = self.tokens.item("a cost")? {
                costs.push(self.cost(word)?);
            }
            return Ok(Listing::Full(costs));
        };
        while !self.tokens.takes(Token::Close) {
            for (&variable, &size) in scope.iter().zip(sizes) {
                let word = self.tokens.word("a value")?;
                // A number is a value's place, unless no value has that place.
                let placed = word.parse().ok().filter(|&place| place < size);
                let value =
                    placed.or(self.values[variable].get(word).copied()).ok_or_else(|| {
                        let name = quoted(&self.names[variable][0]);
                        self.tokens.error(format!("variable {name} has no value {}", quoted(word)))
                    })?;
                if self.values[variable].get(word).is_some_and(|&named| named != value) {
                    let cause =
                        "is one value's name and another's place; start names with a letter";
                    return Err(self.tokens.error(format!("{} {cause}", quoted(word))));
                }
                values.push(value as u16);
            }
            costs.push(self.next_cost()?);
        }
        Ok(Listing::Sparse(default, values, costs))
    }

    fn next_cost(&mut self) -> Result<i64, TextError> {
        let word = self.tokens.word("a cost")?;
        self.cost(word)
    }

    fn cost(&mut self, word: &str) -> Result<i64, TextError> {
        let malformed = || self.tokens.unexpected(Token::Word(word), "a cost");
        let (cost, is_rounded) = parse_cost(word, self.units).ok_or_else(malformed)?;
        self.rounded += u64::from(is_rounded);
        Ok(cost)
    }
}

/// A cost to minimise, and whether it was rounded.
fn parse_cost(word: &str, units: Units) -> Option<(i64, bool)> {
    let unsigned = word.strip_prefix('-').filter(|_| units.maximises).unwrap_or(word);
    if ["inf", "infinity"].iter().any(|name| unsigned.eq_ignore_ascii_case(name)) {
        return Some((INFINITE, false));
    }
    let (number, is_rounded) = numbers::scaled(word, units.decimals)?;
    Some((numbers::clamped(if units.maximises { -number } else { number }), is_rounded))
}
