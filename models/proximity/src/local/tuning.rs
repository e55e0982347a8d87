//! The constants in which the annealing searches and their revisions differ.
//!
//! Temperatures and prices are in [spreads](super::temperatures).

pub(crate) struct Tuning {
    /// The temperatures at which slow cooling begins and, after a pilot, ends.
    pub first_heat: f64,
    pub knee: f64,
    /// The share of the budget that goes to a quick descent from far above `first_heat`. The
    /// heaviest exams are already stuck there.
    pub opening: f64,
    pub price_a_clash: f64,
    /// Whether a clash costs in proportion to the spread of its lighter exam. At one price for
    /// all, two heavy exams settle on a clash that later takes much undoing, while light ones
    /// cannot afford any.
    pub prices_by_exam: bool,
    pub clashes_dearer_below: f64,
    pub clashes_forbidden_below: f64,
    /// An exam whose edges could cost this many times the temperature is tried at the full rate.
    pub full_rate: f64,
    /// Whether a single move leaves the exam's slot whenever it can afford another.
    pub must_leave: bool,
    /// A replica needs about this many moves for each edge to cool well.
    pub moves_an_edge: f64,
    /// Cloning begins at this share of the budget. Before it a replica's cost says little.
    pub cloning_from: f64,
    /// How many times over the population would be replaced in a whole budget.
    pub turnover: f64,
}

pub(crate) const ANNEAL: Tuning = Tuning {
    first_heat: 1.1,
    knee: 0.045,
    opening: 0.0,
    price_a_clash: 0.4,
    prices_by_exam: false,
    clashes_dearer_below: 0.2,
    clashes_forbidden_below: 0.1,
    full_rate: 100.0,
    must_leave: false,
    moves_an_edge: 600.0,
    cloning_from: 0.2,
    turnover: 5.0,
};

pub(crate) const EJECT: Tuning = Tuning {
    first_heat: 0.8,
    knee: 0.06,
    opening: 0.08,
    price_a_clash: 0.25,
    prices_by_exam: true,
    clashes_dearer_below: 0.16,
    clashes_forbidden_below: 0.09,
    full_rate: 200.0,
    must_leave: true,
    moves_an_edge: 400.0,
    cloning_from: 0.12,
    turnover: 15.0,
};

/// Revision 1 of `eject`, which is retired.
pub(crate) const EJECT_1: Tuning = Tuning { price_a_clash: 0.55, ..ANNEAL };
