//! Typed access to a TOML document, with the line in every error.

use std::fmt::Display;
use std::path::Path;
use std::time::Duration;

use slotfarm_formats::FileError;
use slotfarm_formats::text::line_at;
use slotfarm_search::clock::time_limit;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::hints;

#[derive(Clone, Copy)]
pub(super) struct Document<'a> {
    pub path: &'a Path,
    pub text: &'a str,
}

impl<'a> Document<'a> {
    fn error(self, offset: usize, cause: impl Display) -> FileError {
        FileError::at(self.path, line_at(self.text.as_bytes(), offset), cause)
    }

    pub fn parse(self) -> Result<Spanned<DeTable<'a>>, FileError> {
        DeTable::parse(self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let number = line_at(self.text.as_bytes(), offset);
            let line = self.text.lines().nth(number.saturating_sub(1)).unwrap_or_default();
            // The parser's own words for such a character only mislead.
            let cause = match hints::pasted_character(line.split('#').next().unwrap_or(line)) {
                Some(pasted) => format!("{pasted} ({})", error.message()),
                None if error.message().contains("escape")
                    || error.message().contains("unicode") =>
                {
                    format!("a path with backslashes needs single quotes ({})", error.message())
                }
                None => error.message().to_owned(),
            };
            self.error(offset, cause)
        })
    }

    pub fn root(self, table: &'a DeTable<'a>) -> Section<'a> {
        Section { document: self, table, offset: 0 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    document: Document<'a>,
    table: &'a DeTable<'a>,
    offset: usize,
}

impl<'a> Section<'a> {
    pub fn allow_only(self, keys: &[&str]) -> Result<(), FileError> {
        let unknown = self
            .table
            .keys()
            .filter(|key| !keys.contains(&key.get_ref().as_ref()))
            .min_by_key(|key| key.span().start);
        match unknown {
            Some(key) => {
                Err(self.document.error(key.span().start, hints::unknown_key(key.get_ref(), keys)))
            }
            None => Ok(()),
        }
    }

    pub fn get(self, key: &str) -> Option<Value<'a>> {
        let (key, value) = self.table.get_key_value(key)?;
        Some(Value { document: self.document, key: key.get_ref(), value })
    }

    /// Its keys with their values, in the order of the file.
    pub fn entries(self) -> Vec<(&'a str, Value<'a>)> {
        let keys = self.table.keys().map(|key| key.get_ref().as_ref());
        let mut entries: Vec<_> = keys.filter_map(|key| Some((key, self.get(key)?))).collect();
        entries.sort_by_key(|(_, value)| value.value.span().start);
        entries
    }

    /// The value under a key, converted, or nothing where the key is absent.
    pub fn one<T>(
        self,
        key: &str,
        convert: impl FnOnce(Value<'a>) -> Result<T, FileError>,
    ) -> Result<Option<T>, FileError> {
        self.get(key).map(convert).transpose()
    }

    /// Each item under a key, converted, or nothing where the key is absent.
    pub fn list<T>(
        self,
        key: &'a str,
        convert: impl FnMut(Value<'a>) -> Result<T, FileError>,
    ) -> Result<Option<Vec<T>>, FileError> {
        self.get(key).map(|value| value.items()?.into_iter().map(convert).collect()).transpose()
    }

    pub fn line(self) -> usize {
        line_at(self.document.text.as_bytes(), self.offset)
    }

    pub fn error(self, cause: impl Display) -> FileError {
        self.document.error(self.offset, cause)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    document: Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub fn line(self) -> usize {
        line_at(self.document.text.as_bytes(), self.value.span().start)
    }

    pub fn error(self, cause: impl Display) -> FileError {
        self.document.error(self.value.span().start, cause)
    }

    /// An error on another line of the same file.
    pub fn error_at(self, line: usize, cause: impl Display) -> FileError {
        FileError::at(self.document.path, line, cause)
    }

    fn expected(self, what: &str) -> FileError {
        let written = self
            .document
            .text
            .get(self.value.span())
            .and_then(|text| text.lines().next())
            .unwrap_or_default();
        self.error(format!(
            "`{}` needs {what}, not {}",
            self.key,
            written.chars().take(40).collect::<String>()
        ))
    }

    /// Every string in it, however deep.
    pub fn strings(self) -> Vec<&'a str> {
        let mut strings = Vec::new();
        let mut open = vec![self.value];
        while let Some(value) = open.pop() {
            match value.get_ref() {
                DeValue::String(text) => strings.push(text.as_ref()),
                DeValue::Array(items) => open.extend(items.iter()),
                DeValue::Table(table) => open.extend(table.values()),
                _ => {}
            }
        }
        strings
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    /// A single value stands for a list of one.
    pub fn items(self) -> Result<Vec<Value<'a>>, FileError> {
        match self.value.get_ref() {
            DeValue::Array(items) if items.is_empty() => {
                Err(self.error(format!("`{}` is empty", self.key)))
            }
            DeValue::Array(items) => {
                Ok(items.iter().map(|value| Value { value, ..self }).collect())
            }
            _ => Ok(vec![self]),
        }
    }

    pub fn section(self) -> Result<Section<'a>, FileError> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(Section { document: self.document, table, offset: self.value.span().start })
    }

    pub fn truth(self) -> Option<bool> {
        self.value.get_ref().as_bool()
    }

    pub fn switch(self) -> Result<bool, FileError> {
        self.truth().ok_or_else(|| self.expected("true or false"))
    }

    /// As the file has it.
    pub fn source(self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or_default()
    }

    /// For a program: a string with all its blanks, or anything else as it is written.
    pub fn argument(self) -> Result<String, FileError> {
        match self.value.get_ref() {
            DeValue::String(text) if text.contains('\0') => {
                Err(self.expected("text without a NUL"))
            }
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Array(_) | DeValue::Table(_) => Err(self.expected("text or a number")),
            _ => Ok(self.source().replace('_', "")),
        }
    }

    /// A number of seconds.
    pub fn time(self) -> Result<Duration, FileError> {
        time_limit(self.argument()?.trim()).map_err(|cause| self.error(cause))
    }

    /// A string, or a number as text.
    pub fn text(self) -> Result<String, FileError> {
        match self.value.get_ref() {
            DeValue::String(text) if text.trim().is_empty() => Ok(text.to_string()),
            DeValue::String(text) => Ok(text.trim().to_owned()),
            DeValue::Integer(_) | DeValue::Float(_) => {
                self.whole().map(|number| number.to_string())
            }
            _ => Err(self.expected("text or a number")),
        }
    }

    /// As [`Self::text`], but a number may have a fraction or be negative.
    pub fn text_or_decimal(self) -> Result<String, FileError> {
        match self.value.get_ref() {
            DeValue::Integer(number) if number.as_str().starts_with('-') => {
                Ok(number.as_str().to_owned())
            }
            DeValue::Float(number) => Ok(number.as_str().to_owned()),
            _ => self.text(),
        }
    }

    /// Also takes `1e9`, and a number in quotes.
    pub fn whole(self) -> Result<u64, FileError> {
        let exact = |number: &f64| number.fract() == 0.0 && (0.0..=9e15).contains(number);
        let number = match self.value.get_ref() {
            DeValue::Integer(number) => u64::from_str_radix(number.as_str(), number.radix()).ok(),
            DeValue::Float(number) => {
                number.as_str().parse().ok().filter(exact).map(|number: f64| number as u64)
            }
            DeValue::String(text) => text.trim().parse().ok(),
            _ => None,
        };
        number.ok_or_else(|| self.expected("a whole number that is not negative"))
    }

    /// Converts the text, and blames this line for a failure.
    pub fn parsed<T, E: Display>(
        self,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<T, FileError> {
        parse(&self.text()?).map_err(|error| self.error(error))
    }
}
