//! Users' programs in a local sweep.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::*;

/// Two variables. `0 0` is forbidden, `0 1` costs 3, `1 0` costs 7 and `1 1` costs 9.
pub const PAIR: &str = "pair 2 2 1 100\n2 2\n2 0 1 9 3\n0 0 100\n0 1 3\n1 0 7\n";

/// Each script gets the solution's path as `$1`, and the seed as `$2`.
pub fn scripts(solvers: &[(&str, &str)], grid: &str) -> String {
    let solver = |(name, body): &(&str, &str)| {
        format!(
            "[[solver]]\nname = {name:?}\ncommand = ['sh', '-c', {body:?}, 'sh', '{{solution}}', '{{seed}}']\n"
        )
    };
    let names: Vec<&str> = solvers.iter().map(|solver| solver.0).collect();
    let solvers: String = solvers.iter().map(solver).collect();
    format!("{solvers}[[grid]]\nproblems = ['pair.wcsp']\nsolvers = {names:?}\n{grid}\n")
}

/// A desk whose `s.toml` runs scripts on the file `a.txt`. Each gets the seed as `$1`, and may be
/// followed by more keys of its solver.
pub fn desk_with_file_solvers(solvers: &[(&str, &str, &str)], grid: &str) -> Desk {
    let mut sweep = "model = 'file'\n".to_owned();
    for (name, body, keys) in solvers {
        let command = format!("['sh', '-c', {body:?}, 'sh', '{{seed}}', '{{problem}}']");
        sweep += &format!("[[solver]]\nname = {name:?}\ncommand = {command}\n{keys}\n");
    }
    let names: Vec<&str> = solvers.iter().map(|solver| solver.0).collect();
    let desk =
        desk_with(&format!("{sweep}[[grid]]\nproblems = 'a.txt'\nsolvers = {names:?}\n{grid}\n"));
    desk.write("a.txt", "a\n");
    desk
}

pub fn desk_with(sweep: &str) -> Desk {
    let mut desk = Desk::new();
    desk.write("pair.wcsp", PAIR);
    desk.write("s.toml", sweep);
    std::fs::create_dir(desk.path("tmp")).unwrap();
    desk.environment.push(("TMPDIR", desk.path("tmp").display().to_string()));
    desk.environment.push(("DESK", desk.path("").display().to_string()));
    desk
}

fn by_solver(rows: Vec<Row>) -> BTreeMap<String, Row> {
    rows.into_iter().map(|row| (row["search"].clone(), row)).collect()
}

#[track_caller]
fn assert_reasons(cases: &[(&str, &str, &str)], grid: &str) -> BTreeMap<String, Row> {
    let solvers: Vec<_> = cases.iter().map(|&(name, body, _)| (name, body)).collect();
    let desk = desk_with(&scripts(&solvers, &format!("runs = 1\n{grid}")));
    desk.ok("run s.toml");
    assert_eq!(desk.processes(), [""; 0]);
    assert_eq!(std::fs::read_dir(desk.path("tmp")).unwrap().count(), 0);
    let (logs, runs) = (by_solver(desk.table("logs")), by_solver(desk.table("runs")));
    for &(name, _, reason) in cases {
        let (log, run) = (&logs[name], &runs[name]);
        assert_eq!([&log["reason"], &run["reason"]], [reason; 2], "{log:?}");
        assert_eq!(run["cost"], if reason.is_empty() { "3" } else { "" }, "{log:?}");
        assert!(log["output"].len() <= 4100);
    }
    assert!(!desk.ok("logs").contains('\x1b'));
    logs
}

#[test]
fn a_program_that_ends_badly_fails_with_its_reason() {
    let logs = assert_reasons(
        &[
            ("honest", "echo o 7; echo o 3; echo 0 1 > $1; exit 20", ""),
            ("silent", "echo 1 0 > $1; echo 0 1 >> $1", ""),
            ("chatty", "yes c | head -c 3000000; echo o 3; echo 0 1 > $1", ""),
            (
                "daemon",
                "(trap '' TERM; setsid sleep 600 &); mkdir d; touch d/f; chmod 0 d; echo 0 1 > $1",
                "",
            ),
            ("liar", "echo o 2; echo 0 1 > $1", "wrong claim"),
            ("clash", "echo 0 0 > $1", "infeasible"),
            ("half", "printf 0 > $1", "no solution"),
            ("junk", "head -c 5000 /dev/urandom > $1", "no solution"),
            ("huge", "yes 0 1 | head -c 17000000 > $1", "no solution"),
            ("pipe", "mkfifo $1", "no solution"),
            ("idle", "echo o 3; printf '\\033[2J'", "no solution"),
            ("exit", "echo 0 1 > $1; echo the end >&2; exit 3", "crash"),
            ("halt", "kill -STOP $PPID; echo 0 1 > $1", ""),
            ("fault", "kill -SEGV $$", "crash"),
            ("group", "kill -9 0", "crash"),
            ("hog", "tail /dev/zero", "memory"),
            ("refused", "echo MemoryError >&2; exit 1", "memory"),
        ],
        "seconds = 300\nmemory = 100",
    );
    assert_eq!(logs["exit"]["output"], "the end\n");
    assert!(logs["liar"]["remark"].contains("printed 2, but its solution costs 3"));
    assert!(number(&logs["hog"], "peak_bytes") > f64::from(100 << 20));
}

#[test]
fn a_program_that_goes_on_is_stopped_with_all_its_processes() {
    let logs = assert_reasons(
        &[
            ("hang", "sleep 600", "timeout"),
            ("deaf", "trap '' TERM; exec >&- 2>&-; sleep 600", "timeout"),
            ("frozen", "kill -STOP $$", "timeout"),
            ("flood", "yes", "timeout"),
            ("one line", "cat /dev/zero", "timeout"),
            (
                "forks",
                "for i in 1 2 3 4 5; do (trap '' TERM; setsid sleep 600 &) done; sleep 600",
                "timeout",
            ),
            ("anytime", "trap 'echo o 3; echo 0 1 > $1; exit 1' TERM; sleep 600 & wait", ""),
        ],
        "seconds = 2\ngrace = 2\ncpu_seconds = 300\nmemory = '100M'",
    );
    assert!(number(&logs["deaf"], "micros") >= 4e6);
    let spin = "sh -c 'while :; do :; done' & sh -c 'while :; do :; done'";
    let logs = assert_reasons(&[("spin", spin, "timeout")], "seconds = 300\ncpu_seconds = 0.4");
    assert!(
        logs["spin"]["remark"].contains("CPU time") && number(&logs["spin"], "cpu_micros") >= 4e5
    );
}

#[test]
fn a_last_line_counts_after_a_clean_end_and_a_late_run_is_told_of() {
    let solvers = [
        ("clean", "trap 'printf \"o 12\"; exit 0' TERM; echo o 50; sleep 600 & wait"),
        ("late", "trap '' TERM; printf 'o 50\\no 1'; sleep 600"),
    ];
    let desk = desk_with(&scripts(&solvers, "model = 'file'\nruns = 1\nseconds = 2\ngrace = 2"));
    desk.run("run s.toml").exits(0).logs("by late took 4.");
    assert!(desk.table("logs").iter().map(|log| &log["cost"]).eq(["12", "50"]));
    assert!(desk.ok("status").contains("of its 2 s, and its solution counts"));
}

#[test]
fn a_large_output_does_not_count_in_the_memory_of_later_runs() {
    let desk = desk_with(
        "[[solver]]\nname = 'big'\ncommand = ['sh', '-c', 'yes v 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 | head -c 15000000']\n\
         [[grid]]\nproblems = 'pair.wcsp'\nsolvers = 'big'\nruns = 3\nmemory = 16",
    );
    desk.run("run s.toml --threads 1").exits(1).logs("gave no result");
    assert!(desk.table("logs").iter().map(|log| &log["reason"]).eq(["no solution"; 3]));
}

#[test]
fn names_and_values_stay_text_and_seeds_follow_from_identity() {
    let desk = desk_with(
        r#"[[solver]]
        name = "; rm x"
        command = ["./show", "{word}", "-a={alpha}", "{seconds}", "{seed}", "{problem}", "{{word}}"]
        parameters = { alpha = 0.5 }
        [[grid]]
        model = "file"
        problems = ["$(id).cnf"]
        solvers = ["; rm x"]
        word = ["$(id) ", "; rm $DESK/x"]
        alpha = [0.5, 1e-3]
        seconds = 100
        runs = 3"#,
    );
    desk.write("x", "");
    desk.write("$(id).cnf", "o -2.5\n");
    desk.write_script(
        "show",
        r#"printf '%s|' "$@"; ls; echo; cat "$5"; touch litter; echo changed > "$5""#,
    );
    let out = desk.ok("run s.toml");
    assert!(
        out.contains("Unchecked") && out.contains("Not repeatable") && desk.path("x").exists(),
        "{out}"
    );
    let (logs, mut seeds) = (desk.table("logs"), BTreeSet::new());
    for log in &logs {
        let given: Vec<&str> = log["output"].split('|').collect();
        assert!(
            ["$(id) ", "; rm $DESK/x"].contains(&given[0])
                && ["-a=0.5", "-a=1e-3"].contains(&given[1])
        );
        assert_eq!([given[2], given[5], given[6]], ["100", "{word}", "\no -2.5\n"]);
        assert!(given[4].ends_with("/$(id).cnf") && log["cost"] == "-2.5");
        assert_eq!(log["search"].contains("alpha"), given[1] != "-a=0.5");
        seeds.insert(given[3].parse::<i32>().unwrap());
    }
    assert_eq!((logs.len(), seeds.len()), (12, 12));
    desk.run("logs --solver show").exits(2).logs("no chosen cell");
    desk.ok("run s.toml --db again.db --threads 1");
    let again = desk.table("logs --db again.db");
    assert!(
        logs.iter()
            .zip(&again)
            .all(|(a, b)| a["output"].split('|').nth(3) == b["output"].split('|').nth(3))
    );
    let summary = desk.table("summary");
    assert!(summary.iter().all(
        |row| [&row["mean"], &row["checked"], &row["repeatable"]] == ["-2.5", "false", "false"]
    ));
    desk.ok("report --out report");
    assert!(desk.read("report/index.html").contains("Unchecked"));
    desk.run("replay").exits(2).logs("no solution is kept");
}

#[test]
fn a_timetable_comes_back_in_the_terms_of_each_format() {
    let formats = ["stu", "crs", "exm", "exam", "csv", "tsv", "xlsx", "wcsp", "cfn.gz"];
    let solver = |format: &&str| {
        let answer = match *format {
            "exam" => r"printf 'v 0, 0\nv 2, 0\nv 4, 0\n'",
            "wcsp" | "cfn.gz" => "echo v 0 2 4",
            _ => r"printf 'v C 4\nv A 0\nv B 2\n'",
        };
        let program = env!("CARGO_BIN_EXE_slotfarm");
        let script = format!("'{program}' info $1 >&2 && test $2 = 5 && {answer}");
        format!(
            "[[solver]]\nname = '{format}'\ncommand = ['sh', '-c', {script:?}, 'sh', '{{problem:{format}}}', '{{slots}}']\n"
        )
    };
    let solvers: String = formats.iter().map(solver).collect();
    let desk = desk_with(&format!(
        "{solvers}[[grid]]\nproblems = 'e.csv'\nslots = 5\nsolvers = {formats:?}\nruns = 1"
    ));
    desk.write("e.csv", "student,exam\n1,A\n1,B\n2,B\n2,C\n3,A\n3,C\n");
    desk.ok("run s.toml");
    let logs = desk.table("logs");
    assert!(logs.len() == formats.len() && logs.iter().all(|log| log["cost"] == "18"), "{logs:#?}");
    assert_eq!(desk.json("replay --method xlsx --out t.sol")["cost"], 18);
    assert_eq!(desk.read("t.sol"), "A 0\nB 2\nC 4\n");
}

#[test]
fn improvements_are_timed_by_a_pattern_in_the_units_of_the_file_handed_over() {
    let desk = desk_with(
        r#"[[solver]]
        name = "gain"
        command = ["sh", "-c", "echo best -0.5; sleep 0.3; echo best 1.5; echo v b", "{problem:cfn}"]
        pattern = 'best (\S+)'
        [[grid]]
        problems = "gain.cfn"
        solvers = "gain"
        runs = 1"#,
    );
    let functions = r#"{"f": {"scope": ["x"], "costs": [-0.5, 1.5]}}"#;
    let head = r#""problem": {"name": "g", "mustbe": ">-9.0"}, "variables": {"x": ["a", "b"]}"#;
    desk.write("gain.cfn", format!(r#"{{{head}, "functions": {functions}}}"#));
    desk.ok("run s.toml");
    let points = desk.table("runs --improvements");
    assert_eq!(points.iter().map(|it| &it["cost"]).collect::<Vec<_>>(), ["-0.5", "1.5"]);
    assert!(number(&points[1], "effort") >= 3e5 && points[1]["effort_in"] == "microseconds");
}

#[test]
fn a_changed_program_or_file_makes_new_cells_and_the_old_ones_can_be_forgotten() {
    let solver = "[[solver]]\nname = 'mine'\ncommand = ['./mine', 'extra.sh']\nfiles = ['lib', '../*.txt']\n";
    let desk = desk_with("");
    desk.write(
        "in/s.toml",
        format!("{solver}[[grid]]\nproblems = '../pair.wcsp'\nsolvers = 'mine'\nruns = 2"),
    );
    desk.write_script("in/mine", "cat ../up.txt lib/deep/answer; sh $1");
    desk.write("in/lib/deep/answer", "v 0 1\n");
    desk.write("in/extra.sh", "");
    desk.write("up.txt", "o 3\n");
    desk.run("run in/s.toml").exits(0).logs("computed 2 runs");
    desk.run("run in/s.toml").exits(0).logs("computed 0 runs");
    for file in ["in/mine", "in/lib/deep/answer", "in/extra.sh", "up.txt"] {
        desk.write(file, desk.read(file) + "\n");
        desk.run("run in/s.toml").exits(0).logs("computed 2 runs");
    }
    let (now, all) = (desk.table("summary"), by_solver(desk.table("summary --all")));
    assert_eq!((now.len(), &*now[0]["search"], &*now[0]["mean"]), (1, "mine", "3"));
    assert!(all.len() == 5 && all.keys().all(|label| label.starts_with("mine@")));
    desk.run("forget --earlier").exits(0).logs("removed 8 runs");
    assert_eq!(desk.table("summary --all"), now);
}

#[test]
fn failed_runs_are_retried_and_chosen_runs_are_forgotten() {
    for file_system in ["local", "network"] {
        let flaky = "test -e $DESK/mended || test $(($2 % 2)) = 0 || exit 1; echo 0 1 > $1";
        let mut desk = desk_with(&scripts(&[("flaky", flaky)], "orders = 'WBD'\nruns = 30"));
        desk.environment.push(("SLOTFARM_FILESYSTEM", file_system.to_owned()));
        desk.run("run s.toml").exits(0).logs("crash: exit code 1").logs("failed runs of flaky: ");
        let (before, failed) = (desk.table("runs"), desk.table("logs --reason crash").len());
        assert!((1..30).contains(&failed) && desk.table("logs --reason timeout").is_empty());
        desk.write("mended", "");
        desk.run("run s.toml").exits(0).logs("computed 0 runs");
        desk.run("run s.toml --retry-failed").exits(0).logs(&format!("computed {failed} runs"));
        let after = desk.table("runs");
        assert!(
            after.iter().zip(&before).all(
                |(new, old)| new["status"] == "ok" && (old == new || old["status"] == "failed")
            )
        );

        desk.run("forget").exits(2).logs("choose runs");
        desk.run("forget --run 3,4,29 --dry-run").exits(0).logs("6 runs would");
        desk.run("forget --run 3,4,29").exits(0).logs("removed 6 runs");
        let kept = after.iter().filter(|row| !["3", "4", "29"].contains(&&*row["run"]));
        assert!(desk.table("runs").iter().eq(kept) && desk.table("logs").len() == 27);
        desk.run("run s.toml").exits(0).logs("computed 6 runs");
        assert!(desk.ok("status").contains("6 runs were removed"));
    }
}

#[test]
fn stores_whose_unrepeatable_runs_differ_merge_and_are_salvaged_with_their_logs() {
    let desk = desk_with(&scripts(&[("cat", "cat $DESK/answer | tee $1")], "runs = 4"));
    for (answer, flags) in [("0 1", "--db a.db --runs 2"), ("1 0", "--db b.db")] {
        desk.write("answer", answer);
        desk.ok(&format!("run s.toml {flags}"));
    }
    desk.ok("merge a.db b.db");
    let logs = desk.table("logs");
    let found: Vec<_> = logs.iter().map(|log| [&*log["cost"], &*log["output"]]).collect();
    assert_eq!(found, [["3", "0 1"], ["3", "0 1"], ["7", "1 0"], ["7", "1 0"]]);
    let mut bytes = std::fs::read(desk.path("slotfarm.db")).unwrap();
    bytes[..200].fill(0);
    desk.write("broken.db", bytes);
    desk.ok("merge --salvage --db saved.db broken.db");
    assert_eq!(desk.table("logs --db saved.db"), logs);
}

#[test]
fn a_mistake_in_a_solver_is_named_with_its_line_before_any_work() {
    let good = "[[solver]]\nname = 'mine'\ncommand = ['true', '{a}']\n\n[[grid]]\nproblems = 'pair.wcsp'\nsolvers = 'mine'\na = 1\n";
    for (old, new, line, cause) in [
        ("'true'", "'no-such-program'", 3, "there is no program"),
        ("['true', '{a}']", "'true {a}'", 3, "each argument apart"),
        ("'true'", "'./pair.wcsp'", 3, "chmod +x"),
        ("\n\n", "\nfiles = 'lost/*'\n", 4, "names no file"),
        ("\n\n", "\npattern = 'cost .*'\n", 4, "brackets"),
        ("\n\n", "\nmemory = 'much'\n", 4, "16 MiB or more"),
        ("\n\n", "\nparameters = { b = 1 }\n", 4, "no {b}"),
        ("'{a}'", "'{a}', '{sed}'", 5, "needs a value for {sed}"),
        ("'{a}'", "'{a}', '{slots}'", 5, "has none"),
        ("'{a}'", "'{a}', '{problem:stu}'", 7, "is written as wcsp"),
        ("solvers = 'mine'", "solvers = 'mien'", 7, "nearest is `mine`"),
        ("a = 1", "a = 1\nseconds = 0", 9, "from 0.001"),
        ("a = 1", "a = 1\nheat = 5", 9, "no method of this grid"),
        ("a = 1", "a = 1\nmodel = 'file'\norders = 'WBD'", 10, "has no searches"),
        ("a = 1", "a = 1\nsearches = 'anneal'\nseconds = 1\nmoves = 9", 11, "takes the place"),
    ] {
        let desk = desk_with(&good.replace(old, new));
        desk.run("run s.toml").exits(2).logs(&format!("s.toml: line {line}: ")).logs(cause);
        assert!(!desk.path("slotfarm.db").exists());
    }
}
