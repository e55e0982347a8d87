//! The hard rules that a timetable breaks, clashes aside.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Campus, Sitting, Style};

/// A broken hard rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Its kind, in a word or two.
    pub kind: &'static str,
    /// The numbers of the exams that it concerns.
    pub exams: Vec<usize>,
    /// What is wrong.
    pub text: String,
}

/// Messages name this many exams of a list.
const NAMED: usize = 30;

/// Exams' codes, with commas between.
pub(crate) fn codes(campus: &Campus, exams: &[usize]) -> String {
    let named: Vec<&str> = exams.iter().take(NAMED).map(|&exam| campus.code(exam)).collect();
    match exams.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

pub(crate) fn find(campus: &Campus, timetable: &[Sitting]) -> Vec<Fault> {
    let mut faults = Vec::new();
    for (exam, sitting) in timetable.iter().enumerate() {
        for (kind, text) in of_exam(campus, exam, sitting) {
            let text = format!("{} {text}", campus.code(exam));
            faults.push(Fault { kind, exams: vec![exam], text });
        }
    }
    of_seats(campus, timetable, &mut faults);
    for &rule in &campus.draft.rules {
        if let (Some(a), Some(b)) = (timetable[rule.exam].period, timetable[rule.other].period)
            && !rule.tie.holds(a, b)
        {
            let [a, b] = [a, b].map(|period| campus.period_name(period.into()));
            let text = format!("{} is broken: they are at {a} and {b}", campus.rule_name(rule));
            faults.push(Fault { kind: "rule", exams: vec![rule.exam, rule.other], text });
        }
    }
    faults
}

/// Each text follows the exam's code.
fn of_exam(campus: &Campus, exam: usize, sitting: &Sitting) -> Vec<(&'static str, String)> {
    let Some(period) = sitting.period else { return vec![("missing", "has no period".to_owned())] };
    let (parts, mut faults) = (&campus.draft, Vec::new());
    let (needs, when) = (&parts.exams[exam], || campus.period_name(period.into()));
    if needs.barred.binary_search(&period).is_ok() {
        faults.push(("period", format!("is at {}, which its `only` or `not` rules out", when())));
    }
    if let Some(length) = parts.length(period.into()).filter(|&length| length < needs.minutes) {
        let text = format!("takes {} minutes, and {} has {length}", needs.minutes, when());
        faults.push(("too long", text));
    }
    let seated: u64 = sitting.rooms.iter().map(|share| u64::from(share.students)).sum();
    let distinct: BTreeSet<u16> = sitting.rooms.iter().map(|share| share.room).collect();
    if distinct.is_empty() && !parts.rooms.is_empty() {
        faults.push(("no room", "has no room".to_owned()));
    } else if distinct.len() < sitting.rooms.len() {
        faults.push(("split", "has a room twice".to_owned()));
    } else if distinct.len() > 1 && parts.style == Style::Itc {
        faults.push(("split", "has several rooms, which ITC 2007 forbids".to_owned()));
    } else if !distinct.is_empty() && seated != campus.size(exam).into() {
        faults.push(("split", format!("seats {seated} of its {} students", campus.size(exam))));
    }
    for number in distinct {
        let room = &parts.rooms[usize::from(number)];
        if !needs.rooms.is_empty() && needs.rooms.binary_search(&number).is_err() {
            faults.push(("room", format!("is in room {}, which is not one of its own", room.name)));
        }
        if room.closed.binary_search(&period).is_ok() {
            faults.push(("closed", format!("is in room {}, closed at {}", room.name, when())));
        }
    }
    faults
}

#[derive(Default)]
struct Load {
    exams: Vec<usize>,
    students: u64,
}

impl Load {
    fn add(&mut self, exam: usize, students: u32) {
        self.exams.push(exam);
        self.students += u64::from(students);
    }

    fn beyond(&self, seats: u32, campus: &Campus, place: impl Fn() -> String) -> Option<Fault> {
        (self.students > seats.into()).then(|| {
            let (students, exams) = (self.students, codes(campus, &self.exams));
            let text = format!("{} has {seats} seats for {students} students: {exams}", place());
            Fault { kind: "seats", exams: self.exams.clone(), text }
        })
    }
}

fn of_seats(campus: &Campus, timetable: &[Sitting], faults: &mut Vec<Fault>) {
    let parts = &campus.draft;
    let mut in_periods: BTreeMap<usize, Load> = BTreeMap::new();
    let mut in_rooms: BTreeMap<(usize, usize), Load> = BTreeMap::new();
    for (exam, sitting) in timetable.iter().enumerate() {
        let Some(period) = sitting.period.map(usize::from) else { continue };
        in_periods.entry(period).or_default().add(exam, campus.size(exam));
        for share in &sitting.rooms {
            in_rooms.entry((period, share.room.into())).or_default().add(exam, share.students);
        }
    }
    for (period, load) in in_periods {
        let limit = parts.periods[period].seats;
        faults.extend(limit.and_then(|it| load.beyond(it, campus, || campus.period_name(period))));
    }
    for ((period, room), load) in in_rooms {
        let room = &parts.rooms[room];
        let place = || format!("room {} at {}", room.name, campus.period_name(period));
        faults.extend(load.beyond(room.seats, campus, place));
        let loners = load.exams.iter().filter(|&&exam| parts.exams[exam].alone);
        for &exam in loners.filter(|_| load.exams.len() > 1) {
            let (code, all) = (campus.code(exam), codes(campus, &load.exams));
            let text = format!("{code} must be alone, and {} holds {all}", place());
            faults.push(Fault { kind: "alone", exams: vec![exam], text });
        }
    }
}
