//! Looking into one failed run, by repeating it in turn elsewhere and on the worker under suspicion.

use std::collections::BTreeSet;

use super::LEVEL;
use super::record::{Kind, Record, Run};

/// The most repeats that succeed elsewhere before a failure is left to stand.
const MOST_PASSES: u64 = 12;
/// Several workers may lack the same library, so such a failure must show on this many others.
const CONFIRMATIONS_OF_A_MACHINE_FAULT: u32 = 3;

pub(super) struct Inquiry<W> {
    pub run: Run,
    pub kind: Kind,
    pub kind_proves_nothing: bool,
    pub repeating_on: Option<W>,
    /// The workers that are not asked again.
    pub declined: BTreeSet<W>,
    /// The failure to look into after this one.
    pub next: Option<(Run, Kind)>,
    /// The repeats that succeeded elsewhere.
    passes: u64,
    /// Those that failed on a worker where the solver otherwise succeeds.
    confirmations: u32,
    /// Those that failed on the suspect, and whether one succeeded there.
    relapses: u64,
    has_recovered: bool,
}

pub(super) enum Step {
    AskAnother,
    AskSuspect,
    Blame,
    /// The failure is the solver's.
    Close {
        has_passed_elsewhere: bool,
    },
}

/// The chance of so many failures on one worker and successes on others, for a solver that fails
/// anywhere at the rate which makes that likeliest.
fn chance(failures: u64, passes: u64) -> f64 {
    let failures = failures as f64;
    let passes = passes as f64;
    let rate = failures / (failures + passes);
    rate.powf(failures) * (1.0 - rate).powf(passes)
}

impl<W: Ord> Inquiry<W> {
    pub fn new(run: Run, kind: Kind) -> Self {
        Self {
            run,
            kind,
            kind_proves_nothing: false,
            repeating_on: None,
            declined: BTreeSet::new(),
            next: None,
            passes: 0,
            confirmations: 0,
            relapses: 0,
            has_recovered: false,
        }
    }

    pub fn take_repeat(&mut self, worker: W, is_suspect: bool, is_proven: bool, has_failed: bool) {
        self.repeating_on = None;
        match (is_suspect, has_failed) {
            (true, true) => self.relapses += 1,
            (true, false) => self.has_recovered = true,
            (false, false) => self.passes += 1,
            (false, true) => {
                self.confirmations += u32::from(is_proven);
                self.declined.insert(worker);
            }
        }
    }

    /// The chance of the suspect's failures beside some passes elsewhere. Its latest runs count too
    /// where they all failed in this way, but such a streak could have begun at any earlier run.
    fn chance_with(&self, suspect: &Record, passes: u64) -> f64 {
        let streak = suspect.streak_of(self.kind).max(1);
        let starts = (suspect.runs + 1).saturating_sub(streak).max(1) as f64;
        let with_streak = starts * chance(self.relapses + streak, passes);
        with_streak.min(chance(self.relapses + 1, passes))
    }

    fn points_at_machine(&self) -> bool {
        self.kind.points_at_machine && !self.kind_proves_nothing
    }

    /// Whether the output tells of a machine's fault, and nothing speaks against that.
    pub fn is_plain(&self, suspect: &Record) -> bool {
        self.points_at_machine()
            && self.confirmations == 0
            && !suspect.has_succeeded_since(self.kind)
    }

    pub fn step(&self, suspect: &Record, is_suspect_here: bool) -> Step {
        let needed = if self.points_at_machine() { CONFIRMATIONS_OF_A_MACHINE_FAULT } else { 1 };
        if self.has_recovered || self.confirmations >= needed {
            return Step::Close { has_passed_elsewhere: self.confirmations == 0 };
        }
        if self.passes == 0 {
            return Step::AskAnother;
        }
        if is_suspect_here && self.relapses == 0 {
            return Step::AskSuspect;
        }
        if self.is_plain(suspect) || self.chance_with(suspect, self.passes) < LEVEL {
            Step::Blame
        } else if is_suspect_here && self.relapses < self.passes {
            Step::AskSuspect
        } else if is_suspect_here || self.chance_with(suspect, MOST_PASSES) < LEVEL {
            Step::AskAnother
        } else {
            Step::Close { has_passed_elsewhere: true }
        }
    }
}
