//! A store is damaged in every place. What is printed must be true, and salvage must save the rest.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::Range;
use std::path::Path;

use rusqlite::Connection;
use slotfarm_solver::StreamKey;
use slotfarm_store::{Remains, Scope, Snapshot, StoreError, Writer};

use crate::support::*;
use crate::sweeps::long_sweep;

/// It has batches within a page and over several, a tree of several levels, and long runs.
fn desk_with_store() -> Desk {
    let desk = Desk::new();
    let sweep = |runs: u64| {
        let long_runs =
            "problems = 'campus'\nslots = 24\nsearches = 'anneal'\nmoves = 3000\nruns = 3";
        campus_sweep(&format!("slots = [20, 24]\nruns = {runs}\n[[grid]]\n{long_runs}"))
    };
    for (runs, flags) in [(300, "--max-batch 15"), (900, "")] {
        desk.write("s.toml", sweep(runs));
        desk.ok(&format!("run s.toml --threads 1 {flags}"));
    }
    desk
}

/// Each run by its cell and number, with its outcome and time.
type Runs = BTreeMap<(String, u64), String>;

fn runs_in(snapshot: &Snapshot) -> Result<Runs, StoreError> {
    let mut runs = Runs::new();
    for entry in snapshot.entries(Scope::All)? {
        let key = entry.cell().unwrap().key().0;
        let cell: String = key.iter().map(|byte| format!("{byte:02X}")).collect();
        snapshot.visit_runs(&entry, |first, records| {
            let numbered = (first..).zip(records);
            runs.extend(numbered.map(|(run, record)| ((cell.clone(), run), format!("{record:?}"))));
        })?;
    }
    Ok(runs)
}

/// All that any command can read. Without `notes`, only the results.
fn contents(path: &Path, notes: bool) -> Result<String, StoreError> {
    let snapshot = Snapshot::open(path)?;
    let mut text = format!("{:?}", runs_in(&snapshot)?);
    for entry in snapshot.entries(Scope::All)? {
        let details = snapshot.details(&entry, 0, u32::MAX)?;
        let problem = snapshot.problem(&entry)?;
        text += &format!("{} {} {:?}", entry.problem, entry.method_label(), problem.to_words());
        text.extend(
            details.iter().map(|run| format!("{:?}", (run.run, &run.timetable, &run.trace))),
        );
        if notes {
            text += &format!("{entry:?} {details:?} {:?}", problem.codes());
        }
    }
    if notes {
        let current = snapshot.entries(Scope::Current)?;
        let (workers, incidents) = (snapshot.workers()?, snapshot.incidents()?);
        text += &format!("{:?} {current:?} {workers:?} {incidents:?}", snapshot.sweep);
    }
    Ok(text)
}

/// A batch, and the bytes of the file that hold it and its cell.
struct Batch {
    cell: String,
    runs: Range<u64>,
    places: Vec<Range<usize>>,
}

/// Finds rows by searching for their blobs, with a margin for the numbers around those.
fn batches_in(path: &Path, file: &[u8]) -> Vec<Batch> {
    let mut windows: BTreeMap<&[u8], Vec<usize>> = BTreeMap::new();
    file.windows(8)
        .enumerate()
        .for_each(|(at, window)| windows.entry(window).or_default().push(at));
    let places_of = |blob: &[u8], before: usize, after: usize| -> Vec<Range<usize>> {
        let rare = blob.windows(8).filter_map(|piece| windows.get(piece)).filter(|at| at.len() < 4);
        rare.flatten().map(|&at| at.saturating_sub(before)..at + 8 + after).collect()
    };
    let store = Connection::open(path).unwrap();
    let query =
        "SELECT hex(key), key, first_run, runs, records FROM batches JOIN cells ON id = cell";
    let mut query = store.prepare(query).unwrap();
    let rows = query.query_map([], |row| <(String, Vec<u8>, u32, u32, Vec<u8>)>::try_from(row));
    let batch = |(cell, key, first, runs, records): (String, Vec<u8>, u32, u32, Vec<u8>)| Batch {
        cell,
        runs: first.into()..(first + runs).into(),
        places: [places_of(&records, 20, 12), places_of(&key, 20, 200)].concat(),
    };
    rows.unwrap().map(Result::unwrap).map(batch).collect()
}

#[derive(Debug)]
enum Damage {
    Zeroed(Range<usize>),
    Flipped { byte: usize, bit: usize },
}

impl Damage {
    fn every_sector(file: &[u8]) -> impl Iterator<Item = Self> + '_ {
        let sectors = (0..file.len()).step_by(512).map(|at| at..file.len().min(at + 512));
        sectors
            .filter(|sector| file[sector.clone()].iter().any(|&byte| byte != 0))
            .map(Self::Zeroed)
    }

    /// Most of a small store is empty, so the flips go to bytes that are in use, and to the header.
    fn flips(file: &[u8], count: usize) -> Vec<Self> {
        let used: Vec<usize> = (0..file.len()).filter(|&at| file[at] != 0).collect();
        let mut stream = StreamKey::from_seed(10).stream(0);
        let mut bytes: Vec<usize> = (0..count).map(|_| used[stream.below(used.len())]).collect();
        bytes.extend(16..72);
        bytes.into_iter().map(|byte| Self::Flipped { byte, bit: stream.below(8) }).collect()
    }

    fn apply(&self, file: &[u8]) -> Vec<u8> {
        let mut damaged = file.to_vec();
        match *self {
            Self::Zeroed(ref range) => damaged[range.clone()].fill(0),
            Self::Flipped { byte, bit } => damaged[byte] ^= 1 << bit,
        }
        damaged
    }

    fn touches(&self, place: &Range<usize>) -> bool {
        match self {
            Self::Zeroed(range) => range.start < place.end && place.start < range.end,
            Self::Flipped { byte, .. } => place.contains(byte),
        }
    }
}

fn salvage(desk: &Desk, damaged: &Path) -> Result<Runs, StoreError> {
    let target = desk.path("salvaged.db");
    fs::remove_file(&target).ok();
    let remains = Remains::of(damaged)?;
    let mut writer = Writer::open(&target)?;
    writer.merge_remains(&remains)?;
    writer.close()?;
    runs_in(&Snapshot::open(&target)?)
}

fn assert_true_or_refused_and_salvaged(desk: &Desk, db: &str, damages: Vec<Damage>, notes: bool) {
    let (path, damaged) = (desk.path(db), desk.path("damaged.db"));
    let file = fs::read(&path).unwrap();
    let (truth, batches) = (contents(&path, notes).unwrap(), batches_in(&path, &file));
    let true_runs = runs_in(&Snapshot::open(&path).unwrap()).unwrap();
    let (mut refused, mut owed) = (0, 0);
    for damage in &damages {
        fs::write(&damaged, damage.apply(&file)).unwrap();
        if let Ok(found) = contents(&damaged, notes) {
            assert!(found == truth, "{damage:?} gives false contents");
            continue;
        }
        refused += 1;
        let is_spared = |batch: &&Batch| !batch.places.iter().any(|place| damage.touches(place));
        let spared: Vec<&Batch> = batches.iter().filter(is_spared).collect();
        let saved = salvage(desk, &damaged).unwrap_or_else(|error| {
            assert!(spared.is_empty(), "{damage:?}: {error}");
            Runs::new()
        });
        assert!(saved.iter().all(|(run, record)| true_runs.get(run) == Some(record)), "{damage:?}");
        for Batch { cell, runs, .. } in spared {
            owed += 1;
            let is_saved = runs.clone().all(|run| saved.contains_key(&(cell.clone(), run)));
            assert!(is_saved, "{damage:?} loses {runs:?}");
        }
    }
    assert!(refused > damages.len() / 3 && owed > refused * batches.len() / 2, "{refused} {owed}");
}

#[test]
fn every_sector_zeroed_in_turn() {
    let desk = desk_with_store();
    let file = fs::read(desk.path("slotfarm.db")).unwrap();
    let damages = Damage::every_sector(&file).collect();
    assert_true_or_refused_and_salvaged(&desk, "slotfarm.db", damages, true);
}

#[test]
fn seeded_bit_flips() {
    let desk = desk_with_store();
    let damages = Damage::flips(&fs::read(desk.path("slotfarm.db")).unwrap(), 250);
    assert_true_or_refused_and_salvaged(&desk, "slotfarm.db", damages, true);
}

#[test]
fn a_store_of_version_1_never_gives_a_false_result_either() {
    let desk = Desk::new();
    let file = fs::read(format!("{REPOSITORY}/tests/fixtures/store-v1.db")).unwrap();
    desk.write("v1.db", &file);
    assert_true_or_refused_and_salvaged(
        &desk,
        "v1.db",
        Damage::every_sector(&file).collect(),
        true,
    );
    assert_true_or_refused_and_salvaged(&desk, "v1.db", Damage::flips(&file, 300), false);
}

fn zero_root_page(desk: &Desk, name: &str) {
    let query = "SELECT rootpage FROM sqlite_schema WHERE name = ?1";
    let store = Connection::open(desk.path("slotfarm.db")).unwrap();
    let page = store.query_row(query, [name], |row| row.get::<_, u32>(0)).unwrap() as usize;
    let file = fs::read(desk.path("slotfarm.db")).unwrap();
    desk.write("my copy.db", Damage::Zeroed((page - 1) * 4096..page * 4096).apply(&file));
}

#[test]
fn whichever_page_is_lost_every_command_refuses_and_the_advice_leads_to_the_whole_sweep() {
    let desk = desk_with_store();
    let (runs, improvements) = (desk.runs("slotfarm.db"), desk.ok("runs --improvements"));
    let tables = "incidents workers sweeps problems problem_names entries details totals batches";
    for name in tables.split(' ').chain(["sqlite_autoindex_batches_1"]) {
        zero_root_page(&desk, name);
        let commands = "status summary runs report replay analyse 'compare --across' 'run s.toml'";
        let refusals = desk.shell(&format!(
            "for command in {commands}; do slotfarm $command --db 'my copy.db' && exit 1; done; \
             true"
        ));
        assert_eq!((refusals.out.as_str(), refusals.log.matches("damaged").count()), ("", 8));
        fs::remove_file(desk.path("my copy.salvaged.db")).ok();
        desk.shell(advice(&refusals.log, "slotfarm merge")).exits(0);
        fs::rename(desk.path("my copy.salvaged.db"), desk.path("new.db")).unwrap();
        assert_eq!(desk.runs("new.db"), runs, "{name}");
        if name == "problems" {
            desk.run("replay --db new.db --slots 20").exits(2).logs("lost to damage");
        }
        if name == "entries" {
            assert_eq!(
                desk.status("new.db")["state"],
                "stopped",
                "nothing says that it is finished"
            );
            desk.run("summary --db new.db").exits(0).logs("this store was salvaged");
        }
        let redone = if name == "details" { 3 } else { 0 };
        desk.run("run s.toml --db new.db").exits(0).logs(&format!("computed {redone} runs"));
        assert_eq!(desk.ok("runs --improvements --db new.db"), improvements, "{name}");
        desk.ok("replay --db new.db --slots 20");
        assert_eq!(desk.status("new.db")["state"], "finished");
    }
}

#[test]
fn damage_in_the_log_of_a_killed_sweep_is_not_taken_for_its_end() {
    let desk = Desk::new();
    desk.write("s.toml", long_sweep());
    let killed = desk.start("run s.toml --threads 1 --max-batch 5 --runs 1000000");
    let log_size = || desk.path("slotfarm.db-wal").metadata().map_or(0, |log| log.len());
    wait_until("several transactions are logged", || log_size() > 600_000);
    // Damage shows only where two commits follow it, and on a fast machine one commit is large.
    for _ in 0..2 {
        desk.wait_for_runs("slotfarm.db", desk.stored("slotfarm.db"));
    }
    drop(killed);
    let read = |suffix: &str| fs::read(desk.path(&format!("slotfarm.db{suffix}"))).unwrap();
    let (file, log, index, runs) = (read(""), read("-wal"), read("-shm"), desk.runs("slotfarm.db"));
    // Only the index, FILE-shm, can show that the end is lost.
    let end = log.len() * 9 / 10..log.len();
    // The schema and the sweep fill the first half. Without its cells, no run could be salvaged.
    let among_runs = 450_048..454_656;
    for (number, zeroed) in [0..4608, among_runs, end.clone()].into_iter().enumerate() {
        let db = format!("{number}.db");
        if zeroed == end {
            desk.write(&format!("{db}-shm"), &index);
        }
        desk.write(&db, &file);
        desk.write(&format!("{db}-wal"), Damage::Zeroed(zeroed).apply(&log));
        for command in ["status", "summary", "run s.toml"] {
            desk.run(&format!("{command} --db {db}")).exits(2).logs("-wal file has lost");
        }
        desk.ok(&format!("merge --salvage --db new-{db} {db}"));
        let saved: BTreeSet<String> = desk.runs(&format!("new-{db}")).into_iter().collect();
        assert!(saved.len() > runs.len() / 2 && saved.is_subset(&runs.iter().cloned().collect()));
    }
}
