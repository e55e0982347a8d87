//! A table's data rows, with every cell as the number of its value.

use slotfarm_solver::UnknownName;

use super::header::Top;
use super::statuses;
use super::words::{EMPTY, Id, Words};
use crate::error::quoted;
use crate::table::headers::{self, is_total, plain};
use crate::table::{Row, Table};
use crate::text::folded;
use crate::{FileError, ReadOptions};

/// Why a row gave no enrolment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Omission {
    Title,
    RepeatedHeader,
    Total,
    Footer,
    NotChosen,
    NoEnrolment,
}

pub(super) struct Body<'a> {
    pub table: &'a Table,
    pub header: Option<Row<'a>>,
    pub words: Words<'a>,
    /// The header's values, or without one the columns' numbers.
    pub titles: Vec<Id>,
    pub width: usize,
    /// The rows that are no data, by their places in the table.
    pub omitted: Vec<(usize, Omission)>,
    /// Each data row's place in the table.
    places: Vec<u32>,
    cells: Vec<Id>,
    starts: Vec<u32>,
}

impl<'a> Body<'a> {
    /// Of the first `rows` rows. The values of a `blurred` column are all taken as one, unless they
    /// say that a row is dropped.
    pub fn new(
        table: &'a Table,
        top: Top,
        options: &ReadOptions,
        rows: usize,
        blurred: &[usize],
    ) -> Result<Self, FileError> {
        let mut body = Self {
            table,
            header: top.header.map(|header| table.row(header)),
            words: Words::new(options.exact_codes),
            titles: Vec::new(),
            width: table.rows().skip(top.first_data).map(Row::width).max().unwrap_or(0),
            omitted: Vec::new(),
            places: Vec::new(),
            cells: Vec::new(),
            starts: vec![0],
        };
        for (place, row) in
            table.rows().enumerate().take(rows).filter(|&(place, _)| Some(place) != top.header)
        {
            match body.omission(place, row, top) {
                Some(omission) => body.omitted.push((place, omission)),
                None => body.push(place, row, blurred),
            }
        }
        if body.places.is_empty() {
            return Err(FileError::new(&table.path, "there are no rows of enrolments"));
        }
        for column in 0..body.width {
            let title =
                body.header.map_or((column + 1).to_string().into(), |row| row.cell(column).into());
            body.titles.push(body.words.add(title));
        }
        Ok(body)
    }

    fn omission(&self, place: usize, row: Row, top: Top) -> Option<Omission> {
        let repeats = |header: Row| {
            row.width() == header.width()
                && row.cells().zip(header.cells()).all(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        if place < top.first_data {
            Some(Omission::Title)
        } else if self.header.is_some_and(repeats) {
            Some(Omission::RepeatedHeader)
        } else {
            let is_last = place + 1 == self.table.rows().len();
            let first = row.filled().next()?;
            let is_new = || self.table.rows().take(place).all(|earlier| earlier.cell(0) != first);
            is_total(first, is_last && is_new()).then_some(Omission::Total)
        }
    }

    fn push(&mut self, place: usize, row: Row<'a>, blurred: &[usize]) {
        // In a sorted table most cells repeat the one above, which is quicker to see than to look
        // up.
        let above = self.starts.len().checked_sub(2).map_or(0, |last| self.starts[last] as usize);
        let above = above..self.cells.len();
        for (column, cell) in row.cells().enumerate() {
            let is_blurred =
                blurred.contains(&column) && cell.len() > 3 && !statuses::is_gone(cell);
            let cell = if is_blurred { "…" } else { cell };
            let same =
                self.cells[above.clone()].get(column).filter(|&&id| self.words[id].text == cell);
            let id = match same {
                Some(&id) => id,
                None if cell.is_empty() => EMPTY,
                None => self.words.add(cell.into()),
            };
            self.cells.push(id);
        }
        self.starts.push(self.cells.len() as u32);
        self.places.push(place as u32);
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        0..self.places.len()
    }

    pub fn cells(&self, row: usize) -> &[Id] {
        &self.cells[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    pub fn cell(&self, row: usize, column: usize) -> Id {
        self.cells(row).get(column).copied().unwrap_or(EMPTY)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Id> + Clone + '_ {
        self.rows().map(move |row| self.cell(row, column))
    }

    pub fn place(&self, row: usize) -> usize {
        self.places[row] as usize
    }

    pub fn source(&self, row: usize) -> Row<'a> {
        self.table.row(self.place(row))
    }

    /// Empty where there is no header.
    pub fn title(&self, column: usize) -> &'a str {
        self.header.map_or("", |header| header.cell(column))
    }

    /// A column in a message.
    pub fn name(&self, column: usize) -> String {
        match self.title(column) {
            "" => format!("column {}", column + 1),
            title => quoted(title),
        }
    }

    /// A column as a flag takes it: by its title where that leads back to it, or else by number.
    pub fn reference(&self, column: usize) -> String {
        let title = self.title(column);
        let is_plain = title.starts_with(char::is_alphabetic)
            && !title.contains(|c: char| c.is_control() || matches!(c, ',' | '=' | '!'));
        if is_plain && self.find(title, "").is_ok_and(|found| found == [column]) {
            return title.to_owned();
        }
        // A number that is also a title would mean that title's column.
        let number = (column + 1).to_string();
        if self.find(&number, "").is_ok_and(|found| found == [column]) {
            number
        } else {
            format!("+{number}")
        }
    }

    /// The columns that a user names, with commas between several.
    pub fn find(&self, names: &str, flag: &str) -> Result<Vec<usize>, FileError> {
        let by_title = |name: &str| {
            self.header
                .filter(|_| !name.starts_with('+'))
                .and_then(|header| headers::named(header, name))
        };
        let by_number = |name: &str| {
            let number = name.trim().parse::<usize>().ok()?;
            (1..=self.width).contains(&number).then(|| number - 1)
        };
        let one =
            |name: &str| by_title(name).filter(|&column| column < self.width).or(by_number(name));
        let whole =
            one(names).filter(|&column| !names.contains(',') || self.title(column) == names);
        let found =
            whole.map(|column| vec![column]).or_else(|| names.split(',').map(one).collect());
        found.ok_or_else(|| {
            let likely = self.header.or_else(|| self.table.rows().find(|row| row.width() > 1));
            let titles = likely.into_iter().flat_map(Row::filled);
            self.error(format!("{flag}: {}", UnknownName::new("column", names, titles)))
        })
    }

    /// An error about the table as a whole, at its top.
    pub fn error(&self, cause: impl std::fmt::Display) -> FileError {
        self.header.unwrap_or(self.source(0)).error(cause)
    }

    /// Whether a column's title, in plain letters, passes a test.
    pub fn is_titled(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        test(&plain(self.title(column)))
    }

    /// For each row, whether it passes the `--where` conditions. A column's `=` are alternatives.
    pub fn chosen_rows(&self, options: &ReadOptions) -> Result<Vec<bool>, FileError> {
        let mut conditions = Vec::new();
        for condition in &options.conditions {
            let column = self.find(&condition.column, "--where")?[0];
            let wanted = folded(&condition.value);
            let matching: Vec<bool> = (0..self.words.len() as Id)
                .map(|id| folded(&self.words[id].text) == wanted)
                .collect();
            // A misspelt `!=` would otherwise keep the rows that it was meant to drop.
            if !self.column(column).any(|id| matching[id as usize]) {
                let values = self.column(column).take(10_000).map(|id| &*self.words[id].text);
                let unknown = UnknownName::new("value", &condition.value, values);
                if condition.is_equal || unknown.nearest.len().abs_diff(condition.value.len()) <= 1
                {
                    return Err(self.error(format!("--where: in {}, {unknown}", self.name(column))));
                }
            }
            conditions.push((column, condition.is_equal, matching));
        }
        let passes = |row: usize| {
            let holds = |&(column, _, ref matching): &(usize, bool, Vec<bool>)| {
                matching[self.cell(row, column) as usize]
            };
            conditions.iter().all(|condition @ (column, is_equal, _)| match is_equal {
                true => {
                    conditions.iter().any(|other| other.0 == *column && other.1 && holds(other))
                }
                false => !holds(condition),
            })
        };
        Ok(self.rows().map(passes).collect())
    }
}
