//! A table with named columns: finding its header, or doing without one.

mod kind;
mod record;

use kind::MAX_HEADERS;
pub use kind::{Choice, Column, Kind, split_sheet};
pub use record::Record;

use crate::FileError;
use crate::error::quoted;
use crate::files::shell_text;
use crate::table::headers::{self, plain};
use crate::table::{HEADER_SEARCH, Row, Table};

/// Headers that are near one of ours, and no slip.
const REMARKS: &[&str] = &[
    "note", "notes", "rate", "data", "role", "term", "size", "side", "suite", "height", "seeds",
    "season", "section", "groups",
];

/// The most headers that a message lists.
const HEADERS_SHOWN: usize = 12;

/// Tells a row of data from a header or a title.
pub type IsData<'a> = &'a dyn Fn(Record) -> bool;

/// A table whose columns have been found.
pub struct Sheet<'a> {
    kind: &'static Kind,
    table: &'a Table,
    header: Option<Row<'a>>,
    /// The header, or without one the first row of data.
    top: Row<'a>,
    places: Vec<Option<usize>>,
    /// How its columns were found, where that is not plain.
    pub notes: Vec<String>,
}

impl<'a> Sheet<'a> {
    /// A header that looks like a slip is refused, since its limits would otherwise be dropped.
    pub fn new(
        kind: &'static Kind,
        table: &'a Table,
        choices: &[Choice],
        is_data: IsData,
    ) -> Result<Self, FileError> {
        let Some(header) = kind.header_of(table, choices) else {
            return Self::by_order(kind, table, choices, is_data);
        };
        let places = kind.places(header, choices);
        let mut sheet = Self {
            kind,
            table,
            header: Some(header),
            top: header,
            places: places.of_columns,
            notes: Vec::new(),
        };
        if let Some((column, several)) = places.doubts.first() {
            let column = kind.columns[*column][0];
            let flags = several.iter().map(|&place| sheet.flag(column, header.cell(place)));
            let flags = Vec::from_iter(flags).join(", or ");
            return Err(sheet
                .top()
                .error(format!("several headers could mean `{column}`; choose with {flags}")));
        }
        for column in places.loose {
            let title = quoted(sheet.places[column].map_or("", |place| header.cell(place)));
            sheet.notes.push(format!(
                "{title} is taken for {}.{}",
                kind.names[0], kind.columns[column][0]
            ));
        }
        let is_chosen = |column: &str| {
            choices.iter().any(|own| own.table == kind.names[0] && own.column == column)
        };
        for title in sheet.other_places().map(|place| header.cell(place)) {
            sheet.refuse_slip(title, &is_chosen)?;
        }
        Ok(sheet)
    }

    /// Without a known header, the columns are those that the user numbers, or else in their usual
    /// order. That is taken only where the rows bear it out, and leaves no other column to mistake.
    fn by_order(
        kind: &'static Kind,
        table: &'a Table,
        choices: &[Choice],
        is_data: IsData,
    ) -> Result<Self, FileError> {
        let width = table.rows().take(HEADER_SEARCH).map(Row::width).max().unwrap_or(0);
        let is_title =
            |row: &Row| width > 1 && row.filled().count() == 1 && kind.required[0].len() > 1;
        let rows = Vec::from_iter(table.rows().take(HEADER_SEARCH).skip_while(is_title).take(2));
        let Some(&first) = rows.first().or(table.rows().next().as_ref()) else {
            return Err(FileError::new(
                &table.path,
                format!("the table of {} is empty", kind.names[0]),
            ));
        };
        let mut sheet = Self {
            kind,
            table,
            header: None,
            top: first,
            places: vec![None; kind.columns.len()],
            notes: Vec::new(),
        };
        let own = Vec::from_iter(choices.iter().filter(|choice| choice.table == kind.names[0]));
        let mut layouts = Vec::new();
        if own.is_empty() {
            for order in kind.bare_orders.iter().filter(|order| order.len() == width) {
                let place = |names: &Column| order.iter().position(|&name| name == names[0]);
                layouts.push(Vec::from_iter(kind.columns.iter().map(place)));
            }
        } else {
            let place =
                |names: &Column| own.iter().rfind(|choice| choice.column == names[0])?.place();
            layouts.push(Vec::from_iter(kind.columns.iter().map(place)));
        }
        for places in layouts.into_iter().filter(|places| kind.missing(places).is_empty()) {
            sheet.places = places;
            let is_a_word =
                |cell: &str| !cell.is_empty() && !cell.contains(|own: char| own.is_ascii_digit());
            let could_be_header =
                sheet.places.iter().flatten().all(|&place| is_a_word(first.cell(place)));
            let fits = is_data(sheet.record(first));
            let has_header = !fits && could_be_header;
            // A header in unknown words may name any column, unless only those that are needed exist.
            let is_foreign =
                kind.takes_foreign_headers && width == 2 && kind.named_in(first, &[]) == 0;
            let second_fits = rows.get(1).is_some_and(|&row| is_data(sheet.record(row)));
            // A first row that is no header and does not fit is faulty, and reading it will say why.
            let is_borne_out =
                fits || second_fits && (!has_header || is_foreign || !own.is_empty());
            if !is_borne_out {
                continue;
            }
            if has_header {
                tracing::warn!(
                    "{}",
                    sheet.top().error(format!("{} is taken for a header", sheet.headers()))
                );
            }
            for title in table.rows().take_while(|row| row.line < first.line && !has_header) {
                tracing::warn!(
                    "{}",
                    sheet.record(title).error(format!(
                        "{} is taken for a title",
                        listed(title.filled().map(quoted))
                    ))
                );
            }
            sheet.header = has_header.then_some(first);
            if own.is_empty() {
                let mut order = Vec::from_iter(
                    sheet
                        .places
                        .iter()
                        .zip(kind.columns)
                        .filter_map(|(place, names)| Some(((*place)?, names[0]))),
                );
                order.sort_unstable();
                let order = Vec::from_iter(order.into_iter().map(|(_, name)| name)).join(", ");
                sheet.notes.push(format!(
                    "the table of {} has no known header, and is read as {order}",
                    kind.names[0]
                ));
            }
            return Ok(sheet);
        }
        Err(sheet.ask_for_columns(choices))
    }

    /// Shows the likeliest header, and a flag for each column that it lacks.
    fn ask_for_columns(&self, choices: &[Choice]) -> FileError {
        let kind = self.kind;
        let rows = self.table.rows().take(HEADER_SEARCH).filter(|row| row.line >= self.top.line);
        // One known word may as well be data.
        let row =
            rows.rev().max_by_key(|&row| kind.named_in(row, choices).max(1)).unwrap_or(self.top);
        let required = Vec::from_iter(
            kind.required
                .iter()
                .map(|set| Vec::from_iter(set.iter().map(|name| quoted(name))).join(", ")),
        );
        let places = kind.places(row, choices).of_columns;
        let mut cause = format!(
            "the {} must have a header with {}. This line has {}",
            kind.names[0],
            required.join("; or "),
            listed(row.filled().map(quoted))
        );
        let mut ways = Vec::new();
        for set in kind.required.iter().filter(|_| !kind.bare_orders.is_empty()) {
            let lacks = |column: &&&str| {
                kind.number_of(column).is_some_and(|number| places[number].is_none())
            };
            let flags =
                Vec::from_iter(set.iter().filter(lacks).map(|column| self.flag(column, "HEADER")));
            ways.push(flags.join(" "));
        }
        ways.retain(|flags| !flags.is_empty());
        if !ways.is_empty() {
            cause += &format!(
                ". Name the columns, or give their numbers from 1, with {}",
                ways.join("; or ")
            );
        }
        self.record(row).error(cause)
    }

    /// The flag that gives a column a header.
    pub fn flag(&self, column: &str, header: &str) -> String {
        let choice = format!("{}.{column}={header}", self.kind.names[0]);
        let is_one_word =
            header.chars().all(|character| character.is_alphanumeric() || character == '_');
        format!("--column {}", if is_one_word { choice } else { shell_text(&choice) })
    }

    /// Whether it has the column that a user's choice names.
    pub fn has_chosen(&self, choice: &Choice) -> bool {
        let is_named =
            self.header.is_some_and(|header| headers::named(header, &choice.header).is_some());
        choice.header.is_empty()
            || is_named
            || choice.place().is_some_and(|place| self.table.rows().any(|row| row.width() > place))
    }

    /// Its headers, for a message.
    pub fn headers(&self) -> String {
        listed(self.top.filled().map(quoted))
    }

    /// The columns that have a header or any cell, and are not used.
    fn other_places(&self) -> impl Iterator<Item = usize> {
        let mut is_filled = vec![false; MAX_HEADERS];
        for row in self.table.rows().filter(|row| row.line >= self.top.line) {
            for (is_filled, cell) in is_filled.iter_mut().zip(row.cells()) {
                *is_filled |= !cell.is_empty();
            }
        }
        (0..MAX_HEADERS)
            .filter(move |&place| is_filled[place] && !self.places.contains(&Some(place)))
    }

    /// Words on the columns that are not used, if there are any.
    pub fn unused(&self) -> Option<String> {
        let title = |place: usize| match self.header.map_or("", |header| header.cell(place)) {
            "" => format!("column {}", place + 1),
            title => quoted(title),
        };
        let titles = listed(self.other_places().map(title));
        let name = self.kind.names[0];
        (!titles.is_empty())
            .then(|| format!("not used of the {name}: {titles} (known are {})", self.kind.known()))
    }

    fn refuse_slip(&self, title: &str, is_chosen: &dyn Fn(&str) -> bool) -> Result<(), FileError> {
        let typed = plain(title);
        for (column, place) in self.kind.columns.iter().zip(&self.places) {
            let edits = strsim::damerau_levenshtein(&typed, &plain(column[0]));
            let cause = match place {
                _ if typed.is_empty() || is_chosen(column[0]) => continue,
                Some(place) if plain(self.top.cell(*place)) == typed => "stands twice".to_owned(),
                None if edits <= 1 + column[0].len() / 7 && !REMARKS.contains(&&*typed) => format!(
                    "is not known; the nearest is `{}`. To read it as that, pass {}. If it is \
                     something else, pass {}",
                    column[0],
                    self.flag(column[0], title),
                    self.flag(column[0], "")
                ),
                _ => continue,
            };
            return Err(self.top().error(format!("the column {} {cause}", quoted(title))));
        }
        Ok(())
    }

    fn record(&self, row: Row<'a>) -> Record<'a, '_> {
        Record {
            row,
            header: self.header,
            sheet: self.table,
            kind: self.kind,
            places: &self.places,
        }
    }

    /// The header, or without one the first row, for errors about the whole.
    pub fn top(&self) -> Record<'a, '_> {
        self.record(self.top)
    }

    /// The rows of data that have a cell in any of its columns, and do not repeat the header.
    pub fn records(&self) -> impl Iterator<Item = Result<Record<'a, '_>, FileError>> {
        let used = || self.places.iter().flatten();
        let rows = self.table.rows().filter(move |row| {
            let is_header =
                |header: Row| used().all(|&place| row.cell(place) == header.cell(place));
            row.line >= self.top.line
                && used().any(|&place| !row.cell(place).is_empty())
                && !self.header.is_some_and(is_header)
        });
        rows.map(|row| {
            if let Some(header) = self.header {
                let last = self.places.iter().flatten().max().map_or(0, |place| place + 1);
                row.check_width(header.width().max(last))?;
            }
            Ok(self.record(row))
        })
    }
}

/// The first few of some names, with commas between.
pub fn listed(names: impl Iterator<Item = String>) -> String {
    let mut names = Vec::from_iter(names);
    let more = names.len().saturating_sub(HEADERS_SHOWN);
    names.truncate(HEADERS_SHOWN);
    if more == 0 { names.join(", ") } else { format!("{} and {more} more", names.join(", ")) }
}
