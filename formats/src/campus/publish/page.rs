//! A timetable as one self-contained page, to search and to print.

use std::collections::BTreeSet;
use std::io::{self, Write};

use askama::Template;
use slotfarm_campus::{TERMS, by_day, clock};

use super::views::in_words;
use super::{Booking, Publication};

/// The most exams that a square of the calendar names.
const NAMED: usize = 14;
/// The most start times that each get a column of the calendar.
const COLUMNS: usize = 6;

struct Row<'a> {
    number: usize,
    hours: String,
    code: &'a str,
    title: &'a str,
    room: &'a str,
    building: &'a str,
    students: u32,
}

struct Square<'a> {
    number: usize,
    hours: String,
    named: Vec<&'a str>,
    more: usize,
    students: u64,
    seats: Option<u64>,
    percent: u64,
    rows: Vec<Row<'a>>,
}

struct Day<'a> {
    name: String,
    weekday: String,
    date: String,
    /// Whether days without exams come before it.
    follows_a_rest: bool,
    squares: Vec<Option<Square<'a>>>,
}

impl Day<'_> {
    fn has_exams(&self) -> bool {
        self.squares.iter().flatten().any(|square| !square.rows.is_empty())
    }
}

struct ClashRow {
    when: String,
    exams: String,
    students: String,
}

#[derive(Template)]
#[template(path = "campus.html")]
struct Page<'a> {
    publication: &'a Publication<'a>,
    exam_count: usize,
    student_count: usize,
    has_rooms: bool,
    has_titles: bool,
    /// Those of a day's list.
    columns: usize,
    headings: Vec<String>,
    days: Vec<Day<'a>>,
    terms: Vec<(String, u64)>,
    clashes: Vec<ClashRow>,
    /// A line for each: the numbers of their rows, a blank, and their id.
    students: String,
}

fn square<'a>(publication: &Publication<'a>, bookings: &[Booking], number: usize) -> Square<'a> {
    let (campus, parts) = (publication.campus, publication.campus.parts());
    let first = bookings.partition_point(|booking| booking.period < number);
    let own = &bookings[first..bookings.partition_point(|booking| booking.period <= number)];
    let row = |(number, &booking): (usize, &Booking)| {
        let (exam, [room, building]) = (&parts.exams[booking.exam], publication.room(booking));
        let (hours, students) = (publication.hours(booking), booking.students);
        Row { number, hours, code: &exam.code, title: &exam.title, room, building, students }
    };
    let mut exams: Vec<usize> =
        own.chunk_by(|a, b| a.exam == b.exam).map(|it| it[0].exam).collect();
    exams.sort_by_key(|&exam| std::cmp::Reverse(campus.size(exam)));
    let students: u64 = own.iter().map(|booking| u64::from(booking.students)).sum();
    let (period, seats) = (&parts.periods[number], campus.seats_in(number));
    let end =
        period.minutes.map_or_else(String::new, |it| format!("–{}", clock(period.start + it)));
    Square {
        number,
        hours: clock(period.start) + &end,
        named: exams.iter().take(NAMED).map(|&exam| campus.code(exam)).collect(),
        more: exams.len().saturating_sub(NAMED),
        students,
        seats,
        percent: (100 * students / seats.unwrap_or(0).max(1)).min(100),
        rows: (first..).zip(own).map(row).collect(),
    }
}

/// The calendar's headings and days. Where the starts are few, each has a column of its own.
fn calendar<'a>(
    publication: &Publication<'a>,
    bookings: &[Booking],
) -> (Vec<String>, Vec<Day<'a>>) {
    let periods = &publication.campus.parts().periods;
    let starts = Vec::from_iter(periods.iter().map(|it| it.start).collect::<BTreeSet<u32>>());
    let is_aligned = starts.len() <= COLUMNS
        && by_day(periods).all(|day| day.is_sorted_by(|a, b| a.start < b.start));
    let fullest = by_day(periods).map(|day| day.len()).max().unwrap_or(0);
    let headings: Vec<String> = match is_aligned {
        true => starts.iter().map(|&start| clock(start)).collect(),
        false => (1..=fullest).map(|number| format!("Period {number}")).collect(),
    };
    let (mut days, mut first) = (Vec::new(), 0);
    for day in by_day(periods) {
        let mut squares: Vec<Option<Square>> = headings.iter().map(|_| None).collect();
        for (at, period) in day.iter().enumerate() {
            let column =
                if is_aligned { starts.partition_point(|&it| it < period.start) } else { at };
            squares[column] = Some(square(publication, bookings, first + at));
        }
        let [weekday, date] = ["%a", "%-d %b"].map(|form| day[0].date.format(form).to_string());
        let follows_a_rest = first > 0 && (day[0].date - periods[first - 1].date).num_days() > 1;
        days.push(Day { name: day[0].day_name(), weekday, date, follows_a_rest, squares });
        first += day.len();
    }
    (headings, days)
}

pub(super) fn write(out: &mut dyn Write, publication: &Publication) -> io::Result<()> {
    let (campus, verdict, bookings) =
        (publication.campus, publication.verdict, publication.bookings());
    let (parts, (headings, days)) = (campus.parts(), calendar(publication, &bookings));
    let mut students = String::new();
    if publication.has_students {
        for (id, own) in publication.students(&bookings) {
            let numbers: Vec<String> = own.iter().map(usize::to_string).collect();
            students += &format!("{} {id}\n", numbers.join(","));
        }
    }
    let clashes = verdict.clashes.iter().map(|clash| ClashRow {
        when: parts.periods[clash.period].name(),
        exams: clash.exams.map(|exam| campus.code(exam)).join(" and "),
        students: match publication.has_students {
            true => clash
                .students
                .iter()
                .map(|&it| campus.student_id(it))
                .collect::<Vec<_>>()
                .join(", "),
            false => clash.students.len().to_string(),
        },
    });
    let terms = TERMS.into_iter().map(in_words).zip(verdict.terms).filter(|&(_, cost)| cost > 0);
    let has_rooms = !parts.rooms.is_empty();
    let has_titles = parts.exams.iter().any(|exam| !exam.title.is_empty());
    Page {
        publication,
        exam_count: parts.exams.len(),
        student_count: parts.enrolments.students().len(),
        has_rooms,
        has_titles,
        columns: 3 + usize::from(has_rooms) + usize::from(has_titles),
        headings,
        days,
        terms: terms.collect(),
        clashes: clashes.collect(),
        students,
    }
    .write_into(out)
}
