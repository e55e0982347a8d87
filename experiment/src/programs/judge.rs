//! From what a worker tells of a program's run to its result.

use std::path::Path;
use std::time::Duration;

use slotfarm_external::{
    Account, Claim, Ending, LastLine, MAX_CLAIMS, MAX_SOLUTION_BYTES, Observations, Performed,
};
use slotfarm_search::clock::seconds_text;
use slotfarm_search::{Improvement, Outcome, Slot, Units, printed};

use super::{Log, ProgramRun, Reason};
use crate::exchange::{Exchange, Handed};
use crate::{BatchResult, RunRecord};

/// What runtimes print when the system refuses them memory.
const OUT_OF_MEMORY: [&str; 6] = [
    "memoryerror",
    "bad_alloc",
    "out of memory",
    "cannot allocate memory",
    "memory allocation of",
    "memory exhausted",
];
const MISSING_FILE: [&str; 3] = ["no such file", "not found", "no module named"];
/// Of `v` lines with comments between them, this many of the last groups are tried as a solution.
const GROUPS_TRIED: usize = 32;

type Failure = (Reason, String);

struct Answer {
    cost: u64,
    solution: Option<Vec<Slot>>,
    /// The printed costs that can be read.
    claims: Vec<Improvement>,
}

fn was_stopped(account: &Account) -> bool {
    matches!(account.ending, Ending::WallTime | Ending::CpuTime)
}

fn mentions(account: &Account, phrases: &[&str]) -> bool {
    let output = account.output.to_lowercase();
    phrases.iter().any(|phrase| output.contains(phrase))
}

impl ProgramRun {
    /// Reads the solution and scores it from scratch, where the model can.
    pub fn score(&self, performed: Performed) -> (BatchResult, Log) {
        let Performed { account, observations, .. } = performed;
        let ending = self.ending(&account).map(|how| how + last_line_remark(&observations));
        let answer = match (&ending, self.exchange(), &observations.unreadable_cost) {
            (Err(failure), ..) => Err(failure.clone()),
            (_, _, Some(cost)) if self.is_rejection(cost) => {
                Err((Reason::Rejected, format!("it printed {cost}")))
            }
            (_, Some(exchange), _) => self.checked(exchange, &account),
            (_, None, Some(cost)) => Err((Reason::NoSolution, why_unreadable(cost))),
            (_, None, None) => unchecked(&account),
        };
        let micros = account.wall_micros;
        let outcome =
            Outcome { cost: answer.as_ref().ok().map(|it| it.cost), ..Outcome::default() };
        let (records, busy) = (vec![RunRecord { outcome, micros }], Duration::from_micros(micros));
        let mut result = BatchResult { records, busy, ..BatchResult::default() };
        let (reason, remark) = match (ending, answer) {
            (Err((reason, how)), _) => (Some(reason), how),
            (Ok(how), Err((Reason::NoSolution, why))) if was_stopped(&account) => {
                (Some(Reason::Timeout), format!("{how}; {why}"))
            }
            (Ok(how), Err((reason, why))) => (Some(reason), format!("{how}; {why}")),
            (Ok(how), Ok(answer)) => {
                (result.trace, result.best) = (trace(&answer, micros), answer.solution);
                (None, how)
            }
        };
        let is_unchecked_result = reason.is_none() && self.exchange().is_none();
        // A program that was stopped is expected to break off.
        let is_last_line_doubtful = observations.last_line == LastLine::Unfinished
            || observations.last_line == LastLine::Dropped && !was_stopped(&account);
        let mut log = Log {
            reason,
            remark,
            cpu_micros: account.cpu_micros,
            peak_bytes: account.peak_bytes,
            stopped: Some(was_stopped(&account)),
            run_seed: Some(self.seed()),
            has_unfinished_line: is_unchecked_result && is_last_line_doubtful,
            output: account.output,
            ..Log::default()
        };
        log.note_times(busy, self.call.limits.wall, observations.starved_micros);
        (result, log)
    }

    fn is_rejection(&self, cost: &str) -> bool {
        self.call.program.space.is_some() && cost.parse().is_ok_and(f64::is_infinite)
    }

    /// How it ended, which may be a failure by itself.
    fn ending(&self, account: &Account) -> Result<String, Failure> {
        let limits = self.call.limits;
        let crash = match account.ending {
            Ending::Exited(code) if self.call.program.exit_codes.contains(&code) => {
                return Ok(format!("exit code {code}"));
            }
            Ending::WallTime => {
                return Ok(format!("stopped after {} s", seconds_text(limits.wall)));
            }
            Ending::CpuTime => {
                return Ok(format!("stopped after {} s of CPU time", seconds_text(limits.cpu)));
            }
            Ending::Memory => {
                return Err((Reason::Memory, format!("over {} MiB", limits.memory >> 20)));
            }
            Ending::Exited(code) => format!("exit code {code}"),
            Ending::Signalled(signal) => format!("ended by signal {signal}"),
            Ending::Processes => "too many processes".to_owned(),
            _ if mentions(account, &MISSING_FILE) => {
                "it could not be started: the interpreter in its #! line is missing".to_owned()
            }
            _ => format!("it could not be started: {}", account.output),
        };
        Err(if mentions(account, &OUT_OF_MEMORY) {
            (Reason::Memory, format!("{crash}, out of memory"))
        } else if account.ending != Ending::NotStarted && mentions(account, &MISSING_FILE) {
            (
                Reason::Crash,
                format!("{crash}; note that a run's folder holds only what `files` lists"),
            )
        } else {
            (Reason::Crash, crash)
        })
    }

    fn checked(&self, exchange: &Exchange, account: &Account) -> Result<Answer, Failure> {
        let (program, file) = (&self.call.program, self.call.program.solution_file());
        let none = |why: &str| Err((Reason::NoSolution, why.to_owned()));
        match account.solution.trim_ascii().len() {
            0 if file.is_some() => return none("it wrote nothing to {solution}"),
            0 => return none("it printed no `v` line, and its command has no {solution}"),
            _ if account.solution.len() > MAX_SOLUTION_BYTES => {
                return none(&format!(
                    "its solution is larger than {} MiB",
                    MAX_SOLUTION_BYTES >> 20
                ));
            }
            _ => {}
        }
        let handed = self.handed(exchange, program.formats().first().copied().unwrap_or_default());
        let path = Path::new(file.as_deref().unwrap_or("its `v` lines"));
        let (solution, cost) = match file {
            Some(_) => scored(exchange, &handed, path, &account.solution)?,
            None => last_printed(exchange, &handed, path, &account.solution)?,
        };
        // Only a .cfn has the problem's own units.
        let units = if handed.format.starts_with("cfn") {
            handed.problem.units()
        } else {
            Units::default()
        };
        let claimed: Vec<i128> = account.claims.iter().map(|claim| cost_in(claim, units)).collect();
        if !bears_out(&claimed, cost.into(), was_stopped(account)) {
            let (said, true_cost) = (&account.claims[claimed.len() - 1].cost, units.text(cost));
            return Err((
                Reason::WrongClaim,
                format!("it printed {said}, but its solution costs {true_cost}"),
            ));
        }
        let point = |(claim, cost): (&Claim, i128)| {
            Some(Improvement { effort: claim.micros, cost: cost.try_into().ok()? })
        };
        let claims = account.claims.iter().zip(claimed).filter_map(point).collect();
        Ok(Answer { cost, solution: Some(solution), claims })
    }
}

fn last_line_remark(observations: &Observations) -> &'static str {
    match observations.last_line {
        LastLine::Unfinished => "; its last line has no end, and counts",
        LastLine::Dropped => "; its last line was cut off, and does not count",
        _ => "",
    }
}

fn why_unreadable(cost: &str) -> String {
    let remedy = if cost.contains(',') {
        "; print it with a decimal point and no separators, as under env = { LC_ALL = \"C\" }"
    } else {
        ""
    };
    format!("its final cost `{cost}` is no finite number{remedy}")
}

fn scored(
    exchange: &Exchange,
    handed: &Handed,
    path: &Path,
    bytes: &[u8],
) -> Result<(Vec<Slot>, u64), Failure> {
    let solution = (exchange.read)(handed, path, bytes);
    let solution = solution.map_err(|error| (Reason::NoSolution, error.to_string()))?;
    match handed.problem.cost_of(handed.slots, &solution) {
        Some(cost) => Ok((solution, cost)),
        None => Err((Reason::Infeasible, "its solution breaks a hard constraint".to_owned())),
    }
}

/// A comment between `v` lines may part two solutions, or stand within one. So the solution is the
/// fewest of the last groups of lines that make a whole one.
fn last_printed(
    exchange: &Exchange,
    handed: &Handed,
    path: &Path,
    bytes: &[u8],
) -> Result<(Vec<Slot>, u64), Failure> {
    let bytes = bytes.trim_ascii();
    let gaps = (1..bytes.len()).rev().filter(|&at| bytes[at - 1..=at] == *b"\n\n");
    let mut infeasible = None;
    for start in gaps.take(GROUPS_TRIED) {
        match scored(exchange, handed, path, &bytes[start..]) {
            Ok(found) => return Ok(found),
            Err(failure @ (Reason::Infeasible, _)) if !exchange.reads_parts => return Err(failure),
            Err(failure @ (Reason::Infeasible, _)) => infeasible = Some(failure),
            Err(_) => {}
        }
    }
    scored(exchange, handed, path, bytes).map_err(|failure| infeasible.unwrap_or(failure))
}

/// A printed cost as a whole cost from 0.
fn cost_in(claim: &Claim, units: Units) -> i128 {
    let one = 10i128.pow(units.decimals.into());
    let digits = match claim.cost.parse::<i64>() {
        Ok(whole) => i128::from(whole) * one,
        Err(_) => (claim.cost.parse::<f64>().unwrap_or_default() * one as f64).round() as i128,
    };
    (if units.maximises { digits.saturating_neg() } else { digits })
        .saturating_sub(units.offset.into())
}

/// The last or the best printed cost must be the true one. A program that was stopped may have been
/// between printing a cost and writing its solution, in either order.
fn bears_out(claimed: &[i128], cost: i128, was_stopped: bool) -> bool {
    let (Some(&last), Some(&best)) = (claimed.last(), claimed.iter().min()) else { return true };
    // Of very many costs only every other one is kept, again and again.
    let may_be_lost = claimed.len() > MAX_CLAIMS / 2 && claimed.iter().any(|&it| it > cost);
    let is_a_step_away = claimed.contains(&cost) || best > cost || may_be_lost;
    last == cost || best == cost || was_stopped && is_a_step_away
}

fn unchecked(account: &Account) -> Result<Answer, Failure> {
    let point = |claim: &Claim| {
        Some(Improvement { effort: claim.micros, cost: printed::encode_text(&claim.cost)? })
    };
    let none = |why: String| (Reason::NoSolution, why);
    let silent = || none("no line of its standard output gave a finite cost".to_owned());
    let last = account.claims.last().ok_or_else(silent)?;
    let beyond = || none(format!("its cost {} lies beyond {:e}", last.cost, printed::LIMIT));
    let claims = account.claims.iter().filter_map(point).collect();
    Ok(Answer { cost: point(last).ok_or_else(beyond)?.cost, solution: None, claims })
}

/// The printed costs that fall towards the true one, and end in it.
fn trace(answer: &Answer, wall_micros: u64) -> Vec<Improvement> {
    let end = Improvement { effort: wall_micros, cost: answer.cost };
    let mut trace: Vec<Improvement> = Vec::new();
    for point in answer.claims.iter().chain([&end]).filter(|point| point.cost >= answer.cost) {
        if trace.last().is_none_or(|last| point.cost < last.cost) {
            // No time may pass for the mark of a lower bound.
            trace.push(Improvement {
                effort: point.effort.min(wall_micros).min(i64::MAX as u64),
                ..*point
            });
        }
    }
    trace
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_stopped_program_may_be_a_step_away_from_its_solution() {
        for (claimed, if_ended, if_stopped) in [
            (&[][..], true, true),
            (&[70, 55], true, true),
            (&[55, 60], true, true),
            (&[55, 50], false, true),
            (&[70], false, true),
            (&[70, 0], false, false),
            (&Vec::from_iter((0..600).rev().map(|it| 2 * it)), false, true),
        ] {
            assert_eq!([false, true].map(|it| bears_out(claimed, 55, it)), [if_ended, if_stopped]);
        }
    }

    #[test]
    fn a_claim_is_read_in_the_units_of_the_file_that_was_handed_over() {
        let claim = |cost: &str| Claim { micros: 0, cost: cost.to_owned() };
        assert_eq!(cost_in(&claim("72057594037927935"), Units::default()), (1 << 56) - 1);
        assert_eq!(cost_in(&claim("1.2e1"), Units::default()), 12);
        assert_eq!(cost_in(&claim("0.5"), Units::new(-15, 1, true)), 10);
    }
}
