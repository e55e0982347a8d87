//! A university as the rows of an export.

use std::collections::BTreeSet;

use crate::dice::Dice;
use crate::university::{Exam, Student, University};

pub type Rows = Vec<Vec<String>>;

/// A column's name in failures, and how its values are made.
type Fact<T> = (&'static str, fn(&T) -> String);
type Extra = (&'static str, fn(&mut Dice) -> String);

pub struct Export {
    pub sheets: Vec<(String, Rows)>,
    /// The ways in which a right reading could name the exams.
    pub names: Vec<Vec<String>>,
    pub shapes: Vec<&'static str>,
}

impl Export {
    pub fn sample(&self) -> String {
        let line = |row: &Vec<String>| format!("    {}\n", row[..row.len().min(12)].join(" | "));
        self.sheets[0].1.iter().take(5).map(line).collect()
    }
}

struct Exporter<'a> {
    university: &'a University,
    dice: &'a mut Dice,
    shapes: Vec<&'static str>,
    varies_ids: bool,
    varies_codes: bool,
}

pub fn any(university: &University, dice: &mut Dice) -> Export {
    let mut it =
        Exporter { university, dice, shapes: Vec::new(), varies_ids: false, varies_codes: false };
    it.varies_ids = it.has("respelt ids", 15);
    it.varies_codes = it.has("respelt codes", 15);
    let name = |of: fn(&Exam) -> &String| university.exams.iter().map(of).cloned().collect();
    let mut names: Vec<Vec<String>> = vec![name(|exam| &exam.code), name(|exam| &exam.title)];
    // Where no two subjects share a number, it alone names an exam.
    names.push(name(|exam| exam.parts.as_ref().map_or(&exam.code, |[_, number]| number)));
    names.retain(|names| names.iter().collect::<BTreeSet<_>>().len() == names.len());
    let mut rows = match it.dice.below(20) {
        0..=6 => it.long(),
        7 => it.grouped(),
        8..=9 => it.wide(),
        10..=11 => it.exams_in_a_cell(),
        12..=14 => it.marks(),
        15 => {
            names = vec![(1..=university.exams.len()).map(|exam| exam.to_string()).collect()];
            return Export {
                sheets: vec![("Data".into(), it.bare_matrix())],
                names,
                shapes: it.shapes,
            };
        }
        16 => it.row_per_exam(),
        17 => it.column_per_exam(),
        18 => it.students_in_a_cell(),
        _ => return Export { sheets: it.sheet_per_exam(), names, shapes: it.shapes },
    };
    if it.has("title", 15) {
        rows.splice(0..0, [vec![it.dice.words(3).join(" ") + " 2027"], Vec::new()]);
    }
    Export { sheets: vec![("Data".into(), rows)], names, shapes: it.shapes }
}

/// The same id or code as someone else would type it.
fn respelt(text: &str) -> String {
    match text.find(|c: char| c.is_ascii_digit()) {
        _ if text.bytes().all(|byte| byte.is_ascii_digit()) => format!("00{text}"),
        Some(4) => format!("{} {}", &text[..4], &text[4..]),
        _ => text.to_lowercase(),
    }
}

fn transposed(columns: Rows) -> Rows {
    let depth = columns.iter().map(Vec::len).max().unwrap();
    let cell = |column: &Vec<String>, row: usize| column.get(row).cloned().unwrap_or_default();
    (0..depth).map(|row| columns.iter().map(|column| cell(column, row)).collect()).collect()
}

impl Exporter<'_> {
    fn has(&mut self, shape: &'static str, percent: usize) -> bool {
        let has = self.dice.percent(percent);
        self.shapes.extend(has.then_some(shape));
        has
    }

    fn id(&mut self, student: &Student) -> String {
        let varies = self.varies_ids && self.dice.percent(10);
        if varies { respelt(&student.id) } else { student.id.clone() }
    }

    fn code(&mut self, exam: usize) -> String {
        let code = &self.university.exams[exam].code;
        if self.varies_codes && self.dice.percent(10) { respelt(code) } else { code.clone() }
    }

    fn headed(&mut self, mut rows: Rows) -> Rows {
        if !self.has("no header", 10) {
            rows.insert(0, self.dice.words(rows.iter().map(Vec::len).max().unwrap()));
        }
        rows
    }

    /// Columns with a value for each of these students.
    fn about_students(&mut self, students: &[&Student]) -> Rows {
        let mut columns = vec![students.iter().map(|student| self.id(student)).collect()];
        let facts: [Fact<Student>; 3] = [
            ("name", |student| student.name.clone()),
            ("programme", |student| student.programme.clone()),
            ("year", |student| student.year.to_string()),
        ];
        for ((shape, fact), percent) in facts.into_iter().zip([50, 25, 15]) {
            if self.has(shape, percent) {
                columns.push(students.iter().map(|student| fact(student)).collect());
            }
        }
        if columns.len() > 1 && self.dice.percent(25) {
            columns.swap(0, 1);
        }
        columns
    }

    fn numbered(&mut self, mut columns: Rows) -> Rows {
        if self.has("row number", 20) {
            columns.insert(0, (1..=columns[0].len()).map(|row| row.to_string()).collect());
        }
        columns
    }

    fn about_exams(&mut self, exams: &[usize]) -> Rows {
        let all = &self.university.exams;
        let mut columns = if all[0].parts.is_some() && self.has("subject and number", 20) {
            let part = |part: usize| {
                exams.iter().map(|&exam| all[exam].parts.as_ref().unwrap()[part].clone()).collect()
            };
            vec![part(0), part(1)]
        } else {
            vec![exams.iter().map(|&exam| self.code(exam)).collect()]
        };
        let facts: [Fact<Exam>; 3] = [
            ("exam title", |exam| exam.title.clone()),
            ("lecturer", |exam| exam.lecturer.clone()),
            ("credits", |exam| exam.credits.to_string()),
        ];
        for ((shape, fact), percent) in facts.into_iter().zip([35, 15, 15]) {
            if self.has(shape, percent) {
                columns.push(exams.iter().map(|&exam| fact(&all[exam])).collect());
            }
        }
        columns
    }

    fn long(&mut self) -> Rows {
        self.shapes.push("long");
        let (students, exams) = (&self.university.students, self.university.exams.len());
        // The third value says whether the row counts.
        let mut pairs: Vec<(&Student, usize, bool)> = students
            .iter()
            .flat_map(|student| student.exams.iter().map(move |&exam| (student, exam, true)))
            .collect();
        let values = match () {
            _ if self.has("dropped rows", 5) => Some(["Dropped", "Enrolled"]),
            _ if self.has("two terms", 5) => Some(["2026-2", "2027-1"]),
            _ => None,
        };
        for student in students.iter().step_by(3).filter(|_| values.is_some()) {
            pairs.push((student, self.dice.below(exams), false));
        }
        match self.dice.below(4) {
            0 => pairs.sort_by_key(|pair| pair.1),
            1 => self.dice.shuffle(&mut pairs),
            _ => {}
        }
        let mut blocks = vec![
            self.about_students(&pairs.iter().map(|pair| pair.0).collect::<Vec<_>>()),
            self.about_exams(&pairs.iter().map(|pair| pair.1).collect::<Vec<_>>()),
        ];
        if let Some(values) = values {
            blocks
                .push(vec![pairs.iter().map(|it| values[usize::from(it.2)].to_owned()).collect()]);
        }
        let extras: [Extra; 5] = [
            ("kind", |_| "Final".to_owned()),
            ("grade", |dice| dice.pick(&["A", "B+", "B", "C", "D", "F"]).to_owned()),
            ("score", |dice| dice.below(101).to_string()),
            ("date", |dice| format!("2026-09-{:02}", 1 + dice.below(28))),
            ("section", |dice| format!("0{}", 1 + dice.below(3))),
        ];
        for (shape, value) in extras {
            if self.has(shape, 10) {
                blocks.push(vec![pairs.iter().map(|_| value(self.dice)).collect()]);
            }
        }
        if self.dice.percent(50) {
            self.dice.shuffle(&mut blocks);
        }
        let columns = self.numbered(blocks.concat());
        self.headed(transposed(columns))
    }

    fn grouped(&mut self) -> Rows {
        self.shapes.push("an id on a group's first row");
        let (has_name, mut rows) = (self.has("name", 50), Vec::new());
        for student in &self.university.students {
            for (place, &exam) in student.exams.iter().enumerate() {
                let once = |text: &String| if place == 0 { text.clone() } else { String::new() };
                let name = has_name.then(|| once(&student.name));
                rows.push(
                    [once(&student.id)].into_iter().chain(name).chain([self.code(exam)]).collect(),
                );
            }
        }
        self.headed(rows)
    }

    fn student_rows(&mut self) -> Rows {
        let columns = self.about_students(&self.university.students.iter().collect::<Vec<_>>());
        transposed(self.numbered(columns))
    }

    fn wide(&mut self) -> Rows {
        self.shapes.push("wide");
        let (students, mut rows) = (&self.university.students, self.student_rows());
        let width = rows[0].len() + students.iter().map(|it| it.exams.len()).max().unwrap();
        let padding = self.dice.pick(&["", "", "-", "N/A", "None"]);
        for (row, student) in rows.iter_mut().zip(students) {
            row.extend(student.exams.iter().map(|&exam| self.code(exam)));
            row.resize(width, padding.to_owned());
        }
        self.headed(rows)
    }

    fn list_style(&mut self) -> impl Fn(Vec<String>) -> String + use<> {
        let style = self.dice.pick(&[", ", ",", ";", "; ", "|", "\n", "printed"]);
        move |items| match style {
            "printed" => format!("['{}']", items.join("', '")),
            separator => items.join(separator),
        }
    }

    fn exams_in_a_cell(&mut self) -> Rows {
        self.shapes.push("exams in a cell");
        let (list, mut rows) = (self.list_style(), self.student_rows());
        for (row, student) in rows.iter_mut().zip(&self.university.students) {
            row.push(list(student.exams.iter().map(|&exam| self.code(exam)).collect()));
        }
        self.headed(rows)
    }

    fn marks(&mut self) -> Rows {
        self.shapes.push("marks");
        let (exams, mut rows) = (&self.university.exams, self.student_rows());
        let mut header = self.dice.words(rows[0].len());
        header.extend(exams.iter().map(|exam| exam.code.clone()));
        let styles = [["", "x"], ["", "X"], ["0", "1"], ["", "1"], ["0.0", "1.0"], ["N", "Y"]];
        let marks = self.dice.pick(&styles);
        let (has_total, has_remark) = (self.has("total", 30), self.has("remark", 30));
        for (row, student) in rows.iter_mut().zip(&self.university.students) {
            let mark = |exam| marks[usize::from(student.exams.contains(&exam))].to_owned();
            row.extend((0..exams.len()).map(mark));
            row.extend(has_total.then(|| student.exams.len().to_string()));
            row.extend(has_remark.then(|| self.dice.pick(&["", "", "seen", "late entry"]).into()));
        }
        if self.has("stray mark", 10) {
            let exam =
                (0..).find(|exam| !self.university.students[7].exams.contains(exam)).unwrap();
            rows[7][header.len() - exams.len() + exam] = "?".to_owned();
        }
        header.extend(self.dice.words(usize::from(has_total) + usize::from(has_remark)));
        rows.insert(0, header);
        rows
    }

    fn bare_matrix(&mut self) -> Rows {
        self.shapes.push("bare matrix");
        let row = |student: &Student| {
            let exams = 0..self.university.exams.len();
            exams.map(|exam| u8::from(student.exams.contains(&exam)).to_string()).collect()
        };
        self.university.students.iter().map(row).collect()
    }

    fn rosters(&mut self) -> Rows {
        let rosters = self.university.rosters();
        let ids = |roster: Vec<&Student>| roster.iter().map(|student| self.id(student)).collect();
        rosters.into_iter().map(ids).collect()
    }

    fn row_per_exam(&mut self) -> Rows {
        self.shapes.push("a row an exam");
        let has_title = self.has("exam title", 30);
        let row = |(exam, ids): (&Exam, Vec<String>)| {
            let title = has_title.then(|| exam.title.clone());
            [exam.code.clone()].into_iter().chain(title).chain(ids).collect()
        };
        let mut rows: Rows = self.university.exams.iter().zip(self.rosters()).map(row).collect();
        if self.has("header", 50) {
            rows.insert(0, self.dice.words(2 + usize::from(has_title)));
        }
        rows
    }

    fn column_per_exam(&mut self) -> Rows {
        self.shapes.push("a column an exam");
        let column = |(exam, ids): (&Exam, Vec<String>)| [vec![exam.code.clone()], ids].concat();
        transposed(self.university.exams.iter().zip(self.rosters()).map(column).collect())
    }

    fn students_in_a_cell(&mut self) -> Rows {
        self.shapes.push("students in a cell");
        let mut columns = self.about_exams(&(0..self.university.exams.len()).collect::<Vec<_>>());
        let rosters = self.rosters();
        if self.has("size", 30) {
            columns.push(rosters.iter().map(|ids| ids.len().to_string()).collect());
        }
        columns.push(rosters.into_iter().map(self.list_style()).collect());
        self.headed(transposed(columns))
    }

    fn sheet_per_exam(&mut self) -> Vec<(String, Rows)> {
        self.shapes.push("a sheet an exam");
        let (is_numbered, has_name) = (self.has("row number", 30), self.has("name", 60));
        let header = self.dice.words(1 + usize::from(is_numbered) + usize::from(has_name));
        let mut sheets = Vec::new();
        for (exam, roster) in self.university.exams.iter().zip(self.university.rosters()) {
            let mut rows = vec![header.clone()];
            for (number, student) in (1..).zip(roster) {
                let number = is_numbered.then(|| format!("{number}"));
                let name = has_name.then(|| student.name.clone());
                rows.push(number.into_iter().chain([self.id(student)]).chain(name).collect());
            }
            sheets.push((exam.code.clone(), rows));
        }
        sheets
    }
}
