//! Holding the runs on one problem to its list, to its checked solutions and to each other.
//!
//! A stored run is never changed. Its readers do this each time, so a later run or a corrected list
//! can refute it or clear it.

use std::collections::BTreeMap;

use slotfarm_search::{Units, printed};

use super::{Aim, Answer, Finding};
use crate::programs::Checked;

/// Printed costs with decimals count as equal within this share, since solvers round them.
const TOLERANCE: f64 = 1e-6;
/// What is left of a 0 after some arithmetic.
const NOISE: f64 = 1e-9;
/// MIP solvers call a solution optimal within this share of their bound, unless told otherwise.
const USUAL_MIP_GAP: f64 = 1e-4;

/// How a problem's stored costs become its own numbers.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    units: Units,
    is_printed: bool,
}

impl Scale {
    /// `is_printed` says that the costs are in the form of [`printed`].
    pub fn new(units: Units, is_printed: bool) -> Self {
        Self { units, is_printed }
    }

    /// A stored cost as its problem's file would have it.
    pub fn number(self, stored: u64) -> f64 {
        if self.is_printed {
            self.oriented(printed::significant(stored))
        } else {
            self.units.level(stored as f64)
        }
    }

    /// From a problem's own number to one of which less is better, and back.
    pub fn oriented(self, number: f64) -> f64 {
        if self.units.maximises { 0.0 - number } else { number }
    }

    /// Whether one of a problem's own numbers is clearly better than another.
    pub fn is_better(self, a: f64, b: f64) -> bool {
        self.is_better_by(a, b, TOLERANCE, 0.0)
    }

    /// Whole numbers are compared exactly. Others must differ by a share, and by `least`.
    fn is_better_by(self, a: f64, b: f64, share: f64, least: f64) -> bool {
        let size = a.abs().max(b.abs());
        let margin = match a.fract() == 0.0 && b.fract() == 0.0 {
            true => f64::EPSILON * size,
            false if self.is_printed => (share * size).max(NOISE).max(least),
            false => (f64::EPSILON * size).max(least),
        };
        self.oriented(b) - self.oriented(a) > margin
    }

    /// Whether a solution shows that a claim of optimality or a bound is false.
    fn beats(self, cost: f64, floor: f64) -> bool {
        self.is_better_by(cost, floor, USUAL_MIP_GAP, 0.0)
    }
}

/// Half a unit of a number's last digit, by which it may have been rounded.
fn rounding_of(text: &str) -> f64 {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
    0.5 * 10f64.powi(exponent.parse().unwrap_or(0i32).saturating_sub(decimals))
}

/// A cost, and the run or list that it is from.
type Witness = (f64, String);

/// What is known of one problem and slot count.
#[derive(Clone, Debug)]
pub struct Facts {
    scale: Scale,
    expected: Option<Answer>,
    best_known: Option<f64>,
    /// How far the list may have rounded that.
    rounding: f64,
    /// A run whose solution was checked.
    solved_by: Option<String>,
    /// The best cost that was checked.
    best_checked: Option<Witness>,
}

/// One method's label, and what its runs on a problem have found.
pub type MethodFindings = (String, Vec<Finding>);

/// What came of holding the runs on one problem to the facts.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Examination {
    /// For each method, the number of each run whose answer is wrong, and why it is.
    pub refuted: Vec<BTreeMap<u64, String>>,
    /// Where the runs that are left disagree with the list or with each other.
    pub disagreements: Vec<String>,
}

impl Facts {
    /// Learns from all these runs, and then makes those with a wrong answer failed runs.
    pub fn examine(&mut self, methods: &mut [MethodFindings]) -> Examination {
        for (method, findings) in methods.iter() {
            for finding in findings {
                self.learn(finding, method);
            }
        }
        let mut examination = Examination::default();
        let mut all = Vec::new();
        for (method, findings) in methods {
            let mut refuted = BTreeMap::new();
            for finding in findings {
                if let Some(why) = self.refutation(finding) {
                    refuted.insert(finding.run, why);
                    finding.refute();
                }
                all.push((&*finding, method.as_str()));
            }
            examination.refuted.push(refuted);
        }
        examination.disagreements.extend(self.doubt_of_list());
        examination.disagreements.extend(self.contradiction(&all));
        examination.disagreements.extend(self.lack_of_cost(&all));
        examination
    }

    /// Those of the list alone.
    pub fn new(aim: &Aim, scale: Scale) -> Self {
        let best_known = aim.best_known_cost();
        let rounding = aim.best_known.as_deref().map_or(0.0, rounding_of);
        Self {
            scale,
            expected: aim.expected,
            best_known,
            rounding,
            solved_by: None,
            best_checked: None,
        }
    }

    /// Takes in a run's solution, if that was checked.
    fn learn(&mut self, finding: &Finding, method: &str) {
        let has_solution =
            finding.cost.is_some() || finding.answer.is_some_and(Answer::has_solution);
        if finding.checked == Checked::Nothing || !has_solution {
            return;
        }
        self.solved_by.get_or_insert_with(|| run_of(finding, method));
        if let Some(cost) = finding.cost.filter(|_| finding.checked == Checked::Cost) {
            let cost = self.scale.number(cost);
            if self.best_checked.as_ref().is_none_or(|best| self.scale.is_better(cost, best.0)) {
                self.best_checked = Some((cost, run_of(finding, method)));
            }
        }
    }

    /// The cost that a run says no solution beats, and that claim in words.
    fn floor_of(&self, finding: &Finding) -> Option<(f64, String)> {
        if finding.answer == Some(Answer::Optimal)
            && let Some(cost) = finding.cost.map(|cost| self.scale.number(cost))
        {
            return Some((cost, format!("called {cost} optimal")));
        }
        let bound = self.scale.number(finding.lower_bound?);
        Some((bound, format!("gave the bound {bound}")))
    }

    /// Why a run's answer is wrong, if it is.
    fn refutation(&self, finding: &Finding) -> Option<String> {
        if finding.answer == Some(Answer::Unsatisfiable) {
            return Some(format!("it answered unsatisfiable, but {}", self.why_satisfiable()?));
        }
        let cost = finding.cost.map(|cost| self.scale.number(cost));
        if let Some(best) = self.best_known.filter(|_| finding.is_solved() && cost.is_none()) {
            return Some(format!("it gave no cost, but the list's best known cost is {best}"));
        }
        if let Some((floor, claim)) = self.floor_of(finding) {
            let is_beaten_by = |other: &f64| self.scale.beats(*other, floor);
            if let Some((best, run)) =
                self.best_checked.as_ref().filter(|best| is_beaten_by(&best.0))
            {
                return Some(format!("it {claim}, but {run} has a checked solution of {best}"));
            } else if let Some(best) =
                self.best_known.filter(|&best| self.is_better_beside_list(best, floor))
            {
                return Some(format!("it {claim}, but the list's best known cost is {best}"));
            } else if let Some(cost) = cost.filter(is_beaten_by) {
                return Some(format!("it {claim}, but its own cost is {cost}"));
            }
        }
        // Against a checked solution it is the list that is wrong.
        let has_solution = cost.is_some() || finding.answer.is_some_and(Answer::has_solution);
        if has_solution && self.expected == Some(Answer::Unsatisfiable) && self.solved_by.is_none()
        {
            return Some("it claimed a solution, but the list expects unsatisfiable".to_owned());
        }
        let optimum = self.listed_optimum().filter(|_| self.doubt_of_list().is_none())?;
        let cost = cost.filter(|&cost| self.is_better_beside_list(cost, optimum))?;
        Some(format!("it claimed the cost {cost}, but the list's optimum is {optimum}"))
    }

    /// As [`Scale::beats`], where one of the two is the list's best known cost.
    fn is_better_beside_list(&self, a: f64, b: f64) -> bool {
        self.scale.is_better_by(a, b, USUAL_MIP_GAP, self.rounding)
    }

    fn listed_optimum(&self) -> Option<f64> {
        self.best_known.filter(|_| self.expected == Some(Answer::Optimal))
    }

    fn why_satisfiable(&self) -> Option<String> {
        if let Some(run) = &self.solved_by {
            Some(format!("{run} has a checked solution"))
        } else if let Some(expected) = self.expected.filter(|answer| answer.has_solution()) {
            Some(format!("the list expects {expected}"))
        } else {
            self.best_known.map(|best| format!("the list's best known cost is {best}"))
        }
    }

    /// Where a checked solution shows that the list is wrong.
    fn doubt_of_list(&self) -> Option<String> {
        if self.expected == Some(Answer::Unsatisfiable) {
            let run = self.solved_by.as_ref()?;
            return Some(format!(
                "the list expects unsatisfiable, but {run} has a checked solution"
            ));
        }
        let optimum = self.listed_optimum()?;
        let (best, run) = self.best_checked.as_ref()?;
        let is_wrong = self.is_better_beside_list(*best, optimum);
        is_wrong.then(|| {
            format!("the list's optimum is {optimum}, but {run} has a checked solution of {best}")
        })
    }

    /// A solution settles only a problem without costs. A local search may also count the clauses
    /// that it leaves false, so another run's cost proves nothing.
    fn lack_of_cost(&self, runs: &[(&Finding, &str)]) -> Option<String> {
        let is_bare =
            |run: &Finding| run.cost.is_none() && run.answer.is_some_and(Answer::has_solution);
        let (bare, its_method) = runs.iter().find(|(run, _)| is_bare(run))?;
        let with_cost = runs.iter().filter_map(|(run, method)| Some((run.cost?, run, method)));
        let (cost, run, method) = with_cost.min_by_key(|(cost, ..)| *cost)?;
        let cost = Some(self.scale.number(cost)).filter(|&cost| cost != 0.0)?;
        Some(format!(
            "{} answered without a cost and counts as solved, and {} has the cost {cost}",
            run_of(bare, its_method),
            run_of(run, method)
        ))
    }

    /// Two of some runs that cannot both be right, though neither is refuted.
    fn contradiction(&self, runs: &[(&Finding, &str)]) -> Option<String> {
        let denial = runs.iter().find(|(run, _)| run.answer == Some(Answer::Unsatisfiable));
        let has_solution = |(run, _): &&(&Finding, &str)| {
            run.cost.is_some() || run.answer.is_some_and(Answer::has_solution)
        };
        if let Some((denial, solution)) = denial.zip(runs.iter().find(has_solution)) {
            let [denial, solution] = [denial, solution].map(|(run, method)| run_of(run, method));
            return Some(format!(
                "{denial} answered unsatisfiable, and {solution} claimed a solution"
            ));
        }
        let (cheapest, method) =
            runs.iter().filter(|(run, _)| run.cost.is_some()).min_by_key(|(run, _)| run.cost)?;
        let cost = self.scale.number(cheapest.cost?);
        runs.iter().find_map(|(other, its_method)| {
            let (_, claim) =
                self.floor_of(other).filter(|floor| self.scale.beats(cost, floor.0))?;
            let other = run_of(other, its_method);
            let cheapest = run_of(cheapest, method);
            Some(format!("{other} {claim}, and {cheapest} claimed the cost {cost}"))
        })
    }
}

fn run_of(finding: &Finding, method: &str) -> String {
    format!("run {} of {method}", finding.run)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finding(answer: Answer, cost: Option<f64>, checked: Checked) -> Finding {
        Finding {
            answer: Some(answer),
            cost: cost.map(printed::encode),
            checked,
            ..Finding::default()
        }
    }

    fn facts(expected: Option<Answer>, best_known: Option<&str>, maximises: bool) -> Facts {
        let aim = Aim { expected, best_known: best_known.map(str::to_owned), ..Aim::default() };
        Facts::new(&aim, Scale::new(Units::new(0, 0, maximises), true))
    }

    #[test]
    fn an_optimum_is_held_to_the_list_within_the_rounding_of_solvers() {
        let optimal = |cost: f64| finding(Answer::Optimal, Some(cost), Checked::Nothing);
        let listed = facts(Some(Answer::Optimal), Some("10.5"), false);
        assert_eq!(listed.refutation(&optimal(10.500_001)), None);
        assert!(listed.refutation(&optimal(10.6)).unwrap().contains("best known cost is 10.5"));
        assert!(listed.refutation(&optimal(10.4)).unwrap().contains("optimum is 10.5"));
        assert_eq!(facts(None, Some("10.5"), false).refutation(&optimal(10.4)), None);
        assert!(facts(None, Some("10000000"), false).refutation(&optimal(10_000_001.0)).is_some());

        assert_eq!(
            facts(Some(Answer::Optimal), Some("0"), false).refutation(&optimal(1.2e-13)),
            None
        );
        assert_eq!(facts(None, Some("8691"), false).refutation(&optimal(8691.8)), None);

        let gain = facts(None, Some("10"), true);
        assert!(gain.refutation(&optimal(-9.0)).unwrap().contains("called 9 optimal"));
        assert_eq!(gain.refutation(&optimal(-11.0)), None);
    }

    #[test]
    fn a_checked_solution_outweighs_the_list() {
        let mut known = facts(Some(Answer::Unsatisfiable), None, false);
        let solution = finding(Answer::Satisfiable, None, Checked::Solution);
        let denial = finding(Answer::Unsatisfiable, None, Checked::Nothing);
        assert!(known.refutation(&solution).is_some() && known.refutation(&denial).is_none());
        known.learn(&solution, "a");
        assert!(known.refutation(&solution).is_none() && known.doubt_of_list().is_some());
        assert!(known.refutation(&denial).unwrap().contains("run 0 of a has a checked solution"));
    }
}
