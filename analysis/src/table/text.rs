//! Aligned columns for a terminal. A best value gets a star.

use unicode_width::UnicodeWidthStr;

use super::{Table, Value};

#[derive(Default)]
pub(super) struct Alignment {
    widths: Vec<usize>,
    flush_left: Vec<bool>,
    /// A column with a star anywhere keeps room for one, so that its digits line up.
    starred: Vec<bool>,
}

impl Alignment {
    pub fn of(table: &Table) -> Self {
        let columns = 0..table.columns.len();
        let widest = |column: usize| {
            table
                .rows
                .iter()
                .map(|row| row[column].shown().width())
                .fold(table.columns[column].width(), usize::max)
        };
        Self {
            widths: columns.clone().map(widest).collect(),
            flush_left: columns.clone().map(|column| table.is_text(column)).collect(),
            starred: columns
                .map(|column| table.rows.iter().any(|row| row[column].is_best()))
                .collect(),
        }
    }

    pub fn header(&self, columns: &[String]) -> String {
        self.line(&columns.iter().map(Value::from).collect::<Vec<_>>())
    }

    pub fn line(&self, row: &[Value]) -> String {
        let mut line = String::new();
        for (column, (value, width)) in row.iter().zip(&self.widths).enumerate() {
            let shown = value.shown();
            let padding = " ".repeat(width.saturating_sub(shown.width()));
            line.extend(if self.flush_left[column] { [shown, padding] } else { [padding, shown] });
            line += match (value.is_best(), self.starred[column]) {
                (true, _) => "*  ",
                (false, true) => "   ",
                (false, false) => "  ",
            };
        }
        format!("{}\n", line.trim_end())
    }
}
