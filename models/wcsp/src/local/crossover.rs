//! Partition crossover (Tinós, Whitley and Chicano, 2015). Where two assignments differ in groups
//! of variables that do not affect each other, each group can take the better of the two.
//!
//! Weak ties often join everything, so groups that only strong ties hold together are tried first.

use super::board::Board;
use super::kernel::Kernel;
use crate::network::{Cost, Value};

/// Each pass heeds ties that are this many times weaker than the last one did.
const WEAKER: Cost = 12;
const MAX_PASSES: usize = 6;

/// Afterwards the board is no worse than it was, nor than `other`. On a tie it stays as it is.
pub(super) fn cross<K: Kernel>(board: &mut Board<K>, other: &[Value]) {
    let differing: Vec<usize> =
        (0..other.len()).filter(|&it| board.values[it] != other[it]).collect();
    board.moves += 1 + other.len() as u64 / 16;
    let ties = differing.iter().flat_map(|&variable| ties_of(board, other, variable));
    let mut ignored =
        ties.map(|(_, strength)| strength).filter(|&it| it < Cost::MAX).max().unwrap_or(0);
    for _ in 1..MAX_PASSES {
        ignored /= WEAKER;
        if ignored > 0 {
            take_better_groups(board, other, &differing, ignored);
        }
    }
    take_better_groups(board, other, &differing, 0);
}

/// The neighbours that differ too, and by how much one's change alters what the other's costs.
fn ties_of<'a, K: Kernel>(
    board: &'a Board<K>,
    other: &'a [Value],
    variable: usize,
) -> impl Iterator<Item = (usize, Cost)> + 'a {
    let (layout, values) = (board.layout, &board.values);
    let binary = layout.effects[variable].iter().map(move |effect| {
        let neighbour = effect.other as usize;
        let change = |own: Value| -> Cost {
            let row = layout.rows_of(effect, own).as_flattened();
            (row[usize::from(other[neighbour])] - row[usize::from(values[neighbour])]).into()
        };
        (neighbour, (change(other[variable]) - change(values[variable])).abs())
    });
    let wides = layout.network().wides_of[variable].iter();
    let in_wides = wides.flat_map(|&wide| &layout.network().wides[wide].scope);
    binary.chain(in_wides.map(|&neighbour| (neighbour, Cost::MAX)))
}

fn take_better_groups<K: Kernel>(
    board: &mut Board<K>,
    other: &[Value],
    differing: &[usize],
    ignored: Cost,
) {
    let mut is_left = vec![false; other.len()];
    differing
        .iter()
        .for_each(|&variable| is_left[variable] = board.values[variable] != other[variable]);
    for &first in differing {
        if !std::mem::take(&mut is_left[first]) {
            continue;
        }
        let (mut group, mut done) = (vec![(first, board.values[first])], 0);
        while let Some(&(variable, _)) = group.get(done) {
            done += 1;
            for (neighbour, strength) in ties_of(board, other, variable) {
                if strength > ignored && std::mem::take(&mut is_left[neighbour]) {
                    group.push((neighbour, board.values[neighbour]));
                }
            }
            board.moves += board.layout.work[variable];
        }
        let before = board.score;
        group.iter().for_each(|&(variable, _)| board.set(variable, other[variable]));
        if board.score >= before {
            group.into_iter().for_each(|(variable, value)| board.set(variable, value));
        }
    }
}
