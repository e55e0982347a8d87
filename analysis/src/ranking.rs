//! Methods ranked across problems by their [`scores`]: mean costs, with failures counted.

use std::collections::BTreeMap;

use crate::overview::{Block, Overview};
use crate::row;
use crate::stats::{Friedman, critical_difference, friedman, mean_ranks, wilcoxon};
use crate::table::{Table, Value};
use crate::verdict::{Verdict, corrected, scores};

/// More methods have over a million pairs.
pub const MOST_METHODS_IN_PAIRS: usize = 1500;

/// The methods that share the most problems, on those problems.
#[derive(Clone, Debug)]
pub struct Ranking {
    /// Each method's label and mean rank, best first.
    pub methods: Vec<(String, f64)>,
    /// For each problem and slot count, the methods' scores in that order.
    pub blocks: Vec<Vec<f64>>,
    /// The methods that lack runs on some of those problems.
    pub left_out: usize,
}

impl Ranking {
    /// `None` where no two methods have runs on the same problem. With `keep_all`, problems are
    /// left out in place of methods. Each block counts as a problem: see
    /// [`crate::Results::distinct`].
    pub fn new(overview: &Overview, keep_all: bool) -> Option<Self> {
        let means: Vec<BTreeMap<&str, f64>> =
            overview.blocks.iter().map(scores_by_method).collect();
        let all = overview.methods();
        let coverage = |method: &str| {
            means.iter().filter(|block| block.len() > 1 && block.contains_key(method)).count()
        };
        let mut coverages: Vec<usize> = all.iter().map(|method| coverage(method)).collect();
        coverages.sort_unstable();
        let needed = if keep_all { 0 } else { *coverages.iter().nth_back(1)? };
        let labels: Vec<&str> =
            all.iter().copied().filter(|method| coverage(method) >= needed).collect();
        let blocks_of = |labels: &[&str]| -> Vec<Vec<f64>> {
            means
                .iter()
                .filter_map(|block| labels.iter().map(|label| block.get(label).copied()).collect())
                .collect()
        };
        let mut ranked: Vec<(&str, f64)> =
            labels.iter().copied().zip(mean_ranks(&blocks_of(&labels))).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let blocks = blocks_of(&ranked.iter().map(|method| method.0).collect::<Vec<_>>());
        let methods: Vec<(String, f64)> =
            ranked.into_iter().map(|(label, rank)| (label.to_owned(), rank)).collect();
        (methods.len() > 1).then(|| Self { left_out: all.len() - methods.len(), methods, blocks })
    }

    /// Friedman's test.
    pub fn friedman(&self) -> Option<Friedman> {
        friedman(&self.blocks)
    }

    /// Nemenyi's critical difference of mean ranks.
    pub fn critical_difference(&self) -> f64 {
        critical_difference(self.methods.len(), self.blocks.len())
    }

    /// What was ranked, and what Friedman's test says.
    pub fn describe(&self) -> String {
        self.describe_by("mean cost")
    }

    /// As [`Self::describe`], with another name for the means.
    pub fn describe_by(&self, means: &str) -> String {
        let mut text = format!(
            "{} methods ranked by {means}, failures counted, on {} pairs of problem and slot \
             count.",
            self.methods.len(),
            self.blocks.len()
        );
        if self.left_out > 0 {
            text += &format!(" {} more lack runs on some of them.", self.left_out);
        }
        if let Some(test) = self.friedman() {
            text += &format!(
                " Friedman's chi-squared is {:.2}, p = {}.",
                test.chi_squared,
                Value::Chance(test.p).shown()
            );
        }
        text
    }

    /// The mean ranks, best first.
    pub fn table(&self) -> Table {
        Table::new(
            ["method", "mean_rank"],
            self.methods.iter().map(|(label, rank)| row![label, Value::Real(*rank, 2)]),
        )
    }

    /// Wilcoxon's test for each pair of methods, with Holm's correction. It takes relative
    /// differences, since costs on different problems have different scales. Among more than
    /// [`MOST_METHODS_IN_PAIRS`] it has only the pairs with the best.
    pub fn pairs_table(&self) -> Table {
        let count = self.methods.len();
        let has_all_pairs = count <= MOST_METHODS_IN_PAIRS;
        let firsts = if has_all_pairs { 0..count } else { 0..1 };
        let pairs: Vec<(usize, usize)> =
            firsts.flat_map(|a| (a + 1..count).map(move |b| (a, b))).collect();
        let differences = |&(a, b): &(usize, usize)| {
            self.blocks.iter().map(|block| relative(block[a], block[b])).collect::<Vec<f64>>()
        };
        let verdicts: Vec<Option<Verdict>> =
            pairs.iter().map(|pair| signed_rank_verdict(&differences(pair))).collect();
        let friedman = self.friedman();
        // The best was picked by its results, so every pair still counts. Bonferroni's correction
        // needs no other pair's p, and is never less than Holm's.
        let all_pairs = (count * count.saturating_sub(1) / 2) as f64;
        let by_bonferroni = |verdict: &Option<Verdict>| {
            verdict.map(|verdict| Verdict::new(verdict.favours_a, (verdict.p * all_pairs).min(1.0)))
        };
        let corrections = if has_all_pairs {
            corrected(&verdicts)
        } else {
            verdicts.iter().map(by_bonferroni).collect()
        };
        let tests = verdicts.iter().zip(corrections);
        let rows = pairs.iter().zip(tests).map(|(pair, (verdict, corrected))| {
            let (a, b) = (&self.methods[pair.0], &self.methods[pair.1]);
            let [p, p_holm] = [*verdict, corrected].map(|verdict| Some(verdict?.p));
            let is_a_better = corrected.and_then(Verdict::is_a_better);
            let better = is_a_better.map(|is_a| if is_a { &a.0 } else { &b.0 });
            let ranks = [a.1, b.1].map(|rank| Value::Real(rank, 2));
            let [rank_a, rank_b] = ranks;
            row![
                &a.0,
                &b.0,
                self.blocks.len(),
                rank_a,
                rank_b,
                Value::chance(friedman.map(|test| test.p)),
                Value::chance(p),
                Value::chance(p_holm),
                better
            ]
        });
        Table::new(
            [
                "a",
                "b",
                "problems",
                "mean_rank_a",
                "mean_rank_b",
                "p_friedman",
                "p_wilcoxon",
                "p_holm",
                "better",
            ],
            rows,
        )
    }
}

/// How far one score lies above another, from -1 to 1.
pub(crate) fn relative(a: f64, b: f64) -> f64 {
    if a == b { 0.0 } else { (a - b) / (a + b) }
}

fn scores_by_method(block: &Block) -> BTreeMap<&str, f64> {
    let scored = block.cells.iter().zip(scores(&block.cells));
    scored.filter_map(|(cell, score)| Some((cell.method.as_str(), score?))).collect()
}

/// Wilcoxon's test of A's values less B's.
pub(crate) fn signed_rank_verdict(differences: &[f64]) -> Option<Verdict> {
    Some(Verdict::new(leans_negative(differences.to_vec()), wilcoxon(differences)?))
}

/// Whether the negative differences hold most of the ranks.
fn leans_negative(mut differences: Vec<f64>) -> bool {
    differences.retain(|&difference| difference != 0.0);
    differences.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    (1..)
        .zip(differences)
        .map(|(rank, difference)| f64::from(rank).copysign(difference))
        .sum::<f64>()
        < 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn among_very_many_methods_the_best_meets_each_other_and_all_pairs_count() {
        let count = 10_000;
        let methods = (0..count).map(|method| (format!("m{method}"), method as f64)).collect();
        let blocks =
            (1..=40).map(|block| (0..count).map(|method| (block + method) as f64).collect());
        let table = Ranking { methods, blocks: blocks.collect(), left_out: 0 }.pairs_table();
        let rows = table.objects();
        assert_eq!(rows.len(), count - 1);
        let [p, p_holm] = ["p_wilcoxon", "p_holm"].map(|column| rows[0][column].as_f64().unwrap());
        assert!((p_holm / (p * 49_995_000.0).min(1.0) - 1.0).abs() < 0.01, "{p} {p_holm}");
        assert!(rows.iter().all(|row| row["a"] == "m0"));
    }
}
