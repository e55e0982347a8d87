//! The distinct values of a table, each with a number and with what it looks like.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::table::is_mangled;
use crate::text::{folded, is_number};

/// A distinct value. 0 is the empty cell.
pub(super) type Id = u32;

pub(super) const EMPTY: Id = 0;

/// What kind of thing a value could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Look {
    /// Up to two digits.
    Small,
    /// Three digits, or more with a zero first.
    Padded,
    /// Four digits.
    Thousands,
    /// Five digits or more, perhaps after letters, or an address.
    Identifier,
    /// Letters and two to four digits, such as `MATH101`.
    Course,
    /// Any other mix with a digit.
    Code,
    /// No digit.
    Text,
    /// A date, a time or a fraction.
    Measure,
}

impl Look {
    pub fn of(text: &str) -> Self {
        let text = text.strip_suffix(".0").unwrap_or(text);
        let count = |test: fn(&char) -> bool| text.chars().take(100).filter(test).count();
        let (digits, letters) = (count(char::is_ascii_digit), count(|c| c.is_alphabetic()));
        let prefix = text.chars().take_while(|c| c.is_alphabetic()).count();
        let number = text.chars().skip_while(|c| !c.is_ascii_digit());
        let number = number.take_while(char::is_ascii_digit).count();
        let groups = text.split(|c: char| !c.is_ascii_digit()).filter(|group| !group.is_empty());
        let is_date = groups.clone().count() == 3 && groups.clone().all(|part| part.len() != 3);
        match digits {
            _ if text.contains('@') => Self::Identifier,
            0 => Self::Text,
            1..=2 if is_number(text) => Self::Small,
            _ if is_number(text) && (digits == 3 || digits == 4 && text.starts_with('0')) => {
                Self::Padded
            }
            4 if is_number(text) => Self::Thousands,
            _ if text.contains(':') || letters == 0 && digits <= 8 && is_date => Self::Measure,
            _ if (2..=6).contains(&prefix) && (2..=4).contains(&number) && letters <= 8 => {
                Self::Course
            }
            5.. if letters <= 6 => Self::Identifier,
            _ => Self::Code,
        }
    }

    /// Numbers of any length are one family.
    pub fn family(self) -> Self {
        if matches!(self, Self::Small | Self::Thousands) { Self::Padded } else { self }
    }
}

/// Whether a cell is a mark for "sits it" or for "does not".
pub(super) fn mark(text: &str) -> Option<bool> {
    let text = text.strip_suffix(".0").or(text.strip_suffix(".00")).unwrap_or(text);
    let is = |marks: &[&str]| marks.iter().any(|mark| mark.eq_ignore_ascii_case(text));
    if is(&["", "0", "n", "no", "false"]) || is_placeholder(text) {
        return Some(false);
    }
    is(&["1", "x", "y", "yes", "true", "✓", "✔", "✗", "×", "*"]).then_some(true)
}

/// What people and programs write for "nothing".
fn is_placeholder(text: &str) -> bool {
    let words = ["n/a", "n.a.", "none", "null", "<na>", "\\n", "[]"];
    !text.is_empty() && text.chars().all(|c| matches!(c, '-' | '–' | '—' | '_' | '.'))
        || words.iter().any(|word| word.eq_ignore_ascii_case(text))
        // With one capital these are names.
        || ["nan", "NaN", "NAN", "nil", "NIL"].contains(&text)
}

pub(super) struct Word<'a> {
    pub text: Cow<'a, str>,
    /// The first value that is the same but for its spelling.
    pub key: Id,
    pub look: Look,
    pub mark: Option<bool>,
    pub is_placeholder: bool,
    /// Whether it may not serve as a code: see `Row::code`.
    pub is_mangled: bool,
}

pub(super) struct Words<'a> {
    words: Vec<Word<'a>>,
    ids: HashMap<Cow<'a, str>, Id>,
    /// By folded spelling, for values that are not written so.
    keys: HashMap<String, Id>,
    exact: bool,
}

impl<'a> Words<'a> {
    /// With `exact`, every spelling is a value of its own and nothing is a placeholder.
    pub fn new(exact: bool) -> Self {
        let mut words =
            Self { words: Vec::new(), ids: HashMap::default(), keys: HashMap::default(), exact };
        words.add("".into());
        words
    }

    pub fn add(&mut self, text: Cow<'a, str>) -> Id {
        if let Some(&id) = self.ids.get(&*text) {
            return id;
        }
        let id = self.words.len() as Id;
        let key = self.key_for(&text, id);
        self.words.push(Word {
            key,
            look: Look::of(&text),
            mark: mark(&text),
            is_placeholder: !self.exact && is_placeholder(&text),
            is_mangled: is_mangled(&text),
            text: text.clone(),
        });
        self.ids.insert(text, id);
        id
    }

    fn key_for(&mut self, text: &str, id: Id) -> Id {
        if self.exact {
            return id;
        }
        let folded = folded(text);
        let written_so = self.ids.get(&*folded).map(|&known| self.words[known as usize].key);
        match written_so.or(self.keys.get(&*folded).copied()) {
            Some(key) => key,
            // Most values are written so, and need no second entry.
            None if folded == text => id,
            None => *self.keys.entry(folded.into_owned()).or_insert(id),
        }
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Whether a cell names anything.
    pub fn is_given(&self, id: Id) -> bool {
        id != EMPTY && !self[id].is_placeholder
    }

    /// The look of most of some values, judged by the first 200.
    pub fn usual_look(&self, ids: impl Iterator<Item = Id>) -> Option<Look> {
        let given = ids.filter(|&id| self.is_given(id) && !self[id].is_mangled);
        most_common(given.take(200).map(|id| self[id].look))
    }
}

impl<'a> std::ops::Index<Id> for Words<'a> {
    type Output = Word<'a>;

    fn index(&self, id: Id) -> &Word<'a> {
        &self.words[id as usize]
    }
}

/// Of several that are equally common, the first.
pub(super) fn most_common<T: Copy + Eq + std::hash::Hash>(
    items: impl Iterator<Item = T>,
) -> Option<T> {
    let mut counts: HashMap<T, (usize, std::cmp::Reverse<usize>)> = HashMap::default();
    for (place, item) in items.enumerate() {
        counts.entry(item).or_insert((0, std::cmp::Reverse(place))).0 += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}
