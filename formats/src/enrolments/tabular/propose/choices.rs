//! The fields that could hold the students, or the exams.

use std::rc::Rc;

use crate::ReadOptions;
use crate::enrolments::tabular::body::Body;
use crate::enrolments::tabular::field::Field;
use crate::enrolments::tabular::groups;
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
            ListSeparator::Unknown => field.likely_separator(&body.words),
        };
        lists.extend(separator.map(|separator| Rc::new(field.split(&mut body.words, separator))));
    }
    let single = if matches!(separator, ListSeparator::Given(_)) { Vec::new() } else { single };
    Choices { single, lists, named }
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
            let is_shaped =
                subject.look == Look::Text && 2 * sample.clone().filter(fits).count() > sample.len();
            let is_status =
                subject.ids.iter().take(1000).any(|&id| groups::is_gone(&body.words[id].text));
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
