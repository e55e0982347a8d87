//! The searches behind `solve`: driven by the clock, on all cores, and never giving up at a dead
//! end.

mod fewest;
mod pace;
mod timed;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use pace::Pace;
use slotfarm_solver::local::ClashRemoval;
use slotfarm_solver::{Job, Monitor, Outcome, Problem, Slot, SlotCount, StreamKey, clique};
use tokio_util::sync::CancellationToken;

use crate::exit::Exit;
use crate::terminal::{self, Meter};

pub struct Limits {
    pub deadline: Instant,
    pub threads: usize,
    pub stop: CancellationToken,
}

pub struct Solving<'a> {
    pub problem: &'a Arc<Problem>,
    pub limits: Limits,
    /// A timetable to start from, or to fall back on.
    pub start: Option<Vec<Option<Slot>>>,
    pub seed: u64,
}

pub struct Found {
    pub timetable: Vec<Slot>,
    pub outcome: Outcome,
    pub proved: bool,
}

pub struct UntilStopped<'a>(pub &'a CancellationToken);

impl Monitor for UntilStopped<'_> {
    fn poll(&mut self, _: &dyn Fn() -> Option<Vec<u8>>) -> ControlFlow<()> {
        if self.0.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Limits {
    pub fn is_over(&self, deadline: Instant) -> bool {
        self.stop.is_cancelled() || Instant::now() >= deadline
    }

    /// Runs `work` on every thread, and shows `status` meanwhile.
    pub fn on_all_threads<T: Send>(
        &self,
        deadline: Instant,
        status: impl Fn() -> String,
        work: impl Fn(u64) -> T + Sync,
    ) -> anyhow::Result<Vec<T>> {
        let (began, work, mut meter) = (Instant::now(), &work, Meter::new());
        std::thread::scope(|scope| {
            let spawn =
                |thread: u64| std::thread::Builder::new().spawn_scoped(scope, move || work(thread));
            let threads = (0..self.threads as u64).map(spawn).collect::<Result<Vec<_>, _>>()?;
            while !threads.iter().all(|thread| thread.is_finished()) {
                let left = deadline.saturating_duration_since(Instant::now());
                meter.show(
                    began.elapsed().div_duration_f64(began.elapsed() + left),
                    format!("{}, {} left", status(), terminal::rough(left)),
                );
                std::thread::sleep(Duration::from_millis(20));
            }
            threads
                .into_iter()
                .map(|thread| thread.join().map_err(|_| anyhow::anyhow!("a search crashed")))
                .collect()
        })
    }
}

impl Solving<'_> {
    /// Run 0 of the job, as a sweep would do it. Where that fails, the clashes are searched away.
    pub fn once(&self, job: Job) -> anyhow::Result<Found> {
        let (slots, solver) = (job.slots, job.clone().prepare());
        let mut runner = solver.runner();
        let outcome = runner.run(0, &mut UntilStopped(&self.limits.stop));
        if let Some(timetable) = runner.timetable() {
            return Ok(Found {
                timetable,
                outcome: outcome.unwrap_or_default(),
                proved: runner.proved(),
            });
        }
        self.refuse_too_few(slots)?;
        anyhow::ensure!(
            !runner.proved(),
            "no timetable with {slots} slots exists: complete search has tried them all"
        );
        tracing::warn!(
            "{} found no timetable; searching for any one, for which --time would also lower the \
             cost",
            job.method
        );
        let (deadline, key) =
            (Instant::now() + Duration::from_secs(20), StreamKey::from_seed(self.seed));
        let mut removal = ClashRemoval::new(
            self.problem,
            slots,
            self.start.clone().unwrap_or_else(|| vec![None; self.problem.exam_count()]),
        );
        let mut stream = key.stream(0);
        while removal.feasible().is_none() && !self.limits.is_over(deadline) {
            removal.step(&mut stream);
        }
        let timetable = removal
            .feasible()
            .ok_or_else(|| self.gave_up(slots, removal.moves, removal.fewest))?
            .to_vec();
        Ok(Found { timetable, outcome: outcome.unwrap_or_default(), proved: false })
    }

    fn refuse_too_few(&self, slots: SlotCount) -> anyhow::Result<()> {
        let clique = &clique::largest(self.problem).exams;
        let codes: Vec<&str> = clique.iter().map(|&exam| self.problem.code(exam)).collect();
        anyhow::ensure!(
            clique.len() <= slots.get(),
            "no timetable with {slots} slots exists: every two of these {0} exams share a \
             student, so this clique alone needs {0} slots: {1}",
            clique.len(),
            codes.join(", ")
        );
        Ok(())
    }

    fn gave_up(&self, slots: SlotCount, moves: u64, fewest_clashes: u64) -> anyhow::Error {
        if self.limits.stop.is_cancelled() {
            return Exit::Interrupted("stopped before a feasible timetable was found".to_owned())
                .into();
        }
        anyhow::anyhow!(
            "found no feasible timetable with {slots} slots. Construction with repair, then \
             {moves} moves of tabu search, left at best {fewest_clashes} \
             pairs of exams clashing. The largest clique found has {} exams, so one may yet \
             exist: allow more --time, or try --slots min",
            clique::largest(self.problem).exams.len()
        )
    }
}
