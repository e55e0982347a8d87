//! The fields that could hold the students, or the exams.

use std::rc::Rc;

use crate::ReadOptions;
use crate::enrolments::tabular::body::Body;
use crate::enrolments::tabular::field::Field;
use crate::enrolments::tabular::statuses;
use crate::enrolments::tabular::words::{Id, Look};
use crate::options::ListSeparator;

#[derive(Default)]
pub(super) struct Choices {
    pub single: Vec<Rc<Field>>,
    pub lists: Vec<Rc<Field>>,
    /// The columns that the user named.
    pub named: Option<Vec<usize>>,
}

pub(super) fn prepared(body: &Body, field: Field, options: &ReadOptions) -> Rc<Field> {
    let is_grouped = field.heads_groups() && (field.look != Look::Text || field.columns[0] < 3);
    let fills = options.fill_down.unwrap_or(is_grouped) && field.given < field.ids.len();
    Rc::new(if fills { field.filled_down(&body.words) } else { field })
}

pub(super) fn choices(
    body: &mut Body,
    fields: &[Rc<Field>],
    named: Option<Vec<usize>>,
    separator: ListSeparator,
    options: &ReadOptions,
) -> Choices {
    if let (Some(columns @ [_, _, ..]), ListSeparator::Given(separator)) =
        (named.as_deref(), separator)
    {
        let lists = vec![Rc::new(Field::merged_lists(body, columns, separator))];
        return Choices { single: Vec::new(), lists, named };
    }
    let single = match &named {
        Some(columns) => {
            let field = Field::joined(body, columns);
            vec![prepared(body, field, options)]
        }
        None => fields.to_vec(),
    };
    let mut lists = Vec::new();
    for field in single.iter().filter(|field| !field.is_filled_down) {
        let separator = match separator {
            ListSeparator::Given(separator) => Some(separator),
            ListSeparator::None => None,
            // Words are a list only beside a field that names the rows.
            ListSeparator::Unknown => field.likely_separator(&body.words).filter(|&separator| {
                fields.iter().any(|key| key.is_unique() && (!key.counts_rows || separator != ' '))
                    || field.splits_into_codes(&body.words, separator)
            }),
        };
        lists.extend(separator.map(|separator| Rc::new(field.split(&mut body.words, separator))));
    }
    if named.is_none() {
        lists = lists.iter().map(|list| with_its_sequels(body, list, fields)).collect();
    }
    let single = if matches!(separator, ListSeparator::Given(_)) { Vec::new() } else { single };
    Choices { single, lists, named }
}

/// A list of codes with the other columns that name the same codes, such as a student's resits.
fn with_its_sequels(body: &mut Body, list: &Rc<Field>, fields: &[Rc<Field>]) -> Rc<Field> {
    let separator = list.list.as_ref().map(|list| list.separator);
    let is_of_codes = !matches!(list.look, Look::Text | Look::Small | Look::Measure);
    let Some(separator) = separator.filter(|c| is_of_codes && !matches!(c, ' ' | '/')) else {
        return Rc::clone(list);
    };
    let mut columns = Vec::new();
    // A column with a value of its own in each row names the rows.
    let may_follow = |field: &&Rc<Field>| {
        !field.is_unique()
            || field.given < field.ids.len()
            || field.likely_separator(&body.words).is_some()
    };
    let others: Vec<&Rc<Field>> = fields.iter().filter(may_follow).collect();
    for field in others.into_iter().filter(|field| field.columns != list.columns) {
        let items = field.split(&mut body.words, separator);
        columns
            .extend((items.look == list.look && items.draws_on(list)).then_some(field.columns[0]));
    }
    if columns.is_empty() {
        return Rc::clone(list);
    }
    columns.push(list.columns[0]);
    columns.sort_unstable();
    Rc::new(Field::merged_lists(body, &columns, separator))
}

/// A given name and a surname, for a table without ids.
pub(super) fn full_names(body: &mut Body, fields: &[Rc<Field>]) -> Option<Rc<Field>> {
    let is_name = |field: &Rc<Field>| {
        field.look == Look::Text
            && body.is_titled(field.columns[0], |title| title.ends_with("name"))
    };
    let is_part = |pair: &&[Rc<Field>]| {
        let is_given_name = |title: &str| title.starts_with("first") || title.starts_with("given");
        pair.iter().all(is_name)
            && pair.iter().any(|it| body.is_titled(it.columns[0], is_given_name))
    };
    let pair = fields.windows(2).find(is_part)?;
    Some(Rc::new(Field::joined(body, &[pair[0].columns[0], pair[1].columns[0]])))
}

/// A short word, such as a subject, and in the next column a number that several of them use.
pub(super) fn subjects_with_numbers(body: &mut Body, fields: &[Rc<Field>]) -> Vec<Rc<Field>> {
    let mut joined = Vec::new();
    for pair in fields.windows(2).filter(|pair| pair[0].columns[0] + 1 == pair[1].columns[0]) {
        for (subject, number) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])] {
            let text = |field: &Field, row: usize| body.words[field.ids[row]].text.clone();
            let fits = |&row: &usize| {
                let number = text(number, row);
                text(subject, row).len() <= 30
                    && number.len() <= 8
                    && !number.starts_with(char::is_alphabetic)
                    && !number.contains(['-', '/'])
            };
            // A few odd cells must not hide the reading.
            let sample = body.rows().take(50);
            let is_shaped = subject.look == Look::Text
                && 2 * sample.clone().filter(fits).count() > sample.len();
            let is_status =
                subject.ids.iter().take(1000).any(|&id| statuses::is_gone(&body.words[id].text));
            if is_shaped && !is_status && subject.distinct > 1 && !number.is_unique() {
                let mut pairs: Vec<[Id; 2]> = (subject.ids.iter().zip(&number.ids))
                    .map(|(&a, &b)| [a, b].map(|id| body.words[id].key))
                    .collect();
                pairs.sort_unstable();
                pairs.dedup();
                if pairs.len() > number.distinct {
                    let columns = [subject.columns[0], number.columns[0]];
                    joined.push(Rc::new(Field::joined(body, &columns)));
                }
            }
        }
    }
    joined
}
