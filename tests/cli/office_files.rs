//! An office's own files, in the shapes that offices keep them.

use std::io::Write;

use rust_xlsxwriter::Workbook;

use crate::office::{QUICK, office};
use crate::support::*;

const BASE: &str = "enrolments.csv --periods periods.csv";

/// A desk with the small made-up files of `tests/fixtures/office`.
pub fn cases() -> Desk {
    let desk = Desk::new();
    desk.copy_from("tests/fixtures/office");
    desk
}

fn counts(exams: usize, students: usize, enrolments: usize) -> String {
    format!("{exams} exams, {students} students, {enrolments} enrolments")
}

#[test]
fn odd_enrolments_are_read_rightly_or_asked_about() {
    let desk = cases();
    for (file, code, expected) in [
        ("01-code-then-list.csv", 0, counts(30, 250, 1800)),
        ("02-hash-then-commas.txt", 2, "so `#` parts cells too".to_owned()),
        ("03-matrix-exams-down.txt", 2, counts(20, 300, 1332)),
        ("03-matrix-exams-down.txt", 2, counts(300, 20, 1332)),
        ("03-matrix-exams-down.txt --layout marks-by-exam", 0, counts(20, 300, 1332)),
        ("11-short-last-sector.xls", 0, counts(6, 40, 80)),
        ("15-nan-student.csv", 2, "--where 'student!=nan'".to_owned()),
        ("15-nan-student.csv --where student!=nan", 0, counts(6, 40, 79)),
        ("16-year-of-study.csv", 2, counts(24, 120, 361)),
        ("17-students-across.in", 0, counts(20, 300, 1332)),
        ("19-filtered.xlsx", 0, "hidden, as by a filter, are counted too: 60".to_owned()),
    ] {
        desk.run(&format!("info {file}")).exits(code).logs(&expected);
    }
    // A cut that takes more than zeros has taken cells.
    let whole = std::fs::read(desk.path("11-short-last-sector.xls")).unwrap();
    desk.write("cut.xls", &whole[..whole.len() - 100]);
    desk.run("info cut.xls").exits(2).logs("cut short");
}

#[test]
fn tables_are_read_under_other_headers_and_in_other_shapes() {
    let desk = cases();
    let first_day = "--first-day 2027-05-17";
    for (arguments, code, expected) in [
        ("04-folder".to_owned(), 0, "not read: `coincidences.csv`, `courses.csv`"),
        ("05-typo".to_owned(), 0, "`BIO1O1` (1 student) for `BIO101`"),
        (format!("{BASE} --rooms 06-rooms-total.csv"), 0, "2 rooms with 17 seats"),
        (format!("{BASE} --rooms 08-building-nfd.csv"), 0, "2 rooms with 18 seats"),
        (format!("{BASE} --rooms 12-rooms-classroom-id.csv"), 0, "2 rooms with 70 seats"),
        (format!("{BASE} --rooms 12-rooms-room-no.csv"), 0, "2 rooms with 70 seats"),
        (format!("{BASE} --rooms 12-rooms-turkish.csv"), 0, "2 rooms with 70 seats"),
        ("enrolments.csv --periods 13-periods-a-p.csv".to_owned(), 0, "8 periods on 4 days"),
        ("enrolments.csv --periods 13-periods-weekdays.csv".to_owned(), 2, "--first-day"),
        ("enrolments.csv --periods 13-periods-day-numbers.csv".to_owned(), 2, "--first-day"),
        (
            format!("enrolments.csv --periods 13-periods-weekdays.csv {first_day}"),
            0,
            "6 periods on 6 days from 2027-05-17 to 2027-05-26",
        ),
        (
            format!("enrolments.csv --periods 13-periods-day-numbers.csv {first_day}"),
            0,
            "--starts 09:00,14:00 is assumed",
        ),
        (
            "enrolments.csv --periods 13-periods-weekdays.csv --first-day 2027-05-18".to_owned(),
            2,
            "--first-day is Tuesday",
        ),
        (format!("{BASE} --rules 14-rules-groups.csv"), 0, "2 rules"),
        (format!("{BASE} --rules 14-rules-coincide.csv"), 0, "`with` rules hold ART101 and BIO101"),
    ] {
        desk.run(&format!("info {arguments}")).exits(code).logs(expected);
    }
    let tables = "--periods 07-evening.csv --exams 12-exams-course-id.csv";
    desk.ok(&format!("solve enrolments.csv {tables} {QUICK} --by-student s.csv"));
    assert!(desk.read("s.csv").contains(",19:00,21:00,ART101,Drawing,"));
    for ending in ["ods", "xls"] {
        desk.ok(&format!(
            "solve 18-merged/enrolments.csv --periods 18-merged/periods.csv --exams 18-merged/exams.{ending} {QUICK} --out t.csv"
        ));
        assert_eq!(desk.read("t.csv").matches("2027-05-18").count(), 3);
    }
}

#[test]
fn a_table_without_a_header_is_read_and_one_in_doubt_names_its_flag() {
    let desk = office(&[
        ("periods", "2027-05-17,09:00,120\n2027-05-17,14:00,120\n2027-05-18,09:00,60\n"),
        ("rooms", "Hall,9\nLab,4\n"),
        ("exams", "A,90\nB,1h\n"),
        ("rules", "A,before,B\n"),
    ]);
    desk.run("info o").exits(0).logs("3 periods on 2 days").logs("2 rooms with 13 seats, 1 rule");

    desk.write("o/rooms.csv", "Sala,Piano,Posti\nHall,1,9\nLab,2,4\n");
    let flags = "--column rooms.room=HEADER --column rooms.seats=HEADER";
    desk.run("info o").exits(2).logs("This line has `Sala`, `Piano`, `Posti`").logs(flags);
    for flags in
        ["rooms.room=Sala --column rooms.seats=Posti", "rooms.room=1 --column rooms.seats=3"]
    {
        desk.run(&format!("info o --column {flags}"))
            .exits(0)
            .logs("2 rooms with 13 seats")
            .logs("`Piano`");
    }
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = 'o'\ncolumn = ['rooms.room=Sala', 'rooms.seats=Posti']\nruns = 1\n",
    );
    desk.ok("run s.toml");
    assert_eq!(desk.table("summary").len(), 1);

    desk.write("o/rooms.csv", "Room,Max Capacity,Exam Capacity\nHall,20,9\n");
    desk.run("info o")
        .exits(2)
        .logs("--column 'rooms.seats=Max Capacity', or --column 'rooms.seats=Exam Capacity'");
    desk.run("info o --column rooms.seats=ExamCapacity").exits(0).logs("1 room with 9 seats");
    desk.run("info o --column rooms.seats=ExamCapacity --column rooms.closed=Shut")
        .exits(2)
        .logs("have no `Shut`");
    desk.write("o/rooms.csv", "room,seats\nHall,9,,closed on Monday\n");
    desk.run("info o").exits(0).logs("not used of the rooms: column 4");
}

#[test]
fn tables_of_one_kind_add_up_and_rules_may_list_exams() {
    let desk = office(&[]);
    desk.write("lengths.csv", "exam,minutes\nA,90\nZOO900,60\n");
    desk.write("dates.csv", "exam,only\nA,18 May\n");
    desk.write("groups.csv", "group,exams\n1,\"['A', 'D']\"\n");
    desk.write("order.csv", "exam,rule,other\nC; B; A,before,\n");
    let tables = "--exams lengths.csv,dates.csv --rules groups.csv,order.csv";
    let solved =
        desk.run(&format!("solve o {tables} {QUICK} --out t.csv --by-student s.csv")).exits(0);
    solved.logs("nobody sits these exams, so they get no place: `ZOO900`");
    let slots = Vec::from_iter(
        rows(&desk.read("t.csv")).iter().map(|row| format!("{}{}", row["exam"], row["slot"])),
    );
    assert_eq!(slots, ["C0", "B1", "A2", "D2"]);
    let repeated = desk.run("info o --rules order.csv --rules groups.csv").exits(0);
    repeated.logs("no rooms, 1 rule").logs("only the last --rules counts");
    assert!(desk.read("s.csv").contains("2027-05-18,09:00,10:30,A"));
}

#[test]
fn a_folder_may_hold_a_class_list_for_each_course() {
    let lists = [("MATH101", 0..6), ("BIO201", 3..9), ("LAW300", 8..9)];
    for (header, name, folder) in
        [("", "", "o"), ("Student ID,Name\n", ",A Name", "o"), ("student\n", "", "o/enrolments")]
    {
        let desk = office(&[]);
        std::fs::remove_file(desk.path("o/enrolments.csv")).unwrap();
        for (course, students) in lists.clone() {
            let lines = String::from_iter(students.map(|student| format!("S100{student}{name}\n")));
            desk.write(&format!("{folder}/{course}.csv"), format!("{header}{lines}"));
        }
        desk.run(&format!("solve o {QUICK} --by-student s.csv")).exits(0).logs(&counts(3, 9, 13));
        assert!(desk.read("s.csv").contains("LAW300"));
        desk.run(&format!("solve o --out {folder}/LAW300.csv")).exits(2);
        desk.write(&format!("{folder}/notes.csv"), "what,when\nask the porter,soon\n");
        desk.run("info o").exits(2).logs("notes.csv");
    }
}

fn workbook(desk: &Desk, name: &str, sheets: &[(&str, &str)]) {
    let mut workbook = Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        sheet.write_row_matrix(0, 0, text.lines().map(|line| line.split(','))).unwrap();
    }
    workbook.save(desk.path(name)).unwrap();
}

#[test]
fn the_right_sheet_is_found_and_the_others_are_named() {
    let desk = office(&[]);
    let [enrolments, periods] =
        ["enrolments", "periods"].map(|name| desk.read(&format!("o/{name}.csv")));
    let sheets = [
        ("Students", enrolments.as_str()),
        ("Exam periods", &periods),
        ("Room list 2027", "room,seats\nHall,9"),
        ("Wishes", "who,what\nA,not early"),
    ];
    workbook(&desk, "o.xlsx", &sheets);
    desk.run("info o.xlsx -q").exits(0).logs("sheets not read: `Wishes`");
    desk.run("info o.xlsx").exits(0).logs(&counts(4, 7, 12)).logs("1 room with 9 seats");

    workbook(
        &desk,
        "r.xlsx",
        &[
            ("Cover", "Estates"),
            ("North", "room,seats\nHall,9"),
            ("South", "room,seats,building\nGym,8,Park"),
        ],
    );
    desk.run("info o --rooms r.xlsx").exits(2).logs("as in `r.xlsx#North`");
    desk.run("info o --rooms r.xlsx#South,r.xlsx#North").exits(0).logs("2 buildings with 17 seats");
}

#[test]
fn a_rule_in_a_column_of_the_enrolments_is_pointed_out() {
    let desk = office(&[("enrolments", "student,exam,extra time\ns1,A,25%\ns1,B,25%\ns2,A,\n")]);
    desk.run("info o -q")
        .exits(0)
        .logs("column `extra time` is not read; such rules belong in the table of students");
}

#[test]
fn an_edit_on_a_sheet_that_is_not_read_is_refused() {
    let desk = office(&[]);
    let rows = |third: &str| {
        format!(
            "exam,date,start,room\nA,2027-05-17,09:00\nB,2027-05-17,14:00\nC,2027-05-18,09:00\nD,{third},09:00"
        )
    };
    let [published, edited] = ["2027-05-18", "2027-05-17"].map(rows);
    let check = |by_date: &str, by_room: &str| {
        workbook(
            &desk,
            "t.xlsx",
            &[("By date", by_date), ("By room", by_room), ("As published", &published)],
        );
        desk.run("check o t.xlsx")
    };
    check(&published, &edited)
        .exits(2)
        .logs("line 5: in sheet `By room`, the place of `D` has been edited");
    check(&edited, &published).exits(0);
    check(&edited, &edited).exits(0);

    desk.ok("template office.xlsx");
    desk.ok(&format!("solve office.xlsx {QUICK} --out own.xlsx"));
    assert_eq!(desk.run("check office.xlsx own.xlsx -q").exits(0).log, "");
}

#[test]
fn a_tiny_ods_of_repeated_cells_is_refused() {
    let desk = Desk::new();
    let cell = r#"<table:table-cell table:number-columns-repeated="90" office:value-type="string"><text:p>x</text:p></table:table-cell>"#;
    let content = format!(
        r#"<office:document-content><table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row></table:table></office:document-content>"#
    );
    let mut archive = zip::ZipWriter::new(std::fs::File::create(desk.path("bomb.ods")).unwrap());
    for (name, text) in
        [("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("content.xml", &content)]
    {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    desk.run("info bomb.ods").exits(2).logs("more than the limit of 20000000 cells");
}

#[test]
fn a_doubtful_table_is_never_misread_in_silence() {
    let weekdays = "--first-day 2027-05-17";
    for (table, flags, code, expected) in [
        (("rooms", "Hall,12O\nLab,80\nGym,60\n"), "", 2, "line 1: `12O` under `seats`"),
        (("rooms", "Hall,\nLab,80\n"), "", 0, "`Hall` is taken for a title"),
        (("rooms", "Room,Floor\nA101,1\nB201,2\n"), "", 2, "--column rooms.seats=HEADER"),
        (("rooms", "room,seats,available\nHall,9,yes\nLab,9,no\n"), "", 0, "closed throughout"),
        (
            ("periods", "date,start,available\n2027-05-17,9,YES\n2027-05-18,9,NO\n"),
            "",
            0,
            "1 period on 1 day",
        ),
        (
            ("periods", "2027-05-17,09:00,3:00\n2027-05-18,09:00,3:00\n"),
            "",
            2,
            "must have a header",
        ),
        (
            ("periods", "day,session\nMon,AN\nMon,FN\nTue,AN\nTue,FN\n"),
            weekdays,
            0,
            "4 periods on 2 days",
        ),
        (("periods", "day,session\nMon,PM\nTue,PM\n"), weekdays, 0, "--starts 14:00 is"),
        (
            ("periods", "day,start\nMon,9\nTue,9\nMon,9\n"),
            weekdays,
            0,
            "is taken to start a new week",
        ),
        (("periods", "week,day,start\n1,1,9\n2,3,9\n"), weekdays, 0, "to 2027-05-26"),
        (
            ("periods", "week,day,start\n1,Sat,9\n1,Mon,9\n"),
            "--first-day 2027-05-22",
            0,
            "to 2027-05-24",
        ),
        (
            ("periods", "date,start,season\n2027-05-17,9,summer\n"),
            "",
            0,
            "not used of the periods: `season`",
        ),
        (("periods", "week,day,start\n1,1,9\n1,2,9\n2,3,9\n"), weekdays, 0, "to 2027-05-24"),
        (("exams", "exam,groups\nA,CS-1\nB,CS-1\n"), "", 0, "0 rules"),
        (("exams", "exam,staff\nA,2\nD,2\n"), "", 2, "look like counts"),
        (("exams", "exam,staff\nA,TBA\nD,TBA\n"), "", 0, "taken for nobody"),
        (("exams", "exam,minutes,hours\nA,30,2\n"), "", 2, "disagree"),
        (("rules", "group,exam\nG1,A\n,D\n"), "", 0, "give no rule: 2"),
        (("rules", "exam,group\nD,1;2\nA,1\nB,2\n"), "", 0, "2 rules"),
        (("rules", "exam1,exam2,group\nA,D,conflict\n"), "", 2, "unknown rule"),
    ] {
        office(&[table]).run(&format!("info o {flags}")).exits(code).logs(expected);
    }
    for (header, cell, written) in [
        ("extra_time_percent", 25, "25%"),
        ("extra_time", 25, "25 min"),
        ("extra minutes", 5, "5 min"),
    ] {
        let desk = office(&[("students", &format!("student,{header}\ns1,{cell}\n"))]);
        desk.ok("convert o copy");
        assert_eq!(rows(&desk.read("copy/students.csv"))[0]["extra_time"], written);
    }
}
