//! How close two periods are.

use chrono::Datelike;

use crate::{Period, Style, Weight, Weights};

/// The ways in which two different periods are close.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Closeness {
    pub in_a_row: bool,
    /// On one day, and not in a row.
    pub in_a_day: bool,
    pub overnight: bool,
    pub in_spread: bool,
}

impl Closeness {
    /// What one student costs with exams so close.
    pub fn cost(self, weights: &Weights) -> u32 {
        u32::from(self.in_a_row) * weights[Weight::TwoInARow]
            + u32::from(self.in_a_day) * weights[Weight::TwoInADay]
            + u32::from(self.overnight) * weights[Weight::Overnight]
            + u32::from(self.in_spread) * weights[Weight::PeriodSpread]
    }
}

/// The periods on one line, on which an office's days without exams take up room too.
#[derive(Clone, Debug)]
pub(crate) struct Calendar {
    /// Each period's day, from any origin.
    pub days: Vec<i32>,
    pub places: Vec<i64>,
    spread: u64,
}

/// The periods of each day.
pub fn by_day(periods: &[Period]) -> impl DoubleEndedIterator<Item = &[Period]> + Clone {
    periods.chunk_by(|a, b| a.date == b.date)
}

pub(crate) fn most_in_a_day(periods: &[Period]) -> usize {
    by_day(periods).map(<[Period]>::len).max().unwrap_or(0)
}

impl Calendar {
    pub fn new(periods: &[Period], style: Style, weights: &Weights) -> Self {
        let days = periods.iter().map(|period| period.date.num_days_from_ce()).collect();
        let places = match style {
            Style::Itc => (0..periods.len() as i64).collect(),
            Style::Office => places_by_date(periods),
        };
        Self { days, places, spread: weights[Weight::SpreadPeriods].into() }
    }

    pub fn closeness(&self, a: usize, b: usize) -> Closeness {
        let apart = self.places[a].abs_diff(self.places[b]);
        let days_apart = self.days[a].abs_diff(self.days[b]);
        Closeness {
            in_a_row: days_apart == 0 && apart == 1,
            in_a_day: days_apart == 0 && apart > 1,
            overnight: days_apart == 1 && apart == 1,
            in_spread: (1..=self.spread).contains(&apart),
        }
    }
}

/// Every day has the places of the fullest. On a shorter day a period takes the place whose start
/// is nearest its own, so that a lone afternoon is not taken for a morning.
fn places_by_date(periods: &[Period]) -> Vec<i64> {
    let width = most_in_a_day(periods);
    let fullest = by_day(periods).find(|day| day.len() == width).unwrap_or_default();
    let mut places = Vec::new();
    for day in by_day(periods) {
        let mut first_free = 0;
        for (at, period) in day.iter().enumerate() {
            let open = first_free..=width - (day.len() - at);
            let nearest = open.min_by_key(|&place| fullest[place].start.abs_diff(period.start));
            let place = nearest.unwrap_or(first_free);
            places.push(i64::from(period.date.num_days_from_ce()) * width as i64 + place as i64);
            first_free = place + 1;
        }
    }
    places
}

/// Adds days after the last, or takes the last ones off. A new day has the periods of the last
/// full one. It falls on a weekday from Monday to Friday, or on one that already has exams.
pub fn with_extra_days(periods: &[Period], days: i64) -> Vec<Period> {
    if days <= 0 {
        let kept = by_day(periods).count().saturating_sub(days.unsigned_abs() as usize);
        return by_day(periods).take(kept).flatten().copied().collect();
    }
    let pattern = by_day(periods).max_by_key(|day| day.len()).unwrap_or_default();
    let mut longer = periods.to_vec();
    let later = periods.last().into_iter().flat_map(|last| last.date.iter_days().skip(1));
    let usable = later.filter(|date| {
        let weekday = date.weekday();
        weekday.num_days_from_monday() < 5 || periods.iter().any(|it| it.date.weekday() == weekday)
    });
    for date in usable.take(days as usize) {
        longer.extend(pattern.iter().map(|&period| Period { date, ..period }));
    }
    longer
}
