//! A paper's tables and figures, and its archive.

use crate::programs::desk_with;
use crate::support::*;

const SWEEP: &str = r#"model = "file"
[[solver]]
name    = "mine"
command = ["./solve", "{problem}", "{seed}", "{gain}"]
version = ["./solve", "--version"]
files   = ["lib.txt"]
[[grid]]
problem_list = "list.csv"
solvers      = "mine"
gain         = [0, 10, 30]
runs         = 4
[labels]
"mine(gain=10)" = "A & B"
"mine(gain=30)" = "Best_one"
"#;

/// Its sweep lies in `paper`, and names files beside and above that.
fn desk() -> Desk {
    let desk = desk_with("");
    desk.write("paper/s.toml", SWEEP);
    let solve = r#"test $1 = --version && echo mine 1.2 && exit
        echo o $(($(cat $1) + $(cat lib.txt) + $2 % 3 - $3))"#;
    desk.write_script("paper/solve", solve);
    desk.write("paper/lib.txt", "0");
    for (name, size) in [("paper/s1", 100), ("shared/s2", 200), ("far/l1", 1000)] {
        desk.write(&format!("{name}.txt"), size.to_string());
    }
    let far = desk.path("far/l1.txt");
    let list = format!(
        "problem,family,best_known\ns1.txt,small,70\n../shared/s2.txt,small,\n{},large,900\n",
        far.display()
    );
    desk.write("paper/list.csv", list);
    desk.ok("run paper/s.toml --runs 5");
    desk
}

#[test]
fn a_table_has_the_chosen_methods_and_columns_with_totals_and_families() {
    let desk = desk();
    let arguments = [
        "report",
        "--methods",
        "best_one,mine(gain=10)",
        "--columns",
        "min,mean,sd",
        "--by",
        "family",
    ];
    desk.spawn(BINARY, arguments).finish().exits(0);
    let csv = desk.read("report/tables/results.csv");
    let header = "problem,Best_one min,Best_one mean,Best_one sd,A & B min,A & B mean,A & B sd,significantly best";
    assert_eq!(csv.lines().next(), Some(header));
    let results = rows(&csv);
    let sum: f64 = results[..3].iter().map(|row| number(row, "A & B mean")).sum();
    assert!(
        results[3]["problem"] == "total" && (number(&results[3], "A & B mean") - sum).abs() < 1e-9
    );
    let families = rows(&desk.read("report/tables/families.csv"));
    assert_eq!(
        Vec::from_iter(families.iter().map(|row| (&*row["family"], &*row["problems"]))),
        [("large", "1"), ("small", "2"), ("all", "3")]
    );
    let latex = desk.read("report/tables/results.tex");
    assert!(latex.contains("\\multicolumn{3}{c}{A \\& B}") && latex.contains("$\\pm$"), "{latex}");
    assert_eq!(latex.matches("\\textbf").count(), 8, "{latex}");
    assert!(!desk.read("report/tables/means-1.tex").contains("slots"));
    assert!(desk.read("report/tables/solvers.csv").contains("mine 1.2"));
    assert_eq!(rows(&desk.read("report/tables/gaps.csv")).len(), 2);
    assert!(std::fs::read(desk.path("report/charts/ranks.pdf")).unwrap().starts_with(b"%PDF"));
    desk.run("report --columns mean,speed").exits(2).logs("no column `speed`");
}

#[test]
fn problems_are_chosen_by_patterns() {
    let desk = desk();
    for (flags, cells) in
        [("--problem s?", 6), ("--problem large/*", 3), ("--problem s1 --problem L*", 6)]
    {
        assert_eq!(desk.table(&format!("summary {flags}")).len(), cells, "{flags}");
    }
    desk.run("summary --problem x*").exits(2).logs("matches none of the problems l1, s1, s2");
}

#[test]
fn versions_of_a_solver_are_told_apart_by_date() {
    let desk = desk();
    desk.write("paper/lib.txt", "1");
    desk.ok("run paper/s.toml");
    let labels =
        desk.table("summary --all --problem s1").into_iter().map(|row| row["search"].clone());
    let labels = Vec::from_iter(labels.filter(|label| label.starts_with("mine(gain=0)@")));
    let date = &desk.json("sweeps")[0]["started"].as_str().unwrap()[..4].to_owned();
    assert!(
        labels.len() == 2 && labels.iter().all(|label| label.contains(&format!("@{date}-"))),
        "{labels:?}"
    );
    let revision = labels[1].rsplit('-').next().unwrap();
    assert_eq!(
        desk.table(&format!("compare --all {} mine(gain=0)@{revision}", labels[0])).len(),
        3
    );
}

#[test]
fn an_archive_has_the_files_as_they_were_gives_the_same_tables_and_reruns() {
    let desk = desk();
    let summary = desk.ok("summary");
    desk.ok("report");
    desk.write("later.toml", campus_sweep("slots = 30\nruns = 2"));
    desk.ok("run later.toml");
    desk.shell("rm -r paper shared far").exits(0);
    desk.ok("archive --sweep s --out out.tar.gz");

    let reader = Desk::new();
    reader.shell(&format!("tar xzf {}", desk.path("out.tar.gz").display())).exits(0);
    assert!(reader.read("out/README.md").contains("version: mine 1.2"));
    let script = "cd out; grep '^    slotfarm [a-z]' README.md | sh -e; slotfarm summary --db rerun.db > again";
    assert!(reader.shell(script).exits(0).out.starts_with(&summary));
    assert_eq!(reader.read("out/again"), summary);
    for table in ["results", "families", "summary", "gaps"] {
        let file = format!("report/tables/{table}.tex");
        assert_eq!(reader.read(&format!("out/{file}")), desk.read(&file));
    }
    reader
        .run("run out/paper/s.toml --runs 5 --db out/results.db")
        .exits(0)
        .logs("computed 0 runs");
    assert_eq!(reader.table("sweeps --db out/results.db").len(), 1);
}

#[test]
fn an_archive_refuses_a_changed_file_that_the_store_does_not_have() {
    let desk = desk_with("[[grid]]\nproblems = 'students.stu'\nslots = 6\nruns = 2");
    desk.write("students.stu", "1 2 3\n2 4\n");
    desk.ok("run s.toml");
    desk.ok("archive --out a.tgz");
    assert!(desk.shell("tar tzf a.tgz").out.contains("a/students.stu"));
    desk.write("students.stu", "1 2 3\n");
    desk.run("archive --out b.tgz").exits(2).logs("students.stu").logs("--without-changed");
    assert!(!desk.path("b.tgz").exists());
    desk.ok("archive --out b.tgz --without-changed");
    assert!(desk.shell("tar xzf b.tgz -O b/README.md").out.contains("had changed or gone"));
    desk.run("archive --out b.zip").exits(2).logs("paper.tar.gz");
}

#[test]
fn an_archive_follows_absolute_and_winding_paths_and_a_submitted_sweep() {
    let desk = desk_with("");
    let home = desk.path("");
    let home = home.to_str().unwrap().trim_end_matches('/');
    desk.write("exp/s.toml", format!(
        "model = 'file'\n[[solver]]\nname = 'a'\ncommand = ['sh', '{home}/tools/solve.sh', '{{problem}}']\n\
         [[grid]]\nproblem_list = '{home}/lists/all.txt'\nproblems = ['../tmp/../one.txt', '{home}/exp/t*.txt']\n\
         solvers = 'a'\nruns = 1"
    ));
    desk.write("tools/solve.sh", "echo o $(cat $1)");
    desk.write("lists/all.txt", "far.txt\n");
    for (file, cost) in [("one.txt", "1"), ("exp/two.txt", "2"), ("lists/far.txt", "3")] {
        desk.write(file, cost);
    }
    let _farm = desk.start("coordinator --stay --listen 127.0.0.1:0");
    wait_until("the access file is there", || desk.path("slotfarm.access").exists());
    let _worker = desk.start("worker --threads 1 --allow sh");
    desk.ok("submit exp/s.toml --wait");
    let summary = desk.ok("summary");
    let script = "rm -r lists tools one.txt exp/two.txt; cd exp; slotfarm archive --db ../slotfarm.db --out ../a.tgz
        cd ..; tar xzf a.tgz; cd a; slotfarm run exp/s.toml >&2; slotfarm summary";
    assert!(desk.shell(script).exits(0).out.ends_with(&summary));
}
