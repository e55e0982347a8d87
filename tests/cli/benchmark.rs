//! The Toronto benchmark and the thesis's figures.

use std::collections::BTreeSet;

use slotfarm_analysis::thesis::{self, Statistic};
use slotfarm_solver::Simd;

use crate::inputs::{reading_of, rewrite_in_every_form};
use crate::pace::scaled_to_this_machine;
use crate::reports::{assert_latex_compiles, assert_quiet_in_chromium};
use crate::support::*;

/// Exams, students, enrolments, constraints, and the cost of the timetable in chgogos/datasets.
const FACTS: [(&str, [u32; 4], u64); 13] = [
    ("hec-s-92", [81, 2823, 10632, 1363], 28331),
    ("sta-f-83", [139, 611, 5751, 1381], 95947),
    ("yor-f-83", [181, 941, 6034, 4706], 32661),
    ("ute-s-92", [184, 2749, 11793, 1430], 68090),
    ("ear-f-83", [190, 1125, 8109, 4793], 36705),
    ("tre-s-92", [261, 4360, 14901, 6131], 33647),
    ("lse-f-91", [381, 2726, 10918, 4531], 26764),
    ("kfu-s-93", [461, 5349, 25113, 5893], 69008),
    ("rye-s-93", [486, 11483, 45051, 8872], 91112),
    ("car-f-92", [543, 18419, 55522, 20305], 68287),
    ("uta-s-92", [622, 21266, 58979, 24249], 64746),
    ("car-s-91", [682, 16925, 56877, 29814], 74381),
    ("pur-s-93", [2419, 30029, 120681, 86261], 134874),
];

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA"]
fn benchmark_sizes() {
    let desk = Desk::with_benchmark();
    for (name, sizes, _) in FACTS {
        let info = &desk.table(&format!("info {name}"))[0];
        assert_eq!(
            ["exams", "students", "enrolments", "constraints"].map(|column| number(info, column)),
            sizes.map(f64::from),
            "{name}"
        );
        assert_eq!(info["clique_proved"], "true");
    }
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA, and the published timetables in ../timetables \
    from there"]
fn benchmark_published_timetables_score_their_costs() {
    let desk = Desk::with_benchmark();
    for (name, _, cost) in FACTS {
        std::fs::copy(
            benchmark_folder().join(format!("../timetables/{name}.sol")),
            desk.path(&format!("{name}.sol")),
        )
        .unwrap();
        assert_eq!(
            desk.json(&format!("check {name} {name}.sol --slots low"))["cost"],
            cost,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA"]
fn benchmark_sweep_is_the_same_on_one_machine_and_on_a_cluster() {
    let desk = Desk::with_benchmark();
    let problems = "problems = 'toronto'\nslots = 'low'";
    let methods = "orders = ['DEG', 'VAR', 'BD', 'WBD', 'BZ']\nvalues = 'ERR-RND'";
    let runs = scaled_to_this_machine(100);
    desk.write("s.toml", format!("[[grid]]\n{problems}\n{methods}\nruns = {runs}\n"));
    let (coordinator, _first) =
        (desk.start("coordinator s.toml --linger 0"), desk.start("worker --threads 1"));
    desk.wait_for_runs("slotfarm.db", 0);
    let _late = desk.start("worker --threads 1");
    assert_eq!(coordinator.finish().exits(0).log.matches("joined").count(), 2);
    desk.assert_undisturbed("s.toml", "slotfarm.db");
    for simd in Simd::available().into_iter().skip(1) {
        desk.ok(&format!("run s.toml --db {simd}.db --simd {simd} --threads 3"));
        desk.assert_undisturbed("s.toml", &format!("{simd}.db"));
    }
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA"]
fn benchmark_hec_in_every_form() {
    let desk = Desk::with_benchmark();
    std::fs::copy(benchmark_folder().join("hec-s-92.stu"), desk.path("plain.stu")).unwrap();
    let expected = reading_of(&desk, "hec-s-92");
    assert_eq!(expected.1, "19064");
    for name in rewrite_in_every_form(&desk) {
        assert_eq!(reading_of(&desk, &name), expected, "{name}");
    }
}

/// One test, since the sweep is the slow part.
#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA, Chromium and pdflatex"]
fn benchmark_thesis_is_replicated() {
    let desk = Desk::with_benchmark();
    desk.ok("run thesis");
    desk.ok("report");
    exact_figures_match(&desk);
    means_are_near(&desk);
    tables_of_structure_match(&desk);

    let compared = desk.table("compare WBD/ERR-RND DEG/ERR-RND --slots high");
    assert!(
        compared.len() == 8
            && compared.iter().filter(|row| row["better"] == "WBD/ERR-RND").count() >= 7
    );
    let page = desk.read("report/index.html");
    let tables = [(3, 1..=1), (4, 1..=46), (5, 1..=15), (6, 1..=11)].into_iter().flat_map(
        |(chapter, numbers)| numbers.map(move |number| format!("Table {chapter}.{number}. ")),
    );
    let figures = ["3.1", "3.2", "3.3", "4.1", "4.2", "4.3", "4.7a", "4.9", "6.1"]
        .map(|number| format!("Figure {number}. "));
    for caption in tables.chain(figures).chain(["Table B. ".to_owned(), "KING-96".to_owned()]) {
        assert!(page.contains(&caption), "{caption}");
    }
    assert!(
        rows(&desk.read("report/tables/claims.csv"))
            .iter()
            .all(|claim| !claim["cases in support"].contains("lack"))
    );
    assert_quiet_in_chromium(&desk, "report/index.html");
    assert_latex_compiles(&desk);

    desk.ok("run thesis --runs 2");
    desk.ok("report");
    assert_eq!(rows(&desk.read("report/tables/claims.csv"))[0]["verdict"], "undecided");
}

fn exact_figures_match(desk: &Desk) {
    let summary = desk.table("summary");
    let find = |problem: &str, slots: u64, method: &str| {
        let is_it = |row: &&Row| {
            row["problem"] == problem
                && row["slots"] == slots.to_string()
                && row["search"] == "construct"
                && format!("{}/{}", row["order"], row["value"]) == method
        };
        summary.iter().find(is_it).unwrap()
    };
    let mut distinct = BTreeSet::new();
    for figure in thesis::figures()
        .into_iter()
        .filter(|figure| figure.exact == "yes" && figure.statistic == Statistic::Cost)
    {
        assert_eq!(
            number(
                find(
                    &figure.problem,
                    figure.domain.slots(&figure.problem).unwrap(),
                    &figure.method
                ),
                "mean"
            ),
            figure.figure,
            "{figure:?}"
        );
        distinct.insert((figure.problem, figure.domain, figure.method));
    }
    assert_eq!(distinct.len(), 69);
    assert_eq!(find("hec-s-92", 23, "WBD/ERR-LOW")["median_checks"], "384366");
}

fn means_are_near(desk: &Desk) {
    let agreement = rows(&desk.read("report/tables/agreement.csv"));
    let of = |kind: &str, column: &str| {
        number(agreement.iter().find(|row| row["figures"] == kind).unwrap(), column)
    };
    for (kind, median, nine_in_ten) in [
        ("means of construction, high", 1.0, 3.0),
        ("means of construction, low", 0.8, 5.0),
        ("checks of Table 5.6, second rule", 10.0, 100.0),
    ] {
        assert!(
            of(kind, "median error %") <= median && of(kind, "nine in ten within %") <= nine_in_ten,
            "{agreement:#?}"
        );
    }
    assert!(
        of("means of hybrids", "median error %") <= 3.0
            && of("deterministic costs", "to the digit") >= 69.0,
        "{agreement:#?}"
    );
}

fn tables_of_structure_match(desk: &Desk) {
    let differences = |table: &str, column: &str| -> Vec<(String, f64)> {
        let rows = rows(&desk.read(&format!("report/tables/table-{table}.csv")));
        rows.iter()
            .filter(|row| row["source"] == "difference" && row["problem"] != "king-96")
            .map(|row| (row["problem"].clone(), number(row, column)))
            .collect()
    };
    let unequal = |table: &str, column: &str| {
        differences(table, column)
            .into_iter()
            .filter(|row| row.1 != 0.0)
            .map(|row| row.0)
            .collect::<Vec<_>>()
    };
    // The thesis counts one component too many in these three.
    assert_eq!(unequal("3-1", "components"), ["tre-s-92", "lse-f-91", "kfu-s-93"]);
    for column in ["exams", "density", "maximum clique"] {
        assert_eq!(unequal("3-1", column), [""; 0], "{column}");
    }
    assert_eq!(unequal("6-1", "heavy constraints"), ["yor-f-83"]);
    assert_eq!(unequal("6-2", "low optimum"), ["hec-s-92", "yor-f-83", "ear-f-83"]);
    assert_eq!(unequal("6-2", "high optimum"), ["hec-s-92", "yor-f-83"]);
}

/// A hundred runs leave about 3% of noise in these errors, so this takes a thousand.
#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA"]
fn benchmark_critical_errors_are_near_table_4_3() {
    let desk = Desk::with_benchmark();
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = ['hec-s-92', 'yor-f-83', 'ute-s-92']\nslots = \
        'high'\norders = ['DEG', 'FD', 'VAR']\nruns = 1000\n",
    );
    desk.ok("run s.toml");
    let (ours, figures) = (desk.table("analyse"), thesis::figures());
    assert_eq!(ours.len(), 9);
    for row in &ours {
        let is_it = |figure: &&thesis::Figure| {
            figure.statistic == Statistic::CriticalError
                && figure.problem == row["problem"]
                && figure.method == row["method"]
        };
        let ratio = number(row, "critical_error") / figures.iter().find(is_it).unwrap().figure;
        // This one rests on repair, and is 7% to 8% low under each of three seeds.
        let is_outlier = row["problem"] == "ute-s-92" && row["method"] == "FD/ERR-RND";
        let least = if is_outlier { 0.9 } else { 0.95 };
        assert!((least..=1.05).contains(&ratio), "{ratio}: {row:?}");
    }
}
