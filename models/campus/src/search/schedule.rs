//! The temperatures of a search, taken from the problem's own costs, and the parameters that
//! scale them.

use slotfarm_search::cooling::geometric;
use slotfarm_search::{Parameter, Settings};

use super::layout::Layout;
use super::moves::Mix;
use crate::Weight;

/// The first temperature.
pub static HEAT: Parameter = Parameter {
    name: "heat",
    about: "the first temperature, in per cent of what an exam's cost varies by",
    default: 400,
    min: 1,
    max: 10_000,
};
pub static CHILL: Parameter = Parameter {
    name: "chill",
    about: "the last temperature, in per cent of the least weight",
    default: 25,
    min: 1,
    max: 1000,
};
pub static BEND: Parameter = Parameter {
    name: "bend",
    about: "below 100, cooling hurries through the heat; above, through the cold",
    default: 70,
    min: 10,
    max: 1000,
};
pub static FOCUS: Parameter = Parameter {
    name: "focus",
    about: "how much oftener exams whose period matters are drawn: 0 not at all, 100 in proportion",
    default: 70,
    min: 0,
    max: 200,
};
pub static CHAINS: Parameter = Parameter {
    name: "chains",
    about: "the per cent of blocked moves that are Kempe chains; the rest are kicks",
    default: 70,
    min: 0,
    max: 100,
};
pub static ROOM_MOVES: Parameter = Parameter {
    name: "room_moves",
    about: "the moves in a thousand that change only rooms",
    default: 100,
    min: 0,
    max: 500,
};
pub static EXCHANGES: Parameter = Parameter {
    name: "exchanges",
    about: "the moves in a thousand that exchange two periods, whole or in one component",
    default: 10,
    min: 0,
    max: 500,
};
pub static REPLICAS: Parameter = Parameter {
    name: "replicas",
    about: "the timetables that cool side by side; 0 sizes this by the budget",
    default: 0,
    min: 0,
    max: 256,
};

/// A population is sized so that each of its timetables gets this many moves an event.
const MOVES_AN_EVENT: u64 = 80_000;
const MOST_REPLICAS: u64 = 64;
/// The most cells of a population's tables, of 16 bytes each.
const MOST_CELLS: usize = 20_000_000;

/// How often an event of mean spread stands among the draws, beside the once that each does.
const MEAN_DRAWS: f64 = 8.0;

pub struct Schedule {
    hottest: f64,
    coldest: f64,
    bend: f64,
    /// As it is set, and the most that memory allows.
    replicas: usize,
    most_replicas: usize,
    events: u64,
    /// The events, each as often as it is to be drawn.
    pub draws: Vec<u32>,
    pub mix: Mix,
}

/// For each event, the deviation of its cost over the periods, were the others placed at random.
fn spreads(layout: &Layout) -> Vec<f64> {
    let pairs = || (0..layout.periods).flat_map(|a| &layout.pair_row(a)[..layout.periods]);
    let mean = |of: fn(f64) -> f64| {
        pairs().map(|&cost| of(cost.into())).sum::<f64>() / (layout.periods * layout.periods) as f64
    };
    let variance = (mean(|cost| cost * cost) - mean(|cost| cost) * mean(|cost| cost)).max(0.0);
    let squares = layout.events().links.iter().map(|links| {
        links.iter().map(|link| f64::from(link.students) * f64::from(link.students)).sum::<f64>()
    });
    squares.map(|squares| (squares * variance).sqrt()).collect()
}

/// The weights that do not grow with the students, but for those that are 0.
fn flat_weights(layout: &Layout) -> impl Iterator<Item = u32> {
    let parts = &layout.campus.draft;
    let penalties =
        parts.periods.iter().map(|it| it.penalty).chain(parts.rooms.iter().map(|it| it.penalty));
    let weights = [Weight::MixedDurations, Weight::FrontLoad, Weight::ThreeInADay];
    penalties.chain(weights.map(|it| parts.weights[it])).filter(|&weight| weight > 0)
}

impl Schedule {
    pub fn new(layout: &Layout, settings: &Settings) -> Self {
        let (spreads, share) = (spreads(layout), |it: &Parameter| settings.get(it) as f64 / 100.0);
        let mean = spreads.iter().sum::<f64>() / spreads.len() as f64;
        let mut draws = Vec::new();
        for (event, spread) in (0..).zip(spreads) {
            if layout.is_past(event as usize) {
                continue;
            }
            let more = if mean > 0.0 { libm::pow(spread / mean, share(&FOCUS)) } else { 0.0 };
            // No event takes over, however lopsided the problem.
            draws.extend(std::iter::repeat_n(event, 1 + (MEAN_DRAWS * more.min(50.0)) as usize));
        }
        let pairs = (0..layout.periods).flat_map(|a| layout.pair_row(a)).map(|&cost| cost as u32);
        let least = pairs.filter(|&cost| cost > 0).chain(flat_weights(layout)).min().unwrap_or(1);
        let mut flat: Vec<u32> = flat_weights(layout).collect();
        flat.sort_unstable();
        let usual = f64::from(flat.get(flat.len() / 2).copied().unwrap_or(least));
        let coldest = share(&CHILL) * f64::from(least);
        let rooms = if layout.rooms.count > 1 { settings.get(&ROOM_MOVES) as usize } else { 0 };
        let (exchanges, chains) =
            (settings.get(&EXCHANGES) as usize, settings.get(&CHAINS) as usize);
        let cells = layout.own_costs.len() + layout.rooms.open_seats.len() * layout.rooms.lengths;
        Self {
            hottest: (share(&HEAT) * mean.max(usual / 4.0)).max(coldest),
            coldest,
            bend: share(&BEND),
            replicas: settings.get(&REPLICAS) as usize,
            most_replicas: (MOST_CELLS / cells).max(1),
            events: layout.events().count() as u64,
            draws,
            mix: Mix { rooms, exchanges, chains },
        }
    }

    /// The first size of the population, for a run of some moves.
    pub fn replicas(&self, moves: u64) -> usize {
        let fitting = (moves / (MOVES_AN_EVENT * self.events)).clamp(1, MOST_REPLICAS) as usize;
        if self.replicas > 0 { self.replicas } else { fitting }.min(self.most_replicas)
    }

    pub fn temperature(&self, share: f64) -> f64 {
        geometric(self.hottest, self.coldest, libm::pow(share.clamp(0.0, 1.0), self.bend))
    }
}
