//! Calendar files, as they are published again and again.

use std::collections::BTreeMap;

use crate::office::office;
use crate::support::*;

const TIMETABLE: &str = "exam,date,start\nA,2027-05-17,09:00\nB,2027-05-17,14:00\nC,2027-05-18,09:00\nD,2027-05-18,09:00\n";

/// Each event's properties, by its summary.
fn events(desk: &Desk, file: &str) -> BTreeMap<String, BTreeMap<String, String>> {
    let mut events = BTreeMap::new();
    for event in desk.read(file).split("BEGIN:VEVENT").skip(1) {
        let lines = event.lines().filter_map(|line| line.split_once(':'));
        let event =
            BTreeMap::from_iter(lines.map(|(name, value)| (name.to_owned(), value.to_owned())));
        assert!(events.insert(event["SUMMARY"].clone(), event).is_none());
    }
    events
}

#[test]
fn times_have_their_zone_or_a_warning() {
    let desk = office(&[]);
    desk.write("t.csv", TIMETABLE);
    desk.run("check o t.csv --out t.ics").exits(0).logs("Google Calendar reads such times as UTC");
    assert_eq!(events(&desk, "t.ics")["A"]["DTSTART"], "20270517T090000");
    assert_eq!(desk.run("check o t.csv --out t.ics --time-zone europe/london -q").exits(0).log, "");
    assert_eq!(events(&desk, "t.ics")["A"]["DTSTART"], "20270517T080000Z");
    desk.run("check o t.csv --time-zone London").exits(2).logs("the nearest is `Europe/London`");
}

#[test]
fn events_keep_their_ids_rise_when_they_change_and_are_cancelled_when_they_go() {
    let desk = office(&[("exams", "exam,title\nB,\"Cells; genes, and so on\"\n")]);
    desk.write("t.csv", TIMETABLE);
    let out = "--out t.ics --student-calendars own";
    desk.ok(&format!("check o t.csv {out}"));
    let before = events(&desk, "t.ics");

    // The season now starts a month earlier, A moves there, and D is given up.
    desk.write(
        "o/periods.csv",
        desk.read("o/periods.csv").replace("2027-05-17,09:00", "2027-04-30,09:00"),
    );
    desk.write("o/enrolments.csv", desk.read("o/enrolments.csv").replace("s6,D\ns7,D\n", ""));
    desk.ok(&format!("solve o --from t.csv --keep --time 1s {out} --out fresh.ics"));
    let after = events(&desk, "t.ics");
    let sequence = |event: &BTreeMap<String, String>| event["SEQUENCE"].parse::<u32>().unwrap();
    for (summary, old) in &before {
        let new = &after[summary];
        assert_eq!(old["UID"], new["UID"]);
        assert_eq!(sequence(new) > sequence(old), summary == "A" || summary == "D", "{summary}");
        assert_eq!(new.get("STATUS").is_some_and(|status| status == "CANCELLED"), summary == "D");
    }
    let fresh = &events(&desk, "fresh.ics")["D"];
    assert_eq!([&fresh["UID"], &fresh["STATUS"]], [&before["D"]["UID"], "CANCELLED"]);
    assert_eq!(events(&desk, "own/s6.ics")["D"]["STATUS"], "CANCELLED");
    let own = events(&desk, "own/s5.ics");
    assert_eq!(Vec::from_iter(own.keys()), ["A", "C"]);
    assert_eq!(own["A"]["DTSTART"], "20270430T090000");
}

#[test]
fn no_id_leaves_the_folder_or_shares_a_file() {
    let desk = office(&[("enrolments", "student,exam\n../up,A\n../up,B\na/b,A\na_b,A\nNUL,A\n")]);
    desk.ok("solve o --search construct --student-column student --exam-column exam --student-calendars own");
    assert_eq!(std::fs::read_dir(desk.path("own")).unwrap().count(), 4);
    assert!(!desk.path("up.ics").exists() && !desk.path("own/NUL.ics").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn only_an_exam_of_this_season_that_is_gone_and_still_to_come_is_cancelled() {
    let desk = office(&[]);
    let out = "--out t.ics --time-zone Pacific/Auckland";
    desk.write("t.csv", TIMETABLE);
    desk.ok(&format!("check o t.csv {out}"));
    desk.write("gap.csv", TIMETABLE.replace("D,2027-05-18,09:00\n", ""));
    desk.run(&format!("check o gap.csv {out}")).exits(1);
    desk.shell("cp t.ics both.ics").exits(0);
    desk.ok("check o t.csv --out both.ics --season resits");
    assert_eq!(desk.read("both.ics").matches("BEGIN:VEVENT").count(), 8);
    assert!(!desk.read("both.ics").contains("CANCELLED"));

    // D is tomorrow morning in Auckland, which is still today in UTC.
    desk.write("o/enrolments.csv", desk.read("o/enrolments.csv").replace("s6,D\ns7,D\n", ""));
    desk.ok(&format!("check o gap.csv {out} --today 2027-05-17"));
    assert_eq!(events(&desk, "t.ics")["D"]["STATUS"], "CANCELLED");
}
