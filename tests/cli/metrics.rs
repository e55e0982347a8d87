//! Metrics, and paired runs.

use crate::answers::by_solver;
use crate::programs::desk_with_file_solvers;
use crate::support::*;

const METRICS: &str =
    "metrics = { conflicts = '^conflicts: (\\S+)', checks = '^checks (\\d+)', typo = '^nope (.)' }";

#[test]
fn metrics_are_read_as_the_output_streams_and_reach_every_table() {
    let script = |base: u32| {
        format!(
            "echo conflicts: 1; echo conflicts: $(({base} + $1 % 10)); echo checks 40 >&2; seq 9000; echo o 5"
        )
    };
    let [few, many] = [100, 900].map(script);
    let desk = desk_with_file_solvers(
        &[("few", &few, METRICS), ("many", &many, METRICS), ("mute", "echo o 5", "")],
        "runs = 6",
    );
    desk.run("run s.toml").exits(0).logs("no run of few printed a number for these metrics: typo");
    let runs = desk.table("runs --wide");
    let conflicts = Vec::from_iter(runs[..6].iter().map(|run| number(run, "metric_conflicts")));
    for (run, conflicts) in runs.iter().zip(&conflicts) {
        assert_eq!(*conflicts, 100.0 + number(run, "run_seed") % 10.0);
        assert_eq!((&*run["checks"], &*run["unlabels"], &*run["metric_typo"]), ("40", "", ""));
    }
    let summary = by_solver(desk.table("summary"));
    assert!(
        (number(&summary["few"], "metric_conflicts") - conflicts.iter().sum::<f64>() / 6.0).abs()
            < 1e-9
    );
    assert_eq!(
        (&*summary["few"]["median_checks"], &*summary["mute"]["metric_conflicts"]),
        ("40", "")
    );
    assert_eq!(desk.table("compare many few")[0]["better"], "");
    let by_conflicts = &desk.table("compare many few --metric conflicts")[0];
    assert!(by_conflicts["better"] == "few" && number(by_conflicts, "mean_a") >= 900.0);
    desk.run("compare mute few --metric conflicts").exits(2).logs("no metric `conflicts` of mute");
    desk.run("compare many few --metric nodes").exits(2).logs("cost, time, checks, conflicts");
    desk.ok("report --columns mean,conflicts");
    assert!(desk.read("report/tables/results.csv").contains("few conflicts"));
    assert_eq!(rows(&desk.read("report/tables/metrics.csv")).len(), 2);
}

#[test]
fn the_checks_of_built_in_methods_are_compared_like_any_metric() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        campus_sweep("slots = 30\norders = 'WBD'\nvalues = ['ERR-RND', 'RND']\nruns = 10"),
    );
    desk.ok("run s.toml");
    let runs = desk.table("runs");
    let own = runs.iter().filter(|run| run["value"] == "ERR-RND");
    let mean = own.map(|run| number(run, "checks")).sum::<f64>() / 10.0;
    let test = &desk.table("compare WBD/ERR-RND WBD/RND --metric checks")[0];
    assert!(
        (number(test, "mean_a") - mean).abs() < 1e-6 && test["better"] == "WBD/RND",
        "{test:?}"
    );
}

#[test]
fn paired_methods_share_their_seeds_and_a_small_steady_lead_shows() {
    let solvers =
        [("a", "echo o $(($1 % 1000))", ""), ("b", "echo o $(($1 % 1000 + 1 + $1 % 2))", "")];
    let verdicts = ["false", "true"].map(|paired| {
        let desk = desk_with_file_solvers(&solvers, &format!("paired = {paired}\nruns = 12"));
        let out = desk.ok("run s.toml");
        let seeds = Vec::from_iter(
            desk.table("runs --wide").into_iter().map(|run| run["run_seed"].clone()),
        );
        let test = desk.table("compare a b").remove(0);
        let has_star = out.lines().any(|line| line.starts_with("a ") && line.contains('*'));
        (
            seeds[..12] == seeds[12..],
            test["better"].clone(),
            test.contains_key("p_paired"),
            has_star,
        )
    });
    assert_eq!(
        verdicts,
        [(false, String::new(), false, false), (true, "a".to_owned(), true, true)]
    );
}

#[test]
fn paired_built_in_runs_replay() {
    let desk = Desk::new();
    let grid = "slots = 30\norders = ['WBD', 'DEG']\nvalues = 'ERR-RND'\npaired = true\nruns = 8";
    desk.write("s.toml", campus_sweep(grid));
    desk.ok("run s.toml");
    assert!(number(&desk.table("compare WBD/ERR-RND DEG/ERR-RND")[0], "p_paired") <= 1.0);
    desk.ok("replay --method DEG/ERR-RND --run 5");
    desk.ok("report");
}
