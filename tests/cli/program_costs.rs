//! What programs print, and what tables make of it.

use std::collections::{BTreeMap, BTreeSet};

use crate::programs::{desk_with, desk_with_file_solvers, scripts};
use crate::support::*;

#[test]
fn a_last_cost_counts_or_fails_its_run_and_the_earlier_one_is_never_taken() {
    let cases = [
        ("comma", r"printf 'o 900\no 12,50\n'", ""),
        ("word", r"printf 'o 900\no nan\n'", ""),
        ("colour", r"printf 'o 900\n\033[32mo 12\033[0m\n'", "12"),
        ("numpy", r"printf 'o 900\no np.float64(12.0)\n'", "12"),
        ("fortran", r"printf 'o 900\no 0.12D+02\n'", "12"),
        ("cut", r"printf 'o 9000001\no 8999'; sleep 600", "9000001"),
    ];
    let desk =
        desk_with_file_solvers(&cases.map(|case| (case.0, case.1, "")), "runs = 1\nseconds = 3");
    desk.ok("run s.toml");
    let runs = desk.table("runs").into_iter();
    let costs = BTreeMap::from_iter(runs.map(|run| (run["search"].clone(), run["cost"].clone())));
    assert_eq!(costs, cases.map(|case| (case.0.to_owned(), case.2.to_owned())).into());
}

#[test]
fn tiny_costs_keep_their_digits_in_every_table() {
    let solvers = [
        ("fine", "echo o $(($1 % 2 + 1))e-14", ""),
        ("coarse", "echo o $(($1 % 2 + 1))e-12", ""),
        ("wild", "echo o 12345.5", ""),
    ];
    let desk = desk_with_file_solvers(&solvers, "runs = 12");
    let overview = desk.ok("run s.toml");
    assert!(overview.contains("e-14*") && overview.contains("e-12"), "{overview}");
    let fine = &desk.table("summary")[1];
    assert_eq!(["min", "max"].map(|column| number(fine, column)), [1e-14, 2e-14]);
    for column in ["mean", "median"] {
        assert!((0.99e-14..2.01e-14).contains(&number(fine, column)), "{fine:?}");
    }
    assert_eq!(number(&desk.table("compare fine coarse")[0], "a12"), 0.0);
    assert!(desk.table("logs").iter().all(|run| number(run, "cost") > 0.0));
}

#[test]
fn a_comment_between_v_lines_drops_no_value() {
    let desk = desk_with(&scripts(&[("mine", "echo v 0; echo c half way; echo v 1")], "runs = 1"));
    desk.write("s.toml", desk.read("s.toml").replace("'{solution}'", "'{problem}'"));
    desk.ok("run s.toml");
    assert_eq!(desk.table("runs")[0]["cost"], "3");
}

#[test]
fn what_a_program_did_not_report_is_empty() {
    let desk = desk_with_file_solvers(&[("mine", "echo o {n}", "")], "runs = 1\nn = [4, 5]");
    desk.ok("run s.toml");
    let run = &desk.table("runs --wide")[1];
    assert_eq!(
        [&run["unlabels"], &run["checks"], &run["param_n"], &run["cost"]],
        ["", "", "5", "5"]
    );
    assert_eq!([&run["limit_seconds"], &run["stopped"]], ["60", "false"]);
    assert!(run["started"].ends_with('Z') && !run["worker"].is_empty(), "{run:?}");
    assert_eq!(desk.table("summary")[0]["median_checks"], "");
    assert_eq!(desk.table("runs --improvements")[0]["proved"], "");
}

#[test]
fn a_method_keeps_its_colour_and_is_profiled_only_where_it_ran() {
    let solvers = [("all", "cat $2", ""), ("most", "echo o 5", ""), ("some", "echo o 1", "")];
    let desk = desk_with_file_solvers(&solvers, "runs = 2");
    desk.write("a.txt", "o 9\n");
    desk.write("b.txt", "o 2\n");
    let second = "[[grid]]\nproblems = 'b.txt'\nsolvers = ['most', 'all']\nruns = 2";
    desk.write("s.toml", desk.read("s.toml") + second);
    desk.ok("run s.toml");
    desk.ok("report --out report");
    let best = &rows(&desk.read("report/tables/profile.csv"))[0];
    assert_eq!([&best["method"], &best["within 0%"], &best["problems"]], ["some", "100", "1"]);
    // In a legend, a method's name is followed by a square of its colour.
    let colour_of_most = |chart: &str| {
        let svg = desk.read(&format!("report/charts/{chart}.svg"));
        let after = svg.split("\nmost\n").nth(1).unwrap();
        let square = after.split("<rect").nth(1).unwrap();
        square.split("fill=\"").nth(1).unwrap()[..7].to_owned()
    };
    let colours = BTreeSet::from(["profile", "effort", "time-1", "time-2"].map(colour_of_most));
    assert_eq!(colours.len(), 1, "{colours:?}");
}
