//! Columns that part the rows into groups which may not all be wanted: a status, or a term.

use std::rc::Rc;

use foldhash::HashMap;

use super::body::Body;
use super::field::Field;
use super::reading::Reading;
use super::words::{Id, Look};
use crate::ReadOptions;
use crate::enrolments::doubt::{Settings, Stop};
use crate::error::quoted;
use crate::table::headers::plain;

/// A column with more values than this is no status and no term.
const MAX_GROUPS: usize = 12;

/// How the statuses start under which nobody sits an exam.
const GONE: [&str; 16] = [
    "drop",
    "withdr",
    "cancel",
    "inactive",
    "deleted",
    "removed",
    "waitl",
    "reject",
    "exempt",
    "deferred",
    "deregist",
    "unenrol",
    "notenrol",
    "notregist",
    "denied",
    "suspended",
];
const GONE_CODES: [&str; 5] = ["d", "w", "dd", "wd", "wl"];
const TERM_WORDS: [&str; 9] =
    ["term", "semester", "session", "trimester", "spring", "summer", "fall", "autumn", "winter"];

pub(super) fn is_gone(status: &str) -> bool {
    let status = plain(status);
    GONE.iter().any(|start| status.starts_with(start))
}

/// A column's values on the chosen rows, the most common first.
struct Groups {
    column: usize,
    values: Vec<(Id, usize)>,
}

impl Groups {
    fn of(body: &Body, field: &Field, chosen: &[bool]) -> Option<Self> {
        if field.distinct > MAX_GROUPS {
            return None;
        }
        let mut counts: HashMap<Id, usize> = HashMap::default();
        for (&id, _) in field.ids.iter().zip(chosen).filter(|(_, chosen)| **chosen) {
            *counts.entry(body.words[id].key).or_default() += 1;
        }
        let mut values: Vec<(Id, usize)> = counts.into_iter().collect();
        values.sort_by_key(|&(id, count)| (std::cmp::Reverse(count), id));
        (values.len() > 1).then_some(Self { column: field.columns[0], values })
    }

    fn texts<'a>(&'a self, body: &'a Body) -> impl Iterator<Item = &'a str> + Clone {
        self.values.iter().map(|&(id, _)| &*body.words[id].text)
    }

    fn describe(&self, body: &Body) -> String {
        let value =
            |&(id, rows): &(Id, usize)| format!("{} ({rows})", quoted(&body.words[id].text));
        let values: Vec<String> = self.values.iter().map(value).collect();
        format!("the rows differ in {}: {}", body.name(self.column), values.join(", "))
    }

    fn gone<'a>(&'a self, body: &'a Body) -> Vec<&'a str> {
        let is_status = body.is_titled(self.column, |title| title.contains("stat"));
        let is_gone =
            |text: &&str| is_gone(text) || is_status && GONE_CODES.contains(&&*plain(text));
        self.texts(body).filter(is_gone).collect()
    }

    fn is_status(&self, body: &Body) -> bool {
        body.is_titled(self.column, |title| title.ends_with("status"))
    }

    fn is_term(&self, body: &Body) -> bool {
        let has_word = |text: &str| TERM_WORDS.iter().any(|word| plain(text).contains(word));
        let has_year = |text: &str| {
            let mut numbers = text.split(|c: char| !c.is_ascii_digit());
            numbers.any(|number| (4..=6).contains(&number.len()) && number.starts_with("20"))
        };
        let is_date = |&(id, _): &(Id, usize)| body.words[id].look == Look::Measure;
        has_word(body.title(self.column))
            || !self.values.iter().any(is_date)
                && self.texts(body).all(|text| text.is_empty() || has_word(text) || has_year(text))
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
    for field in
        fields.iter().filter(|field| !options.all_rows && !settled.contains(&field.columns[0]))
    {
        let Some(groups) = Groups::of(body, field, chosen) else { continue };
        let follows =
            |side: Option<&Field>| side.is_none_or(|side| side.determines(field, &body.words));
        let (column, gone) = (body.reference(groups.column), groups.gone(body));
        let only = |value: &str| vec![("where", format!("{column}={value}"))];
        // A student's year or campus parts no student's exams.
        let parts_students = !follows(reading.student.field());
        let mut ways: Vec<Settings> = if !gone.is_empty() {
            vec![gone.iter().map(|value| ("where", format!("{column}!={value}"))).collect()]
        } else if parts_students && (groups.is_term(body) || groups.is_status(body)) {
            groups.texts(body).map(only).collect()
        } else {
            if parts_students && groups.values.len() <= 4 && !follows(reading.exam.field()) {
                notes.push(format!(
                    "{}, and all are counted; --where chooses",
                    groups.describe(body)
                ));
            }
            continue;
        };
        ways.push(vec![("all_rows", "true".to_owned())]);
        let cause = format!("{}; choose the rows that count with --where", groups.describe(body));
        return Err(Stop { error: body.error(cause), ways });
    }
    Ok(notes)
}
