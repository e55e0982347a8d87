//! The periods that rules of order leave to each event.

use crate::Tie;
use crate::events::Events;

/// Why the rules of order cannot all hold.
pub(crate) enum Disorder {
    /// Each of these events comes before the next, and the last before the first.
    Circle(Vec<usize>),
    /// Each of these comes before the next, and the last is left without a period.
    Chain(Vec<usize>),
}

fn tied(events: &Events, event: usize, tie: Tie) -> impl Iterator<Item = usize> {
    events.ties[event].iter().filter(move |it| it.0 == tie).map(|it| it.1 as usize)
}

/// The events, each after those that must precede it.
fn in_order(events: &Events) -> Result<Vec<usize>, Disorder> {
    let all = 0..events.count();
    let mut waits: Vec<usize> =
        all.clone().map(|it| tied(events, it, Tie::After).count()).collect();
    let mut order: Vec<usize> = all.filter(|&event| waits[event] == 0).collect();
    let mut next = 0;
    while let Some(&event) = order.get(next) {
        for later in tied(events, event, Tie::Before) {
            waits[later] -= 1;
            order.extend((waits[later] == 0).then_some(later));
        }
        next += 1;
    }
    let Some(mut event) = waits.iter().position(|&count| count > 0) else { return Ok(order) };
    // Each event that still waits does so for another, so a walk back meets itself.
    let (mut walk, mut places) = (Vec::new(), vec![usize::MAX; events.count()]);
    while places[event] == usize::MAX {
        places[event] = walk.len();
        walk.push(event);
        event = tied(events, event, Tie::After).find(|&it| waits[it] > 0).unwrap_or(event);
    }
    Err(Disorder::Circle(walk[places[event]..].iter().rev().copied().collect()))
}

/// For each event, whether it may take each period.
pub(crate) fn narrowed(events: &Events) -> Result<Vec<Vec<bool>>, Disorder> {
    let order = in_order(events)?;
    let mut open: Vec<Vec<bool>> = (0..events.count()).map(|it| events.open(it).to_vec()).collect();
    let mut earliest = vec![0; events.count()];
    let last_before = |earliest: &[usize], event: usize| {
        tied(events, event, Tie::After).max_by_key(|&earlier| earliest[earlier])
    };
    for &event in &order {
        let from = last_before(&earliest, event).map_or(0, |earlier| earliest[earlier] + 1);
        open[event][..from].fill(false);
        let Some(first) = open[event].iter().position(|&is_open| is_open) else {
            let back = std::iter::successors(Some(event), |&it| last_before(&earliest, it));
            return Err(Disorder::Chain(back.collect::<Vec<_>>().into_iter().rev().collect()));
        };
        earliest[event] = first;
    }
    for &event in order.iter().rev() {
        let latest = |later: usize| open[later].iter().rposition(|&is_open| is_open);
        if let Some(end) = tied(events, event, Tie::Before).filter_map(latest).min() {
            open[event][end..].fill(false);
        }
    }
    Ok(open)
}
