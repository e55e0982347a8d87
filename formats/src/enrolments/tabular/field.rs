//! A value for each row that could name its student or its exam: a column, or several joined.

use foldhash::HashMap;

use super::body::Body;
use super::words::{EMPTY, Id, Look, Words, most_common};
use crate::text::trim;

/// In the order in which they are tried.
const LIST_SEPARATORS: [char; 6] = ['\n', ';', ',', '|', '/', ' '];

/// How the cells of a field fall into several values each.
#[derive(Clone)]
pub(super) struct List {
    pub separator: char,
    items: HashMap<Id, Vec<Id>>,
}

#[derive(Clone)]
pub(super) struct Field {
    pub columns: Vec<usize>,
    pub ids: Vec<Id>,
    pub list: Option<List>,
    /// An empty cell repeats the one above.
    pub is_filled_down: bool,
    /// The values given, and how many of them differ.
    pub given: usize,
    pub distinct: usize,
    pub look: Look,
    /// It goes 1, 2, 3, perhaps starting again with each group.
    pub counts_rows: bool,
}

impl Field {
    fn new(words: &Words, columns: Vec<usize>, ids: Vec<Id>, list: Option<List>) -> Self {
        let mut field = Self {
            columns,
            ids,
            list,
            is_filled_down: false,
            given: 0,
            distinct: 0,
            look: Look::Text,
            counts_rows: false,
        };
        let (mut seen, mut given, mut distinct) = (vec![false; words.len()], 0, 0);
        for id in field.values().filter(|&id| words.is_given(id)) {
            given += 1;
            distinct += usize::from(!std::mem::replace(&mut seen[words[id].key as usize], true));
        }
        // From all over the table, since it may be sorted.
        let look = words.usual_look(field.values().step_by(given / 200 + 1));
        (field.given, field.distinct, field.look) =
            (given, distinct, look.unwrap_or(Look::Measure));
        field.counts_rows = field.list.is_none() && counts_up(words, &field.ids);
        field
    }

    pub fn of_column(body: &Body, column: usize) -> Self {
        Self::new(&body.words, vec![column], body.column(column).collect(), None)
    }

    /// `MATH` and `101` make `MATH101`. Parts that would run into each other get a hyphen.
    pub fn joined(body: &mut Body, columns: &[usize]) -> Self {
        let mut ids: Vec<Id> = body.column(columns[0]).collect();
        for &column in &columns[1..] {
            let mut known: HashMap<(Id, Id), Id> = HashMap::default();
            for (row, id) in ids.iter_mut().enumerate() {
                let pair = (*id, body.cell(row, column));
                *id = *known.entry(pair).or_insert_with(|| join(&mut body.words, pair));
            }
        }
        Self::new(&body.words, columns.to_vec(), ids, None)
    }

    /// The items of several columns that each hold a list.
    pub fn merged_lists(body: &mut Body, columns: &[usize], separator: char) -> Self {
        let mut ids = Vec::new();
        for row in body.rows() {
            let cells = columns.iter().map(|&column| &*body.words[body.cell(row, column)].text);
            let items: Vec<&str> = cells.flat_map(|cell| split(cell, separator)).collect();
            ids.push(body.words.add(items.join(&separator.to_string()).into()));
        }
        Self::new(&body.words, columns.to_vec(), ids, None).split(&mut body.words, separator)
    }

    /// Whether most of its values are among another field's.
    pub fn draws_on(&self, other: &Self) -> bool {
        let theirs: foldhash::HashSet<Id> = other.values().collect();
        let own = || self.values().filter(|&id| id != EMPTY);
        self.given > 0 && 2 * own().filter(|id| theirs.contains(id)).count() >= own().count()
    }

    pub fn filled_down(&self, words: &Words) -> Self {
        let mut above = EMPTY;
        let fill = |&id: &Id| {
            above = if id == EMPTY { above } else { id };
            above
        };
        let ids = self.ids.iter().map(fill).collect();
        Self { is_filled_down: true, ..Self::new(words, self.columns.clone(), ids, None) }
    }

    /// Whether a value stands only on the first row of its group, as a merged cell's does.
    pub fn heads_groups(&self) -> bool {
        let groups_of_several =
            self.ids.windows(2).filter(|pair| pair[0] != EMPTY && pair[1] == EMPTY);
        self.ids[0] != EMPTY
            && 4 * self.given <= 3 * self.ids.len()
            && 10 * self.distinct >= 9 * self.given
            && groups_of_several.count() >= 2.max(self.given / 3)
    }

    /// Whether nearly every row that has a value has its own.
    pub fn is_unique(&self) -> bool {
        10 * self.distinct >= 9 * self.given
    }

    pub fn split(&self, words: &mut Words, separator: char) -> Self {
        let mut items: HashMap<Id, Vec<Id>> = HashMap::default();
        for &id in &self.ids {
            items.entry(id).or_insert_with(|| {
                let text = words[id].text.clone();
                split(&text, separator).map(|item| words.add(item.to_owned().into())).collect()
            });
        }
        Self::new(words, self.columns.clone(), self.ids.clone(), Some(List { separator, items }))
    }

    /// The character that parts several values in some of its cells, if any could.
    pub fn likely_separator(&self, words: &Words) -> Option<char> {
        let mut seen = vec![false; words.len()];
        let distinct =
            self.ids.iter().filter(|&&id| !std::mem::replace(&mut seen[id as usize], true));
        let (mut holds, mut are_bracketed) = ([false; 256], true);
        for text in distinct.filter(|&&id| words.is_given(id)).map(|&id| &words[id].text) {
            text.bytes().for_each(|byte| holds[usize::from(byte)] = true);
            are_bracketed &= text.starts_with('[');
        }
        // `['a']` is a list too.
        LIST_SEPARATORS.into_iter().find(|&c| holds[c as usize]).or(are_bracketed.then_some(','))
    }

    /// Whether its first cells would fall into codes, not words.
    pub fn splits_into_codes(&self, words: &Words, separator: char) -> bool {
        let items = self.ids.iter().take(200).flat_map(|&id| split(&words[id].text, separator));
        let looks: Vec<Look> = items.take(1000).map(Look::of).collect();
        5 * looks.iter().filter(|&&look| look == Look::Text).count() <= looks.len()
    }

    /// Whether every cell falls into as many parts, as `Surname, Given name` does.
    pub fn has_even_lists(&self) -> bool {
        let lengths = || (0..self.ids.len()).map(|row| self.at(row).len());
        let usual = most_common(lengths().take(200));
        10 * lengths().filter(|&length| Some(length) == usual).count() >= 9 * self.ids.len()
    }

    /// One row's values.
    #[inline]
    pub fn at(&self, row: usize) -> &[Id] {
        match &self.list {
            Some(list) => &list.items[&self.ids[row]],
            None => std::slice::from_ref(&self.ids[row]),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Id> + '_ {
        (0..self.ids.len()).flat_map(|row| self.at(row)).copied()
    }

    /// Whether rows that agree in this field agree in another, but for one in fifty.
    pub fn determines(&self, other: &Self, words: &Words) -> bool {
        let (mut seen, mut allowed) = (vec![EMPTY; words.len()], self.ids.len() / 50);
        for (&own, &theirs) in self.ids.iter().zip(&other.ids) {
            if !words.is_given(own) || !words.is_given(theirs) {
                continue;
            }
            let (first, key) = (&mut seen[words[own].key as usize], words[theirs].key);
            if *first == EMPTY {
                *first = key;
            } else if *first != key {
                let Some(fewer) = allowed.checked_sub(1) else { return false };
                allowed = fewer;
            }
        }
        true
    }
}

fn counts_up(words: &Words, ids: &[Id]) -> bool {
    let (mut next, mut steps) = (0, 0);
    for &id in ids {
        match words[id].text.parse::<usize>() {
            Ok(number) if number == next || number == 1 => {
                steps += usize::from(number == next);
                next = number + 1;
            }
            _ => return false,
        }
    }
    2 * steps >= ids.len()
}

fn join(words: &mut Words, (first, second): (Id, Id)) -> Id {
    if !words.is_given(first) || !words.is_given(second) {
        return if words.is_given(first) { first } else { second };
    }
    let (a, b) = (&words[first].text, &words[second].text);
    let is_clear = a.ends_with(char::is_alphabetic) && b.starts_with(|c: char| c.is_ascii_digit());
    let joined = format!("{a}{}{b}", if is_clear { "" } else { "-" });
    words.add(joined.into())
}

/// Also takes a list as a program prints it, such as `['a', 'b']`.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let inside = |[open, close]: [char; 2]| text.strip_prefix(open)?.strip_suffix(close);
    let printed = [['[', ']'], ['{', '}'], ['(', ')']].into_iter().find_map(inside);
    let items = printed.unwrap_or(text).split([separator, '\n']).map(trim);
    let bare = move |item| {
        let item: &str =
            if separator == '\n' { str::trim_end_matches(item, [',', ';']) } else { item };
        if printed.is_some() { item.trim_matches(['\'', '"']) } else { item }
    };
    items.map(bare).filter(|item| !item.is_empty())
}
