//! The rows of every table: a cell under a problem's name.

use std::collections::{BTreeMap, BTreeSet};

use rusqlite::Connection;
use slotfarm_experiment::{Cell, ProblemDigest};
use slotfarm_solver::{Method, SlotCount};

use crate::{CellId, Fault};

/// Which results are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// What the sweep that ran last asks for.
    Current,
    /// Also what earlier sweeps left: other methods, seeds, runs or versions of a problem.
    All,
}

/// A cell under a problem's name.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The cell's row.
    pub id: CellId,
    /// The problem's name. Versions of one problem, and seeds, are told apart by a suffix.
    pub problem: String,
    /// The problem's digest.
    pub digest: ProblemDigest,
    /// The benchmark instance whose published costs apply.
    pub instance: Option<String>,
    /// The length of the timetable.
    pub slots: SlotCount,
    /// The search's label.
    pub search: String,
    /// The ordering's name.
    pub order: String,
    /// The value heuristic's label.
    pub value: String,
    /// The method with every parameter.
    pub method: String,
    /// The method's revision.
    pub revision: String,
    /// The sweep's seed.
    pub seed: u64,
    /// The runs that are asked for.
    pub wanted: u64,
    /// How many of them are stored.
    pub stored: u64,
    pub(crate) name: String,
    /// No run from this number on is in scope.
    pub(crate) end: u64,
}

impl Entry {
    /// `ORDER/VALUE`, or `SEARCH/ORDER/VALUE` for any search but construction.
    pub fn method_label(&self) -> String {
        let Self { search, order, value, .. } = self;
        if search == "construct" {
            format!("{order}/{value}")
        } else {
            format!("{search}/{order}/{value}")
        }
    }

    /// The cell, if this program has its method at the stored revision and so can run it again.
    pub fn cell(&self) -> Option<Cell> {
        let method =
            Method::parse(&self.method).ok().filter(|method| method.revision() == self.revision)?;
        Some(Cell { problem: self.digest, slots: self.slots, method, seed: self.seed })
    }
}

/// Sorted by problem, slots, search, order and value.
pub(crate) fn list(connection: &Connection, scope: Scope) -> Result<Vec<Entry>, Fault> {
    let mut query = connection.prepare(
        "SELECT id, name, problem, instance, slots, search, ordering, value, method, revision, seed, runs, last,
                (SELECT coalesce(sum(min(batches.runs, last - first_run)), 0) FROM batches WHERE batches.cell = id AND first_run < last)
         FROM (SELECT *, iif(?1, 1 << 62, runs) AS last FROM entries) AS entry
         JOIN cells ON id = entry.cell JOIN problem_names USING (name) WHERE digest = problem AND last > 0",
    )?;
    let mut rows = query.query([scope == Scope::All])?;
    let mut entries = Vec::new();
    while let Some(row) = rows.next()? {
        let damaged = || Fault::Damaged("a cell is malformed".to_owned());
        let count = |column: usize| row.get::<_, i64>(column).map(|count| count as u64);
        entries.push(Entry {
            id: CellId(row.get(0)?),
            problem: row.get(1)?,
            name: row.get(1)?,
            digest: ProblemDigest(row.get(2)?),
            instance: row.get(3)?,
            slots: SlotCount::new(count(4)?).map_err(|_| damaged())?,
            search: row.get(5)?,
            order: row.get(6)?,
            value: row.get(7)?,
            method: row.get(8)?,
            revision: row.get(9)?,
            seed: row.get::<_, String>(10)?.parse().map_err(|_| damaged())?,
            wanted: count(11)?.max(count(13)?),
            end: count(12)?,
            stored: count(13)?,
        });
    }
    entries.retain(|entry| entry.wanted > 0);
    tell_apart(
        &mut entries,
        |entry| entry.name.clone(),
        |entry| entry.digest.short(),
        |entry| &mut entry.problem,
    );
    tell_apart(
        &mut entries,
        |entry| entry.problem.clone(),
        |entry| format!("seed{}", entry.seed),
        |entry| &mut entry.problem,
    );
    tell_apart(
        &mut entries,
        Entry::method_label,
        |entry| entry.revision.clone(),
        |entry| &mut entry.value,
    );
    entries.sort_by_cached_key(|entry| {
        (
            entry.problem.clone(),
            entry.slots,
            entry.search.clone(),
            entry.order.clone(),
            entry.value.clone(),
        )
    });
    Ok(entries)
}

/// Where entries of one group differ in their variant, their labels get it as a suffix.
fn tell_apart(
    entries: &mut [Entry],
    group: fn(&Entry) -> String,
    variant: fn(&Entry) -> String,
    label: fn(&mut Entry) -> &mut String,
) {
    let mut variants: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for entry in entries.iter() {
        variants.entry(group(entry)).or_default().insert(variant(entry));
    }
    for entry in entries.iter_mut().filter(|entry| variants[&group(entry)].len() > 1) {
        let suffix = format!("@{}", variant(entry));
        label(entry).push_str(&suffix);
    }
}
