//! Flags that choose stored results.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use clap::Args;
use slotfarm_experiment::labels::some_of;
use slotfarm_experiment::source::{SlotChoice, Source};
use slotfarm_proto::handshake::printable;
use slotfarm_store::{Entry, Scope, Snapshot};

use super::DEFAULT_DB;
use crate::exit::usage;
use crate::remote::{Remote, block_on};

#[derive(Args)]
pub struct StorePlace {
    /// The store
    #[arg(long, value_name = "FILE", default_value = DEFAULT_DB)]
    pub db: PathBuf,
    /// Ask the coordinator of this access file, in place of --db
    #[arg(long, value_name = "FILE", conflicts_with = "db")]
    access: Option<PathBuf>,
    /// Addresses to use instead of the access file's
    #[arg(long, value_name = "HOST:PORT", value_delimiter = ',', requires = "access")]
    connect: Vec<String>,
}

impl StorePlace {
    pub fn remote(&self) -> Option<Remote> {
        Some(Remote { access: self.access.clone()?, connect: self.connect.clone() })
    }
}

#[derive(Args)]
pub struct SweepChoice {
    #[command(flatten)]
    pub place: StorePlace,
    /// The sweep, as `slotfarm sweeps` lists it [default: the one that was started last]
    #[arg(long, value_name = "NAME")]
    pub sweep: Option<String>,
}

impl SweepChoice {
    /// A coordinator sends only what is in scope.
    pub fn snapshot(&self, scope: Scope) -> anyhow::Result<Snapshot> {
        let sweep = self.sweep.as_deref();
        if let Some(remote) = self.place.remote() {
            return block_on(remote.snapshot(sweep, scope));
        }
        let mut snapshot = Snapshot::open(&self.place.db)?;
        sweep.map_or(Ok(()), |name| snapshot.choose_sweep(name))?;
        Ok(snapshot)
    }

    /// Says which sweep was taken, where that was not chosen.
    pub fn name_the_default(&self, snapshot: &Snapshot) -> anyhow::Result<()> {
        let count = match self.place.remote() {
            _ if self.sweep.is_some() => return Ok(()),
            Some(remote) => block_on(remote.sweeps())?.len(),
            None => snapshot.sweep_names()?.len(),
        };
        if count > 1 {
            let name = printable(&snapshot.sweep.name, 200);
            tracing::info!("this is {name}, the latest of {count} sweeps; --sweep chooses another");
        }
        Ok(())
    }
}

#[derive(Args)]
pub struct StoreOptions {
    #[command(flatten)]
    pub choice: SweepChoice,
    /// Also take in what other sweeps left in the store
    #[arg(long, conflicts_with = "sweep")]
    all: bool,
}

impl StoreOptions {
    pub fn scope(&self) -> Scope {
        if self.all { Scope::All } else { Scope::Current }
    }

    /// Also says what a reader of the tables could not see.
    pub fn open(&self) -> anyhow::Result<(Snapshot, Vec<Entry>)> {
        let snapshot = self.choice.snapshot(self.scope())?;
        if !self.all {
            self.choice.name_the_default(&snapshot)?;
        }
        let entries = snapshot.entries(self.scope())?;
        let sum =
            |entries: &[Entry], count: fn(&Entry) -> u64| entries.iter().map(count).sum::<u64>();
        let (stored, wanted) =
            (sum(&entries, |entry| entry.stored), sum(&entries, |entry| entry.wanted));
        if stored < wanted {
            tracing::warn!("the sweep is unfinished: {stored} of {wanted} runs are stored");
        }
        let earlier = sum(&snapshot.entries(Scope::All)?, |entry| entry.stored) - stored;
        if earlier > 0 && self.choice.sweep.is_none() {
            tracing::info!(
                "{earlier} stored runs are not part of the current sweep; --all shows them"
            );
        }
        for doubt in slotfarm_analysis::doubts(&snapshot, self.scope(), &entries)? {
            tracing::warn!("{doubt}");
        }
        Ok((snapshot, entries))
    }
}

#[derive(Args)]
pub struct Selection {
    /// Only this problem, or those that match a pattern such as 'php*'. May be given several times
    #[arg(long, value_name = "NAME")]
    problem: Vec<String>,
    /// Only this slot count: a number, low or high
    #[arg(long, value_name = "K")]
    slots: Option<SlotChoice>,
}

/// The problems of a name or a path, or else those whose name, with or without its family, matches
/// a pattern.
fn problems_named(typed: &str, entries: &[Entry]) -> anyhow::Result<BTreeSet<String>> {
    let those = |is_meant: &dyn Fn(&Entry) -> bool| {
        let meant = entries.iter().filter(|entry| is_meant(entry));
        Some(BTreeSet::from_iter(meant.map(|entry| entry.problem.clone())))
            .filter(|all| !all.is_empty())
    };
    let is_named = |entry: &Entry| {
        entry.problem.eq_ignore_ascii_case(typed)
            || Path::new(typed).file_stem().is_some_and(|stem| *stem == *entry.problem)
    };
    if let Some(named) = those(&is_named) {
        return Ok(named);
    }
    if !typed.contains(['*', '?', '[']) {
        let names = entries.iter().map(|entry| entry.problem.as_str());
        return Err(usage(slotfarm_search::UnknownName::new("problem", typed, names)));
    }
    let pattern = glob::Pattern::new(typed)
        .map_err(|error| usage(format!("`{typed}` is no pattern: {}", error.msg)))?;
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let matches = |entry: &Entry| {
        let family = entry.family.as_ref().filter(|_| typed.contains('/'));
        pattern.matches_with(&entry.problem, options)
            || family.is_some_and(|own| {
                pattern.matches_with(&format!("{own}/{}", entry.problem), options)
            })
    };
    those(&matches).ok_or_else(|| {
        let names = some_of(BTreeSet::from_iter(entries.iter().map(|entry| &entry.problem)));
        usage(format!("`{typed}` matches none of the problems {names}"))
    })
}

impl Selection {
    pub fn is_given(&self) -> bool {
        !self.problem.is_empty() || self.slots.is_some()
    }

    pub fn apply(&self, mut entries: Vec<Entry>) -> anyhow::Result<Vec<Entry>> {
        if !self.problem.is_empty() {
            let mut chosen = BTreeSet::new();
            for typed in &self.problem {
                chosen.extend(problems_named(typed, &entries)?);
            }
            entries.retain(|entry| chosen.contains(&entry.problem));
        }
        if let Some(choice) = self.slots {
            let count = |entry: &Entry| match choice {
                SlotChoice::Count(count) => Some(count),
                named => named
                    .resolve(
                        &Source::Catalogue(slotfarm_formats::catalogue::find(&entry.problem)?),
                        None,
                    )
                    .ok(),
            };
            entries.retain(|entry| count(entry) == Some(entry.slots));
            if entries.is_empty() {
                return Err(usage("the sweep has no cell with that slot count"));
            }
        }
        Ok(entries)
    }
}
