//! Columns that part the rows into groups which may not all be wanted, or may not be one body of
//! students: a status, a term, or a class.

use std::rc::Rc;

use super::body::Body;
use super::field::Field;
use super::reading::Reading;
use super::statuses;
use super::words::{Id, Look};
use crate::ReadOptions;
use crate::enrolments::doubt::{Settings, Stop};
use crate::error::quoted;

/// A column with more values than this is no term and no class.
pub(super) const MAX_GROUPS: usize = 60;
/// The values that are named in a message or offered.
const MAX_SHOWN: usize = 4;

/// A column's values on the chosen rows, the most common first.
struct Groups<'a> {
    body: &'a Body<'a>,
    field: &'a Field,
    title: &'a str,
    values: Vec<(&'a str, usize)>,
}

impl<'a> Groups<'a> {
    fn of(body: &'a Body, field: &'a Field, chosen: &[bool]) -> Self {
        let mut rows = vec![0; body.words.len()];
        for (&id, _) in field.ids.iter().zip(chosen).filter(|(_, chosen)| **chosen) {
            rows[body.words[id].key as usize] += 1;
        }
        let mut counts: Vec<(Id, usize)> = (0..).zip(rows).filter(|&(_, rows)| rows > 0).collect();
        counts.sort_unstable_by_key(|&(id, count)| (std::cmp::Reverse(count), id));
        let values = counts.into_iter().map(|(id, rows)| (&*body.words[id].text, rows)).collect();
        Self { body, field, title: body.title(field.columns[0]), values }
    }

    fn texts(&self) -> impl Iterator<Item = &'a str> + Clone + '_ {
        self.values.iter().map(|&(text, _)| text)
    }

    fn describe(&self) -> String {
        let value = |&(text, rows): &(&str, usize)| match text {
            "" => format!("empty ({rows})"),
            _ => format!("{} ({rows})", quoted(text)),
        };
        let values: Vec<String> = self.values.iter().take(MAX_SHOWN).map(value).collect();
        let more = if self.values.len() > MAX_SHOWN { " and more" } else { "" };
        let name = self.body.name(self.field.columns[0]);
        format!("the rows differ in {name}: {}{more}", values.join(", "))
    }

    /// Whether all rows of each student, or of each exam, are in one group.
    fn follows(&self, side: Option<&Field>) -> bool {
        let (words, mut group_of) = (&self.body.words, vec![None; self.body.words.len()]);
        let Some(side) = side else { return true };
        side.ids.iter().zip(&self.field.ids).all(|(&own, &group)| {
            *group_of[words[own].key as usize].get_or_insert(words[group].key) == words[group].key
        })
    }

    fn condition(&self, operator: &str, value: &str) -> (&'static str, String) {
        ("where", format!("{}{operator}{value}", self.body.reference(self.field.columns[0])))
    }

    /// The way to leave out the rows that are plainly dropped, if there are any.
    fn without_dropped(&self, reading: &Reading) -> Option<Settings> {
        if let Some(counts) = statuses::answer_that_counts(self.title) {
            let is_kept = |text: &&str| super::words::mark(text) == Some(counts);
            let kept: Settings =
                self.texts().filter(is_kept).map(|text| self.condition("=", text)).collect();
            return (!kept.is_empty() && kept.len() < self.values.len()).then_some(kept);
        }
        let is_few = self.values.len() <= MAX_GROUPS;
        let is_gone = |text: &&str| {
            statuses::is_gone(text)
                || is_few && statuses::is_gone_under(self.title, text)
                || is_few
                    && statuses::is_perhaps_gone(text)
                    && !self.follows(reading.student.field())
                    && !self.follows(reading.exam.field())
        };
        let gone: Settings =
            self.texts().filter(is_gone).map(|gone| self.condition("!=", gone)).collect();
        (!gone.is_empty()).then_some(gone)
    }

    fn is_term_or_status(&self, reading: &Reading) -> bool {
        // A course's place in its degree is called its semester too.
        let is_stage = self.field.look == Look::Small
            && self.values.len() > 3
            && self.follows(reading.exam.field());
        let are_terms = self.field.look != Look::Measure
            && self.values.len() <= 16
            && self.texts().all(|text| text.is_empty() || statuses::is_term(text));
        statuses::names_terms(self.title) && !is_stage
            || are_terms
            || statuses::is_status(self.title) && !self.texts().any(statuses::is_kind_of_course)
    }

    /// Short numbers that start again in each class seem to enrol a student twice in an exam.
    fn tells_namesakes_apart(&self, reading: &Reading) -> Option<Settings> {
        let (students, exams) = (reading.student.field()?, reading.exam.field()?);
        if !matches!(students.look, Look::Small | Look::Padded) || students.list.is_some() {
            return None;
        }
        let key = |field: &Field, row: usize| self.body.words[field.ids[row]].key;
        let mut rows: Vec<[Id; 3]> = self
            .body
            .rows()
            .map(|row| [students, exams, self.field].map(|it| key(it, row)))
            .collect();
        rows.sort_unstable();
        let repeats = rows.windows(2).filter(|pair| pair[0][..2] == pair[1][..2]).count();
        let is_key = rows.windows(2).all(|pair| pair[0] != pair[1]);
        let columns = [self.field.columns[0], students.columns[0]];
        let both = columns.map(|column| self.body.reference(column)).join(",");
        (is_key && 50 * repeats > rows.len()).then(|| vec![("student_column", both)])
    }
}

/// Stops where some rows are plainly dropped or of another term, and otherwise gives notes on the
/// columns that could mean that.
pub(super) fn check(
    body: &Body,
    fields: &[Rc<Field>],
    reading: &Reading,
    chosen: &[bool],
    options: &ReadOptions,
) -> Result<Vec<String>, Stop> {
    let mut settled: Vec<usize> = reading.columns().collect();
    for condition in &options.conditions {
        settled.extend(body.find(&condition.column, "--where")?);
    }
    let mut notes = Vec::new();
    for field in fields.iter().filter(|it| !options.all_rows && !settled.contains(&it.columns[0])) {
        let groups = Groups::of(body, field, chosen);
        if groups.values.len() < 2 {
            continue;
        }
        let stop = |mut ways: Vec<Settings>, remedy: &str| {
            ways.push(vec![("all_rows", "true".to_owned())]);
            let cause = format!("{}; {remedy}, or pass --all-rows", groups.describe());
            Err(Stop { error: body.error(cause), ways })
        };
        if let Some(way) = groups.without_dropped(reading) {
            return stop(vec![way], "choose the rows that count with --where");
        }
        // A student's year or campus parts no student's exams.
        if groups.values.len() > MAX_GROUPS || groups.follows(reading.student.field()) {
            continue;
        }
        if groups.is_term_or_status(reading) {
            let only = groups.texts().take(MAX_SHOWN).map(|text| vec![groups.condition("=", text)]);
            return stop(only.collect(), "choose the rows that count with --where");
        }
        if options.student_column.is_none()
            && let Some(way) = groups.tells_namesakes_apart(reading)
        {
            return stop(
                vec![way],
                "join it to the students' numbers if those start again in each",
            );
        }
        if groups.values.len() <= MAX_SHOWN && !groups.follows(reading.exam.field()) {
            notes.push(format!("{}, and all are counted; --where chooses", groups.describe()));
        }
    }
    Ok(notes)
}
