//! The parameters of the two annealing searches.

use super::tuning::{self, Tuning};
use crate::{Parameter, Settings};

pub(super) const MAX_REPLICAS: usize = 256;

/// The first temperature of slow cooling.
pub(super) const HEAT: Parameter = Parameter {
    name: "heat",
    about: "where slow cooling starts, in per cent of the temperature that the problem suggests",
    default: 100,
    min: 1,
    max: 10_000,
};

/// The size of the population.
pub(super) const REPLICAS: Parameter = Parameter {
    name: "replicas",
    about: "timetables that cool side by side; 0 for as many as the moves allow",
    default: 0,
    min: 0,
    max: MAX_REPLICAS as u64,
};

/// The mix of moves.
pub(super) const CHAINS: Parameter = Parameter {
    name: "chains",
    about: "per cent of the moves, ejections aside, that go to Kempe chains",
    default: 30,
    min: 0,
    max: 99,
};

/// The most of the moves that goes to ejection chains.
pub(crate) static EJECTIONS: Parameter = Parameter {
    name: "ejections",
    about: "the most per cent of the moves that go to ejection chains",
    default: 70,
    min: 0,
    max: 99,
};

/// How the moves are shared among the exams.
pub(crate) static FOCUS: Parameter = Parameter {
    name: "focus",
    about: "per cent of its moves that an exam gives up while it has a slot at no cost",
    default: 90,
    min: 0,
    max: 99,
};

/// Where the slow part of the cooling ends.
pub(crate) static CHILL: Parameter = Parameter {
    name: "chill",
    about: "the temperature at which slow cooling ends, in per cent of the usual",
    default: 100,
    min: 1,
    max: 1000,
};

/// What a clash costs while it is hot.
pub(crate) static CLASH_PRICE: Parameter = Parameter {
    name: "clash_price",
    about: "the charge for a clash while it is hot, students aside, in per cent of the usual",
    default: 100,
    min: 10,
    max: 1000,
};

#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub tuning: &'static Tuning,
    pub heat: u64,
    pub replicas: u64,
    pub chains: u64,
    /// `None` for `anneal`.
    pub ejecting: Option<Ejecting>,
}

#[derive(Clone, Copy)]
pub(crate) struct Ejecting {
    pub ejections: u64,
    pub focus: u64,
    pub chill: u64,
    pub clash_price: u64,
}

impl Recipe {
    pub fn anneal(settings: &Settings) -> Self {
        Self {
            tuning: &tuning::ANNEAL,
            heat: settings.get(&HEAT),
            replicas: settings.get(&REPLICAS),
            chains: settings.get(&CHAINS),
            ejecting: None,
        }
    }

    pub fn eject(settings: &Settings, tuning: &'static Tuning) -> Self {
        let ejecting = Ejecting {
            ejections: settings.get(&EJECTIONS),
            focus: settings.get(&FOCUS),
            chill: settings.get(&CHILL),
            clash_price: settings.get(&CLASH_PRICE),
        };
        Self { tuning, ejecting: Some(ejecting), ..Self::anneal(settings) }
    }
}
