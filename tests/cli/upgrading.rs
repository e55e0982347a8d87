//! What earlier releases stored. Their programs wrote the fixtures, which must never be remade.

use std::fs;

use rusqlite::Connection;

use crate::support::*;

pub fn desk_with_fixtures() -> Desk {
    let desk = Desk::new();
    desk.copy_from("tests/fixtures");
    desk
}

fn version(desk: &Desk, db: &str) -> i64 {
    let store = Connection::open(desk.path(db)).unwrap();
    store.pragma_query_value(None, "user_version", |row| row.get(0)).unwrap()
}

#[test]
fn a_finished_store_opens_unchanged_and_its_runs_are_still_what_the_methods_give() {
    for db in ["store-v1.db", "store-v2.db"] {
        let desk = desk_with_fixtures();
        let before = fs::read(desk.path(db)).unwrap();
        desk.ok("run store-v1.toml --db undisturbed.db");
        let improvements = desk.ok(&format!("runs --improvements --db {db}"));
        assert_eq!(improvements, desk.ok("runs --improvements --db undisturbed.db"));
        // A replay fails unless it gives what is stored.
        for method in ["WBD/ERR-RND", "HYD-TEN/WBD/ERR-RND"] {
            for run in 0..6 {
                desk.ok(&format!("replay --db {db} --method {method} --slots 16 --run {run}"));
            }
        }
        desk.ok(&format!("replay --db {db} --stored --method anneal/WBD/ERR-RND"));
        desk.ok(&format!("merge --db merged.db {db}"));
        assert!(fs::read(desk.path(db)).unwrap() == before, "a reader wrote to {db}");

        let runs = desk.runs(db);
        assert_eq!(desk.runs("merged.db"), runs);
        let resume = format!("run store-v1.toml --db {db}");
        desk.run(&resume).exits(0).logs("are of an earlier revision").logs("computed 24 runs");
        assert!(!desk.run(&resume).exits(0).logs("computed 0 runs").log.contains("revision"));
        assert_eq!(version(&desk, db), slotfarm_store::VERSION);
        assert_eq!(desk.runs(db), desk.runs("undisturbed.db"));
        let all = desk.runs_chosen_by(&format!("--db {db} --all")).join("\n").replace("@1.1.1", "");
        assert!(runs.iter().all(|run| all.lines().any(|kept| kept == run)));
        for db in [db, "merged.db"] {
            assert_eq!(desk.ok(&format!("runs --improvements --db {db}")), improvements);
        }
    }
}

#[test]
fn version_1_opens_whole_with_its_log_and_resumes_from_its_checkpoint() {
    const DB: &str = "store-v1-interrupted.db";
    for file_system in ["local", "network"] {
        let mut desk = desk_with_fixtures();
        desk.environment.push(("SLOTFARM_FILESYSTEM", file_system.to_owned()));
        let files = || [DB, &format!("{DB}-wal")].map(|name| fs::read(desk.path(name)).unwrap());
        let (before, stored) = (files(), desk.ok(&format!("runs --db {DB} --format csv")));
        assert_eq!((desk.stored(DB), stored.lines().count()), (60, 61));
        desk.ok(&format!("replay --db {DB} --method HYD-SAMPLE/WBD/ERR-RND --run 17"));
        let compare = format!("compare --db {DB} HYD-SAMPLE/WBD/ERR-RND WBD/ERR-RND --format csv");
        let compared = desk.run(&compare).exits(0).logs("are not independent");
        assert_eq!(rows(&compared.out)[0]["p_holm"], "");
        assert!(files() == before, "a reader wrote to the store");

        let sweep = "store-v1-interrupted.toml";
        let coordinator = desk.start(&format!("coordinator {sweep} --db {DB}"));
        coordinator.wait_for_log("listening");
        let task = crate::peers::first_task(&desk);
        assert!(task.method.starts_with("anneal") && task.checkpoint.len() == 5800);
        desk.run("worker").exits(0);
        coordinator.finish().exits(0);
        desk.assert_undisturbed(sweep, DB);
        let all = desk.ok(&format!("runs --db {DB} --all --format csv")).replace("@1.1.1", "");
        assert!(stored.lines().all(|line| all.lines().any(|kept| kept == line)));
    }
}

#[test]
fn results_that_differed_under_version_1_still_fail_the_sweep() {
    let desk = desk_with_fixtures();
    let incident = "INSERT INTO incidents (sweep, message) VALUES (1, 'two results differ for run 1 \
        of campus with 16 slots by anneal(chains=30 heat=100 moves=20000 replicas=0)/WBD/ERR-RND: \
        cost 1 against cost 2')";
    Connection::open(desk.path("store-v1.db")).unwrap().execute_batch(incident).unwrap();
    desk.run("summary --db store-v1.db").exits(0).logs("two results differ for run 1");
    desk.run("run store-v1.toml --db store-v1.db").exits(1).logs("--redo-disputed");
    desk.ok("run store-v1.toml --db store-v1.db --redo-disputed");
    desk.assert_undisturbed("store-v1.toml", "store-v1.db");
}

#[test]
#[allow(deprecated, reason = "it is written as against the release")]
fn a_plan_of_the_released_types_starts_the_same_sweep() {
    use slotfarm_experiment::runs::Shard;
    use slotfarm_experiment::{Plan, Sweep};

    let desk = Desk::new();
    desk.write("s.toml", campus_sweep("slots = [24, 30]\norders = ['DEG', 'WBD']\nruns = 5"));
    desk.ok("run s.toml --db a.db");
    let catalogue = slotfarm_formats::catalogue::Catalogue::from_environment(None);
    let mut sweep = Sweep::read(&desk.path("s.toml")).unwrap();
    sweep.grids[0].runs = 7;
    let plan = Plan::new(sweep, &catalogue).unwrap();
    assert_eq!(plan.describe(&plan.cells[0]), "campus with 24 slots by DEG/ERR-RND");
    assert_eq!(plan.problem_of(&plan.cells[0]).problem.exam_count(), 120);
    assert_eq!(Shard::WHOLE.runs_of(&plan.cells[3])[0], 0..7);
    let mut writer = slotfarm_store::Writer::open(&desk.path("a.db")).unwrap();
    writer.start(&plan, None, "test").unwrap();
    writer.close().unwrap();
    let status = desk.status("a.db");
    assert_eq!((status["done"].as_u64(), status["total"].as_u64()), (Some(20), Some(28)));
}

#[test]
#[cfg(target_os = "linux")]
fn the_runs_of_a_program_under_version_2_keep_their_cells_and_logs() {
    let desk = desk_with_fixtures();
    let stored = rows(&desk.read("store-v2-programs.csv"));
    let logs = || {
        let mut logs = desk.table("logs --db store-v2-programs.db --run 0,1,2,3,4,5,6,7");
        for log in &mut logs {
            log.retain(|column, value| stored[0].contains_key(column) || !value.is_empty());
        }
        logs
    };
    assert_eq!(logs(), stored);
    let resume = "run store-v2-programs.toml --db store-v2-programs.db --runs 9";
    desk.run(resume).exits(0).logs("16 already stored").logs("computed 2 runs");
    assert_eq!(logs(), stored);
    let runs = desk.table("runs --wide --db store-v2-programs.db");
    assert_eq!([&runs[0]["param_depth"], &runs[0]["run_seed"]], ["1", ""]);
    assert!(runs[0]["worker"].starts_with("fixture") && !runs[8]["run_seed"].is_empty());
}
