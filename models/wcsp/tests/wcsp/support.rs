use std::sync::Arc;

use slotfarm_search::{AnyProblem, MethodSpec, Setup, Simd, Slot, SlotCount, StreamKey};
use slotfarm_wcsp::{WCSP, Wcsp};

pub fn setup(method: &str) -> Setup {
    let method = MethodSpec::parse(&WCSP, method).unwrap();
    Setup::new(SlotCount::NONE, method, StreamKey::from_seed(7), Simd::best())
}

/// Every assignment's cost.
pub fn all_costs(problem: &Wcsp) -> Vec<Option<u64>> {
    let (mut solution, mut costs) = (vec![Slot(0); problem.sizes().variables], Vec::new());
    loop {
        costs.push(problem.cost_of(SlotCount::NONE, &solution));
        let Some(turned) =
            (0..solution.len()).find(|&it| solution[it].index() + 1 < problem.domain(it))
        else {
            return costs;
        };
        solution[turned].0 += 1;
        solution[..turned].fill(Slot(0));
    }
}

/// Small problems with hard costs and arity three, each with its optimum by brute force.
pub fn solved(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Arc<Wcsp>, Option<u64>)> {
    seeds.map(|seed| {
        let (variables, values) = [(7, 4), (9, 3), (3, 14), (1, 3)][seed as usize % 7 % 4];
        let problem = slotfarm_wcsp::generate::mixed(variables, values, seed);
        let optimum = all_costs(&problem).into_iter().flatten().min();
        (seed, Arc::new(problem), optimum)
    })
}
