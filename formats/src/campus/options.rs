//! What is said of a problem beside its enrolments. Each setting is both a flag and a sweep key.

use std::path::{Path, PathBuf};

use slotfarm_campus::limits::{MAX_PERIODS, MAX_WEIGHT};
use slotfarm_campus::{Draft, Weight};
use slotfarm_solver::UnknownName;

use super::when::DateOrder;
use crate::codes::Codes;
use crate::options::choose;

const OWN_KEYS: [&str; 7] =
    ["periods", "rooms", "exams", "rules", "date_order", "extra_days", "without_rooms"];

/// The tables, the weights, and changes to try out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CampusOptions {
    pub(super) periods: Option<PathBuf>,
    pub(super) rooms: Option<PathBuf>,
    pub(super) exams: Option<PathBuf>,
    pub(super) rules: Option<PathBuf>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) extra_days: i64,
    without_rooms: String,
    weights: Vec<(Weight, u32)>,
}

impl CampusOptions {
    /// The keys that [`Self::set`] takes.
    pub const KEYS: [&str; OWN_KEYS.len() + Weight::ALL.len()] = {
        let (mut keys, mut at) = ([""; OWN_KEYS.len() + Weight::ALL.len()], 0);
        while at < keys.len() {
            let is_own = at < OWN_KEYS.len();
            keys[at] = if is_own { OWN_KEYS[at] } else { Weight::ALL[at - OWN_KEYS.len()].key() };
            at += 1;
        }
        keys
    };

    /// Sets one option from text, or says why it cannot. A file is relative to `folder`.
    pub fn set(&mut self, key: &str, value: &str, folder: &Path) -> Result<(), String> {
        let file = || match folder.join(value) {
            path if path.exists() => Ok(Some(path)),
            path => Err(format!("{}: no such file", path.display())),
        };
        match key {
            "periods" => self.periods = file()?,
            "rooms" => self.rooms = file()?,
            "exams" => self.exams = file()?,
            "rules" => self.rules = file()?,
            "date_order" => {
                let order = choose("order of dates", value, &DateOrder::NAMED);
                self.date_order =
                    Some(order.map_err(|_| format!("write dmy or mdy, not {value}"))?);
            }
            "extra_days" => {
                let days =
                    value.parse().ok().filter(|it: &i64| it.unsigned_abs() <= MAX_PERIODS as u64);
                let fault =
                    || format!("give days from -{MAX_PERIODS} to {MAX_PERIODS}, not {value}");
                self.extra_days = days.ok_or_else(fault)?;
            }
            "without_rooms" => value.clone_into(&mut self.without_rooms),
            _ => {
                let weight = Weight::ALL.into_iter().find(|weight| weight.key() == key);
                let weight =
                    weight.ok_or_else(|| UnknownName::new("key", key, Self::KEYS).to_string())?;
                let number = value.parse().ok().filter(|&number| number <= MAX_WEIGHT);
                let fault = || format!("give a whole number from 0 to {MAX_WEIGHT}, not {value}");
                self.weights.push((weight, number.ok_or_else(fault)?));
            }
        }
        Ok(())
    }

    /// The files that it names.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.periods, &self.rooms, &self.exams, &self.rules].into_iter().flatten().map(|it| &**it)
    }

    /// A room that is left out is closed throughout, so that the others keep their numbers.
    pub(super) fn apply(&self, draft: &mut Draft) -> Result<(), String> {
        for &(weight, value) in &self.weights {
            draft.weights[weight] = value;
        }
        let names = Codes::of(draft.rooms.iter().map(|room| room.name.as_str()));
        let none = self.without_rooms.eq_ignore_ascii_case("none") && names.find("none").is_none();
        let list = if none { "" } else { &self.without_rooms };
        if draft.rooms.is_empty() && !list.is_empty() {
            return Err("there are no rooms to leave out".to_owned());
        }
        for room in super::office::rooms_in(list, &names).map_err(|error| error.to_string())? {
            draft.rooms[usize::from(room)].closed = (0..draft.periods.len() as u16).collect();
        }
        Ok(())
    }
}
