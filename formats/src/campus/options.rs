//! What is said of a problem beside its enrolments. Each setting is both a flag and a sweep key.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;
use chrono_tz::{TZ_VARIANTS, Tz};
use slotfarm_campus::limits::{MAX_LOAD_LIMITS, MAX_PERIODS, MAX_SEATS, MAX_WEIGHT};
use slotfarm_campus::{Draft, Gap, LoadLimit, Weight};
use slotfarm_solver::UnknownName;

use super::office::kinds::KINDS;
use super::sheet::{Choice, split_sheet};
use super::when::{self, DateOrder, Time};
use crate::codes::Codes;
use crate::options::choose;

const OWN_KEYS: [&str; 7] =
    ["periods", "rooms", "exams", "rules", "date_order", "extra_days", "without_rooms"];

/// A bare number below this counts periods, and any other minutes.
const FEWEST_BARE_MINUTES: u32 = 10;

/// The tables, the limits, the weights, and changes to try out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CampusOptions {
    /// The files of each of the [`KINDS`].
    pub(super) tables: [Vec<PathBuf>; KINDS.len()],
    pub(super) columns: Vec<Choice>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) first_day: Option<NaiveDate>,
    /// The sessions' starts, in minutes from midnight.
    pub(super) starts: Vec<u32>,
    pub(super) extra_days: i64,
    pub(super) time_zone: Option<Tz>,
    pub(super) students_per_invigilator: Option<u32>,
    /// The per cent of each room's seats that may be used.
    pub(super) fill: Option<u32>,
    today: Option<NaiveDate>,
    most_per_day: Option<u32>,
    most_in: Vec<LoadLimit>,
    least_gap: Option<Gap>,
    without_rooms: String,
    weights: Vec<(Weight, u32)>,
}

fn whole(text: &str, most: usize) -> Result<u32, String> {
    let number =
        text.trim().parse().ok().filter(|&number: &u32| (1..=most).contains(&(number as usize)));
    number.ok_or_else(|| format!("give a whole number from 1 to {most}, not {text}"))
}

/// The parts of a value that has ` + ` between several.
fn parts(value: &str) -> impl Iterator<Item = &str> {
    value.split(" + ").map(str::trim)
}

fn files(value: &str, folder: &Path) -> Result<Vec<PathBuf>, String> {
    if folder.join(value).exists() {
        return Ok(vec![folder.join(value)]);
    }
    let file = |name: &str| match folder.join(name) {
        path if split_sheet(&path).0.exists() => Ok(path),
        path => Err(format!("{}: no such file", path.display())),
    };
    value.split(',').map(str::trim).map(file).collect()
}

fn load_limits(value: &str) -> Result<Vec<LoadLimit>, String> {
    let mut limits = Vec::new();
    for limit in parts(value).flat_map(|part| part.split(',')) {
        let malformed = || format!("write exams/days, as in 3/5, not {limit}");
        let (exams, days) = limit.split_once('/').ok_or_else(malformed)?;
        limits.push(LoadLimit::new(whole(exams, MAX_PERIODS)?, whole(days, MAX_PERIODS)?));
    }
    if limits.len() >= MAX_LOAD_LIMITS {
        return Err(format!("give fewer than {MAX_LOAD_LIMITS} limits"));
    }
    Ok(limits)
}

fn gap(value: &str) -> Result<Option<Gap>, String> {
    let text = value.trim().to_lowercase();
    let before = |units: &[&str]| {
        units.iter().find_map(|unit| text.strip_suffix(unit)?.trim().parse::<u32>().ok())
    };
    let bare = text.parse::<u32>().ok().filter(|&count| count < FEWEST_BARE_MINUTES);
    let in_days = before(&["days", "day", "d"]).map(|days| format!("{}h", 24 * u64::from(days)));
    match before(&["periods", "period", "slots", "slot"]).or(bare) {
        Some(0) => Ok(None),
        Some(count) => Ok(Some(Gap::Periods(count.min(MAX_PERIODS as u32)))),
        None => match when::minutes(in_days.as_deref().unwrap_or(&text), false) {
            Ok(minutes) => Ok(Some(Gap::Minutes(minutes))),
            Err(_) => Err(format!(
                "give free periods, as in 1, or a time, as in 90min or 24h, not {value}"
            )),
        },
    }
}

fn fill(value: &str) -> Result<u32, String> {
    let number = value.trim().trim_end_matches('%').trim().parse::<f64>().unwrap_or(0.0);
    let percent = if number <= 1.0 && !value.contains('%') { 100.0 * number } else { number };
    match percent.round() {
        percent @ 1.0..=100.0 => Ok(percent as u32),
        _ => Err(format!("give a share from 1% to 100%, not {value}")),
    }
}

fn starts(value: &str) -> Result<Vec<u32>, String> {
    let time = |text: &str| match when::parse_time(text.trim()).map(|moment| moment.time) {
        Ok(Some(Time::At(time))) => Some(time),
        _ => None,
    };
    let times = Option::<Vec<u32>>::from_iter(value.split([',', ';']).map(time));
    let times = times.filter(|times| times.is_sorted_by(|a, b| a < b));
    times.ok_or_else(|| format!("give rising times, as in 09:00,14:00, not {value}"))
}

fn time_zone(value: &str) -> Result<Tz, String> {
    Tz::from_str_insensitive(value).map_err(|_| {
        let is_its_city = |zone: &&Tz| {
            zone.name().rsplit('/').next().is_some_and(|city| city.eq_ignore_ascii_case(value))
        };
        let mut unknown =
            UnknownName::new("time zone", value, TZ_VARIANTS.iter().map(|zone| zone.name()));
        if let Some(zone) = TZ_VARIANTS.iter().find(is_its_city) {
            zone.name().clone_into(&mut unknown.nearest);
        } else if !value.contains('/') {
            // A name such as Windows shows resembles the wrong zone as often as the right one.
            let name = unknown.name;
            return format!(
                "unknown time zone `{name}`; give a region and a city, as in Europe/Berlin"
            );
        }
        unknown.to_string()
    })
}

/// `none` turns a limit off, so that a sweep can try with it and without.
fn unless_none<T>(
    value: &str,
    parse: impl Fn(&str) -> Result<T, String>,
) -> Result<Option<T>, String> {
    if value.eq_ignore_ascii_case("none") { Ok(None) } else { parse(value).map(Some) }
}

impl CampusOptions {
    /// The keys of the four first tables, of what-ifs and of the weights.
    pub const KEYS: [&str; OWN_KEYS.len() + Weight::ALL.len()] = {
        let (mut keys, mut at) = ([""; OWN_KEYS.len() + Weight::ALL.len()], 0);
        while at < keys.len() {
            let is_own = at < OWN_KEYS.len();
            keys[at] = if is_own { OWN_KEYS[at] } else { Weight::ALL[at - OWN_KEYS.len()].key() };
            at += 1;
        }
        keys
    };

    /// The other keys that [`Self::set`] takes.
    pub const FURTHER_KEYS: &[&str] = &[
        "students",
        "staff",
        "column",
        "first_day",
        "starts",
        "today",
        "time_zone",
        "most_per_day",
        "most_in",
        "least_gap",
        "fill",
        "students_per_invigilator",
    ];

    /// Sets one option from text, or says why it cannot. A file is relative to `folder`. A table may
    /// be several files with commas between them, and `column` several choices with ` + `.
    pub fn set(&mut self, key: &str, value: &str, folder: &Path) -> Result<(), String> {
        if let Some(place) = KINDS.iter().position(|kind| kind.names[0] == key) {
            self.tables[place] = files(value, folder)?;
            return Ok(());
        }
        match key {
            "column" => {
                for choice in parts(value) {
                    self.columns.push(Choice::parse(choice, &KINDS)?);
                }
            }
            "date_order" => {
                let order = choose("order of dates", value, &DateOrder::NAMED);
                self.date_order =
                    Some(order.map_err(|_| format!("write dmy or mdy, not {value}"))?);
            }
            "extra_days" => {
                let days = value
                    .parse()
                    .ok()
                    .filter(|days: &i64| days.unsigned_abs() <= MAX_PERIODS as u64);
                let fault =
                    || format!("give days from -{MAX_PERIODS} to {MAX_PERIODS}, not {value}");
                self.extra_days = days.ok_or_else(fault)?;
            }
            "without_rooms" => value.clone_into(&mut self.without_rooms),
            "first_day" => self.first_day = Some(when::lone_date(value)?),
            "starts" => self.starts = starts(value)?,
            "today" => self.today = unless_none(value, when::lone_date)?,
            "time_zone" => self.time_zone = Some(time_zone(value)?),
            "most_per_day" => {
                self.most_per_day = unless_none(value, |text| whole(text, MAX_PERIODS))?
            }
            "most_in" => self.most_in = unless_none(value, load_limits)?.unwrap_or_default(),
            "least_gap" => self.least_gap = unless_none(value, gap)?.flatten(),
            "fill" => self.fill = unless_none(value, fill)?,
            "students_per_invigilator" => {
                self.students_per_invigilator = Some(whole(value, MAX_SEATS as usize)?)
            }
            _ => {
                let weight = Weight::ALL.into_iter().find(|weight| weight.key() == key);
                let keys = Self::KEYS.into_iter().chain(Self::FURTHER_KEYS.iter().copied());
                let weight =
                    weight.ok_or_else(|| UnknownName::new("key", key, keys).to_string())?;
                let number = value.parse().ok().filter(|&number| number <= MAX_WEIGHT);
                let fault = || format!("give a whole number from 0 to {MAX_WEIGHT}, not {value}");
                self.weights.push((weight, number.ok_or_else(fault)?));
            }
        }
        Ok(())
    }

    /// The files that it names.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.tables.iter().flatten().map(|path| split_sheet(path).0)
    }

    pub(super) fn names_periods(&self) -> bool {
        !self.tables[0].is_empty()
    }

    /// Gives notes on what it changed that the problem's own summary does not show.
    pub(super) fn apply(&self, draft: &mut Draft) -> Result<Vec<String>, String> {
        for &(weight, value) in &self.weights {
            draft.weights[weight] = value;
        }
        draft.today = self.today;
        let limits = &mut draft.student_limits;
        limits.least_gap = self.least_gap;
        limits.loads.extend(self.most_per_day.map(|exams| LoadLimit::new(exams, 1)));
        limits.loads.extend(&self.most_in);
        self.close_rooms(draft)?;
        let Some(percent) = self.fill else { return Ok(Vec::new()) };
        if draft.rooms.is_empty() {
            return Err("--fill is for rooms, and there are none".to_owned());
        }
        for room in &mut draft.rooms {
            let usable = u64::from(room.seats) * u64::from(percent) / 100;
            room.seats = (usable as u32).max(room.seats.min(1));
        }
        Ok(vec![format!("the seats are {percent}% of the rooms' own")])
    }

    /// A room that is left out is closed from today on, so that the others keep their numbers.
    fn close_rooms(&self, draft: &mut Draft) -> Result<(), String> {
        let names = Codes::of(draft.rooms.iter().map(|room| room.name.as_str()));
        let none = self.without_rooms.eq_ignore_ascii_case("none") && names.find("none").is_none();
        let list = if none { "" } else { &self.without_rooms };
        if draft.rooms.is_empty() && !list.is_empty() {
            return Err("there are no rooms to leave out".to_owned());
        }
        for room in super::office::rooms_in(list, &names).map_err(|error| error.to_string())? {
            let was_closed = std::mem::take(&mut draft.rooms[usize::from(room)].closed);
            let is_closed =
                |period: &u16| !draft.is_past((*period).into()) || was_closed.contains(period);
            let closed = (0..draft.periods.len() as u16).filter(is_closed).collect();
            draft.rooms[usize::from(room)].closed = closed;
        }
        Ok(())
    }
}
