//! A cell's text as numbers, words and signs, and the parser's place among them.

pub const UNREADABLE: &str =
    "cannot be read as dates or times, such as 2027-05-17, 17 May 2027 or 09:00";

pub type Parsed<T> = Result<T, &'static str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// A number, and its digits.
    Number(u32, usize),
    Word(&'a str),
    Sign(char),
}

use Token::{Number, Sign, Word};

pub fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let run = |is_alike: fn(char) -> bool| rest.find(|c| !is_alike(c)).unwrap_or(rest.len());
        let length = match first {
            '0'..='9' => run(|c| c.is_ascii_digit()),
            _ if first.is_alphabetic() => run(char::is_alphabetic),
            _ => first.len_utf8(),
        };
        let piece;
        (piece, rest) = rest.split_at(length);
        tokens.push(match (first, piece) {
            ('0'..='9', _) => Number(piece.parse().unwrap_or(u32::MAX), length),
            (_, "st" | "nd" | "rd" | "th" | "of" | "at" | "on" | "t" | "(" | ")") => {
                continue;
            }
            (_, "until") if matches!(tokens.last(), None | Some(Sign(';' | ','))) => Word(piece),
            (_, "to" | "until" | "through" | "–" | "—") => Sign('-'),
            (_, "and" | "or") => Sign('&'),
            (_, "|" | "\n") => Sign(';'),
            _ if first.is_whitespace() => continue,
            _ if first.is_alphabetic() => Word(piece),
            _ => Sign(first),
        });
    }
    tokens
}

pub struct Parser<'a, 't> {
    pub rest: &'a [Token<'t>],
    /// Whether a number alone is a time, as it is in a column of times.
    pub takes_bare_times: bool,
}

impl Parser<'_, '_> {
    pub fn skip(&mut self, token: Token) -> bool {
        let is_next = self.rest.first() == Some(&token);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }
}
