//! Users' programs on workers: what they may run, and what is left when they go.

use rustix::process::Signal;
use slotfarm_proto::access::Access;

use crate::programs::{desk_with, scripts};
use crate::support::*;

#[test]
fn a_worker_runs_only_what_it_allows_and_tells_it_no_secret() {
    let solver = "[[solver]]\nname = 'mine'\ncommand = ['./mine']\nfiles = 'answer'\n";
    let grid = "[[grid]]\nproblems = 'pair.wcsp'\nsolvers = 'mine'\norders = 'WBD'\nruns = 4";
    let mut desk = desk_with(&format!("{solver}{grid}"));
    let body = "env > $DESK/seen; cat answer";
    desk.write_script("mine", body);
    desk.write_script("same/mine", body);
    desk.write_script("other/mine", &format!("{body}; echo"));
    desk.write("answer", "v 0 1\n");
    let coordinator = desk.start("coordinator s.toml --linger 0 --access farm.access");
    coordinator.wait_for_log("wait for a worker with `--allow mine`");
    let plain = desk.start("worker --access farm.access --allow true");
    coordinator.wait_for_log("the cells of the solver mine need a worker with `--allow mine`");
    let other = desk.start("worker --access farm.access --allow other/mine");
    coordinator.wait_for_log("its own has other content");
    desk.wait_for_runs("slotfarm.db", 3);
    assert!(!desk.path("seen").exists() && desk.stored("slotfarm.db") == 4);

    let token = Access::read(&desk.path("farm.access")).unwrap().token.0;
    let path = desk.path("farm.access").display().to_string();
    desk.environment.extend([
        ("A", format!("Bearer {token}")),
        ("B", format!("--access={path}")),
        ("KEPT", "yes".into()),
    ]);
    desk.run("worker --access farm.access --allow same/mine").exits(0);
    for process in [coordinator, plain, other] {
        process.finish().exits(0);
    }
    let seen = desk.read("seen");
    assert!(
        seen.contains("KEPT=yes")
            && ![&token, "farm.access", "SLOTFARM_"].iter().any(|it| seen.contains(it))
    );
    assert!(desk.table("logs").iter().map(|log| &log["cost"]).eq(["3"; 4]));
}

#[test]
fn nothing_outlives_its_worker_and_its_run_is_done_by_another() {
    let stubborn =
        "test -e $DESK/quick || { trap '' TERM; (setsid sleep 601 &); sleep 602; }; echo 0 1 > $1";
    let desk = desk_with(&scripts(&[("stubborn", stubborn)], "runs = 1\nseconds = 900"));
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let count = |start: &str| desk.processes().iter().filter(|it| it.starts_with(start)).count();
    for signal in [Signal::KILL, Signal::TERM] {
        let worker = desk.start("worker --allow sh");
        wait_until("the program has forked", || count("sleep") == 2);
        worker.signal(signal);
        worker.finish();
        wait_until("only the coordinator is left", || desk.processes().len() == 1);
    }
    assert_eq!(desk.stored("slotfarm.db"), 0);
    desk.write("quick", "");
    desk.run("worker --allow sh").exits(0);
    coordinator.finish().exits(0);
    assert_eq!(desk.table("logs")[0]["cost"], "3");
    assert_eq!(std::fs::read_dir(desk.path("tmp")).unwrap().count(), 0);
}

#[test]
fn a_program_that_kills_its_warden_is_set_aside_and_leaves_nothing() {
    let desk = desk_with(&scripts(
        &[("rebel", "sleep 600 & kill -9 $PPID; wait")],
        "runs = 9\norders = 'WBD'\nrace = true",
    ));
    let coordinator = desk.start("coordinator s.toml --linger 0 --attempts 2");
    desk.run("worker --allow sh").exits(0);
    coordinator
        .finish()
        .exits(1)
        .logs("the warden of its processes ended")
        .logs("races that cannot go on");
    assert_eq!(desk.processes(), [""; 0]);
}

#[test]
fn a_program_that_is_rebuilt_during_a_sweep_gives_no_result_under_its_old_name() {
    let desk = desk_with(
        "[[solver]]\nname = 'mine'\ncommand = './mine'\n[[grid]]\nproblems = 'pair.wcsp'\nsolvers = 'mine'\nruns = 9",
    );
    desk.write_script("new", "echo v 1 0");
    desk.write_script("mine", "mv $DESK/new $DESK/mine; echo v 0 1");
    desk.run("run s.toml --threads 1").exits(1).logs("has changed");
    assert!(desk.table("logs").iter().map(|log| &log["cost"]).eq(["3"]));
}
