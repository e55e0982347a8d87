//! Sweeps whose files would take long to go through.
#![cfg(target_os = "linux")]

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
