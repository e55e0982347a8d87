//! Target runners as irace calls them, and the verdict of a tuning.

use crate::support::*;

fn desk_with_runner(body: &str, parameters: &str, problems: &str) -> Desk {
    let desk = Desk::new();
    desk.write_script("runner", body);
    desk.write("parameters.txt", parameters);
    let solver = "name = 'mine'\ntarget_runner = './runner'\nparameter_file = 'parameters.txt'";
    let grid = format!("{problems}\nsolvers = 'mine'\nruns = 2");
    desk.write(
        "t.toml",
        format!("model = 'file'\n[[solver]]\n{solver}\n[[grid]]\n{grid}\n[tune]\nbudget = 150"),
    );
    desk
}

#[test]
fn instances_may_be_lines_that_are_no_files_and_inf_rejects_a_configuration() {
    // The lowest values are the best, but are rejected on one function.
    let body = "test \"$4,$6,$7,$8\" = '--function,--mode,a b,--x' || exit 1
        if test $5 = 2 && test $9 -lt 30; then echo Inf; else echo $(($9 * $5)) 0.5; fi";
    let parameters = "mode \"--mode \" c (\"'a b'\")\nx \"--x \" i (1, 100)\n";
    let desk = desk_with_runner(body, parameters, "problem_list = 'instances.txt'");
    desk.write("instances.txt", "# Made up\n--function 1\n--function 3\n--function 2\n");
    let found = desk.json("tune t.toml");
    let x: u32 = found["winner"]["x"].as_str().unwrap().parse().unwrap();
    assert!((30..50).contains(&x), "{found}");
    assert_eq!([&found["problems_used"], &found["problems"]], [2, 2]);
    assert!(!desk.table("logs --all --reason rejected").is_empty());
}

#[test]
fn the_verdict_is_one_test_across_problems() {
    // With two noisy runs each, few problems can show the difference by themselves.
    let body = "echo $(($6 * (10 + $3 % 20)))";
    let desk = desk_with_runner(body, "x \"--x \" i (1, 9)\n", "problems = 'set/*'");
    for number in 0..36 {
        desk.write(&format!("set/{number}"), number.to_string());
    }
    let found = desk.json("tune t.toml");
    assert_eq!(found["across"]["better"], "winner", "{found}");
    assert!(found["better"].as_u64() < Some(12), "{found}");
    let text = desk.ok("tune t.toml");
    assert!(text.contains("the winner is significantly better than the defaults"), "{text}");
    assert!(text.contains("It leads on 12 of 12"), "{text}");
}
