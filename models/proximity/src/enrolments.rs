//! Who sits which exam, and the step from there to the constraint graph.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use crate::limits::{
    MAX_CODE_BYTES, MAX_CONSTRAINTS, MAX_ENROLMENTS, MAX_EXAMS, MAX_EXAMS_PER_STUDENT, MAX_STUDENTS,
};
use crate::problem::{ProblemError, within, within_total_weight};
use crate::{Edge, Exam, Problem, Proximity};

fn is_number(code: &str) -> bool {
    !code.is_empty() && code.bytes().all(|byte| byte.is_ascii_digit())
}

/// The form in which codes are compared: `0007` and `7` are the same exam.
pub fn code_key(code: &str) -> &str {
    if !is_number(code) {
        return code;
    }
    &code[code.bytes().position(|digit| digit != b'0').unwrap_or(code.len() - 1)..]
}

fn by_number(a: &str, b: &str) -> Ordering {
    let (a, b) = (code_key(a), code_key(b));
    a.len().cmp(&b.len()).then_with(|| a.cmp(b))
}

/// An exam that a builder has been told of.
#[derive(Clone, Copy, Debug)]
pub struct KnownExam(u32);

/// Collects enrolments in any order, with repeats.
#[derive(Debug, Default)]
pub struct EnrolmentsBuilder {
    numbers: BTreeMap<String, u32>,
    codes: Vec<String>,
    pairs: Vec<(u32, Exam)>,
}

impl EnrolmentsBuilder {
    /// Makes an exam known, whether or not anybody sits it. Its first spelling is kept.
    pub fn add_exam(&mut self, code: &str) -> Result<(), ProblemError> {
        self.number(code).map(drop)
    }

    fn number(&mut self, code: &str) -> Result<u32, ProblemError> {
        let key = code_key(code);
        if let Some(&number) = self.numbers.get(key) {
            return Ok(number);
        }
        within(self.codes.len() + 1, MAX_EXAMS, "exams")?;
        within(code.len(), MAX_CODE_BYTES, "bytes in an exam's code")?;
        let number = self.codes.len() as u32;
        self.numbers.insert(key.to_owned(), number);
        self.codes.push(code.to_owned());
        Ok(number)
    }

    /// Enrols a student, known by any number below the limit on students, in an exam.
    pub fn enrol(&mut self, student: usize, code: &str) -> Result<(), ProblemError> {
        let exam = self.look_up(code)?;
        self.enrol_in(student, exam)
    }

    /// As [`Self::add_exam`], for a reader that would otherwise have one code looked up many times.
    pub fn look_up(&mut self, code: &str) -> Result<KnownExam, ProblemError> {
        self.number(code).map(KnownExam)
    }

    /// As [`Self::enrol`], in an exam that this builder has looked up.
    pub fn enrol_in(&mut self, student: usize, exam: KnownExam) -> Result<(), ProblemError> {
        within(student.saturating_add(1), MAX_STUDENTS, "students")?;
        within(self.pairs.len() + 1, MAX_ENROLMENTS, "enrolments")?;
        if exam.0 as usize >= self.codes.len() {
            return Err(ProblemError::Malformed("an exam is another builder's"));
        }
        self.pairs.push((student as u32, Exam(exam.0)));
        Ok(())
    }

    /// Numbers the exams by code (numerically where all codes are numbers) and drops repeats.
    pub fn finish(self) -> Result<Enrolments, ProblemError> {
        let Self { codes, mut pairs, .. } = self;
        if codes.is_empty() {
            return Err(ProblemError::NoExams);
        }
        let mut sorted: Vec<(String, usize)> = codes.into_iter().zip(0..).collect();
        if sorted.iter().all(|(code, _)| is_number(code)) {
            sorted.sort_by(|a, b| by_number(&a.0, &b.0));
        } else {
            sorted.sort();
        }
        let mut renumbered = vec![Exam(0); sorted.len()];
        for (number, (_, first_seen)) in sorted.iter().enumerate() {
            renumbered[*first_seen] = Exam(number as u32);
        }
        for pair in &mut pairs {
            pair.1 = renumbered[pair.1.index()];
        }
        let given = pairs.len();
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = vec![0];
        let mut total_weight = 0;
        for student in pairs.chunk_by(|a, b| a.0 == b.0) {
            within(student.len(), MAX_EXAMS_PER_STUDENT, "exams for one student")?;
            total_weight += (student.len() * (student.len() - 1) / 2) as u64;
            starts.push(starts[starts.len() - 1] + student.len() as u32);
        }
        within_total_weight(total_weight)?;
        Ok(Enrolments {
            codes: sorted.into_iter().map(|(code, _)| code).collect(),
            starts,
            repeats: given - pairs.len(),
            exams: pairs.into_iter().map(|pair| pair.1).collect(),
        })
    }
}

/// The exams of each student.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enrolments {
    codes: Vec<String>,
    starts: Vec<u32>,
    exams: Vec<Exam>,
    repeats: usize,
}

impl Enrolments {
    /// From a list of exam codes for each student.
    pub fn from_students<S, C>(students: impl IntoIterator<Item = S>) -> Result<Self, ProblemError>
    where
        S: IntoIterator<Item = C>,
        C: AsRef<str>,
    {
        let mut builder = EnrolmentsBuilder::default();
        for (student, codes) in students.into_iter().enumerate() {
            for code in codes {
                builder.enrol(student, code.as_ref())?;
            }
        }
        builder.finish()
    }

    /// Every exam's code, in the order of their numbers.
    pub fn codes(&self) -> &[String] {
        &self.codes
    }

    /// Each student's exams, ascending. A student with no exam is not counted.
    pub fn students(&self) -> impl ExactSizeIterator<Item = &[Exam]> {
        self.starts.windows(2).map(|span| &self.exams[span[0] as usize..span[1] as usize])
    }

    /// The number of enrolments.
    pub fn count(&self) -> usize {
        self.exams.len()
    }

    /// How many enrolments were given more than once and dropped.
    pub fn repeats(&self) -> usize {
        self.repeats
    }

    pub(crate) fn without_repeat_count(self) -> Self {
        Self { repeats: 0, ..self }
    }

    /// Each exam's number of students.
    pub fn sizes(&self) -> Vec<u32> {
        let mut sizes = vec![0; self.codes.len()];
        for exam in &self.exams {
            sizes[exam.index()] += 1;
        }
        sizes
    }

    /// Builds the constraint graph.
    pub fn to_problem(&self, proximity: Proximity) -> Result<Problem, ProblemError> {
        let sizes = self.sizes();
        let mut later_exams: Vec<Vec<&[Exam]>> =
            sizes.iter().map(|&size| Vec::with_capacity(size as usize)).collect();
        for student in self.students() {
            for (at, exam) in student.iter().enumerate() {
                later_exams[exam.index()].push(&student[at + 1..]);
            }
        }
        let mut edges = Vec::new();
        let mut shared = vec![0u32; sizes.len()];
        let mut touched = Vec::new();
        for (a, lists) in (0..).map(Exam).zip(later_exams) {
            for &b in lists.into_iter().flatten() {
                if shared[b.index()] == 0 {
                    touched.push(b);
                }
                shared[b.index()] += 1;
            }
            within(edges.len() + touched.len(), MAX_CONSTRAINTS, "constraints")?;
            touched.sort_unstable();
            for b in touched.drain(..) {
                edges.push(Edge { a, b, weight: std::mem::take(&mut shared[b.index()]) });
            }
        }
        Problem::new(self.codes.clone(), sizes, self.students().len() as u32, &edges, proximity)
    }
}
