//! What sets the two annealing searches apart.

use crate::{Parameter, Settings};

use super::Annealing;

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
            heat: settings.get(&Annealing::HEAT),
            replicas: settings.get(&Annealing::REPLICAS),
            chains: settings.get(&Annealing::CHAINS),
            ejecting: None,
        }
    }

    pub fn eject(settings: &Settings) -> Self {
        let ejecting = Ejecting {
            ejections: settings.get(&EJECTIONS),
            focus: settings.get(&FOCUS),
            chill: settings.get(&CHILL),
            clash_price: settings.get(&CLASH_PRICE),
        };
        Self { ejecting: Some(ejecting), ..Self::anneal(settings) }
    }
}
