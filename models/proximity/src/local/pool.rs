//! What searches that run side by side know of each other's replicas, so that they are one
//! population. Nobody waits: each leaves its replicas here at the end of a stage, and reads what the
//! others left last.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Slot;

#[derive(Clone)]
pub(super) struct Replica {
    pub slots: Arc<[Slot]>,
    /// A running mean of its cost. The cost at one moment is mostly thermal noise.
    pub score: f64,
}

/// The common population of the annealing searches on one problem. They must follow one clock.
#[derive(Default)]
pub struct Pool(Mutex<BTreeMap<usize, Table>>);

/// What is known of one part.
#[derive(Default)]
struct Table {
    paid: Option<f64>,
    /// For each member, how far it had come and its replicas then.
    members: BTreeMap<u64, (f64, Arc<[Replica]>)>,
}

/// A search's place in a pool.
#[derive(Clone, Copy)]
pub(super) struct Seat<'a> {
    pub pool: &'a Pool,
    pub member: u64,
    pub part: usize,
}

impl Seat<'_> {
    fn tables(&self) -> MutexGuard<'_, BTreeMap<usize, Table>> {
        // Every entry is whole at all times, so one that a crashed search left is as good as any.
        self.pool.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first pilot's figure. Costs can be compared only at one temperature.
    pub fn agree_on(&self, paid: f64) -> f64 {
        *self.tables().entry(self.part).or_default().paid.get_or_insert(paid)
    }

    /// Leaves a member's replicas, and gives those of the others that are within `window` of its
    /// progress. Costs fall as it cools, so their scores are carried to this moment at the rate at
    /// which the member's own have fallen.
    pub fn trade(&self, progress: f64, window: f64, own: &[Replica]) -> Vec<Replica> {
        let (earlier, members) = {
            let mut tables = self.tables();
            let members = &mut tables.entry(self.part).or_default().members;
            (members.insert(self.member, (progress, own.into())), members.clone())
        };
        let Some((then, earlier)) = earlier else { return Vec::new() };
        let drift = (median_score(own) - median_score(&earlier)) / (progress - then);
        let mut others = Vec::new();
        for (member, (at, replicas)) in members {
            let lag = progress - at;
            if member != self.member && lag.abs() <= window {
                let carried =
                    |it: &Replica| Replica { score: it.score + drift * lag, ..it.clone() };
                others.extend(replicas.iter().map(carried));
            }
        }
        others
    }
}

/// The replicas are in order. The worst come and go, so their mean would jump about.
fn median_score(replicas: &[Replica]) -> f64 {
    replicas[(replicas.len() - 1) / 2].score
}
