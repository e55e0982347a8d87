//! Answers, their checking, and time as the objective.

use std::collections::BTreeMap;

use crate::programs::{desk_with, desk_with_file_solvers};
use crate::support::*;

/// Two variables, and every pair of values is forbidden.
const HOPELESS: &str = "none 2 2 1 5\n2 2\n2 0 1 5 0\n";

pub fn by_solver(rows: Vec<Row>) -> BTreeMap<String, Row> {
    rows.into_iter().map(|row| (row["search"].clone(), row)).collect()
}

#[track_caller]
fn assert_row(row: &Row, expected: &[(&str, &str)]) {
    for (column, value) in expected {
        assert_eq!(row[*column], *value, "{column} in {row:?}");
    }
}

#[test]
fn lines_exit_codes_and_patterns_give_answers_and_a_stopped_run_is_never_solved() {
    let patterns = "answers = { optimal = '^Optimum' }\nbound = '^Dual: (\\S+)'";
    let solvers = [
        ("line", "echo s SATISFIABLE; seq 5000", ""),
        ("code", "exit 10", ""),
        ("proof", "echo o 7; echo s OPTIMUM FOUND; exit 30", ""),
        ("pattern", "echo o 7; echo Optimum reached", patterns),
        ("open", "echo o 9; echo Dual: 2; echo Dual: 4.5", patterns),
        ("late", "echo o 7; echo s OPTIMUM FOUND; sleep 30", ""),
        ("unsure", "echo s UNKNOWN", ""),
        ("torn", "echo s SATISFIABLE; exit 20", ""),
    ];
    let desk =
        desk_with_file_solvers(&solvers, "objective = 'time'\npenalty = 10\nseconds = 2\nruns = 1");
    let ended = desk.run("run s.toml").exits(0);
    assert!(ended.out.contains("PAR-10") && ended.out.contains("virtual best"), "{}", ended.out);
    let runs = by_solver(desk.table("runs --wide"));
    let summary = by_solver(desk.table("summary"));
    for (solver, status, answer, bound, solved) in [
        ("line", "ok", "satisfiable", "", "1"),
        ("code", "ok", "satisfiable", "", "1"),
        ("proof", "ok", "optimal", "7", "1"),
        ("pattern", "ok", "optimal", "7", "1"),
        ("open", "ok", "satisfiable", "4.5", "0"),
        ("late", "ok", "satisfiable", "", "0"),
        ("unsure", "failed", "unknown", "", "0"),
        ("torn", "failed", "unknown", "", "0"),
    ] {
        assert_row(
            &runs[solver],
            &[("status", status), ("answer", answer), ("lower_bound", bound)],
        );
        assert_row(&summary[solver], &[("solved", solved), ("lower_bound", bound)]);
        let par = if solved == "1" { number(&runs[solver], "cpu_micros") / 1e6 } else { 20.0 };
        assert!((number(&summary[solver], "par") - par).abs() < 1e-9, "{solver}");
    }
    assert_row(&summary["open"], &[("gap", "50")]);
    assert_row(&runs["torn"], &[("reason", "wrong answer")]);
    desk.run("run s.toml --retry-failed").exits(0).logs("done again: 2");
}

#[test]
fn a_proof_that_there_is_no_solution_is_a_success() {
    let desk = desk_with(
        "[[grid]]\nproblems = ['none.wcsp', 'pair.wcsp']\nsearches = 'complete'\nruns = 1",
    );
    desk.write("none.wcsp", HOPELESS);
    let out = desk.ok("run s.toml");
    assert!(out.contains("solved") && !out.contains("Failed runs"), "{out}");
    let runs = desk.table("runs --wide");
    assert_row(&runs[0], &[("status", "ok"), ("answer", "unsatisfiable"), ("cost", "")]);
    assert_row(&runs[1], &[("answer", "optimal"), ("cost", "3"), ("lower_bound", "3")]);
    assert_row(&desk.table("summary")[0], &[("failed", "0"), ("solved", "1")]);
    desk.ok("report");
}

/// It accepts the word `good`, and prints the number after that as the cost.
const CHECKER: &str = "read word cost < \"$2\" || true; test $word = good && echo o $cost";

#[test]
fn a_checker_catches_a_liar_and_its_solutions_refute_other_answers() {
    let solvers = [
        ("honest", "echo o 5; echo v good 5; echo seed $1 > trace.log", "keep = ['*.log']"),
        ("forger", "echo o 1; echo v bad 1", ""),
        ("boaster", "echo o 2; echo v good 6", ""),
        ("denier", "echo s UNSATISFIABLE", ""),
        ("hasty", "echo o 8; echo v good 8; echo s OPTIMUM FOUND", ""),
    ];
    let desk = desk_with_file_solvers(
        &solvers,
        "checker = ['./check', '{problem}', '{solution}']\nruns = 1",
    );
    desk.write_script("check", CHECKER);
    desk.run("run s.toml").exits(0).logs("denier gave a wrong answer");
    let runs = by_solver(desk.table("runs --wide"));
    assert_row(&runs["honest"], &[("status", "ok"), ("cost", "5"), ("checked", "true")]);
    for (solver, reason) in [
        ("forger", "wrong answer"),
        ("boaster", "wrong claim"),
        ("denier", "wrong answer"),
        ("hasty", "wrong answer"),
    ] {
        assert_row(
            &runs[solver],
            &[("status", "failed"), ("reason", reason), ("cost", ""), ("answer", "unknown")],
        );
    }
    for command in ["summary", "runs", "logs", "compare honest hasty", "report"] {
        desk.run(command)
            .exits(0)
            .logs("forger gave a wrong answer")
            .logs("run 0 of honest has a checked solution of 5");
    }
    assert!(desk.ok("status").contains("hasty gave a wrong answer"));
    assert!(desk.read("report/index.html").contains("hasty gave a wrong answer"));
    assert_eq!(desk.table("logs --reason wrong-answer").len(), 3);
    desk.run("summary").logs("boaster gave a wrong answer");

    desk.ok("replay --out best.txt");
    assert_eq!(desk.read("best.txt").trim(), "good 5");
    desk.ok("logs --solver honest --out kept");
    assert_eq!(
        desk.read("kept/a/honest/0/trace.log"),
        format!("seed {}\n", runs["honest"]["run_seed"])
    );
    let by_hand = desk
        .shell("slotfarm logs --solver honest --run 0 --command > again.sh; sh again.sh")
        .exits(0);
    assert!(
        by_hand.out.contains("v good 5")
            && desk.read("trace.log") == desk.read("kept/a/honest/0/trace.log")
    );

    desk.ok("merge --out merged.db slotfarm.db");
    assert_eq!(desk.ok("summary --db merged.db"), desk.ok("summary"));
}

#[test]
fn the_list_refutes_an_answer_and_unchecked_ones_that_differ_are_flagged() {
    let desk = desk_with_file_solvers(
        &[("yes", "exit 10", ""), ("no", "exit 20", "")],
        "objective = 'time'\nruns = 1",
    );
    desk.run("run s.toml")
        .exits(0)
        .logs("contradict each other: run 0 of no answered unsatisfiable");
    assert!(
        desk.table("summary")
            .iter()
            .all(|row| row["solved"] == "1" && !row["disagreement"].is_empty())
    );

    desk.write(
        "s.toml",
        desk.read("s.toml").replace("problems = 'a.txt'", "problem_list = 'list.csv'"),
    );
    for (expected, liar, other) in [("SAT", "no", "yes"), ("unsatisfiable", "yes", "no")] {
        desk.write("list.csv", format!("problem,expected\na.txt,{expected}\n"));
        let ended = desk
            .run("run s.toml")
            .exits(0)
            .logs("computed 0 runs")
            .logs(&format!("{liar} gave a wrong answer"));
        assert!(!ended.log.contains("contradict"), "{}", ended.log);
        let summary = by_solver(desk.table("summary"));
        assert_row(
            &summary[liar],
            &[("solved", "0"), ("failed", "1"), ("wrong_answers", "1"), ("par", "120")],
        );
        assert_row(&summary[other], &[("solved", "1"), ("failed", "0")]);
    }
}

#[test]
fn a_checker_runs_only_on_a_worker_that_allows_it() {
    let grid = "checker = ['./check', '{problem}', '{solution}']\nruns = 2";
    let desk = desk_with_file_solvers(&[("honest", "echo v good 5", "")], grid);
    desk.write_script("check", CHECKER);
    let coordinator = desk.start("coordinator s.toml --listen 127.0.0.1:0");
    wait_until("the access file is there", || desk.path("slotfarm.access").exists());
    let _lacking = desk.start("worker --threads 1 --allow sh");
    coordinator.wait_for_log("check`");
    assert_eq!(desk.stored("slotfarm.db"), 0);
    let _able = desk.start("worker --threads 1 --allow sh --allow ./check");
    coordinator.finish().exits(0);
    assert_row(&desk.table("summary")[0], &[("mean", "5"), ("checked", "true")]);
}

#[test]
fn a_race_by_time_drops_the_solver_that_solves_nothing_and_the_liar() {
    let solvers = [("quick", "exit 10", ""), ("never", "echo o 1", ""), ("liar", "exit 20", "")];
    let desk = desk_with_file_solvers(&solvers, "objective = 'time'\nrace = true\nruns = 30");
    desk.write(
        "s.toml",
        desk.read("s.toml").replace("problems = 'a.txt'", "problem_list = 'list.csv'"),
    );
    desk.write("list.csv", "problem,expected\na.txt,sat\n");
    desk.ok("run s.toml");
    let summary = by_solver(desk.table("summary"));
    assert_row(&summary["quick"], &[("runs", "30"), ("solved", "30")]);
    for loser in ["never", "liar"] {
        assert_row(&summary[loser], &[("dropped_after", "8"), ("beaten_by", "quick")]);
    }
    let test = &desk.table("compare never quick")[0];
    assert_row(test, &[("better", "quick"), ("solved_a", "0"), ("mean_a", "120"), ("p_welch", "")]);
    assert!(number(test, "p_log_rank") < 0.01);
}

#[test]
fn maximised_costs_keep_their_sign_and_have_their_gap() {
    let solvers = [("high", "echo o 3; echo o 90", ""), ("low", "echo o -2.5", "")];
    let desk = desk_with_file_solvers(&solvers, "maximise = true\nruns = 6");
    desk.write(
        "s.toml",
        desk.read("s.toml").replace("problems = 'a.txt'", "problem_list = 'list.csv'"),
    );
    desk.write("list.csv", "problem,best_known\na.txt,100\n");
    desk.ok("run s.toml");
    let summary = by_solver(desk.table("summary"));
    assert_row(
        &summary["high"],
        &[("mean", "90"), ("best_known", "100"), ("gap_to_best_known", "10")],
    );
    assert_row(&summary["low"], &[("max", "-2.5")]);
    assert_row(&desk.table("compare low high")[0], &[("better", "high")]);
    desk.ok("report");
    assert!(desk.read("report/tables/results.tex").contains("\\textbf{90.0}"));
}

#[test]
fn a_mistaken_key_gets_help_that_fits() {
    let desk = Desk::new();
    for (text, help) in [
        ("[[solver]]\nname = 'a'\nchecker = 'x'", "belongs in a [[grid]]"),
        ("[[solver]]\nname = 'a'\nmetrcs = 1", "the nearest is `metrics`"),
        ("[[solver]]\nname = 'a'\nzzz = 1", "the keys here are name, command"),
        ("name =\u{a0}'a'", "a no-break space"),
        ("name = “a”", "a curly quote"),
        ("objective = 'speed'", "\"cost\" or \"time\""),
        ("objective = 'time'\n[[grid]]\nproblems = 'random-small.wcsp'", "needs `seconds`"),
    ] {
        desk.write("random-small.wcsp", HOPELESS);
        desk.write("s.toml", text);
        desk.run("run s.toml").exits(2).logs("s.toml:").logs(help);
    }
}

#[test]
fn a_checker_that_breaks_is_never_the_solvers_fault() {
    for (script, cause) in [
        ("sh missing.sh", "missing.sh"),
        ("if then", "yntax error"),
        ("echo 'Traceback (most recent call last):'; echo 'IndexError: 3'; exit 1", "IndexError"),
    ] {
        let desk = desk_with_file_solvers(
            &[("honest", "echo v 1", "")],
            "checker = ['sh', 'check.sh', '{solution}']\nruns = 1",
        );
        desk.write("check.sh", script);
        desk.run("run s.toml").exits(1).logs("the checker").logs(cause);
        assert_eq!(desk.stored("slotfarm.db"), 0);
    }
    let grid =
        "checker = { command = ['sh', 'check.sh', '{solution}'], files = 'rule.sh' }\nruns = 1";
    let desk = desk_with_file_solvers(&[("honest", "echo v 1", "")], grid);
    desk.write("check.sh", "eval \"$(cat rule*)\"");
    desk.write("rule.sh", "echo 'Traceback (most recent call last):'; echo AssertionError; exit 1");
    desk.run("run s.toml")
        .exits(0)
        .logs("honest gave a wrong answer")
        .logs("has accepted no solution");
}

#[test]
fn answers_are_held_to_a_rounded_list_and_need_a_cost_where_the_problem_has_one() {
    let solvers = [
        ("exact", "echo o 10.333333; exit 30", ""),
        ("worse", "echo o 10.35; exit 30", ""),
        ("mute", "exit 10", ""),
        ("torn", "echo o 12; echo s UNSATISFIABLE", ""),
    ];
    let desk = desk_with_file_solvers(&solvers, "objective = 'time'\nruns = 1");
    desk.run("run s.toml").exits(0).logs("run 0 of mute answered without a cost");
    desk.write(
        "s.toml",
        desk.read("s.toml").replace("problems = 'a.txt'", "problem_list = 'list.csv'"),
    );
    desk.write("list.csv", "problem,best_known,expected\na.txt,10.33,optimal\n");
    desk.ok("run s.toml");
    let solved =
        Vec::from_iter(desk.table("summary").into_iter().filter(|row| row["failed"] == "0"));
    assert!(solved.len() == 1 && solved[0]["search"] == "exact", "{solved:?}");
}

#[test]
fn a_shorter_limit_is_no_way_to_a_better_score() {
    let solvers = [("s", "i=0; while [ $i -lt 60000 ]; do i=$((i + 1)); done; exit 10", "")];
    let desk =
        desk_with_file_solvers(&solvers, "objective = 'time'\nseconds = [0.005, 30]\nruns = 1");
    desk.ok("run s.toml");
    desk.ok("report");
    let standings = rows(&desk.read("report/tables/solved.csv"));
    assert_eq!(Vec::from_iter(standings.iter().map(|row| &*row["solved"])), ["1", "0", "1"]);
    assert_row(&desk.table("summary")[0], &[("par", "0.01")]);
}
