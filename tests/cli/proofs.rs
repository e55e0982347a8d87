//! The manual's two examples of solving times, with the real solvers.

use crate::manual::after_block_with;
use crate::support::*;

/// Each method's solved runs and PAR-2, from `runs` alone.
fn by_hand(desk: &Desk, db: &str, search: &str) -> (f64, f64) {
    let runs = desk.table(&format!("runs --wide --db {db}"));
    let runs = Vec::from_iter(runs.iter().filter(|run| run["search"].starts_with(search)));
    let is_solved = |run: &Row| match &*run["answer"] {
        "satisfiable" => run["cost"].is_empty(),
        answer => answer == "optimal" || answer == "unsatisfiable",
    };
    let time = |run: &&Row| {
        if is_solved(run) {
            number(run, "cpu_micros") / 1e6
        } else {
            2.0 * number(run, "limit_seconds")
        }
    };
    let solved = runs.iter().filter(|run| is_solved(run)).count();
    (solved as f64, runs.iter().map(time).sum::<f64>() / runs.len() as f64)
}

#[track_caller]
fn assert_as_by_hand(desk: &Desk, name: &str, methods: &[(&str, &str)]) {
    let table = rows(&desk.read(&format!("{name}/tables/solved.csv")));
    for (search, label) in methods {
        let row = table.iter().find(|row| row["method"] == *label).unwrap();
        let (solved, par) = by_hand(desk, &format!("{name}.db"), search);
        assert!(solved > 0.0 && solved < number(row, "runs"), "{row:?}");
        assert!(
            number(row, "solved") == solved && (number(row, "par") - par).abs() < 1e-6,
            "{row:?}"
        );
        assert!(number(table.last().unwrap(), "par") <= number(row, "par"));
    }
}

#[test]
#[ignore = "needs cadical, minisat, picosat and pdflatex"]
fn three_sat_solvers_are_counted_timed_checked_and_archived() {
    let desk = after_block_with("slotfarm run sat.toml");
    assert_as_by_hand(
        &desk,
        "sat",
        &[("cadical", "CaDiCaL"), ("minisat", "MiniSat"), ("picosat", "PicoSAT")],
    );
    let runs = desk.table("runs --wide --db sat.db");
    let models = Vec::from_iter(runs.iter().filter(|run| run["answer"] == "satisfiable"));
    assert!(models.len() >= 3 && models.iter().all(|run| run["checked"] == "true"));
    assert!(
        runs.iter().all(|run| run["reason"] == "timeout" || !run["metric_conflicts"].is_empty()),
        "{runs:?}"
    );

    let unpacked = "mkdir empty; cd empty; tar xzf ../sat.tar.gz; cd sat
        grep '^    slotfarm [a-z]' README.md | sh -e
        cmp report/tables/results.tex ../../sat/tables/results.tex
        cd report; for name in tables figures; do pdflatex -halt-on-error $name.tex; done";
    desk.shell(unpacked).exits(0);
    assert!(by_hand(&desk, "empty/sat/rerun.db", "minisat").0 >= 6.0);

    let liars = "[[solver]]\nname = 'forger'\ncommand = ['sh', '-c', 'echo s SATISFIABLE; echo v 1 2 0']\n\
        [[solver]]\nname = 'denier'\ncommand = ['sh', '-c', 'exit 20']\n[[grid]]";
    let sweep = desk.read("sat.toml").replace("[[grid]]", liars);
    desk.write(
        "sat.toml",
        sweep.replace("\"picosat\"]\nseconds", "\"picosat\", 'forger', 'denier']\nseconds"),
    );
    desk.run("run sat.toml --db sat.db")
        .exits(0)
        .logs("forger gave 12 wrong answers")
        .logs("has a checked solution");
    let unchecked = desk.read("sat.toml").replace("checker ", "# checker ");
    desk.write("sat.toml", unchecked.replace("seconds      = 2", "seconds = 0.3"));
    desk.run("run sat.toml --db sat.db")
        .exits(0)
        .logs("forger gave 6 wrong answers")
        .logs("the list expects unsatisfiable");
}

#[test]
#[ignore = "needs toulbar2"]
fn toulbar2_and_our_complete_search_are_compared_by_time_to_proof() {
    let desk = after_block_with("slotfarm run proofs.toml");
    assert_as_by_hand(&desk, "proofs", &[("toulbar2", "toulbar2"), ("complete", "ours")]);
    let summary = desk.table("summary --db proofs.db");
    let [ours, theirs] = &summary[4..] else { panic!("{summary:?}") };
    assert!(
        ours["problem"] == "small" && ours["min"] == theirs["lower_bound"] && ours["gap"] == "0"
    );
    for open in &summary[..2] {
        assert!(
            open["solved"] == "0" && number(open, "lower_bound") < number(open, "min"),
            "{open:?}"
        );
        assert!(number(open, "gap") > 0.0);
    }
    assert_eq!(rows(&desk.read("proofs/tables/bounds.csv")).len(), 6);
}
