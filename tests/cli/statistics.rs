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
    let (desk, _) =
        finished("slots = [3, 24]\nvalues = [\"ERR-LOW\", \"LOW\", \"ERR-RND\"]\nruns = 5");
    for (b, note) in [("WBD/LOW", "B has one cost only"), ("WBD/ERR-RND", "A has one cost only")] {
        let rows = desk.table(&format!("compare WBD/ERR-LOW {b}"));
        assert!(rows.iter().all(|row| {
            ["z", "p_welch", "p_mann_whitney", "p_holm", "better"]
                .iter()
                .all(|&column| row[column].is_empty())
        }));
        assert!(rows[0]["note"].contains("A failed 1 of 1") && rows[1]["note"].contains(note));
    }
    desk.write("flat.stu", "1 2\n");
    desk.write("s.toml", "[[grid]]\nproblems = \"flat.stu\"\nslots = 2\norders = [\"DEG\", \"VAR\", \"BD\"]\nruns = 20\n");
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
        "slots = {slots:?}\norders = [\"WBD\", \"DEG\", \"FD\", \"VAR\"]\nvalues = [\"ERR-RND\", \"RND\"]\nruns = 4"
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
    desk.write("s.toml", "weights = [2, 1]\n[[grid]]\nproblems = \"t.tsv\"\nslots = 5\norders = [\"BD\", \"WD\"]\nvalues = \"ERR-LOW\"\n");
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
