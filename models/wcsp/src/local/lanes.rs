//! A network's tables in rows of whole vectors, with a price in place of each hard cost.

use std::ops::{Add, Sub};
use std::sync::{Arc, OnceLock};

use super::walls::{self, Wall};
use crate::Wcsp;
use crate::network::{Cost, HARD, Network, Value, highest};

pub(super) const LANES: usize = 8;

pub(super) type Block<L> = [L; LANES];

/// A cost in a row. The narrower type is the faster, where the sums fit it.
pub(super) trait Lane:
    Copy + Ord + Default + Add<Output = Self> + Sub<Output = Self> + Into<Cost> + Send + Sync + 'static
{
    /// Fills up a row. No sum reaches it.
    const UNUSED: Self;

    fn narrow(cost: Cost) -> Self;
}

impl Lane for i32 {
    const UNUSED: Self = i32::MAX;

    #[inline(always)]
    fn narrow(cost: Cost) -> Self {
        cost as i32
    }
}

impl Lane for i64 {
    const UNUSED: Self = 1 << 62;

    #[inline(always)]
    fn narrow(cost: Cost) -> Self {
        cost
    }
}

/// How a network's costs become those of the rows.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// The low bits that are dropped, where sums would otherwise overflow.
    pub shift: u32,
    /// What a hard cost counts for: more than all other costs of one variable together.
    pub hard: Cost,
    /// Any other cost counts for at most this.
    pub cap: Cost,
    /// No entry of a row gets higher.
    pub highest: Cost,
    /// Whether a table on several variables forbids anything.
    pub has_hard_tables: bool,
}

impl Prices {
    pub fn of(network: &Network) -> Self {
        let matrices = network.matrices.iter();
        let of_matrix: Vec<(Cost, bool)> = matrices
            .map(|it| (highest(it.costs.iter().copied()), it.costs.contains(&HARD)))
            .collect();
        let (mut soft, mut hard, mut has_hard_tables) = (0, 0, false);
        for (variable, own) in network.unary.iter().enumerate() {
            let binary = network.links[variable].iter().map(|link| of_matrix[link.matrix]);
            let wides = network.wides_of[variable].iter().map(|&wide| &network.wides[wide].table);
            let tables = binary.chain(wides.map(|table| (table.highest, table.is_hard)));
            let count = tables.clone().filter(|&(_, is_hard)| is_hard).count();
            soft =
                soft.max(highest(own.iter().copied()) + tables.map(|(cost, _)| cost).sum::<Cost>());
            hard = hard.max(count as Cost + Cost::from(own.contains(&HARD)));
            has_hard_tables |= count > 0;
        }
        let price = |shift: u32| 2 * (soft >> shift) + 16;
        let fits = |&shift: &u32| price(shift).checked_mul(hard + 1).is_some_and(|it| it < 1 << 60);
        let shift = (0..63).find(fits).unwrap_or(63);
        Self {
            shift,
            hard: price(shift),
            cap: HARD,
            highest: price(shift) * (hard + 1),
            has_hard_tables,
        }
    }

    #[inline(always)]
    pub fn lane<L: Lane>(self, cost: Cost) -> L {
        L::narrow(if cost == HARD { self.hard } else { self.soft(cost) })
    }

    #[inline(always)]
    pub fn soft(self, cost: Cost) -> Cost {
        cost.min(self.cap) >> self.shift
    }
}

/// A binary table from one side: where its rows start, and the row of the board that they go into.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    pub other: u32,
    pub table: u32,
    pub target: u32,
    pub blocks: u32,
}

pub(super) struct Layout<L> {
    problem: Arc<Wcsp>,
    pub prices: Prices,
    /// Each variable's first block on a board, and then the end.
    pub rows: Vec<usize>,
    /// A board on which no variable has a value.
    pub bare: Vec<Block<L>>,
    pub tables: Vec<Block<L>>,
    pub effects: Vec<Vec<Effect>>,
    /// Each variable's neighbours, once each.
    pub neighbours: Vec<Vec<u32>>,
    /// What changing each variable counts for, in moves.
    pub work: Vec<u64>,
    /// Each with the layout in which it is lowered, once that is needed.
    pub walls: Vec<(Wall, OnceLock<Layout<L>>)>,
}

impl<L: Lane> Layout<L> {
    #[inline(always)]
    pub fn network(&self) -> &Network {
        &self.problem.network
    }

    pub fn with_lowered(&self, wall: usize) -> &Self {
        let (wall, layout) = &self.walls[wall];
        layout.get_or_init(|| {
            Self::new(Arc::clone(&self.problem), Prices { cap: wall.lowered_to, ..self.prices })
        })
    }

    /// What a value adds to the row of a table's other variable.
    #[inline(always)]
    pub fn rows_of(&self, effect: &Effect, value: Value) -> &[Block<L>] {
        let blocks = effect.blocks as usize;
        &self.tables[effect.table as usize + usize::from(value) * blocks..][..blocks]
    }

    pub fn new(problem: Arc<Wcsp>, prices: Prices) -> Self {
        let network = &problem.network;
        let append = |blocks: &mut Vec<Block<L>>, costs: &[Cost], filler: L| {
            let lane =
                |part: &[Cost], at: usize| part.get(at).map_or(filler, |&it| prices.lane(it));
            blocks.extend(costs.chunks(LANES).map(|part| std::array::from_fn(|at| lane(part, at))));
        };
        let (mut bare, mut rows) = (Vec::new(), vec![0]);
        for own in &network.unary {
            append(&mut bare, own, L::UNUSED);
            rows.push(bare.len());
        }
        let (mut tables, mut starts) = (Vec::new(), Vec::new());
        for matrix in network.matrices.iter() {
            starts.push(tables.len() as u32);
            matrix.rows().for_each(|row| append(&mut tables, row, L::default()));
        }
        let (mut effects, mut neighbours, mut work) = (Vec::new(), Vec::new(), Vec::new());
        for variable in network.variables() {
            let own: Vec<Effect> = (network.links[variable].iter())
                .map(|link| Effect {
                    other: link.other as u32,
                    table: starts[link.matrix],
                    target: rows[link.other] as u32,
                    blocks: (rows[link.other + 1] - rows[link.other]) as u32,
                })
                .collect();
            let scopes = network.wides_of[variable].iter().map(|&wide| &network.wides[wide].scope);
            let lookups: usize = scopes
                .map(|it| {
                    it.iter().map(|&other| network.size(other)).sum::<usize>()
                        * it.len().div_ceil(4)
                })
                .sum();
            let blocks: u32 = own.iter().map(|effect| 2 + effect.blocks).sum();
            work.push(1 + u64::from(blocks) / 12 + lookups as u64 / 6);
            effects.push(own);
            let mut around: Vec<u32> = network.neighbours(variable).map(|it| it as u32).collect();
            around.sort_unstable();
            around.dedup();
            neighbours.push(around);
        }
        let walls = walls::of(network).into_iter().map(|wall| (wall, OnceLock::new())).collect();
        Self { walls, problem, prices, rows, bare, tables, effects, neighbours, work }
    }
}
