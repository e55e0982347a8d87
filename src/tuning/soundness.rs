//! Keeping configurations with wrong answers from winning. They are often the fastest.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::answers::{Answer, Facts, Finding, Scale};
use slotfarm_experiment::programs::{Checked, Reason};
use slotfarm_experiment::{ProblemDigest, WantedCell, Workload};
use slotfarm_search::SlotCount;
use slotfarm_tuning::Values;

/// What the runs so far have shown of one problem.
struct Known {
    facts: Facts,
    /// Each claim of a proof that still stands, with the configurations that made it.
    proofs: Vec<(Finding, BTreeSet<Values>)>,
}

#[derive(Default)]
pub struct Soundness {
    problems: BTreeMap<(ProblemDigest, SlotCount), Known>,
    /// The configurations that have given a wrong answer.
    pub unsound: BTreeSet<Values>,
}

impl Soundness {
    /// Whether any run on a cell's problem has been examined.
    pub fn knows(&self, wanted: &WantedCell) -> bool {
        self.problems.contains_key(&(wanted.cell.problem, wanted.cell.slots))
    }

    /// Holds a configuration's run to what is known, and earlier proofs to this run. A solution of a
    /// run that `is_trusted` counts as checked.
    pub fn examine(
        &mut self,
        workload: &Workload,
        wanted: &WantedCell,
        values: &Values,
        mut finding: Finding,
        is_trusted: bool,
    ) -> Finding {
        if is_trusted {
            finding.checked = Checked::Cost;
        }
        let problem = workload.problem_of(wanted);
        let scale = Scale::new(problem.units(), !problem.model().checks_costs());
        let new =
            || Known { facts: Facts::new(&workload.aim_of(wanted), scale), proofs: Vec::new() };
        let known =
            self.problems.entry((wanted.cell.problem, wanted.cell.slots)).or_insert_with(new);
        let mut all = Vec::from_iter(known.proofs.iter().map(|(proof, _)| proof.clone()));
        all.push(finding);
        let mut methods = [(String::new(), all)];
        known.facts.examine(&mut methods);
        let [(_, mut all)] = methods;
        let finding = all.pop().unwrap_or_default();
        for (proof, examined) in std::mem::take(&mut known.proofs).into_iter().zip(all) {
            if examined.has_failed() {
                self.unsound.extend(proof.1);
            } else {
                known.proofs.push(proof);
            }
        }
        if finding.reason.is_some_and(Reason::is_untruth) {
            self.unsound.insert(values.clone());
        } else if matches!(finding.answer, Some(Answer::Optimal | Answer::Unsatisfiable)) {
            match known.proofs.iter_mut().find(|(proof, _)| proof.cost == finding.cost) {
                Some((_, makers)) => drop(makers.insert(values.clone())),
                None => known.proofs.push((finding.clone(), [values.clone()].into())),
            }
        }
        finding
    }
}
