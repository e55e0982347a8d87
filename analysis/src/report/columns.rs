//! The columns that a paper's table can have for each method.

use std::collections::BTreeSet;

use slotfarm_experiment::answers::Finding;
use slotfarm_store::Entry;

use crate::answers::{Answers, gap_to_best_known, scale_of};
use crate::measure::metrics_of;
use crate::{AnalysisError, CellResults};

/// One figure of a method on a problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
    /// The least cost, or the greatest where the problem maximises.
    Best,
    Min,
    Max,
    Mean,
    Deviation,
    Median,
    /// That of the mean to the list's best known cost.
    Gap,
    Bound,
    Runs,
    Failed,
    Solved,
    Par,
    Metric(String),
}

const NAMED: [(&str, Column); 12] = [
    ("best", Column::Best),
    ("min", Column::Min),
    ("max", Column::Max),
    ("mean", Column::Mean),
    ("sd", Column::Deviation),
    ("median", Column::Median),
    ("gap", Column::Gap),
    ("lower_bound", Column::Bound),
    ("runs", Column::Runs),
    ("failed", Column::Failed),
    ("solved", Column::Solved),
    ("par", Column::Par),
];

/// A cell by its costs, with all else that its runs found.
pub(super) struct Figures<'a> {
    pub cell: &'a CellResults,
    pub answers: Answers,
    /// Its penalised time beside the other methods, where that is the objective.
    pub par: Option<f64>,
}

impl Column {
    pub fn named(typed: &str, entries: &[&Entry]) -> Result<Self, AnalysisError> {
        let metrics: BTreeSet<&str> = metrics_of(entries.iter().copied());
        let typed = if typed == "std_dev" { "sd" } else { typed.trim() };
        let metric = typed.strip_prefix("metric_").unwrap_or(typed);
        match NAMED.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(typed)) {
            Some((_, column)) => Ok(column),
            None if metrics.contains(metric) => Ok(Self::Metric(metric.to_owned())),
            None => Err(AnalysisError::NotFound(format!(
                "there is no column `{typed}`; this sweep has {}",
                Vec::from_iter(NAMED.map(|(name, _)| name).into_iter().chain(metrics)).join(", ")
            ))),
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Metric(name) => name,
            own => NAMED.iter().find(|(_, column)| column == own).map_or("", |(name, _)| name),
        }
    }

    /// Whether it counts runs. Such figures are always added up, and never averaged.
    pub fn is_count(&self) -> bool {
        matches!(self, Self::Runs | Self::Failed | Self::Solved)
    }

    /// Whether it is in the units of the problem's costs.
    pub fn is_cost(&self) -> bool {
        use Column::*;
        matches!(self, Best | Min | Max | Mean | Deviation | Median | Bound)
    }

    /// Whether it averages over the runs that did not fail, and so may flatter a method.
    pub fn leaves_failures_out(&self) -> bool {
        matches!(self, Self::Mean | Self::Median | Self::Max | Self::Gap | Self::Metric(_))
    }

    /// Whether a higher figure is better. `None` where no figure is the best.
    pub fn is_higher_better(&self, maximises: bool) -> Option<bool> {
        match self {
            Self::Deviation | Self::Runs | Self::Failed => None,
            Self::Solved => Some(true),
            Self::Bound => Some(!maximises),
            own => Some(own.is_cost() && maximises),
        }
    }

    /// The decimals to show on a problem whose costs have some.
    pub fn decimals(&self, of_costs: u8) -> usize {
        match self {
            Self::Best | Self::Min | Self::Max | Self::Bound => of_costs.into(),
            Self::Mean | Self::Deviation | Self::Median => usize::from(of_costs) + 1,
            Self::Runs | Self::Failed | Self::Solved => 0,
            Self::Gap => 2,
            Self::Par => 3,
            Self::Metric(_) => 1,
        }
    }

    pub fn of(&self, figures: &Figures) -> Option<f64> {
        let Figures { cell, answers, par } = figures;
        let units = cell.entry.units;
        let quantile = |share: f64| Some(units.level(cell.costs.quantile(share)?));
        let mean = cell.mean().map(|mean| units.level(mean));
        let (least, greatest) = units.ends(0.0, 1.0);
        match self {
            Self::Best => quantile(0.0),
            Self::Min => quantile(least),
            Self::Max => quantile(greatest),
            Self::Mean => mean,
            Self::Deviation => Some(units.difference(cell.costs.moments().std_dev()?).abs()),
            Self::Median => quantile(0.5),
            Self::Gap => gap_to_best_known(&cell.entry, mean),
            Self::Bound => Some(scale_of(&cell.entry).number(answers.lower_bound?)),
            Self::Runs => Some(cell.entry.stored as f64),
            Self::Failed => Some(cell.failed as f64),
            Self::Solved => answers.solved.map(|solved| solved as f64),
            Self::Par => *par,
            // The thesis gives its two counts as medians, and so do all our tables.
            Self::Metric(name) => match Finding::COUNTS.iter().position(|count| count == name) {
                Some(place) => [cell.median_unlabels, cell.median_checks][place],
                None => answers.metric(name),
            },
        }
    }
}
