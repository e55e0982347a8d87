//! A coordinator and worker processes, disturbed in every way.

use std::time::Duration;

#[cfg(target_os = "linux")]
use rustix::process::Signal;
use slotfarm_solver::StreamKey;

use crate::support::*;
use crate::sweeps::long_sweep;

const WORKER: &str = "worker --threads 1";

fn desk_with_long_sweep() -> Desk {
    let desk = Desk::new();
    desk.write("s.toml", long_sweep());
    desk
}

#[test]
#[cfg(target_os = "linux")]
fn workers_may_come_before_the_coordinator_or_late() {
    let desk = desk_with_long_sweep();
    let early = desk.start("worker --threads 1 --name early");
    early.wait_for_log("not there yet");
    let coordinator = desk.start("coordinator s.toml");
    desk.wait_for_runs("slotfarm.db", 0);
    // Held still, the first worker cannot finish before the second has joined.
    early.signal(Signal::STOP);
    let late = desk.start("worker --threads 2 --simd portable --name late");
    wait_until("status shows both, with a time left", || {
        let status = desk.status("slotfarm.db");
        status["working"] == 2
            && status["seconds_left"].is_number()
            && status["workers"][0]["runs_per_second"].as_f64() > Some(0.0)
    });
    early.signal(Signal::CONT);
    assert!(coordinator.finish().exits(0).logs("127.0.0.1:").out.contains("campus"));
    early.finish().exits(0);
    late.finish().exits(0);
    assert!(
        desk.status("slotfarm.db")["workers"]
            .as_array()
            .unwrap()
            .iter()
            .all(|worker| worker["runs"].as_u64() > Some(0))
    );
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
#[cfg(target_os = "linux")]
fn fifty_random_kills_change_nothing() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        campus_sweep("slots = [20, 24]\norders = [\"WBD\", \"BZ\"]\nvalues = \"IC-RND\"\nruns = 1"),
    );
    // The sweep is too long to end during the kills. Afterwards it is cut to a little more than is
    // stored.
    let commands = ["coordinator s.toml --runs 10000000", WORKER, WORKER];
    let mut processes = commands.map(|command| desk.start(command));
    let mut stream = StreamKey::from_seed(50).stream(0);
    desk.wait_for_runs("slotfarm.db", 0);
    let mut stored = 0;
    for _ in 0..50 {
        std::thread::sleep(Duration::from_millis(stream.below(250) as u64));
        let victim = stream.below(3);
        assert!(!processes[victim].has_ended(), "{}", processes[victim].log());
        processes[victim].signal(Signal::KILL);
        processes[victim] = desk.start(commands[victim]);
        let before = std::mem::replace(&mut stored, desk.stored("slotfarm.db"));
        assert!(stored >= before, "stored runs were lost");
    }
    let [coordinator, _workers @ ..] = processes;
    drop(coordinator);
    let runs = desk.table("runs").iter().map(|row| number(row, "run") as u64).max().unwrap() + 10;
    desk.run(&format!("coordinator s.toml --runs {runs} --linger 0")).exits(0);
    desk.assert_undisturbed(&format!("s.toml --runs {runs}"), "slotfarm.db");
}

#[test]
#[cfg(target_os = "linux")]
fn a_frozen_worker_loses_its_lease_and_rejoins() {
    let desk = desk_with_long_sweep();
    let (coordinator, frozen) = (desk.start("coordinator s.toml --lease 2s"), desk.start(WORKER));
    desk.wait_for_runs("slotfarm.db", 0);
    frozen.signal(Signal::STOP);
    coordinator.wait_for_log("fell silent");
    frozen.signal(Signal::CONT);
    coordinator.finish().exits(0);
    frozen.finish().exits(0).logs("the connection was lost");
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
#[cfg(target_os = "linux")]
fn an_idle_worker_finishes_a_frozen_ones_batches_before_its_lease_ends() {
    let desk = desk_with_long_sweep();
    let (coordinator, frozen) = (desk.start("coordinator s.toml --lease 1h"), desk.start(WORKER));
    desk.wait_for_runs("slotfarm.db", 0);
    frozen.signal(Signal::STOP);
    desk.run("worker").exits(0);
    coordinator.finish().exits(0);
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
#[cfg(target_os = "linux")]
fn a_worker_hands_back_on_sigterm_and_another_outlives_a_restart_with_a_copied_file() {
    let desk = desk_with_long_sweep();
    let (coordinator, leaver) = (desk.start("coordinator s.toml --lease 1h"), desk.start(WORKER));
    desk.wait_for_runs("slotfarm.db", 0);
    leaver.signal(Signal::TERM);
    leaver.finish().exits(0);
    coordinator.wait_for_log("handed its work back");
    desk.write("copy", desk.read("slotfarm.access"));
    let stayer = desk.start("worker --threads 1 --access copy");
    stayer.wait_for_log("joined");
    coordinator.signal(Signal::TERM);
    coordinator.finish().exits(130);
    desk.run("coordinator s.toml").exits(0);
    stayer.finish().exits(0);
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
fn a_worker_gives_up_after_its_idle_time() {
    Desk::new().run("worker --idle-timeout 200ms").exits(1).logs("gave up after 200ms");
}

#[test]
fn any_reachable_address_will_do_and_connect_overrides_them() {
    let mut desk = desk_with_long_sweep();
    let coordinator =
        desk.start("coordinator s.toml --runs 1000000 --advertise 127.0.0.1:1,127.0.0.1");
    coordinator.wait_for_log("listening");
    assert_eq!(desk.ok("health"), "serving\n");
    let access = desk.read("slotfarm.access");
    let address = access.split('"').nth(3).unwrap();
    desk.write("elsewhere", access.replace(address, "127.0.0.1:2"));
    desk.run("worker --access elsewhere --idle-timeout 0")
        .exits(1)
        .logs("cannot reach 127.0.0.1:1");
    desk.run("health --access elsewhere").exits(1);
    desk.environment.push(("SLURM_CPUS_PER_TASK", "1".to_owned()));
    desk.start(&format!("worker --access elsewhere --connect {address}"))
        .wait_for_log("with 1 threads");
}

#[test]
#[cfg(target_os = "linux")]
fn the_pool_follows_the_cpu_mask() {
    let desk = desk_with_long_sweep();
    let _coordinator = desk.start("coordinator s.toml");
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let allowed = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap();
    desk.spawn(
        "taskset",
        ["-c", allowed.trim().split(['-', ',']).next().unwrap(), BINARY, "worker"],
    )
    .wait_for_log("with 1 threads");
}

#[test]
fn a_problem_larger_than_a_message_arrives_whole() {
    let desk = Desk::new();
    let shape = slotfarm_solver::generate::Shape {
        students: 9000,
        load: 16,
        electives: 100,
        ..slotfarm_solver::generate::Shape::with_exams(9000)
    };
    let problem = shape.generate(1).unwrap().to_problem(Default::default()).unwrap();
    assert!(slotfarm_proto::packed::to_bytes(&problem).len() > slotfarm_proto::MAX_MESSAGE_BYTES);
    desk.write(
        "s.toml",
        "[[problem]]\nname = \"big\"\ngenerate = { exams = 9000, students = \
        9000, load = 16, electives = 100 }\n[[grid]]\nproblems = \"big\"\nslots = 200\norders = \
        \"VAR\"\nruns = 2\n",
    );
    desk.ok("run s.toml");
    assert_eq!(desk.json("replay --run 1")["feasible"], true);
}

#[test]
fn shards_merge_into_the_whole_sweep_whether_they_count_from_0_or_1() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        campus_sweep(
            "slots = [20, 24]\nvalues = [\"ERR-RND\", \
        \"ERR-LOW\"]\nsearches = [\"construct\", \"complete\"]\nbudget = 1e6\nruns = 300",
        ),
    );
    for shard in 0..=3 {
        desk.ok(&format!("run s.toml --db {shard}.db --shard {shard}/3"));
        assert_eq!(desk.status(&format!("{shard}.db"))["state"], "finished");
    }
    assert_eq!(desk.stored("1.db") + desk.stored("2.db") + desk.stored("3.db"), 604);
    desk.run("merge --db all.db 0.db 1.db").exits(0).logs("runs are missing");
    assert!(desk.ok("merge --db all.db 3.db 2.db 1.db").contains("604 of 604"));
    desk.assert_undisturbed("s.toml", "all.db");
    assert_eq!(
        desk.ok("runs --improvements --db all.db"),
        desk.ok("runs --improvements --db undisturbed.db")
    );
    desk.run("run s.toml --db all.db").exits(0).logs("computed 0 runs");
    desk.run("run s.toml --shard 4/3").exits(2);
    desk.run("merge --db all.db all.db").exits(2);
}

#[test]
fn a_live_coordinators_access_file_is_not_taken_over() {
    let desk = desk_with_long_sweep();
    let first = desk.start("coordinator s.toml");
    first.wait_for_log("listening");
    let access = desk.read("slotfarm.access");
    for command in ["coordinator demo --db other.db", "access --advertise 127.0.0.1:1"] {
        desk.run(command).exits(2).logs("in use by another coordinator").logs("--access");
    }
    assert_eq!((desk.read("slotfarm.access"), desk.ok("health")), (access, "serving\n".to_owned()));
    desk.run("coordinator s.toml").exits(1).logs("already writing to this store");
    assert!(!desk.path("other.db").exists());
    drop(first);
    desk.start("coordinator demo --db other.db").wait_for_log("listening");
}

#[test]
#[cfg(target_os = "linux")]
fn the_open_file_limit_is_raised_and_reaching_it_is_logged_and_survived() {
    for (limit, is_reached) in [("-Sn", false), ("-n", true)] {
        let mut desk = Desk::new();
        // Snapshots need new files while the connections are open.
        desk.environment.push(("SLOTFARM_FILESYSTEM", "network".to_owned()));
        desk.write("s.toml", campus_sweep("slots = 24"));
        let script = format!("ulimit {limit} 64; exec slotfarm coordinator s.toml");
        let coordinator = desk.spawn("bash", ["-c", &script]);
        coordinator.wait_for_log("listening");
        let access = desk.read("slotfarm.access");
        let connect = |_| std::net::TcpStream::connect(access.split('"').nth(1).unwrap()).unwrap();
        let _crowd: Vec<_> = (0..100).map(connect).collect();
        if is_reached {
            coordinator.wait_for_log("turned away: the limit of 64 open files");
        }
        assert_eq!(desk.run("health").code, Some(i32::from(is_reached)));
        coordinator.signal(Signal::TERM);
        coordinator.finish().exits(130).logs("Run the same command to resume");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn signals_that_come_close_together_are_one_request_to_stop() {
    for signal in [Signal::TERM, Signal::INT] {
        let desk = desk_with_long_sweep();
        let mut running = desk.start("run s.toml --threads 1 --runs 1000000");
        desk.wait_for_runs("slotfarm.db", 0);
        for _ in 0..20 {
            if !running.has_ended() {
                running.signal(signal);
            }
            std::thread::sleep(Duration::from_micros(200));
        }
        running.finish().exits(130).logs("Run the same command to resume");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_log_tells_where_it_listens_and_its_commands_can_be_pasted() {
    let desk = Desk::new();
    let arguments = ["coordinator", "demo", "--db=-it's $x.db", "--access", "my farm/a;b"];
    let advertise = ["--advertise", "127.0.0.1:1,127.0.0.1", "--linger", "0"];
    let coordinator = desk.spawn(BINARY, arguments.into_iter().chain(advertise));
    coordinator.wait_for_log("workers are sent to 127.0.0.1:1, 127.0.0.1:");
    assert!(!coordinator.log().contains("listening at 127.0.0.1:1,"));
    desk.shell(advice(&coordinator.log(), "slotfarm worker")).exits(0);
    let log = coordinator.finish().exits(0).log;
    assert!(desk.shell(advice(&log, "slotfarm summary")).exits(0).out.contains("college"));
}
