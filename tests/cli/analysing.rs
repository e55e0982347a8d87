//! Workers that sum up what each constraint costs, for the analysis of critical constraints.

use rusqlite::Connection;

use crate::support::*;

/// Three variables of three values under one table, and a pair beside it.
const WIDE: &str = "wide 4 3 2 1000\n3 3 3 3\n3 0 1 2 7 2\n0 0 0 1\n1 2 1 2\n2 2 3 5 1\n1 1 0\n";

fn summed_runs(desk: &Desk, db: &str) -> i64 {
    let store = Connection::open(desk.path(db)).unwrap();
    store.query_row("SELECT coalesce(sum(runs), 0) FROM edge_sums", [], |row| row.get(0)).unwrap()
}

fn edges(desk: &Desk, db: &str) -> String {
    desk.ok(&format!("analyse --edges --db {db} --format csv"))
}

#[test]
#[cfg(target_os = "linux")]
fn the_workers_sums_give_what_replaying_gives_however_the_runs_are_cut() {
    let desk = Desk::new();
    desk.write("wide.wcsp", WIDE);
    let timetables = campus_sweep("slots = [14, 24]\nvalues = ['ERR-RND', 'RND']\nruns = 1030");
    let wide = "[[grid]]\nproblems = 'wide.wcsp'\nvalues = 'RND'\nruns = 1030\n".to_owned();
    for (sweep, cells) in [(timetables, 2), (wide, 1)] {
        desk.shell("rm -f *.db*").exits(0);
        desk.write("plain.toml", &sweep);
        desk.write("summed.toml", sweep + "analyse = true");
        desk.ok("run plain.toml --db plain.db");
        assert_eq!(summed_runs(&desk, "plain.db"), 0);
        let replayed = edges(&desk, "plain.db");

        desk.ok("run summed.toml --db whole.db --threads 1");
        desk.ok("run summed.toml --db cut.db --threads 2 --max-batch 37");
        for shard in [1, 2] {
            desk.ok(&format!("run summed.toml --db {shard}.db --shard {shard}/2"));
        }
        desk.ok("merge 1.db 2.db --db merged.db");
        for db in ["whole.db", "cut.db", "merged.db"] {
            assert!(summed_runs(&desk, db) >= cells * 1000, "{db}");
            assert!(edges(&desk, db) == replayed, "{db}");
        }

        // The last batch in scope now has sums of runs that are out of it.
        desk.ok("run plain.toml --db plain.db --runs 50");
        desk.ok("run summed.toml --db cut.db --runs 50");
        let of_fewer = edges(&desk, "plain.db");
        assert!(of_fewer != replayed && of_fewer == edges(&desk, "cut.db"));
    }
}

#[test]
fn sums_go_with_the_runs_that_are_forgotten() {
    let desk = Desk::new();
    desk.write("s.toml", campus_sweep("slots = 24\nruns = 100\nanalyse = true"));
    desk.ok("run s.toml");
    assert_eq!(summed_runs(&desk, "slotfarm.db"), 100);
    desk.ok("forget --problem campus");
    assert_eq!(summed_runs(&desk, "slotfarm.db"), 0);
}
