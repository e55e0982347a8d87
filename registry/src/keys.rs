//! A model's own settings. Each is a flag of some commands, and may be a key of sweeps.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::FrontError;

/// Where a key can be given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// In a sweep's `[[problem]]`, and as an axis of its `[[grid]]`.
    Sweep,
    /// To `solve`.
    Solve,
    /// To `check`.
    Check,
    /// To `info`.
    Describe,
    /// To `convert`.
    Convert,
    /// To `generate`, and in a `[[problem]]`'s `generate`.
    Generate,
}

impl Purpose {
    /// Every place that reads a problem. A key that changes the problem needs them all.
    pub const READING: &[Self] =
        &[Self::Sweep, Self::Solve, Self::Check, Self::Describe, Self::Convert];
}

/// One setting. Its flag is its name with `-` for `_`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Key {
    /// Its name in a sweep file.
    pub name: &'static str,
    /// What the help calls its value, such as `FILE`. A switch has none, and is `true` if given.
    pub value_name: Option<&'static str>,
    /// One line of help.
    pub help: &'static str,
    /// Its value where it is not given.
    pub default: Option<&'static str>,
    /// The flag without which it means nothing.
    pub requires: Option<&'static str>,
    /// Whether its value is a list with commas, to which a repeated flag adds.
    pub is_list: bool,
    /// Whether its flag may be repeated. The values are then joined by [`Key::JOINER`].
    pub is_repeatable: bool,
    /// Whether a sweep tries each value of a list. Otherwise they are joined, and count together.
    pub is_axis: bool,
    /// Whether its value may name several files with commas. A user who repeats the flag is told so.
    pub names_files: bool,
    /// Whether a solver's parameter of the same name takes its place in a sweep. A key that is added
    /// to a released model must yield, or it would change what existing sweeps mean.
    pub yields_to_solvers: bool,
    /// Says what is wrong with a value. It gets the key's name, the value, and the folder that a
    /// path starts from.
    pub check: fn(&str, &str, &Path) -> Result<(), String>,
}

impl Key {
    /// What stands between the values of a key that has several at once.
    pub const JOINER: &str = " + ";

    /// A key that takes any text.
    pub const fn new(name: &'static str, value_name: &'static str, help: &'static str) -> Self {
        Self { value_name: Some(value_name), ..Self::switch(name, help) }
    }

    /// A key whose value must be a `T`.
    pub const fn of<T: FromStr<Err: Display>>(
        name: &'static str,
        value_name: &'static str,
        help: &'static str,
    ) -> Self {
        Self::new(name, value_name, help).checked_by(|_, value, _| {
            value.parse::<T>().map(drop).map_err(|error| error.to_string())
        })
    }

    /// A flag without a value.
    pub const fn switch(name: &'static str, help: &'static str) -> Self {
        Self {
            name,
            value_name: None,
            help,
            default: None,
            requires: None,
            is_list: false,
            is_repeatable: false,
            is_axis: true,
            names_files: false,
            yields_to_solvers: false,
            check: |_, _, _| Ok(()),
        }
    }

    /// The same key with a default.
    pub const fn with_default(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    /// The same key, for use only beside another flag.
    pub const fn requiring(self, other: &'static str) -> Self {
        Self { requires: Some(other), ..self }
    }

    /// The same key, with a list of such values.
    pub const fn listed(self) -> Self {
        Self { is_list: true, ..self }
    }

    /// The same key, whose flag may be repeated.
    pub const fn repeatable(self) -> Self {
        Self { is_repeatable: true, ..self }
    }

    /// The same key, whose values all count at once, in a sweep's list too.
    pub const fn adding_up(self) -> Self {
        Self { is_axis: false, ..self.repeatable() }
    }

    /// The same key, whose value is one or more files with commas between them.
    pub const fn naming_files(self) -> Self {
        Self { names_files: true, ..self }
    }

    /// The same key, which gives way to a solver's parameter of its name.
    pub const fn yielding(self) -> Self {
        Self { yields_to_solvers: true, ..self }
    }

    /// The same key with a check of its own.
    pub const fn checked_by(self, check: fn(&str, &str, &Path) -> Result<(), String>) -> Self {
        Self { check, ..self }
    }

    /// Its flag, without the leading dashes.
    pub fn flag(&self) -> String {
        self.name.replace('_', "-")
    }
}

/// Keys that are given in the same places, and stand together in the help.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct KeyGroup {
    /// What heads them in the help. The model's name is added.
    pub heading: &'static str,
    /// Where they can be given.
    pub purposes: &'static [Purpose],
    /// The keys. The first key for [`Purpose::Generate`] is the one that selects this model.
    pub keys: &'static [Key],
    /// The error where one is given for a problem of another model, if the usual one will not do.
    pub misuse: Option<&'static str>,
}

impl KeyGroup {
    /// From its parts.
    pub const fn new(
        heading: &'static str,
        purposes: &'static [Purpose],
        keys: &'static [Key],
    ) -> Self {
        Self { heading, purposes, keys, misuse: None }
    }

    /// The same group with an error of its own for a problem of another model.
    pub const fn misused_as(self, error: &'static str) -> Self {
        Self { misuse: Some(error), ..self }
    }
}

/// Values for keys. A later one overrules an earlier one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Keys {
    /// Each key and its value.
    pub values: Vec<(&'static str, String)>,
    /// What files are relative to.
    pub folder: PathBuf,
}

impl Keys {
    /// No values yet, for a sweep file in some folder.
    pub fn in_folder(folder: &Path) -> Self {
        Self { values: Vec::new(), folder: folder.to_owned() }
    }

    /// Whether a key is given.
    pub fn has(&self, key: &Key) -> bool {
        self.values.iter().any(|(name, _)| *name == key.name)
    }

    /// A key's value, or its default.
    pub fn text(&self, key: &Key) -> Option<&str> {
        let given = self.values.iter().rfind(|(name, _)| *name == key.name);
        given.map(|(_, value)| value.as_str()).or(key.default)
    }

    /// A key's value or its default, as a number or another type.
    pub fn get<T: FromStr<Err: Display>>(&self, key: &Key) -> Result<Option<T>, FrontError> {
        let parsed = self.text(key).map(str::parse).transpose();
        parsed.map_err(|error| FrontError::Usage(format!("`{}`: {error}", key.name)))
    }

    /// As [`Self::get`], for a key that must have a value.
    pub fn require<T: FromStr<Err: Display>>(&self, key: &Key) -> Result<T, FrontError> {
        self.get(key)?.ok_or_else(|| FrontError::Usage(format!("`{}` is needed", key.name)))
    }

    /// Only the values whose keys pass a test.
    pub(crate) fn only(&self, is_kept: impl Fn(&str) -> bool) -> Self {
        let mut kept = self.clone();
        kept.values.retain(|(name, _)| is_kept(name));
        kept
    }
}
