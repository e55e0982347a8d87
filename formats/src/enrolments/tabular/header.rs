//! Finding a table's header, by its words or by how it differs from the rows below.

use foldhash::HashMap;

use super::words::{Id, Look, Words};
use crate::table::headers::{self, exam_rank, is_numbered_exam, plain, student_rank};
use crate::table::{HEADER_SEARCH, Row, Table};
use crate::{FileError, ReadOptions};

/// The rows that the first ones are compared with.
const SAMPLE_ROWS: usize = 2000;
/// In a table of this many rows, a first row that shares no value with another is no data.
const ENOUGH_ROWS: usize = 12;

/// Where a table's data starts, by the rows' places in the table.
#[derive(Clone, Copy)]
pub(super) struct Top {
    pub header: Option<usize>,
    pub first_data: usize,
    /// The header could as well be data.
    pub is_unsure: bool,
}

impl Top {
    fn headed(header: usize) -> Self {
        Self { header: Some(header), first_data: header + 1, is_unsure: false }
    }

    fn bare(first_data: usize) -> Self {
        Self { header: None, first_data, is_unsure: false }
    }
}

/// A row that names the students' and the exams' columns, in the user's words or in usual ones.
pub(super) fn is_header(row: Row, options: &ReadOptions) -> bool {
    let given = [&options.student_column, &options.exam_column];
    let is_number = |name: &&String| name.split(',').all(|part| part.parse::<usize>().is_ok());
    let mut names = given.into_iter().flatten().filter(|name| !is_number(name)).peekable();
    if names.peek().is_some() {
        return names.all(|name| headers::all_named(row, name).is_some());
    }
    let has = |test: &dyn Fn(&str) -> bool| row.cells().any(|cell| test(&plain(cell)));
    let is_first_of_several = |title: &str| {
        is_numbered_exam(title) && title.trim_start_matches(|c: char| !c.is_ascii_digit()) == "1"
    };
    has(&|title| student_rank(title).is_some())
        && (has(&|title| exam_rank(title).is_some()) || has(&is_first_of_several))
}

pub(super) fn find(table: &Table, options: &ReadOptions) -> Result<Top, FileError> {
    let search = |test: &dyn Fn(Row) -> bool| table.rows().take(HEADER_SEARCH).position(test);
    match options.header_row {
        Some(0) => return Ok(Top::bare(0)),
        Some(line) => {
            let empty = || FileError::at(&table.path, line, "--header-row names an empty line");
            return table
                .rows()
                .position(|row| row.line == line)
                .map(Top::headed)
                .ok_or_else(empty);
        }
        None => {}
    }
    if let Some(header) = search(&|row| is_header(row, options)) {
        return Ok(Top::headed(header));
    }
    if table.rows().next().is_some_and(numbers_columns) {
        return Ok(Top::headed(0));
    }
    let top = by_content(table);
    let names_students =
        |row: Row| row.filled().next().is_some_and(|cell| student_rank(&plain(cell)).is_some());
    // A title block may start a line with "Name" too, above the true header.
    let named = search(&names_students).filter(|&row| top.header.is_none_or(|found| row >= found));
    Ok(named.map_or(top, Top::headed))
}

/// `,0,1,2`, as a data frame without names is saved.
fn numbers_columns(row: Row) -> bool {
    let counts_from =
        |first: usize| (first..).zip(row.cells().skip(1)).all(|(n, cell)| cell.parse() == Ok(n));
    row.width() > 3 && row.cell(0).is_empty() && (counts_from(0) || counts_from(1))
}

/// The data starts at the first row that is like the others. The header is the row before it.
fn by_content(table: &Table) -> Top {
    let sample = Sample::of(table);
    let is_narrow = table.rows().take(SAMPLE_ROWS).all(|row| row.filled().count() < 2);
    let first_data =
        (0..table.rows().len().min(HEADER_SEARCH)).find(|&row| sample.fits(row, is_narrow));
    let Some(first_data) = first_data else {
        return Top { is_unsure: table.rows().len() > 3, ..Top::bare(0) };
    };
    let is_full = |&row: &usize| is_narrow || table.row(row).filled().count() > 1;
    let Some(header) = (0..first_data).rev().find(is_full) else { return Top::bare(first_data) };
    let is_unsure = table.rows().len() < ENOUGH_ROWS && !sample.has_another_look(header);
    Top { is_unsure, ..Top::headed(header) }
}

/// What the rows have in one column.
#[derive(Default)]
struct Custom {
    given: usize,
    marks: usize,
    recurring: usize,
    looks: HashMap<Look, usize>,
}

impl Custom {
    fn with_look(&self, test: impl Fn(Look) -> bool) -> usize {
        self.looks.iter().filter(|(look, _)| test(**look)).map(|(_, count)| count).sum()
    }
}

struct Sample<'a> {
    words: Words<'a>,
    rows: Vec<Vec<Id>>,
    /// For each value, the distinct rows that hold it. A header may be repeated on every page.
    holders: HashMap<Id, usize>,
    customs: Vec<Custom>,
}

/// A list is as like other cells as its first item is.
fn first_item(cell: &str) -> &str {
    let first = cell.split([',', ';', '|', '\n']).next().unwrap_or(cell);
    let bare = first.trim_matches(['[', ']', '{', '}', '\'', '"', ' ']);
    if bare.is_empty() { cell } else { bare }
}

impl<'a> Sample<'a> {
    fn of(table: &'a Table) -> Self {
        let mut words = Words::new(false);
        // The first rows, and others from all over the table.
        let step = table.rows().len().div_ceil(SAMPLE_ROWS).max(1);
        let taken =
            table.rows().enumerate().filter(|(at, _)| *at < HEADER_SEARCH || at % step == 0);
        let ids = |(_, row): (usize, Row<'a>)| {
            row.cells().map(|cell| words.add(first_item(cell).into())).collect()
        };
        let rows: Vec<Vec<Id>> = taken.map(ids).collect();
        let mut distinct: Vec<&Vec<Id>> = rows.iter().collect();
        distinct.sort_unstable();
        distinct.dedup();
        let mut holders = HashMap::default();
        for &id in distinct.iter().copied().flatten() {
            *holders.entry(words[id].key).or_insert(0) += 1;
        }
        let width = rows.iter().take(HEADER_SEARCH).map(Vec::len).max().unwrap_or(0);
        let mut customs: Vec<Custom> = (0..width).map(|_| Custom::default()).collect();
        for row in distinct {
            for (custom, &id) in customs.iter_mut().zip(row).filter(|(_, id)| words.is_given(**id))
            {
                custom.given += 1;
                custom.marks += usize::from(words[id].mark.is_some());
                custom.recurring += usize::from(holders[&words[id].key] > 1);
                *custom.looks.entry(words[id].look).or_default() += 1;
            }
        }
        Self { words, rows, holders, customs }
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = (&Custom, Id)> + Clone + '_ {
        let cells = self.customs.iter().zip(self.rows[row].iter().copied());
        cells.filter(|&(_, id)| self.words.is_given(id))
    }

    fn recurs(&self, id: Id) -> bool {
        self.holders[&self.words[id].key] > 1
    }

    fn has_another_look(&self, row: usize) -> bool {
        self.cells(row).any(|(custom, id)| {
            custom.given > 1
                && custom.with_look(|look| look.family() == self.words[id].look.family()) == 1
        })
    }

    /// Whether a cell is like the others of its column. A name among names could be anything.
    fn is_usual(&self, custom: &Custom, id: Id) -> Option<bool> {
        let (word, others) = (&self.words[id], custom.given - 1);
        if custom.marks >= 2 && 10 * custom.marks >= 9 * others {
            return Some(word.mark.is_some());
        }
        if word.is_mangled {
            return None;
        }
        if self.recurs(id) {
            return Some(true);
        }
        let alike = custom.with_look(|look| look == word.look) - 1;
        let is_common = alike > 0 && 20 * alike >= others;
        match word.look {
            Look::Text if is_common && 10 * custom.recurring < 9 * others => None,
            Look::Text => Some(false),
            _ => Some(is_common),
        }
    }

    fn fits(&self, row: usize, is_narrow: bool) -> bool {
        let filled = self.cells(row).count();
        let recurring = self.cells(row).filter(|&(_, id)| self.recurs(id)).count();
        let verdicts = self.cells(row).filter_map(|(custom, id)| self.is_usual(custom, id));
        let (judged, usual) = (verdicts.clone().count(), verdicts.filter(|&usual| usual).count());
        match filled {
            _ if usual == 0 => false,
            1 if !is_narrow => recurring == 1,
            // Numbers over a table of numbers are exams' codes only if the rest never uses them.
            _ if recurring == 0 && filled > 2 && self.rows.len() >= ENOUGH_ROWS => {
                usual == judged && filled < 8
            }
            _ => 2 * usual >= judged,
        }
    }
}
