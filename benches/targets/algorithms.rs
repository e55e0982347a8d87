//! Two small algorithms with parameters, for tuners to be compared on. An instance is a number.

use std::collections::BTreeMap;

use slotfarm_search::{Stream, StreamKey};

/// From each switch to its value.
pub type Switches<'a> = BTreeMap<&'a str, &'a str>;

pub struct Algorithm {
    pub name: &'static str,
    /// As irace reads them.
    pub parameters: &'static str,
    /// The cost on an instance, under a seed.
    pub run: fn(u64, u64, &Switches) -> f64,
}

pub const ALGORITHMS: [Algorithm; 2] = [
    Algorithm {
        name: "tours",
        parameters: r#"heat "--heat " r,log (0.001, 100)
fall "--fall " r,log (0.0001, 1)
move "--move " c (swap, insert, reverse, mixed)
share "--share " r (0, 1) | move == "mixed"
near "--near " i,log (2, 99)
start "--start " c (random, nearest)
rounds "--rounds " i (1, 20)
"#,
        run: anneal_a_tour,
    },
    Algorithm {
        name: "evolution",
        parameters: r#"size "--size " i,log (5, 200)
step "--step " r (0.05, 1.5)
cross "--cross " r (0, 1)
base "--base " c (random, best, towards)
elite "--elite " r,log (0.02, 1) | base == "towards"
jitter "--jitter " r (0, 1)
"#,
        run: evolve,
    },
];

fn uniform(stream: &mut Stream) -> f64 {
    (f64::from(stream.word()) + 0.5) / (1u64 << 32) as f64
}

fn number(switches: &Switches, name: &str) -> f64 {
    switches.get(name).and_then(|text| text.parse().ok()).unwrap_or_default()
}

/// Annealing of a tour through 100 to 200 random points. The cost is its length over the root of
/// their number.
fn anneal_a_tour(instance: u64, seed: u64, switches: &Switches) -> f64 {
    const MOVES: usize = 40_000;
    let (mut own, mut stream) =
        (StreamKey::from_seed(instance).stream(0), StreamKey::from_seed(seed).stream(1));
    let count = 100 + own.below(101);
    let points: Vec<[f64; 2]> =
        (0..count).map(|_| [uniform(&mut own), uniform(&mut own)]).collect();
    let distances: Vec<Vec<f64>> = points
        .iter()
        .map(|a| points.iter().map(|b| (a[0] - b[0]).hypot(a[1] - b[1])).collect())
        .collect();
    let by_distance = |row: &Vec<f64>| {
        let mut others = Vec::from_iter(0..count);
        others.sort_by(|&a, &b| row[a].total_cmp(&row[b]));
        others
    };
    let nearest: Vec<Vec<usize>> = distances.iter().map(by_distance).collect();
    let mut tour = Vec::from_iter(0..count);
    for at in (1..count).filter(|_| switches["--start"] == "nearest") {
        let row = &distances[tour[at - 1]];
        let next = (at..count).min_by(|&a, &b| row[tour[a]].total_cmp(&row[tour[b]]));
        tour.swap(at, next.unwrap_or(at));
    }
    let length = |tour: &[usize]| {
        (0..count).map(|at| distances[tour[at]][tour[(at + 1) % count]]).sum::<f64>()
    };
    let [heat, fall, share, near, rounds] =
        ["--heat", "--fall", "--share", "--near", "--rounds"].map(|it| number(switches, it));
    let (kind, root, mut cost) = (switches["--move"], (count as f64).sqrt(), length(&tour));
    let mut best = cost;
    for step in 0..MOVES {
        let temperature = heat / root * fall.powf((step as f64 * rounds / MOVES as f64).fract());
        let from = stream.below(count);
        let city = nearest[tour[from]][1 + stream.below(near as usize)];
        let (after, to) = ((from + 1) % count, tour.iter().position(|&it| it == city).unwrap_or(0));
        let kind = match kind {
            "mixed" if uniform(&mut stream) < share => "reverse",
            "mixed" => "insert",
            kind => kind,
        };
        let mut changed = tour.clone();
        match kind {
            "swap" => changed.swap(after, to),
            "insert" => {
                changed.remove(to);
                changed.insert(if to > from { from + 1 } else { from }, city);
            }
            _ => changed[from.min(to) + 1..=from.max(to)].reverse(),
        }
        let new = length(&changed);
        if new < cost - temperature * uniform(&mut stream).ln() {
            (tour, cost, best) = (changed, new, best.min(new));
        }
    }
    best / root
}

/// Differential evolution on a shifted valley with ripples, in 8 to 15 dimensions. The cost is the
/// logarithm of what is left above the optimum.
fn evolve(instance: u64, seed: u64, switches: &Switches) -> f64 {
    const TRIALS: usize = 4000;
    let (mut own, mut stream) =
        (StreamKey::from_seed(instance).stream(0), StreamKey::from_seed(seed).stream(1));
    let (dimensions, ripple, coupling) =
        (8 + own.below(8), 3.0 * uniform(&mut own), uniform(&mut own));
    let draw =
        |stream: &mut Stream| Vec::from_iter((0..dimensions).map(|_| 10.0 * uniform(stream) - 5.0));
    let optimum = draw(&mut own);
    let scored = |point: Vec<f64>| {
        let (mut sum, mut z) = (0.0, 0.0);
        for (x, best) in point.iter().zip(&optimum) {
            z = x - best + coupling * z;
            sum += z * z + ripple * (1.0 - (std::f64::consts::TAU * z).cos());
        }
        (sum, point)
    };
    let [size, step, cross, elite, jitter] =
        ["--size", "--step", "--cross", "--elite", "--jitter"].map(|it| number(switches, it));
    let size = size as usize;
    let mut all: Vec<(f64, Vec<f64>)> = (0..size).map(|_| scored(draw(&mut stream))).collect();
    for trial in 0..TRIALS - size {
        let at = trial % size;
        if at == 0 {
            all.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let [own, a, b, c, good] = [
            at,
            stream.below(size),
            stream.below(size),
            stream.below(size),
            stream.below((elite * size as f64).ceil() as usize),
        ]
        .map(|it| &all[it].1);
        let (step, forced) =
            (step * (1.0 + jitter * (2.0 * uniform(&mut stream) - 1.0)), stream.below(dimensions));
        let coordinate = |it: usize| {
            let base = match switches["--base"] {
                "random" => c[it],
                "best" => all[0].1[it],
                _ => own[it] + step * (good[it] - own[it]),
            };
            let is_taken = it == forced || uniform(&mut stream) < cross;
            if is_taken { (base + step * (a[it] - b[it])).clamp(-6.0, 6.0) } else { own[it] }
        };
        let new = scored((0..dimensions).map(coordinate).collect());
        if new.0 <= all[at].0 {
            all[at] = new;
        }
    }
    (all.iter().map(|it| it.0).fold(f64::INFINITY, f64::min) + 1e-3).log10()
}
