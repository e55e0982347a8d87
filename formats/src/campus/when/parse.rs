//! From a cell's text to the moments that it lists.

use chrono::{Datelike, Days, Month, NaiveDate, Weekday};
use slotfarm_campus::DAY;

use super::{Moment, Time, Written};

const NOON: u32 = 12 * 60;
const EVENING: u32 = 17 * 60;
/// A start before this is taken for a slip, unless it says `am`.
const DAWN: u32 = 6 * 60;

/// The days since 1899 that a spreadsheet shows for a date which has lost its format: 1982 to 2119.
const SERIALS: std::ops::Range<f64> = 30_000.0..80_000.0;

const UNREADABLE: &str =
    "cannot be read as dates or times, such as 2027-05-17, 17 May 2027 or 09:00";

type Parsed<T> = Result<T, &'static str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token<'a> {
    /// A number, and its digits.
    Number(u32, usize),
    Word(&'a str),
    Sign(char),
}

use Token::{Number, Sign, Word};

fn tokens(text: &str) -> Vec<Token<'_>> {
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
            (_, "st" | "nd" | "rd" | "th" | "of" | "at" | "on" | "from" | "t" | "(" | ")") => {
                continue;
            }
            (_, "to" | "until" | "through" | "–" | "—") => Sign('-'),
            (_, "and" | "or" | "&" | "|" | "\n") => Sign(';'),
            _ if first.is_whitespace() => continue,
            _ if first.is_alphabetic() => Word(piece),
            _ => Sign(first),
        });
    }
    tokens
}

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

fn sure(year: Option<i32>, month: u32, day: u32) -> Written {
    Written { year, numbers: [day, month], is_sure: true, weekday: None }
}

struct Parser<'a, 't> {
    rest: &'a [Token<'t>],
    /// Whether a number alone is a time, as it is in a column of times.
    takes_bare_times: bool,
}

/// A time, and whether it says that it is before or after noon.
struct Clock {
    minutes: u32,
    is_marked: bool,
}

impl Parser<'_, '_> {
    fn skip(&mut self, token: Token) -> bool {
        let is_next = self.rest.first() == Some(&token);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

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
                if matches!(rest, [] | [Sign(',' | ';') | Number(..), ..]) =>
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

    /// A date, or the first and last of a range.
    fn dates(&mut self) -> (Option<Written>, Option<Written>) {
        if let [Number(first, 1 | 2), Sign('-'), rest @ ..] = self.rest
            && let [Number(..), Word(word), ..] = rest
            && month_of(word).is_some()
        {
            self.rest = rest;
            let last = self.date();
            return (last.map(|last| sure(last.year, last.numbers[1], *first)), last);
        }
        let (first, before) = (self.date(), self.rest);
        let last = (first.is_some() && self.skip(Sign('-'))).then(|| self.date()).flatten();
        if last.is_none() {
            self.rest = before;
        }
        (first.map(|it| Written { year: it.year.or(last.and_then(|last| last.year)), ..it }), last)
    }

    fn clock(&mut self, may_be_bare: bool) -> Parsed<Option<Clock>> {
        let (hour, minute, taken) = match *self.rest {
            [Word("noon" | "midday"), ..] => (12, 0, 1),
            [Number(hour, 1 | 2), Sign(':'), Number(minute, 2), Sign(':'), Number(0, 2), ..] => {
                (hour, minute, 5)
            }
            [Number(_, 1 | 2), Sign('.'), Number(1..=12, _), ..] if !self.takes_bare_times => {
                return Err("could be a date or a time; write 17/05 or 17:05");
            }
            [Number(hour, 1 | 2), Sign(':' | '.') | Word("h"), Number(minute, 2), ..] => {
                (hour, minute, 3)
            }
            // A spreadsheet drops the last zero of 9.30.
            [Number(hour, 1 | 2), Sign('.'), Number(tens @ (0 | 3), 1)] => (hour, 10 * tens, 3),
            [Number(hour, 1 | 2), Word("h" | "am" | "pm") | Sign('-'), ..] => (hour, 0, 1),
            [Number(hour, 1 | 2), ..] if may_be_bare => (hour, 0, 1),
            [Number(both, 3 | 4), ..] if may_be_bare => (both / 100, both % 100, 1),
            _ => return Ok(None),
        };
        self.rest = &self.rest[taken..];
        self.skip(Word("h"));
        let (is_am, is_pm) = (self.skip(Word("am")), self.skip(Word("pm")));
        if hour > 23 || minute > 59 || is_am && (hour > 12 || is_pm) {
            return Err("is no time of day");
        }
        let hour = if is_am || is_pm { hour % 12 + 12 * u32::from(is_pm) } else { hour };
        Ok(Some(Clock { minutes: 60 * hour + minute, is_marked: is_am || is_pm }))
    }

    fn time(&mut self) -> Parsed<Option<Time>> {
        let part = match self.rest.first() {
            Some(Word("morning" | "mornings" | "am")) => Some(Time::Part(0, NOON)),
            Some(Word("afternoon" | "afternoons")) => Some(Time::Part(NOON, EVENING)),
            Some(Word("evening" | "evenings")) => Some(Time::Part(EVENING, DAY)),
            Some(Word("pm")) => Some(Time::Part(NOON, DAY)),
            _ => None,
        };
        if part.is_some() {
            self.rest = &self.rest[1..];
            return Ok(part);
        }
        let Some(mut from) = self.clock(self.takes_bare_times)? else { return Ok(None) };
        let to =
            if self.skip(Sign('-')) { Some(self.clock(true)?.ok_or(UNREADABLE)?) } else { None };
        // In `2-5pm` the first is after noon too, and in `11-1` the second.
        if !from.is_marked
            && to.as_ref().is_some_and(|to| to.is_marked && from.minutes + NOON < to.minutes)
        {
            from.minutes += NOON;
        }
        if from.minutes < DAWN && !from.is_marked {
            return Err("is in the night; write 14:00 or 2 pm for the afternoon, or else 2 am");
        }
        let Some(to) = to else { return Ok(Some(Time::At(from.minutes))) };
        let is_later = to.minutes <= from.minutes && !to.is_marked && to.minutes < NOON;
        match to.minutes + NOON * u32::from(is_later) {
            end if end > from.minutes => Ok(Some(Time::Between(from.minutes, end))),
            _ => Err("ends before it starts"),
        }
    }

    fn moment(&mut self) -> Parsed<Moment> {
        let (date, until) = self.dates();
        let weekday = if date.is_none() { self.weekday() } else { None };
        let has_day = date.is_some() || weekday.is_some();
        let after_comma = match self.rest {
            [Sign(','), rest @ ..] if has_day => rest,
            _ => &[],
        };
        let mut ahead = Parser { rest: after_comma, takes_bare_times: false };
        if ahead.dates().0.is_none() && matches!(ahead.time(), Ok(Some(_))) {
            if !self.takes_bare_times {
                return Err("could be one period or two items; drop the comma for one, or use `;`");
            }
            self.rest = after_comma;
        }
        let starts_a_date = Parser { rest: self.rest, takes_bare_times: false }.dates().0.is_some();
        let time = if starts_a_date { None } else { self.time()? };
        if has_day || time.is_some() {
            Ok(Moment { weekday, date, until, time })
        } else {
            Err(UNREADABLE)
        }
    }
}

/// A date, a time or both that has lost its format in a spreadsheet.
fn serial(text: &str) -> Option<Moment> {
    let number = text.replace(',', ".").parse::<f64>().ok();
    let number = number.filter(|it| SERIALS.contains(it) || (0.25..1.0).contains(it))?;
    let date = NaiveDate::from_ymd_opt(1899, 12, 30)? + Days::new(number as u64);
    let minutes = (number.fract() * f64::from(DAY)).round() as u32;
    Some(Moment {
        date: (number >= 1.0).then(|| sure(Some(date.year()), date.month(), date.day())),
        time: (1..DAY).contains(&minutes).then_some(Time::At(minutes)),
        ..Moment::default()
    })
}

fn moments(text: &str, takes_bare_times: bool) -> Parsed<Vec<Moment>> {
    if let Some(moment) = serial(text) {
        return Ok(vec![moment]);
    }
    let text = text.to_lowercase().replace("a.m.", "am").replace("p.m.", "pm").replace("..", "-");
    // A date that was exported with its midnight has no time.
    let tokens = tokens(
        text.trim_end_matches("00:00:00").trim_end_matches(" 00:00").trim_end_matches(" 0:00"),
    );
    let (mut parser, mut moments) = (Parser { rest: &tokens, takes_bare_times }, Vec::new());
    while !parser.rest.is_empty() {
        if !parser.skip(Sign(',')) && !parser.skip(Sign(';')) {
            moments.push(parser.moment()?);
        }
    }
    if moments.is_empty() && !text.is_empty() { Err(UNREADABLE) } else { Ok(moments) }
}

/// The moments of a list. The error follows the cell's text.
pub fn parse(text: &str) -> Parsed<Vec<Moment>> {
    moments(text, false)
}

/// A cell of one date, one time, or both. Empty text gives a moment with neither.
pub fn parse_time(text: &str) -> Parsed<Moment> {
    match moments(text, true)?[..] {
        [] => Ok(Moment::default()),
        [only] if only.until.is_none() => Ok(only),
        _ => Err("holds several dates or times; give each a row of its own"),
    }
}
