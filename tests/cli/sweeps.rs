//! Running, resuming and extending a sweep on one machine.

#[cfg(target_os = "linux")]
use rustix::process::Signal;
use slotfarm_solver::Simd;

use crate::pace::scaled_to_this_machine;
use crate::support::*;

/// Four cells of very short runs.
pub fn sweep(runs: u64) -> String {
    let cells = "slots = [20, 24]\norders = ['WBD', 'BZ']\nvalues = 'IC-RND'";
    campus_sweep(&format!("{cells}\nruns = {runs}"))
}

fn long_sweep_runs_per_cell() -> u64 {
    scaled_to_this_machine(2500)
}

/// About two seconds of work, which is long enough to be interrupted several times.
pub fn long_sweep() -> String {
    sweep(long_sweep_runs_per_cell())
}

#[test]
fn the_demo_prints_its_table_in_an_empty_folder() {
    let desk = Desk::new();
    let table = desk.ok("run demo");
    assert!(
        table.contains("WBD/ERR-RND")
            && table.lines().filter(|line| line.starts_with("university")).count() == 2,
        "{table}"
    );
    let header = |command: &str| {
        desk.ok(&format!("{command} --format csv")).lines().next().unwrap().to_owned()
    };
    assert_eq!(
        header("runs"),
        "problem,slots,search,order,value,run,seed,status,cost,unlabels,checks,micros"
    );
    assert_eq!(
        header("summary"),
        "problem,slots,search,order,value,runs,failed,mean,std_dev,min,median,max,median_unlabels,median_checks"
    );
    assert!(
        header("compare WBD/ERR-RND bz/err-rnd").starts_with(
            "problem,slots,mean_a,mean_b,z,p_z,p_welch,p_mann_whitney,p_holm,a12,better"
        )
    );
    assert_eq!(desk.json("runs").as_array().unwrap().len(), 3000);
    assert_eq!(desk.ok("run demo"), table);
}

#[test]
fn results_do_not_depend_on_threads_vectors_batches_or_the_grid_order() {
    let desk = Desk::new();
    let grid = |orders: &str| {
        campus_sweep(&format!(
            "slots = [19, 40, 70]\norders = {orders}\nvalues = [\"ERR-RND\", \
             \"IC-LOW\"]\nsearches = [\"construct\", \"HYD-TEN\"]\nruns = 22"
        ))
    };
    desk.write("a.toml", grid("[\"WBD\", \"BZ\"]"));
    desk.write("b.toml", grid("[\"bz\", \"wbd\", \"BZ\"]"));
    for (at, simd) in Simd::available().into_iter().enumerate() {
        desk.ok(&format!(
            "run b.toml --db {simd}.db --simd {simd} --threads {} --max-batch {}",
            1 + 2 * at,
            1 + 4 * at
        ));
        desk.assert_undisturbed("a.toml", &format!("{simd}.db"));
    }
}

#[test]
fn a_killed_sweep_resumes_without_repeating_a_stored_run() {
    let desk = Desk::new();
    desk.write("s.toml", long_sweep());
    for pause in [0, 5, 15, 30, 60] {
        let _killed_at_start_up = desk.start("run s.toml --threads 1");
        std::thread::sleep(std::time::Duration::from_millis(pause));
    }
    for _ in 0..3 {
        let (before, _killed) = (desk.stored("slotfarm.db"), desk.start("run s.toml --threads 1"));
        desk.wait_for_runs("slotfarm.db", before);
    }
    let stored = desk.ok("runs --format csv");
    let left = 4 * long_sweep_runs_per_cell() - desk.stored("slotfarm.db");
    assert!(left > 0 && desk.status("slotfarm.db")["state"] == "stopped");
    desk.run("run s.toml").exits(0).logs(&format!("computed {left} runs"));
    let all = desk.ok("runs --format csv");
    assert!(
        stored.lines().collect::<std::collections::HashSet<_>>().is_subset(&all.lines().collect()),
        "even the times stay as they were"
    );
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_stops_cleanly_and_says_how_to_resume() {
    let desk = Desk::new();
    desk.write("s.toml", long_sweep());
    let running = desk.start("run s.toml --threads 1");
    desk.wait_for_runs("slotfarm.db", 0);
    running.signal(Signal::INT);
    running.finish().exits(130).logs("Run the same command to resume");
    desk.run("summary").exits(0).logs("the sweep is unfinished");
}

#[test]
fn extending_a_sweep_computes_only_what_is_new() {
    let desk = Desk::new();
    let computes = |grid: &str, runs: u64| {
        desk.write("s.toml", campus_sweep(&format!("slots = 24\n{grid}")));
        assert_eq!(number(&desk.table("run s.toml --dry-run")[0], "runs_to_do"), runs as f64);
        desk.run("run s.toml").exits(0).logs(&format!("computed {runs} runs"));
    };
    computes("runs = 10", 10);
    computes("runs = 25", 15);
    computes("runs = 25\norders = [\"VAR\", \"WBD\"]\nvalues = [\"ERR-RND\", \"ERR-LOW\"]", 25 + 2);
    computes("runs = 5", 0);
    desk.assert_undisturbed("s.toml", "slotfarm.db");
    assert_eq!(desk.table("runs --all").len(), 52);
}

#[test]
fn a_changed_problem_or_seed_never_mixes_with_old_results() {
    let desk = Desk::new();
    let sweep = |seed: u64| {
        format!(
            "seed = {seed}\n[[grid]]\nproblems = [\"data/term.stu\"]\nslots = [20]\nruns = 10\n"
        )
    };
    desk.write("in/s.toml", sweep(u64::MAX));
    for seed in [1, 2] {
        desk.ok(&format!("generate --exams 40 --seed {seed} --out in/data/term.stu"));
        desk.run("run in/s.toml").exits(0).logs("computed 10 runs");
    }
    desk.assert_undisturbed("in/s.toml", "slotfarm.db");
    assert_eq!(desk.table("runs")[0]["seed"], u64::MAX.to_string());
    desk.write("in/s.toml", sweep(2));
    desk.run("run in/s.toml").exits(0).logs("computed 10 runs");
    let all = desk.table("summary --all");
    assert!(
        all.len() == 3
            && all.iter().all(|row| row["runs"] == "10")
            && all.windows(2).all(|pair| pair[0]["problem"] != pair[1]["problem"])
    );
}

#[test]
fn a_mistake_is_refused_before_any_work_with_its_line_and_the_nearest_name() {
    let desk = Desk::new();
    desk.write("term.stu", "1 2\n2 3\n");
    for (line, message) in [
        ("order = [\"WBD\"]", "unknown key `order`; the nearest is `orders`"),
        ("orders = [\"WDB\"]", "unknown ordering `WDB`; the nearest is `WBD`"),
        ("values = [\"ERR-RAND\"]", "the nearest is `ERR-RND`"),
        ("searches = [\"HYD-TAN\"]", "the nearest is `HYD-TEN`"),
        ("runs = 0", "`runs` must be from 1"),
        ("runs = -3", "needs a whole number"),
        ("orders = []", "`orders` is empty"),
        ("slots = [0]", "the slot count must be from 1 to 1024"),
        ("slots = [\"hihg\"]", "the nearest is `high`"),
        ("slots = [\"low\"]", "for catalogue instances only"),
        ("partials = 3", "no method of this grid has the parameter `partials`"),
        ("weights = [4294967296]", "a proximity weight is at most"),
        ("orders = [“WBD”]", "use straight quotes"),
    ] {
        desk.write("s.toml", format!("[[grid]]\nproblems = [\"term.stu\"]\n{line}\n"));
        desk.run("run s.toml").exits(2).logs("s.toml: line 3: ").logs(message);
    }
    for (problem, nearest) in [("trem.stu", "term.stu"), ("hec-s-29", "hec-s-92")] {
        desk.write("s.toml", format!("[[grid]]\nproblems = [\"{problem}\"]\nslots = 5\n"));
        desk.run("run s.toml").exits(2).logs("line 2").logs(&format!("`{nearest}`"));
    }
    let axis = format!("{:?}", (1..=1000).collect::<Vec<_>>());
    desk.write(
        "s.toml",
        format!(
            "[[grid]]\nproblems = [\"term.stu\"]\nsearches = \
        \"HYD-TEN\"\nslots = {axis}\npartials = {axis}\neffort = {axis}"
        ),
    );
    desk.run("run s.toml").exits(2).logs("more than the limit of 1000000 cells");
    desk.run("run dmeo").exits(2).logs("`demo`");
    assert!(!desk.path("slotfarm.db").exists());
}

#[test]
fn too_few_slots_is_said_at_once_and_the_runs_count_as_failed() {
    let desk = Desk::new();
    desk.write("t.tsv", TABLE_3_2);
    desk.write("s.toml", "[[grid]]\nproblems = [\"t.tsv\"]\nslots = [3, 5]\nruns = 4\n");
    let finished = desk.run("run s.toml").exits(0).logs("t has a clique of 4 exams");
    assert!(
        finished.log.find("clique") < finished.log.find("already stored")
            && finished.out.contains("failed")
    );
    let summary = desk.table("summary");
    assert_eq!([&summary[0]["failed"], &summary[0]["mean"], &summary[1]["failed"]], ["4", "", "0"]);
}

#[test]
fn parameters_and_weights_are_axes() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        campus_sweep(
            "slots = 24\nsearches = [\"construct\", \
        \"HYD-TEN\"]\npartials = [2, 10]\nweights = [[16, 8, 4, 2, 1], [4000000000]]\nruns = 3",
        ),
    );
    desk.ok("run s.toml");
    let labels: Vec<String> = desk
        .table("summary")
        .iter()
        .map(|row| format!("{} {}", row["problem"], row["search"]))
        .collect();
    assert_eq!(labels[..3], ["campus HYD-TEN", "campus HYD-TEN(partials=2)", "campus construct"]);
    assert_eq!(labels[5], "campus(weights=4000000000) construct");
}

#[test]
fn replay_repeats_a_stored_run_without_the_input_file() {
    let desk = Desk::new();
    desk.ok("generate --exams 60 --out term.csv");
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = [\"term.csv\"]\nslots = 30\nsearches = \
        [\"construct\", \"HYD-SAMPLE\"]\nruns = 9\n",
    );
    desk.ok("run s.toml");
    std::fs::rename(desk.path("term.csv"), desk.path("moved.csv")).unwrap();
    let runs = desk.table("runs");
    for row in [&runs[4], &runs[16]] {
        desk.ok(&format!(
            "replay --method {}/WBD/ERR-RND --run {} --out t.sol",
            row["search"], row["run"]
        ));
        assert_eq!(desk.table("check moved.csv t.sol --slots 30")[0]["cost"], row["cost"]);
    }
    assert_eq!(
        desk.json("replay")["cost"].as_f64(),
        runs.iter().map(|row| number(row, "cost")).reduce(f64::min)
    );
    desk.run("replay --method WBD/ERR-RND --run 9").exits(2).logs("not stored");
}

#[test]
fn complete_search_reports_its_improvements_and_its_proof() {
    let desk = Desk::new();
    desk.write("t.tsv", TABLE_3_2);
    desk.write(
        "s.toml",
        "weights = [2, 1]\n[[grid]]\nproblems = \"t.tsv\"\nslots = 5\nsearches = \
        \"complete\"\norders = \"BD\"\nbudget = 0\n",
    );
    desk.ok("run s.toml");
    let steps = desk.table("runs --improvements");
    assert_eq!(
        [&steps[0]["cost"], &steps[0]["proved"], &steps[steps.len() - 1]["proved"]],
        ["22", "false", "true"]
    );
}
