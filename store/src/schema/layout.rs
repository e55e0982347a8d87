//! The tables and columns of each version, for code that treats all tables alike.

use std::sync::OnceLock;

use rusqlite::Connection;
use rusqlite::types::{Type, ValueRef};

use super::VERSION;

/// The tables of one version, in the order of their making. `totals` is not among them.
pub(crate) struct Layout {
    pub version: i64,
    pub tables: Vec<Table>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    /// Its indexes and foreign keys, in words.
    constraints: String,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Column {
    pub name: String,
    kind: String,
    required: bool,
    default: Option<String>,
    /// Its place in the primary key from 1, or 0.
    key_place: i64,
}

impl Layout {
    pub fn of(version: i64) -> &'static Self {
        static LAYOUTS: [OnceLock<Layout>; VERSION as usize] = [const { OnceLock::new() }; _];
        LAYOUTS[version as usize - 1]
            .get_or_init(|| Self::build(version).expect("the built-in schema is valid"))
    }

    fn build(version: i64) -> rusqlite::Result<Self> {
        let connection = Connection::open_in_memory()?;
        super::create(&connection, version)?;
        let mut query = connection.prepare(
            "SELECT name FROM sqlite_schema WHERE type = 'table' AND name != 'totals' ORDER BY \
             rowid",
        )?;
        let tables = query
            .query_map([], |row| Table::read(&connection, &row.get::<_, String>("name")?))?
            .collect::<Result<_, _>>()?;
        Ok(Self { version, tables })
    }

    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.name == name)
    }
}

impl Table {
    /// A table as a database defines it. One that is missing has no columns.
    pub fn read(connection: &Connection, name: &str) -> rusqlite::Result<Self> {
        let mut query = connection.prepare_cached(
            "SELECT name, type, \"notnull\", dflt_value, pk FROM pragma_table_info(?1, 'main')",
        )?;
        let read_column = |row: &rusqlite::Row| {
            Ok(Column {
                name: row.get::<_, String>("name")?.to_lowercase(),
                kind: row.get("type")?,
                required: row.get("notnull")?,
                default: row.get("dflt_value")?,
                key_place: row.get("pk")?,
            })
        };
        let columns = query.query_map([name], read_column)?.collect::<Result<_, _>>()?;
        // An index that a user has added, of origin `c`, is theirs to keep.
        let mut query = connection.prepare_cached(
            "SELECT coalesce(group_concat(words ORDER BY words), '') FROM (
                 SELECT \"from\" || ' to ' || \"table\" AS words
                 FROM pragma_foreign_key_list(?1, 'main')
                 UNION ALL SELECT name FROM pragma_index_list(?1, 'main') WHERE origin != 'c')",
        )?;
        let constraints = query.query_row([name], |row| row.get(0))?;
        Ok(Self { name: name.to_owned(), columns, constraints })
    }

    pub fn place_of(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|known| known.name == column)
    }

    /// The names of all columns, for a statement.
    pub fn column_list(&self) -> String {
        self.columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(", ")
    }

    /// Whether the first column is SQLite's row number, which it keeps outside the row.
    pub fn is_numbered(&self) -> bool {
        self.columns[0].name == "id"
    }
}

impl Column {
    /// What a row from before this column has in it, in SQL.
    pub fn default_or_null(&self) -> &str {
        self.default.as_deref().unwrap_or("NULL")
    }

    pub fn admits(&self, value: ValueRef) -> bool {
        match value {
            ValueRef::Text(text) if str::from_utf8(text).is_err() => false,
            value => self.admits_type(value.data_type()),
        }
    }

    pub fn admits_type(&self, kind: Type) -> bool {
        match kind {
            Type::Null => !self.required || self.name == "id",
            // SQLite stores a whole real number as an integer.
            Type::Integer => self.kind == "INTEGER" || self.kind == "REAL",
            Type::Real => self.kind == "REAL",
            Type::Text => self.kind == "TEXT",
            Type::Blob => self.kind == "BLOB",
        }
    }
}
