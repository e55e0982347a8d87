//! Sweeps whose files would take long to go through.

use crate::support::*;

fn sweep(problems: &str, solver: &str) -> String {
    format!(
        "model = 'file'\n[[solver]]\nname = 'a'\n{solver}\n\
         [[grid]]\nproblems = {problems}\nsolvers = 'a'\nruns = 1\nseconds = 5"
    )
}

#[test]
fn links_that_lead_back_are_not_followed_in_problems_files_or_kept_files() {
    let desk = Desk::new();
    desk.write("set/a.cnf", "1");
    desk.write("set/more/b.cnf", "2");
    desk.shell("ln -s . set/one; ln -s . set/two; ln -s .. set/more/up").exits(0);
    let solver = "command = ['sh', '-c', 'ln -s . x; ln -s . y; echo o $(find set -type f | wc -l) \
                  | tee z.log']\nfiles = 'set'\nkeep = '**/*.log'";
    desk.write("s.toml", sweep("'set/**/*.cnf'", solver));
    desk.ok("run s.toml");
    assert!(desk.table("runs").iter().map(|run| &run["cost"]).eq(["2"; 2]));
}

#[test]
fn a_repeated_pattern_counts_once_and_a_huge_sweep_file_is_not_read() {
    let desk = Desk::new();
    for number in 0..1000 {
        desk.write(&format!("set/{number}"), number.to_string());
    }
    desk.write("s.toml", sweep(&format!("{:?}", ["set/*"; 50_000]), "command = ['true']"));
    assert_eq!(desk.table("run s.toml --dry-run")[0]["cells"], "1000");

    std::fs::File::create(desk.path("s.toml")).unwrap().set_len(300 << 20).unwrap();
    desk.run("run s.toml").exits(2).logs("s.toml: larger than the limit of 1 MiB");
}

#[test]
fn the_analysis_is_the_same_on_one_core_as_on_all() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        campus_sweep("slots = [20, 24]\norders = ['WBD', 'BZ', 'DEG']\nruns = 30"),
    );
    desk.ok("run s.toml");
    let own_cpu = "$(taskset -cp $$ | grep -oE '[0-9]+$')";
    let on_one = desk.shell(&format!("taskset -c {own_cpu} {BINARY} analyse --edges")).exits(0).out;
    assert!(on_one.contains("BZ") && on_one == desk.run("analyse --edges").exits(0).out);
}

/// Its cost is the file's checksum. It waits for the file `go`, so that the test can look around.
fn desk_with_large_file() -> (Desk, String) {
    let mut desk = Desk::new();
    desk.shell("mkdir temporary; head -c 5000000 /dev/urandom > large").exits(0);
    let checksum = desk.shell("cksum < large").out.split(' ').next().unwrap().to_owned();
    desk.environment.push(("TMPDIR", desk.path("temporary").display().to_string()));
    let home = desk.path("").display().to_string();
    let script = format!(
        "set -- $(cksum < $0); echo spoilt > $0; touch {home}started-$$; \
         until [ -e {home}go ]; do sleep 0.05; done; echo o $1"
    );
    let solver = format!("command = ['sh', '-c', '{script}', '{{problem}}']");
    desk.write(
        "s.toml",
        sweep("'large'", &solver).replace("runs = 1\nseconds = 5", "runs = 6\nseconds = 600"),
    );
    (desk, checksum)
}

fn wait_for_starts(desk: &Desk, count: usize) {
    wait_until("runs have started", || desk.shell("ls started-*").out.lines().count() >= count);
}

/// The numbers of the cached files on their disk.
fn cached(desk: &Desk) -> Vec<String> {
    let listed = desk.shell("find temporary/slotfarm-files-* -size +1000k -printf '%i\\n'").out;
    listed.lines().map(str::to_owned).collect()
}

#[test]
fn workers_share_a_large_file_and_tidy_up_after_one_that_was_killed() {
    let (desk, checksum) = desk_with_large_file();
    let coordinator = desk.start("coordinator s.toml");
    let start = || desk.start("worker --threads 1 --allow sh");
    let [killed, second] = [start(), start()];
    wait_for_starts(&desk, 2);
    let both = cached(&desk);
    assert!(both.len() == 2 && both[0] == both[1], "{both:?}");
    drop(killed);
    let third = start();
    wait_for_starts(&desk, 3);
    assert_eq!(cached(&desk), both);
    desk.write("go", "");
    for process in [coordinator, second, third] {
        process.finish().exits(0);
    }
    assert!(desk.table("runs").iter().map(|run| &run["cost"]).eq([&checksum; 6]));
    assert_eq!(desk.shell("ls temporary | grep files").out, "");
}

#[test]
fn a_cached_file_that_was_damaged_or_removed_is_fetched_again() {
    let (desk, checksum) = desk_with_large_file();
    let coordinator = desk.start("coordinator s.toml");
    let killed = desk.start("worker --threads 1 --allow sh");
    wait_for_starts(&desk, 1);
    drop(killed);
    desk.shell("for file in temporary/slotfarm-files-*/*/????????*; do echo >> $file; done")
        .exits(0);
    let _worker = desk.start("worker --threads 1 --allow sh");
    wait_for_starts(&desk, 2);
    desk.shell("rm -r temporary/slotfarm-files-*; touch go").exits(0);
    coordinator.finish().exits(0);
    assert!(desk.table("runs").iter().map(|run| &run["cost"]).eq([&checksum; 6]));
}

#[test]
fn a_file_above_the_limit_is_refused_unread() {
    let desk = Desk::new();
    std::fs::File::create(desk.path("huge")).unwrap().set_len((8 << 30) + 1).unwrap();
    desk.write("s.toml", sweep("'huge'", "command = ['true']"));
    desk.run("run s.toml").exits(2).logs("huge").logs("up to 8 GiB");
}

/// Runs a sweep with a `TMPDIR` of 20 MB, of which 12 MB are free.
fn run_on_a_small_disk(desk: &Desk, threads: usize) {
    let script = format!(
        "mkdir -p small; mount -t tmpfs -o size=20000000 none small; \
         head -c 8000000 /dev/zero > small/taken; TMPDIR=$PWD/small {BINARY} run s.toml --threads {threads}"
    );
    desk.spawn("unshare", ["--mount", "sh", "-ec", &script]).finish().exits(0);
    assert!(desk.table("runs").iter().all(|run| run["status"] == "ok"));
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn the_cache_takes_no_room_that_runs_need_and_idles_no_thread() {
    let desk = Desk::new();
    let write_problems = |sizes: &[usize]| {
        for (number, &size) in sizes.iter().enumerate() {
            desk.write(&format!("set/{number}"), vec![number as u8; size]);
        }
    };
    write_problems(&[2_000_000, 2_000_000, 2_000_000, 2_000_000, 2_000_000, 5_000_000, 9_000_000]);
    desk.write("s.toml", sweep("'set/*'", "command = ['sh', '-c', 'echo o 1', '{problem}']"));
    run_on_a_small_disk(&desk, 1);

    // Each run ends only once it has seen another start. The solver's file alone passes the limit.
    desk.shell("rm set/*; head -c 3000001 /dev/urandom > weights").exits(0);
    write_problems(&[300_000, 300_000]);
    let home = desk.path("").display().to_string();
    let script = format!(
        "touch {home}started-$$; until [ $(ls {home}started-* | wc -l) = 2 ]; do sleep 0.05; done; echo o 1"
    );
    let solver = format!("command = ['sh', '-c', '{script}', '{{problem}}']\nfiles = 'weights'");
    desk.write("s.toml", sweep("'set/*'", &solver).replace("seconds = 5", "seconds = 60"));
    run_on_a_small_disk(&desk, 2);
}
