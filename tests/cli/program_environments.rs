//! Which program ran: its place, its variables, its version and its packages.

use crate::programs::desk_with_file_solvers;
use crate::support::*;

fn costs(desk: &Desk) -> Vec<String> {
    desk.table("runs").into_iter().map(|run| run["cost"].clone()).collect()
}

/// A virtual environment whose one package, `engine`, gives a cost.
pub fn make_venv(desk: &Desk, folder: &str, cost: u32) {
    let script = format!(
        "python3 -m venv --without-pip {folder}; cd {folder}/lib/python*/site-packages
        echo COST = {cost} > engine.py; mkdir engine-{cost}.0.dist-info
        printf 'Name: engine\\nVersion: {cost}.0\\n' > engine-{cost}.0.dist-info/METADATA
        echo engine.py,, > engine-{cost}.0.dist-info/RECORD"
    );
    desk.shell(&script).exits(0);
}

/// Writes `s.toml`, whose solver prints the cost of `engine` under some Python.
pub fn write_python_sweep(desk: &Desk, python: &str) {
    desk.write("a.txt", "a\n");
    desk.write("solve.py", "import engine\nprint('o', engine.COST)\n");
    let solver = format!("name = 'mine'\ncommand = ['{python}', 'solve.py', '{{problem}}']");
    let grid = "problems = 'a.txt'\nsolvers = 'mine'\nruns = 6";
    desk.write("s.toml", format!("model = 'file'\n[[solver]]\n{solver}\n[[grid]]\n{grid}"));
}

#[test]
fn equal_programs_in_two_places_each_run_from_their_own() {
    let desk = desk_with_file_solvers(&[], "");
    let mut sweep = "model = 'file'\n".to_owned();
    for (name, cost) in [("new", 50), ("old", 100)] {
        desk.write_script(&format!("{name}/bin/solve"), "cat $(dirname $0)/../cost");
        desk.write(&format!("{name}/cost"), format!("o {cost}\n"));
        sweep += &format!(
            "[[solver]]\nname = '{name}'\ncommand = ['{name}/bin/solve', '{{problem}}']\n"
        );
    }
    desk.write(
        "s.toml",
        sweep + "[[grid]]\nproblems = 'a.txt'\nsolvers = ['old', 'new']\nruns = 1",
    );
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let partial = desk.start("worker --allow new/bin/solve");
    partial.wait_for_log("the command names another place");
    desk.run("worker --allow new/bin/solve --allow old/bin/solve").exits(0);
    coordinator.finish().exits(0);
    assert_eq!(costs(&desk), ["50", "100"]);
}

#[test]
fn variables_and_the_version_are_part_of_a_cell() {
    let keys = "env = { OFFSET = '1' }\nversion = ['sh', '-c', 'echo engine $ENGINE']";
    let desk = desk_with_file_solvers(&[("mine", "echo o $((ENGINE + OFFSET))", keys)], "runs = 1");
    let run = |engine: u32| desk.start_with(&format!("ENGINE={engine}"), "run s.toml").finish();
    for (engine, computed, cost) in [(10, 1, "11"), (20, 1, "21"), (10, 0, "11")] {
        run(engine).exits(0).logs(&format!("computed {computed} runs"));
        assert_eq!(costs(&desk), [cost]);
    }
    desk.write("s.toml", desk.read("s.toml").replace("'1'", "'2'"));
    run(10).exits(0);
    assert_eq!(costs(&desk), ["12"]);
}

#[test]
fn the_first_worker_tells_the_version_and_another_is_told_how_it_differs() {
    let body = "until test -e $DESK/go; do sleep 0.05; done; echo o $ENGINE";
    let keys = "version = ['sh', '-c', 'echo engine $ENGINE']";
    for stay in ["", "--stay"] {
        let desk = desk_with_file_solvers(&[("mine", body, keys)], "runs = 8");
        let coordinator = desk.start(&format!("coordinator s.toml --linger 0 {stay}"));
        let _first = desk.start_with("ENGINE=1", "worker --threads 1 --allow sh --name first");
        coordinator.wait_for_log("the `version` of mine is that of first");
        let second = desk.start_with("ENGINE=2 SLOTFARM_ALLOW=true,sh", "worker --name second");
        second.wait_for_log("it printed `engine 2` for `engine 1`");
        coordinator.wait_for_log("the worker second cannot run mine");
        desk.write("go", "");
        desk.wait_for_runs("slotfarm.db", 7);
        assert_eq!(costs(&desk), ["1"; 8]);
    }
}

#[test]
fn a_worker_takes_no_variable_that_loads_code_into_a_program_it_allows() {
    let desk = desk_with_file_solvers(&[], "");
    desk.write("a.txt", "o 1\n");
    desk.write(
        "s.toml",
        "model = 'file'\n[[solver]]\nname = 'mine'\ncommand = ['cat', '{problem}']\nenv = \
         { LD_LIBRARY_PATH = '.' }\n[[grid]]\nproblems = 'a.txt'\nsolvers = 'mine'\nruns = 1",
    );
    let coordinator = desk.start("coordinator s.toml --linger 0");
    let _strict = desk.start("worker --allow cat");
    coordinator.wait_for_log("the solver sets LD_LIBRARY_PATH");
    assert_eq!(desk.stored("slotfarm.db"), 0);
    desk.run("worker --allow cat --allow env").exits(0);
    coordinator.finish().exits(0);
}

#[test]
#[ignore = "needs python3 with venv"]
fn workers_with_different_packages_never_fill_one_cell() {
    let desk = Desk::new();
    make_venv(&desk, "one", 1);
    make_venv(&desk, "two", 2);
    write_python_sweep(&desk, "python3");
    let path = |venv: &str| format!("PATH={}/bin:/usr/bin:/bin", desk.path(venv).display());
    let coordinator = desk.start_with(&path("one"), "coordinator s.toml --linger 0");
    let other = desk.start_with(&path("two"), "worker --allow python3");
    other.wait_for_log("engine");
    desk.start_with(&path("one"), "worker --allow python3").finish().exits(0);
    coordinator.finish().exits(0);
    assert_eq!(costs(&desk), ["1"; 6]);
    desk.start_with(&path("two"), "run s.toml").finish().exits(0);
    assert_eq!(costs(&desk), ["2"; 6]);
}

#[test]
#[ignore = "needs python3 with venv"]
fn an_editable_package_counts_in_an_environment_that_only_the_path_names() {
    let desk = Desk::new();
    make_venv(&desk, "venv", 1);
    desk.shell("cd venv/lib/python*/site-packages; echo $OLDPWD/src > mine.pth").exits(0);
    let keys = format!("env = {{ PATH = '{}:/usr/bin:/bin' }}", desk.path("venv/bin").display());
    write_python_sweep(&desk, "python3");
    desk.write("s.toml", desk.read("s.toml").replace("[[grid]]", &format!("{keys}\n[[grid]]")));
    desk.run("run s.toml").exits(2).logs("line 5: this PATH does not choose");

    desk.write_script("start", "exec python3 -m mine");
    desk.write("s.toml", desk.read("s.toml").replace("'python3', 'solve.py'", "'./start'"));
    for (cost, computed) in [("7", 6), ("8", 6), ("7", 0)] {
        desk.write("src/mine.py", format!("print('o', {cost})\n"));
        desk.shell("rm -rf src/__pycache__; date +%N > src/notes.txt").exits(0);
        desk.run("run s.toml").exits(0).logs(&format!("computed {computed} runs"));
        assert_eq!(costs(&desk), [cost; 6]);
    }
}
