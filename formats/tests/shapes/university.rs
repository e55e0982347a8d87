//! Students and exams, with all that a registry knows of them.

use slotfarm_solver::generate::Shape;

use crate::dice::Dice;

pub struct Student {
    pub id: String,
    /// Some students share one.
    pub name: String,
    pub programme: String,
    pub year: usize,
    pub exams: Vec<usize>,
}

pub struct Exam {
    pub code: String,
    /// The subject and the number, where the code has them.
    pub parts: Option<[String; 2]>,
    /// Some exams share one.
    pub title: String,
    pub lecturer: String,
    pub credits: usize,
}

pub struct University {
    pub students: Vec<Student>,
    pub exams: Vec<Exam>,
}

impl University {
    pub fn new(dice: &mut Dice) -> Self {
        let exams = 20 + dice.below(100);
        let students = exams * (3 + dice.below(8));
        let shape = Shape { students, load: 3 + dice.below(5), ..Shape::with_exams(exams) };
        let enrolments = shape.generate(dice.below(1 << 30) as u64).unwrap();
        let (given, family) = (dice.words(60), dice.words(students));
        let programmes: Vec<String> =
            (0..3 + dice.below(12)).map(|_| format!("BSc {}", dice.word())).collect();
        let surname_first = dice.percent(30);
        let ids = student_ids(students, dice);
        let student = |(id, exams): (String, &[slotfarm_solver::Exam])| {
            let (given, family) = (dice.pick(&given), dice.pick(&family));
            Student {
                id,
                name: if surname_first {
                    format!("{family}, {given}")
                } else {
                    given + " " + &family
                },
                programme: dice.pick(&programmes),
                year: 1 + dice.below(4),
                exams: exams.iter().map(|exam| exam.index()).collect(),
            }
        };
        let students = ids.into_iter().zip(enrolments.students()).map(student).collect();
        Self { students, exams: make_exams(exams, dice) }
    }

    /// Each exam's students.
    pub fn rosters(&self) -> Vec<Vec<&Student>> {
        let mut rosters = vec![Vec::new(); self.exams.len()];
        for student in &self.students {
            student.exams.iter().for_each(|&exam| rosters[exam].push(student));
        }
        rosters
    }
}

fn student_ids(count: usize, dice: &mut Dice) -> Vec<String> {
    match dice.below(9) {
        0 => (1..=count).map(|number| number.to_string()).collect(),
        1 => (1..=count).map(|number| format!("S{number:03}")).collect(),
        2 => (0..count).map(|number| (1001 + number).to_string()).collect(),
        3 => dice.distinct(count, |dice| format!("{:08}", dice.below(9_000_000))),
        4 => dice.distinct(count, |dice| format!("AB{}", 100_000 + dice.below(900_000))),
        5 => dice.distinct(count, |dice| {
            let school = dice.pick(&["CS", "EE", "ME"]);
            format!("{}/{school}/{:03}", 2021 + dice.below(4), dice.below(1000))
        }),
        6 => {
            dice.distinct(count, |dice| format!("{}K-{:04}", 21 + dice.below(4), dice.below(5000)))
        }
        7 => dice.distinct(count, |dice| format!("{}@example.org", dice.word().to_lowercase())),
        _ => dice.distinct(count, |dice| (20_210_000 + dice.below(40_000)).to_string()),
    }
}

fn make_exams(count: usize, dice: &mut Dice) -> Vec<Exam> {
    let subjects = dice.distinct(count / 8 + 1, |dice| dice.word()[..4].to_uppercase());
    let (style, digits) = (dice.below(10), dice.pick(&[0, 4, 4]));
    let codes = dice.distinct(count, |dice| match style {
        0 => format!("{:digits$}", 1 + dice.below(500)).replace(' ', "0"),
        1 => (30_000 + dice.below(9000)).to_string(),
        2 => format!("18{}{}", &dice.pick(&subjects)[..2], 11 + dice.below(80)),
        _ => {
            let gap = ["", "", "", "", "", "", "", " ", " ", "-"][style];
            let number = 100 * (1 + dice.below(4)) + dice.below(12);
            format!("{}{gap}{number}", dice.pick(&subjects))
        }
    });
    let (lecturers, seminar) = (dice.words(count / 2), dice.word());
    let has_shared_titles = dice.percent(50);
    let exam = |code: String| Exam {
        parts: (style > 2).then(|| [code[..4].to_owned(), code[code.len() - 3..].to_owned()]),
        code,
        title: match dice.below(20) {
            0 if has_shared_titles => seminar.clone(),
            1..=3 => format!("{} {}", dice.words(2).join(" "), 1 + dice.below(3)),
            _ => dice.words(2).join(" "),
        },
        lecturer: format!("Dr {}", dice.pick(&lecturers)),
        credits: dice.pick(&[5, 10, 15, 20]),
    };
    codes.into_iter().map(exam).collect()
}
