//! Whether timed runs had their time, their cores and the same machines.

use std::collections::BTreeMap;

use rustix::process::Signal;

use crate::programs::desk_with_file_solvers;
use crate::support::*;

#[test]
fn a_suspended_built_in_run_is_done_again_and_has_its_cpu_time() {
    let desk = Desk::new();
    desk.write("s.toml", campus_sweep("slots = 30\nsearches = 'anneal'\nseconds = 3\nruns = 1"));
    let farm = desk.start("run s.toml --threads 1");
    wait_until("the worker has joined", || desk.status("slotfarm.db")["working"] == 1);
    desk.shell("sleep 1");
    farm.signal(Signal::STOP);
    desk.shell("sleep 4");
    farm.signal(Signal::CONT);
    farm.finish().exits(0).logs("stood still, and its interrupted runs are done again");
    let run = &desk.table("runs --wide")[0];
    assert!(number(run, "cpu_micros") > 0.0 && run["peak_bytes"].is_empty(), "{run:?}");
    assert_eq!([&run["limit_seconds"], &run["stopped"]], ["3", "true"]);
}

#[test]
fn runs_that_reserve_all_cores_or_most_memory_never_overlap() {
    let alone = "mkdir $DESK/busy || exit 1; sleep 0.1; rmdir $DESK/busy; echo o 1";
    let cores = std::thread::available_parallelism().unwrap();
    for keys in [format!("cores = {cores}"), "memory = '1000G'".to_owned()] {
        let desk = desk_with_file_solvers(&[("mine", alone, &keys)], "runs = 6");
        desk.ok("run s.toml --threads 4");
        assert_eq!(desk.table("summary")[0]["failed"], "0", "{keys}");
    }
}

#[test]
fn a_solver_that_needs_more_cores_than_there_are_is_not_run() {
    let desk = desk_with_file_solvers(&[("mine", "echo o 1", "cores = 1024")], "runs = 1");
    desk.run("run s.toml").exits(1).logs("needs 1024 cores");
    assert_eq!(desk.stored("slotfarm.db"), 0);
}

#[test]
fn every_overrun_is_counted() {
    let late = ("late", "trap '' TERM; echo o 1; sleep 600", "grace = 0.5");
    let desk = desk_with_file_solvers(&[late], "runs = 3\nseconds = 1");
    let counted = "3 of the 3 runs of late overran";
    desk.run("run s.toml").exits(0).logs(counted);
    desk.ok("report --out report");
    assert!(
        desk.ok("status").contains(counted) && desk.read("report/index.html").contains(counted)
    );
}

#[test]
fn a_comparison_tells_of_different_limits_and_processors() {
    let desk = desk_with_file_solvers(&[("long", "echo o $1", ""), ("short", "echo o $1", "")], "");
    let solvers = desk.read("s.toml").split("[[grid]]").next().unwrap().to_owned();
    let mut sweep = solvers;
    for (solver, seconds, cpu) in [("long", 60, "Alpha"), ("short", 30, "Beta")] {
        sweep += &format!(
            "[[grid]]\nproblems = 'a.txt'\nsolvers = '{solver}'\nseconds = {seconds}\nruns = 3\n"
        );
        desk.write("s.toml", &sweep);
        desk.start_with(&format!("SLOTFARM_CPU_MODEL={cpu}"), "run s.toml").finish().exits(0);
    }
    let note = &desk.table("compare long short")[0]["note"];
    assert!(note.contains("A had 60 s, B 30 s"), "{note}");
    assert!(note.contains("A ran 3 on Alpha, B 3 on Beta"), "{note}");
    desk.run("compare --across").exits(0).logs("30 s for short; 60 s for long").logs("CPU models");
    assert!(desk.ok("run s.toml").contains("Different time limits"));
}

#[test]
fn each_method_gets_the_same_mix_of_machines() {
    let body = "until test -e $DESK/go; do sleep 0.05; done; sleep $PAUSE; echo o 1";
    let desk =
        desk_with_file_solvers(&[("a", body, ""), ("b", body, ""), ("c", body, "")], "runs = 12");
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let _workers = [("Fast", 0.02), ("Slow", 0.2)].map(|(cpu, pause)| {
        let variables = format!("SLOTFARM_CPU_MODEL={cpu} PAUSE={pause}");
        let worker =
            desk.start_with(&variables, &format!("worker --threads 1 --allow sh --name {cpu}"));
        coordinator.wait_for_log(&format!("{cpu} joined"));
        worker
    });
    desk.write("go", "");
    coordinator.finish().exits(0);
    let mut on_slow: BTreeMap<String, u32> = BTreeMap::new();
    for run in desk.table("runs --wide") {
        *on_slow.entry(run["search"].clone()).or_default() += u32::from(run["cpu_model"] == "Slow");
    }
    let (fewest, most) = (on_slow.values().min().unwrap(), on_slow.values().max().unwrap());
    assert!(*most > 0 && most - fewest <= 1, "{on_slow:?}");
}

#[test]
fn programs_run_and_have_their_cpu_time_where_sigchld_is_ignored() {
    let busy = "(i=0; while test $i -lt 30000; do i=$((i + 1)); done); echo o 1";
    let desk = desk_with_file_solvers(&[("mine", busy, "")], "runs = 2");
    desk.shell("env --ignore-signal=CHLD slotfarm run s.toml").exits(0);
    for run in desk.table("runs") {
        assert!(run["cost"] == "1" && number(&run, "cpu_micros") > 1000.0, "{run:?}");
    }
}
