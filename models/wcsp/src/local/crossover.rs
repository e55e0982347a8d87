//! Partition crossover (Tinós, Whitley and Chicano, 2015). Where two assignments differ in groups
//! of variables that share no table, each group can take the better of the two.

use super::board::Board;
use super::kernel::Kernel;
use crate::network::Value;

/// Afterwards the board is no worse than it was, nor than `other`. On a tie it stays as it is.
pub(super) fn cross<K: Kernel>(board: &mut Board<K>, other: &[Value]) {
    let layout = board.layout;
    let mut differs: Vec<bool> = board.values.iter().zip(other).map(|(a, b)| a != b).collect();
    board.moves += 1 + differs.len() as u64 / 16;
    for first in 0..differs.len() {
        if !std::mem::take(&mut differs[first]) {
            continue;
        }
        let (mut group, mut done, before) = (vec![(first, board.values[first])], 0, board.score);
        while let Some(&(variable, _)) = group.get(done) {
            done += 1;
            let around = layout.neighbours[variable].iter().map(|&it| it as usize);
            let joining = around.filter(|&it| std::mem::take(&mut differs[it]));
            group.extend(joining.map(|it| (it, board.values[it])));
            board.set(variable, other[variable]);
        }
        if board.score >= before {
            group.into_iter().for_each(|(variable, value)| board.set(variable, value));
        }
    }
}
