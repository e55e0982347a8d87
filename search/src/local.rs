//! Local search in a sweep: a budget of moves, a trace, and checkpoints.

use crate::checkpoint::{Reader, Writer};
use crate::{Improvement, Monitor, Slot, Trace};

/// A search in progress.
pub trait LocalSearch {
    /// Makes a few thousand moves. `share` is the part of the budget that is spent, from 0 to 1.
    fn step(&mut self, share: f64);

    /// Whether more steps could gain nothing.
    fn is_over(&self) -> bool {
        self.best_cost() == 0
    }

    /// The moves so far. Weighing one variable is a move, and changing it counts for more, so that
    /// a move takes much the same time at any stage.
    fn moves(&self) -> u64;

    /// The cost of the best solution so far, or `u64::MAX` while none is feasible.
    fn best_cost(&self) -> u64;

    /// That solution.
    fn best(&self) -> Vec<Slot>;

    /// Writes all that the next steps depend on.
    fn save(&self, state: &mut Writer);

    /// Takes a saved state up. After `None` the search must be discarded.
    fn load(&mut self, state: &mut Reader) -> Option<()>;
}

/// Drives a search for `budget` moves, after `spent` others, from the monitor's checkpoint if it
/// has one. A monitor's clock replaces the budget. `None` where the monitor stopped it.
pub fn improve<'a>(
    fresh: impl Fn() -> Box<dyn LocalSearch + 'a>,
    spent: u64,
    budget: u64,
    monitor: &mut dyn Monitor,
) -> Option<(Box<dyn LocalSearch + 'a>, Trace)> {
    // A state that cannot be read is passed over, and the run starts afresh to the same result.
    let resumed = monitor.checkpoint().and_then(|state| {
        let (mut state, mut search) = (Reader(&state), fresh());
        let trace = Trace::load(&mut state)?;
        search.load(&mut state).filter(|()| state.0.is_empty())?;
        Some((search, trace))
    });
    let (mut search, mut trace) = resumed.unwrap_or_else(|| (fresh(), Trace::default()));
    let started = monitor.clock();
    let whole = started.map_or(budget, |clock| clock.limit.as_micros() as u64);
    loop {
        let (effort, cost) = (monitor.effort(spent + search.moves()), search.best_cost());
        if cost != u64::MAX {
            trace.note(Improvement { effort, cost }, whole);
        }
        let (share, is_spent) = match monitor.clock().zip(started) {
            Some((now, then)) => ((now.share() - then.share()) / (1.0 - then.share()), now.is_up()),
            None => (search.moves() as f64 / budget as f64, search.moves() >= budget),
        };
        if is_spent || search.is_over() {
            return Some((search, trace));
        }
        let save = || {
            let mut state = Writer::default();
            trace.save(&mut state);
            search.save(&mut state);
            Some(state.0)
        };
        monitor.reached(effort);
        monitor.poll(&save).continue_value()?;
        search.step(share);
    }
}
