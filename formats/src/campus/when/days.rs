//! Dates and weekdays, alone and in ranges.

use chrono::{Month, Weekday};

use super::tokens::Token::{Number, Sign, Word};
use super::tokens::{Parsed, Parser, UNREADABLE};
use super::{Moment, Reach, Written};

pub const OPEN_RANGE: &str =
    "has no clear end; write `from`, `after`, `until` or `before` with a date alone";

const REACHES: [(&str, Reach); 4] = [
    ("from", Reach::From),
    ("after", Reach::After),
    ("until", Reach::Until),
    ("before", Reach::Before),
];

fn month_of(word: &str) -> Option<u32> {
    let word = if word == "sept" { "sep" } else { word };
    word.parse::<Month>().ok().map(|month| month.number_from_month())
}

fn weekday_of(word: &str) -> Option<Weekday> {
    match word {
        "tues" | "thur" | "thurs" | "weds" => word[..3].parse().ok(),
        _ => word.parse().or_else(|_| word.trim_end_matches('s').parse()).ok(),
    }
}

pub fn sure(year: Option<i32>, month: u32, day: u32) -> Written {
    Written { year, numbers: [day, month], is_sure: true, weekday: None }
}

impl Parser<'_, '_> {
    fn weekday(&mut self) -> Option<Weekday> {
        let [Word(word), rest @ ..] = self.rest else { return None };
        let weekday = weekday_of(word)?;
        self.rest = rest;
        self.skip(Sign('.'));
        Some(weekday)
    }

    /// The year after a day and a month's name, if there is one.
    fn year(&mut self) -> Option<i32> {
        let (year, rest) = match self.rest {
            [Number(year @ 1900..2200, 4), rest @ ..]
            | [Sign(',' | '-' | '/' | '.'), Number(year @ 1900..2200, 4), rest @ ..] => {
                (*year, rest)
            }
            [Number(year, 2), rest @ ..] | [Sign('-' | '/'), Number(year, 2), rest @ ..]
                if matches!(rest, [] | [Sign(',' | ';' | '&') | Number(..), ..]) =>
            {
                (2000 + year, rest)
            }
            _ => return None,
        };
        self.rest = rest;
        Some(year as i32)
    }

    fn date_in_numbers(&mut self) -> Option<Written> {
        let unsure = |year, a, b| Written { is_sure: false, ..sure(year, b, a) };
        let (date, taken) = match *self.rest {
            [
                Number(a, first),
                Sign(sign @ ('-' | '/' | '.')),
                Number(b, 1 | 2),
                Sign(again),
                Number(c, last),
                ..,
            ] if sign == again => match (first, last) {
                (4, 1 | 2) => (sure(Some(a as i32), b, c), 5),
                (1 | 2, 4) => (unsure(Some(c as i32), a, b), 5),
                (1 | 2, 2) => (unsure(Some(2000 + c as i32), a, b), 5),
                _ => return None,
            },
            [Number(all, 8), ..] => {
                (sure(Some(all as i32 / 10_000), all / 100 % 100, all % 100), 1)
            }
            [Number(a, 1 | 2), Sign('/'), Number(b, 1 | 2), ..] => (unsure(None, a, b), 3),
            [Number(a, 1 | 2), Sign('.'), Number(b, 1 | 2), Sign('.'), ..] => {
                (unsure(None, a, b), 4)
            }
            _ => return None,
        };
        self.rest = &self.rest[taken..];
        Some(date)
    }

    fn date_in_words(&mut self) -> Option<Written> {
        let (day, word, rest) = match self.rest {
            [Number(day, 1 | 2), Word(word), rest @ ..]
            | [Number(day, 1 | 2), Sign('-' | '/' | '.'), Word(word), rest @ ..]
            | [Word(word), Number(day, 1 | 2), rest @ ..]
            | [Word(word), Sign('-' | '/' | '.'), Number(day, 1 | 2), rest @ ..] => {
                (day, word, rest)
            }
            _ => return None,
        };
        let month = month_of(word)?;
        self.rest = rest;
        Some(sure(self.year(), month, *day))
    }

    /// A date, with the weekday before or after it.
    fn date(&mut self) -> Option<Written> {
        let before = self.rest;
        let weekday = self.weekday();
        if weekday.is_some() {
            self.skip(Sign(','));
        }
        let Some(date) = self.date_in_numbers().or_else(|| self.date_in_words()) else {
            self.rest = before;
            return None;
        };
        Some(Written { weekday: weekday.or_else(|| self.weekday()), ..date })
    }

    /// The first of `17, 18 and 20 May`.
    fn day_of_a_later_month(&mut self) -> Option<Written> {
        let [Number(day, 1 | 2), after @ ..] = self.rest else { return None };
        let mut ahead = Parser { rest: self.rest, takes_bare_times: false };
        for _ in 0..31 {
            let [Number(_, 1 | 2), Sign(',' | '&'), rest @ ..] = ahead.rest else { return None };
            ahead.rest = rest;
            if matches!(rest, [Number(..), Word(_), ..]) {
                let last = ahead.date_in_words()?;
                self.rest = after;
                return Some(sure(last.year, last.numbers[1], *day));
            }
        }
        None
    }

    /// A date, or the first and last of a range.
    pub fn dates(&mut self) -> (Option<Written>, Option<Written>) {
        if let [Number(first, 1 | 2), Sign('-'), rest @ ..] = self.rest
            && let [Number(..), Word(word), ..] = rest
            && month_of(word).is_some()
        {
            self.rest = rest;
            let last = self.date();
            return (last.map(|last| sure(last.year, last.numbers[1], *first)), last);
        }
        if let [Word(word), Number(first, 1 | 2), Sign('-'), Number(last, 1 | 2), rest @ ..] =
            self.rest
            && let Some(month) = month_of(word)
            && !matches!(rest, [Word(next), ..] if month_of(next).is_some())
        {
            self.rest = rest;
            let year = self.year();
            return (Some(sure(year, month, *first)), Some(sure(year, month, *last)));
        }
        if let Some(date) = self.day_of_a_later_month() {
            return (Some(date), None);
        }
        let (first, before) = (self.date(), self.rest);
        let last = (first.is_some() && self.skip(Sign('-'))).then(|| self.date()).flatten();
        if last.is_none() {
            self.rest = before;
        }
        (first.map(|it| Written { year: it.year.or(last.and_then(|last| last.year)), ..it }), last)
    }

    /// A date or a weekday, or a range of either. With none, nothing is taken.
    pub fn days(&mut self) -> Parsed<Moment> {
        let before = self.rest;
        let reach =
            REACHES.into_iter().find(|(word, _)| self.skip(Word(word))).map(|(_, reach)| reach);
        let (date, until) = self.dates();
        let first = if date.is_none() { self.weekday() } else { None };
        let last = if first.is_some() && self.skip(Sign('-')) {
            Some(self.weekday().ok_or(UNREADABLE)?)
        } else {
            None
        };
        let weekdays = first.map(|first| [first, last.unwrap_or(first)]);
        let is_a_range = until.is_some() || last.is_some();
        let reach = reach.filter(|&reach| !(reach == Reach::From && is_a_range));
        let days = Moment { weekdays, date, until, reach, time: None };
        if !days.has_day() {
            self.rest = before;
            return Ok(Moment::default());
        }
        if reach.is_some() && (is_a_range || first.is_some()) { Err(OPEN_RANGE) } else { Ok(days) }
    }
}
