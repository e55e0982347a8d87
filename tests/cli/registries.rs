//! The shapes in which registries export enrolments: each is read right, or the program asks.

use rust_xlsxwriter::{Format, Workbook};

use crate::support::*;

fn registry_desk() -> (Desk, Vec<String>) {
    let (desk, mut names) = (Desk::new(), Vec::new());
    for file in std::fs::read_dir(format!("{REPOSITORY}/tests/fixtures/registry")).unwrap() {
        let file = file.unwrap();
        names.push(file.file_name().into_string().unwrap());
        desk.write(&names[names.len() - 1], std::fs::read(file.path()).unwrap());
    }
    names.sort();
    (desk, names)
}

/// Each student's exams, as `convert` wrote them.
fn students(desk: &Desk, name: &str) -> Vec<String> {
    let exams = |line: &str| line.split_once(',').unwrap().1.trim_end_matches(',').to_owned();
    let mut students: Vec<String> = desk.read(name).lines().skip(1).map(exams).collect();
    students.sort();
    students
}

fn printed_commands(log: &str) -> Vec<&str> {
    log.lines().map(str::trim).filter(|line| line.contains("slotfarm ")).collect()
}

#[test]
#[cfg(target_os = "linux")]
fn every_sample_is_read_right_or_by_the_first_printed_command() {
    let (desk, names) = registry_desk();
    desk.ok("convert reference.csv expected.csv --wide");
    let (expected, mut asked) = (students(&desk, "expected.csv"), Vec::new());
    for name in names.iter().filter(|name| !name.starts_with("timetable")) {
        let flag = if name == "split-sections.csv" { "--join-sections" } else { "" };
        let run = desk.run(&format!("convert {name} read.csv --wide {flag}"));
        if run.code != Some(0) {
            let log = run.exits(2).log;
            for command in printed_commands(&log).iter().rev() {
                desk.shell(command).exits(0);
            }
            asked.push(name.as_str());
        }
        let mut read = students(&desk, "read.csv");
        if name == "refused-bare-matrix.csv" {
            let codes = ["CHEM210", "HIST101", "MATH101", "MATH220", "PHYS101"];
            let code = |number: &str| codes[number.parse::<usize>().unwrap() - 1];
            read = read
                .iter()
                .map(|it| it.split(',').map(code).collect::<Vec<_>>().join(","))
                .collect();
        }
        assert_eq!(read, expected, "{name}");
        std::fs::remove_file(desk.path("read.csv")).unwrap();
    }
    assert_eq!(asked, ["extra-status.csv", "extra-term.csv", "marks-stray.csv"]);
}

#[test]
fn what_is_joined_or_left_out_is_said() {
    let (desk, _) = registry_desk();
    desk.run("info split-sections.csv").exits(0).logs("8 exams").logs("--join-sections makes 5");
    desk.run("info split-zeros.csv").exits(0).logs("`1001` and `001001`");
    desk.run("info split-student-case.csv --exact-codes").exits(0).logs("8 students");
    desk.run("info extra-placeholder.csv").exits(0).logs("`-` taken as empty: 6");
    desk.run("info marks-stray.csv").exits(2).logs("line 7: `?` under `MATH101`");
    desk.run("info extra-status.csv --where Status!=Droped").exits(2).logs("Dropped");
    desk.run("info timetable-day-slot.csv").exits(2);
    let explained = desk.ok("info extra-status.csv --where Status=Enrolled --explain");
    for line in [
        "`Student ID`: students",
        "`Status`: not used",
        "1001: MATH101, PHYS101, CHEM210",
        "line 14: --where leaves it out",
    ] {
        assert!(explained.contains(line), "{line} in {explained}");
    }
}

#[test]
fn a_sweep_is_advised_in_keys_that_work() {
    let (desk, _) = registry_desk();
    let sweep = "[[grid]]\nproblems = 'extra-status.csv'\nslots = 6\norders = 'WBD'\n";
    desk.write("s.toml", sweep);
    let log = desk.run("run s.toml").exits(2).log;
    let key = log.lines().map(str::trim).find(|line| line.starts_with("where = ")).unwrap();
    desk.write("s.toml", format!("{sweep}{key}\njoin_sections = true\n"));
    desk.run("run s.toml").exits(0).logs("5 exams, 6 students, 12 enrolments");
}

#[test]
fn a_timetable_may_have_days_and_a_total() {
    let (desk, _) = registry_desk();
    let check = |name: &str| desk.json(&format!("check reference.csv {name} --slots 6"));
    assert_eq!(check("timetable-day-slot.csv")["cost"], 42);
    desk.write("total.csv", desk.read("timetable-day-slot.csv") + "Total,12,,\n");
    assert_eq!(check("total.csv")["cost"], 42);
    desk.write("typo.sol", "CHEM201 0\nHIST101 1\nMATH101 2\nMATH220 4\nPHYS101 5\n");
    desk.run("check reference.csv typo.sol --slots 6").exits(2).logs("no exam `CHEM201`");
}

#[test]
#[cfg(target_os = "linux")]
fn a_workbook_gives_codes_as_it_shows_them_and_its_sheets_together() {
    let (desk, mut workbook) = (Desk::new(), Workbook::new());
    let padded = Format::new().set_num_format("0000");
    for (name, first) in [("North", 1001), ("South", 2001)] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        sheet.write_row(0, 0, ["Student", "Exam"]).unwrap();
        for (row, (student, exam)) in (1..).zip([(first, 7), (first, 12), (first + 1, 7)]) {
            sheet.write(row, 0, student).unwrap().write_with_format(row, 1, exam, &padded).unwrap();
        }
    }
    workbook.save(desk.path("w.xlsx")).unwrap();
    let log = desk.run("convert w.xlsx w.csv --wide").exits(2).logs("--sheet North").log;
    desk.shell(printed_commands(&log)[0]).exits(0);
    assert_eq!(students(&desk, "w.csv"), ["0007", "0007", "0007,0012", "0007,0012"]);

    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Student", "Exam"]).unwrap().write_row(1, 0, ["1", "A1"]).unwrap();
    let formula = rust_xlsxwriter::Formula::new("=UPPER(B2)");
    sheet.write(2, 0, "2").unwrap().write(2, 1, formula).unwrap();
    workbook.save(desk.path("f.xlsx")).unwrap();
    desk.run("info f.xlsx").exits(2).logs("line 3").logs("no saved value");
}

#[test]
fn the_uncapacitated_benchmark_is_read_and_checked() {
    let desk = Desk::new();
    let file = "3 2 4\n1 2\n2 1\n34 1\ns1 1\ns1 34\ns2 1\ns2 2\n";
    desk.write("d.in", file);
    desk.run("solve d.in --order WBD").exits(0).logs("3 exams, 2 students, 4 enrolments; 4 slots");
    desk.write("d.in", file.replace("s2 2\n", ""));
    desk.run("info d.in").exits(2).logs("line 3: exam 2 has 1 students here, but 0");
}

#[test]
#[cfg(target_os = "linux")]
fn rows_and_cells_that_are_no_enrolments_are_never_counted() {
    let (desk, _) = registry_desk();
    let plain = desk.read("headers-abbreviated.csv");
    let with_column = |title: &str, usual: &str, odd: &str| {
        let rows: String = plain.lines().skip(1).map(|row| format!("{row},{usual}\n")).collect();
        format!("student,exam,{title}\n{rows}1006,LAW100,{odd}\n")
    };
    let lists = "Student,Regular,Resits\n1001,\"MATH101,PHYS101\",CHEM210\n\
        1002,\"MATH101,MATH220\",\n\
        1003,\"PHYS101,CHEM210\",\n1004,MATH220,HIST101\n1005,\"HIST101,MATH101\",\n\
        1006,CHEM210,\n";
    for (content, asks) in [
        (with_column("Dropped", "", "Y"), true),
        (with_column("Drop date", "", "2027-02-01"), true),
        (with_column("is_active", "1", "0"), true),
        (with_column("Grade", "", "W"), true),
        (with_column("role", "student", "teacher"), true),
        (with_column("STRM", "2271", "2267"), true),
        (format!("{plain}Gesamt,12\n"), false),
        (format!("{plain}Printed by,registry\nPage 1 of 1,\n"), false),
        (format!("{plain}1006 Count,1\n"), false),
        (desk.read("extra-placeholder.csv").replace('-', "0"), false),
        (desk.read("extra-placeholder.csv").replace('-', "NA"), false),
        (lists.to_owned(), false),
    ] {
        desk.write("f.csv", &content);
        let mut run = desk.run("info f.csv");
        assert_eq!(run.code, Some(if asks { 2 } else { 0 }), "{content}{}", run.log);
        if asks {
            run = desk.shell(printed_commands(&run.log)[0]);
        }
        run.exits(0).logs("5 exams, 6 students, 12 enrolments");
    }
    desk.write(
        "f.csv",
        "Class,Roll No,Subject\nCS,1,A1\nCS,1,B2\nCS,2,A1\nEE,1,A1\nEE,1,C3\nEE,2,B2\n",
    );
    desk.run("info f.csv --exam-column Subject").exits(2).logs("3 exams, 4 students");
}

#[test]
fn days_may_be_date_cells_but_not_weekdays_of_two_weeks() {
    let ((desk, _), mut workbook) = (registry_desk(), Workbook::new());
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Exam", "Slot", "Date"]).unwrap();
    let (mut named, date) = ("Exam,Slot,Day\n".to_owned(), Format::new().set_num_format("d mmm"));
    for (line, row) in (1..).zip(rows(&desk.read("timetable-day-slot.csv"))) {
        let (exam, slot, day) = (&row["Course Code"], &row["Slot"], number(&row, "Day"));
        sheet.write_row(line, 0, [exam, slot]).unwrap();
        sheet.write_with_format(line, 2, 46_500.0 + day, &date).unwrap();
        named += &format!("{exam},{slot},{}\n", ["Thu", "Fri", "Mon"][day as usize - 1]);
    }
    workbook.save(desk.path("t.xlsx")).unwrap();
    assert_eq!(desk.json("check reference.csv t.xlsx --slots 6")["cost"], 42);
    desk.write("t.csv", named);
    desk.run("check reference.csv t.csv --slots 6").exits(2).logs("line 5").logs("next week");
}

#[test]
fn a_dropped_row_far_down_a_large_table_is_seen() {
    let desk = Desk::new();
    let row = |n: usize| format!("{},Person {0},EX{},note {n}\n", 100_000 + n / 3, 100 + n % 50);
    let rows: String = (0..42_000).map(row).collect();
    desk.write("f.csv", format!("Student ID,Name,Course,Remark\n{rows}7,Late,EX100,Dropped\n"));
    desk.run("info f.csv")
        .exits(2)
        .logs("14000 students, 42000 enrolments")
        .logs("Remark!=Dropped");
}

#[test]
fn an_odd_student_of_an_odd_exam_is_no_footer_if_others_sit_that_exam() {
    let desk = Desk::new();
    let usual: String = (1..9).map(|it| format!("{it}01,MA10{}\n{it}01,CS101\n", it % 3)).collect();
    desk.write(
        "e.csv",
        format!("student,exam\n{usual}101,Thesis\nGuest,Thesis\nPrinted by,admin\n"),
    );
    let read = &desk.table("info e.csv")[0];
    assert_eq!([number(read, "students"), number(read, "exams")], [9.0, 5.0]);
}
