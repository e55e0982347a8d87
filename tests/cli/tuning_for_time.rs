//! Tuning for time, and what any tuning tells of its search.

use crate::programs::desk_with;
use crate::support::*;

fn desk(script: &str, top: &str, tune: &str) -> Desk {
    let desk = desk_with(&format!(
        "model = 'file'\n{top}\n[[solver]]\nname = 't'\ncommand = ['./solve', '{{x}}', '{{y}}', '{{seed}}', '{{problem}}']\n\
         [[grid]]\nproblem_list = 'list.csv'\nsolvers = 't'\nruns = 2\ncpu_seconds = 1\nx = 90\ny = 'a'\n\
         [tune]\nparameters = {{ x = {{ whole = [1, 100] }}, y = ['a', 'b', 'c'] }}\n{tune}\n"
    ));
    desk.write_script("solve", script);
    for name in ["p", "q", "r"] {
        desk.write(name, name);
    }
    desk.write("list.csv", "problem,expected\np,sat\nq,sat\nr,sat\n");
    desk
}

#[test]
fn runs_that_cannot_win_are_capped_and_a_liar_is_ruled_out() {
    let script = "test $2 = c && exit 20\ntest $1 -le 40 && exit 10\nwhile :; do :; done";
    let desk = desk(script, "objective = 'time'", "budget = 80");
    let found = desk.json("tune s.toml --history");
    let x: u32 = found["winner"]["x"].as_str().unwrap().parse().unwrap();
    assert!(x <= 40 && found["winner"]["y"] != "c", "{found}");
    let history = found["history"].as_array().unwrap();
    let slow =
        history.iter().filter(|row| row["param_x"].as_u64() > Some(40) && row["param_y"] != "c");
    assert!(
        slow.clone().count() > 1 && slow.clone().all(|row| row["capped"].as_u64() > Some(0)),
        "{found}"
    );
    assert!(history.iter().filter(|row| row["rejected"] == true).all(|row| row["param_y"] == "c"));
    assert_eq!(
        (&found["test"][0]["solved_winner"], &found["test"][0]["mean_defaults"]),
        (&2.into(), &2.0.into())
    );
    let again = desk.run("tune s.toml --format json").exits(0).logs("computed 0 runs");
    assert!(again.out.contains(found["best"][0]["command"].as_str().unwrap()));
}

#[test]
fn a_tuning_starts_where_it_is_told_says_what_mattered_and_goes_on() {
    let desk = desk(
        "echo o $((($1 - 37) * ($1 - 37) + $3 % 2))",
        "",
        "budget = 150\nstart = [{ x = 37 }]",
    );
    let out = desk.ok("tune s.toml");
    assert!(
        out.lines().any(|line| line.contains("/solve 37 ") && line.ends_with("SEED PROBLEM")),
        "{out}"
    );
    let before = desk.table("tune s.toml --history");
    assert_eq!(
        [&before[0]["param_x"], &before[1]["param_x"], &before[1]["place"]],
        ["90", "37", "1"]
    );
    let first = desk.json("tune s.toml");
    assert_eq!(first["importance"][0]["parameter"], "x");

    desk.write("s.toml", desk.read("s.toml").replace("budget = 150", "budget = 300"));
    let ended = desk.run("tune s.toml --history --format csv").exits(0).logs("goes on from");
    let after = rows(&ended.out);
    assert!(
        after.len() > before.len()
            && before.iter().zip(&after).all(|(a, b)| a["param_x"] == b["param_x"])
    );
    let runs = |history: &[Row]| history.iter().map(|row| number(row, "runs")).sum::<f64>();
    let computed = ended.log.split("computed ").nth(1).unwrap().split(' ').next().unwrap();
    assert!(computed.parse::<f64>().unwrap() <= runs(&after) - runs(&before) + 2.0);
    desk.run("tune s.toml").exits(0).logs("computed 0 runs");

    desk.write("s.toml", desk.read("s.toml").replace("x = 37", "x = 370"));
    desk.run("tune s.toml").exits(2).logs("`x` = 370 lies outside of its range");
}

#[test]
fn a_fast_liar_does_not_win_by_capping_those_who_could_refute_it() {
    let script =
        "test $2 = c && exit 20\ni=0; while [ $i -lt 20000 ]; do i=$((i + 1)); done; exit 10";
    let desk = desk(script, "objective = 'time'", "budget = 40\nstart = [{ y = 'c' }]");
    desk.write("list.csv", "problem\np\nq\nr\n");
    let ended = desk.run("tune s.toml --format json").exits(0).logs("the defaults' answers");
    let found: serde_json::Value = serde_json::from_str(&ended.out).unwrap();
    assert!(
        found["best"].as_array().unwrap().iter().all(|best| best["values"]["y"] != "c"),
        "{found}"
    );

    desk.shell("slotfarm archive --out t.tgz; tar xzf t.tgz").exits(0);
    desk.run("tune t/s.toml --db t/results.db").exits(0).logs("computed 0 runs");
}
