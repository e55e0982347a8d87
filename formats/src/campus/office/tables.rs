//! The tables of rooms, exams and rules.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use chrono::NaiveDate;
use slotfarm_campus::limits::{MAX_ROOMS, MAX_RULES, MAX_SEATS, MAX_WEIGHT};
use slotfarm_campus::{Draft, Room, Rule, Tie};
use slotfarm_solver::UnknownName;

use crate::FileError;
use crate::campus::sheet::{Record, Sheet};
use crate::campus::when::{self, DateOrder, Unclear};
use crate::codes::Codes;
use crate::enrolments::{Candidate, Refusal};
use crate::error::quoted;
use crate::table::headers::plain;
use crate::text::{folded, trim};

const LIST_SEPARATORS: [char; 5] = [';', ',', '|', '+', '\n'];

/// Asks which of two dates a cell means.
pub fn ask_order(record: Record, column: &str, dates: [NaiveDate; 2]) -> Box<Refusal> {
    let candidate = |((name, _), date): ((&str, DateOrder), NaiveDate)| Candidate {
        summary: date.format("%A %-d %B %Y").to_string(),
        settings: vec![("date_order", name.to_owned())],
    };
    Box::new(Refusal {
        error: record
            .fault(column, "could have its day or its month first; choose with --date-order"),
        candidates: DateOrder::NAMED.into_iter().zip(dates).map(candidate).collect(),
    })
}

/// A row's length, from its column of minutes or of hours.
pub(super) fn length(record: Record) -> Result<Option<u32>, FileError> {
    for (column, in_hours) in [("minutes", false), ("hours", true)] {
        let text = record.value(column)?;
        if !text.is_empty() {
            return when::minutes(text, in_hours).map(Some).map_err(|it| record.fault(column, it));
        }
    }
    Ok(None)
}

/// The rooms that a cell lists, ascending. A room's own name may hold a comma.
pub fn rooms_in(list: &str, names: &Codes) -> Result<Vec<u16>, UnknownName> {
    let mut rooms = BTreeSet::new();
    for item in list.split(LIST_SEPARATORS[0]).map(trim) {
        let whole = names.find(item).or_else(|| names.find(trim(list)));
        let pieces =
            item.split(LIST_SEPARATORS).map(trim).filter(|it| !it.is_empty() && whole.is_none());
        for room in whole.map(Ok).into_iter().chain(pieces.map(|it| names.require("room", it))) {
            rooms.insert(room? as u16);
        }
    }
    Ok(rooms.into_iter().collect())
}

/// `Main` and `main.` are one building.
fn building_key(name: &str) -> Cow<'_, str> {
    folded(name.trim_end_matches(['.', ',', ';']))
}

pub(super) struct Reader {
    pub draft: Draft,
    pub notes: Vec<String>,
    pub order: Option<DateOrder>,
}

impl Reader {
    /// The periods that a cell lists, or `None` where it is empty.
    fn periods_in(
        &self,
        record: Record,
        column: &str,
    ) -> Result<Option<BTreeSet<u16>>, Box<Refusal>> {
        let moments = when::parse(record.value(column)?).map_err(|it| record.fault(column, it))?;
        let (mut periods, mut is_idle) = (BTreeSet::new(), false);
        for moment in &moments {
            match moment.periods(&self.draft.periods, self.order, column == "only") {
                Ok(meant) => {
                    is_idle |= meant.is_empty();
                    periods.extend(meant);
                }
                Err(Unclear::Either(dates)) => return Err(ask_order(record, column, dates)),
                Err(Unclear::Far) => {
                    return Err(record
                        .fault(column, "has a date over a year from the periods")
                        .into());
                }
                Err(Unclear::Unreal) => {
                    let cause = "has a date that is not real, not on its weekday, or out of order";
                    return Err(record.fault(column, cause).into());
                }
            }
        }
        if is_idle && column == "only" && periods.is_empty() {
            return Err(record.fault(column, "is no period's date or time").into());
        } else if is_idle {
            tracing::warn!("{}", record.fault(column, "names a date or time that has no period"));
        }
        Ok((!moments.is_empty()).then_some(periods))
    }

    pub fn rooms(&mut self, sheet: &Sheet) -> Result<(), Box<Refusal>> {
        let mut lines: HashMap<String, usize> = HashMap::new();
        for record in sheet.records() {
            let (record, mut room) = (record?, Room::default());
            let name = record.code("room")?;
            if record.is_total("room")? {
                self.notes.push(format!("the rooms' line {} is taken for a total", record.line()));
                continue;
            }
            if let Some(line) = lines.insert(folded(name).into_owned(), record.line()) {
                return Err(record
                    .fault(
                        "room",
                        format!("is also on line {line}; give each room a name of its own"),
                    )
                    .into());
            } else if lines.len() > MAX_ROOMS {
                return Err(record
                    .error(format!("more than the limit of {MAX_ROOMS} rooms"))
                    .into());
            }
            let none = || record.error(format!("the room {} has no seats", quoted(name)));
            room.seats = record.number("seats", MAX_SEATS)?.ok_or_else(none)?;
            room.penalty = record.number("penalty", MAX_WEIGHT)?.unwrap_or(0);
            room.closed = self.periods_in(record, "closed")?.into_iter().flatten().collect();
            let building = record.value("building")?;
            let known = self
                .draft
                .rooms
                .iter()
                .map(|it| &*it.building)
                .find(|it| building_key(it) == building_key(building));
            (room.name, room.building) = (name.to_owned(), known.unwrap_or(building).to_owned());
            self.draft.rooms.push(room);
        }
        Ok(())
    }

    pub fn exams(&mut self, sheet: &Sheet) -> Result<(), Box<Refusal>> {
        let codes = Codes::of(self.draft.enrolments.codes().iter().map(String::as_str));
        let rooms = Codes::of(self.draft.rooms.iter().map(|room| room.name.as_str()));
        let (mut exams, mut lines) = (self.draft.exams.clone(), HashMap::new());
        for record in sheet.records() {
            let record = record?;
            if record.is_total("exam")? && codes.find(record.text("exam")?).is_none() {
                continue;
            }
            let number = exam_in(record, "exam", &codes)?;
            if let Some(line) = lines.insert(number, record.line()) {
                return Err(record.fault("exam", format!("is also on line {line}")).into());
            }
            let exam = &mut exams[number];
            exam.title = record.text("title")?.replace(char::is_control, " ");
            (exam.minutes, exam.alone) = (length(record)?.unwrap_or(0), record.truth("alone")?);
            let (only, not) = (self.periods_in(record, "only")?, self.periods_in(record, "not")?);
            let is_barred = |period: &u16| {
                only.as_ref().is_some_and(|only| !only.contains(period))
                    || not.as_ref().is_some_and(|not| not.contains(period))
            };
            exam.barred = (0..self.draft.periods.len() as u16).filter(is_barred).collect();
            if !self.draft.rooms.is_empty() {
                exam.rooms =
                    rooms_in(record.value("room")?, &rooms).map_err(|it| record.error(it))?;
            } else if exam.alone || !record.value("room")?.is_empty() {
                exam.alone = false;
                let note = "without rooms, the exams' `room` and `alone` are not used".to_owned();
                self.notes.extend((!self.notes.contains(&note)).then_some(note));
            }
        }
        let unknown = exams.iter().filter(|exam| exam.minutes == 0).count();
        if (1..exams.len()).contains(&unknown) {
            self.notes.push(format!("exams without a length, which fit any period: {unknown}"));
        }
        self.draft.exams = exams;
        Ok(())
    }

    pub fn rules(&mut self, sheet: &Sheet) -> Result<(), Box<Refusal>> {
        let codes = Codes::of(self.draft.enrolments.codes().iter().map(String::as_str));
        for record in sheet.records() {
            let record = record?;
            let tie = match plain(record.text("rule")?).as_str() {
                "with" | "sametime" | "sameperiod" | "together" => Tie::With,
                "notwith" | "apart" | "notsametime" => Tie::NotWith,
                "before" => Tie::Before,
                "after" => Tie::After,
                _ => {
                    let unknown =
                        UnknownName::new("rule", record.text("rule")?, Tie::ALL.map(Tie::word));
                    return Err(record.error(unknown).into());
                }
            };
            let (exam, other) =
                (exam_in(record, "exam", &codes)?, exam_in(record, "other", &codes)?);
            if exam == other {
                tracing::warn!("{}", record.error("a rule between an exam and itself is ignored"));
            } else if self.draft.rules.len() == MAX_RULES {
                return Err(record
                    .error(format!("more than the limit of {MAX_RULES} rules"))
                    .into());
            }
            self.draft.rules.push(Rule::new(exam, tie, other));
        }
        Ok(())
    }
}

fn exam_in(record: Record, column: &str, codes: &Codes) -> Result<usize, FileError> {
    let found = codes.require("exam", record.code(column)?);
    found.map_err(|unknown| record.error(format!("{unknown}. If nobody sits it, delete the row")))
}
