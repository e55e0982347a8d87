//! The store under locks, readers, damage, a full disk and other versions.

use std::fs;

use rusqlite::Connection;
use slotfarm_experiment::{BatchResult, SweepFile, Workload};
use slotfarm_formats::catalogue::Catalogue;
use slotfarm_store::{Snapshot, Writer};

use crate::support::*;

fn desk_with_store() -> Desk {
    let desk = Desk::new();
    desk.write("s.toml", campus_sweep("slots = [20, 24]\nruns = 400"));
    desk.ok("run s.toml --max-batch 100");
    desk
}

fn assert_refused_untouched(desk: &Desk, db: &str, message: &str) {
    let before = fs::read(desk.path(db)).unwrap();
    for command in ["run s.toml", "summary", "runs"] {
        desk.run(&format!("{command} --db {db}")).exits(2).logs(db).logs(message);
    }
    assert!(fs::read(desk.path(db)).unwrap() == before, "{db} was changed");
}

#[test]
#[cfg(target_os = "linux")]
fn there_is_one_writer_and_a_reader_never_blocks_it() {
    let desk = desk_with_store();
    let dashboard = Connection::open(desk.path("slotfarm.db")).unwrap();
    dashboard.execute_batch("BEGIN").unwrap();
    dashboard.query_row("SELECT count(*) FROM batches", [], |_| Ok(())).unwrap();
    let coordinator = desk.start("coordinator s.toml --runs 5000 --linger 0");
    coordinator.wait_for_log("listening");
    std::os::unix::fs::symlink("slotfarm.db", desk.path("link.db")).unwrap();
    desk.run("run s.toml --db link.db").exits(1).logs("another slotfarm is already writing");
    assert_eq!(desk.status("slotfarm.db")["state"], "running");
    let _worker = desk.start("worker");
    coordinator.finish().exits(0);
    desk.assert_undisturbed("s.toml --runs 5000", "slotfarm.db");
}

#[test]
fn a_newer_foreign_or_truncated_store_is_refused_untouched() {
    let desk = desk_with_store();
    let whole = fs::read(desk.path("slotfarm.db")).unwrap();
    desk.write("cut.db", &whole[..whole.len() / 2]);
    assert_refused_untouched(&desk, "cut.db", "damaged");
    Connection::open(desk.path("slotfarm.db"))
        .unwrap()
        .execute_batch("PRAGMA user_version = 99")
        .unwrap();
    assert_refused_untouched(&desk, "slotfarm.db", "written by a newer slotfarm");
    Connection::open(desk.path("other.db"))
        .unwrap()
        .execute_batch("CREATE TABLE addresses (name)")
        .unwrap();
    assert_refused_untouched(&desk, "other.db", "not a slotfarm store");
    assert_refused_untouched(&desk, "s.toml", "not a slotfarm store");
    desk.run("summary --db none.db").exits(2).logs("no such store");
    assert!(!desk.path("none.db").exists());
}

#[test]
fn a_flipped_bit_is_noticed_and_the_rest_can_be_salvaged() {
    let desk = desk_with_store();
    let store = Connection::open(desk.path("slotfarm.db")).unwrap();
    let mut records: Vec<u8> = store
        .query_row("SELECT records FROM batches WHERE rowid = 2", [], |row| row.get(0))
        .unwrap();
    records[7] ^= 1;
    store.execute("UPDATE batches SET records = ?1 WHERE rowid = 2", [records]).unwrap();
    // Salvage would find an intact copy of the row where a page has kept one.
    store.execute_batch("VACUUM").unwrap();
    drop(store);
    assert_refused_untouched(&desk, "slotfarm.db", "merge --salvage");
    desk.run("merge --db new.db slotfarm.db").exits(2);
    desk.run("merge --salvage --db new.db slotfarm.db").exits(0).logs("passed over: 1");
    desk.run("run s.toml --db new.db").exits(0).logs("computed 100 runs");
    desk.assert_undisturbed("s.toml", "new.db");

    let damaged = Snapshot::open(&desk.path("slotfarm.db")).unwrap();
    let merged = Writer::open(&desk.path("library.db")).unwrap().merge(&damaged, true).unwrap();
    assert_eq!((merged.added, merged.skipped), (700, 1));
}

#[test]
fn merging_two_results_that_differ_is_an_error_and_keeps_nothing() {
    let desk = desk_with_store();
    let sweep = SweepFile::read(&desk.path("s.toml")).unwrap();
    let plan = Workload::new(sweep, &Catalogue::from_environment(None)).unwrap();
    let mut writer = Writer::open(&desk.path("swapped.db")).unwrap();
    let cells = writer.begin(&plan, None, "test").unwrap();
    let worker = writer.admit(&Default::default()).unwrap().unwrap();
    let failed = BatchResult { records: vec![Default::default()], ..Default::default() };
    writer.add_batch(cells[0], 100, &failed, false, worker).unwrap();
    writer.close().unwrap();
    desk.run("merge swapped.db").exits(1).logs("two results differ for run");
    desk.assert_undisturbed("s.toml", "slotfarm.db");
    desk.run("replay --db swapped.db --slots 20 --run 100").exits(1).logs("is stored");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_named_and_loses_nothing_committed() {
    let desk = desk_with_store();
    desk.shell("ulimit -f 400; slotfarm run s.toml --runs 40000 --max-batch 500")
        .exits(1)
        .logs("the disk is full");
    assert!((800..80_000).contains(&desk.stored("slotfarm.db")));
    desk.ok("run s.toml --runs 40000");
    desk.assert_undisturbed("s.toml --runs 40000", "slotfarm.db");
}

#[test]
fn working_copies_are_gone_when_their_commands_end() {
    let mut desk = Desk::new();
    let temporary = desk.path("temporary");
    std::fs::create_dir(&temporary).unwrap();
    for variable in ["TMPDIR", "TMP"] {
        desk.environment.push((variable, temporary.display().to_string()));
    }
    desk.environment.push(("SLOTFARM_FILESYSTEM", "network".to_owned()));
    desk.run("run demo --runs 2").exits(0).logs("working on a local copy");
    desk.run("run demo --runs 3").exits(0);
    assert!(desk.table("summary").iter().all(|cell| cell["runs"] == "3"));
    desk.ok("archive --out demo.tar.gz");
    assert_eq!(Vec::from_iter(std::fs::read_dir(&temporary).unwrap()).len(), 0);
}

#[test]
#[cfg(windows)]
fn an_archive_warns_of_the_absolute_paths_that_it_cannot_rewrite() {
    let desk = Desk::new();
    desk.ok("generate --exams 20 --out e.csv");
    for (path, is_warned) in [(desk.path("e.csv"), true), ("e.csv".into(), false)] {
        let grid = format!("[[grid]]\nproblems = '{}'\nslots = 20\nruns = 1", path.display());
        desk.write("s.toml", grid);
        desk.ok("run s.toml");
        let log = desk.run("archive --out s.tar.gz").exits(0).log;
        assert_eq!(log.contains("not rewritten on Windows"), is_warned, "{log}");
    }
}
