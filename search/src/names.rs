//! Looking a name up, and suggesting one when it is mistyped.

use std::fmt;

/// A name that is not among the valid ones.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub struct UnknownName {
    /// What was looked for, such as "ordering".
    pub kind: &'static str,
    /// What was typed.
    pub name: String,
    /// The valid name that is most like it, or nothing where there are no names to choose from.
    pub nearest: String,
}

impl fmt::Display for UnknownName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, name, nearest } = self;
        if nearest.is_empty() {
            return write!(out, "`{name}` is no {kind}");
        }
        write!(out, "unknown {kind} `{name}`; the nearest is `{nearest}`")
    }
}

impl UnknownName {
    /// Picks the nearest of the `valid` names.
    pub fn new<'a>(
        kind: &'static str,
        name: &str,
        valid: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let name: String = name.chars().take(80).collect();
        let typed = name.to_lowercase();
        let distance = |valid: &str| {
            let valid = valid.to_lowercase();
            let unlike = ((1.0 - strsim::jaro_winkler(&typed, &valid)) * 1000.0) as u32;
            let edits = if valid.starts_with(&typed) {
                1
            } else {
                strsim::damerau_levenshtein(&typed, &valid)
            };
            // Among names equally far away, one with the same letters is the likeliest slip.
            let foreign = typed.chars().filter(|&letter| !valid.contains(letter)).count();
            (edits, foreign, typed.len().abs_diff(valid.len()), unlike)
        };
        let nearest =
            valid.into_iter().min_by_key(|valid| distance(valid)).unwrap_or_default().to_owned();
        Self { kind, name, nearest }
    }
}

/// Finds an entry of a registry by name, ignoring case.
pub fn find_named<T>(
    kind: &'static str,
    name: &str,
    registry: &[&'static T],
    name_of: fn(&T) -> &'static str,
) -> Result<&'static T, UnknownName> {
    let found = registry.iter().find(|entry| name_of(entry).eq_ignore_ascii_case(name.trim()));
    found
        .copied()
        .ok_or_else(|| UnknownName::new(kind, name, registry.iter().map(|entry| name_of(entry))))
}
