//! The examination track of ITC 2007.

use std::path::PathBuf;

use crate::support::*;

const INSTANCE: &str = "[Exams:6]\n120, 1, 2\n60, 1\n60, 3, 4, 5\n90, 6\n60, 7\n60, 8\n\
    [Periods:3]\n15:04:2005, 09:30:00, 120, 0\n15:04:2005, 14:00:00, 90, 3\n\
    18:04:2005, 09:30:00, 120, 0\n\
    [Rooms:2]\n2, 0\n4, 7\n\
    [PeriodHardConstraints]\n3, AFTER, 0\n2, EXCLUSION, 3\n4, EXAM_COINCIDENCE, 5\n4, AFTER, 4\n\
    0, EXAM_COINCIDENCE, 1\n\
    [RoomHardConstraints]\n3, ROOM_EXCLUSIVE\n\
    [InstitutionalWeightings]\nTWOINAROW, 7\nTWOINADAY, 5\nPERIODSPREAD, 2\nNONMIXEDDURATIONS,10\n\
    FRONTLOAD,2,9,5\n";
const SOLUTION: [&str; 6] = ["0, 1", "1, 0", "2, 1", "1, 1", "0, 1", "0, 1"];

fn data() -> PathBuf {
    benchmark_folder().join("../itc2007")
}

#[test]
fn each_hard_rule_is_caught() {
    let desk = Desk::new();
    desk.write("i.exam", INSTANCE);
    let check = |changes: &[(usize, &'static str)]| {
        let mut lines = SOLUTION;
        changes.iter().for_each(|&(exam, line)| lines[exam] = line);
        desk.write("s.sol", lines.join("\r\n"));
        let finished = desk.run("check i.exam s.sol --model campus --format json");
        serde_json::from_str::<serde_json::Value>(
            &finished.exits(i32::from(!changes.is_empty())).out,
        )
        .unwrap()
    };
    // In a row 7, spread 1, one mixed room 10, two large exams 10, five in room 1, two in period 1.
    assert_eq!(check(&[])["cost"], 7 + 1 + 10 + 10 + 35 + 6);
    assert_eq!(check(&[(1, "0, 0")])["clashing"][0]["exams"], serde_json::json!(["0", "1"]));
    for (changes, kind) in [
        (&[(2, "2, 0")][..], "seats"),
        (&[(0, "1, 0"), (1, "0, 0"), (3, "2, 0"), (2, "1, 1")], "too long"),
        (&[(3, "0, 0")], "rule"),
        (&[(3, "2, 0")], "rule"),
        (&[(5, "2, 0")], "rule"),
        (&[(1, "1, 1")], "alone"),
        (&[(5, "")], "missing"),
        (&[(1, "3, 0")], "misplaced"),
        (&[(1, "1, -1")], "misplaced"),
    ] {
        let faults = check(changes)["faults"].clone();
        assert!(
            faults.as_array().unwrap().len() == 1 && faults[0]["kind"] == kind,
            "{changes:?}: {faults}"
        );
    }
}

#[test]
fn without_a_model_the_file_is_its_enrolments() {
    let desk = Desk::new();
    desk.write("i.exam", INSTANCE);
    desk.run("solve i.exam --order WBD --out p.sol")
        .exits(0)
        .logs("rooms, durations and side constraints are ignored");
    assert_eq!(desk.json("check i.exam p.sol")["cost"], 8);
    let solved = desk.json("solve i.exam --model campus --set moves=100000 --out c.sol");
    desk.ok("convert i.exam copy.exam --model campus");
    assert_eq!(desk.json("check copy.exam c.sol --model campus")["cost"], solved["cost"]);
    assert_eq!(
        desk.json("info copy.exam --model campus")[0]["digest"],
        desk.json("info i.exam --model campus")[0]["digest"]
    );
}

#[test]
fn a_faulty_instance_is_refused_with_its_line() {
    let desk = Desk::new();
    for (old, new, cause) in [
        ("60, 7\n", "", "line 1: `6` are announced, but 5 follow"),
        ("90, 6", "90, x", "line 5: expected a student's number"),
        ("18:04", "31:04", "line 11: expected a period"),
        ("4, 7\n", "4\n", "line 14: expected a room's"),
        ("3, AFTER, 0", "3, AFTER, 6", "line 16: expected an exam from 0 to 5"),
        ("EXCLUSION", "EXCLUDE", "line 17: unknown rule `EXCLUDE`; the nearest is `EXCLUSION`"),
        ("FRONTLOAD,2,9,5\n", "", "there is no `FRONTLOAD` line"),
    ] {
        desk.write("i.exam", INSTANCE.replace(old, new));
        desk.run("info i.exam --model campus").exits(2).logs(cause);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_gets_the_instance_and_its_solution_is_checked() {
    let desk = Desk::new();
    desk.write("i.exam", INSTANCE);
    desk.write("good.txt", SOLUTION.join("\n"));
    desk.write("bad.txt", SOLUTION.join("\n").replace("1, 0", "0, 0"));
    let solver = |name: &str| {
        let copy = format!(
            "grep -q ROOM_EXCLUSIVE $0 && cp {} $1",
            desk.path(&format!("{name}.txt")).display()
        );
        format!(
            "[[solver]]\nname = \"{name}\"\ncommand = [\"sh\", \"-c\", \"{copy}\", \
             \"{{problem}}\", \"{{solution}}\"]\n"
        )
    };
    let grid = "[[grid]]\nproblems = [\"i.exam\"]\nmodel = \"campus\"\nsolvers = [\"good\", \
        \"bad\"]\nseconds = 60\nruns = 1\n";
    desk.write("s.toml", solver("good") + &solver("bad") + grid);
    desk.run("run s.toml --db s.db");
    let runs = desk.table("runs --db s.db");
    let cost = |name: &str| runs.iter().find(|row| row["search"] == name).unwrap()["cost"].clone();
    assert_eq!([cost("good"), cost("bad")], ["69", ""]);
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA, and itc2007 beside it"]
fn the_published_timetables_have_their_cost_term_by_term() {
    let (desk, folder) = (Desk::new(), data().display().to_string());
    let published = rows(&std::fs::read_to_string(data().join("timetables/costs.csv")).unwrap());
    for row in &published {
        let checked = desk.table(&format!(
            "check {folder}/{}.exam {folder}/timetables/{} --model campus",
            row["problem"], row["file"]
        ));
        for (column, value) in
            row.iter().filter(|(column, _)| !["file", "problem"].contains(&column.as_str()))
        {
            assert_eq!(checked[0][column], *value, "{}: {column}", row["file"]);
        }
    }
    assert_eq!(published.len(), 24);
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA, and itc2007 beside it"]
fn the_catalogue_has_the_twelve_instances_and_each_gets_a_timetable() {
    let (desk, data) = (Desk::new(), format!("--data {}", data().display()));
    assert!(desk.ok(&format!("data fetch campus {data}")).contains("12 files are in"));
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = [\"itc2007\"]\nsearches = [\"anneal\"]\nmoves = \
        2_000_000\nruns = 1\n",
    );
    desk.ok(&format!("run s.toml --db s.db {data}"));
    let runs = desk.table("runs --db s.db");
    assert!(runs.len() == 12 && runs.iter().all(|row| number(row, "cost") > 0.0));
    desk.ok("report --db s.db --out report");
}
