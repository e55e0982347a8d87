//! Every test against SciPy, on the cases that `scipy_cases.py` stored.

use serde_json::Value;
use slotfarm_analysis::stats::*;

fn cases(kind: &str) -> Vec<Value> {
    serde_json::from_str::<Value>(include_str!("scipy_cases.json")).unwrap()[kind]
        .as_array()
        .unwrap()
        .clone()
}

/// To a millionth of the expected value, so that tiny p-values are held to their digits too.
#[track_caller]
fn assert_close(ours: Option<f64>, expected: &Value, name: &str, case: &Value) {
    let close = match (ours, expected.as_f64()) {
        (Some(ours), Some(expected)) => (ours - expected).abs() <= 1e-6 * expected.abs(),
        (ours, expected) => ours == expected,
    };
    assert!(close, "{name}: {ours:?} against {expected} in {case}");
}

#[test]
fn two_samples() {
    for case in cases("samples") {
        let sample = |name: &str| -> Distribution {
            (0..case["copies"].as_u64().unwrap())
                .flat_map(|_| case[name].as_array().unwrap())
                .map(|value| value.as_u64().unwrap())
                .collect()
        };
        let (a, b) = (sample("a"), sample("b"));
        let mu = b.moments().mean().unwrap();
        let (z, welch, ranks) =
            (z_test(a.moments(), mu), welch(a.moments(), b.moments()), mann_whitney(&a, &b));
        for (name, ours) in [
            ("z", z.map(|test| test.z)),
            ("p_z", z.map(|test| test.p)),
            ("p_t", t_test_against(a.moments(), mu)),
            ("p_welch", welch.map(|test| test.p)),
            ("ci_low", welch.and_then(|test| test.interval()).map(|bounds| bounds.0)),
            ("ci_high", welch.and_then(|test| test.interval()).map(|bounds| bounds.1)),
            ("mean_high", confidence_interval(b.moments()).map(|bounds| bounds.1)),
            ("p_mann_whitney", ranks.map(|test| test.p)),
            ("a12", ranks.map(|test| test.a12)),
            ("quartile", a.quantile(0.25)),
        ] {
            assert_close(ours, &case["expected"][name], name, &case);
        }
    }
}

#[test]
fn across_problems() {
    for case in cases("tables") {
        let blocks: Vec<Vec<f64>> = serde_json::from_value(case["blocks"].clone()).unwrap();
        let differences: Vec<f64> =
            blocks.iter().map(|block| block[0] - block[block.len() - 1]).collect();
        for (name, ours) in [
            ("chi_squared", friedman(&blocks).map(|test| test.chi_squared)),
            ("p_friedman", friedman(&blocks).map(|test| test.p)),
            ("p_wilcoxon", wilcoxon(&differences)),
            ("critical_difference", Some(critical_difference(blocks[0].len(), blocks.len()))),
        ] {
            assert_close(ours, &case[name], name, &case);
        }
        for (method, rank) in mean_ranks(&blocks).into_iter().enumerate() {
            assert_close(Some(rank), &case["ranks"][method], "ranks", &case);
        }
    }
}

#[test]
fn two_shares() {
    for case in cases("shares") {
        let [a, m, b, n]: [u64; 4] = serde_json::from_value(case["counts"].clone()).unwrap();
        assert_close(fisher(a, m, b, n), &case["p"], "p", &case);
    }
}

/// SciPy has no Holm correction, so this case is worked from the definition.
#[test]
fn holm_steps_down_and_passes_over_missing_tests() {
    let corrected = holm(&[Some(0.25), None, Some(0.0625), Some(0.75), Some(0.078125)]);
    assert_eq!(corrected, [Some(0.5), None, Some(0.25), Some(0.75), Some(0.25)]);
}

#[test]
fn no_evidence_gives_no_test() {
    let (same, other): (Distribution, Distribution) =
        ([7, 7].into_iter().collect(), [9, 9].into_iter().collect());
    assert_eq!(welch(same.moments(), other.moments()), None);
    assert_eq!(mann_whitney(&same, &Distribution::default()), None);
    assert_eq!((wilcoxon(&[0.0, 0.0]), friedman(&[vec![1.0; 3], vec![2.0; 3]])), (None, None));
}
