//! Answers that are kept, so that watching a sweep does not slow it.
//!
//! However many pages are open, a view is made once. It is made again only if the store has changed,
//! and then only after a pause that grows with the time it takes to make.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use slotfarm_analysis::AnalysisError;
use slotfarm_search::Simd;
use slotfarm_store::{Reader, Stamp};

use crate::views::{Choice, Content, Sums, View};

/// All views together take at most one part in this many of one core.
const SHARE: u32 = 30;
const LEAST_PAUSE: Duration = Duration::from_millis(400);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// A view counts as open for this long after it was asked for.
const OPEN_FOR: Duration = Duration::from_secs(3);
const VIEWS_KEPT: usize = 32;

pub(crate) struct Made {
    pub content: Content,
    /// It differs for another content.
    pub tag: String,
    stamp: Stamp,
    /// It may lack the change that its stamp tells of.
    is_hasty: bool,
    due: Instant,
}

#[derive(Default)]
struct Slot {
    made: Option<Arc<Made>>,
    sums: Sums,
}

struct Kept {
    slot: Arc<tokio::sync::Mutex<Slot>>,
    asked: Instant,
}

pub(crate) struct Cache {
    reader: Reader,
    simd: Simd,
    /// The name of the latest sweep.
    latest: Mutex<Option<(Stamp, String)>>,
    kept: Mutex<BTreeMap<(View, Choice), Kept>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Cache {
    pub fn new(reader: Reader, simd: Simd) -> Self {
        Self { reader, simd, latest: Mutex::default(), kept: Mutex::default() }
    }

    fn slot(&self, key: (View, Choice)) -> Arc<tokio::sync::Mutex<Slot>> {
        let (mut kept, asked) = (locked(&self.kept), Instant::now());
        let slot = kept.remove(&key).map(|it| it.slot).unwrap_or_default();
        if kept.len() >= VIEWS_KEPT {
            let oldest = kept.values().map(|it| it.asked).min();
            kept.retain(|_, it| Some(it.asked) > oldest);
        }
        kept.insert(key, Kept { slot: Arc::clone(&slot), asked });
        slot
    }

    pub async fn get(
        self: Arc<Self>,
        view: View,
        choice: Choice,
    ) -> Result<Arc<Made>, AnalysisError> {
        let failed = |error: tokio::task::JoinError| AnalysisError::Mismatch(error.to_string());
        let cache = Arc::clone(&self);
        let named = tokio::task::spawn_blocking(move || cache.with_its_sweep(view, choice));
        let choice = named.await.map_err(failed)??;
        let mut slot = self.slot((view, choice.clone())).lock_owned().await;
        let making = tokio::task::spawn_blocking(move || self.refresh(&mut slot, view, &choice));
        making.await.map_err(failed)?
    }

    /// So that the latest sweep's views are kept once, whether it is named or not.
    fn with_its_sweep(&self, view: View, mut choice: Choice) -> Result<Choice, AnalysisError> {
        if !view.is_of_a_sweep() {
            return Ok(Choice::default());
        }
        if choice.sweep.is_none() {
            // On a network file system a snapshot is a copy of the whole store.
            let (stamp, mut latest) = (self.reader.stamp(), locked(&self.latest));
            let name = match latest.take() {
                Some((then, name)) if then == stamp && !stamp.is_fresh() => name,
                _ => self.reader.snapshot()?.sweep.name,
            };
            *latest = (!stamp.is_fresh()).then(|| (stamp, name.clone()));
            choice.sweep = Some(name);
        }
        Ok(choice)
    }

    fn refresh(
        &self,
        slot: &mut Slot,
        view: View,
        choice: &Choice,
    ) -> Result<Arc<Made>, AnalysisError> {
        let (stamp, started) = (self.reader.stamp(), Instant::now());
        let is_hasty = stamp.is_fresh();
        let is_current = |made: &Made| made.stamp == stamp && !made.is_hasty;
        let may_wait =
            |made: &Made| stamp.has_writer() && made.stamp.has_writer() && started < made.due;
        if let Some(made) = slot.made.as_ref().filter(|made| is_current(made) || may_wait(made)) {
            return Ok(Arc::clone(made));
        }
        let content = view.make(&self.reader, choice, &mut slot.sums, self.simd)?;
        let open = locked(&self.kept).values().filter(|it| it.asked.elapsed() < OPEN_FOR).count();
        let pause = match view {
            // A user asks for these one at a time, and expects them fresh.
            View::Summary | View::Report => LEAST_PAUSE,
            // Adding up a whole sweep says nothing of the time that its news will take.
            View::Cells if slot.made.is_none() => LEAST_PAUSE,
            _ => (started.elapsed() * SHARE * open as u32).clamp(LEAST_PAUSE, LONGEST_PAUSE),
        };
        let tag = format!("\"{}-{:x}\"", content.body.len(), crc32fast::hash(&content.body));
        let made = Made { content, tag, stamp, is_hasty, due: Instant::now() + pause };
        Ok(Arc::clone(slot.made.insert(Arc::new(made))))
    }
}
