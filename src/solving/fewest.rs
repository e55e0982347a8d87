//! Looking for the fewest slots: take one away, search the clashes away, and again.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use slotfarm_solver::limits::MAX_SLOTS;
use slotfarm_solver::local::ClashRemoval;
use slotfarm_solver::{Job, Method, Simd, Slot, SlotCount, Stream, StreamKey, Unwatched, clique};

use super::Solving;

fn used(timetable: &[Slot]) -> usize {
    timetable.iter().map(|slot| slot.index() + 1).max().unwrap_or(1)
}

impl Solving<'_> {
    /// Takes up to half of the time, and leaves a feasible timetable as the start.
    pub fn fewest_slots(&mut self, simd: Simd) -> anyhow::Result<SlotCount> {
        let (key, needed) =
            (StreamKey::from_seed(self.seed), clique::largest(self.problem).exams.len());
        let enough = self
            .problem
            .exams()
            .map(|exam| self.problem.degree(exam) + 1)
            .max()
            .unwrap_or(1)
            .min(MAX_SLOTS.into());
        let job = Job {
            problem: self.problem.clone(),
            slots: SlotCount::new(enough)?,
            method: Method::parse("BZ/LOW")?,
            key,
            simd,
        };
        let best = Mutex::new({
            let solver = job.prepare();
            let mut runner = solver.runner();
            runner.run(0, &mut Unwatched);
            runner.timetable().ok_or_else(|| {
                anyhow::anyhow!(
                    "found no timetable even with {MAX_SLOTS} slots, which is the limit"
                )
            })?
        });
        let latest = || best.lock().unwrap_or_else(PoisonError::into_inner);
        let fewest = AtomicUsize::new(used(&latest()));
        let deadline =
            Instant::now() + self.limits.deadline.saturating_duration_since(Instant::now()) / 2;
        let status = || format!("{} slots, and a clique needs {needed}", fewest.load(Relaxed));
        self.limits.on_all_threads(deadline, status, |thread| {
            let mut stream = key.stream(thread);
            while fewest.load(Relaxed) > needed && !self.limits.is_over(deadline) {
                let known = latest().clone();
                let count = used(&known);
                let smaller = self.with_one_less(&known, &mut stream, || {
                    fewest.load(Relaxed) < count || self.limits.is_over(deadline)
                });
                let mut best = latest();
                if let Some(smaller) = smaller.filter(|smaller| used(smaller) < used(&best)) {
                    fewest.store(used(&smaller), Relaxed);
                    *best = smaller;
                }
            }
        })?;
        let count = fewest.load(Relaxed);
        if count <= needed {
            tracing::info!("{count} slots are the fewest possible: a clique needs as many");
        } else {
            tracing::info!("{count} slots are the fewest found; a clique needs {needed}");
        }
        self.start = Some(latest().iter().copied().map(Some).collect());
        Ok(SlotCount::new(count as u64)?)
    }

    fn with_one_less(
        &self,
        timetable: &[Slot],
        stream: &mut Stream,
        give_up: impl Fn() -> bool,
    ) -> Option<Vec<Slot>> {
        let mut removal = ClashRemoval::new(
            self.problem,
            SlotCount::new(used(timetable) as u64 - 1).ok()?,
            timetable.iter().copied().map(Some),
        );
        while removal.feasible().is_none() && !give_up() {
            removal.step(stream);
        }
        removal.feasible().map(<[Slot]>::to_vec)
    }
}
