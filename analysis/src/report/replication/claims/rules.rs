//! From the tests of single cases to the verdict on a claim.

use crate::verdict::{Verdict, corrected};

/// What one case says of a claim. A lack of significance says nothing either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    For,
    Against,
    Unclear,
    /// Its runs are missing.
    Lacking,
}

impl Case {
    /// For a fact that needs no test.
    pub fn of_fact(is_so: Option<bool>) -> Self {
        match is_so {
            Some(true) => Self::For,
            Some(false) => Self::Against,
            None => Self::Lacking,
        }
    }

    pub fn reversed(self) -> Self {
        match self {
            Self::For => Self::Against,
            Self::Against => Self::For,
            other => other,
        }
    }
}

/// The test of one case, in which the claim expects A to be the lower.
#[derive(Clone, Copy)]
pub(super) enum Test {
    Made(Option<Verdict>),
    Lacking,
}

/// The tests are one family for Holm's correction.
pub(super) fn cases(tests: impl IntoIterator<Item = Test>) -> Vec<Case> {
    let tests: Vec<Test> = tests.into_iter().collect();
    let verdict = |test: &Test| if let Test::Made(verdict) = *test { verdict } else { None };
    let verdicts = corrected(&tests.iter().map(verdict).collect::<Vec<_>>());
    let case = |(test, verdict): (&Test, Option<Verdict>)| match (
        test,
        verdict.and_then(Verdict::is_a_better),
    ) {
        (Test::Lacking, _) => Case::Lacking,
        (_, None) => Case::Unclear,
        (_, is_so) => Case::of_fact(is_so),
    };
    tests.iter().zip(verdicts).map(case).collect()
}

/// How much the thesis's wording asks of the cases.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// A general statement.
    Most,
    /// "Whenever", or a statement about each of a list.
    Every,
    /// "For some".
    Some,
    /// "Inconclusive": the effect goes both ways.
    Mixed,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Self::Most => "most",
            Self::Every => "every",
            Self::Some => "some",
            Self::Mixed => "mixed",
        }
    }

    /// What the cases together say of the claim.
    pub fn apply(self, cases: &[Case]) -> Case {
        let (all, pro, contra) =
            (cases.len(), count(cases, Case::For), count(cases, Case::Against));
        if all == 0 || cases.contains(&Case::Lacking) {
            return Case::Lacking;
        }
        let (holds, fails) = match self {
            Self::Most => (3 * pro >= 2 * all, 3 * contra > all),
            Self::Every => (pro == all, contra > 0),
            Self::Some => (pro > 0, contra == all),
            Self::Mixed => (5 * pro.min(contra) >= all, 3 * pro.max(contra) >= 2 * all),
        };
        match (holds, fails) {
            (_, true) => Case::Against,
            (true, false) => Case::For,
            (false, false) => Case::Unclear,
        }
    }
}

pub(super) fn count(cases: &[Case], kind: Case) -> usize {
    cases.iter().filter(|&&case| case == kind).count()
}

/// The rules, for the reader of the report.
pub(in crate::report::replication) const EXPLANATION: &str = "\
    A case is an instance and slot count, unless its row says otherwise. It is for or against a \
    claim only where its test is significant (5%, with Holm's correction over the cases), and \
    otherwise counts for neither side. The rule follows the thesis's wording. Most: the claim \
    holds if two thirds of the cases are for it, and does not if over a third are against. Every: \
    it holds if all are for it, and does not if one is against. Some: one case suffices. Mixed, \
    for an effect that the thesis calls inconclusive: it holds if a fifth of the cases go each \
    way, and does not if two thirds go one way. Anything else is undecided, as is a claim whose \
    runs are missing.";
