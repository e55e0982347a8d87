//! An exam office's work: tables in, a timetable out, late changes, and why there is none.

use crate::support::*;

pub const QUICK: &str = "--set moves=400000";
const PERIODS: &str = "date,start\n2027-05-17,09:00\n2027-05-17,14:00\n2027-05-18,09:00\n";
/// A, B and C all share students. D shares none.
const ENROLMENTS: &str =
    "student,exam\ns1,A\ns1,B\ns2,A\ns2,B\ns3,B\ns3,C\ns4,B\ns4,C\ns5,A\ns5,C\ns6,D\ns7,D\n";

/// A folder `o` with these tables, and the usual ones where none is given.
pub fn office(tables: &[(&str, &str)]) -> Desk {
    let desk = Desk::new();
    for (name, text) in [("enrolments", ENROLMENTS), ("periods", PERIODS)].iter().chain(tables) {
        desk.write(&format!("o/{name}.csv"), text);
    }
    desk
}

fn template() -> Desk {
    let desk = Desk::new();
    desk.ok("template o");
    desk.ok(&format!("solve o {QUICK} --out t.csv"));
    desk
}

#[test]
fn the_template_solves_and_every_output_agrees() {
    let desk = Desk::new();
    desk.ok("template office.xlsx");
    desk.run("template office.xlsx").exits(2).logs("exists already");
    let out = "--out t.csv --out t.xlsx --out t.ics --by-room r.csv --by-student s.csv";
    let solved = desk.json(&format!("solve office.xlsx {QUICK} {out}"));
    desk.ok("template o");
    let tables = "--periods o/periods.csv --rooms o/rooms.csv --exams o/exams.csv --rules o/rules.csv \
        --students o/students.csv --staff o/staff.csv";
    for checked in
        ["office.xlsx t.xlsx", "o t.csv", "o r.csv", &format!("o/enrolments.csv t.csv {tables}")]
    {
        assert_eq!(desk.json(&format!("check {checked}"))["cost"], solved["cost"]);
    }
    assert!(desk.read("t.csv").starts_with("exam,slot,date,start,room,students\n"));
    let (by_date, by_student) = (rows(&desk.read("t.csv")), rows(&desk.read("s.csv")));
    assert_eq!(by_date.iter().filter(|row| row["exam"] == "MAT101").count(), 3);
    for row in &by_date {
        let is_there =
            |own: &&Row| ["exam", "date", "start", "room"].iter().all(|&it| own[it] == row[it]);
        assert_eq!(by_student.iter().filter(is_there).count() as f64, number(row, "students"));
    }
    let pairs = |rows: Vec<Row>| {
        rows.iter()
            .map(|it| (it["student"].clone(), it["exam"].clone()))
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(pairs(by_student), pairs(rows(&desk.read("o/enrolments.csv"))));
    assert_eq!(desk.read("t.ics").matches("BEGIN:VEVENT").count(), 16);
    for output in ["office.xlsx", "t.sol", "t.pdf"] {
        desk.run(&format!("solve office.xlsx --out {output}")).exits(2);
    }
    desk.run("solve o --out o/rooms.csv").exits(2).logs("own file");
    // With a slot count a workbook is its enrolments, as it was before it could have periods.
    assert_eq!(desk.json("solve office.xlsx --slots 9 --order WBD")["slots"], 9);
}

#[test]
fn check_names_each_broken_rule() {
    let desk = office(&[
        (
            "periods",
            "date,start,minutes,seats\n2027-05-17,09:00,180,\n2027-05-17,14:00,60,\n\
             2027-05-18,09:00,180,4\n2027-05-18,14:00,,\n",
        ),
        ("rooms", "room,seats,closed\nHall,9,\nLab,3,2027-05-18 14:00\nAttic,4,\n"),
        ("exams", "exam,minutes,not,room,alone\nA,120,,,\nB,,,,yes\nC,,Monday 9am,Hall; Lab,\n"),
        ("rules", "exam,rule,other\nA,before,B\n"),
    ]);
    let good = ["A,0,Hall", "B,1,Hall", "C,2,Hall", "D,3,Hall"];
    let faults = |changes: &[&str]| {
        let kept = good.iter().filter(|row| changes.iter().all(|new| new[..1] != row[..1]));
        desk.write(
            "t.csv",
            format!(
                "exam,slot,room\n{}\n",
                Vec::from_iter(kept.chain(changes).copied()).join("\n")
            ),
        );
        let finished = desk.run("check o t.csv").exits(i32::from(!changes.is_empty()));
        finished.out.lines().filter(|line| line.contains(": ")).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(faults(&[]), "");
    for (changes, fault) in [
        (
            &["B,2,Attic", "C,3,Hall", "A,1,Hall"][..],
            "too long: A takes 120 minutes, and Mon 2027-05-17 14:00 has 60",
        ),
        (
            &["B,3,Attic", "C,3,Hall"],
            "clash: B and C at Tue 2027-05-18 14:00 share 2 students: s3, s4",
        ),
        (
            &["A,3,Hall"],
            "rule: `A before B` is broken: they are at Tue 2027-05-18 14:00 and Mon 2027-05-17 \
             14:00",
        ),
        (&["B,1,Lab"], "seats: room Lab at Mon 2027-05-17 14:00 has 3 seats for 4 students: B"),
        (&["D,2,Hall"], "seats: Tue 2027-05-18 09:00 has 4 seats for 5 students: C, D"),
        (&["D,1,Hall"], "alone: B must be alone, and room Hall at Mon 2027-05-17 14:00 holds B, D"),
        (&["D,3,Lab"], "closed: D is in room Lab, closed at Tue 2027-05-18 14:00"),
        (&["C,2,Attic"], "room: C is in room Attic, which is not one of its own"),
        (
            &["C,0,Hall", "A,2,Hall", "B,3,Attic"],
            "period: C is at Mon 2027-05-17 09:00, which its `only` or `not` rules out",
        ),
        (&["D,,"], "missing: D has no period"),
        (&["D,3,"], "no room: D has no room"),
        (&["D,9,Hall"], "misplaced: D is at 9 Hall: there is no such period"),
        (
            &["D,3,Hall", "D,0,Lab"],
            "misplaced: D is at 0 Lab: another of its rows has another period",
        ),
    ] {
        assert_eq!(faults(changes), fault);
    }
    desk.write("t.csv", "exam,slot,room\nA,0,Hal\n");
    desk.run("check o t.csv").exits(2).logs("line 2: unknown room `Hal`; the nearest is `Hall`");
}

#[test]
fn an_edited_date_counts_over_the_slot_beside_it() {
    let desk = office(&[]);
    desk.write(
        "t.csv",
        "exam,slot,date,start\nA,0,17/05/2027,9:00\nB,1,17 May,2 pm\nC,2,17/5/27,14:00\nD,2,,\n",
    );
    let finished = desk.run("check o t.csv").exits(1).logs("line 4: the slot is ignored");
    assert!(finished.out.contains("clash: B and C"));
}

#[test]
fn it_says_why_no_timetable_exists() {
    let two = "date,start\n2027-05-17,09:00\n2027-05-18,09:00\n";
    let small = "date,start,minutes,seats\n2027-05-17,09:00,90,4\n2027-05-18,09:00,90,4\n\
        2027-05-19,09:00,90,9\n";
    let rules =
        |rows: &str| format!("exam,rule,other\n{}\n", rows.replace(' ', "\n").replace('_', " "));
    for (tables, reason) in [
        (
            &[("periods", two)][..],
            "every two of these 3 exams share students, and there are only 2 periods: A, B, C",
        ),
        (
            &[("exams", "exam,only\nA,Monday\nB,Monday\nC,Monday\n")],
            "they can only be on Monday 17 May 2027, which is 2 periods",
        ),
        (
            &[("periods", small), ("exams", "exam,only\nB,2027-05-17\nD,2027-05-17\n")],
            "a lack of 2 seats on Monday 17 May 2027",
        ),
        (
            &[("rooms", "room,seats\nHall,2\nLab,1\n")],
            "B has 4 students, and no period has more than 3 seats",
        ),
        (
            &[("periods", small), ("exams", "exam,minutes\nD,2h\n")],
            "D takes 120 minutes, and the longest period has 90",
        ),
        (&[("exams", "exam,only,not\nD,Monday,17 May\n")], "`only` and `not` leave D no period"),
        (
            &[("rooms", "room,seats\nHall,9\n"), ("exams", "exam,alone\nA,x\nB,x\nC,x\nD,x\n")],
            "need 4 rooms to themselves",
        ),
        (
            &[
                ("rooms", "room,seats\nHall,9\nLab,3\n"),
                ("exams", "exam,room,only\nA,Lab,18 May\nD,Lab,18 May\n"),
            ],
            "a lack of 2 seats in Lab",
        ),
        (
            &[("rules", &rules("A,before,B B,before,D A,after,D"))],
            "form a circle: `B before D`, `A after D`, `A before B`",
        ),
        (
            &[("rules", &rules("A,before,B B,before,C C,before,D"))],
            "too few or too early for these rules",
        ),
        (&[("rules", &rules("A,with,D D,not_with,A"))], "`D not with A` cannot hold"),
        (
            &[("rules", &rules("A,with,D D,with,B"))],
            "hold A and B together, but they share 2 students",
        ),
    ] {
        let desk = office(tables);
        desk.run("solve o --time 1h --out t.csv").exits(1).logs("no timetable exists").logs(reason);
        assert!(!desk.path("t.csv").exists());
    }
    // Five exams in a ring need three periods, though no three share students.
    let ring = "student,exam\ns1,A\ns1,B\ns2,B\ns2,C\ns3,C\ns3,D\ns4,D\ns4,E\ns5,E\ns5,A\n";
    let desk = office(&[("periods", two), ("enrolments", ring)]);
    desk.run(&format!("solve o {QUICK}"))
        .exits(1)
        .logs("though one may exist")
        .logs("1 exam had no place");
    assert_eq!(desk.json(&format!("solve o {QUICK} --allow-clashes"))["students_in_clashes"], 1);
}

#[test]
fn allow_clashes_gives_the_fewest_students_and_lists_them() {
    let desk = office(&[]);
    let solved = desk.json(&format!("solve o --extra-days -1 --allow-clashes {QUICK} --out t.csv"));
    assert_eq!(solved["feasible"], false);
    assert_eq!(solved["clashing"][0]["students"], serde_json::json!(["s5"]));
    assert!(desk.run("check o t.csv").exits(1).out.contains("students_in_clashes      1"));
    desk.run("solve o/enrolments.csv --slots 2 --allow-clashes").exits(2).logs("--periods");
}

#[test]
fn keep_mends_a_published_timetable_with_the_fewest_moves() {
    let desk = template();
    let mend = format!("solve o --from t.csv --keep {QUICK} --out new.csv");
    assert_eq!(desk.json(&mend)["moved"], 0);
    assert_eq!(desk.read("new.csv"), desk.read("t.csv"));

    // One exam is cancelled, one is new, and one may no longer be where it was.
    let old = rows(&desk.read("t.csv"));
    let place = old.iter().find(|row| row["exam"] == "BIO102").unwrap();
    let without = |name: &str| {
        desk.read(name).lines().filter(|it| !it.contains("FRE101")).collect::<Vec<_>>().join("\n")
    };
    desk.write("o/enrolments.csv", without("o/enrolments.csv") + "\nS1001,NEW100\nS1100,NEW100\n");
    desk.write("o/rules.csv", without("o/rules.csv"));
    let barred = format!("BIO102,Ecology,120,,{} {}", place["date"], place["start"]);
    desk.write("o/exams.csv", without("o/exams.csv").replace("BIO102,Ecology,120,,", &barred));
    let finished = desk.run(&mend).exits(0).logs("unknown exam `FRE101`");
    assert_eq!(finished.out.matches("move: ").count(), 1);
    assert!(
        finished
            .out
            .contains(&format!("{} {} in {}", place["date"], place["start"], place["room"]))
    );
    let new = rows(&desk.read("new.csv"));
    let changed = new.iter().filter(|row| !old.contains(row)).map(|row| &*row["exam"]);
    assert_eq!(std::collections::BTreeSet::from_iter(changed), ["BIO102", "NEW100"].into());
    desk.ok("check o new.csv");
}

#[test]
fn keep_lists_the_exams_of_a_day_or_a_room_that_is_gone() {
    let desk = office(&[("rooms", "room,seats\nHall,9\nLab,9\n")]);
    desk.write(
        "t.csv",
        "exam,date,start,room\nA,2027-05-14,09:00,Hall\nB,2027-05-17,14:00,Attic\n\
        C,2027-05-18,09:00,Lab\nD,2027-05-18,09:00,Lab\n",
    );
    let moves = desk.json(&format!("solve o --from t.csv --keep {QUICK}"))["moves"].clone();
    assert_eq!(moves.as_array().unwrap().len(), 2);
    assert_eq!(moves[0]["from"], "2027-05-14 09:00 Hall");
    assert!(moves[1]["to"].as_str().unwrap().starts_with("Mon 2027-05-17 14:00 in"));
}

#[test]
fn what_is_not_read_gives_a_warning() {
    let desk = office(&[("exams", "exam,how long\nA,90\n"), ("old rooms", "room,seats\nHall,9\n")]);
    let finished = desk.run("solve o --search construct -q").exits(0);
    let path = format!("o{}old rooms.csv", std::path::MAIN_SEPARATOR);
    finished.logs("not used of the exams: `how long`").logs(&format!(
        "not read: `old rooms.csv`. If `old rooms.csv` holds rooms, pass --rooms '{path}'"
    ));
}

#[test]
fn a_day_that_is_taken_off_may_leave_an_exam_no_period() {
    let desk = office(&[("exams", "exam,only\nD,2027-05-18\n")]);
    desk.run("solve o --extra-days -1").exits(1).logs("leave D no period");
    desk.write("s.toml", "[[grid]]\nproblems = [\"o\"]\nextra_days = [-1, 0]\nruns = 2\n");
    desk.ok("run s.toml --db s.db");
    let failed =
        desk.table("summary --db s.db").iter().map(|it| number(it, "failed")).collect::<Vec<_>>();
    assert_eq!(failed, [2.0, 0.0]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_date_that_could_be_either_is_asked_about_and_the_advice_works() {
    let desk = office(&[(
        "periods",
        "Date;Start time\n03/04/2027;9.00\n03/04/2027;14.00\n04/04/2027;9.00\n",
    )]);
    let asked =
        desk.run(&format!("solve o {QUICK} --out t.csv")).exits(2).logs("line 2: `03/04/2027`");
    let commands: Vec<&str> = asked.log.lines().filter(|line| line.contains(" solve o ")).collect();
    for (command, date) in commands.iter().zip(["2027-04-03", "2027-03-04"]) {
        desk.shell(command).exits(0);
        assert_eq!(rows(&desk.read("t.csv"))[0]["date"], date);
    }
    assert_eq!(commands.len(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_grid_asks_what_a_day_or_a_room_is_worth() {
    let desk = template();
    desk.write(
        "what-if.toml",
        "[[grid]]\nproblems = [\"o\"]\nextra_days = [0, 2]\nwithout_rooms = [\"none\", \"Gym\"]\n\
         searches = [\"anneal\"]\nmoves = 200_000\nruns = 3\n\
         [[grid]]\nproblems = [\"o/enrolments.csv\"]\nperiods = \"o/periods.csv\"\n\
         two_in_a_row = 50\n\
         orders = [\"WBD\", \"DEG\"]\nvalues = [\"ERR-RND\", \"RND\"]\nruns = 200\nrace = true\n",
    );
    desk.ok("run what-if.toml --db w.db");
    let summary = desk.table("summary --db w.db");
    let mean =
        |name: &str| number(summary.iter().find(|row| row["problem"] == name).unwrap(), "mean");
    assert!(
        mean("o(extra_days=2 without_rooms=none)") < mean("o(extra_days=0 without_rooms=none)")
    );
    assert!(summary.len() == 8 && summary.iter().all(|row| row["slots"].is_empty()));
    assert!(summary.iter().any(|row| row["value"] == "RND" && number(row, "runs") < 200.0));
    desk.ok("report --db w.db --out report");
    desk.ok("analyse --db w.db --problem enrolments WBD/ERR-RND");
    let replayed = desk.shell(
        "slotfarm replay --db w.db --problem 'o(extra_days=0 \
        without_rooms=Gym)' --out r.csv --format json",
    );
    let cost =
        serde_json::from_str::<serde_json::Value>(&replayed.exits(0).out).unwrap()["cost"].clone();
    assert_eq!(desk.json("check o r.csv --without-rooms Gym")["cost"], cost);
    desk.write("bad.toml", "[[grid]]\nproblems = [\"o\"]\n\nrooms = \"nowhere.csv\"\n");
    desk.run("run bad.toml").exits(2).logs("line 4: `rooms`: nowhere.csv: no such file");
}

#[test]
fn solve_without_a_time_gives_run_0_of_a_sweep() {
    let desk = template();
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = [\"o\"]\nsearches = [\"anneal\"]\nmoves = 400000\nruns = 1\n",
    );
    desk.ok("run s.toml --db s.db");
    desk.ok("replay --db s.db --out r.csv");
    assert_eq!(desk.read("r.csv"), desk.read("t.csv"));
}

#[test]
fn a_generated_university_is_feasible() {
    let desk = Desk::new();
    desk.ok("generate --exams 300 --students 5000 --rooms 14 --out u.xlsx");
    let solved = desk.json("solve u.xlsx --set moves=1500000 --out t.xlsx");
    assert_eq!(desk.json("check u.xlsx t.xlsx")["cost"], solved["cost"]);
}

#[test]
#[cfg(windows)]
fn an_output_that_is_open_in_excel_is_refused_before_the_search() {
    use std::os::windows::fs::OpenOptionsExt;

    const OTHERS_MAY_ONLY_READ: u32 = 1;
    let desk = Desk::new();
    desk.ok("template office.xlsx");
    desk.write("timetable.xlsx", "last year's");
    let mut options = std::fs::File::options();
    options.read(true).write(true).share_mode(OTHERS_MAY_ONLY_READ);
    let _in_excel = options.open(desk.path("timetable.xlsx")).unwrap();
    let refused = desk.run("solve office.xlsx --time 1h --out timetable.xlsx").exits(2);
    refused.logs("timetable.xlsx: cannot be written").logs("close it there");
    assert_eq!(desk.read("timetable.xlsx"), "last year's");
}

#[test]
fn what_a_windows_user_types_gets_advice_that_helps() {
    let desk = Desk::new();
    desk.ok("template office.xlsx");
    let zone = ["info", "office.xlsx", "--time-zone", "W. Europe Standard Time"];
    desk.spawn(BINARY, zone).finish().exits(2).logs("give a region and a city");

    for path in [r"C:\Exams\office.xlsx", r"C:\Users\office.xlsx"] {
        desk.write("what-if.toml", format!("[[grid]]\nproblems = \"{path}\""));
        let refused = desk.run("run what-if.toml").exits(2);
        refused.logs("line 2: a path with backslashes needs single quotes");
    }

    desk.write("periods.csv", "date,start,Ende\n2027-05-17,09:00,12:00\n");
    let refused = desk.run("info office.xlsx --periods periods.csv").exits(2);
    refused.logs("To read it as that, pass --column").logs("periods.end=Ende");
}
