//! One code for each exam, where a file spells it in several ways or has it in sections.

use std::collections::BTreeMap;

use super::words::{Id, Words};
use crate::error::quoted;
use crate::text::{folded, is_number};

/// `MATH101` of `MATH101-02`, `MATH101.A` or `MATH101 (2)`.
fn without_section(code: &str) -> Option<&str> {
    let (course, section) =
        code.trim_end_matches(')').rsplit_once(['-', '_', '.', '/', ' ', ':', '('])?;
    let course = course.trim_end_matches([' ', '-']);
    let is_section = (1..=3).contains(&section.len()) && section.chars().all(char::is_alphanumeric);
    (is_section && course.contains(|c: char| c.is_ascii_digit())).then_some(course)
}

/// A note on the values in use that are other spellings of each other.
pub(super) fn note_spellings(words: &Words, uses: &[u32], things: &str) -> Option<String> {
    let mut first_of_key: Vec<Id> = vec![0; words.len()];
    let (mut example, mut count) = (None, 0);
    for id in (1..words.len() as Id).filter(|&id| uses[id as usize] > 0) {
        match &mut first_of_key[words[id].key as usize] {
            first @ 0 => *first = id,
            &mut first => (example, count) = (example.or(Some([first, id])), count + 1),
        }
    }
    let [a, b] = example?.map(|id| quoted(&words[id].text));
    Some(format!("other spellings of {things} joined: {count}, such as {a} and {b}"))
}

/// The code of each value that names an exam, by the values' numbers.
pub(super) fn choose(
    words: &Words,
    uses: &[u32],
    joins_sections: bool,
) -> (Vec<String>, Option<String>) {
    let used = || (1..words.len() as Id).filter(|&id| uses[id as usize] > 0);
    let mut spellings: BTreeMap<Id, Id> = BTreeMap::new();
    for id in used() {
        let kept = spellings.entry(words[id].key).or_insert(id);
        let rank = |id: Id| (uses[id as usize], std::cmp::Reverse(&words[id].text));
        // Of `0007` and `7` the first stays, as in every other format.
        let are_numbers = is_number(&words[id].text) && is_number(&words[*kept].text);
        if !are_numbers && rank(id) > rank(*kept) {
            *kept = id;
        }
    }
    let mut courses: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for code in spellings.values().map(|&id| &*words[id].text) {
        let course = folded(without_section(code).unwrap_or(code)).into_owned();
        courses.entry(course).or_default().push(code);
    }
    courses.values_mut().for_each(|sections| sections.sort_unstable());
    let mut codes = vec![String::new(); words.len()];
    for id in used() {
        let mut code: &str = &words[spellings[&words[id].key]].text;
        if joins_sections {
            let first = courses[&*folded(without_section(code).unwrap_or(code))][0];
            code = without_section(first).unwrap_or(first);
        }
        codes[id as usize] = code.to_owned();
    }
    let has_sections = |codes: &&Vec<&str>| {
        codes.len() > 1 && codes.iter().any(|code| without_section(code).is_some())
    };
    let note = courses.values().find(has_sections).map(|sections| {
        let (a, b) = (quoted(sections[0]), quoted(sections[1]));
        match joins_sections {
            true => format!("sections joined, such as {a} and {b}"),
            false => format!(
                "{a} and {b} are taken as different exams; if they are sections of one, \
                 --join-sections makes {} exams in all",
                courses.len()
            ),
        }
    });
    (codes, note)
}
