//! The words by which a registry says that a row does not count, or is of another term.

use crate::table::headers::plain;

/// How the statuses start under which nobody sits an exam.
const GONE: [&str; 12] = [
    "dropped",
    "withdr",
    "cancelled",
    "canceled",
    "inactive",
    "deleted",
    "removed",
    "waitl",
    "rejected",
    "deregist",
    "unenrol",
    "notenrol",
];
/// These could also speak of a fee, or start a course's title.
const PERHAPS_GONE: [&str; 7] =
    ["drop", "cancel", "exempt", "deferred", "notregist", "denied", "suspended"];
const STAFF: [&str; 6] = ["teacher", "editingteacher", "instructor", "ta", "observer", "staff"];
const TERMS: [&str; 5] = ["term", "semester", "sem", "trimester", "strm"];
const SEASONS: [&str; 5] = ["spring", "summer", "fall", "autumn", "winter"];

/// A header's or value's words in lower case. `TermCode2` has `term` and `code`.
fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut was_lower) = (String::new(), false);
    for letter in text.chars().take(100) {
        if letter.is_uppercase() && was_lower {
            spaced.push(' ');
        }
        was_lower = letter.is_lowercase();
        spaced.extend(letter.to_lowercase().map(|c| if c.is_alphabetic() { c } else { ' ' }));
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

fn has_word(text: &str, among: &[&str]) -> bool {
    words(text).iter().any(|word| among.contains(&word.as_str()))
}

pub(super) fn is_gone(value: &str) -> bool {
    // Every name in a table comes by here, and few get as far as a copy.
    let begins_so =
        |start: &&str| value.get(..2).is_some_and(|two| start[..2].eq_ignore_ascii_case(two));
    value.len() <= 30
        && GONE.iter().copied().filter(begins_so).any(|start| plain(value).starts_with(start))
}

pub(super) fn is_perhaps_gone(value: &str) -> bool {
    let value = plain(value);
    is_gone(&value) || value == "dd" || PERHAPS_GONE.iter().any(|start| value.starts_with(start))
}

/// Where all is well, `Dropped` or `Drop date` says no or is empty, and `Active` says yes.
pub(super) fn answer_that_counts(title: &str) -> Option<bool> {
    let asks = ["active", "isactive", "enrolled", "isenrolled", "registered", "isregistered"];
    if is_perhaps_gone(title) {
        Some(false)
    } else {
        asks.contains(&&*plain(title)).then_some(true)
    }
}

/// Whether a value means "does not sit it" under this header, as a grade of `W` does.
pub(super) fn is_gone_under(title: &str, value: &str) -> bool {
    let is = |codes: &[&str]| codes.contains(&plain(value).as_str());
    is_status(title) && (is(&["d", "w", "dd", "wd", "wl"]) || is_perhaps_gone(value))
        || has_word(title, &["grade"]) && is(&["w", "wd"])
        || has_word(title, &["role"]) && is(&STAFF)
}

pub(super) fn is_status(title: &str) -> bool {
    has_word(title, &["status", "stat", "state"])
}

/// A status that says no more than whether a course is compulsory.
pub(super) fn is_kind_of_course(value: &str) -> bool {
    has_word(value, &["core", "elective", "compulsory", "optional", "mandatory"])
}

pub(super) fn names_terms(title: &str) -> bool {
    has_word(title, &TERMS) || plain(title).starts_with("term")
}

/// `Fall`, `Term 2`, `2026-2`, `2026/27`, `FA2026` or `202610`.
pub(super) fn is_term(value: &str) -> bool {
    let has_year = value
        .split(|c: char| !c.is_ascii_digit())
        .any(|number| (4..=6).contains(&number.len()) && ("2015"..="2039").contains(&&number[..4]));
    let is_short_season = |word: &String| ["fa", "sp", "su", "wi", "s", "f"].contains(&&**word);
    has_word(value, &SEASONS)
        || has_word(value, &TERMS)
        || has_year && words(value).iter().all(is_short_season)
}
