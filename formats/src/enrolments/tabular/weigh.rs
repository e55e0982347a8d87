//! Weighing readings against the data. Each gets points from its headers, from what its values
//! look like, and from the university that it would describe. The points are set by judgement,
//! and tried on generated files.

use std::hash::{BuildHasher, Hasher};
use std::rc::Rc;

use super::body::Body;
use super::field::Field;
use super::reading::{Reading, Source};
use super::words::Look;
use crate::table::headers::{exam_rank, is_numbered_exam, plain, student_rank};

/// The lead with which a reading is clearly the one.
pub(super) const CLEAR_LEAD: f64 = 2.5;
/// Readings further behind than this are neither counted nor offered.
pub(super) const OUT_OF_REACH: f64 = 7.0;
/// Counting takes a pass over the enrolments, so only the likeliest are counted.
const MAX_COUNTED: usize = 24;

/// Students have much the same number of exams, but some exams are many times as large as others.
const MAX_SKEW: f64 = 1.25;

pub(super) struct Weighed {
    pub reading: Reading,
    pub points: f64,
    /// The part of the points that comes from headers.
    pub header_points: f64,
    counts: Counts,
}

impl Weighed {
    /// Whether students share exams, some sit several, and few enrolments are given twice.
    pub fn is_a_university(&self) -> bool {
        let Counts { students, exams, given, distinct, .. } = self.counts;
        distinct > students.max(exams) && 5 * distinct > 4 * given
    }
}

#[derive(Clone, Copy, Default)]
struct Counts {
    students: usize,
    exams: usize,
    /// With repeats, and without.
    given: usize,
    distinct: usize,
    /// How much more the exams' sizes vary than the students' loads, as a logarithm.
    skew: f64,
    /// Equal for readings that differ only in what they call the students and exams.
    outline: u64,
}

pub(super) struct Scales<'a> {
    pub body: &'a Body<'a>,
    pub fields: &'a [Rc<Field>],
    pub joined: &'a [Rc<Field>],
    pub chosen_rows: &'a [bool],
}

fn student_title_points(title: &str) -> f64 {
    match (student_rank(title.trim_end_matches(|c: char| c.is_ascii_digit())), exam_rank(title)) {
        (Some(0), _) => 4.0,
        (Some(1), _) => 3.0,
        (Some(_), _) => 1.5,
        (None, Some(_)) => -3.0,
        (None, None) => 0.0,
    }
}

fn exam_title_points(title: &str) -> f64 {
    // A bare `Exam` beside `Exam code` holds titles.
    let is_code = ["code", "id", "number", "no"].iter().any(|ending| title.ends_with(ending));
    let points = match (exam_rank(title), student_rank(title)) {
        _ if is_numbered_exam(title) => 7.0,
        (Some(rank), _) => [7.0, 4.0, 3.25, 2.5, 2.0][rank.min(4)],
        (None, Some(0 | 1)) => return -3.0,
        (None, _) => return 0.0,
    };
    if is_code { points + 0.5 } else { points }
}

/// The points for students, and for exams, that look so.
fn look_points(look: Look) -> (f64, f64) {
    match look {
        Look::Small => (-0.5, -1.0),
        Look::Padded => (0.0, 0.5),
        Look::Thousands => (0.75, 0.25),
        Look::Identifier => (1.5, 0.0),
        Look::Course => (-1.0, 2.0),
        Look::Code => (0.5, 0.5),
        Look::Text => (-1.0, -1.0),
        Look::Measure => (-6.0, -6.0),
    }
}

/// How like a university the counts are.
fn count_points(students: usize, exams: usize, enrolments: usize) -> f64 {
    let (students, exams) = (students.max(1) as f64, exams.max(1) as f64);
    let (load, size) = (enrolments as f64 / students, enrolments as f64 / exams);
    let of_load = match load {
        ..1.15 => -5.0,
        ..1.5 => -1.0,
        ..=15.0 => 0.0,
        _ => -3.0 * (load / 15.0).ln() - 1.0,
    };
    let of_size = if size < 1.3 { -5.0 } else { 0.0 };
    // A term, a status or a kind of exam.
    let of_few = if exams < 3.0 { -3.0 } else { 0.0 };
    of_load + of_size + of_few + (students / exams).ln().clamp(-2.0, 2.0)
}

impl Scales<'_> {
    /// The distinct readings within reach, the likeliest first.
    pub fn rank(&self, readings: Vec<Reading>) -> Vec<Weighed> {
        let coded: Vec<Option<&Field>> =
            self.fields.iter().map(|field| self.code_for(field)).collect();
        let mut waiting: Vec<(f64, Weighed)> = Vec::new();
        for reading in readings {
            let (header_points, points) = self.points_before_counting(&reading, &coded);
            // Fields know their own counts. Only counting shows repeats, which cost points.
            let hope = match (reading.student.field(), reading.exam.field()) {
                (Some(a), Some(b)) => {
                    points + count_points(a.distinct, b.distinct, a.given.max(b.given))
                }
                _ => points + 2.0,
            };
            waiting.push((
                hope,
                Weighed { reading, points, header_points, counts: Counts::default() },
            ));
        }
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut counted, mut best) = (Vec::new(), f64::NEG_INFINITY);
        for (hope, mut weighed) in waiting.into_iter().take(MAX_COUNTED) {
            if hope + MAX_SKEW < best - OUT_OF_REACH {
                break;
            }
            let is_beaten = |leader: &Weighed| {
                leader.counts.given == leader.counts.distinct
                    && leader.is_a_university()
                    && leader.points >= (hope + MAX_SKEW + CLEAR_LEAD).max(0.0)
                    && leader.header_points >= weighed.header_points
            };
            if counted.iter().any(is_beaten) {
                continue;
            }
            weighed.counts = self.count(&weighed.reading);
            let Counts { students, exams, given, distinct, .. } = weighed.counts;
            weighed.points += count_points(students, exams, distinct)
                + weighed.counts.skew.clamp(-MAX_SKEW, MAX_SKEW);
            best = best.max(weighed.points - 8.0 * (1.0 - distinct as f64 / given.max(1) as f64));
            counted.push(weighed);
        }
        charge_for_repeats(&mut counted);
        without_namesakes(counted)
    }

    /// The field of codes that a field of words only spells out, as an id does for a name.
    fn code_for(&self, words: &Field) -> Option<&Field> {
        let names_the_same = |code: &&Field| {
            let is_near = 5 * words.distinct >= 4 * code.distinct
                || !code.is_unique() && 4 * words.distinct >= code.distinct;
            !matches!(code.look, Look::Text | Look::Measure)
                && 10 * code.given >= 9 * words.given
                && is_near
                && code.determines(words, &self.body.words)
        };
        let codes = self.fields.iter().chain(self.joined).map(Rc::as_ref);
        let is_apart = |code: &&Field| !code.columns.contains(&words.columns[0]);
        codes.filter(|_| words.look == Look::Text).filter(is_apart).find(names_the_same)
    }

    fn title(&self, column: usize) -> String {
        plain(self.body.title(column))
    }

    /// The points of the headers, and those with all else that is known before counting.
    fn points_before_counting(&self, reading: &Reading, coded: &[Option<&Field>]) -> (f64, f64) {
        let by_title = |source: &Source, points: fn(&str) -> f64| match source {
            Source::Field(field) => field
                .columns
                .iter()
                .map(|&column| points(&self.title(column)))
                .fold(f64::MIN, f64::max),
            Source::Cell => points(&self.title(reading.across[0])),
            Source::Row | Source::Title => 0.0,
        };
        let mut of_students = by_title(&reading.student, student_title_points);
        let of_exams = by_title(&reading.exam, exam_title_points);
        let mut points = reading.fit;
        let is = |source: &Source, field: &Field| {
            source.field().is_some_and(|own| own.columns == field.columns && own.list.is_none())
        };
        for (words, code) in
            self.fields.iter().zip(coded).filter_map(|(words, code)| Some((words, (*code)?)))
        {
            // Namesakes would become one student, so the header over the names goes to the ids.
            if is(&reading.student, code) {
                of_students = of_students.max(student_title_points(&self.title(words.columns[0])));
            }
            if is(&reading.student, words) || is(&reading.exam, words) && of_exams <= 0.0 {
                points -= 4.0;
            }
        }
        let names_students =
            |field: &Rc<Field>| student_rank(&self.title(field.columns[0])) == Some(0);
        if of_students <= 0.0 && self.fields.iter().any(names_students) {
            points -= 4.0;
        }
        points += self.look(&reading.student, reading).map_or(0.0, |look| look_points(look).0);
        points += self.look(&reading.exam, reading).map_or(0.0, |look| look_points(look).1);
        for field in [&reading.student, &reading.exam].into_iter().filter_map(Source::field) {
            // The rows' own numbers may well be ids, but not where they start again in each group.
            if field.counts_rows {
                points -= if field.is_unique() { 1.0 } else { 6.0 };
            }
        }
        (of_students + of_exams, of_students + of_exams + points)
    }

    fn look(&self, source: &Source, reading: &Reading) -> Option<Look> {
        let body = self.body;
        match source {
            Source::Field(field) => Some(field.look),
            Source::Row => None,
            Source::Cell => body.words.usual_look(body.column(reading.across[0])),
            Source::Title => {
                body.header?;
                body.words.usual_look(reading.across.iter().map(|&column| body.titles[column]))
            }
        }
    }

    fn count(&self, reading: &Reading) -> Counts {
        let (body, words) = (self.body, &self.body.words);
        let mut numbers = [vec![0u32; words.len() + body.rows().len()], vec![0u32; words.len()]];
        let (mut next, mut pairs) = ([0u32; 2], Vec::new());
        let mut outline = foldhash::fast::FixedState::default().build_hasher();
        for row in body.rows().filter(|&row| self.chosen_rows[row]) {
            reading.visit(body, row, true, |student, exam| {
                let is_named = (student as usize) < words.len();
                if !words.is_given(exam) || is_named && !words.is_given(student) {
                    return;
                }
                let keys = [if is_named { words[student].key } else { student }, words[exam].key];
                let [student, exam] = [0, 1].map(|side| {
                    let number = &mut numbers[side][keys[side] as usize];
                    if *number == 0 {
                        next[side] += 1;
                        *number = next[side];
                    }
                    u64::from(*number)
                });
                outline.write_u64(student << 32 | exam);
                pairs.push(student << 32 | exam);
            });
        }
        let given = pairs.len();
        pairs.sort_unstable();
        pairs.dedup();
        let [students, exams] = next.map(|count| count as usize);
        let loads = variation(students, pairs.iter().map(|pair| pair >> 32));
        let sizes = variation(exams, pairs.iter().map(|pair| pair & u64::from(u32::MAX)));
        let skew =
            if students.min(exams) < 10 { 0.0 } else { ((sizes + 0.1) / (loads + 0.1)).ln() };
        Counts { students, exams, given, distinct: pairs.len(), skew, outline: outline.finish() }
    }
}

/// The coefficient of variation of how often each of the numbers from 1 to `count` comes.
fn variation(count: usize, numbers: impl Iterator<Item = u64>) -> f64 {
    let mut times = vec![0.0; count];
    numbers.for_each(|number| times[number as usize - 1] += 1.0);
    let mean = times.iter().sum::<f64>() / count as f64;
    (times.iter().map(|times| (times / mean - 1.0).powi(2)).sum::<f64>() / count as f64).sqrt()
}

/// A student is enrolled in an exam once. Repeats that another reading of the same students avoids
/// show that these are not the exams: they are subjects, rooms, grades or the like.
fn charge_for_repeats(counted: &mut [Weighed]) {
    let repeats = |weighed: &Weighed| weighed.counts.given - weighed.counts.distinct;
    let charges: Vec<f64> = (counted.iter())
        .map(|weighed| {
            let Counts { students, given, .. } = weighed.counts;
            let is_rival = |other: &&Weighed| {
                let Counts { exams, distinct, .. } = other.counts;
                other.counts.students == students
                    && other.counts.given == given
                    && 13 * exams <= 10 * distinct
            };
            let fewest = counted.iter().filter(is_rival).map(repeats).min().unwrap_or(usize::MAX);
            let avoidable = repeats(weighed).saturating_sub(fewest) as f64;
            let share = avoidable / given.max(1) as f64;
            // A handful in a large table may be the same exam under two of its names.
            let by_count = (1.5 * avoidable.ln_1p()).min(6.0) * (share * 200.0).min(1.0);
            by_count + 10.0 * share + 4.0 * repeats(weighed) as f64 / given.max(1) as f64
        })
        .collect();
    counted.iter_mut().zip(charges).for_each(|(weighed, charge)| weighed.points -= charge);
}

/// Readings with the same enrolments are one. The headers say whose names it takes.
fn without_namesakes(mut counted: Vec<Weighed>) -> Vec<Weighed> {
    counted.sort_by(|a, b| b.points.total_cmp(&a.points));
    let mut distinct: Vec<Weighed> = Vec::new();
    for weighed in counted {
        match distinct.iter_mut().find(|known| known.counts.outline == weighed.counts.outline) {
            Some(known) if weighed.header_points > known.header_points => {
                *known = Weighed { points: known.points, ..weighed }
            }
            Some(_) => {}
            None => distinct.push(weighed),
        }
    }
    distinct
}
