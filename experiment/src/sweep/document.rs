//! Typed access to a TOML document, with the line in every error.

use std::fmt::Display;
use std::path::Path;

use slotfarm_formats::FileError;
use slotfarm_formats::text::line_at;
use slotfarm_search::UnknownName;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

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
            let curly = self.text.get(offset..).is_some_and(|rest| {
                rest.lines().next().is_some_and(|line| line.contains(['“', '”', '‘', '’']))
            });
            self.error(
                offset,
                format!("{}{}", error.message(), if curly { "; use straight quotes" } else { "" }),
            )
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
        unknown.map_or(Ok(()), |key| {
            Err(self.document.error(
                key.span().start,
                UnknownName::new("key", key.get_ref(), keys.iter().copied()),
            ))
        })
    }

    pub fn get(self, key: &'a str) -> Option<Value<'a>> {
        self.table.get(key).map(|value| Value { document: self.document, key, value })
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

    /// As [`Self::text`], but a number may have a fraction.
    pub fn text_or_decimal(self) -> Result<String, FileError> {
        match self.value.get_ref() {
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
