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

/// Slurm's number of a job.
pub(super) type JobId = u64;

/// The end of the name of a job's worker, before the job's number.
pub(super) const NAME_MARK: &str = ":job-";

struct Job {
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
                if load.is_work_waiting {
                    job.last_needed = now;
                }
                continue;
            };
            self.threads_of_a_job = Some(worker.threads);
            // Short tasks come and go between two looks.
            job.is_busy = worker.has_tasks || worker.tasks_given > job.tasks_given;
            job.tasks_given = worker.tasks_given;
            if job.is_busy || !was_connected {
                job.last_needed = now;
            }
            if worker.has_results && !job.has_worked {
                job.has_worked = true;
                self.failures = 0;
                self.paused_until = Duration::ZERO;
            }
        }
        self.load = load;
    }

    /// Takes in the jobs that Slurm has. Gives those that have ended without doing any of the work
    /// that waits.
    pub fn see_listed(&mut self, now: Duration, listed: &[JobId]) -> Vec<JobId> {
        let mut failed = Vec::new();
        for (id, job) in self.jobs.extract_if(.., |id, _| !listed.contains(id)) {
            if job.is_on_trial && !job.has_worked && self.load.is_work_waiting {
                failed.push(id);
            }
        }
        for &id in listed {
            self.jobs.entry(id).or_insert(Job::new(now, false));
        }
        failed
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
        let starting = living.iter().filter(|job| !job.is_connected).count();
        living.is_empty() || starting < by_work.min(most)
    }

    /// The jobs that have not been needed for the idle time, whether they run or still wait.
    pub fn idle_jobs(&self, now: Duration) -> Vec<JobId> {
        let is_idle = |job: &Job| !job.is_ending && now - job.last_needed >= self.idle_time;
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
mod tests {
    use super::*;
    use crate::scaling::WorkerLoad;

    const IDLE: u64 = 60;

    fn at(seconds: u64) -> Duration {
        Duration::from_secs(seconds)
    }

    fn load(more_threads: Option<usize>, workers: &[(JobId, bool)]) -> Load {
        let worker = |&(id, is_busy): &(JobId, bool)| WorkerLoad {
            name: format!("node{NAME_MARK}{id}"),
            threads: 8,
            has_tasks: is_busy,
            has_results: is_busy,
            tasks_given: 0,
        };
        Load {
            is_work_waiting: more_threads.is_some(),
            more_threads: more_threads.unwrap_or(0),
            sweeps_started: 1,
            workers: workers.iter().map(worker).collect(),
        }
    }

    /// Gives the jobs that it asks for. They are numbered from `first`.
    fn submit_all(plan: &mut Plan, now: u64, first: JobId) -> Vec<JobId> {
        let mut ids = Vec::new();
        while plan.wants_another_job(at(now)) {
            ids.push(first + ids.len() as u64);
            plan.add_submitted(at(now), ids[ids.len() - 1]);
        }
        ids
    }

    #[test]
    fn jobs_follow_the_work_up_to_the_limit_and_end_after_it() {
        let mut plan = Plan::new(9, at(IDLE));
        plan.observe(at(0), load(None, &[]));
        assert_eq!(submit_all(&mut plan, 0, 1), [0; 0]);
        plan.observe(at(1), load(Some(50), &[]));
        assert_eq!(submit_all(&mut plan, 1, 1), [1, 2, 3, 4]);
        plan.observe(at(2), load(Some(42), &[(1, true)]));
        assert_eq!(submit_all(&mut plan, 2, 5), [5, 6, 7], "six jobs of eight threads are to come");
        plan.observe(at(3), load(Some(1000), &[(1, true)]));
        assert_eq!(submit_all(&mut plan, 3, 8), [8, 9]);

        plan.observe(at(500), load(Some(1), &[(1, true), (2, true)]));
        assert_eq!(plan.idle_jobs(at(500)), [0; 0], "a long wait in the queue is no idleness");
        plan.observe(at(500 + IDLE), load(None, &[(1, true), (2, false)]));
        let idle = plan.idle_jobs(at(500 + IDLE));
        assert_eq!(idle, [2, 3, 4, 5, 6, 7, 8, 9]);
        plan.note_cancelled(&idle);
        plan.observe(at(600), load(Some(1), &[(1, true)]));
        assert_eq!(plan.see_listed(at(600), &[1]), [0; 0], "none of them has failed");
    }

    #[test]
    fn a_little_work_gets_one_job() {
        let mut plan = Plan::new(9, at(IDLE));
        plan.observe(at(0), load(Some(0), &[]));
        assert_eq!(submit_all(&mut plan, 0, 1), [1]);
    }

    /// Plays a day in which work always waits, and gives the times at which jobs were asked for.
    fn a_day_of_jobs(do_they_join: bool) -> Vec<u64> {
        let mut plan = Plan::new(40, at(IDLE));
        let mut running: Vec<JobId> = Vec::new();
        let mut times = Vec::new();
        for now in 0..86_400 {
            let idle = Vec::from_iter(running.iter().map(|&id| (id, false)));
            plan.observe(at(now), load(Some(1000), &idle));
            if !plan.see_listed(at(now), &running).is_empty() {
                plan.back_off(at(now));
            }
            let ended = plan.idle_jobs(at(now));
            plan.note_cancelled(&ended);
            running.retain(|id| !ended.contains(id));
            let submitted = submit_all(&mut plan, now, times.len() as u64);
            times.extend(submitted.iter().map(|_| now));
            running.extend(submitted.into_iter().filter(|_| do_they_join));
        }
        times
    }

    #[test]
    fn jobs_that_fail_or_cannot_take_the_work_come_ever_more_rarely() {
        assert_eq!(a_day_of_jobs(false)[..8], [0, 0, 0, 0, 11, 32, 73, 154]);
        for do_they_join in [false, true] {
            let count = a_day_of_jobs(do_they_join).len();
            assert!((24..40).contains(&count), "{count} jobs");
        }
    }

    #[test]
    fn a_new_sweep_gets_one_try_at_once_and_a_result_ends_the_caution() {
        let mut plan = Plan::new(5, at(IDLE));
        plan.observe(at(0), load(Some(1000), &[]));
        for _ in 0..20 {
            plan.back_off(at(0));
        }
        assert!(!plan.wants_another_job(at(3599)));
        plan.observe(at(5), Load { sweeps_started: 2, ..load(Some(1000), &[]) });
        assert_eq!(submit_all(&mut plan, 5, 1), [1]);
        plan.observe(at(6), Load { sweeps_started: 2, ..load(Some(1000), &[(1, true)]) });
        assert_eq!(submit_all(&mut plan, 6, 2), [2, 3, 4, 5]);
    }

    #[test]
    fn the_jobs_of_an_earlier_coordinator_count() {
        let mut plan = Plan::new(3, at(IDLE));
        plan.see_listed(at(0), &[7, 8]);
        plan.observe(at(0), load(Some(1000), &[]));
        assert_eq!(submit_all(&mut plan, 0, 9), [9]);
        assert_eq!(plan.see_listed(at(10), &[9]), [0; 0], "they may have worked for that one");
    }
}
