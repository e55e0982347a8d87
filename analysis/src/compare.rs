//! Two methods against each other on every problem and slot count.

use std::collections::BTreeMap;

use slotfarm_store::CellId;

use crate::overview::Aggregate;
use crate::sample::Sample;
use crate::stats::{MannWhitney, Welch, ZTest, holm, mann_whitney, welch, z_test};
use crate::table::{Table, Value};
use crate::verdict::{Verdict, failure_test};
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
    /// never failed and are not paired, that is Welch's p.
    pub p_holm: Option<f64>,
}

/// Tests each pair. The pairs are one family for Holm's correction, in which copies count once.
pub fn compare_pairs<'a>(
    pairs: impl IntoIterator<Item = (&'a CellResults, &'a CellResults)>,
) -> Vec<Comparison<'a>> {
    let test = |(a, b): (&'a CellResults, &'a CellResults)| {
        // A test of means would take the penalties for times. Ranks hold while the limits are equal.
        let limits = [a, b].map(|cell| cell.solving().map(|solving| solving.limit));
        let has_means = limits == [None; 2];
        Comparison {
            a,
            b,
            z: b.mean().and_then(|mu| z_test(a.costs.moments(), mu)).filter(|_| has_means),
            welch: welch(a.costs.moments(), b.costs.moments()).filter(|_| has_means),
            mann_whitney: mann_whitney(&a.costs, &b.costs).filter(|_| limits[0] == limits[1]),
            p_holm: None,
        }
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
        Sample::from(self.a).judge(&self.b.into()).filter(|_| is_testable)
    }

    /// The better cell, where the corrected test is significant.
    pub fn better(&self) -> Option<&'a CellResults> {
        let corrected = Verdict::new(self.verdict()?.favours_a, self.p_holm?);
        Some(if corrected.is_a_better()? { self.a } else { self.b })
    }

    /// Why a test is missing, or must be read with care.
    pub fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if self.a.has_unchecked_costs() || self.b.has_unchecked_costs() {
            caveats.push("unchecked".to_owned());
        }
        caveats.extend(caveats_of("A", self.a));
        caveats.extend(caveats_of("B", self.b));
        caveats.extend(fairness::differences(&self.a.entry, &self.b.entry));
        caveats.extend(self.a.entry.disagreements().iter().cloned());
        caveats
    }
}

fn caveats_of(name: &str, cell: &CellResults) -> Vec<String> {
    let entry = &cell.entry;
    let costs = cell.costs.moments();
    let mut caveats = Vec::new();
    if !cell.is_finished() {
        caveats.push(format!("{name} has {} of {} runs so far", entry.stored, entry.wanted));
    }
    if cell.failed > 0 {
        caveats.push(format!("{name} failed {} of {} runs", cell.failed, entry.stored));
    }
    let wrong = cell.solving().map_or(entry.refutations().count() as u64, |solving| solving.wrong);
    if wrong > 0 {
        caveats.push(format!("{name} gave a wrong answer in {wrong}"));
    }
    if let Some(dropped) = &entry.dropped {
        caveats.push(format!("{name} was dropped after {} runs", dropped.after_runs));
    }
    // The rest goes without saying of times.
    if cell.solving().is_some() {
        return caveats;
    }
    if let without @ 1.. = entry.stored.saturating_sub(costs.count() + cell.failed) {
        caveats.push(format!("{name} has no value in {without} runs that did not fail"));
    }
    if !entry.is_repeatable() {
        caveats.push(format!("{name} is not repeatable"));
    }
    if costs.count() == 1 {
        let why = if Aggregate::from(cell).exact { ", as it has no randomness" } else { "" };
        caveats.push(format!("{name} has one cost only{why}"));
    }
    caveats.extend(cell.flaw().map(str::to_owned));
    if costs.variance() == Some(0.0) {
        caveats.push(format!("{name} has no variance"));
    }
    caveats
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
        let of_pairs = Sample::from(*a).paired_interval(&(*b).into());
        let (low, high) = of_pairs.or_else(|| welch.and_then(|test| test.interval())).unzip();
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
            a.solving().map_or(a.failed, |solving| solving.failed),
            b.solving().map_or(b.failed, |solving| solving.failed),
            Value::chance(failure_test(&(*a).into(), &(*b).into())),
        ]
    };
    let mut table = Table::new(columns, comparisons.iter().map(row));
    add_further_tests(&mut table, comparisons);
    table
}

/// Adds the columns of times and of pairs, where any comparison is of such runs.
fn add_further_tests(table: &mut Table, comparisons: &[Comparison]) {
    let samples = |pair: &Comparison| [pair.a, pair.b].map(Sample::from);
    if comparisons.iter().any(|pair| pair.a.solving().is_some()) {
        table.columns.extend(["solved_a", "solved_b", "p_log_rank"].map(str::to_owned));
        for (row, pair) in table.rows.iter_mut().zip(comparisons) {
            let [a, b] = samples(pair);
            row.extend([pair.a, pair.b].map(|cell| cell.solving().map(|own| own.solved).into()));
            row.push(Value::chance(a.time_test(&b).map(|test| test.p)));
        }
    }
    if comparisons.iter().map(samples).any(|[a, b]| a.is_paired_with(&b)) {
        table.columns.push("p_paired".to_owned());
        for (row, [a, b]) in table.rows.iter_mut().zip(comparisons.iter().map(samples)) {
            row.push(Value::chance(a.paired_test(&b)));
        }
    }
}
