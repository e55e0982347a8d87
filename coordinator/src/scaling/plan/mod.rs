//! When to ask for a job, and when to end one. Time comes in with each call, and nothing here talks
//! to Slurm, so any course of events can be tested.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Load;

/// The pause after a failure. It doubles with each further one, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_secs(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);
/// Until a worker has joined, nobody knows how many threads a job brings.
const STARTING_OF_UNKNOWN_SIZE: usize = 4;

/// A job that Slurm has started is given up once its worker has been away for this long.
const LONGEST_ABSENCE: Duration = Duration::from_secs(300);

/// Slurm's number of a job.
pub(super) type JobId = u64;

/// The end of the name of a job's worker, before the job's number.
pub(super) const NAME_MARK: &str = ":job-";

struct Job {
    /// Whether Slurm has given it a node.
    has_started: bool,
    has_joined: bool,
    is_connected: bool,
    is_busy: bool,
    has_worked: bool,
    /// Its worker's count of tasks at the last look.
    tasks_given: u64,
    /// When it last had work, or joined, or could have expected work.
    last_needed: Duration,
    /// It was cancelled, and Slurm may list it for a while yet.
    is_ending: bool,
    /// Whether its end would mean that jobs do not start.
    is_on_trial: bool,
}

impl Job {
    fn new(now: Duration, is_on_trial: bool) -> Self {
        Self {
            has_started: false,
            has_joined: false,
            is_connected: false,
            is_busy: false,
            has_worked: false,
            tasks_given: 0,
            last_needed: now,
            is_ending: false,
            is_on_trial,
        }
    }
}

pub(super) struct Plan {
    max_workers: usize,
    idle_time: Duration,
    jobs: BTreeMap<JobId, Job>,
    threads_of_a_job: Option<usize>,
    /// The failures since a job last took up work.
    failures: u32,
    /// Whether one of those had tasks, as where runs take longer than a job may.
    has_lost_runs: bool,
    paused_until: Duration,
    load: Load,
}

impl Plan {
    pub fn new(max_workers: usize, idle_time: Duration) -> Self {
        Self {
            max_workers,
            idle_time,
            jobs: BTreeMap::new(),
            threads_of_a_job: None,
            failures: 0,
            has_lost_runs: false,
            paused_until: Duration::ZERO,
            load: Load::default(),
        }
    }

    pub fn has_jobs(&self) -> bool {
        !self.jobs.is_empty()
    }

    /// Takes in what the farm's workers are doing.
    pub fn observe(&mut self, now: Duration, load: Load) {
        // Whoever submits a sweep has perhaps just mended what was wrong.
        if load.sweeps_started != self.load.sweeps_started {
            self.paused_until = self.paused_until.min(now);
        }
        let job_of = |name: &str| name.rsplit_once(NAME_MARK)?.1.parse::<JobId>().ok();
        let own = load.workers.iter().filter_map(|worker| Some((job_of(&worker.name)?, worker)));
        let workers = BTreeMap::from_iter(own);
        for (id, job) in &mut self.jobs {
            let was_connected = std::mem::replace(&mut job.is_connected, workers.contains_key(id));
            let Some(worker) = workers.get(id) else {
                job.is_busy = false;
                if load.is_work_waiting && !job.has_started {
                    job.last_needed = now;
                }
                continue;
            };
            self.threads_of_a_job = Some(worker.threads);
            job.has_started = true;
            job.has_joined = true;
            // Short tasks come and go between two looks.
            job.is_busy = worker.has_tasks || worker.tasks_given > job.tasks_given;
            job.tasks_given = worker.tasks_given;
            if job.is_busy || !was_connected {
                job.last_needed = now;
            }
            if worker.has_results && !job.has_worked {
                job.has_worked = true;
                self.failures = 0;
                self.has_lost_runs = false;
                self.paused_until = Duration::ZERO;
            }
        }
        self.load = load;
    }

    /// Takes in the jobs that Slurm has, and whether each has started. Gives those that have ended
    /// without doing any of the work that waits.
    pub fn see_listed(&mut self, now: Duration, listed: &BTreeMap<JobId, bool>) -> Vec<JobId> {
        let mut failed = Vec::new();
        for (id, job) in self.jobs.extract_if(.., |id, _| !listed.contains_key(id)) {
            if job.has_worked {
                // Its place may be what Slurm lacked for the next job.
                self.paused_until = self.paused_until.min(now);
            } else if job.is_on_trial && self.load.is_work_waiting {
                self.has_lost_runs |= job.tasks_given > 0;
                failed.push(id);
            }
        }
        for (&id, &has_started) in listed {
            self.jobs.entry(id).or_insert(Job::new(now, false)).has_started = has_started;
        }
        failed
    }

    pub fn has_lost_runs(&self) -> bool {
        self.has_lost_runs
    }

    pub fn add_submitted(&mut self, now: Duration, id: JobId) {
        self.jobs.insert(id, Job::new(now, true));
    }

    /// Gives the pause before the next job.
    pub fn back_off(&mut self, now: Duration) -> Duration {
        let pause = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(self.failures));
        let pause = pause.min(LONGEST_PAUSE);
        self.failures = self.failures.saturating_add(1);
        self.paused_until = now + pause;
        pause
    }

    pub fn wants_another_job(&self, now: Duration) -> bool {
        let living = Vec::from_iter(self.jobs.values().filter(|job| !job.is_ending));
        // What one job's worker cannot take, such as a program that is not allowed, no other can.
        let has_idle_worker = living.iter().any(|job| job.is_connected && !job.is_busy);
        // A cancelled job counts until it is gone, since its end may call for a pause.
        let awaits_verdict = self.jobs.values().any(|job| job.is_ending && !job.has_worked);
        if !self.load.is_work_waiting
            || now < self.paused_until
            || self.jobs.len() >= self.max_workers
            || has_idle_worker
            || awaits_verdict && living.is_empty()
        {
            return false;
        }
        let by_work = self.load.more_threads.div_ceil(self.threads_of_a_job.unwrap_or(1).max(1));
        let most = match (self.failures, self.threads_of_a_job) {
            (1.., _) => 1,
            (0, None) => STARTING_OF_UNKNOWN_SIZE,
            (0, Some(_)) => usize::MAX,
        };
        if self.has_lost_runs && living.iter().any(|job| !job.has_worked) {
            return false;
        }
        let starting = living.iter().filter(|job| !job.has_joined || !job.has_started).count();
        living.is_empty() || starting < by_work.min(most)
    }

    /// The jobs that have not been needed for the idle time, whether they run or still wait,
    /// and those whose workers stay away.
    pub fn idle_jobs(&self, now: Duration) -> Vec<JobId> {
        let is_idle = |job: &Job| {
            let is_awaited = !job.is_connected && self.load.is_work_waiting;
            let patience = if is_awaited { LONGEST_ABSENCE } else { self.idle_time };
            !job.is_ending && now.saturating_sub(job.last_needed) >= patience
        };
        self.jobs.iter().filter(|(_, job)| is_idle(job)).map(|(&id, _)| id).collect()
    }

    pub fn note_cancelled(&mut self, ids: &[JobId]) {
        for (_, job) in self.jobs.iter_mut().filter(|(id, _)| ids.contains(id)) {
            job.is_ending = true;
            // A job that came too late for the work has done nothing wrong.
            job.is_on_trial &= self.load.is_work_waiting;
        }
    }
}

#[cfg(test)]
mod tests;
