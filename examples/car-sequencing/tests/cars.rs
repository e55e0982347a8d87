//! The example's own binary, through everything that a built-in model goes through.
#![cfg(target_os = "linux")]

#[path = "../../../tests/cli/conformance/mod.rs"]
mod conformance;
#[path = "../../../tests/cli/support.rs"]
#[allow(dead_code, reason = "it is shared with slotfarm's own tests")]
mod support;

use std::sync::Once;

use car_sequencing::CarFront;
use conformance::Case;
use support::*;

pub const BINARY: &str = env!("CARGO_BIN_EXE_car-sequencing");
const SWEEP: &str = include_str!("../sweep.toml");

/// Two classes, of which the first needs an option that only every other car may have.
const SMALL: &str = "4 1 2\n1\n2\n0 2 1\n1 2 0\n";

fn case() -> Case {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| assert!(slotfarm_registry::register(&CarFront).is_ok()));
    Case {
        model: "cars",
        generate: "--cars 120 --seed 2",
        file: "line.cars",
        slots: None,
        problem_endings: &["cars"],
        solution_endings: &["sol"],
    }
}

conformance::suite!(cars, case());

#[test]
fn costs_are_those_worked_out_by_hand() {
    let desk = Desk::new();
    desk.write("small.txt", SMALL);
    for (sequence, cost) in [("0 1 0 1", 0), ("0 0 1 1", 1)] {
        desk.write("s.sol", sequence);
        assert_eq!(desk.json("check small.txt s.sol --model cars")["cost"], cost);
    }
    desk.write("s.sol", "0 0 0 1");
    let finished = desk.run("check small.txt s.sol --model cars").exits(1);
    assert!(finished.out.contains("demand: class 0 has 3 cars of 2"));
    desk.run("solve small.txt --model cars --from s.sol").exits(2).logs("to start from");
    desk.run("solve small.txt --model cars --slots 3").exits(2).logs("is for enrolments");
    desk.run("generate --cars 9 --exams 4 --out x.cars").exits(2).logs("for the model proximity");
    assert_eq!(desk.json("solve small.txt --model cars")["proved"], true);
}

#[test]
fn its_sweep_runs_on_a_separate_worker_and_is_reported() {
    let desk = Desk::new();
    desk.write("sweep.toml", SWEEP);
    let coordinator = desk.start("coordinator sweep.toml --listen 127.0.0.1:0 --db farm.db");
    wait_until("the coordinator listens", || desk.path("slotfarm.access").exists());
    desk.ok("worker");
    coordinator.finish().exits(0);
    desk.assert_undisturbed("sweep.toml", "farm.db");
    let compared =
        desk.table("compare IN-TURN/RANDOM anneal(moves=20000)/IN-TURN/RANDOM --db farm.db");
    assert_eq!(compared.len(), 2);
    desk.ok("report --db farm.db --out report");
    assert!(desk.read("report/index.html").contains("IN-TURN/BUSIEST"));
    desk.run("analyse --db farm.db --problem day IN-TURN/RANDOM").exits(2).logs("graph");
}

#[test]
fn its_methods_race_and_are_tuned() {
    let desk = Desk::new();
    desk.write("race.toml", SWEEP.replace("runs = 20", "runs = 200\nrace = true"));
    desk.ok("run race.toml");
    let runs = Vec::from_iter(desk.table("summary").iter().map(|row| number(row, "runs")));
    assert!(runs.iter().any(|&count| count < 200.0), "{runs:?}");
    let problems = SWEEP.split("[[grid]]").next().unwrap();
    let tuning = "[[grid]]\nproblems = ['shift', 'day']\nsearches = 'anneal'\nmoves = 2000\n\
        [tune]\nbudget = 200\n[tune.parameters]\nheat = { whole = [1, 500] }\n";
    desk.write("tuning.toml", format!("{problems}{tuning}"));
    assert!(desk.ok("tune tuning.toml --db tuned.db").contains("heat"));
}

#[test]
fn a_users_program_gets_its_problems_and_is_rescored() {
    let desk = Desk::new();
    desk.write("small.cars", SMALL);
    desk.write_script("fixed.sh", "grep -q '^4 1 2$' \"$1\" && echo 0 0 1 1 > \"$2\"");
    desk.write(
        "s.toml",
        "[[solver]]\nname = 'fixed'\ncommand = ['./fixed.sh', '{problem}', '{solution}']\n\
         [[grid]]\nproblems = 'small.cars'\nsolvers = 'fixed'\nruns = 1\n",
    );
    desk.ok("run s.toml");
    assert_eq!(desk.table("runs")[0]["cost"], "1");
}

#[test]
fn a_model_is_not_added_twice() {
    case();
    let error = slotfarm_registry::register(&CarFront).unwrap_err();
    assert!(error.to_string().contains("has the same name"), "{error}");
}

#[test]
fn its_key_is_a_flag_and_an_axis_but_is_refused_on_a_generated_problem() {
    let desk = Desk::new();
    desk.write("small.cars", SMALL);
    desk.write("s.sol", "0 0 1 1");
    assert_eq!(desk.json("check small.cars s.sol --spare 1")["cost"], 0);
    desk.run("convert small.cars small.csv").exits(2).logs("writes this as .cars");
    desk.write("file.toml", "[[grid]]\nproblems = 'small.cars'\nspare = [0, 1]\nruns = 1");
    desk.ok("run file.toml");
    assert_eq!(desk.table("summary")[1]["problem"], "small(spare=1)");
    desk.write("made.toml", format!("{SWEEP}spare = [0, 1]"));
    desk.run("run made.toml").exits(2).logs("shift is generated");
}

/// The plain program is built beside this one wherever the workspace is.
#[test]
#[ignore = "needs the program slotfarm, which only a build of the whole workspace makes"]
fn a_program_without_the_model_says_so_and_harms_nothing() {
    let desk = Desk::new();
    desk.write("sweep.toml", SWEEP);
    let plain = |arguments: &str| desk.spawn("slotfarm", arguments.split_whitespace()).finish();
    let farm = desk.start("coordinator --stay --listen 127.0.0.1:0");
    wait_until("the coordinator listens", || desk.path("slotfarm.access").exists());
    desk.ok("submit sweep.toml");
    farm.signal(rustix::process::Signal::TERM);
    farm.finish();
    plain("coordinator --stay --listen 127.0.0.1:0").exits(1).logs("lacks the model `cars`");
    assert_ne!(desk.table("sweeps")[0]["state"], "failed");

    let coordinator =
        desk.start("coordinator sweep.toml --listen 127.0.0.1:0 --db a.db --access a");
    plain("worker --access a").exits(1).logs("the worker lacks the model `cars`");
    desk.ok("worker --access a");
    coordinator.finish().exits(0);
    assert_eq!(plain("summary --db a.db").exits(0).out, desk.ok("summary --db a.db"));
    plain("replay --db a.db --problem day").exits(1).logs("lacks the model `cars`");
    plain("report --db a.db").exits(2).logs("lacks the model `cars`");
}
