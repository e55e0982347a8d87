//! Failed runs beside the means that leave them out.
//!
//! For programs, new columns go at the end of a table. People get them next to their means.

use super::{Table, Value};

impl Table {
    /// The name of the column that holds the failed runs of a column of means.
    pub fn failures_of(column: &str) -> String {
        match column.strip_prefix("mean_") {
            Some(side) => format!("failed_{side}"),
            None => format!("{column} failed"),
        }
    }

    /// The table with each column of failed runs after its means, or left out if it has none.
    pub fn with_failures_beside(&self) -> Self {
        let place_of = |name: String| self.columns.iter().position(|column| *column == name);
        let failures: Vec<Option<usize>> =
            self.columns.iter().map(|column| place_of(Self::failures_of(column))).collect();
        let has_any = |&place: &usize| {
            self.rows.iter().any(|row| !matches!(row[place], Value::Empty | Value::Whole(0)))
        };
        let mut shown: Vec<(usize, &str)> = Vec::new();
        for (place, column) in self.columns.iter().enumerate() {
            if !failures.contains(&Some(place)) {
                shown.push((place, column));
                shown.extend(failures[place].filter(has_any).map(|place| (place, "failed")));
            }
        }
        let reorder =
            |row: &Vec<Value>| shown.iter().map(|&(place, _)| row[place].clone()).collect();
        Self::new(shown.iter().map(|&(_, column)| column), self.rows.iter().map(reorder))
    }
}
