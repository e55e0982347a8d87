//! `slotfarm solve` for a timetable with dates, rooms and rules.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Value};
use slotfarm_campus::search::{Aims, Annealing, HEAT, NANOS_A_MOVE, Prepared, Rank, Trouble};
use slotfarm_campus::{CAMPUS, Campus, Sitting, counted, from_slots, keep_shares, obstacles};
use slotfarm_experiment::{CellSpec, ProblemDigest};
use slotfarm_formats::campus::{Entries, Move};
use slotfarm_search::{LocalSearch, MethodSpec, SlotCount, Solver};

use super::Input;
use super::verdict::Scored;
use crate::commands::verdict::abridged;
use crate::exit::{Exit, usage};
use crate::options::{Global, MethodOptions, Publishing, Reading};
use crate::solving::{Limits, Pace, UntilStopped};
use crate::{signals, terminal};

/// A timetable that is given is refined, not melted down.
const REFINING_HEAT: u64 = 5;
/// The exams that are named where a search gives up.
const HARDEST: usize = 10;

pub struct Request<'a> {
    pub method: &'a MethodOptions,
    pub time: Option<Duration>,
    pub from: Option<&'a Path>,
    pub keep: bool,
    pub allow_clashes: bool,
    pub out: &'a [PathBuf],
    pub publishing: &'a Publishing,
    pub reading: &'a Reading,
    pub seed: u64,
    pub threads: usize,
    pub format: Format,
    pub started: Instant,
}

/// What one search came to.
#[derive(Default)]
struct Found {
    timetable: Option<Vec<Sitting>>,
    rank: Option<Rank>,
    unlabels: u64,
    checks: u64,
    trouble: Option<Trouble>,
}

impl Found {
    fn of(search: &Annealing) -> Self {
        Self {
            timetable: search.timetable(),
            rank: search.rank(),
            unlabels: search.unlabels(),
            checks: search.moves(),
            trouble: search.trouble(),
        }
    }
}

impl Request<'_> {
    fn method(&self) -> anyhow::Result<MethodSpec> {
        let mut method = self.method.method(&CAMPUS, self.time.is_some())?;
        if method.moves().is_none() && (self.time.is_some() || self.allow_clashes) {
            let search = method.search.name;
            return Err(usage(format!(
                "--time, --from and --allow-clashes are for anneal, not {search}"
            )));
        }
        if self.from.is_some() && !self.method.sets(HEAT.name) {
            method.set(HEAT.name, REFINING_HEAT)?;
        }
        Ok(method)
    }

    /// An exam or a room that has since been given up is a late change like any other.
    fn start(&self, input: &Input) -> anyhow::Result<Option<Entries>> {
        let Some(path) = self.from else { return Ok(None) };
        let read = input.read_timetable(path, self.reading)?;
        if read.misplaced.is_empty() && read.timetable.iter().all(|it| it.period.is_none()) {
            return Err(usage(format!("{} places none of this problem's exams", path.display())));
        }
        for unknown in abridged(read.unknown.iter().map(|error| format!("{error}; it is left out")))
        {
            tracing::warn!("{unknown}");
        }
        Ok(Some(read))
    }

    /// Says why there is no timetable, and fails.
    fn refuse(&self, verdict: &str, reasons: Vec<String>, advice: &str) -> anyhow::Result<()> {
        if self.format == Format::Json {
            let object = serde_json::json!({ "cost": null, "feasible": false, "reasons": reasons });
            terminal::print(&format!("{object:#}\n"))?;
        }
        let reasons: String =
            abridged(reasons.into_iter()).iter().map(|it| format!("\n  - {it}")).collect();
        anyhow::bail!("{verdict}:{reasons}{advice}")
    }

    fn refuse_obstacles(&self, problem: &Campus) -> anyhow::Result<()> {
        let mut found = obstacles(problem, true);
        found.retain(|obstacle| !(obstacle.is_clash && self.allow_clashes));
        if found.is_empty() {
            return Ok(());
        }
        let advice = match found.iter().all(|obstacle| obstacle.is_clash) {
            true => "\n--allow-clashes gives the timetable with the fewest students in clashes",
            false => "",
        };
        self.refuse("no timetable exists", found.into_iter().map(|it| it.text).collect(), advice)
    }

    fn give_up(&self, problem: &Campus, found: Found) -> anyhow::Result<()> {
        let reason = found.trouble.map_or(
            "construction gave up".to_owned(),
            |Trouble { left, hardest, .. }| {
                let codes: Vec<&str> =
                    hardest.iter().take(HARDEST).map(|&it| problem.code(it)).collect();
                let hardest = if codes.is_empty() {
                    String::new()
                } else {
                    format!(". Hardest to place were {}", codes.join(", "))
                };
                format!("at best, {} had no place{hardest}", counted(left, "exam"))
            },
        );
        let advice = match self.allow_clashes {
            true => "\nTry more --time, more rooms, or --extra-days 1",
            false => "\nTry more --time, --extra-days 1, or --allow-clashes",
        };
        self.refuse("found no timetable, though one may exist", vec![reason], advice)
    }
}

pub fn run(input: &Input, request: &Request, global: &Global) -> anyhow::Result<()> {
    let (problem, method) = (&input.problem, request.method()?);
    input.check_outputs(request.out, request.publishing, request.from)?;
    let (start, mut aims) = (request.start(input)?, Aims::default());
    request.refuse_obstacles(problem)?;
    aims.from = start.as_ref().map(|start| start.timetable.clone());
    (aims.keep, aims.allow_clashes) = (request.keep, request.allow_clashes);
    let cell = CellSpec::new(
        ProblemDigest::of_any(&**problem),
        SlotCount::NONE,
        method.clone(),
        request.seed,
    );
    let prepared =
        Prepared::new(Arc::clone(problem), cell.setup(global.simd), &aims).map_err(usage)?;
    let (mut found, is_stopped) = signals::with_stop(async |stop| {
        let deadline = request.started + request.time.unwrap_or_default();
        let limits = Limits { deadline, threads: request.threads, stop };
        let found = match (request.time, method.moves()) {
            (Some(_), _) => within_time(&prepared, &limits)?,
            (None, Some(budget)) => within_moves(&prepared, budget, &limits),
            (None, None) => constructed(problem, &prepared, &limits),
        };
        Ok((found, limits.stop.is_cancelled()))
    })?;
    let Some(mut timetable) = found.timetable.take() else {
        let stopped = Exit::Interrupted("stopped before a timetable was found".to_owned());
        return if is_stopped { Err(stopped.into()) } else { request.give_up(problem, found) };
    };
    if let Some(start) = start.as_ref().filter(|_| request.keep) {
        keep_shares(problem, &start.timetable, &mut timetable);
        warn_of_new_shares(problem, &start.timetable, &timetable);
    }
    let mut scored = Scored::new(problem, &timetable);
    let (verdict, clashing) = (&scored.verdict, scored.verdict.burdens.in_clashes);
    anyhow::ensure!(
        verdict.faults.is_empty()
            && (clashing == 0 || request.allow_clashes)
            && found
                .rank
                .is_none_or(|it| (it.cost, it.in_clashes) == (verdict.cost(), clashing as u64)),
        "the search misjudged its timetable, which is a fault in slotfarm"
    );
    if clashing > 0 {
        tracing::warn!("this timetable leaves {} with a clash", counted(clashing, "student"));
    }
    let moves = start.map(|start| Move::since(&start, problem, &timetable));
    let moved = moves.as_ref().map(Vec::len);
    scored.moves = moves.filter(|_| request.keep);
    scored.write(request.out, request.publishing)?;
    if request.publishing.files(request.out).is_empty() {
        tracing::info!("pass --out FILE to keep the timetable");
    }
    let seconds = Value::Real(request.started.elapsed().as_secs_f64(), 1);
    let values = row![moved, method.to_string(), found.unlabels, found.checks, seconds];
    scored.print(
        ["moved", "method", "unlabels", "checks", "seconds"].into_iter().zip(values).collect(),
        request.format,
    )
}

/// Such an exam has not moved, but some of its students have.
fn warn_of_new_shares(problem: &Campus, earlier: &[Sitting], timetable: &[Sitting]) {
    let pairs = earlier.iter().zip(timetable).enumerate();
    let changed =
        pairs.filter(|(_, (old, new))| old.rooms.len() > 1 && old != new && !old.differs_from(new));
    let codes: Vec<&str> = changed.map(|(exam, _)| problem.code(exam)).collect();
    if !codes.is_empty() {
        tracing::warn!("some students change between the rooms of {}", codes.join(", "));
    }
}

/// Run 0, as a sweep would do it.
fn constructed(problem: &Campus, prepared: &Prepared, limits: &Limits) -> Found {
    let mut runner = prepared.runner();
    let outcome = runner.run(0, &mut UntilStopped(&limits.stop)).unwrap_or_default();
    let timetable = runner.timetable().and_then(|slots| from_slots(problem, &slots));
    Found { timetable, unlabels: outcome.unlabels, checks: outcome.checks, ..Found::default() }
}

/// The same for annealing.
fn within_moves(prepared: &Prepared, budget: u64, limits: &Limits) -> Found {
    let mut search = prepared.search(0, budget);
    while search.moves() < budget && !search.is_over() && !limits.stop.is_cancelled() {
        search.step(search.moves() as f64 / budget as f64);
    }
    Found::of(&search)
}

/// A search on every thread until the deadline, keeping the best.
fn within_time(prepared: &Prepared, limits: &Limits) -> anyhow::Result<Found> {
    let best: Mutex<Option<Rank>> = Mutex::new(None);
    let best = || best.lock().unwrap_or_else(PoisonError::into_inner);
    let status = || match *best() {
        None => "no timetable yet".to_owned(),
        Some(rank) if rank.in_clashes > 0 => {
            format!("{} in clashes", counted(rank.in_clashes as usize, "student"))
        }
        Some(rank) => format!("best cost {}", rank.cost),
    };
    let results = limits.on_all_threads(limits.deadline, status, |thread| {
        let mut pace = Pace::new(limits);
        let mut search = prepared.search(thread, pace.time.as_nanos() as u64 / NANOS_A_MOVE);
        while !search.is_over()
            && let Some(share) = pace.share()
        {
            search.step(share);
            let mut best = best();
            *best = best.iter().copied().chain(search.rank()).min();
        }
        Found::of(&search)
    })?;
    let checks = results.iter().map(|found| found.checks).sum();
    let key =
        |it: &Found| (it.rank.is_none(), it.rank, it.trouble.as_ref().map(|trouble| trouble.left));
    Ok(Found { checks, ..results.into_iter().min_by_key(key).unwrap_or_default() })
}
