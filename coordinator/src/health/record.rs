//! How one solver has fared on one worker, and which of its failures are worth looking into.

use std::collections::BTreeMap;

use slotfarm_experiment::programs::{Log, Reason};
use slotfarm_proto::handshake::printable;

use crate::members::fingerprint;
use crate::scheduler::CellIndex;

/// A run of failures is looked into at this length, and at each doubling of it.
const FIRST_STREAK: u64 = 3;
const CAUSE_LENGTH: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub cell: CellIndex,
    pub number: u64,
}

/// Failures of one kind are likely to have one cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Kind {
    reason: Reason,
    /// A hash of the exit code or the signal.
    ending: u64,
    pub points_at_machine: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    kind: Kind,
    cause: String,
}

impl Kind {
    pub fn is_timeout(self) -> bool {
        self.reason == Reason::Timeout
    }
}

impl Failure {
    /// `None` for a run that succeeded. A target runner's `Inf` is a failure too, since many
    /// runners print it whenever their solver fails.
    pub fn of(log: &Log) -> Option<Self> {
        let reason = log.reason?;
        let ending = log.remark.split(';').next().unwrap_or_default();
        let mut cause = format!("{reason}, {ending}");
        if let Some(last_line) = log.output.lines().rfind(|line| !line.trim().is_empty()) {
            cause += &format!(": {}", last_line.trim());
        }
        let points_at_machine = log.points_at_machine();
        let ending = fingerprint((reason == Reason::Crash).then_some(ending));
        let kind = Kind { reason, ending, points_at_machine };
        Some(Self { kind, cause: printable(&cause, CAUSE_LENGTH) })
    }
}

struct OfKind {
    count: u64,
    cause: String,
    /// The place of the first among the record's runs.
    first: u64,
    /// The inquiries in which its run succeeded elsewhere. `None` once one failed there too.
    unconfirmed: Option<u32>,
}

#[derive(Default)]
pub(super) struct Record {
    /// The stored runs.
    pub runs: u64,
    /// The runs that it has repeated.
    pub repeats: u32,
    pub has_succeeded: bool,
    /// The place of the latest stored run that succeeded.
    last_success: Option<u64>,
    kinds: BTreeMap<Kind, OfKind>,
    /// The kind and the number of the latest runs, where they all failed alike.
    streak: Option<(Kind, u64)>,
    /// Every run from its first failure on, with its place.
    since_failing: Vec<(u64, Run)>,
}

impl Record {
    /// Gives the kind of a failure that is to be looked into. That is the first of its kind, the
    /// second, the fourth and so on, and one that ends a streak. A solver that crashes everywhere so
    /// costs few repeats. Timeouts are usual and the most expensive to repeat, so only their streaks
    /// are looked into, and on a worker that has succeeded only the longer ones.
    pub fn add(&mut self, run: Run, failure: Option<Failure>) -> Option<Kind> {
        let place = self.runs;
        self.runs += 1;
        if failure.is_some() || !self.kinds.is_empty() {
            self.since_failing.push((place, run));
        }
        let Some(Failure { kind, cause }) = failure else {
            self.has_succeeded = true;
            self.last_success = Some(place);
            self.streak = None;
            return None;
        };
        let streak = self.streak_of(kind) + 1;
        self.streak = Some((kind, streak));
        let new = OfKind { count: 0, cause, first: place, unconfirmed: Some(0) };
        let of_kind = self.kinds.entry(kind).or_insert(new);
        of_kind.count += 1;
        let ends_a_streak =
            streak.is_multiple_of(FIRST_STREAK) && (streak / FIRST_STREAK).is_power_of_two();
        let is_suspect = if kind.is_timeout() && !kind.points_at_machine {
            ends_a_streak && (!self.has_succeeded || streak > FIRST_STREAK)
        } else {
            ends_a_streak || of_kind.count.is_power_of_two()
        };
        is_suspect.then_some(kind)
    }

    pub fn streak_of(&self, kind: Kind) -> u64 {
        self.streak.filter(|streak| streak.0 == kind).map_or(0, |(_, length)| length)
    }

    /// Whether a stored run has succeeded since the first failure of a kind.
    pub fn has_succeeded_since(&self, kind: Kind) -> bool {
        self.last_success > self.kinds.get(&kind).map(|of_kind| of_kind.first)
    }

    /// A kind of failure in words.
    pub fn cause(&self, kind: Kind) -> &str {
        self.kinds.get(&kind).map_or("", |of_kind| &of_kind.cause)
    }

    pub fn failures(&self, kind: Kind) -> u64 {
        self.kinds.get(&kind).map_or(0, |of_kind| of_kind.count)
    }

    pub fn note_inquiry(&mut self, kind: Kind, has_passed_elsewhere: bool) {
        if let Some(OfKind { unconfirmed, .. }) = self.kinds.get_mut(&kind) {
            *unconfirmed = unconfirmed.filter(|_| has_passed_elsewhere).map(|count| count + 1);
        }
    }

    /// How many failures of a kind were looked into, if none of them failed elsewhere too.
    pub fn unconfirmed(&self, kind: Kind) -> u32 {
        self.kinds.get(&kind).and_then(|of_kind| of_kind.unconfirmed).unwrap_or(0)
    }

    /// A kind of failure in words, and every run from the first of them on.
    pub fn into_runs_since(mut self, kind: Kind) -> (String, Vec<Run>) {
        let Some(OfKind { cause, first, .. }) = self.kinds.remove(&kind) else {
            return Default::default();
        };
        let since = self.since_failing.into_iter().filter(|&(place, _)| place >= first);
        (cause, since.map(|(_, run)| run).collect())
    }

    pub fn forget(&mut self, is_gone: &impl Fn(Run) -> bool) {
        self.since_failing.retain(|&(_, run)| !is_gone(run));
    }
}
