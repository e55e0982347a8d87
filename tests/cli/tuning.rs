//! `tune`

use rustix::process::Signal;

use crate::programs::desk_with;

const BUILT_IN: &str = r#"
[[problem]]
name = "a"
generate = { exams = 50, seed = 1 }
[[problem]]
name = "b"
generate = { exams = 50, seed = 2 }
[[problem]]
name = "c"
generate = { exams = 50, seed = 3 }
[[grid]]
problems = ["a", "b", "c"]
slots = 26
values = ["RND"]
moves = 30000
searches = ["squeaky-wheel"]
runs = 8
[tune]
budget = 150
[tune.parameters]
search = ["squeaky-wheel", "anneal"]
order = ["DEG", "WBD"]
heat = { whole = [10, 400], log = true, when = 'search == "anneal"' }
"#;

#[test]
fn a_built_in_method_is_tuned_alike_on_a_farm_that_is_killed_and_its_grid_runs() {
    let desk = desk_with(BUILT_IN);
    let alone = desk.json("tune s.toml --db alone.db");
    assert!(alone["runs"].as_u64().unwrap() <= 150 && alone["better"] == 1, "{alone:#}");
    assert_eq!(
        (&alone["winner"]["search"], &alone["test"][0]["problem"]),
        (&"anneal".into(), &"b".into())
    );
    let tuned_on =
        desk.table("runs --all --db alone.db").into_iter().filter(|run| run["seed"] != "1");
    assert!(
        tuned_on.clone().count() > 100
            && tuned_on.clone().all(|run| !run["problem"].starts_with('b'))
    );

    let (serve, _worker) = (
        "tune s.toml --db farm.db --access farm.access --linger 0",
        desk.start("worker --access farm.access"),
    );
    let first = desk.start(serve);
    desk.wait_for_runs("farm.db", 20);
    first.signal(Signal::KILL);
    first.finish();
    // The first may have come to its end, and sent its worker home.
    let _another = desk.start("worker --access farm.access");
    assert_eq!(desk.json(serve), alone);
    desk.run("tune s.toml --db farm.db").exits(0).logs("computed 0 runs");

    let problems = BUILT_IN.split("[[grid]]").next().unwrap();
    desk.write("winner.toml", format!("{problems}{}", alone["grid"].as_str().unwrap()));
    desk.run("run winner.toml --db alone.db").exits(0).logs("24 runs, 8 already stored");
}

#[test]
fn the_winners_command_runs_once_its_capitals_are_filled_in() {
    let desk = desk_with(BUILT_IN);
    let printed = desk.ok("tune s.toml");
    let (_, command) = printed.lines().find_map(|line| line.split_once("slotfarm ")).unwrap();
    desk.ok("generate --exams 50 --out e.csv");
    desk.ok(&command.replace("PROBLEM", "e.csv").replace("SLOTS", "26"));
}

#[test]
fn iraces_files_are_taken_as_they_are() {
    let desk = desk_with(
        "model = 'file'\n[[solver]]\nname = 'toy'\ntarget_runner = './target-runner'\n\
         parameter_file = 'parameters.txt'\n[[grid]]\nproblems = 'train/*'\nsolvers = 'toy'\nruns = 6\n\
         [tune]\nbudget = 200\ntest = 'test/*'\nforbidden = 'x > 0.9'",
    );
    desk.write(
        "parameters.txt",
        "kind \"--\" c (flat, deep)\nx \"--x \" r (0, 1)\nruns \"-r=\" i (1, 9) | kind == \"deep\"\n",
    );
    for (file, base) in [("train/1", 10), ("train/2", -300), ("test/3", 5), ("test/4", -7)] {
        desk.write(file, base.to_string());
    }
    let cost = r#"BEGIN { print base + (x - 0.2)^2 * 10 + (kind == "--deep" ? (r - 7)^2 / 50 : 2) + seed % 10 / 100, 0.1 }"#;
    desk.write_script("target-runner", &format!("echo $* >&2\nawk -v seed=$3 -v base=$(cat $4) -v kind=$5 -v x=$7 -v r=${{8#-r=}} '{cost}'"));
    let found = desk.json("tune s.toml");
    let x: f64 = found["winner"]["x"].as_str().unwrap().parse().unwrap();
    assert!(
        found["winner"]["kind"] == "deep" && (x - 0.2).abs() < 0.15 && found["better"] == 2,
        "{found:#}"
    );
    for log in desk.table("logs --all") {
        let given: Vec<&str> =
            log["output"].lines().find(|it| it.contains("--")).unwrap().split(' ').collect();
        assert_eq!(given.len(), if given[4] == "--deep" { 8 } else { 7 });
        assert!(
            given[..3].iter().all(|it| it.parse::<i32>().is_ok())
                && given[6].parse::<f64>().unwrap() <= 0.9
        );
    }
    let head = desk.read("s.toml").split("[[grid]]").next().unwrap().to_owned();
    desk.write("winner.toml", head + &found["grid"].as_str().unwrap().replace("train", "test"));
    desk.run("run winner.toml").exits(0).logs("computed 0 runs");
}

#[test]
fn a_small_space_ends_early_and_a_program_that_always_fails_has_no_winner() {
    let sweep = "model = 'file'\n[[solver]]\nname = 'e'\ncommand = ['echo', 'o', '{cost}']\n[[grid]]\n\
        problems = 'pair.wcsp'\nsolvers = 'e'\nruns = 2\n[tune]\nbudget = 5000\nparameters.cost = [1, 2]";
    let desk = desk_with(sweep);
    let out = desk.run("tune s.toml").exits(0).logs("only new seeds").out;
    assert!(out.contains("No configuration beat") && out.ends_with("cost = 1\n"), "{out}");
    assert!(desk.table("runs --all").len() < 200 && out.contains("defaults of cost were only"));
    desk.write("s.toml", format!("{sweep}\nforbidden = 'cost == 1'"));
    assert_eq!(desk.json("tune s.toml")["defaults"]["cost"], "2");
    desk.write("s.toml", sweep.replace("'echo'", "'false'").replace("5000", "30"));
    desk.run("tune s.toml").exits(1).logs("no configuration gave a cost");
}

#[test]
fn a_mistake_in_a_tuning_is_refused_before_any_work() {
    for (old, new, cause) in [
        ("budget = 150", "budget = 5", "line 18: [tune] needs a `budget`"),
        ("heat =", "heet =", "nearest is `heat`"),
        ("whole = [10, 400]", "real = [10, 400]", "takes whole numbers"),
        ("[10, 400]", "[400, 10]", "line 23: the lower bound"),
        ("[10, 400]", "[10, 1e12]", "`heat` must be from"),
        ("\"DEG\", ", "\"DGE\", ", "nearest is `DEG`"),
        ("search ==", "serch ==", "line 23: unknown parameter `serch`"),
        ("[\"RND\"]", "[\"RND\", \"LOW\"]", "one method"),
        ("budget = 150", "budget = 150\nforbidden = 'order == \"WBD\"'", "defaults are forbidden"),
        ("budget = 150", "budget = 150\ntest = 'a'", "both tuned on and tested on"),
    ] {
        let desk = desk_with(&BUILT_IN.replace(old, new));
        desk.run("tune s.toml").exits(2).logs(cause);
        assert!(!desk.path("slotfarm.db").exists());
    }
}
