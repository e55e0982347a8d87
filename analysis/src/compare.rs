//! Two methods against each other on every problem and slot count.

use std::collections::BTreeMap;

use slotfarm_store::CellId;

use crate::overview::Aggregate;
use crate::stats::{MannWhitney, Welch, ZTest, holm, mann_whitney, welch, z_test};
use crate::table::{Table, Value};
use crate::verdict::{Verdict, failure_test, judge};
use crate::{CellResults, Results, fairness, row};

/// Two cells of one problem and slot count.
#[derive(Clone, Debug)]
pub struct Comparison<'a> {
    /// The sample of the Z test.
    pub a: &'a CellResults,
    /// The cell whose mean is the Z test's μ.
    pub b: &'a CellResults,
    /// The thesis's test.
    pub z: Option<ZTest>,
    /// Welch's test.
    pub welch: Option<Welch>,
    /// The rank test and the effect size.
    pub mann_whitney: Option<MannWhitney>,
    /// The p of the [`Verdict`], corrected over all the comparisons. Between random methods that
    /// never failed, that is Welch's p.
    pub p_holm: Option<f64>,
}

/// Tests each pair. The pairs are one family for Holm's correction, in which copies count once.
pub fn compare_pairs<'a>(
    pairs: impl IntoIterator<Item = (&'a CellResults, &'a CellResults)>,
) -> Vec<Comparison<'a>> {
    let test = |(a, b): (&'a CellResults, &'a CellResults)| Comparison {
        a,
        b,
        z: b.mean().and_then(|mu| z_test(a.costs.moments(), mu)),
        welch: welch(a.costs.moments(), b.costs.moments()),
        mann_whitney: mann_whitney(&a.costs, &b.costs),
        p_holm: None,
    };
    let mut comparisons: Vec<Comparison> = pairs.into_iter().map(test).collect();
    let distinct: BTreeMap<[CellId; 2], Option<f64>> = comparisons
        .iter()
        .map(|comparison| (comparison.cells(), comparison.verdict().map(|verdict| verdict.p)))
        .collect();
    let corrected = holm(&distinct.values().copied().collect::<Vec<_>>());
    let p_holm: BTreeMap<&[CellId; 2], Option<f64>> = distinct.keys().zip(corrected).collect();
    for comparison in &mut comparisons {
        comparison.p_holm = p_holm[&comparison.cells()];
    }
    comparisons
}

/// The two methods' cells, wherever the sweep has both.
pub fn pairs<'a>(
    results: &'a Results,
    a: &'a str,
    b: &'a str,
) -> impl Iterator<Item = (&'a CellResults, &'a CellResults)> {
    results.blocks().filter_map(move |block| {
        let find = |label: &str| block.iter().find(|cell| cell.entry.method_label() == label);
        find(a).zip(find(b))
    })
}

impl<'a> Comparison<'a> {
    fn cells(&self) -> [CellId; 2] {
        [self.a.entry.id, self.b.entry.id]
    }

    pub(crate) fn verdict(&self) -> Option<Verdict> {
        let is_testable = self.a.flaw().or(self.b.flaw()).is_none();
        judge(&self.a.into(), &self.b.into()).filter(|_| is_testable)
    }

    /// The better cell, where the corrected test is significant.
    pub fn better(&self) -> Option<&'a CellResults> {
        let corrected = Verdict::new(self.verdict()?.favours_a, self.p_holm?);
        Some(if corrected.is_a_better()? { self.a } else { self.b })
    }

    /// Why a test is missing, or must be read with care.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats =
            Vec::from_iter((!self.a.entry.is_checked).then(|| "unchecked".to_owned()));
        for (name, cell) in [("A", self.a), ("B", self.b)] {
            let (entry, costs) = (&cell.entry, cell.costs.moments());
            caveats.extend(
                (!cell.is_finished()).then(|| {
                    format!("{name} has {} of {} runs so far", entry.stored, entry.wanted)
                }),
            );
            caveats.extend(
                (cell.failed > 0)
                    .then(|| format!("{name} failed {} of {} runs", cell.failed, entry.stored)),
            );
            let dropped = entry.dropped.as_ref();
            caveats.extend(
                dropped.map(|it| format!("{name} was dropped after {} runs", it.after_runs)),
            );
            caveats.extend((!entry.is_repeatable()).then(|| format!("{name} is not repeatable")));
            let why = if Aggregate::from(cell).exact { ", as it has no randomness" } else { "" };
            caveats.extend((costs.count() == 1).then(|| format!("{name} has one cost only{why}")));
            caveats.extend(cell.flaw().map(str::to_owned));
            caveats
                .extend((costs.variance() == Some(0.0)).then(|| format!("{name} has no variance")));
        }
        caveats.extend(fairness::differences(&self.a.entry, &self.b.entry));
        caveats
    }
}

/// The table of `compare`.
pub fn table(comparisons: &[Comparison]) -> Table {
    let columns = [
        "problem",
        "slots",
        "mean_a",
        "mean_b",
        "z",
        "p_z",
        "p_welch",
        "p_mann_whitney",
        "p_holm",
        "a12",
        "better",
        "ci_low",
        "ci_high",
        "note",
        "failed_a",
        "failed_b",
        "p_failures",
    ];
    let row = |comparison: &Comparison| {
        let Comparison { a, b, z, welch, mann_whitney, p_holm } = comparison;
        let units = a.entry.units;
        let (low, high) = welch.and_then(|test| test.interval()).unzip();
        let (low, high) = units.ends(low, high);
        let z_value = z.map(|test| if units.maximises { -test.z } else { test.z });
        let a12 = mann_whitney.map(|test| if units.maximises { 1.0 - test.a12 } else { test.a12 });
        // Against one cost, ranks say where it lies, not whether the methods differ.
        let is_sample = |cell: &CellResults| cell.costs.moments().count() > 1;
        row![
            &a.entry.problem,
            a.entry.slots,
            Value::level(a.mean(), units),
            Value::level(b.mean(), units),
            Value::real(z_value, 2),
            Value::chance(z.map(|test| test.p)),
            Value::chance(welch.map(|test| test.p)),
            Value::chance(mann_whitney.filter(|_| is_sample(a) && is_sample(b)).map(|test| test.p)),
            Value::chance(*p_holm),
            Value::real(a12, 3),
            comparison.better().map(|cell| cell.entry.method_label()),
            Value::difference(low, units),
            Value::difference(high, units),
            Some(comparison.caveats().join("; ")).filter(|note| !note.is_empty()),
            a.failed,
            b.failed,
            Value::chance(failure_test(&(*a).into(), &(*b).into())),
        ]
    };
    Table::new(columns, comparisons.iter().map(row))
}
