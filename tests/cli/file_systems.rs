//! The store among several users, and on a cluster's file systems.

use std::fs;

use rusqlite::Connection;
use rustix::process::Signal;

use crate::standing::{listed, start_farm};
use crate::support::*;
use crate::sweeps::long_sweep;

const SMALL: &str = "slots = [20, 24]\nruns = 400";

fn network_desk() -> Desk {
    let mut desk = Desk::new();
    desk.write("s.toml", campus_sweep(SMALL));
    fs::create_dir(desk.path("temporary")).unwrap();
    desk.environment = vec![
        ("SLOTFARM_FILESYSTEM", "network".to_owned()),
        ("TMPDIR", desk.path("temporary").display().to_string()),
    ];
    desk.shell(&format!("cc -shared -fPIC -o faults.so {REPOSITORY}/tests/fixtures/faults.c -ldl"))
        .exits(0);
    desk
}

/// Starts the program under the faults of `faults.c`.
fn start_with(desk: &Desk, faults: &str, arguments: &str) -> Running {
    let faults = format!("FAULTS={faults}");
    let start = ["LD_PRELOAD=./faults.so", &faults, BINARY];
    desk.spawn("env", start.into_iter().chain(arguments.split(' ')))
}

fn files(desk: &Desk, folder: &str) -> Vec<String> {
    let entries = desk.path(folder).read_dir().unwrap();
    let mut names: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn on_a_network_only_whole_snapshots_are_written_and_a_kill_leaves_no_copy() {
    let mut desk = network_desk();
    desk.write("s.toml", long_sweep());
    let network = std::mem::take(&mut desk.environment);
    let killed_on_a_local_disk = desk.start("run s.toml --threads 1");
    desk.wait_for_runs("slotfarm.db", 0);
    drop(killed_on_a_local_disk);
    let stored = desk.stored("slotfarm.db");
    desk.environment = network;
    let killed = desk.start("run s.toml --threads 1");
    killed.wait_for_log(&format!("{stored} already stored"));
    assert!(killed.log().contains("network file system") && desk.stored("slotfarm.db") >= stored);
    assert!(!desk.path("slotfarm.db-wal").exists() && !desk.path("slotfarm.db-shm").exists());
    drop(killed);
    assert_eq!(files(&desk, "temporary"), [""; 0]);
    start_with(&desk, "log-sync", "run s.toml").finish().exits(0).logs("synced a folder");
    assert!(!desk.path("slotfarm.db.lease").exists());
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
fn the_lock_holds_where_flock_reaches_only_one_node() {
    let desk = network_desk();
    let first = start_with(&desk, "local-flock", "coordinator s.toml");
    first.wait_for_log("listening");
    for faults in ["local-flock", "local-flock,other-node"] {
        let second = start_with(&desk, faults, "run s.toml").finish();
        second.exits(1).logs("another slotfarm is already writing").logs("process ");
        assert!(start_with(&desk, faults, "status").finish().exits(0).out.contains("running"));
    }
    drop(first);
    assert_eq!(desk.status("slotfarm.db")["state"], "stopped");
    let successor = start_with(&desk, "local-flock", "run s.toml").finish().exits(0);
    assert!(!successor.log.contains("waiting to see"), "a death on this node shows at once");
}

#[test]
fn of_writers_that_start_together_exactly_one_gets_the_store() {
    let desk = network_desk();
    let start = |number| {
        start_with(&desk, "local-flock", &format!("coordinator s.toml --access {number}.access"))
    };
    let mut writers: Vec<Running> = (0..6).map(start).collect();
    wait_until("each has started or ended", || {
        writers.iter_mut().all(|writer| writer.has_ended() || writer.log().contains("listening"))
    });
    assert_eq!(writers.iter().filter(|writer| writer.log().contains("listening")).count(), 1);
}

#[test]
fn a_writer_that_stood_still_on_another_node_never_overwrites_its_successor() {
    let desk = network_desk();
    let frozen = start_with(&desk, "local-flock,other-node", "coordinator s.toml");
    frozen.wait_for_log("listening");
    frozen.signal(Signal::STOP);
    desk.run("run s.toml --runs 500").exits(0).logs("waiting to see whether it has ended");
    frozen.signal(Signal::CONT);
    frozen.finish().exits(1).logs("another process has taken this store over");
    desk.assert_undisturbed("s.toml --runs 500", "slotfarm.db");
}

#[test]
fn a_snapshot_replaces_only_the_file_that_it_descends_from() {
    let desk = network_desk();
    desk.write("other.toml", campus_sweep("slots = 30\nruns = 7"));
    desk.ok("run other.toml --db other.db");
    for (meddling, code) in [("touch slotfarm.db", 0), ("cp other.db slotfarm.db", 1)] {
        fs::remove_file(desk.path("slotfarm.db")).ok();
        let coordinator = desk.start("coordinator s.toml --linger 0");
        coordinator.wait_for_log("listening");
        desk.shell(meddling).exits(0);
        let _worker = desk.start("worker");
        let log = coordinator.finish().exits(code).log;
        if code == 1 {
            assert_eq!(desk.stored("slotfarm.db"), 7);
            desk.shell(advice(&log, "slotfarm merge")).exits(0);
            assert_eq!(desk.stored("slotfarm.db"), 7 + desk.stored("slotfarm.db.rescued-1"));
        }
    }
}

#[test]
fn a_stale_handle_is_no_damage_and_a_bad_sector_can_be_salvaged() {
    let desk = network_desk();
    desk.ok("run s.toml");
    assert_eq!(start_with(&desk, "stale", "summary").finish().exits(0).out, desk.ok("summary"));
    start_with(&desk, "bad-sector", "summary").finish().exits(2).logs("merge --salvage");
    start_with(&desk, "bad-sector", "merge --salvage --db new slotfarm.db").finish().exits(0);
    desk.assert_undisturbed("s.toml", "new");
}

#[test]
fn a_reader_of_a_snapshot_on_a_local_disk_does_not_block_its_writer() {
    let mut desk = network_desk();
    desk.ok("run s.toml");
    desk.environment.clear();
    let dashboard = Connection::open(desk.path("slotfarm.db")).unwrap();
    dashboard.execute_batch("BEGIN").unwrap();
    dashboard.query_row("SELECT count(*) FROM batches", [], |_| Ok(())).unwrap();
    desk.run("run s.toml --runs 500").exits(0).logs("computed 200 runs");
}

#[test]
fn a_temporary_folder_without_room_is_named_and_does_not_stop_a_reader() {
    let mut desk = network_desk();
    desk.ok("run s.toml");
    let summary = desk.ok("summary");
    let full = desk.shell("ulimit -f 400; slotfarm run s.toml --runs 100000").exits(1);
    assert!(!full.logs("the temporary folder").logs("set TMPDIR").log.contains("disk is full"));
    desk.ok("run s.toml");
    desk.environment.push(("TMPDIR", desk.path("nowhere").display().to_string()));
    desk.run("run s.toml").exits(1).logs("the temporary folder").logs("nowhere");
    assert_eq!(desk.ok("summary"), summary);
}

/// Root may write anything, so under root the commands run as two users who have no account.
struct Office {
    desk: Desk,
    is_root: bool,
}

const OWNER: u32 = 60_001;
const COLLEAGUE: u32 = 60_002;

impl Office {
    fn new() -> Self {
        let mut desk = Desk::new();
        desk.environment.push(("TMPDIR", desk.path("").display().to_string()));
        desk.write("s.toml", campus_sweep(SMALL));
        desk.shell(&format!("cp {BINARY} program; mkdir group; chmod 777 . group")).exits(0);
        Self { desk, is_root: rustix::process::geteuid().is_root() }
    }

    fn start(&self, user: u32, command: &str) -> Running {
        let switch = format!("setpriv --reuid={user} --regid={user} --clear-groups");
        let switch = if self.is_root { &switch } else { "" };
        self.desk.spawn("bash", ["-c", &format!("umask 022; exec {switch} {command}")])
    }

    #[track_caller]
    fn ok(&self, user: u32, arguments: &str) -> String {
        self.start(user, &format!("./program {arguments} --db group/x.db")).finish().exits(0).out
    }

    fn chmod(&self, arguments: &str) {
        self.desk.shell(&format!("chmod {arguments}")).exits(0);
    }
}

#[test]
fn a_reader_who_may_not_write_leaves_nothing_that_locks_the_owner_out() {
    let office = Office::new();
    office.ok(OWNER, "run s.toml");
    let (summary, before) = (office.ok(OWNER, "summary"), files(&office.desk, "group"));
    assert_eq!(office.ok(COLLEAGUE, "summary"), summary);
    office.chmod("a-w group/x.db");
    assert_eq!(office.ok(OWNER, "summary"), summary);
    let refused = office.start(OWNER, "./program run s.toml --db group/x.db").finish();
    refused.exits(1).logs("permission denied");
    assert_eq!(files(&office.desk, "group"), before);
    office.chmod("u+w group/x.db");
    office.ok(OWNER, "run s.toml --runs 500");

    // What the readers of other programs, and of release 0.1.0, leave behind.
    office.start(COLLEAGUE, "touch group/x.db-wal group/x.db-shm").finish().exits(0);
    office.chmod("a-w group/x.db-wal group/x.db-shm");
    office.ok(OWNER, "status");
    office.ok(OWNER, "run s.toml --runs 600");
    assert_eq!(files(&office.desk, "group"), before);
}

#[test]
fn a_colleague_reads_a_live_store_and_a_killed_one_in_a_read_only_folder() {
    let office = Office::new();
    office.desk.write("s.toml", long_sweep());
    let running = office.start(OWNER, "./program run s.toml --runs 1000000 --db group/x.db");
    running.wait_for_log("already stored");
    wait_until("the colleague sees runs", || {
        let status = &rows(&office.ok(COLLEAGUE, "status --format csv"))[0];
        status["state"] == "running" && number(status, "done") > 0.0
    });
    drop(running);
    fs::remove_file(office.desk.path("group/x.db-shm")).unwrap();
    office.chmod("a-w group");
    let (summary, before) = (office.ok(COLLEAGUE, "summary"), files(&office.desk, "group"));
    assert!(before.contains(&"x.db-wal".to_owned()) && summary.contains("campus"));
    assert_eq!(office.ok(OWNER, "summary"), summary);
    office.chmod("a+w group");
    assert_eq!(office.ok(OWNER, "summary"), summary, "SQLite itself reads the log the same");
}

#[test]
fn a_colleague_who_may_write_is_told_of_a_live_writer_and_resumes_after_its_crash() {
    let office = Office::new();
    let running = office.start(OWNER, "./program coordinator s.toml --db group/x.db");
    running.wait_for_log("listening");
    office.chmod("a+w group/x.db");
    let refused = office.start(COLLEAGUE, "./program run s.toml --db group/x.db").finish();
    refused.exits(1).logs("already writing to this store (process ");
    drop(running);
    office.ok(COLLEAGUE, "run s.toml");
}

#[test]
fn a_paused_writer_keeps_the_store_where_the_systems_lock_reaches() {
    let desk = network_desk();
    let paused = start_with(&desk, "other-node", "coordinator s.toml --linger 0");
    paused.wait_for_log("listening");
    paused.signal(Signal::STOP);
    desk.run("run s.toml").exits(1).logs("already writing");
    paused.signal(Signal::CONT);
    let _worker = desk.start("worker");
    paused.finish().exits(0);
}

#[test]
fn an_idle_farm_leaves_its_store_alone_and_its_readers_share_one_copy() {
    let desk = network_desk();
    let farm = start_farm(&desk, "");
    let _worker = desk.start("worker --threads 1");
    desk.ok("submit s.toml --wait");
    let modified = || desk.path("slotfarm.db").metadata().unwrap().modified().unwrap();
    // Snapshots are due every ten seconds.
    wait_until("the store is left alone", || modified().elapsed().unwrap().as_secs() > 12);

    let bytes_read = || {
        let counters = fs::read_to_string(format!("/proc/{}/io", farm.id())).unwrap();
        counters.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap()
    };
    let reading_costs = [(); 3].map(|()| {
        let before = bytes_read();
        assert_eq!(listed(&desk, "test")["state"], "finished");
        bytes_read() - before
    });
    let size = desk.path("slotfarm.db").metadata().unwrap().len();
    assert!(reading_costs[0] > size && reading_costs[2] < size, "{reading_costs:?} of {size}");
    desk.ok("submit s.toml --name other --wait");
    assert_eq!(listed(&desk, "other")["state"], "finished");
}

#[test]
fn a_cancelled_sweep_gives_its_space_back() {
    for file_system in ["local", "network"] {
        let mut desk = Desk::new();
        desk.environment.push(("SLOTFARM_FILESYSTEM", file_system.to_owned()));
        // Files this small go into the store, which keeps 32 MiB of them for an archive.
        desk.shell("head -c 45000000 /dev/urandom | split -b 200000 - part").exits(0);
        desk.write(
            "s.toml",
            "model = 'file'\n[[solver]]\nname = 'a'\ncommand = ['true', '{problem}']\n\
             [[grid]]\nproblems = 'part*'\nsolvers = 'a'\nruns = 1\nseconds = 1",
        );
        let _farm = start_farm(&desk, "");
        let size = || {
            let files = ["slotfarm.db", "slotfarm.db-wal"].map(|name| desk.path(name).metadata());
            files.iter().flatten().map(|file| file.len()).sum::<u64>()
        };
        desk.ok("submit s.toml");
        assert!(size() > 75_000_000);
        desk.ok("cancel s");
        assert!(size() < 35_000_000, "{} bytes on a {file_system} disk", size());
        assert_eq!(listed(&desk, "s")["state"], "cancelled");
    }
}

#[test]
fn an_unreadable_folder_stops_a_pattern_of_problems_but_not_one_of_files() {
    let office = Office::new();
    let sweep = |problems: &str| {
        let solver = "[[solver]]\nname = 'a'\ncommand = ['true']\nfiles = 'set/**/*.x'";
        let grid = format!("[[grid]]\nproblems = '{problems}'\nsolvers = 'a'\nseconds = 1");
        office.desk.write("t.toml", format!("model = 'file'\n{solver}\n{grid}"));
        office.start(1001, "./program run t.toml --dry-run").finish()
    };
    office.desk.write("set/a.x", "");
    office.desk.shell("mkdir -m 0 set/closed").exits(0);
    sweep("set/a.x").exits(0).logs("passed over").logs("closed");
    sweep("set/**/*.x").exits(2).logs("closed");
    office.chmod("700 set/closed");
}
