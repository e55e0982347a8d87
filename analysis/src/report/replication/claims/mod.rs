//! The main claims of the thesis's chapter 7, each judged by the stored runs.

mod facts;
mod rules;
#[cfg(test)]
mod tests;
mod trials;

use facts::{Facts, MIN_RUNS, Stored};
pub(super) use rules::EXPLANATION;
use rules::{Case, Rule, count};
use trials::{BOTH, HIGH, LOW, Pair, of_orderings, with_each_order};

use super::evidence::Evidence;
use crate::row;
use crate::table::Table;
use crate::thesis::Figure;

/// "Competes": costs at most this much more. It is a little over the deviation of a single run.
const COMPETES: f64 = 1.05;
/// "Far inferior": costs at least this much more.
const FAR_WORSE: f64 = 1.2;
/// "Expensive": takes at least this many times the work.
const EXPENSIVE: f64 = 2.0;

struct Claim {
    words: &'static str,
    /// What makes a case count for it.
    test: &'static str,
    rule: Rule,
    cases: fn(&dyn Facts) -> Vec<Case>,
}

fn weighted_and_plain() -> Vec<Pair> {
    of_orderings(&[("WD", "DEG"), ("WFD", "FD"), ("WBD", "BD"), ("WSD", "BZ")])
}

fn clique_first_and_base() -> Vec<Pair> {
    let pairs = |base: &str| {
        ["CLQ", "WCLQ"]
            .map(|clique| (format!("{clique}-{base}/ERR-RND"), format!("{base}/ERR-RND")))
    };
    ["DEG", "FD", "VAR"].into_iter().flat_map(pairs).collect()
}

fn blind_and_least_error() -> Vec<Pair> {
    let pair = |blind: &str, informed: &str| (format!("DEG/{blind}"), format!("DEG/{informed}"));
    vec![pair("LOW", "ERR-LOW"), pair("RND", "ERR-RND")]
}

fn look_ahead_and_plain() -> Vec<Pair> {
    with_each_order("_/IC-RND", "_/ERR-RND")
}

fn hybrid_and_plain() -> Vec<Pair> {
    ["HYD-BIG/_/ERR-RND", "HYD-TEN/_/ERR-RND"]
        .map(|hybrid| with_each_order(hybrid, "_/ERR-RND"))
        .concat()
}

const CLAIMS: [Claim; 15] = [
    Claim {
        words: "WBD beats the other static orderings (7.1.1)",
        test: "WBD is better than that ordering, by the rule most; a case is one of the 14 others",
        rule: Rule::Every,
        cases: trials::wbd_beats_each,
    },
    Claim {
        words: "Lower cost goes with a lower backward degree of the critical constraints (7.1.1)",
        test: "Kendall's tau between the two over the static orderings is above 0, by Wilcoxon's \
               test over the eight small instances; there is one case",
        rule: Rule::Every,
        cases: trials::degree_goes_with_cost,
    },
    Claim {
        words: "Putting a maximum clique first is inconclusive: it helps or harms (7.1.1)",
        test: "the clique form is better than its base ordering",
        rule: Rule::Mixed,
        cases: |facts| trials::better(facts, &clique_first_and_base(), BOTH),
    },
    Claim {
        words: "Orderings do better when they use the edge weights (7.1.1)",
        test: "WD, WFD, WBD or WSD is better than DEG, FD, BD or BZ",
        rule: Rule::Most,
        cases: |facts| trials::better(facts, &weighted_and_plain(), BOTH),
    },
    Claim {
        words: "Using the weights takes more search effort (7.1.1)",
        test: "the weighted form has more unlabels at low, by Mann-Whitney's test",
        rule: Rule::Most,
        cases: |facts| trials::reversed(trials::fewer_unlabels(facts, &weighted_and_plain(), LOW)),
    },
    Claim {
        words: "Static WBD competes with dynamic WSD (7.1.1)",
        test: "WBD is shown to cost less than 5% more than WSD",
        rule: Rule::Most,
        cases: |facts| trials::below(facts, &of_orderings(&[("WBD", "WSD")]), BOTH, COMPETES),
    },
    Claim {
        words: "Blind value choice is far worse than least error (7.1.2)",
        test: "LOW or RND is shown to cost over 20% more than ERR-LOW or ERR-RND, at high",
        rule: Rule::Most,
        cases: |facts| {
            trials::reversed(trials::below(facts, &blind_and_least_error(), HIGH, FAR_WORSE))
        },
    },
    Claim {
        words: "Enough random tie-breaks beat the deterministic choice (7.1.2)",
        test: "the best run of ERR-RND is below ERR-LOW",
        rule: Rule::Most,
        cases: |facts| trials::best_run_is_lower(facts, &with_each_order("_/ERR-RND", "_/ERR-LOW")),
    },
    Claim {
        words: "Look-ahead is inconclusive: it helps or harms (7.1.2)",
        test: "IC-RND is better than ERR-RND",
        rule: Rule::Mixed,
        cases: |facts| trials::better(facts, &look_ahead_and_plain(), BOTH),
    },
    Claim {
        words: "Look-ahead is expensive (7.1.2)",
        test: "IC-RND is shown to evaluate constraints over twice as often as ERR-RND, at high",
        rule: Rule::Most,
        cases: |facts| {
            trials::reversed(trials::fewer_evaluations(facts, &look_ahead_and_plain(), EXPENSIVE))
        },
    },
    Claim {
        words: "ERR-HYD wins whenever several exams have no earlier neighbour (7.1.2)",
        test: "it is better than ERR-RND; a case is an order with several in its first half",
        rule: Rule::Every,
        cases: |facts| {
            trials::better_with_fresh_starts(facts, &with_each_order("_/ERR-HYD", "_/ERR-RND"))
        },
    },
    Claim {
        words: "Hybrid search wins at the high slot count (7.1.3)",
        test: "HYD-BIG or HYD-TEN is better than ERR-RND",
        rule: Rule::Most,
        cases: |facts| trials::better(facts, &hybrid_and_plain(), HIGH),
    },
    Claim {
        words: "Hybrid search competes at the low slot count (7.1.3)",
        test: "HYD-BIG or HYD-TEN is shown to cost less than 5% more than ERR-RND",
        rule: Rule::Most,
        cases: |facts| trials::below(facts, &hybrid_and_plain(), LOW, COMPETES),
    },
    Claim {
        words: "Complete backtracking rarely gives any improvement on the first timetable (7.1)",
        test: "a billion checks find no better timetable than the first, at high",
        rule: Rule::Most,
        cases: |facts| trials::never_improved(facts, "complete(budget=1000000000)/WBD/ERR-LOW"),
    },
    Claim {
        words: "For some instances the best results improve on those published before (7.1)",
        test: "our least cost at low is below both LBT and TABU",
        rule: Rule::Some,
        cases: trials::below_the_published,
    },
];

pub(super) fn table(evidence: &Evidence, figures: &[Figure]) -> Table {
    let facts = Stored { evidence, figures };
    let row = |claim: &Claim| {
        let cases = (claim.cases)(&facts);
        let verdict = match claim.rule.apply(&cases) {
            Case::For => "holds",
            Case::Against => "does not hold",
            Case::Unclear | Case::Lacking => "undecided",
        };
        let lacking = count(&cases, Case::Lacking);
        let mut support = format!("{} of {}", count(&cases, Case::For), cases.len() - lacking);
        if lacking > 0 {
            support += &format!("; {lacking} lack {MIN_RUNS} runs");
        }
        let against = count(&cases, Case::Against);
        row![claim.words, verdict, support, claim.test, against, claim.rule.name()]
    };
    let columns =
        ["claim", "verdict", "cases in support", "a case supports it if", "cases against", "rule"];
    Table::new(columns, CLAIMS.iter().map(row))
}
