//! A program's result under the model `file`: what it printed, and what a checker made of that.

use slotfarm_external::{Account, Answer, Claim, Ending, Performed};
use slotfarm_search::{Improvement, printed};

use super::judge::{Failure, Found, was_stopped};
use super::{Checked, Log, ProgramRun, Reason};
use crate::answers::Scale;

const REJECTION_LENGTH: usize = 200;

impl ProgramRun {
    /// A printed number as it is stored: negated where the sweep maximises, so that less is better.
    pub(super) fn stored_form(&self, number: &str) -> Option<u64> {
        if !self.named.problem.units().maximises {
            return printed::encode_text(number);
        }
        match number.strip_prefix('-') {
            Some(size) => printed::encode_text(size),
            None => printed::encode_text(&format!("-{}", number.trim_start_matches('+'))),
        }
    }

    /// The last cost of some output, if it has any.
    fn last_cost(&self, account: &Account) -> Result<Option<u64>, Failure> {
        let Some(last) = account.claims.last() else { return Ok(None) };
        let beyond = format!("its cost {} lies beyond {:e}", last.cost, printed::LIMIT);
        self.stored_form(&last.cost).map(Some).ok_or((Reason::NoSolution, beyond))
    }

    /// `said` is the answer that it gave in time.
    pub(super) fn as_printed(
        &self,
        performed: &Performed,
        said: Option<Answer>,
    ) -> Result<Found, Failure> {
        let account = &performed.account;
        if let Some(cost) = &performed.observations.unreadable_cost {
            return Err((Reason::NoSolution, why_unreadable(cost)));
        }
        let point = |claim: &Claim| {
            Some(Improvement { effort: claim.micros, cost: self.stored_form(&claim.cost)? })
        };
        let claims = account.claims.iter().filter_map(point).collect();
        let found = Found { cost: self.last_cost(account)?, claims, ..Found::default() };
        if self.call.checker().is_some() {
            self.as_checked(performed, said, found)
        } else if found.cost.is_some() || said.is_some_and(Answer::has_solution) {
            Ok(found)
        } else {
            let why = "no line of its standard output gave a finite cost or an answer";
            Err((Reason::NoSolution, why.to_owned()))
        }
    }

    fn as_checked(
        &self,
        performed: &Performed,
        said: Option<Answer>,
        found: Found,
    ) -> Result<Found, Failure> {
        let account = &performed.account;
        self.require_solution(account)?;
        let unchecked = || (Reason::NoSolution, "its solution was not checked".to_owned());
        let checker = performed.observations.checker.as_ref().ok_or_else(unchecked)?;
        if checker.ending != Ending::Exited(0) {
            // A program that is stopped or gives up may leave half a solution, or a word in its place.
            let has_given_up = said == Some(Answer::Unknown) && found.cost.is_none();
            let is_excused = was_stopped(account) || has_given_up;
            let reason = if is_excused { Reason::NoSolution } else { Reason::WrongAnswer };
            return Err((reason, why_rejected(checker)));
        }
        let Some(cost) = self.last_cost(checker)? else {
            return Ok(Found { checked: Checked::Solution, ..found });
        };
        let scale = Scale::new(self.named.problem.units(), true);
        let true_cost = scale.number(cost);
        let best = found.claims.iter().map(|point| point.cost).min();
        let is_true = |claimed: u64| {
            let claimed = scale.number(claimed);
            !scale.is_better(claimed, true_cost) && !scale.is_better(true_cost, claimed)
        };
        // One that was stopped may have been between printing a cost and writing its solution.
        if let Some(last) = found.cost.filter(|_| !was_stopped(account))
            && !is_true(last)
            && !best.is_some_and(is_true)
        {
            let said = scale.number(last);
            let why = format!("it printed {said}, but the checker found the cost {true_cost}");
            return Err((Reason::WrongClaim, why));
        }
        Ok(Found { cost: Some(cost), checked: Checked::Cost, ..found })
    }
}

fn why_rejected(checker: &Account) -> String {
    let mut why = Log::REJECTED.to_owned();
    if let Some(line) = checker.output.trim_end().lines().last() {
        let line = String::from_iter(line.chars().take(REJECTION_LENGTH));
        why += &format!(": {}", line.replace(char::is_control, " "));
    }
    why
}

fn why_unreadable(cost: &str) -> String {
    let remedy = if cost.contains(',') {
        "; print it with a decimal point and no separators, as under env = { LC_ALL = \"C\" }"
    } else {
        ""
    };
    format!("its final cost `{cost}` is no finite number{remedy}")
}
