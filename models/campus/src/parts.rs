//! What a problem is made of: exams, periods, rooms and rules.

use chrono::NaiveDate;

/// An exam. Its students are in the enrolments.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exam {
    /// Its code as it was typed.
    pub code: String,
    /// Its title, or nothing.
    pub title: String,
    /// Its length, or 0 where that is not known.
    pub minutes: u32,
    /// The periods that it may not take, ascending.
    pub barred: Vec<u16>,
    /// The rooms that it may take, ascending. Empty for any.
    pub rooms: Vec<u16>,
    /// Whether it shares no room.
    pub alone: bool,
}

/// A time at which exams start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Period {
    /// Its day.
    pub date: NaiveDate,
    /// Its start, in minutes from midnight.
    pub start: u32,
    /// The longest exam that it takes.
    pub minutes: Option<u32>,
    /// The most students who sit an exam in it.
    pub seats: Option<u32>,
    /// What each exam in it costs.
    pub penalty: u32,
}

/// The minutes of a day.
pub const DAY: u32 = 24 * 60;

/// Minutes from midnight as `09:00`.
pub fn clock(minutes: u32) -> String {
    format!("{:02}:{:02}", minutes % DAY / 60, minutes % 60)
}

impl Period {
    /// One without limits or a penalty.
    pub fn new(date: NaiveDate, start: u32) -> Self {
        Self { date, start, minutes: None, seats: None, penalty: 0 }
    }

    /// Its day as `Monday 17 May 2027`.
    pub fn day_name(&self) -> String {
        self.date.format("%A %-d %B %Y").to_string()
    }

    /// As `Mon 2027-05-17 09:00`.
    pub fn name(&self) -> String {
        format!("{} {}", self.date.format("%a %Y-%m-%d"), clock(self.start))
    }
}

/// A room. Several exams may share it, up to its seats.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Room {
    /// Its name as it was typed.
    pub name: String,
    /// Its seats.
    pub seats: u32,
    /// Its building. Rooms that name none count as one building.
    pub building: String,
    /// What each exam in it costs.
    pub penalty: u32,
    /// The periods in which it is closed, ascending.
    pub closed: Vec<u16>,
}

/// How a rule ties two exams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Tie {
    /// In the same period.
    With,
    /// In different periods.
    NotWith,
    /// The first in an earlier period.
    Before,
    /// The first in a later period.
    After,
}

impl Tie {
    /// Every kind.
    pub const ALL: [Self; 4] = [Self::With, Self::NotWith, Self::Before, Self::After];

    /// As a table of rules has it.
    pub fn word(self) -> &'static str {
        match self {
            Self::With => "with",
            Self::NotWith => "not with",
            Self::Before => "before",
            Self::After => "after",
        }
    }

    /// Whether the two exams' periods keep it.
    pub fn holds(self, first: u16, second: u16) -> bool {
        match self {
            Self::With => first == second,
            Self::NotWith => first != second,
            Self::Before => first < second,
            Self::After => first > second,
        }
    }
}

/// A hard rule between two exams, which go by their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Rule {
    /// The first.
    pub exam: usize,
    /// How it stands to the other.
    pub tie: Tie,
    /// The second.
    pub other: usize,
}

impl Rule {
    /// From its parts.
    pub fn new(exam: usize, tie: Tie, other: usize) -> Self {
        Self { exam, tie, other }
    }

    /// The earlier exam and the later one, if it orders them.
    pub fn order(self) -> Option<(usize, usize)> {
        match self.tie {
            Tie::Before => Some((self.exam, self.other)),
            Tie::After => Some((self.other, self.exam)),
            Tie::With | Tie::NotWith => None,
        }
    }
}

/// Where an office's rules and the competition's differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Closeness follows the calendar, and an exam may be split over rooms.
    Office,
    /// Periods are as close as their numbers, and an exam has one room.
    Itc,
}
