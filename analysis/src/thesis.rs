//! The figures of D. P. Black, *Search in Weighted Constraint Satisfaction Problems*, PhD thesis,
//! University of Leeds, 2003.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use slotfarm_formats::catalogue;

use crate::critical::Feature;

/// The thesis's name for a slot count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Domain {
    /// The standard count.
    Low,
    /// The roomier count.
    High,
}

impl Domain {
    /// The word in sweep files.
    pub fn name(self) -> &'static str {
        if self == Self::Low { "low" } else { "high" }
    }

    /// The slot count of a public instance.
    pub fn slots(self, problem: &str) -> Option<u64> {
        catalogue::find(problem)
            .and_then(|instance| if self == Self::Low { Some(instance.low) } else { instance.high })
    }
}

/// What a figure measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "`heading` says what each is")]
pub enum Statistic {
    Cost,
    MeanCost,
    MinCost,
    MaxCost,
    StdDev,
    MedianUnlabels,
    KiloChecks,
    ChanceBelowErrLow,
    CriticalError,
    CriticalDegree,
    CriticalDegreeStdDev,
    Exams,
    Density,
    Components,
    LargestComponent,
    MaxClique,
    HeavyConstraints,
    HeavyExams,
    Limited,
    Unlimited,
}

impl Statistic {
    /// The words for it, and the decimals to show.
    pub fn heading(self) -> (&'static str, usize) {
        match self {
            Self::Cost => ("cost", 0),
            Self::MeanCost => ("mean cost", 1),
            Self::MinCost => ("least cost", 0),
            Self::MaxCost => ("greatest cost", 0),
            Self::StdDev => ("deviation", 1),
            Self::MedianUnlabels => ("median unlabels", 0),
            Self::KiloChecks => ("thousand checks", 0),
            Self::ChanceBelowErrLow => ("chance below ERR-LOW", 4),
            Self::CriticalError => ("critical error", 1),
            Self::CriticalDegree => ("backward degree", 2),
            Self::CriticalDegreeStdDev => ("its deviation", 2),
            Self::Exams => ("exams", 0),
            Self::Density => ("density", 2),
            Self::Components => ("components", 0),
            Self::LargestComponent => ("largest component", 0),
            Self::MaxClique => ("maximum clique", 0),
            Self::HeavyConstraints => ("heavy constraints", 0),
            Self::HeavyExams => ("their exams", 0),
            Self::Limited => ("within the budget", 0),
            Self::Unlimited => ("optimum", 0),
        }
    }
}

/// One number from a table.
#[derive(Clone, Debug, Deserialize)]
pub struct Figure {
    /// The table's number, or `B` for the appendix.
    pub table: String,
    /// The instance.
    pub problem: String,
    /// The slot count.
    pub domain: Domain,
    /// A method's label, `LBT` or `TABU`. Empty for a property of the problem.
    pub method: String,
    /// What it measures.
    pub statistic: Statistic,
    /// The number.
    pub figure: f64,
    /// `yes` where it is known to be reproducible to the digit.
    pub exact: String,
}

/// One row from a table of direct comparisons.
#[derive(Clone, Debug, Deserialize)]
pub struct DirectFigure {
    /// The table's number.
    pub table: String,
    /// The instance.
    pub problem: String,
    /// The slot count.
    pub domain: Domain,
    /// The first method's label.
    pub a: String,
    /// The second method's label.
    pub b: String,
    /// What is compared.
    pub feature: Feature,
    /// The critical set's size, unless the thesis found no difference.
    pub size: Option<u64>,
    /// The feature's mean under the first method.
    pub mean_a: Option<f64>,
    /// The feature's mean under the second method.
    pub mean_b: Option<f64>,
}

fn parse<T: DeserializeOwned>(text: &str) -> Vec<T> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()
        .expect("the built-in figures are well formed")
}

/// Every figure, by table.
pub fn figures() -> Vec<Figure> {
    parse(include_str!("../data/figures.csv"))
}

/// Every direct comparison, by table.
pub fn direct_figures() -> Vec<DirectFigure> {
    parse(include_str!("../data/direct.csv"))
}
