//! From a cell's text to the moments that it lists.

use chrono::{Datelike, Days, NaiveDate};
use slotfarm_campus::DAY;

use super::days::{OPEN_RANGE, sure};
use super::tokens::Token::Sign;
use super::tokens::{Parsed, Parser, UNREADABLE, tokens};
use super::{Moment, Time};

/// The days since 1899 that a spreadsheet shows for a date which has lost its format: 1982 to 2119.
const SERIALS: std::ops::Range<f64> = 30_000.0..80_000.0;

const TWO_READINGS: &str = "could be read in two ways; put `;` between items that each stand alone";

impl Parser<'_, '_> {
    fn moment(&mut self) -> Parsed<Moment> {
        let mut days = self.days()?;
        let has_day = days.has_day();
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
        if !has_day {
            time.ok_or(UNREADABLE)?;
            days = self.days()?;
        }
        if days.reach.is_some() && time.is_some() {
            Err(OPEN_RANGE)
        } else {
            Ok(Moment { time, ..days })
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

/// Whether one may be meant to narrow the other, as in `Monday and Tuesday morning`,
/// `after 18 May, before 21 May` or `Mondays 17-28 May`.
fn could_share(first: Moment, second: Moment, has_comma: bool) -> bool {
    let differ = |has: fn(Moment) -> bool| has(first) != has(second);
    let are_in_full =
        [first, second].iter().all(|it| it.date.is_some_and(|date| date.year.is_some()));
    first.reach.or(second.reach).is_some()
        || [first, second].iter().any(|it| it.time.is_some_and(Time::is_open))
        || differ(Moment::has_day)
        || differ(|it| it.weekdays.is_some()) && !has_comma
        || differ(|it| it.time.is_some()) && !(has_comma && are_in_full)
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
    // The moment before this one within its item, and whether a comma lies between.
    let (mut previous, mut has_comma): (Option<Moment>, bool) = (None, false);
    while !parser.rest.is_empty() {
        if parser.skip(Sign(';')) {
            previous = None;
        } else if parser.skip(Sign(',')) {
            has_comma = true;
        } else if !parser.skip(Sign('&')) {
            let moment = parser.moment()?;
            if previous.is_some_and(|previous| could_share(previous, moment, has_comma)) {
                return Err(TWO_READINGS);
            }
            moments.push(moment);
            (previous, has_comma) = (Some(moment), false);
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
        [only] if only.until.is_none() && only.reach.is_none() => Ok(only),
        _ => Err("holds several dates or times; give each a row of its own"),
    }
}
