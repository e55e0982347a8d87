//! From what a worker tells of a program's run to its result.

use std::time::Duration;

use slotfarm_external::{Account, Answer, Ending, KeptFile, LastLine, Observations, Performed};
use slotfarm_search::clock::seconds_text;
use slotfarm_search::{Improvement, Outcome, Slot};

use super::{Checked, Log, ProgramRun, Reason};
use crate::answers::{Finding, count_in, is_solved};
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
/// A program that knows its time, and gives up after this share of it, has timed out.
const NEARLY_ALL: f64 = 0.9;

pub(super) type Failure = (Reason, String);

/// A solution. A problem without costs has solutions without one.
#[derive(Default)]
pub(super) struct Found {
    pub cost: Option<u64>,
    pub solution: Option<Vec<Slot>>,
    /// The printed costs that can be read.
    pub claims: Vec<Improvement>,
    pub checked: Checked,
}

pub(super) fn was_stopped(account: &Account) -> bool {
    matches!(account.ending, Ending::WallTime | Ending::CpuTime)
}

fn mentions(account: &Account, phrases: &[&str]) -> bool {
    let output = account.output.to_lowercase();
    phrases.iter().any(|phrase| output.contains(phrase))
}

impl ProgramRun {
    /// Reads the answer and the solution, and scores that from scratch where the model can.
    pub fn score(&self, performed: Performed) -> (BatchResult, Log) {
        let (mut log, found) = self.judge_outcome(&performed);
        let Performed { account, mut observations, kept, .. } = performed;
        let is_declared = |name: &String| self.call.program.metrics().any(|own| own == name);
        observations.metrics.retain(|name, _| is_declared(name));
        let count = |name: &str| {
            observations.metrics.get(name).and_then(|value| count_in(value)).unwrap_or(0)
        };
        let [unlabels, checks] = Finding::COUNTS.map(count);
        let micros = account.wall_micros;
        let busy = Duration::from_micros(micros);
        let bound =
            log.lower_bound.map(|cost| Improvement { effort: Improvement::LOWER_BOUND, cost });
        let result = BatchResult {
            records: vec![RunRecord {
                outcome: Outcome { cost: found.cost, unlabels, checks },
                micros,
            }],
            trace: bound.into_iter().chain(trace(&found, micros)).collect(),
            best: found.solution,
            proved: is_solved(log.answer, found.cost),
            busy,
        };
        // A program that was stopped is expected to break off.
        let is_last_line_doubtful = observations.last_line == LastLine::Unfinished
            || observations.last_line == LastLine::Dropped && !was_stopped(&account);
        log.has_unfinished_line =
            is_last_line_doubtful && found.cost.is_some() && log.checked != Checked::Cost;
        log.cpu_micros = account.cpu_micros;
        log.peak_bytes = account.peak_bytes;
        log.stopped = Some(was_stopped(&account));
        log.run_seed = Some(self.seed());
        log.command = Some(self.command_by_hand());
        log.metrics = observations.metrics;
        log.output = account.output;
        log.files = kept;
        if observations.checker.is_some() {
            log.files.retain(|file| file.name != Log::SOLUTION_FILE);
            log.files.push(KeptFile::new(Log::SOLUTION_FILE.to_owned(), account.solution));
        }
        log.note_times(busy, self.call.limits.wall, observations.starved_micros);
        (result, log)
    }

    /// Gives a log that has only what is said of the problem, and how the run ended.
    fn judge_outcome(&self, performed: &Performed) -> (Log, Found) {
        let Performed { account, observations, .. } = performed;
        let mut log = Log { answer: Some(Answer::Unknown), ..Log::default() };
        match self.ending(account) {
            Ok(how) => log.remark = how + &remarks_on(observations),
            Err((reason, how)) => {
                log.reason = Some(reason);
                log.remark = how;
                return (log, Found::default());
            }
        }
        log.lower_bound = observations.bound.as_ref().and_then(|bound| match self.exchange() {
            Some(exchange) => Some(self.whole_bound(exchange, bound)),
            None => self.stored_form(bound),
        });
        match self.answer(performed) {
            Ok((answer, found)) => {
                log.answer = Some(answer);
                log.checked = found.checked;
                match answer {
                    Answer::Optimal => log.lower_bound = found.cost,
                    Answer::Unsatisfiable => log.lower_bound = None,
                    _ => {}
                }
                (log, found)
            }
            Err((reason, why)) => {
                let has_timed_out = reason == Reason::NoSolution && self.has_used_its_time(account);
                log.reason = Some(if has_timed_out { Reason::Timeout } else { reason });
                log.remark += &format!("; {why}");
                log.lower_bound = log.lower_bound.filter(|_| reason == Reason::NoSolution);
                (log, Found::default())
            }
        }
    }

    /// Its limits are looked at only now and then, so a program can end by itself just past them.
    fn is_in_time(&self, account: &Account) -> bool {
        let limits = self.call.limits;
        !was_stopped(account)
            && Duration::from_micros(account.wall_micros) <= limits.wall
            && Duration::from_micros(account.cpu_micros) <= limits.cpu
    }

    fn has_used_its_time(&self, account: &Account) -> bool {
        let nearly_all = self.call.limits.wall.mul_f64(NEARLY_ALL);
        !self.is_in_time(account)
            || self.call.program.knows_its_time()
                && Duration::from_micros(account.wall_micros) >= nearly_all
    }

    /// The answer that counts, with its solution. Only a run that ended in time settles its problem.
    fn answer(&self, performed: &Performed) -> Result<(Answer, Found), Failure> {
        let Performed { account, observations, .. } = performed;
        if let Some(cost) =
            observations.unreadable_cost.as_ref().filter(|cost| self.is_rejection(cost))
        {
            return Err((Reason::Rejected, format!("it printed {cost}")));
        }
        let is_in_time = self.is_in_time(account);
        let given = said_by(performed)?;
        let said = given.filter(|_| is_in_time);
        let found = match self.exchange() {
            Some(exchange) => self.rescored(exchange, account),
            None => self.as_printed(performed, said),
        };
        let is_too_late = |found: &Result<Found, Failure>| match found {
            Ok(found) => found.cost.is_none(),
            Err((reason, _)) => {
                *reason == Reason::NoSolution
                    && given.is_some_and(|answer| answer != Answer::Unknown)
            }
        };
        if !is_in_time && is_too_late(&found) {
            return Err((Reason::Timeout, "its answer came after its time".to_owned()));
        }
        match found {
            Err((Reason::NoSolution, _)) if said == Some(Answer::Unsatisfiable) => {
                Ok((Answer::Unsatisfiable, Found::default()))
            }
            Err(failure) => Err(failure),
            // Some solvers exit with 20 once no better solution is left, so only a line counts here.
            Ok(_) if is_in_time && observations.answer == Some(Answer::Unsatisfiable) => Err((
                Reason::WrongAnswer,
                "it printed unsatisfiable, and gave a solution".to_owned(),
            )),
            Ok(found) => {
                // Under a model of ours nothing costs less than 0.
                let is_plainly_optimal =
                    is_in_time && self.exchange().is_some() && found.cost == Some(0);
                let is_optimal = said == Some(Answer::Optimal) || is_plainly_optimal;
                Ok((if is_optimal { Answer::Optimal } else { Answer::Satisfiable }, found))
            }
        }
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
}

/// The answer of its lines, or else of its exit code.
fn said_by(performed: &Performed) -> Result<Option<Answer>, Failure> {
    let by_code = performed.answer_by_exit_code();
    let Some(by_line) = performed.observations.answer else { return Ok(by_code) };
    match by_code {
        Some(by_code)
            if by_line != Answer::Unknown && by_line.has_solution() != by_code.has_solution() =>
        {
            Err((
                Reason::WrongAnswer,
                format!("it printed {by_line}, but that code means {by_code}"),
            ))
        }
        _ => Ok(Some(by_line)),
    }
}

fn remarks_on(observations: &Observations) -> String {
    let mut remarks = match observations.last_line {
        LastLine::Unfinished => "; its last line has no end, and counts",
        LastLine::Dropped => "; its last line was cut off, and does not count",
        _ => "",
    }
    .to_owned();
    if let count @ 1.. = observations.files_left_out {
        remarks += &format!("; files that are too large or too many to keep: {count}");
    }
    remarks
}

/// The printed costs that fall towards the true one, and end in it.
fn trace(found: &Found, wall_micros: u64) -> Vec<Improvement> {
    let Some(cost) = found.cost else { return Vec::new() };
    let end = Improvement { effort: wall_micros, cost };
    let mut trace: Vec<Improvement> = Vec::new();
    for point in found.claims.iter().chain([&end]).filter(|point| point.cost >= cost) {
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
