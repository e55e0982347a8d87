//! Long runs that go on from their checkpoints.

use rusqlite::{Connection, OpenFlags};
use rustix::process::Signal;
use slotfarm_proto::wire::{self, from_worker::Body};

use crate::pace::scaled_to_this_machine;
use crate::peers::{Pretender, hello, start};
use crate::support::*;

#[derive(Debug, PartialEq)]
pub struct Kept {
    bytes: i64,
    effort: Option<i64>,
    micros: i64,
    worker: i64,
}

fn kept(desk: &Desk) -> Option<Kept> {
    let store =
        Connection::open_with_flags(desk.path("slotfarm.db"), OpenFlags::SQLITE_OPEN_READ_ONLY);
    let query = "SELECT length(state) - 4, effort, micros, worker FROM checkpoints";
    let (bytes, effort, micros, worker) =
        store.ok()?.query_row(query, [], |row| row.try_into()).ok()?;
    Some(Kept { bytes, effort, micros, worker })
}

/// A checkpoint goes when its run ends, so none can come once the process that keeps them has ended.
pub fn wait_for_checkpoint(desk: &Desk, keeper: &mut Running, is_wanted: impl Fn(&Kept) -> bool) {
    wait_until("a checkpoint is stored", || {
        assert!(!keeper.has_ended(), "it ended before a checkpoint was seen: {}", keeper.log());
        kept(desk).is_some_and(|kept| is_wanted(&kept))
    });
}

#[test]
fn a_long_run_survives_its_worker_and_its_coordinator_and_its_time_adds_up() {
    let desk = Desk::new();
    let moves = scaled_to_this_machine(30_000_000);
    let grid = format!("slots = 24\nsearches = 'anneal'\nmoves = {moves}\nruns = 1");
    desk.write("s.toml", campus_sweep(&grid));
    let mut coordinator = desk.start("coordinator s.toml");
    let (mut effort, mut micros) = (None, 0);
    for round in 0..4 {
        let _killed = desk.start("worker --threads 1 --checkpoint-every 100ms");
        wait_for_checkpoint(&desk, &mut coordinator, |kept| kept.worker > round);
        let now = kept(&desk).unwrap();
        assert!(now.effort > effort && now.micros >= micros + 100_000, "{now:?}");
        (effort, micros) = (now.effort, now.micros);
        if round % 2 == 1 {
            coordinator.signal(Signal::KILL);
            coordinator = desk.start("coordinator s.toml");
        }
    }
    let _worker = desk.start("worker");
    coordinator.finish().exits(0);
    assert_eq!(kept(&desk), None);
    desk.assert_undisturbed("s.toml", "slotfarm.db");
    assert_eq!(desk.ok("runs --improvements"), desk.ok("runs --improvements --db undisturbed.db"));
}

#[test]
fn a_genetic_search_is_the_same_on_any_threads_and_after_a_kill() {
    // Each run lasts for several commits.
    let moves = scaled_to_this_machine(15_000_000);
    for problem in ["exams = 120, students = 900 }", "variables = 80, values = 8 }"] {
        let desk = Desk::new();
        let slots = if problem.starts_with("exams") { "slots = 24" } else { "" };
        let grid =
            format!("problems = 'p'\n{slots}\nsearches = 'genetic'\nmoves = {moves}\nruns = 3");
        desk.write(
            "s.toml",
            format!("[[problem]]\nname = 'p'\ngenerate = {{ {problem}\n[[grid]]\n{grid}"),
        );
        let mut coordinator = desk.start("coordinator s.toml");
        let worker = desk.start("worker --threads 1 --simd portable --checkpoint-every 50ms");
        wait_for_checkpoint(&desk, &mut coordinator, |_| true);
        for process in [worker, coordinator] {
            process.signal(Signal::KILL);
            process.finish();
        }
        desk.ok("run s.toml --threads 3");
        desk.assert_undisturbed("s.toml", "slotfarm.db");
    }
}

#[test]
fn a_checkpoint_larger_than_a_message_is_stored_and_resumed_from() {
    let desk = Desk::new();
    let problem = "name = 'big'\ngenerate = { exams = 10000, students = 25000 }";
    let cell = "problems = 'big'\nslots = 24\nsearches = 'anneal'\nreplicas = 256";
    let grid = format!("{cell}\nmoves = {}\nruns = 1", scaled_to_this_machine(30_000_000));
    desk.write("s.toml", format!("[[problem]]\n{problem}\n[[grid]]\n{grid}"));
    let mut coordinator = desk.start("coordinator s.toml --linger 0");
    let first = desk.start("worker --threads 1 --fail-if-stopped");
    let limit = slotfarm_proto::MAX_MESSAGE_BYTES as i64;
    wait_for_checkpoint(&desk, &mut coordinator, |kept| kept.bytes > limit);
    first.signal(Signal::TERM);
    first.finish().exits(130);
    let before = kept(&desk).unwrap();
    // Starting afresh, its first checkpoint would lie far behind.
    let _second = desk.start("worker --threads 1 --checkpoint-every 10ms");
    wait_for_checkpoint(&desk, &mut coordinator, |kept| kept.worker == 2);
    assert!(
        kept(&desk).is_some_and(|kept| kept.effort >= before.effort && kept.micros > before.micros)
    );
    coordinator.finish().exits(0);
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

const SHORT_RUN: &str = "slots = 24\nsearches = 'anneal'\nmoves = 1000\nruns = 1";

fn save_as_released(worker: &Pretender, task: &wire::Task, bytes: usize) {
    let checkpoint = wire::Checkpoint { task: task.id, state: vec![7; bytes] };
    worker.outgoing.send(Body::Checkpoint(checkpoint).into()).unwrap();
}

#[test]
fn a_checkpoint_of_unknown_progress_never_replaces_a_duplicates() {
    with_runtime(async {
        let (desk, coordinator, access) = start(SHORT_RUN, "");
        let mut slow = Pretender::join(&access, hello()).await.unwrap();
        let task = slow.next_task().await.unwrap().unwrap();
        let mut fast = Pretender::join(&access, hello()).await.unwrap();
        assert_eq!(fast.next_task().await.unwrap().unwrap().id, task.id);
        save_as_released(&fast, &task, 200);
        wait_until("it is kept", || kept(&desk).is_some());
        save_as_released(&slow, &task, 100);
        slow.leave().await;
        fast.leave().await;
        coordinator.signal(Signal::TERM);
        coordinator.finish().exits(130);
        assert_eq!(kept(&desk).unwrap().bytes, 200);
    });
}

#[test]
fn of_two_duplicates_the_further_checkpoint_is_kept_and_micros_counts_every_leg() {
    with_runtime(async {
        let (desk, coordinator, access) = start(SHORT_RUN, "");
        let (first, second) = (hello(), hello());
        let mut slow = Pretender::join(&access, first.clone()).await.unwrap();
        let task = slow.next_task().await.unwrap().unwrap();
        let mut fast = Pretender::join(&access, second.clone()).await.unwrap();
        fast.next_task().await.unwrap().unwrap();
        let save = async |worker: &wire::Hello, effort: u64, bytes: u64| {
            let (instance, micros) = (worker.instance.clone(), effort * 1_000_000);
            let header = wire::StateHeader { instance, task: task.id, effort, micros, bytes };
            crate::peers::save(&access, header, vec![effort as u8; 3]).await
        };
        for (worker, effort) in [(&second, 50), (&first, 20), (&first, 60), (&second, 55)] {
            save(worker, effort, 3).await.unwrap();
        }
        // At a second a move, 940 of the 1,000 are left.
        wait_until("status goes by the checkpoints", || {
            let status = desk.status("slotfarm.db");
            status["seconds_left"].as_f64().is_some_and(|left| (600.0..=940.0).contains(&left))
                && status["checkpoint_seconds"] == 60.0
        });
        for wrong_length in [2, 4, u64::MAX] {
            save(&first, 99, wrong_length).await.unwrap_err();
        }
        slow.leave().await;
        fast.leave().await;

        let mut last = Pretender::join(&access, hello()).await.unwrap();
        let task = last.next_task().await.unwrap().unwrap();
        assert_eq!(task.checkpoint, [60; 3]);
        let result = last.honest_result(&task).await;
        last.send(wire::TaskResult { micros: vec![5], ..result });
        coordinator.finish().exits(0);
        assert_eq!(desk.table("runs")[0]["micros"], "60000005");
    });
}
