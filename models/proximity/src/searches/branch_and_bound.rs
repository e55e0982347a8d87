//! Complete search over a whole problem, within a budget of checks.

use std::sync::Arc;

use slotfarm_search::clock::Clock;

use super::{Job, Monitor, Runner, Search, Solver};
use crate::complete::{BranchAndBound, Improvement, SlotOrder};
use crate::construct::Outcome;
use crate::values::{blind::LOW, least_error::ERR_LOW};
use crate::{Exam, Parameter, Slot};

/// Branch and bound.
pub static COMPLETE: Search = Search {
    name: "complete",
    about: "branch and bound, trying slots as ERR-LOW does (or as LOW, if asked)",
    revision: 1,
    parameters: &[&BUDGET],
    random: false,
    improving: true,
    value_used: |value| if value.name == LOW.name { &LOW } else { &ERR_LOW },
    guess_nanos: |_, _, method| match method.settings().get(&BUDGET) {
        0 => 60_000_000_000,
        checks => 10_000 + checks / 7,
    },
    prepare: |job| Box::new(Complete { order: job.static_order(), job }),
};

static BUDGET: Parameter = Parameter {
    name: "budget",
    about: "consistency checks for complete search; 0 for no limit",
    default: 10_000_000_000,
    min: 0,
    max: i64::MAX as u64,
};

const CHECKS_BETWEEN_POLLS: u64 = 10_000_000;

struct Complete {
    job: Job,
    order: Arc<[Exam]>,
}

impl Solver for Complete {
    fn runner(&self) -> Box<dyn Runner + '_> {
        Box::new(Prover { cell: self, search: None, trace: Vec::new() })
    }
}

struct Prover<'a> {
    cell: &'a Complete,
    search: Option<BranchAndBound>,
    trace: Vec<Improvement>,
}

impl Runner for Prover<'_> {
    fn run(&mut self, _: u64, monitor: &mut dyn Monitor) -> Option<Outcome> {
        let Complete { job, order } = self.cell;
        let slot_order =
            if job.method.value.name == LOW.name { SlotOrder::Lowest } else { SlotOrder::Cheapest };
        let budget = Some(job.method.settings().get(&BUDGET))
            .filter(|&budget| budget > 0 && monitor.clock().is_none())
            .unwrap_or(u64::MAX);
        let search = self.search.insert(
            BranchAndBound::new(&job.problem, job.slots, order, slot_order, 1).with_simd(job.simd),
        );
        self.trace.clear();
        while !search.proved()
            && search.checks < budget
            && !monitor.clock().is_some_and(Clock::is_up)
        {
            monitor.poll(&|| None).continue_value()?;
            search.run_until(budget.min(search.checks.saturating_add(CHECKS_BETWEEN_POLLS)));
            for point in &search.improvements[self.trace.len()..] {
                self.trace.push(Improvement { effort: monitor.effort(point.effort), ..*point });
            }
        }
        Some(Outcome { cost: search.best_cost(), unlabels: 0, checks: search.checks })
    }

    fn timetable(&self) -> Option<Vec<Slot>> {
        let by_depth = self.search.as_ref()?.latest.back()?;
        let mut timetable = by_depth.clone();
        self.cell
            .order
            .iter()
            .zip(by_depth)
            .for_each(|(exam, &slot)| timetable[exam.index()] = slot);
        Some(timetable)
    }

    fn trace(&self) -> Vec<Improvement> {
        self.trace.clone()
    }

    fn proved(&self) -> bool {
        self.search.as_ref().is_some_and(BranchAndBound::proved)
    }
}
