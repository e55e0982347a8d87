//! A problem: its parts as they are given, and what follows from them.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::sync::OnceLock;

use chrono::Datelike;
use slotfarm_solver::{Enrolments, ProblemError};

use crate::calendar::{Calendar, by_day};
use crate::events::Events;
use crate::limits::*;
use crate::{DAY, Exam, Period, Room, Rule, Share, Sitting, Style, Weight, Weights};

/// Why a problem cannot be built.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum CampusError {
    /// One of the [`limits`](crate::limits) is passed.
    #[error("more than {limit} {what}, which is the limit")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// The most that is accepted.
        limit: u64,
    },
    /// The parts contradict each other.
    #[error("{0}")]
    Malformed(&'static str),
    /// The enrolments are at fault.
    #[error(transparent)]
    Enrolments(#[from] ProblemError),
}

pub(crate) fn within(count: usize, limit: usize, what: &'static str) -> Result<(), CampusError> {
    if count > limit { Err(CampusError::TooLarge { what, limit: limit as u64 }) } else { Ok(()) }
}

pub(crate) fn require(holds: bool, fault: &'static str) -> Result<(), CampusError> {
    if holds { Ok(()) } else { Err(CampusError::Malformed(fault)) }
}

/// The parts of a problem, not yet checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draft {
    /// Who sits which exam.
    pub enrolments: Enrolments,
    /// The students' own ids, or none. No result depends on them, and no store holds them.
    pub student_ids: Vec<String>,
    /// The exams, in the order of the enrolments' codes.
    pub exams: Vec<Exam>,
    /// The periods. An office's are in the order of time.
    pub periods: Vec<Period>,
    /// The rooms. Without any, a timetable gives only periods.
    pub rooms: Vec<Room>,
    /// The rules between exams.
    pub rules: Vec<Rule>,
    /// The weights.
    pub weights: Weights,
    /// Whose rules apply.
    pub style: Style,
}

impl Draft {
    /// An office's problem with the default weights, and no rooms or rules yet.
    pub fn new(enrolments: Enrolments, periods: Vec<Period>) -> Self {
        let exam = |code: &String| Exam { code: code.clone(), ..Exam::default() };
        let exams: Vec<Exam> = enrolments.codes().iter().map(exam).collect();
        Self {
            weights: Weights::for_office(exams.len(), &periods),
            enrolments,
            student_ids: Vec::new(),
            exams,
            periods,
            rooms: Vec::new(),
            rules: Vec::new(),
            style: Style::Office,
        }
    }

    /// A rule between an exam and itself is dropped, and so is a repeat.
    pub fn finish(mut self) -> Result<Campus, CampusError> {
        self.rules.retain(|rule| rule.exam != rule.other);
        self.rules.sort_unstable();
        self.rules.dedup();
        self.check_sizes()?;
        self.check_references()?;
        let sizes = self.enrolments.sizes();
        let mut by_size: Vec<usize> = (0..sizes.len()).collect();
        by_size.sort_by_key(|&exam| Reverse(sizes[exam]));
        let mut is_large = vec![false; sizes.len()];
        for &exam in by_size.iter().take(self.weights[Weight::LargeExams] as usize) {
            is_large[exam] = true;
        }
        let mut rooms_by_seats: Vec<u16> = (0..self.rooms.len() as u16).collect();
        rooms_by_seats.sort_by_key(|&room| self.rooms[usize::from(room)].seats);
        let calendar = Calendar::new(&self.periods, self.style, &self.weights);
        let events = Events::new(&self, &sizes)?;
        let campus = Campus {
            draft: self,
            sizes,
            is_large,
            rooms_by_seats,
            calendar,
            events,
            edges: OnceLock::new(),
        };
        campus.check_costs()?;
        Ok(campus)
    }

    fn check_sizes(&self) -> Result<(), CampusError> {
        let (periods, rooms) = (&self.periods, &self.rooms);
        require(!periods.is_empty(), "there are no periods")?;
        within(periods.len(), MAX_PERIODS, "periods")?;
        within(rooms.len(), MAX_ROOMS, "rooms")?;
        within(self.rules.len(), MAX_RULES, "rules")?;
        within(self.exams.len() * periods.len(), MAX_TABLE, "exams times periods")?;
        let lengths: BTreeSet<u32> = self.exams.iter().map(|exam| exam.minutes).collect();
        let cells = periods.len() * rooms.len() * lengths.len();
        within(cells, MAX_TABLE, "periods times rooms times lengths of exams")?;
        for minutes in lengths.into_iter().chain(periods.iter().filter_map(|it| it.minutes)) {
            within(minutes as usize, MAX_MINUTES as usize, "minutes")?;
        }
        for seats in rooms.iter().map(|it| it.seats).chain(periods.iter().flat_map(|it| it.seats)) {
            within(seats as usize, MAX_SEATS as usize, "seats")?;
        }
        let penalties =
            rooms.iter().map(|it| it.penalty).chain(periods.iter().map(|it| it.penalty));
        for weight in penalties.chain(self.weights.0) {
            within(weight as usize, MAX_WEIGHT as usize, "as a weight or a penalty")?;
        }
        Ok(())
    }

    fn check_references(&self) -> Result<(), CampusError> {
        let (exams, periods, rooms) = (self.exams.len(), self.periods.len(), self.rooms.len());
        let fits = |list: &[u16], count: usize| {
            list.is_sorted_by(|a, b| a < b) && list.iter().all(|&it| usize::from(it) < count)
        };
        require(exams == self.enrolments.codes().len(), "the exams are not the enrolments'")?;
        let ids = self.student_ids.len();
        require([0, self.enrolments.students().len()].contains(&ids), "not one id a student")?;
        for exam in &self.exams {
            let is_sound = fits(&exam.barred, periods) && fits(&exam.rooms, rooms);
            require(is_sound, "an exam names a period or a room that does not exist")?;
        }
        let are_sound = self.rooms.iter().all(|room| fits(&room.closed, periods));
        require(are_sound, "a room is closed in a period that does not exist")?;
        let are_sound = self.rules.iter().all(|rule| rule.exam.max(rule.other) < exams);
        require(are_sound, "a rule names an exam that does not exist")?;
        let is_real = |it: &Period| it.start < DAY && (1..=9999).contains(&it.date.year());
        require(self.periods.iter().all(is_real), "a period has no real date and time")?;
        let ascend = self.periods.is_sorted_by(|a, b| (a.date, a.start) < (b.date, b.start));
        require(ascend || self.style == Style::Itc, "the periods are not in the order of time")
    }

    /// The longest exam that a period takes. An office's ends when the day's next one starts.
    pub(crate) fn length(&self, period: usize) -> Option<u32> {
        let own = &self.periods[period];
        let next = self.periods.get(period + 1);
        let next = next.filter(|next| next.date == own.date && self.style == Style::Office);
        own.minutes.or(next.map(|next| next.start - own.start))
    }

    /// The rooms that an exam may take.
    pub(crate) fn rooms_for(&self, exam: usize) -> impl Iterator<Item = &Room> {
        let named = &self.exams[exam].rooms;
        let any = if named.is_empty() { &self.rooms[..] } else { &[] };
        named.iter().map(|&room| &self.rooms[usize::from(room)]).chain(any)
    }
}

/// An exam timetabling problem with dates, rooms and rules.
#[derive(Debug)]
pub struct Campus {
    pub(crate) draft: Draft,
    pub(crate) sizes: Vec<u32>,
    is_large: Vec<bool>,
    /// The smallest first.
    pub(crate) rooms_by_seats: Vec<u16>,
    pub(crate) calendar: Calendar,
    pub(crate) events: Events,
    pub(crate) edges: OnceLock<Vec<[u32; 3]>>,
}

impl Campus {
    /// Its parts.
    pub fn parts(&self) -> &Draft {
        &self.draft
    }

    /// The students of an exam.
    pub fn size(&self, exam: usize) -> u32 {
        self.sizes[exam]
    }

    /// An exam's code.
    pub fn code(&self, exam: usize) -> &str {
        &self.draft.exams[exam].code
    }

    /// A student's own id, or else their number from 1.
    pub fn student_id(&self, student: usize) -> String {
        self.draft.student_ids.get(student).cloned().unwrap_or_else(|| (student + 1).to_string())
    }

    /// A period in messages. The competition's go by their numbers.
    pub fn period_name(&self, period: usize) -> String {
        match self.draft.style {
            Style::Office => self.draft.periods[period].name(),
            Style::Itc => format!("period {period}"),
        }
    }

    /// A sitting's period and rooms in messages.
    pub fn place_name(&self, sitting: &Sitting) -> String {
        let when = sitting.period.map(|period| self.period_name(period.into())).unwrap_or_default();
        let name = |share: &Share| self.draft.rooms[usize::from(share.room)].name.as_str();
        let rooms = sitting.rooms.iter().map(name).collect::<Vec<_>>().join(" + ");
        match self.draft.style {
            _ if rooms.is_empty() => when,
            Style::Office => format!("{when} in {rooms}"),
            Style::Itc => format!("{when}, room {rooms}"),
        }
    }

    /// A rule in messages.
    pub fn rule_name(&self, rule: Rule) -> String {
        format!("`{} {} {}`", self.code(rule.exam), rule.tie.word(), self.code(rule.other))
    }

    /// The seats of a period, by its own limit and by its open rooms. `None` for no limit.
    pub fn seats_in(&self, period: usize) -> Option<u64> {
        let Draft { rooms, periods, .. } = &self.draft;
        let open = rooms.iter().filter(|room| room.closed.binary_search(&(period as u16)).is_err());
        let in_rooms = (!rooms.is_empty()).then(|| open.map(|room| u64::from(room.seats)).sum());
        in_rooms.into_iter().chain(periods[period].seats.map(u64::from)).min()
    }

    /// The fewest rooms that could hold an exam, were they empty. Those that never open do not
    /// count.
    pub fn fewest_rooms(&self, exam: usize) -> usize {
        let (named, mut left) = (&self.draft.exams[exam].rooms, self.sizes[exam]);
        let largest_first = self.rooms_by_seats.iter().rev();
        let usable = largest_first.filter(|it| named.is_empty() || named.binary_search(it).is_ok());
        let mut count = 0;
        let rooms = usable.map(|&room| &self.draft.rooms[usize::from(room)]);
        for room in rooms.filter(|room| room.closed.len() < self.draft.periods.len()) {
            left = left.saturating_sub(room.seats);
            count += 1;
            if left == 0 {
                break;
            }
        }
        count
    }

    pub(crate) fn is_large_and_late(&self, exam: usize, period: usize) -> bool {
        let late = self.draft.weights[Weight::LatePeriods] as usize;
        self.is_large[exam] && period + late >= self.draft.periods.len()
    }

    /// What one student costs with exams in two periods.
    pub(crate) fn pair_cost(&self, a: usize, b: usize) -> u32 {
        self.calendar.closeness(a, b).cost(&self.draft.weights)
    }

    fn check_costs(&self) -> Result<(), CampusError> {
        let Draft { periods, weights, .. } = &self.draft;
        let pair = [Weight::TwoInARow, Weight::TwoInADay, Weight::Overnight].map(|it| weights[it]);
        let pair = pair.into_iter().max().unwrap_or(0) + weights[Weight::PeriodSpread];
        let own =
            periods.iter().map(|it| it.penalty).max().unwrap_or(0) + weights[Weight::FrontLoad];
        for (members, links) in self.events.members.iter().zip(&self.events.links) {
            let shared: u64 = links.iter().map(|link| u64::from(link.students)).sum();
            if shared * u64::from(pair) + members.len() as u64 * u64::from(own) > MAX_EXAM_COST {
                let what = "as the cost that these weights can give one exam";
                return Err(CampusError::TooLarge { what, limit: MAX_EXAM_COST });
            }
        }
        Ok(())
    }

    /// One line that says what it holds beside its enrolments.
    pub fn summary(&self) -> String {
        let Draft { periods, rooms, rules, .. } = &self.draft;
        let (first, last) = (periods[0].date, periods[periods.len() - 1].date);
        let seats: u64 = rooms.iter().map(|room| u64::from(room.seats)).sum();
        let buildings: BTreeSet<&str> = rooms.iter().map(|room| &*room.building).collect();
        let rooms = match rooms.len() {
            0 => "no rooms".to_owned(),
            count if buildings.len() > 1 => {
                format!("{count} rooms in {} buildings with {seats} seats", buildings.len())
            }
            count => format!("{} with {seats} seats", counted(count, "room")),
        };
        format!(
            "{} on {} from {first} to {last}, {rooms}, {}",
            counted(periods.len(), "period"),
            counted(by_day(periods).count(), "day"),
            counted(rules.len(), "rule")
        )
    }
}

/// `1 room`, `2 rooms`.
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}
