//! What an office publishes, as other programs see it.

use crate::browser::Browser;
use crate::support::*;

const NAMES: [&str; 3] = ["=1+1", "<b>bold</b>", "</div></script><img/src=x/onerror=x=1>"];
const TITLE: &str =
    "@SUM(1); a, b \\n & «é» <i>and a title that is long enough to be folded over two lines</i>";

/// Every name is also a student, an exam and a room.
fn published() -> Desk {
    let (desk, [formula, bold, script]) = (Desk::new(), NAMES);
    let enrolments = format!(
        "student,exam\n{formula},{formula}\n{formula},{bold}\n{bold},{bold}\n{script},{script}\n\
         {script},{formula}\n007,{bold}\n"
    );
    desk.write("o/enrolments.csv", enrolments);
    desk.write("o/periods.csv", "date,start,minutes\n2027-05-21,09:00,120\n2027-05-24,09:00,120\n");
    desk.write(
        "o/rooms.csv",
        format!("room,seats,building\n{formula},2,{bold}\n{script},2,{bold}\n"),
    );
    desk.write("o/exams.csv", format!("exam,title,minutes,only\n{bold},\"{TITLE}\",90,Friday\n"));
    let out = "--out t.html --out t.xlsx --out t.ics --out t.csv --by-student s.csv";
    desk.ok(&format!("solve o --set moves=50000 {out} --title {bold}"));
    desk
}

#[test]
fn names_stay_text_in_csv_and_read_back() {
    let desk = published();
    for file in ["t.csv", "s.csv"] {
        let cells: Vec<String> =
            rows(&desk.read(file)).into_iter().flat_map(Row::into_values).collect();
        assert!(
            cells.contains(&"'=1+1".to_owned())
                && cells.iter().all(|it| !it.starts_with(['=', '@']))
        );
    }
    desk.ok("check o t.csv");
    assert!(desk.read("t.html").contains(" 007\n"));
    desk.ok("check o t.xlsx --out public.html --without-students");
    assert!(!desk.read("public.html").contains(" 007\n"));
}

const READER: &str = r#"
import json, icalendar, openpyxl
events = icalendar.Calendar.from_ical(open("t.ics", "rb").read()).walk("VEVENT")
assert not any(event.errors for event in events)
times = lambda event: [str(event.decoded(key)) for key in ("DTSTART", "DTEND")]
book = openpyxl.load_workbook("t.xlsx")
print(json.dumps({
    "events": {event["SUMMARY"]: times(event) + [event["LOCATION"]] for event in events},
    "uids": len({event["UID"] for event in events if "DTSTAMP" in event}),
    "kinds": sorted({cell.data_type for sheet in book for row in sheet for cell in row}),
    "sheets": {sheet.title: [[str(cell) for cell in row] for row in sheet.values] for sheet in book},
}))
"#;

#[test]
#[ignore = "needs Python with icalendar and openpyxl"]
fn other_libraries_read_the_calendar_and_the_workbook() {
    let (desk, python) =
        (published(), std::env::var("SLOTFARM_PYTHON").unwrap_or("python3".into()));
    let read = desk.spawn(&python, ["-c", READER]).finish().exits(0).out;
    let read: serde_json::Value = serde_json::from_str(&read).unwrap();
    let event = &read["events"][format!("{} {TITLE}", NAMES[1])];
    assert_eq!([&event[0], &event[1]], ["2027-05-21 09:00:00", "2027-05-21 10:30:00"]);
    assert!(event[2].as_str().unwrap().ends_with(&format!(" ({})", NAMES[1])), "{event}");
    assert_eq!(read["uids"], 3);
    assert_eq!(read["kinds"], serde_json::json!(["d", "n", "s"]));
    let first = &read["sheets"]["By student"][1];
    assert_eq!(
        [&first[0], &first[1], &first[2], &first[5]],
        ["007", "2027-05-21 00:00:00", "09:00:00", TITLE]
    );
    assert_eq!(read["sheets"]["By room"][1][0], NAMES[0]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_finds_a_student_and_an_exam_in_chromium() {
    let (desk, mut browser) = (published(), Browser::start());
    browser.open(&format!("file://{}", desk.path("t.html").display()));
    browser.wait_for("document.querySelectorAll('.calendar .bar').length === 2");
    assert_eq!(browser.value("document.querySelector('h1').textContent"), NAMES[1]);
    let mut find = |query: &str| {
        let query = serde_json::Value::from(query);
        let found = browser.value(&format!(
            "query.value = {query}; query.dispatchEvent(new Event('input'));
             document.querySelector('b, i, img') ? 'markup' : document.body.innerText"
        ));
        found.as_str().unwrap().to_owned()
    };
    let student = find("7");
    assert!(
        student.contains("Student 007") && student.contains(TITLE) && !student.contains("Calendar")
    );
    assert_eq!(
        (student.matches("Fri 21 May").count(), student.matches("Mon 24 May").count()),
        (1, 0)
    );
    assert!(find(NAMES[2]).contains(&format!("Student {}", NAMES[2])));
    assert_eq!(find("FOLDED over").matches(TITLE).count(), 2);
    assert!(find("zzz").contains("Nothing matches"));
    assert!(find("").contains("Calendar"));
    assert_eq!(browser.errors, [""; 0]);
}
