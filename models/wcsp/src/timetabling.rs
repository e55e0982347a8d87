//! A timetabling problem as tables.

use std::collections::BTreeMap;

use slotfarm_search::{SlotCount, Units};
use slotfarm_solver::Problem;

use crate::{Builder, INFINITE, Listing, Wcsp, WcspError};

/// Variable `i` is the exam of number `i`, and its value is the slot. A clash is forbidden.
pub fn from_timetabling(problem: &Problem, slots: SlotCount) -> Result<Wcsp, WcspError> {
    let (mut builder, mut tables) = (Builder::default(), BTreeMap::new());
    problem.exams().try_for_each(|_| builder.add_variable(slots.get() as u64))?;
    for edge in problem.edges() {
        let cost = |distance: usize| match distance {
            0 => INFINITE,
            _ => (u64::from(edge.weight) * problem.proximity().at(distance)) as i64,
        };
        let scope = vec![edge.a.index(), edge.b.index()];
        if let Some(&table) = tables.get(&edge.weight) {
            builder.add_function(scope, table)?;
        } else {
            let distances = slots.iter().flat_map(|a| slots.iter().map(move |b| a.distance(b)));
            tables.insert(
                edge.weight,
                builder.add(scope, Listing::Full(distances.map(cost).collect()))?,
            );
        }
    }
    let names = problem.codes().iter().map(|code| vec![code.clone()]).collect();
    builder.finish(i128::from(problem.cost_ceiling()) + 1, Units::default())?.with_names(names)
}
