//! What a standing farm refuses: mistakes, wrong secrets and mangled sweeps.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use slotfarm_experiment::{SweepFile, Workload, bundle};
use slotfarm_formats::catalogue::Catalogue;

use crate::standing::*;
use crate::support::*;

#[test]
fn a_mistake_is_refused_at_once_and_changes_nothing() {
    let desk = Desk::new();
    let _farm = start_farm(&desk, "");
    write_sweep(&desk, "typo", "slots = 24\norders = 'WDB'");
    desk.run("submit typo.toml").exits(2).logs("typo.toml").logs("WBD");
    desk.run("submit demo --priority 1001").exits(2);
    desk.run("cancel demo").exits(2).logs("no sweep yet");
    for place in ["", ACCESS] {
        assert_eq!(desk.json(&format!("sweeps {place}")), serde_json::json!([]));
        desk.run(&format!("summary {place}")).exits(2).logs("no sweep yet");
    }
    desk.ok("submit demo");
    desk.run("cancel dem").exits(2).logs("`demo`");
    for place in ["", ACCESS] {
        desk.run(&format!("summary --sweep dem {place}")).exits(2).logs("`demo`");
    }
    desk.run(&format!("summary --db slotfarm.db {ACCESS}")).exits(2);
    desk.ok("cancel demo");
    assert!(desk.ok("cancel demo").contains("already cancelled"));
}

#[test]
fn a_workers_token_reads_but_cannot_change_the_queue() {
    let desk = Desk::new();
    let farm = start_farm(&desk, "demo --access-copy workers/slotfarm.access");
    let mode = desk.path("slotfarm.access.admin").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);
    let secret = desk.read("slotfarm.access.admin").lines().last().unwrap().to_owned();
    assert!(!desk.read("slotfarm.access").contains(&secret) && !farm.log().contains(&secret));

    let theirs = "--access workers/slotfarm.access";
    assert_eq!(desk.table(&format!("sweeps {theirs}")).len(), 1);
    desk.run(&format!("submit demo {theirs}")).exits(2).logs("slotfarm.access.admin");
    let token = slotfarm_proto::access::Access::read(&desk.path("slotfarm.access")).unwrap().token;
    desk.write("workers/slotfarm.access.admin", token.0);
    for command in ["submit demo --name other", "cancel demo"] {
        desk.run(&format!("{command} {theirs}")).exits(1).logs("wrong secret");
    }
    assert!(listed(&desk, "demo")["state"] == "running" && listed(&desk, "other").is_null());
}

#[test]
fn a_coordinator_of_one_sweep_is_read_but_takes_no_other() {
    let desk = Desk::new();
    desk.ok("access --advertise 127.0.0.1:1");
    let coordinator = desk.start("coordinator demo");
    coordinator.wait_for_log("listening");
    assert_eq!(desk.json(&format!("status {ACCESS}"))["state"], "running");
    desk.run("submit demo").exits(2).logs("--stay");
}

#[test]
fn a_mangled_bundle_never_panics() {
    let desk = Desk::new();
    desk.write("tiny.stu", "1 2\n2 3\n");
    desk.write("parameters.txt", "ants '-n ' i (1, 9)");
    desk.write_script("runner", "echo 1");
    let text = "[[solver]]\nname = 'r'\ntarget_runner = './runner'\nparameter_file = 'parameters.txt'\n\
        [[grid]]\nproblems = 'tiny.stu'\nslots = 3\nsolvers = 'r'\nseconds = 1\nruns = 2\n\
        [[grid]]\nproblems = 'tiny.stu'\nslots = 3\nmodel = 'wcsp'\nruns = 2\nrace = true";
    let sweep = SweepFile::parse(Path::new(&desk.path("s.toml")), text).unwrap();
    let workload = Workload::new(sweep, &Catalogue::from_environment(None)).unwrap();
    let packed = bundle::pack(&workload).unwrap();
    let keys =
        |it: &Workload| Vec::from_iter(it.cells.iter().map(|it| (it.key, it.runs, it.races)));
    assert_eq!(keys(&bundle::unpack(&packed).unwrap()), keys(&workload));
    for at in 0..packed.len() {
        assert!(bundle::unpack(&packed[..at]).is_err());
        for byte in [b'0', b'9', 0xff] {
            let mut mangled = packed.clone();
            mangled[at] = byte;
            if let Ok(read) = bundle::unpack(&mangled) {
                assert!(read.cells.iter().all(|cell| !read.describe(cell).is_empty()));
            }
        }
    }
}
