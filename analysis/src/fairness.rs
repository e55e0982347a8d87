//! Whether timed runs had their time, and whether the methods of a comparison had the same.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use slotfarm_experiment::labels::some_of;
use slotfarm_search::clock::seconds_text;
use slotfarm_store::{DoubtfulRun, Entry, Snapshot, StoreError, TimeLimits};

/// Two methods met different machines if this share of one's runs would have to move to match.
const UNLIKE_MIXES: f64 = 0.2;

/// One method's runs with a time limit.
#[derive(Default)]
struct Runs {
    count: u64,
    /// Each with its limit.
    doubtful: Vec<(DoubtfulRun, Duration)>,
}

fn seconds(micros: u64) -> f64 {
    Duration::from_micros(micros).as_secs_f64()
}

impl Runs {
    /// How many runs have some flaw, and the worst of them by its size.
    fn worst(
        &self,
        flaw: fn(&DoubtfulRun) -> Option<u64>,
    ) -> Option<(usize, &(DoubtfulRun, Duration))> {
        let flawed = self.doubtful.iter().filter(|(run, _)| flaw(run).is_some());
        Some((flawed.clone().count(), flawed.max_by_key(|(run, _)| flaw(run))?))
    }

    fn starvation(&self, method: &str) -> Option<String> {
        let (count, (worst, _)) = self.worst(|run| run.starved_micros)?;
        let starved = self.doubtful.iter().filter(|(run, _)| run.starved_micros.is_some());
        let workers = BTreeSet::from_iter(starved.map(|(run, _)| &run.worker));
        Some(format!(
            "{count} of the {} runs of {method} were starved of CPU time, on {}: the worst got \
             {:.2} s and waited for {:.2} s more",
            self.count,
            some_of(workers),
            seconds(worst.cpu_micros),
            seconds(worst.starved_micros?)
        ))
    }

    fn overruns(&self, method: &str) -> Option<String> {
        let (count, (worst, limit)) = self.worst(|run| run.overrun_micros)?;
        Some(format!(
            "{count} of the {} runs of {method} overran: the worst took {:.2} s of its {} s, and \
             its solution counts. For equal times, have a program end at SIGTERM, or lower `grace`",
            self.count,
            limit.as_secs_f64() + seconds(worst.overrun_micros?),
            seconds_text(*limit)
        ))
    }

    fn unfinished_lines(&self, method: &str) -> Option<String> {
        let (count, _) = self.worst(|run| run.has_unfinished_line.then_some(0))?;
        Some(format!(
            "{count} of the {} runs of {method} end in a line without an end, which may be half \
             written, so their cost is in doubt; end each line with a newline",
            self.count
        ))
    }
}

/// A sentence for each solver or search with runs that were starved, late or cut off in a line.
pub fn doubtful_runs(snapshot: &Snapshot, entries: &[Entry]) -> Result<Vec<String>, StoreError> {
    let mut methods: BTreeMap<&str, Runs> = BTreeMap::new();
    let mut seen = BTreeSet::new();
    for entry in entries {
        let Some(limits) = entry.limits().filter(|_| seen.insert(entry.id)) else { continue };
        let runs = methods.entry(entry.search.split('(').next().unwrap_or_default()).or_default();
        runs.count += entry.stored;
        let doubtful = snapshot.doubtful_runs(entry)?.into_iter();
        runs.doubtful.extend(doubtful.map(|run| (run, limits.wall)));
    }
    let mut doubts = Vec::new();
    for (method, runs) in methods {
        let method = method.replace(char::is_control, " ");
        doubts.extend(runs.starvation(&method));
        doubts.extend(runs.overruns(&method));
        doubts.extend(runs.unfinished_lines(&method));
    }
    Ok(doubts)
}

pub(crate) fn limits_text(limits: TimeLimits) -> String {
    let wall = seconds_text(limits.wall);
    if limits.cpu == limits.wall {
        format!("{wall} s")
    } else {
        format!("{wall} s ({} s of CPU time)", seconds_text(limits.cpu))
    }
}

fn cpus_text(entry: &Entry) -> String {
    let models = entry.cpu_models.iter().map(|(model, runs)| format!("{runs} on {model}"));
    Vec::from_iter(models).join(" and ")
}

fn had_unlike_cpus(a: &Entry, b: &Entry) -> bool {
    if a.cpu_models.is_empty() || b.cpu_models.is_empty() {
        return false;
    }
    let share = |entry: &Entry, model: &String| {
        entry.cpu_models[model] as f64 / entry.cpu_models.values().sum::<u64>() as f64
    };
    let excess = |model: &String| (share(a, model) - share(b, model)).max(0.0);
    !a.cpu_models.keys().eq(b.cpu_models.keys())
        || a.cpu_models.keys().map(excess).sum::<f64>() > UNLIKE_MIXES
}

/// How the conditions of the two sides of a comparison differed.
pub(crate) fn differences(a: &Entry, b: &Entry) -> Vec<String> {
    let mut differences = Vec::new();
    if let (Some(of_a), Some(of_b)) = (a.limits(), b.limits())
        && of_a != of_b
    {
        let [of_a, of_b] = [of_a, of_b].map(limits_text);
        differences.push(format!("different time limits: A had {of_a}, B {of_b}"));
    }
    if had_unlike_cpus(a, b) {
        let [of_a, of_b] = [a, b].map(cpus_text);
        differences.push(format!("different CPU models: A ran {of_a}, B {of_b}"));
    }
    differences
}

/// A sentence each where methods on one problem had different time limits or processors. The
/// entries must be sorted by problem and slot count.
pub fn unequal_conditions(entries: &[&Entry]) -> Vec<String> {
    let mut limits = BTreeSet::new();
    let mut on_unlike_cpus = BTreeSet::new();
    for block in entries.chunk_by(|a, b| (&a.problem, a.slots) == (&b.problem, b.slots)) {
        let timed = Vec::from_iter(block.iter().filter_map(|entry| Some((entry, entry.limits()?))));
        if timed.iter().any(|(_, own)| *own != timed[0].1) {
            limits.extend(timed.iter().map(|(entry, own)| (*own, entry.method_label())));
        }
        let mut placed = block.iter().filter(|entry| !entry.cpu_models.is_empty());
        if let Some(first) = placed.next()
            && placed.any(|other| had_unlike_cpus(first, other))
        {
            on_unlike_cpus.insert(&first.problem);
        }
    }
    let mut by_limit: BTreeMap<TimeLimits, Vec<String>> = BTreeMap::new();
    for (limit, method) in limits {
        by_limit.entry(limit).or_default().push(method);
    }
    let mut notes = Vec::new();
    if !by_limit.is_empty() {
        let group = |(limit, methods)| format!("{} for {}", limits_text(limit), some_of(methods));
        let groups = Vec::from_iter(by_limit.into_iter().map(group));
        notes.push(format!("Different time limits: {}.", groups.join("; ")));
        if entries.iter().any(|entry| entry.aim.objective.penalty().is_some()) {
            notes.push(
                "An unsolved run is penalised by the longest limit on its problem.".to_owned(),
            );
        }
    }
    if !on_unlike_cpus.is_empty() {
        notes.push(format!(
            "The methods ran on different CPU models on {}; `compare` says which.",
            some_of(on_unlike_cpus)
        ));
    }
    notes
}
