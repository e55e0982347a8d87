//! One verdict on two methods across all their problems.

use std::collections::BTreeMap;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::compare::Comparison;
use crate::ranking::{relative, signed_rank_verdict};
use crate::stats::normal_below;
use crate::verdict::{Verdict, scores};

/// On fewer problems the signed-rank test cannot reach 5%, however clear each one is.
const FEWEST_FOR_RANKS: usize = 6;
/// A p of 0 would outweigh any evidence against it.
const LEAST_P: f64 = 1e-12;

/// Two methods across problems.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Across {
    /// The problems on which both have runs. Copies count once.
    pub problems: usize,
    /// Those on which A has the lower mean, failures counted.
    pub a_leads: usize,
    /// Those on which B has.
    pub b_leads: usize,
    /// The name of the test.
    pub test: &'static str,
    /// `None` where the runs cannot support a test.
    pub verdict: Option<Verdict>,
}

/// From six problems on, Wilcoxon's signed-rank test of the means. Below that, the problems' own
/// tests are combined by Stouffer's method.
pub fn across(comparisons: &[Comparison]) -> Across {
    let distinct = BTreeMap::from_iter(comparisons.iter().map(|pair| (pair.a.entry.id, pair)));
    let difference = |pair: &&Comparison| match scores(&[pair.a.into(), pair.b.into()])[..] {
        [Some(a), Some(b)] => Some(relative(a, b)),
        _ => None,
    };
    let differences: Vec<f64> = distinct.values().filter_map(difference).collect();
    let a_leads = differences.iter().filter(|&&difference| difference < 0.0).count();
    let b_leads = differences.iter().filter(|&&difference| difference > 0.0).count();
    let (test, verdict) = if a_leads + b_leads >= FEWEST_FOR_RANKS {
        ("Wilcoxon's signed-rank test", signed_rank_verdict(&differences))
    } else {
        let verdicts = Vec::from_iter(distinct.values().filter_map(|pair| pair.verdict()));
        ("Stouffer's method", combined(&verdicts))
    };
    Across { problems: differences.len(), a_leads, b_leads, test, verdict }
}

fn combined(verdicts: &[Verdict]) -> Option<Verdict> {
    let signed_z = |verdict: &Verdict| {
        let z = Normal::standard().inverse_cdf(verdict.p.clamp(LEAST_P, 1.0) / 2.0);
        if verdict.favours_a { z } else { -z }
    };
    let z = verdicts.iter().map(signed_z).sum::<f64>() / (verdicts.len() as f64).sqrt();
    z.is_finite().then(|| Verdict::new(z < 0.0, 2.0 * normal_below(-z.abs())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evidence_adds_up_or_cancels() {
        let [for_a, for_b] = [true, false].map(|favours_a| Verdict::new(favours_a, 0.1));
        let both = combined(&[for_a, for_a]).unwrap();
        assert!(both.favours_a && (both.p - 0.020_009).abs() < 1e-5, "{both:?}");
        assert_eq!(combined(&[for_a, for_b]).unwrap().p, 1.0);
        assert_eq!(combined(&[]), None);
    }
}
