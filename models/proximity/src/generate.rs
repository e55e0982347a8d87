//! Seeded enrolments shaped like a university's (thesis, 3.6 and 7.4).
//!
//! Exams and students belong to schools of unequal size, and a school has three years. A student
//! sits the compulsory exams of their year, which makes a few very heavy edges, then options of
//! that year, and now and then an elective of another school, which makes the graph a small world.

use std::ops::Range;

use crate::limits::{MAX_ENROLMENTS, MAX_EXAMS, MAX_EXAMS_PER_STUDENT, MAX_STUDENTS};
use crate::problem::within;
use crate::{Enrolments, EnrolmentsBuilder, ProblemError, Stream, StreamKey};

const YEARS: usize = 3;

/// The size and kind of university to make up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of exams.
    pub exams: usize,
    /// The number of students.
    pub students: usize,
    /// The number of schools.
    pub schools: usize,
    /// The mean number of exams that a student sits.
    pub load: usize,
    /// The percentage of options that are taken in another school.
    pub electives: usize,
}

impl Shape {
    /// Proportions like the Toronto benchmark's.
    pub fn with_exams(exams: usize) -> Self {
        Self {
            exams,
            students: exams.saturating_mul(12),
            schools: exams.div_ceil(40),
            load: 5,
            electives: 20,
        }
    }

    /// The same shape and seed give the same enrolments on every machine.
    pub fn generate(self, seed: u64) -> Result<Enrolments, ProblemError> {
        self.validate()?;
        let mut stream = StreamKey::from_seed(seed).stream(0);
        let schools = self.split_into_schools(&mut stream);
        let digits = self.exams.to_string().len().max(4);
        let codes: Vec<String> =
            (1..=self.exams).map(|number| format!("{number:0digits$}")).collect();
        let mut builder = EnrolmentsBuilder::default();
        codes.iter().try_for_each(|code| builder.add_exam(code))?;
        // Any exam draws a student to its school, so larger schools have more students.
        let any_school = |stream: &mut Stream| {
            let exam = stream.below(self.exams);
            schools[schools.partition_point(|school| school.end <= exam)].clone()
        };
        for student in 0..self.students {
            let year = year_of(any_school(&mut stream), favour_low(&mut stream, YEARS, 1));
            let load = (self.load + stream.below(3)).saturating_sub(1).max(1);
            let compulsory = (self.load * 2 / 5).min(year.len());
            // An exam that nobody sits could not be written to every format.
            let mut exams: Vec<usize> = (student..self.exams).step_by(self.students).collect();
            exams.extend(year.clone().take(compulsory).filter(|_| stream.percent(90)));
            for _ in exams.len()..load {
                let offer = if stream.percent(self.electives) {
                    any_school(&mut stream)
                } else {
                    year.clone()
                };
                exams.push(offer.start + favour_low(&mut stream, offer.len(), 1));
            }
            exams.iter().try_for_each(|&exam| builder.enrol(student, &codes[exam]))?;
        }
        builder.finish().map(Enrolments::without_repeat_count)
    }

    /// Says what is wrong with the shape, if anything.
    pub fn validate(self) -> Result<(), ProblemError> {
        if self.exams == 0 || self.students == 0 || self.load == 0 {
            return Err(ProblemError::Malformed("exams, students and load must be at least 1"));
        }
        if self.schools == 0 || self.schools > self.exams {
            return Err(ProblemError::Malformed("schools must be from 1 to the number of exams"));
        }
        within(self.electives, 100, "per cent of electives")?;
        within(self.exams, MAX_EXAMS, "exams")?;
        within(self.students, MAX_STUDENTS, "students")?;
        within(self.load, MAX_EXAMS_PER_STUDENT, "exams for one student")?;
        within(self.students * self.load, MAX_ENROLMENTS, "enrolments")
    }

    fn split_into_schools(self, stream: &mut Stream) -> Vec<Range<usize>> {
        let mut sizes = vec![1; self.schools];
        for _ in self.schools..self.exams {
            let skew = usize::from(stream.percent(70));
            sizes[favour_low(stream, self.schools, skew)] += 1;
        }
        let mut end = 0;
        let span = |size: usize| {
            end += size;
            end - size..end
        };
        sizes.into_iter().map(span).collect()
    }
}

fn year_of(school: Range<usize>, year: usize) -> Range<usize> {
    let bound = |year: usize| school.start + school.len() * year / YEARS;
    if school.len() < YEARS { school } else { bound(year)..bound(year + 1) }
}

/// The least of `1 + skew` draws below `bound`.
fn favour_low(stream: &mut Stream, bound: usize, skew: usize) -> usize {
    (0..=skew).map(|_| stream.below(bound)).min().unwrap_or(0)
}
