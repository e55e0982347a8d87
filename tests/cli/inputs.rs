//! People's own files, through the command line.

use crate::support::*;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Writes `plain.stu` again in every format and variation, and gives the files' names.
pub fn rewrite_in_every_form(desk: &Desk) -> Vec<String> {
    let mut names = Vec::new();
    for (name, flags) in [
        ("long.csv", ""),
        ("long.tsv", ""),
        ("long.xlsx", ""),
        ("wide.csv", "--wide"),
        ("wide.xlsx", "--wide"),
        ("torino.exm", ""),
        ("itc.exam", ""),
        ("again.stu", ""),
    ] {
        desk.ok(&format!("convert plain.stu {name} {flags} --slots 23"));
        names.push(name.replace(".exm", ".stu"));
    }
    let (long, wide) = (desk.read("long.csv"), desk.read("wide.csv"));
    let body = long.split_once('\n').unwrap().1;
    let each_row = |row: fn(&str, &str) -> String| {
        body.lines()
            .map(|line| line.split_once(',').unwrap())
            .map(|(student, exam)| row(student, exam) + "\n")
            .collect::<String>()
    };
    let registry = format!(
        "Name;Exam Code;Title;Student ID\n{}",
        each_row(|student, exam| format!("Müller, Zoë;{exam};\"Paper; {exam}\";{student}"))
    );
    let mut files: Vec<(String, Vec<u8>)> =
        vec![("windows-1252.csv".into(), registry.chars().map(|c| c as u8).collect())];
    let mut text =
        |name: &str, content: String| files.push((name.to_owned(), content.into_bytes()));
    text("registry.csv", registry);
    text("semicolons.csv", long.replace(',', ";"));
    text("pipes.txt", long.replace(',', "|"));
    text("declared.csv", format!("sep=;\n{}", long.replace(',', ";")));
    text("upper.CSV", format!("STUDENT_NO,MODULE\n{body}"));
    text("spaces.csv", long.replace(',', " ,\u{a0}").replace('\n', " \n "));
    text(
        "quoted.csv",
        format!(
            "\"student\",\"exam\"\n{}",
            each_row(|student, exam| format!("\"{student}\", \"{exam}\""))
        ),
    );
    text("empty-rows.csv", long.replace('\n', ",,\n,,\n\n"));
    text(
        "titled.csv",
        format!("Exam enrolments, spring\nStudent records office\n\n{long}Total,10632\n"),
    );
    text("repeated.csv", format!("{long}{long}"));
    text(
        "reversed.csv",
        format!("student,exam\n{}", body.lines().rev().collect::<Vec<_>>().join("\n")),
    );
    text("unpadded.csv", long.replacen(",00", ",", 500));
    text("table-3-2.tsv", wide.split_once('\n').unwrap().1.replace(',', "\t"));
    text("one-header.csv", format!("Student,Exams\n{}", wide.split_once('\n').unwrap().1));
    text(
        "lists.csv",
        wide.lines().skip(1).fold("student,exams\n".to_owned(), |all, line| {
            all + &line.replace(',', ";").replacen(';', ",", 1) + "\n"
        }),
    );
    for (name, content) in [
        ("long.csv", long.clone()),
        ("plain.stu", desk.read("plain.stu")),
        ("pairs.stu", desk.read("torino.stu")),
        ("itc.exam", desk.read("itc.exam")),
    ] {
        files.push((format!("bom-{name}"), format!("\u{feff}{content}").into()));
        files.push((format!("crlf-{name}"), content.replace('\n', "\r\n").into()));
        files.push((format!("cr-{name}"), content.replace('\n', "\r").into()));
        files.push((
            format!("title-{name}"),
            format!("Spring term 2026\n\n{}", content.replace('\n', " \n\n")).into(),
        ));
        files.push((
            format!("utf16le-{name}"),
            utf16(&format!("\u{feff}{content}"), u16::to_le_bytes),
        ));
        files.push((format!("utf16be-{name}"), utf16(&content, u16::to_be_bytes)));
    }
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write(0, 0, "Notes on this export").unwrap();
    let sheet = workbook
        .add_worksheet()
        .write(0, 0, "Enrolments")
        .unwrap()
        .write_row(2, 1, ["Course", "Candidate"])
        .unwrap();
    for (row, line) in (4..).zip(body.lines()) {
        let (student, exam) = line.split_once(',').unwrap();
        sheet
            .write_row(row, 1, [exam, &student[1..]].map(|cell| cell.parse::<u32>().unwrap()))
            .unwrap();
    }
    files.push(("numbers.xlsx".into(), workbook.save_to_buffer().unwrap()));
    files.iter().for_each(|(name, content)| desk.write(name, content));
    names.into_iter().chain(files.into_iter().map(|file| file.0)).collect()
}

/// `info` without the name, and the cost of WBD/ERR-LOW.
pub fn reading_of(desk: &Desk, name: &str) -> (Row, String) {
    let mut info = desk.table(&format!("info {name}")).remove(0);
    info.remove("problem");
    (
        info,
        desk.table(&format!("solve {name} --slots 23 --order WBD --value ERR-LOW"))[0]["cost"]
            .clone(),
    )
}

#[test]
fn every_form_of_a_file_gives_the_same_problem() {
    let desk = Desk::new();
    desk.ok("generate --exams 50 --students 150 --out plain.stu");
    let expected = reading_of(&desk, "plain.stu");
    for name in rewrite_in_every_form(&desk) {
        assert_eq!(reading_of(&desk, &name), expected, "{name}");
    }
    for name in ["torino.stu", "itc.exam"] {
        assert_eq!(desk.json(&format!("solve {name} --order WBD"))["slots"], 23);
    }
    desk.run("info itc.exam").logs("side constraints are ignored");
    desk.run("info windows-1252.csv").logs(
        "windows-1252 text separated by semicolons; students in `Student ID`, exams in `Exam Code`",
    );
    desk.run("solve long.csv").exits(2).logs("pass --slots");
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    let desk = Desk::new();
    for (content, cause, flags, exams) in [
        (
            "s1,a\ns1,b\ns2,a\n",
            "--student-column and --exam-column",
            "--student-column 1 --exam-column 2",
            2,
        ),
        (
            "Matrikel,Prüfung\n1,a\n1,b\n2,a\n",
            "--exam-column",
            "--student-column Matrikel --exam-column prüfung",
            2,
        ),
        (
            "student,course,module\n1,p,a\n1,q,b\n2,q,c\n2,r,a\n",
            "--exam-column course",
            "--exam-column module",
            3,
        ),
        ("Nom,Un,Deux\nx,a,b\ny,a,c\nz,b,c\n", "--header-row 1", "--header-row 1 --layout wide", 3),
        ("a,b,c\nb,c\na,c\na,d\n", "--layout exams", "--layout exams", 4),
        ("x,a;b\ny,a;c\n", "--separator", "--separator ; --layout exams", 4),
    ] {
        desk.write("f.csv", content);
        desk.run("info f.csv").exits(2).logs("f.csv").logs(cause);
        assert_eq!(
            number(&desk.table(&format!("info f.csv {flags}"))[0], "exams"),
            f64::from(exams),
            "{content}"
        );
    }
    desk.write(
        "s.toml",
        utf16(
            "\u{feff}[[grid]]\r\nproblems = 'f.csv'\r\nslots = 3\r\nseparator \
        = ';'\r\nlayout = 'exams'\r\n",
            u16::to_le_bytes,
        ),
    );
    desk.ok("run s.toml");
}

#[test]
fn a_faulty_file_is_refused_with_its_line() {
    let desk = Desk::new();
    desk.write("sized.crs", "1 1\n2 5\n");
    for (name, content, message) in [
        ("a.stu", "1 2\n\n3 4x\n", "a.stu: line 3: `4x` is not an exam number"),
        ("a.stu", "s1 1\ns2 2\ns3\n", "line 3: expected a student and an exam"),
        ("a.stu", "\n \n", "the file is empty"),
        ("sized.stu", "1 2\n", "sized.crs: line 2: exam 2 has 5 students here, but 1"),
        ("a.csv", "student,exam,note\n1,a,\"oops\n1,b,\n2,a,\n", "line 2: a quote opens here"),
        ("a.csv", "student,exam\n1,a\n\n,b\n", "line 4: there is an exam but no student"),
        (
            "a.csv",
            "student,exam\n1,a\n1,b\n2;a\n",
            "line 4: `2;a` is not separated like the header",
        ),
        ("a.csv", "student,exam,room\n1,a,r\nSmith, J,b,r\n", "line 3: 4 cells under 3 headers"),
        ("a.csv", "student,exam\n1.23E+11,a\n", "line 2: column 1 holds `1.23E+11`"),
        ("a.csv", "student,exam\n1,a\0\n", "line 2: not UTF-8 text"),
        (
            "a.exam",
            "[Exams:3]\n60, 1\n[Periods:2]\n",
            "line 1: 3 exams are announced, but 1 follow",
        ),
        ("a.xlsx", "PK\u{3}\u{4}nonsense", "not a readable .xlsx workbook"),
    ] {
        desk.write(name, content);
        desk.run(&format!("info {name}")).exits(2).logs(message);
    }
}

#[test]
fn a_limit_is_a_quick_refusal() {
    let desk = Desk::new();
    // Windows reserves the space for a file that was never written to.
    let length = if cfg!(windows) { 513 << 20 } else { 1 << 40 };
    std::fs::File::create(desk.path("huge.csv")).unwrap().set_len(length).unwrap();
    desk.run("info huge.csv").exits(2).logs("the limit of 512 MiB");
    desk.write("busy.stu", (0..2000).map(|exam| format!("{exam} ")).collect::<String>());
    desk.run("info busy.stu").exits(2).logs("more than 1024 exams for one student");
    desk.run("generate --exams 999999999999 --out x.stu").exits(2).logs("more than 200000 exams");
    desk.run("solve busy.stu --slots 1025").exits(2).logs("from 1 to 1024");
}

#[test]
fn timetables_keep_the_codes_as_typed_and_read_back() {
    let desk = Desk::new();
    desk.write("f.csv", "student,exam\n1,007\n1,\"Law, Part 1\"\n2,007\n2,Física\n3,# 9\n3,-x\n");
    let cost = desk.json(
        "solve f.csv --slots 4 --order WBD --out t.sol --out t.csv --out t.xlsx --out t.html",
    )["cost"]
        .clone();
    for name in ["t.sol", "t.csv", "t.xlsx"] {
        assert_eq!(desk.json(&format!("check f.csv {name} --slots 4"))["cost"], cost, "{name}");
    }
    assert!(
        ["007 ", "Law, Part 1 ", "Física "]
            .iter()
            .all(|code| desk.read("t.sol").contains(code) && desk.read("t.html").contains(code))
    );
    desk.run("solve f.csv --slots 4 --order WBD --out f.csv")
        .exits(2)
        .logs("the problem's own file");
}

#[test]
fn check_names_the_exams_at_fault() {
    let desk = Desk::new();
    desk.write("t.tsv", TABLE_3_2);
    desk.write(
        "good.sol",
        "Spring timetable\r\nexam slot\r\nPC 1\r\nCS\t4\r\nMA 5\r\n\r\n SS \
        2\r\nPY 2\r\nEN 5\r\nEN 5",
    );
    desk.run("check t.tsv good.sol --slots 5").exits(1).logs("--first-slot 1");
    assert_eq!(
        desk.json("check t.tsv good.sol --slots 5 --first-slot 1 --weights 2,1")["cost"],
        22
    );
    desk.write("bad.sol", "PC 0\nCS 0\nMA 9\nSS -1\nPY 2\n");
    let verdict = desk.run("check t.tsv bad.sol --slots 5").exits(1).out;
    assert!(
        ["clash: CS and PC", "missing: EN", "outside: MA", "outside: SS"]
            .iter()
            .all(|fault| verdict.contains(fault)),
        "{verdict}"
    );
    for (content, message) in [
        ("PC 0\nXX 1\n", "line 2: the problem has no exam `XX`"),
        ("PC 0\nPC 1\n", "line 2: exam PC is in slot 1 here"),
        ("PC one\n", "not a slot"),
    ] {
        desk.write("bad.sol", content);
        desk.run("check t.tsv bad.sol --slots 5").exits(2).logs(message);
    }
}

#[test]
#[ignore = "needs toulbar2"]
fn tools_toulbar2_proves_the_same_optimum() {
    let desk = Desk::new();
    for (seed, slots, weights) in
        [(1, 6, "16,8,4,2,1"), (2, 8, "16,8,4,2,1"), (3, 6, "3,1,5"), (4, 6, "2,1")]
    {
        desk.ok(&format!("generate --exams 9 --students 14 --load 3 --seed {seed} --out p.stu"));
        desk.ok(&format!("convert p.stu p.wcsp --slots {slots} --weights {weights}"));
        let ours = desk
            .json(&format!("solve p.stu --slots {slots} --weights {weights} --search complete"));
        assert!(ours["proved"] == true && ours["cost"].as_u64() > Some(0));
        assert!(
            desk.shell("toulbar2 p.wcsp")
                .exits(0)
                .out
                .contains(&format!("Optimum: {} ", ours["cost"]))
        );
    }
}
