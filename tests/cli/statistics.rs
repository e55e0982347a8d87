//! `summary`, `compare` and `analyse` on stored runs.

use crate::support::*;

fn finished(grid: &str) -> (Desk, String) {
    let desk = Desk::new();
    desk.write("s.toml", campus_sweep(grid));
    let table = desk.ok("run s.toml");
    (desk, table)
}

#[test]
fn the_summary_and_the_z_test_follow_from_the_runs() {
    let (desk, table) = finished("slots = [24, 30]\nvalues = [\"ERR-RND\", \"RND\"]\nruns = 30");
    let runs = desk.table("runs");
    let mut costs: Vec<f64> = runs[..30].iter().map(|row| number(row, "cost")).collect();
    costs.sort_by(f64::total_cmp);
    let mean = costs.iter().sum::<f64>() / 30.0;
    let deviation = (costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>() / 29.0).sqrt();
    let (summary, compared) = (desk.table("summary"), desk.table("compare WBD/ERR-RND WBD/RND"));
    for (column, expected) in [
        ("mean", mean),
        ("std_dev", deviation),
        ("min", costs[0]),
        ("median", (costs[14] + costs[15]) / 2.0),
        ("max", costs[29]),
    ] {
        assert!((number(&summary[0], column) - expected).abs() < 1e-6, "{column}");
    }
    assert!(
        (number(&compared[0], "z")
            - (mean - number(&summary[1], "mean")) / (deviation / 30f64.sqrt()))
        .abs()
            < 1e-6
    );
    assert!(compared.iter().all(|row| row["better"] == "WBD/ERR-RND"
        && row["a12"] == "0"
        && number(row, "ci_high") < 0.0));
    assert!(table.contains(&format!("{mean:.1}*")), "{table}");
    desk.run("compare WBD/ERR-RND BD/RND").exits(2).logs("the nearest is WBD/RND");
}

#[test]
fn too_little_data_is_never_called_significant() {
    let (desk, _) = finished("slots = [3, 24]\nvalues = ['ERR-LOW', 'RND', 'ERR-RND']\nruns = 1");
    for a in ["WBD/ERR-LOW", "WBD/RND"] {
        let rows = desk.table(&format!("compare {a} WBD/ERR-RND"));
        assert!(rows.iter().all(|row| {
            ["z", "p_welch", "p_mann_whitney", "p_holm", "better"]
                .iter()
                .all(|&column| row[column].is_empty())
        }));
        assert!(rows[0]["note"].contains("A failed 1 of 1"));
        assert!(rows[1]["note"].contains("B has one cost only"));
    }
    desk.write("flat.stu", "1 2\n");
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = \"flat.stu\"\nslots = 2\norders = [\"DEG\", \
        \"VAR\", \"BD\"]\nruns = 20\n",
    );
    assert!(!desk.ok("run s.toml").contains("16.0*"));
    let flat = &desk.json("compare DEG/ERR-RND VAR/ERR-RND")[0];
    assert!(
        flat["better"].is_null()
            && flat["p_welch"].is_null()
            && flat["p_mann_whitney"] == 1.0
            && flat["a12"] == 0.5
    );

    let waiting = desk.start("coordinator s.toml --db empty.db");
    waiting.wait_for_log("listening");
    assert!(
        desk.table("compare --db empty.db DEG/ERR-RND VAR/ERR-RND")[0]["note"]
            .contains("A has 0 of 20 runs so far")
    );
    for db in ["slotfarm.db", "empty.db"] {
        desk.ok(&format!("report --db {db}"));
        assert!(
            ![desk.read("report/index.html"), desk.ok(&format!("summary --db {db}"))]
                .concat()
                .contains("NaN")
        );
    }
    assert!(desk.read("report/index.html").contains("The sweep is unfinished"));
}

#[test]
fn methods_are_ranked_across_problems_and_a_large_sweep_ends_with_a_digest() {
    let slots: Vec<u32> = (22..52).collect();
    let (desk, table) = finished(&format!(
        "slots = {slots:?}\norders = [\"WBD\", \"DEG\", \"FD\", \"VAR\"]\nvalues = [\"ERR-RND\", \
         \"RND\"]\nruns = 4"
    ));
    assert!(
        table.contains("digest")
            && table.lines().count() <= 45
            && table.lines().all(|line| line.len() <= 100),
        "{table}"
    );
    let pairs = desk.table("compare --across WBD/RND WBD/ERR-RND DEG/RND");
    assert_eq!(
        [&pairs[0]["a"], &pairs[0]["mean_rank_a"], &pairs[0]["better"], &pairs[0]["problems"]],
        ["WBD/ERR-RND", "1", "WBD/ERR-RND", "30"]
    );
    assert!(pairs.len() == 3 && number(&pairs[0], "p_friedman") < 1e-6);
}

#[test]
fn the_errors_of_table_a_2() {
    let desk = Desk::new();
    desk.write("t.tsv", TABLE_3_2);
    desk.write(
        "s.toml",
        "weights = [2, 1]\n[[grid]]\nproblems = \"t.tsv\"\nslots = 5\norders = \
        [\"BD\", \"WD\"]\nvalues = \"ERR-LOW\"\n",
    );
    desk.ok("run s.toml");
    let edges = desk.table("analyse BD/ERR-LOW --edges");
    let errors: Vec<String> = edges
        .iter()
        .map(|row| format!("{},{}={}", row["exam_a"], row["exam_b"], row["error"]))
        .collect();
    assert_eq!(
        errors.join(" "),
        "CS,MA=8 PC,SS=6 PC,PY=4 CS,PY=2 CS,SS=2 CS,PC=0 EN,PC=0 EN,SS=0 MA,PC=0 MA,PY=0 MA,SS=0"
    );
    // In the order PC CS MA SS PY EN, PY has CS and MA between it and PC, and CS and MA share PC.
    let features = |row: &Row| {
        ["backward_degree", "intermediate_degree", "shared_backward_degree"]
            .map(|column| number(row, column))
    };
    assert_eq!([features(&edges[0]), features(&edges[2])], [[2.0, 0.0, 1.0], [2.0, 2.0, 0.0]]);
    assert_eq!(desk.table("analyse")[0]["critical_error"], "8");
    assert_eq!(desk.table("analyse BD/ERR-LOW WD/ERR-LOW").len(), 3);
}

fn starred(table: &str) -> Vec<String> {
    let lines: Vec<Vec<&str>> =
        table.lines().map(|line| line.split_whitespace().collect()).collect();
    let of_row = |row: &Vec<&str>| {
        let place = row.iter().position(|value| value.ends_with('*'));
        place.map_or("", |place| lines[1][place]).to_owned()
    };
    lines[2..].iter().take_while(|row| !row.is_empty()).map(of_row).collect()
}

#[test]
fn the_table_and_compare_judge_a_method_without_randomness_alike() {
    for (a, b) in [("ERR-LOW", "LOW"), ("ERR-LOW", "RND"), ("ERR-LOW", "ERR-RND")] {
        let (desk, table) = finished(&format!("slots = 24\nvalues = ['{a}', '{b}']\nruns = 30"));
        let better = &desk.table(&format!("compare WBD/{a} WBD/{b}"))[0]["better"];
        assert!(starred(&table) == [better.clone()] && (b == "ERR-RND" || better == "WBD/ERR-LOW"));
    }
}

#[test]
fn failures_stand_beside_each_mean_and_count_against_their_method() {
    let desk = Desk::new();
    let grid = |method: &str| format!("[[grid]]\nproblems = 'p'\nslots = 25\n{method}\n");
    let grids = grid("orders = 'WBD-WD'") + &grid("orders = 'BZ'\nvalues = 'RND'");
    desk.write(
        "s.toml",
        format!("[[problem]]\nname = 'p'\ngenerate = {{ exams = 120, students = 2500 }}\n{grids}"),
    );
    let table = desk.ok("run s.toml");
    let (fragile, steady) = ("WBD-WD/ERR-RND", "BZ/RND");
    let compared = &desk.table(&format!("compare {fragile} {steady}"))[0];
    let failed = &compared["failed_a"];
    assert!(
        number(compared, "mean_a") < number(compared, "mean_b")
            && number(compared, "p_welch") < 0.01
    );
    assert!(number(compared, "failed_a") > 10.0 && compared["better"] == steady, "{compared:?}");
    assert_eq!(starred(&table), [steady]);
    assert_eq!(desk.table("compare --across")[0]["a"], steady);

    let mean = format!("{:.1}", number(compared, "mean_a"));
    for text in [table, desk.ok(&format!("compare {fragile} {steady}"))] {
        let words: Vec<&str> = text.split_whitespace().collect();
        assert!(words.windows(2).any(|pair| pair == [&mean, failed]), "{text}");
    }
    assert_eq!(&desk.table("run s.toml")[0][&format!("{fragile} failed")], failed);
    assert_eq!(&desk.table(&format!("analyse {fragile}"))[0]["failed"], failed);
    desk.ok("report");
    assert!(desk.read("report/tables/means-1.tex").contains(&format!("{mean} & {failed}")));
    assert!(desk.read("report/charts/costs-1.svg").contains(&format!("{failed} failed")));
}

#[test]
fn two_readings_of_one_file_are_two_rows_with_the_same_names_everywhere() {
    let desk = Desk::new();
    let line = |row: u32| format!("s{},m{},p{}\n", row / 3, row * 7 % 5, row * 11 % 13);
    desk.write("e.csv", format!("student,module,paper\n{}", (0..90).map(line).collect::<String>()));
    let grid = |column: &str| {
        format!(
            "[[grid]]\nproblems = 'e.csv'\nexam_column = '{column}'\nslots = 14\nvalues = ['RND', \
             'ERR-RND']\n"
        )
    };
    desk.write("s.toml", grid("module") + &grid("paper"));
    let finished = desk.run("run s.toml").exits(0);
    assert_eq!(starred(&finished.out), ["WBD/ERR-RND"; 2]);
    let names = |command: &str| -> Vec<String> {
        desk.table(command).iter().map(|row| row["problem"].clone()).collect()
    };
    let compared = names("compare WBD/RND WBD/ERR-RND");
    assert!(names("run s.toml") == compared && compared[0] != compared[1]);
    assert!(compared.iter().all(|name| finished.log.contains(&format!("{name} is e.csv"))));
}

#[test]
#[cfg(target_os = "linux")]
fn copies_of_a_problem_count_once_across_problems() {
    let desk = Desk::new();
    desk.ok("generate --exams 60 --out 0.stu");
    desk.shell("for copy in 1 2 3 4 5; do cp 0.stu $copy.stu; done").exits(0);
    let mut tests = Vec::new();
    for copies in [1, 6] {
        let problems: Vec<String> = (0..copies).map(|copy| format!("{copy}.stu")).collect();
        let methods = "values = ['RND', 'ERR-RND', 'ERR-HYD']";
        desk.write("s.toml", format!("[[grid]]\nproblems = {problems:?}\nslots = 30\n{methods}"));
        desk.ok("run s.toml");
        desk.ok("report");
        let in_report = desk.read("report/tables/wilcoxon.csv");
        let p_holm = desk.table("compare WBD/RND WBD/ERR-RND")[0]["p_holm"].clone();
        tests.push((desk.table("compare --across"), in_report, p_holm));
    }
    assert!(tests[0] == tests[1] && tests[1].0[0]["problems"] == "1", "{tests:#?}");
}

#[test]
fn both_tables_of_compare_keep_the_methods_in_the_order_typed() {
    let desk = Desk::new();
    desk.ok("run demo --runs 20");
    for [a, b] in [["DEG/ERR-RND", "WBD/ERR-RND"], ["WBD/ERR-RND", "DEG/ERR-RND"]] {
        let printed = desk.ok(&format!("compare {a} {b}"));
        let across = Vec::from_iter(printed.lines().last().unwrap().split_whitespace());
        assert_eq!(across[..2], [a, b]);
        assert_eq!(across.last(), Some(&"WBD/ERR-RND"), "{printed}");
    }
}
