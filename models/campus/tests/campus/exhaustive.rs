//! Small problems against all their timetables.

use std::sync::Arc;

use slotfarm_campus::*;

use crate::support::*;

/// Every timetable that breaks no rule, clashes aside. A split fills its first room first.
fn all(campus: &Campus) -> Vec<(Vec<Sitting>, Verdict)> {
    let parts = campus.parts();
    const SEATINGS: [&[&[u16]]; 3] = [&[&[]], &[&[0]], &[&[0], &[1], &[0, 1], &[1, 0]]];
    let seatings = SEATINGS[parts.rooms.len()];
    let places = parts.periods.len() * seatings.len();
    let mut found = Vec::new();
    for number in 0..places.pow(parts.exams.len() as u32) {
        let sitting = |exam: u32| {
            let place = number / places.pow(exam) % places;
            let rooms = seatings[place % seatings.len()].iter().map(|&room| Share::new(room, 0));
            Sitting::new((place / seatings.len()) as u16, rooms.collect())
        };
        let mut timetable: Vec<Sitting> = (0..parts.exams.len() as u32).map(sitting).collect();
        fit_shares(campus, &mut timetable);
        let verdict = check(campus, &timetable);
        found.extend(verdict.faults.is_empty().then_some((timetable, verdict)));
    }
    found
}

fn problems() -> impl Iterator<Item = (u64, Arc<Campus>)> {
    (0..150).map(|seed| {
        let (exams, rooms) = [(7, 0), (5, 1), (4, 2)][seed as usize % 3];
        (seed, Arc::new(random(seed, exams, 3, rooms).finish().unwrap()))
    })
}

fn is_whole(timetable: &[Sitting]) -> bool {
    timetable.iter().all(|sitting| sitting.rooms.len() < 2)
}

#[test]
fn an_obstacle_is_a_proof_and_most_hopeless_problems_have_one() {
    let (mut hopeless, mut explained) = (0, 0);
    for (seed, campus) in problems() {
        let (all, found) = (all(&campus), obstacles(&campus, true));
        let has_none = all.iter().all(|(_, verdict)| !verdict.feasible());
        assert!(found.is_empty() || has_none, "seed {seed}: {found:?}");
        assert!(found.iter().all(|it| it.is_clash) || all.is_empty(), "seed {seed}: {found:?}");
        hopeless += usize::from(has_none);
        explained += usize::from(!found.is_empty());
    }
    assert!(hopeless > 30 && 4 * explained > 3 * hopeless, "{explained} of {hopeless}");
}

/// The search splits only what it must, so it is held to the timetables without a split.
#[test]
fn the_search_finds_the_fewest_clashes_then_the_fewest_moves_or_else_the_least_cost() {
    let mut compared = [0; 4];
    for (seed, campus) in problems() {
        let (all, from) = (all(&campus), scrambled(&campus, seed));
        for (mode, compared) in compared.iter_mut().enumerate() {
            let (keep, allows_clashes) = (mode & 1 > 0, mode & 2 > 0);
            let allowed = all.iter().filter(|(_, verdict)| allows_clashes || verdict.feasible());
            let found = search(
                &campus,
                &aims(keep.then(|| from.clone()), keep, allows_clashes),
                30,
                |_| {},
            );
            assert!(
                found.is_some() || allowed.clone().next().is_none(),
                "seed {seed}, mode {mode}"
            );
            let rank = |timetable: &[Sitting], verdict: &Verdict| {
                let periods = from
                    .iter()
                    .zip(timetable)
                    .filter(|(a, b)| a.period.is_some() && a.period != b.period);
                let moves = keep.then(|| (moved(&from, timetable), periods.count()));
                // Among equally few clashes or moves, the cost is only lowered from where they lie.
                (verdict.burdens.in_clashes, moves, (mode == 0).then(|| verdict.cost()))
            };
            let Some(best) =
                allowed.filter(|it| is_whole(&it.0)).map(|it| rank(&it.0, &it.1)).min()
            else {
                continue;
            };
            let found = found.unwrap();
            let own = rank(&found, &check(&campus, &found));
            assert!(own <= best, "seed {seed}, mode {mode}: {own:?} against {best:?}");
            *compared += 1;
        }
    }
    assert!(compared.iter().all(|&count| count > 20), "{compared:?}");
}
