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

fn started(ids: &[JobId]) -> BTreeMap<JobId, bool> {
    ids.iter().map(|&id| (id, true)).collect()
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
    assert_eq!(plan.see_listed(at(600), &started(&[1])), [0; 0], "none of them has failed");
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
        if !plan.see_listed(at(now), &started(&running)).is_empty() {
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
    plan.see_listed(at(0), &BTreeMap::from([(7, false), (8, true)]));
    plan.observe(at(0), load(Some(1000), &[]));
    assert_eq!(submit_all(&mut plan, 0, 9), [9]);
    assert_eq!(
        plan.see_listed(at(10), &started(&[9])),
        [0; 0],
        "they may have worked for that one"
    );
}

#[test]
fn after_runs_were_too_long_for_their_jobs_one_job_must_bring_a_result_first() {
    let at_work = |ids: &[JobId]| {
        let mut load = load(Some(1000), &Vec::from_iter(ids.iter().map(|&id| (id, true))));
        for worker in &mut load.workers {
            worker.has_results = false;
            worker.tasks_given = 8;
        }
        load
    };
    let mut plan = Plan::new(4, at(IDLE));
    plan.observe(at(0), at_work(&[]));
    let first = submit_all(&mut plan, 0, 1);
    plan.observe(at(1), at_work(&first));
    assert_eq!(plan.see_listed(at(100), &started(&[])), [1, 2, 3, 4]);
    plan.back_off(at(100));
    assert_eq!(submit_all(&mut plan, 110, 5), [5]);
    plan.observe(at(111), at_work(&[5]));
    assert_eq!(submit_all(&mut plan, 111, 6), [0; 0]);
    plan.observe(at(112), load(Some(1000), &[(5, true)]));
    assert_eq!(submit_all(&mut plan, 112, 6), [6, 7, 8]);
}

#[test]
fn a_job_whose_worker_is_away_is_replaced_at_once_and_ended_later() {
    let mut plan = Plan::new(4, at(IDLE));
    plan.add_submitted(at(0), 1);
    plan.observe(at(0), load(None, &[(1, true)]));
    plan.observe(at(20), load(Some(1), &[]));
    assert_eq!(submit_all(&mut plan, 20, 2), [2]);
    plan.observe(at(299), load(Some(1), &[]));
    assert_eq!([299, 300].map(|now| plan.idle_jobs(at(now))), [vec![], vec![1]]);
}

#[test]
fn the_end_of_a_job_that_worked_ends_a_pause() {
    let mut plan = Plan::new(4, at(IDLE));
    plan.add_submitted(at(0), 1);
    plan.observe(at(0), load(Some(1000), &[(1, true)]));
    plan.back_off(at(0));
    assert!(!plan.wants_another_job(at(1)));
    plan.see_listed(at(1), &started(&[]));
    assert!(plan.wants_another_job(at(1)));
}
