//! A timetable as an iCalendar file, with an event for each exam.

use std::io::{self, Write};

use chrono::{NaiveTime, TimeDelta};
use icalendar::{Calendar, Component, Event, EventLike};
use sha2::{Digest, Sha256};
use slotfarm_campus::counted;

use super::{Booking, Publication};

/// Times have no zone, so every calendar shows them as the periods give them.
pub(super) fn write(out: &mut dyn Write, publication: &Publication) -> io::Result<()> {
    let mut calendar = Calendar::empty();
    for property in [("VERSION", "2.0"), ("PRODID", "-//slotfarm//exam timetable//EN")] {
        calendar.append_property(property);
    }
    for bookings in publication.bookings().chunk_by(|a, b| a.exam == b.exam) {
        calendar.push(event(publication, bookings));
    }
    write!(out, "{calendar}")
}

fn event(publication: &Publication, bookings: &[Booking]) -> Event {
    let (campus, first) = (publication.campus, bookings[0]);
    let (exam, period) = (&campus.parts().exams[first.exam], publication.period(first));
    let at =
        |minutes: u32| period.date.and_time(NaiveTime::MIN) + TimeDelta::minutes(minutes.into());
    // It outlasts a move, so that a calendar updates the event. The month tells one term's exam
    // from the next one's.
    let term = campus.parts().periods[0].date.format("%Y-%m");
    let uid = hex::encode(&Sha256::digest(format!("{term} {}", exam.code))[..16]);
    let mut event = Event::new();
    event.uid(&format!("{uid}@slotfarm")).starts(at(period.start));
    event.summary(format!("{} {}", exam.code, exam.title).trim_end());
    event.description(&counted(campus.size(first.exam) as usize, "student"));
    if let Some(end) = publication.end(first) {
        event.ends(at(end));
    }
    let place = |&booking: &Booking| match publication.room(booking) {
        [room, ""] => room.to_owned(),
        [room, building] => format!("{room} ({building})"),
    };
    if first.room.is_some() {
        event.location(&bookings.iter().map(place).collect::<Vec<_>>().join(", "));
    }
    event
}
