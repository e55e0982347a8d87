//! Generated universities in random combinations of the shapes that registries export, under
//! made-up headers. Each is read right or refused, and a refusal offers the right reading.

mod dice;
mod exports;
mod files;
mod university;

use std::path::Path;

use dice::Dice;
use slotfarm_formats::ReadOptions;
use slotfarm_formats::enrolments::{self, Loaded, Settings};
use slotfarm_solver::code_key;
use university::University;

/// Each student's exams, in an order and spelling that no layout changes.
fn canonical<'a>(students: impl Iterator<Item = Vec<&'a str>>) -> Vec<Vec<String>> {
    let plain = |code: &str| {
        code_key(code).to_uppercase().chars().filter(char::is_ascii_alphanumeric).collect()
    };
    let mut students: Vec<Vec<String>> =
        students.map(|exams| exams.into_iter().map(plain).collect()).collect();
    students.iter_mut().for_each(|exams| exams.sort());
    students.sort();
    students
}

/// The exams may go by any of their names in the file.
fn is_right(loaded: &Loaded, university: &University, names: &[Vec<String>]) -> bool {
    let codes = loaded.enrolments.codes();
    let read = loaded.enrolments.students();
    let read =
        canonical(read.map(|exams| exams.iter().map(|exam| &*codes[exam.index()]).collect()));
    names.iter().any(|names| {
        let students = university.students.iter();
        read == canonical(students.map(|it| it.exams.iter().map(|&exam| &*names[exam]).collect()))
    })
}

fn read_with(path: &Path, settings: &Settings) -> Loaded {
    let mut options = ReadOptions::default();
    settings.iter().for_each(|(key, value)| options.set(key, value).unwrap());
    enrolments::read(path, &options).unwrap()
}

/// `SHAPES=1000..3000` tries other seeds.
fn seeds() -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("SHAPES") else { return 0..200 };
    let (from, to) = range.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

#[test]
fn a_file_is_read_right_or_refused_with_the_right_advice() {
    let folder = tempfile::tempdir().unwrap();
    let (mut right, mut faults) = (0, Vec::new());
    for seed in seeds() {
        let mut dice = Dice::new(seed);
        let university = University::new(&mut dice);
        let export = exports::any(&university, &mut dice);
        let path = files::write(folder.path(), &export.sheets, &mut dice);
        let case = format!("seed {seed}: {}\n{}", export.shapes.join(", "), export.sample());
        match enrolments::examine(&path, &ReadOptions::default()) {
            Ok(read) if is_right(&read.loaded, &university, &export.names) => right += 1,
            Ok(read) => faults.push(format!("MISREAD {case}{}", read.loaded.summary())),
            Err(refusal) => {
                let mut offered =
                    refusal.candidates.iter().map(|it| read_with(&path, &it.settings));
                let helps = offered.any(|loaded| is_right(&loaded, &university, &export.names));
                let message = refusal.with_advice(|_| String::new());
                if helps {
                    println!("ASKED {case}{message}\n");
                } else {
                    faults.push(format!("NO HELP {case}{message}"));
                }
            }
        }
    }
    let cases = seeds().count();
    println!("right: {right} of {cases}; faults: {}", faults.len());
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(10 * right >= 9 * cases);
}
