//! Students' arrangements and limits, staff, sites, the further rules, seats and invigilators.

use crate::office::{QUICK, office};
use crate::support::*;

const PERIODS: &str = "date,start,minutes\n2027-05-17,09:00,180\n2027-05-17,13:00,180\n2027-05-17,17:00,180\n\
    2027-05-18,09:00,180\n2027-05-18,13:00,180\n2027-05-19,09:00,180\n2027-05-20,09:00,180\n";
const ROOMS: &str =
    "room,seats,provides,site\nHall,9,,Town\nLab,9,,Town\nBarn,9,,Farm\nQuiet,1,quiet,Town\n";

/// A desk on which the student s1, who sits A and B, has arrangements.
fn season() -> Desk {
    office(&[
        ("periods", PERIODS),
        ("rooms", ROOMS),
        ("exams", "exam,minutes,staff\nA,180,Examiner\nB,60,\nC,60,\nD,60,Examiner\n"),
        ("students", "student,extra_time,needs,not\ns1,50%,Quiet,20 May\n"),
        ("staff", "name,not\nexaminer,2027-05-18 13:00\n"),
    ])
}

#[test]
fn check_names_each_broken_rule_about_people() {
    let desk = season();
    let good =
        ["A,0,Hall,2", "A,0,Quiet,1", "B,3,Hall,3", "B,3,Quiet,1", "C,5,Hall,3", "D,6,Hall,2"];
    let faults = |flags: &str, changes: &[&str]| {
        let kept = good.iter().filter(|row| changes.iter().all(|new| new[..1] != row[..1]));
        let lines = Vec::from_iter(kept.chain(changes).copied()).join("\n");
        desk.write("t.csv", format!("exam,slot,room,students\n{lines}\n"));
        let finished = desk.run(&format!("check o t.csv {flags}"));
        let lines = Vec::from_iter(finished.out.lines().filter(|line| line.contains(": ")));
        assert_eq!(finished.code, Some(i32::from(!lines.is_empty())), "{finished:?}");
        lines.join("\n")
    };
    assert_eq!(faults("--most-per-day 1 --least-gap 12h", &[]), "");
    let b_at = |slot: usize| [format!("B,{slot},Hall,3"), format!("B,{slot},Quiet,1")];
    let [b1, b2, b6] = [1, 2, 6].map(b_at);
    for (flags, changes, fault) in [
        (
            "",
            &["A,0,Hall,3"][..],
            "needs: A has 1 student in no room that provides for their needs",
        ),
        ("", &["D,6,Hall,1", "D,6,Quiet,1"], "room: D is in room Quiet, which is kept for others"),
        (
            "",
            &[&b1[0], &b1[1]],
            "extra time: extra time in A at Mon 2027-05-17 09:00 leaves too little time before B at Mon 2027-05-17 13:00: s1",
        ),
        (
            "",
            &[&b6[0], &b6[1]],
            "absent: B is at Thu 2027-05-20 09:00, when a student cannot sit: s1",
        ),
        (
            "",
            &["D,0,Hall,2"],
            "staff: Examiner cannot be in two places at Mon 2027-05-17 09:00, and has A, D",
        ),
        ("", &["D,4,Hall,2"], "staff: Examiner is away at Tue 2027-05-18 13:00, and has D"),
        (
            "",
            &["C,1,Barn,3"],
            "site: A at Mon 2027-05-17 09:00 in Hall + Quiet and C at Mon 2027-05-17 13:00 in Barn share students, and are not on one site",
        ),
        (
            "--most-per-day 1",
            &[&b2[0], &b2[1]],
            "load: A, B, from Mon 2027-05-17 09:00, break the limit of at most 1 exam a day for 2 students: s1, s2",
        ),
        (
            "--most-in 1/2",
            &["C,6,Hall,3", "D,5,Hall,2"],
            "load: A, B, from Mon 2027-05-17 09:00, break the limit of at most 1 exam in 2 days for 2 students: s1, s2",
        ),
        (
            "--least-gap 1",
            &["C,1,Hall,3"],
            "gap: A, C, from Mon 2027-05-17 09:00, lack a gap of 1 free period or a night for 1 student: s5",
        ),
        (
            "--least-gap 61",
            &["C,1,Hall,3"],
            "gap: A, C, from Mon 2027-05-17 09:00, lack a gap of 61 minutes for 1 student: s5",
        ),
        (
            "--fill 25%",
            &["C,5,Hall,2", "C,5,Lab,1"],
            "seats: room Hall at Tue 2027-05-18 09:00 has 2 seats for 3 students: B",
        ),
    ] {
        assert_eq!(faults(flags, changes), fault);
    }
    assert_eq!(faults("--least-gap 60", &["C,1,Hall,3"]), "");
    assert_eq!(faults("", &["C,2,Barn,3"]), "");
    for (rule, changes) in [
        ("same day", &[][..]),
        ("not same day", &["D,1,Hall,2"]),
        ("right before", &["D,2,Hall,2"]),
        ("period before", &[]),
        ("same room", &["D,6,Lab,2"]),
    ] {
        desk.write("o/rules.csv", format!("exam,rule,other\nA,{rule},D\n"));
        assert!(
            faults("", changes).starts_with(&format!("rule: `A {rule} D` is broken")),
            "{rule}"
        );
        desk.write("o/rules.csv", format!("exam,rule,other,weight\nA,{rule},D,70\n"));
        assert_eq!(desk.json("check o t.csv")["soft_rules"], 70);
        assert_eq!(desk.json(&format!("solve o {QUICK}"))["soft_rules"], 0, "{rule}");
    }
}

#[test]
fn it_says_why_people_leave_no_timetable() {
    for (table, flags, reason) in [
        (
            ("students", "student,needs\ns1,quiet\ns2,quiet\n"),
            "",
            "B has 2 students with needs, and no period has more than 1 seat in Quiet",
        ),
        (
            ("students", "student,not\ns1,17-18 May\ns5,19-20 May\n"),
            "",
            "some student of A cannot sit in each period",
        ),
        (
            ("staff", "name,not\nExaminer,from 17 May\n"),
            "",
            "Examiner is away in every period that A could take",
        ),
        (
            ("staff", "name,not\nExaminer,until 18 May; 20 May\n"),
            "",
            "Examiner must attend 2 exams, which can only be in 1 period: A, D",
        ),
        (
            ("rules", "exam,rule,other\nA,right before,C\n"),
            "--least-gap 1",
            "`A right before C`; a gap of 1 free period or a night for the 1 student of both",
        ),
        (
            ("rules", "exam,rule,other\nA,right before,B\n"),
            "",
            "`A right before B`; room for a student's extra time",
        ),
        (
            ("rules", "exam,rule,other\nA,same day,D\nD,not same day,A\n"),
            "",
            "`A same day D`; `D not same day A`",
        ),
        (
            ("rules", "exam,rule,other\n"),
            "--most-in 1/9",
            "with at most 1 exam in 9 days, a student can sit only 1",
        ),
        (
            ("rules", "exam,rule,other\n"),
            "--most-in 1/2",
            "these exams need 3 periods, since they share students",
        ),
        (
            ("rules", "exam,rule,other\n"),
            "--today 2027-05-20",
            "A is yet to be sat, and may take no period after 2027-05-20",
        ),
    ] {
        let desk = season();
        desk.write(&format!("o/{}.csv", table.0), table.1);
        desk.run(&format!("solve o --time 1h {flags}"))
            .exits(1)
            .logs("no timetable exists")
            .logs(reason);
    }
    let desk = season();
    desk.run("solve o --time 1h --most-in 1/2 --allow-clashes")
        .exits(1)
        .logs("no timetable exists");
    desk.write("o/students.csv", "student,needs\ns1,queit\n");
    desk.run("info o").exits(2).logs("line 2: no room provides `queit`; the nearest is `quiet`");
    desk.write("o/students.csv", "student,extra_time\ns1,0.25\nS2,15 min\ns99,25%\n");
    desk.run("info o")
        .exits(0)
        .logs("2 students with arrangements")
        .logs("sit no exam, so their rows are not used: `s99`");
    desk.write("o/students.csv", "student,extra_time\ns1,1.25\n");
    desk.run("info o").exits(2).logs("write 25% or 15 min");
}

#[test]
fn students_get_their_own_rooms_seats_and_ends_and_rooms_their_invigilators() {
    let desk = season();
    desk.write("t.csv", "exam,slot,room\nA,0,Hall; Quiet\nB,3,Hall; Quiet\nC,5,Hall\nD,5,Hall\n");
    let lists = "--by-student s.csv --attendance a.csv --invigilators i.csv";
    let checked =
        desk.json(&format!("check o t.csv --fill 60% --students-per-invigilator 2 {lists}"));
    assert_eq!(checked["most_invigilators"], 3);
    let seats = desk.read("s.csv");
    assert!(seats.contains("s1,2027-05-17,09:00,13:30,A,,Quiet,Town,1\n"), "{seats}");
    assert!(seats.contains("s2,2027-05-17,09:00,12:00,A,,Hall,Town,1\n"));
    let attendance = rows(&desk.read("a.csv"));
    let shared = attendance.iter().filter(|row| row["date"] == "2027-05-19");
    let shared = Vec::from_iter(
        shared.map(|row| format!("{} {} {}", row["seat"], row["student"], row["exam"])),
    );
    assert_eq!(shared, ["1 s3 C", "2 s4 C", "4 s5 C", "6 s6 D", "7 s7 D"]);
    assert!(desk.read("i.csv").contains("2027-05-17,09:00,13:30,Quiet,Town,1,1\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn no_students_id_or_need_reaches_a_store_or_a_public_copy() {
    let desk = Desk::new();
    desk.ok("template o");
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = 'o'\nmost_per_day = ['none', 2]\nleast_gap = 1\nfill = '100%'\n\
         searches = 'anneal'\nmoves = 1e5\nruns = 2\n",
    );
    desk.ok("run s.toml --db s.db");
    let summary = desk.table("summary --db s.db");
    assert!(summary.len() == 2 && summary.iter().all(|row| number(row, "failed") == 0.0));
    let problem = "o(most_per_day=2)";
    desk.shell(&format!("slotfarm replay --db s.db --problem '{problem}' --out t.csv")).exits(0);
    desk.ok(
        "check o t.csv --most-per-day 2 --least-gap 1 --without-students --out t.html --out t.xlsx",
    );
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(desk.path("t.xlsx")).unwrap()).unwrap();
    let strings =
        std::io::read_to_string(archive.by_name("xl/sharedStrings.xml").unwrap()).unwrap();
    let store = String::from_utf8_lossy(&std::fs::read(desk.path("s.db")).unwrap()).into_owned();
    assert!(store.contains("Great Hall") && strings.contains("Great Hall"));
    assert!(!desk.read("t.html").contains("Room 4"));
    for text in [store, strings, desk.read("t.html")] {
        assert!(
            ["S1007", "quiet", "computer", "Examiner"]
                .iter()
                .all(|private| !text.contains(private))
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_solvers_parameter_keeps_a_name_that_is_now_a_key() {
    let desk = Desk::new();
    desk.write("p.txt", "any");
    desk.write(
        "s.toml",
        "model = 'file'\n[[solver]]\nname = 'say'\ncommand = ['echo', 'o', '{fill}']\n\
         [[grid]]\nproblems = 'p.txt'\nsolvers = 'say'\nfill = [300, 400]\nruns = 1\n",
    );
    desk.ok("run s.toml");
    assert_eq!(
        Vec::from_iter(desk.table("summary").iter().map(|row| number(row, "mean"))),
        [300.0, 400.0]
    );
}
