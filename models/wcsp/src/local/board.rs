//! A value for every variable, with what each other value would cost. A change updates the
//! neighbours' rows a vector at a time.

use super::kernel::Kernel;
use super::lanes::{Block, LANES, Lane, Layout};
use crate::network::{Cost, HARD, Value};

/// How good an assignment is. Fewer broken hard costs come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    pub broken: i64,
    pub cost: Cost,
}

pub(super) struct Board<'a, K: Kernel> {
    pub kernel: K,
    pub layout: &'a Layout<K::Lane>,
    pub values: Vec<Value>,
    rows: Vec<Block<K::Lane>>,
    pub score: Score,
    pub moves: u64,
}

impl<'a, K: Kernel> Board<'a, K> {
    pub fn new(kernel: K, layout: &'a Layout<K::Lane>, values: Vec<Value>) -> Self {
        let (network, prices, mut rows) = (layout.network(), layout.prices, layout.bare.clone());
        let mut score = Score { broken: 0, cost: 0 };
        let mut count = |cost: Cost| match cost {
            HARD => score.broken += 1,
            _ => score.cost += prices.soft(cost),
        };
        let mut add = |variable: usize, cost_of: &dyn Fn(usize) -> Cost| {
            let row = rows[layout.rows[variable]..].as_flattened_mut();
            (0..network.size(variable)).for_each(|it| row[it] = row[it] + prices.lane(cost_of(it)));
        };
        for variable in network.variables() {
            count(network.unary[variable][usize::from(values[variable])]);
            for &link in &network.links[variable] {
                let row = network.row(link, values[variable]);
                add(link.other, &|theirs| row[theirs]);
                if variable < link.other {
                    count(row[usize::from(values[link.other])]);
                }
            }
        }
        for wide in &network.wides {
            count(wide.cost(|it| values[it]));
            for &own in &wide.scope {
                add(own, &|value| {
                    wide.cost(|it| if it == own { value as Value } else { values[it] })
                });
            }
        }
        Self { kernel, layout, values, rows, score, moves: 0 }
    }

    #[inline(always)]
    pub fn row(&self, variable: usize) -> &[Block<K::Lane>] {
        &self.rows[self.layout.rows[variable]..self.layout.rows[variable + 1]]
    }

    /// The cost of all of a variable's tables, if it had this value.
    #[inline(always)]
    pub fn cost(&self, variable: usize, value: Value) -> Cost {
        let value = usize::from(value);
        self.rows[self.layout.rows[variable] + value / LANES][value % LANES].into()
    }

    #[inline(always)]
    pub fn present(&self, variable: usize) -> Cost {
        self.cost(variable, self.values[variable])
    }

    #[inline(always)]
    fn least_of(&self, blocks: impl Iterator<Item = Block<K::Lane>>) -> Cost {
        let mut least = [K::Lane::UNUSED; LANES];
        for block in blocks {
            least = self.kernel.min(least, block);
        }
        least.into_iter().fold(K::Lane::UNUSED, Ord::min).into()
    }

    /// The cost of a variable's cheapest value.
    #[inline(always)]
    pub fn least(&self, variable: usize) -> Cost {
        self.least_of(self.row(variable).iter().copied())
    }

    /// One of a variable's other values that cost at most `limit`, by a fraction of 2^16.
    #[inline(always)]
    pub fn other_within(&self, variable: usize, limit: Cost, fraction: u32) -> Option<Value> {
        let (row, own) = (self.row(variable), usize::from(self.values[variable]));
        let limit = K::Lane::narrow(limit.min(K::Lane::UNUSED.into() - 1));
        let mut others = 0;
        for &block in row {
            others += self.kernel.within(block, limit).count_ones();
        }
        others -= u32::from(row.as_flattened()[own] <= limit);
        if others == 0 {
            return None;
        }
        let mut passed = (fraction * others) >> 16;
        for (at, &block) in row.iter().enumerate() {
            let mut bits =
                self.kernel.within(block, limit) & !(u32::from(at == own / LANES) << (own % LANES));
            if passed < bits.count_ones() {
                (0..passed).for_each(|_| bits &= bits - 1);
                return Some((at * LANES) as Value + bits.trailing_zeros() as Value);
            }
            passed -= bits.count_ones();
        }
        None
    }

    /// What it would cost to give a variable a value and each neighbour that this puts in breach
    /// its cheapest, if those had no tables with each other. `None` where a wider table is in
    /// breach.
    #[inline(always)]
    pub fn price_of_ejecting(&mut self, variable: usize, value: Value) -> Option<Cost> {
        let (layout, old, hard) = (self.layout, self.values[variable], self.layout.prices.hard);
        let (mut left, mut price) = (self.cost(variable, value), -self.present(variable));
        price += left;
        let effects = &layout.effects[variable];
        self.moves += 1 + effects.len() as u64 / 16;
        for effect in effects {
            if left < hard {
                break;
            }
            let (other, new) = (effect.other as usize, layout.rows_of(effect, value));
            let theirs = usize::from(self.values[other]);
            if new.as_flattened()[theirs].into() == hard {
                let (old, row) = (layout.rows_of(effect, old), self.row(other));
                let mut least = [K::Lane::UNUSED; LANES];
                for ((&sums, &new), &old) in row.iter().zip(new).zip(old) {
                    least = self.kernel.min(least, self.kernel.moved(sums, new, old));
                }
                let present = self.present(other) + hard - old.as_flattened()[theirs].into();
                price += self.least_of(std::iter::once(least)) - present;
                left -= hard;
                self.moves += 1;
            }
        }
        (left < hard).then_some(price)
    }

    pub fn set(&mut self, variable: usize, value: Value) {
        let (kernel, layout, old) = (self.kernel, self.layout, self.values[variable]);
        let (before, after, hard) =
            (self.cost(variable, old), self.cost(variable, value), layout.prices.hard);
        let broken = if before.max(after) < hard { 0 } else { after / hard - before / hard };
        self.score.broken += broken;
        self.score.cost += after - before - broken * hard;
        self.moves += layout.work[variable];
        let rows = &mut self.rows[..];
        kernel.run(
            #[inline(always)]
            move || {
                for effect in &layout.effects[variable] {
                    let target = &mut rows[effect.target as usize..][..effect.blocks as usize];
                    let (new, old) = (layout.rows_of(effect, value), layout.rows_of(effect, old));
                    for ((sums, &new), &old) in target.iter_mut().zip(new).zip(old) {
                        *sums = kernel.moved(*sums, new, old);
                    }
                }
            },
        );
        for &wide in &layout.network().wides_of[variable] {
            self.follow_wide(wide, variable, value);
        }
        self.values[variable] = value;
    }

    /// Takes over another board's values and its count of moves.
    pub fn follow(&mut self, other: &Self) {
        for (variable, &value) in other.values.iter().enumerate() {
            if self.values[variable] != value {
                self.set(variable, value);
            }
        }
        self.moves = other.moves;
    }

    fn follow_wide(&mut self, wide: usize, variable: usize, value: Value) {
        let (layout, values) = (self.layout, &self.values);
        let wide = &layout.network().wides[wide];
        for &other in wide.scope.iter().filter(|&&other| other != variable) {
            let row = self.rows[layout.rows[other]..].as_flattened_mut();
            let row = &mut row[..layout.network().size(other)];
            let value_with = |own: Value, theirs: Value| {
                move |it: usize| match it {
                    _ if it == variable => own,
                    _ if it == other => theirs,
                    _ => values[it],
                }
            };
            let (new, old) = (
                wide.line(other, value_with(value, 0)),
                wide.line(other, value_with(values[variable], 0)),
            );
            for (theirs, sum) in (0..).zip(row) {
                let (new, old) = match new.zip(old) {
                    Some((new, old)) => (new.cost(theirs), old.cost(theirs)),
                    None => (
                        wide.cost(value_with(value, theirs)),
                        wide.cost(value_with(values[variable], theirs)),
                    ),
                };
                *sum = *sum + (layout.prices.lane::<K::Lane>(new) - layout.prices.lane(old));
            }
        }
    }
}
