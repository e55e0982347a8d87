//! Reading an expression into its tree.

use super::Node;

const MAX_TOKENS: usize = 2000;
const MAX_DEPTH: usize = 50;

/// The binary operators that group from the left, from the loosest to the tightest.
const LEVELS: [&[&str]; 7] = [
    &["||", "|"],
    &["&&", "&"],
    &["==", "!=", "<=", ">=", "<", ">"],
    &["+", "-"],
    &["*", "/"],
    &["%in%", "%%", "%/%"],
    &[":"],
];
/// `!` takes in all that is this tight or tighter.
const NEGATED_LEVEL: usize = 2;
/// These group from the right, and are tighter than a minus sign.
const POWERS: [&str; 2] = ["^", "**"];
const PUNCTUATION: [&str; 4] = ["!", "(", ")", ","];
pub(super) const FUNCTIONS: [&str; 19] = [
    "c",
    "min",
    "max",
    "round",
    "floor",
    "ceiling",
    "trunc",
    "abs",
    "sqrt",
    "exp",
    "log",
    "log2",
    "log10",
    "xor",
    "ifelse",
    "is.na",
    "as.numeric",
    "as.integer",
    "as.character",
];

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Constant(String),
    Name(String),
    Sign(&'static str),
}

pub(super) fn gives_a_truth(name: &str) -> bool {
    LEVELS[..=NEGATED_LEVEL].iter().any(|signs| signs.contains(&name))
        || ["!", "is.na", "%in%", "xor"].contains(&name)
}

/// An error names a bad word. `None` means that good words stand in a bad order.
pub(super) fn parse(text: &str) -> Result<Option<Node>, String> {
    let mut parser = Parser { tokens: tokens(text)?, depth: 0 };
    let node = parser.binary(0);
    Ok(node.filter(|_| parser.tokens.is_empty()))
}

/// The last one first.
fn tokens(text: &str) -> Result<Vec<Token>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let mut signs = POWERS.iter().chain(LEVELS.iter().copied().flatten()).chain(&PUNCTUATION);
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
                _ if first.is_ascii_digit() || first == '.' => {
                    let no_number = || format!("`{word}` is no number in `{text}`");
                    Token::Constant(plain_number(word).ok_or_else(no_number)?)
                }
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

/// A number without R's mark of an integer, and in decimal.
fn plain_number(word: &str) -> Option<String> {
    let word = word.strip_suffix('L').unwrap_or(word);
    if let Some(digits) = word.strip_prefix("0x") {
        return Some(u64::from_str_radix(digits, 16).ok()?.to_string());
    }
    word.parse::<f64>().is_ok().then(|| word.to_owned())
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
            let node = if self.depth <= MAX_DEPTH { self.power() } else { None };
            self.depth -= 1;
            return node;
        };
        let mut left = self.binary(level + 1)?;
        while let Some(sign) = self.take(signs) {
            left = Node::Call(sign, vec![left, self.binary(level + 1)?]);
        }
        Some(left)
    }

    fn power(&mut self) -> Option<Node> {
        let base = self.single()?;
        if self.take(&POWERS).is_none() {
            return Some(base);
        }
        let exponent = self.binary(LEVELS.len())?;
        Some(Node::Call("^", vec![base, exponent]))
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
            Token::Sign("+") => self.binary(LEVELS.len()),
            Token::Sign("(") => self.binary(0).filter(|_| self.take(&[")"]).is_some()),
            Token::Sign(_) => None,
        }
    }
}
