//! The flags and sweep keys of the model `campus`.

use slotfarm_campus::Weight;
use slotfarm_formats::campus::CampusOptions;

use crate::{Key, KeyGroup, Purpose};

/// A key that changes the problem, which [`CampusOptions`] reads.
const fn shaping(name: &'static str, value_name: &'static str, help: &'static str) -> Key {
    Key::new(name, value_name, help)
        .checked_by(|name, value, folder| CampusOptions::default().set(name, value, folder))
}

const fn table(name: &'static str, help: &'static str) -> Key {
    shaping(name, "FILE[,FILE]", help).naming_files()
}

const TABLES: [Key; 12] = [
    table("periods", "A table of date, start and, if you like, minutes, seats and penalty"),
    table(
        "rooms",
        "A table of room, seats and any of building, penalty, closed, provides and site",
    ),
    table(
        "exams",
        "A table of exam and any of title, minutes, only, not, room, alone, staff and group",
    ),
    table(
        "rules",
        "A table of exam, rule and other, or of exam and group. A weight makes a rule soft",
    ),
    shaping("date_order", "ORDER", "dmy or mdy: whether 03/04/2027 has its day or its month first"),
    shaping(
        "extra_days",
        "N",
        "Add days after the last, or with a minus sign take the last ones off",
    ),
    shaping("without_rooms", "ROOMS", "Leave some rooms out, with commas between their names"),
    table("students", "A table of student and any of extra_time, needs and not").yielding(),
    table("staff", "A table of name and not: when the exams' staff are away").yielding(),
    shaping(
        "column",
        "TABLE.COLUMN=HEADER",
        "Say which header, or which number from 1, a column has",
    )
    .yielding()
    .adding_up(),
    shaping(
        "first_day",
        "DATE",
        "The first day's date, where the periods have weekdays or days' numbers",
    )
    .yielding(),
    shaping(
        "starts",
        "TIMES",
        "The sessions' times where the periods have none, as in 09:00,14:00",
    )
    .yielding(),
];

const LIMITS: [Key; 7] = [
    shaping("most_per_day", "N", "The most exams of a student in a day").yielding(),
    shaping("most_in", "EXAMS/DAYS", "The most exams of a student in any run of days, as in 3/5")
        .yielding()
        .repeatable(),
    shaping(
        "least_gap",
        "GAP",
        "A student's least rest: free periods within a day, as in 1, or a time, as in 2h",
    )
    .yielding(),
    shaping("fill", "SHARE", "The share of each room's seats that may be used, as in 50%")
        .yielding(),
    shaping(
        "today",
        "DATE",
        "Exams up to this day stay as they were, and none moves to it or before",
    )
    .yielding(),
    shaping(
        "time_zone",
        "ZONE",
        "The zone of the periods' times, for calendars, as in Europe/London",
    )
    .yielding(),
    STUDENTS_PER_INVIGILATOR,
];

const STUDENTS_PER_INVIGILATOR: Key = shaping(
    "students_per_invigilator",
    "N",
    "Count an invigilator for every so many students of a room",
)
.yielding();

const WEIGHTS: [Key; Weight::ALL.len()] = {
    let mut keys = [TABLES[0]; Weight::ALL.len()];
    let mut place = 0;
    while place < keys.len() {
        let weight = Weight::ALL[place];
        keys[place] = shaping(weight.key(), "N", weight.about());
        place += 1;
    }
    keys
};

pub const KEEP: Key = Key::switch(
    "keep",
    "Change as few times of --from as possible, then as few rooms, and list the moves",
)
.requiring("from");
pub const ALLOW_CLASHES: Key =
    Key::switch("allow_clashes", "Where clashes cannot be avoided, give the fewest students one");

pub const BY_ROOM: Key =
    Key::new("by_room", "FILE", "Also write the list by room, as .csv or .xlsx");
pub const BY_STUDENT: Key =
    Key::new("by_student", "FILE", "Also write each student's exams, as .csv or .xlsx");
pub const ATTENDANCE: Key = Key::new(
    "attendance",
    "FILE",
    "Also write each room's attendance sheets, as .html, .csv or .xlsx",
);
pub const INVIGILATORS: Key = Key::new(
    "invigilators",
    "FILE",
    "Also write the invigilators of each room and period, as .csv or .xlsx",
)
.requiring(STUDENTS_PER_INVIGILATOR.name);
pub const STUDENT_CALENDARS: Key =
    Key::new("student_calendars", "FOLDER", "Also write a calendar file for each student");
pub const SEASON: Key = Key::new(
    "season",
    "NAME",
    "Tells calendars that these exams are not those of another season with the same codes",
);
pub const TITLE: Key =
    Key::new("title", "TEXT", "What heads the page").with_default("Exam timetable");
pub const WITHOUT_STUDENTS: Key = Key::switch(
    "without_students",
    "Keep students' ids out of the workbook and the page, for those that anybody may see",
);

pub const ROOM_COUNT: Key = Key::of::<usize>(
    "rooms",
    "N",
    "Make a whole university with this many rooms, and periods, exams and rules",
);
pub const DAY_COUNT: Key = Key::of::<usize>("days", "N", "Its days, of three periods each")
    .with_default("15")
    .requiring(ROOM_COUNT.name);

pub const ARRANGEMENTS: Key = Key::of::<usize>(
    "arrangements",
    "PERCENT",
    "Give this per cent of the students needs and extra time",
)
.with_default("0")
.requiring(ROOM_COUNT.name);
pub const STAFF_COUNT: Key =
    Key::of::<usize>("staff", "N", "Give each exam one or two of this many staff")
        .with_default("0")
        .requiring(ROOM_COUNT.name);
pub const SITE_COUNT: Key =
    Key::of::<usize>("sites", "N", "Spread the buildings over this many sites")
        .with_default("1")
        .requiring(ROOM_COUNT.name);

pub static KEYS: [KeyGroup; 6] = [
    KeyGroup::new("Dates, rooms and rules", Purpose::READING, &TABLES),
    KeyGroup::new("Limits, and the season's settings", Purpose::READING, &LIMITS),
    KeyGroup::new("Weights, of which an ITC 2007 file has its own", Purpose::READING, &WEIGHTS),
    KeyGroup::new("Late changes and clashes", &[Purpose::Solve], &[KEEP, ALLOW_CLASHES]).misused_as(
        "--keep and --allow-clashes are for timetables with dates: give --periods, or --model campus",
    ),
    KeyGroup::new(
        "Publishing",
        &[Purpose::Solve, Purpose::Check],
        &[BY_ROOM, BY_STUDENT, ATTENDANCE, INVIGILATORS, STUDENT_CALENDARS, SEASON, TITLE, WITHOUT_STUDENTS],
    )
    .misused_as(
        "the flags for publishing are for timetables with dates: give --periods, or --model campus",
    ),
    KeyGroup::new("A university around them", &[Purpose::Generate], &[ROOM_COUNT, DAY_COUNT, ARRANGEMENTS, STAFF_COUNT, SITE_COUNT]),
];
