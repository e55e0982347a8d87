//! A timetable that gives each exam a day, and a slot within that day.

use std::collections::{BTreeMap, BTreeSet};

use crate::FileError;
use crate::error::quoted;
use crate::table::Row;

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// An exam's row, its day as written, and its slot.
pub(super) type Sitting<'a> = (Row<'a>, &'a str, i64);

/// Whether the slots start again each day. Otherwise they run through, and the days add nothing.
pub(super) fn slots_repeat(sittings: &[Sitting]) -> bool {
    let mut days: BTreeMap<i64, &str> = BTreeMap::new();
    sittings.iter().any(|&(_, day, slot)| *days.entry(slot).or_insert(day) != day)
}

fn is_iso_date(day: &str) -> bool {
    day.split('-').map(str::len).eq([4, 2, 2])
        && day.bytes().all(|c| c == b'-' || c.is_ascii_digit())
}

/// Monday is 1.
fn weekday(day: &str) -> Option<i64> {
    let day = day.to_lowercase();
    let is_it = |name: &str| day.starts_with(name) && day.chars().all(char::is_alphabetic);
    (1..).zip(WEEKDAYS).find(|(_, name)| is_it(name)).map(|(number, _)| number)
}

pub(super) fn is_weekday(day: &str) -> bool {
    weekday(day).is_some()
}

/// `3` and `Day 3` are day 3.
fn number(day: &str) -> Option<i64> {
    let written = day.to_lowercase().trim_start_matches("day").trim().replace(".0", "");
    weekday(day).or(written.parse::<u16>().ok().map(i64::from))
}

/// Rows that go Thursday, Friday, Monday may mean a Monday of the next week.
fn refuse_a_second_week(sittings: &[Sitting]) -> Result<(), FileError> {
    let mut days: Vec<(Row, i64)> =
        sittings.iter().filter_map(|&(row, day, _)| Some((row, weekday(day)?))).collect();
    days.dedup_by_key(|&mut (_, day)| day);
    let falls: Vec<Row> =
        days.windows(2).filter(|pair| pair[1].1 < pair[0].1).map(|pair| pair[1].0).collect();
    match falls[..] {
        [row] if days.len() > 2 => {
            Err(row.error("this weekday may be in the next week; give each day a number or a date"))
        }
        _ => Ok(()),
    }
}

/// Each sitting's slot from 0, and a note on how they were counted.
pub(super) fn flatten(
    sittings: &[Sitting],
    slots_a_day: Option<u16>,
) -> Result<(Vec<i64>, String), FileError> {
    refuse_a_second_week(sittings)?;
    // Dates count in their order, so a weekend is no gap.
    let dates: BTreeSet<&str> = sittings.iter().map(|sitting| sitting.1).collect();
    let dates: Option<BTreeMap<&str, i64>> =
        dates.iter().all(|day| is_iso_date(day)).then(|| dates.iter().copied().zip(0..).collect());
    let mut days = Vec::new();
    for &(row, day, _) in sittings {
        let unknown = || {
            row.error(format!(
                "{} is not a day's number, a weekday or a date such as 2027-05-17",
                quoted(day)
            ))
        };
        days.push(
            dates.as_ref().map(|dates| dates[day]).or_else(|| number(day)).ok_or_else(unknown)?,
        );
    }
    let first_day = days.iter().copied().min().unwrap_or(0).clamp(0, 1);
    let slots = || sittings.iter().map(|sitting| sitting.2);
    let first_slot = slots().min().unwrap_or(0).clamp(0, 1);
    let used = slots().max().unwrap_or(0).saturating_sub(first_slot).saturating_add(1);
    let a_day = slots_a_day.map_or(used, i64::from);
    let mut flat = Vec::new();
    for (&(row, _, slot), day) in sittings.iter().zip(days) {
        if !(0..a_day).contains(&slot.saturating_sub(first_slot)) {
            return Err(row.error(format!("a day of {a_day} slots has no slot {slot}")));
        }
        flat.push((day - first_day).saturating_mul(a_day).saturating_add(slot - first_slot));
    }
    let how = if slots_a_day.is_none() { ", unless --slots-per-day says more" } else { "" };
    Ok((flat, format!("days of {a_day} slots{how}")))
}
