//! Fisher's exact test of whether two shares differ.

/// Chances below this share of the likeliest count's are taken as 0.
const NEGLIGIBLE: f64 = 1e-300;

/// The p-value for `hits_a` of `total_a` against `hits_b` of `total_b`. It needs both totals.
pub fn fisher(hits_a: u64, total_a: u64, hits_b: u64, total_b: u64) -> Option<f64> {
    if total_a == 0 || total_b == 0 || hits_a > total_a || hits_b > total_b {
        return None;
    }
    let hits = hits_a + hits_b;
    let (fewest, most) = (hits.saturating_sub(total_b), hits.min(total_a));
    let likeliest = (hits + 1) as f64 * (total_a + 1) as f64 / (total_a + total_b + 2) as f64;
    let likeliest = (likeliest as u64).clamp(fewest, most);
    // The chance that A has `count + 1` of the hits, over the chance that it has `count`.
    let step = |count: u64| {
        (hits - count) as f64 * (total_a - count) as f64
            / ((count + 1) as f64 * (total_b + count + 1 - hits) as f64)
    };
    let above = (likeliest..most).scan(1.0, |chance, count| {
        *chance *= step(count);
        (*chance > NEGLIGIBLE).then_some((count + 1, *chance))
    });
    let below = (fewest..likeliest).rev().scan(1.0, |chance, count| {
        *chance /= step(count);
        (*chance > NEGLIGIBLE).then_some((count, *chance))
    });
    let chances: Vec<(u64, f64)> = above.chain(below).chain([(likeliest, 1.0)]).collect();
    let seen = chances.iter().find(|&&(count, _)| count == hits_a).map_or(0.0, |&(_, seen)| seen);
    let sum_up_to = |most: f64| {
        chances
            .iter()
            .filter(|&&(_, chance)| chance <= most)
            .fold(0.0, |sum, (_, chance)| sum + chance)
    };
    // Rounding must not part counts that are equally likely.
    Some(sum_up_to(seen * (1.0 + 1e-9)) / sum_up_to(f64::INFINITY))
}
