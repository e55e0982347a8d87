//! The one way in which things of the same name are told apart in tables.

use std::collections::{BTreeMap, BTreeSet};

use crate::ProblemDigest;

const NAMES_LISTED: usize = 6;

/// Each name as it is, or as `NAME@VARIANT` where that name comes with several variants.
pub fn tell_apart(named: impl IntoIterator<Item = (String, String)>) -> Vec<String> {
    let named: Vec<(String, String)> = named.into_iter().collect();
    let mut variants: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (name, variant) in &named {
        variants.entry(name).or_default().insert(variant);
    }
    let label = |(name, variant): &(String, String)| match variants[name.as_str()].len() {
        1 => name.clone(),
        _ => format!("{name}@{variant}"),
    };
    named.iter().map(label).collect()
}

/// Problems that share a name but differ, such as two readings of one file, show their digests.
pub fn problem_labels<'a>(
    problems: impl IntoIterator<Item = (&'a str, ProblemDigest)>,
) -> Vec<String> {
    tell_apart(problems.into_iter().map(|(name, digest)| (name.to_owned(), digest.short())))
}

/// The first few of some names, for a message.
pub fn some_of(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let first = names.by_ref().take(NAMES_LISTED).map(|name| name.as_ref().to_owned());
    let list = Vec::from_iter(first).join(", ").replace(char::is_control, " ");
    match names.count() {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}
