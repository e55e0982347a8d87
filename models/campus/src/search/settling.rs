//! Where clashes or moved exams are to be fewest, a search first anneals on those alone. It does so
//! in several cycles, each from the best so far. Only then does it lower the cost, with both at
//! prices that no cost can pay.

use slotfarm_search::cooling::geometric;

use super::board::Prices;
use super::layout::Layout;
use super::rooms::MOVED;

/// The share of the search that settling takes, and its cycles.
pub const SHARE: f64 = 0.5;
pub const CYCLES: usize = 12;

/// The price of a moved exam.
const UNIT: f64 = (1u64 << 30) as f64;
/// The price of what must not happen. Unlike infinity, it gives 0 when it is multiplied by 0.
const FORBIDDEN: f64 = 1e30;

/// What a search puts before the cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Priorities {
    pub allows_clashes: bool,
    pub keeps: bool,
}

impl Priorities {
    /// The price of a student with a clash.
    fn clash_unit(self) -> f64 {
        if self.keeps { 8.0 * UNIT } else { UNIT }
    }

    /// The prices while the cost is lowered.
    pub fn firm_prices(self) -> Prices {
        let moved = if self.keeps { UNIT / MOVED as f64 } else { 0.0 };
        if !self.allows_clashes {
            return Prices { clash: FORBIDDEN, moved, ..Prices::default() };
        }
        // Pairs of exams show the way where a student has several clashes.
        Prices { clash: 0.0, shared: self.clash_unit() / 8.0, in_clashes: self.clash_unit(), moved }
    }

    /// The temperature and the prices at a share of a cycle. The cycles differ in their heat, and
    /// in whether a move may pass through a clash.
    pub fn settling(
        self,
        layout: &Layout,
        has_clashes: bool,
        cycle: usize,
        share: f64,
    ) -> (f64, Prices) {
        let (mut prices, mut hottest) = (self.firm_prices(), UNIT * [0.25, 0.4, 0.7][cycle % 3]);
        if has_clashes && (!self.keeps || cycle.is_multiple_of(2)) {
            let links = layout.events().links.iter().flatten().map(|link| f64::from(link.students));
            let (sum, count) = links.fold((0.0, 1.0), |(sum, count), it| (sum + it, count + 1.0));
            hottest *= self.clash_unit() / UNIT * (sum / count).max(1.0);
        } else if !self.allows_clashes && cycle % 2 == 1 {
            prices.clash = UNIT * geometric(1.2, 6.0, share);
        }
        (geometric(hottest, 0.1 * UNIT, share), prices)
    }
}
