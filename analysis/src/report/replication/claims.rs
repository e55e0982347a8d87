//! The main claims of the thesis's chapter 7, each judged by the stored runs.

use slotfarm_formats::catalogue::INSTANCES;

use super::evidence::Evidence;
use super::tables::least_quoted;
use crate::compare::compare_pairs;
use crate::critical::Feature;
use crate::table::Table;
use crate::thesis::{DirectFigure, Domain, Figure};
use crate::{CellResults, replay, row};

/// With fewer runs a test finds so little that "not worse" would hold by default.
const MIN_RUNS: u64 = 20;

const BOTH: &[Domain] = &[Domain::High, Domain::Low];

/// For each case, whether it supports the claim, or `None` where runs are lacking.
type Cases = Vec<Option<bool>>;

type Pair<'a> = Option<(&'a CellResults, &'a CellResults)>;

struct Judge<'a> {
    evidence: &'a Evidence<'a>,
}

fn with_err_rnd<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Vec<(String, String)> {
    pairs.into_iter().map(|(a, b)| (format!("{a}/ERR-RND"), format!("{b}/ERR-RND"))).collect()
}

fn with_each_order(a: &str, b: &str) -> Vec<(String, String)> {
    ["VAR", "BD", "WBD"].map(|order| (a.replace('_', order), b.replace('_', order))).to_vec()
}

impl<'a> Judge<'a> {
    fn cell(&self, problem: &str, domain: Domain, method: &str) -> Option<&'a CellResults> {
        let enough = |cell: &&CellResults| {
            cell.is_finished()
                && (cell.entry.stored >= MIN_RUNS
                    || cell.entry.cell().is_some_and(|cell| !cell.method.is_random()))
        };
        self.evidence.cell(problem, domain, method).filter(enough)
    }

    fn pairs(&self, methods: &[(String, String)], domains: &[Domain]) -> Vec<Pair<'a>> {
        let settings = INSTANCES.iter().flat_map(|instance| {
            domains
                .iter()
                .filter(|domain| domain.slots(instance.name).is_some())
                .map(|&domain| (instance.name, domain))
        });
        settings
            .flat_map(|(problem, domain)| {
                methods.iter().map(move |(a, b)| {
                    self.cell(problem, domain, a).zip(self.cell(problem, domain, b))
                })
            })
            .collect()
    }

    /// Whether the first of each pair is significantly better. The pairs are one family.
    fn wins(pairs: Vec<Pair>) -> Cases {
        let mut tested = compare_pairs(pairs.iter().flatten().copied()).into_iter();
        pairs
            .iter()
            .map(|pair| {
                pair.and_then(|(a, _)| {
                    Some(tested.next()?.better().is_some_and(|better| std::ptr::eq(better, a)))
                })
            })
            .collect()
    }

    fn better(&self, methods: &[(String, String)], domains: &[Domain]) -> Cases {
        Self::wins(self.pairs(methods, domains))
    }

    fn not_better(&self, methods: &[(String, String)], domains: &[Domain]) -> Cases {
        self.better(methods, domains).into_iter().map(|case| case.map(|wins| !wins)).collect()
    }

    /// Cases in which every run of a method failed are left out.
    fn each(
        &self,
        methods: &[(String, String)],
        domains: &[Domain],
        supports: fn(&CellResults, &CellResults) -> Option<bool>,
    ) -> Cases {
        self.pairs(methods, domains)
            .into_iter()
            .filter_map(|pair| pair.map_or(Some(None), |(a, b)| supports(a, b).map(Some)))
            .collect()
    }

    /// Whether several exams in the first half of a cell's order have no earlier neighbour.
    fn has_fresh_starts(&self, cell: &CellResults) -> Option<bool> {
        let problem = self.evidence.problem(cell.entry.instance.as_ref()?)?;
        let order =
            replay::job(&cell.entry, problem.clone(), self.evidence.simd).ok()?.static_order();
        let is_fresh = |&place: &usize| {
            order[..place].iter().all(|&earlier| problem.weight_between(order[place], earlier) == 0)
        };
        Some((0..order.len() / 2).filter(is_fresh).count() > 1)
    }

    fn backward_degree_explains(&self, direct: &[DirectFigure]) -> Cases {
        let rows = direct.iter().filter(|row| {
            row.feature == Feature::Backward && row.domain.slots(&row.problem).is_some()
        });
        let case = |row: &DirectFigure| {
            self.cell(&row.problem, row.domain, &row.a)?;
            self.evidence.direct(row).map(|direct| {
                direct.separated && (direct.mean_a < direct.mean_b) == direct.a_is_better
            })
        };
        rows.map(case).collect()
    }

    fn beats_rivals(&self, figures: &[Figure], rivals: &[&str]) -> Cases {
        let case = |problem: &str| {
            let quoted = rivals
                .iter()
                .filter_map(|&rival| least_quoted(figures, problem, Some(rival)))
                .min_by(f64::total_cmp)?;
            let ours = self.cell(problem, Domain::Low, "WBD/ERR-RND").and_then(|_| {
                self.evidence
                    .cells_of(problem, Domain::Low)
                    .filter_map(|cell| cell.costs.min())
                    .min()
            });
            Some(ours.map(|ours| (ours as f64) < quoted))
        };
        INSTANCES.iter().filter_map(|instance| case(instance.name)).collect()
    }
}

fn verdict(cases: &Cases, needs_only_some: bool) -> (&'static str, String) {
    let (support, known) =
        (cases.iter().filter(|&&case| case == Some(true)).count(), cases.iter().flatten().count());
    let verdict = match () {
        _ if known < cases.len() || known == 0 => "undecided",
        _ if 3 * support >= 2 * known || needs_only_some && support > 0 => "holds",
        _ if 3 * support <= known => "does not hold",
        _ => "undecided",
    };
    let lacking = if known < cases.len() {
        format!("; {} lack {MIN_RUNS} runs", cases.len() - known)
    } else {
        String::new()
    };
    (verdict, format!("{support} of {known}{lacking}"))
}

pub(super) fn table(evidence: &Evidence, figures: &[Figure], direct: &[DirectFigure]) -> Table {
    let judge = Judge { evidence };
    let (high, low) = (&[Domain::High][..], &[Domain::Low][..]);
    let one = |a: &str, b: &str| vec![(a.to_owned(), b.to_owned())];
    let statics = with_err_rnd(
        ["DEG", "FD", "VAR", "WD", "WFD", "BD", "CLQ-VAR", "WCLQ-VAR", "MV", "ME", "ELA"]
            .map(|other| ("WBD", other)),
    );
    let cliques = with_err_rnd([
        ("CLQ-DEG", "DEG"),
        ("CLQ-FD", "FD"),
        ("CLQ-VAR", "VAR"),
        ("WCLQ-DEG", "DEG"),
        ("WCLQ-FD", "FD"),
        ("WCLQ-VAR", "VAR"),
    ]);
    let weighted = with_err_rnd([("WD", "DEG"), ("WFD", "FD"), ("WBD", "BD"), ("WSD", "BZ")]);
    let look_ahead = with_each_order("_/IC-RND", "_/ERR-RND");
    let hybrids = [
        with_each_order("HYD-BIG/_/ERR-RND", "_/ERR-RND"),
        with_each_order("HYD-TEN/_/ERR-RND", "_/ERR-RND"),
    ]
    .concat();
    let mut fresh_starts = judge.pairs(&with_each_order("_/ERR-HYD", "_/ERR-RND"), BOTH);
    fresh_starts
        .retain(|pair| pair.is_none_or(|(cell, _)| judge.has_fresh_starts(cell) == Some(true)));
    let some_records =
        "For some instances the best results improve on those published before (7.1)";
    let claims: Vec<(&str, &str, Cases)> = vec![
        (
            "WBD beats the other static orderings (7.1.1)",
            "WBD is better than one of 11 others",
            judge.better(&statics, BOTH),
        ),
        (
            "Lower cost goes with a lower backward degree of the critical constraints (7.1.1)",
            "a direct comparison separates in favour of the cheaper ordering",
            judge.backward_degree_explains(direct),
        ),
        (
            "Putting a maximum clique first does not reliably help (7.1.1)",
            "the clique form is not better than its base ordering",
            judge.not_better(&cliques, BOTH),
        ),
        (
            "Orderings do better when they use the edge weights (7.1.1)",
            "WD, WFD, WBD or WSD is better than DEG, FD, BD or BZ",
            judge.better(&weighted, BOTH),
        ),
        (
            "Using the weights takes more search effort (7.1.1)",
            "the weighted form has more unlabels at low",
            judge.each(&weighted, low, |a, b| Some(a.median_unlabels? > b.median_unlabels?)),
        ),
        (
            "Static WBD competes with dynamic WSD (7.1.1)",
            "WSD is not better than WBD",
            judge.not_better(&with_err_rnd([("WSD", "WBD")]), BOTH),
        ),
        (
            "Blind value choice is far worse than least error (7.1.2)",
            "the best timetable of LOW or RND costs over 20% more than ERR-LOW's",
            judge.each(
                &[one("DEG/LOW", "DEG/ERR-LOW"), one("DEG/RND", "DEG/ERR-LOW")].concat(),
                high,
                |a, b| Some(a.costs.min()? as f64 > 1.2 * b.mean()?),
            ),
        ),
        (
            "Enough random tie-breaks beat the deterministic choice (7.1.2)",
            "the best run of ERR-RND is below ERR-LOW",
            judge.each(&with_each_order("_/ERR-RND", "_/ERR-LOW"), BOTH, |a, b| {
                Some(a.costs.min()? < b.costs.min()?)
            }),
        ),
        (
            "Look-ahead does not reliably lower the cost (7.1.2)",
            "IC-RND is not better than ERR-RND",
            judge.not_better(&look_ahead, BOTH),
        ),
        (
            "Look-ahead is expensive (7.1.2)",
            "IC-RND takes over twice the time of ERR-RND",
            judge.each(&look_ahead, BOTH, |a, b| Some(a.mean_micros? > 2.0 * b.mean_micros?)),
        ),
        (
            "ERR-HYD wins where several exams have no earlier neighbour (7.1.2)",
            "under such an order it is better than ERR-RND",
            Judge::wins(fresh_starts),
        ),
        (
            "Hybrid search wins at the high slot count (7.1.3)",
            "HYD-BIG or HYD-TEN is better than ERR-RND",
            judge.better(&hybrids, high),
        ),
        (
            "Hybrid search competes at the low slot count (7.1.3)",
            "ERR-RND is not better than HYD-WBD",
            judge.not_better(&one("WBD/ERR-RND", "HYD-WBD/WBD/ERR-RND"), low),
        ),
        (
            "Complete backtracking rarely improves on the first timetable (7.1)",
            "a billion checks gain under 1% on ERR-LOW",
            judge.each(
                &one("complete(budget=1000000000)/WBD/ERR-LOW", "WBD/ERR-LOW"),
                high,
                |a, b| Some(a.mean().unwrap_or(f64::MAX) > 0.99 * b.mean()?),
            ),
        ),
        (
            some_records,
            "our least cost is below both LBT and TABU; one case suffices",
            judge.beats_rivals(figures, &["LBT", "TABU"]),
        ),
    ];
    let row = |(claim, test, cases): (&str, &str, Cases)| {
        let (verdict, count) = verdict(&cases, claim == some_records);
        row![claim, verdict, count, test]
    };
    Table::new(
        ["claim", "verdict", "cases in support", "a case supports it if"],
        claims.into_iter().map(row),
    )
}

#[cfg(test)]
mod tests {
    use super::verdict;

    #[test]
    fn a_verdict_follows_the_share_of_cases_and_waits_for_missing_ones() {
        let of = |cases: &[Option<bool>]| verdict(&cases.to_vec(), false).0;
        let (yes, no) = (Some(true), Some(false));
        assert_eq!(
            [of(&[yes, yes, no]), of(&[yes, no]), of(&[yes, no, no])],
            ["holds", "undecided", "does not hold"]
        );
        assert_eq!([of(&[yes, yes, None]), of(&[])], ["undecided"; 2]);
    }
}
