//! Workers that fail where others succeed, and solvers that fail anywhere.

use std::collections::BTreeSet;

use rustix::process::Signal;

use crate::page::Site;
use crate::programs::desk_with_file_solvers;
use crate::support::*;

/// It fails as a program does whose shared library is missing.
const NEEDS_A_LIBRARY: &str = "test -n \"$LIBRARY\" || { echo 'error while loading shared \
    libraries: libengine.so' >&2; exit 127; }; sleep 0.1; echo o $((5 + $1 % 3))";
const WORKER: &str = "worker --threads 1 --allow sh --name";

/// What each run gave, without where and when.
fn results(desk: &Desk, db: &str) -> Vec<[String; 4]> {
    let runs = desk.table(&format!("runs --db {db}")).into_iter();
    runs.map(|run| ["search", "run", "cost", "reason"].map(|column| run[column].clone())).collect()
}

#[track_caller]
fn assert_as_on_a_healthy_machine(desk: &Desk) {
    desk.start_with("LIBRARY=1", "run s.toml --db healthy.db").finish().exits(0);
    assert_eq!(results(desk, "slotfarm.db"), results(desk, "healthy.db"));
}

fn workers_of(desk: &Desk, solver: &str) -> BTreeSet<String> {
    let runs = desk.table("runs --wide").into_iter();
    runs.filter(|run| run["search"] == solver).map(|run| run["worker"].clone()).collect()
}

fn troubled(desk: &Desk) -> BTreeSet<String> {
    let status = desk.json("status");
    let workers = status["workers"].as_array().unwrap().iter();
    let troubled = workers.filter(|worker| worker["trouble"].is_string());
    troubled.map(|worker| worker["worker"].as_str().unwrap().to_owned()).collect()
}

/// Starts the workers in turn, and holds every run back until all of them have joined.
fn run_on(desk: &Desk, workers: &[(&str, &str)]) -> Finished {
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let mut running = Vec::new();
    for (name, variables) in workers {
        running.push(desk.start_with(variables, &format!("{WORKER} {name}")));
        coordinator.wait_for_log(&format!("{name} joined"));
    }
    desk.write("go", "");
    coordinator.finish()
}

fn held_back(body: &str) -> String {
    format!("until test -e $DESK/go; do sleep 0.05; done; {body}")
}

#[test]
fn three_bad_workers_of_four_change_no_result_and_are_named() {
    let poor = "test -z \"$SLEEPY\" || test -e $DESK/asleep || { echo $$ $PPID > $DESK/new; mv \
        $DESK/new $DESK/asleep; echo o 99; sleep 2; }; sleep 0.1; echo o $((50 + $1 % 3))";
    let [good, poor] = [NEEDS_A_LIBRARY, poor].map(held_back);
    let solvers = [("good", &good[..], ""), ("poor", &poor[..], "")];
    let desk = desk_with_file_solvers(&solvers, "runs = 20\nseconds = 120");
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let mut workers = Vec::new();
    for (name, variables) in [
        ("healthy", "LIBRARY=1"),
        ("bare", ""),
        ("full", "LIBRARY=1 TMPDIR=/dev/full"),
        ("sleepy", "LIBRARY=1 SLEEPY=1"),
    ] {
        workers.push(desk.start_with(variables, &format!("{WORKER} {name}")));
        coordinator.wait_for_log(&format!("{name} joined"));
    }
    desk.write("go", "");
    wait_until("the sleepy worker is in a run", || desk.path("asleep").exists());
    workers[3].signal(Signal::STOP);
    desk.shell("kill -STOP $(cat asleep); sleep 14; kill -CONT $(cat asleep)").exits(0);
    workers[3].signal(Signal::CONT);

    let log = coordinator.finish().exits(0).log;
    assert_as_on_a_healthy_machine(&desk);
    assert_eq!(desk.table("compare good poor")[0]["better"], "good");
    assert_eq!(troubled(&desk), ["bare", "full", "sleepy"].map(String::from).into());
    desk.ok("report --out report");
    let page = desk.start("web --listen 0");
    let on_the_page = Site::of(&page).json("incidents").to_string();
    for text in [log, desk.ok("status"), desk.read("report/index.html"), on_the_page] {
        for trouble in ["bare fails good", "full cannot run", "sleepy stood still"] {
            assert!(text.contains(trouble), "{trouble} is not in: {text}");
        }
    }
}

#[test]
fn a_worker_is_found_out_without_any_telling_words() {
    let body = held_back("test -n \"$LIBRARY\" || exit 1; sleep 0.05; echo o $(($1 % 7))");
    let desk = desk_with_file_solvers(&[("mine", &body, "")], "runs = 30");
    let workers = [("bad", ""), ("worse", ""), ("good", "LIBRARY=1")];
    run_on(&desk, &workers).exits(0).logs("bad fails mine").logs("worse fails mine");
    assert_as_on_a_healthy_machine(&desk);
    assert_eq!(workers_of(&desk, "mine"), ["good".to_owned()].into());
}

#[test]
fn a_solver_that_crashes_anywhere_gets_no_second_chance() {
    let by_seed = held_back("test $(($1 % 3)) != 0 || exit 1; echo o 1");
    // It crashes at the first try of each seed, and would pass any second one.
    let at_first = held_back("test $(($1 % 4)) != 0 || ! mkdir $DESK/tried-$1 || exit 1; echo o 1");
    let solvers = [("seeded", &by_seed[..], ""), ("flaky", &at_first[..], "")];
    let desk = desk_with_file_solvers(&solvers, "runs = 40");
    run_on(&desk, &[("one", ""), ("two", ""), ("three", "")]).exits(0);
    for run in desk.table("runs --wide") {
        let every = if run["search"] == "seeded" { 3.0 } else { 4.0 };
        assert_eq!(run["reason"] == "crash", number(&run, "run_seed") % every == 0.0, "{run:?}");
    }
    assert_eq!(troubled(&desk), BTreeSet::new());
}

#[test]
fn the_crashes_of_a_worker_that_has_gone_are_looked_into_on_resuming() {
    let body = format!("test -n \"$LIBRARY\" || ! test -e $DESK/3 || sleep 600; {NEEDS_A_LIBRARY}");
    let body = format!("for n in 1 2 3; do mkdir $DESK/$n 2>/dev/null && break; done; {body}");
    let desk = desk_with_file_solvers(&[("mine", &body, "")], "runs = 6\nseconds = 900");
    let first = desk.start("run s.toml --threads 1");
    desk.wait_for_runs("slotfarm.db", 1);
    first.signal(Signal::TERM);
    first.finish().exits(130);
    desk.start_with("LIBRARY=1", "run s.toml").finish().exits(0).logs("fails mine where other");
    assert_as_on_a_healthy_machine(&desk);
}

#[test]
fn a_worker_whose_named_file_differs_sets_no_run_aside() {
    let desk = desk_with_file_solvers(&[], "");
    desk.write_script("one/helper", "echo o 1");
    desk.write_script("two/helper", "echo o 2");
    desk.write(
        "s.toml",
        "model = 'file'\n[[solver]]\nname = 'mine'\ncommand = ['env', 'helper', '{problem}']\n\
         [[grid]]\nproblems = 'a.txt'\nsolvers = 'mine'\nruns = 40",
    );
    let path = |folder: &str| format!("PATH={}:/usr/bin:/bin", desk.path(folder).display());
    let coordinator = desk.start_with(&path("one"), "coordinator s.toml --linger 0 --attempts 2");
    let other = desk.start_with(&path("two"), "worker --allow env --name other");
    coordinator.wait_for_log("the worker other cannot run mine");
    other.wait_for_log("helper");
    desk.start_with(&path("one"), "worker --allow env --name same").finish().exits(0);
    coordinator.finish().exits(0);
    assert!(desk.table("runs").iter().map(|run| &run["cost"]).eq(["1"; 40]));
}

#[test]
fn a_sweep_in_which_every_run_crashed_fails() {
    let desk = desk_with_file_solvers(&[("mine", "exit 1", "")], "runs = 3");
    for _ in 0..2 {
        desk.run("run s.toml").exits(1).logs("every run crashed").logs("of mine: 3 crash");
    }
}

#[test]
fn a_tuning_starts_over_without_the_runs_of_a_faulty_worker() {
    let desk = desk_with_file_solvers(&[], "");
    desk.write("b.txt", "b\n");
    desk.write(
        "solve.sh",
        "test -n \"$LIBRARY\" || { sleep 0.05; exit 127; }; echo o $((($1 - 9) * ($1 - 9)))",
    );
    desk.write(
        "t.toml",
        "model = 'file'\n[[solver]]\nname = 'mine'\ncommand = ['sh', 'solve.sh', '{x}', \
         '{problem}']\n[[grid]]\nproblems = '?.txt'\nsolvers = 'mine'\nx = 30\nruns = 2\n\
         [tune]\nbudget = 150\n[tune.parameters]\nx = { whole = [0, 40] }",
    );
    let tuning = desk.start("tune t.toml --access slotfarm.access --linger 0");
    let bad = desk.start(&format!("{WORKER} bad"));
    tuning.wait_for_log("in the lead");
    bad.signal(Signal::TERM);
    bad.finish();
    let _good = desk.start_with("LIBRARY=1", &format!("{WORKER} good"));
    let found = tuning.finish().exits(0).logs("the search starts over").out;
    let healthy = desk.start_with("LIBRARY=1", "tune t.toml --db healthy.db").finish().exits(0);
    assert_eq!(found, healthy.out);
}

#[test]
fn a_worker_that_breaks_after_the_healthy_one_has_left_is_named_and_fails_the_sweep() {
    let desk = desk_with_file_solvers(&[("mine", NEEDS_A_LIBRARY, "")], "runs = 200");
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let healthy = desk.start_with("LIBRARY=1", &format!("{WORKER} healthy"));
    desk.wait_for_runs("slotfarm.db", 1);
    healthy.signal(Signal::TERM);
    healthy.finish();
    desk.run(&format!("{WORKER} bare"));
    coordinator.finish().exits(1).logs("bare fails mine").logs("--retry-failed");
    assert!(troubled(&desk).contains("bare"));
}

#[test]
fn a_worker_that_starts_to_hang_is_found_out() {
    let body = "test -z \"$STALE\" || mkdir $DESK/once || sleep 600; sleep 0.2; echo o 1";
    let desk = desk_with_file_solvers(&[("mine", body, "")], "runs = 80\nseconds = 1.5");
    run_on(&desk, &[("stale", "STALE=1"), ("sound", "")]).exits(0).logs("stale fails mine");
    assert_eq!(desk.table("summary")[0]["failed"], "0");
}

#[test]
fn the_error_of_a_broken_worker_is_not_taken_for_the_version() {
    let keys = "version = ['sh', '-c', 'cat ${LIBRARY:-no-library} && echo engine 1']";
    let desk = desk_with_file_solvers(&[("mine", NEEDS_A_LIBRARY, keys)], "runs = 3");
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let _bare = desk.start(&format!("{WORKER} bare"));
    coordinator.wait_for_log("its `version` command failed");
    desk.start_with("LIBRARY=/dev/null", &format!("{WORKER} healthy")).finish().exits(0);
    coordinator.finish().exits(0).logs("is that of healthy");
}
