//! `solve`, and local search on the farm.

#[cfg(target_os = "linux")]
use rustix::process::Signal;

use crate::support::*;

/// A ring of five exams: no clique is larger than two, yet two slots are too few.
const ODD_RING: &str = "1 2\n2 3\n3 4\n4 5\n5 1\n";

fn desk_with_problem() -> Desk {
    let desk = Desk::new();
    desk.ok("generate --exams 120 --students 700 --out p.stu");
    desk
}

fn cost(desk: &Desk, arguments: &str) -> u64 {
    desk.json(arguments)["cost"].as_u64().unwrap()
}

#[test]
fn each_local_search_beats_construction_and_its_timetable_is_stored() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        campus_sweep(
            "slots = 24\nsearches = ['construct', 'anneal', 'genetic', 'tabu', \
        'squeaky-wheel']\nmoves = 1e6\nruns = 3",
        ),
    );
    desk.ok("run s.toml");
    let means: Vec<f64> = desk.table("summary").iter().map(|row| number(row, "mean")).collect();
    let [anneal, construct, genetic, squeaky_wheel, tabu] = means[..] else { panic!() };
    assert!(anneal < tabu && tabu < construct && squeaky_wheel < construct, "{means:?}");
    assert!(genetic < squeaky_wheel, "{means:?}");
    for flag in ["", "--stored"] {
        desk.ok(&format!("replay --method anneal/WBD/ERR-RND --run 2 {flag} --out run{flag}.sol"));
    }
    assert_eq!(desk.read("run.sol"), desk.read("run--stored.sol"));
}

#[test]
fn solve_improves_on_construction_and_from_a_timetable_never_gets_worse() {
    let desk = desk_with_problem();
    let built = cost(&desk, "solve p.stu --slots 24 --order WBD --value ERR-LOW");
    let annealed =
        cost(&desk, "solve p.stu --slots 24 --search eject --set moves=1000000 --out a.sol");
    assert!(annealed < built && annealed == cost(&desk, "check p.stu a.sol --slots 24"));
    assert!(cost(&desk, "solve p.stu --slots 24 --time 100ms --from a.sol") <= annealed);
    // With so many slots the search ends at a cost of 0, however slow the machine is.
    desk.write("broken.sol", "1 0\n2 0\n3 999\n");
    assert_eq!(cost(&desk, "solve p.stu --slots 500 --time 1h --from broken.sol"), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_writes_the_best_so_far() {
    let desk = desk_with_problem();
    let solving = desk.start("solve p.stu --slots 24 --time 1h --out best.csv");
    solving.wait_for_log("best cost");
    solving.signal(Signal::INT);
    solving.finish().exits(0).logs("the best timetable so far");
    assert!(
        cost(&desk, "check p.stu best.csv --slots 24")
            < cost(&desk, "solve p.stu --slots 24 --order WBD")
    );
}

#[test]
fn without_a_timetable_solve_says_why_or_what_it_tried() {
    let desk = Desk::new();
    desk.write("t.tsv", TABLE_3_2);
    desk.write("ring.stu", ODD_RING);
    for flags in ["--time 1h", "--order BD"] {
        desk.run(&format!("solve t.tsv --slots 3 {flags} --out t.sol"))
            .exits(1)
            .logs("clique alone needs 4 slots: CS, MA, PC, PY");
    }
    desk.run("solve ring.stu --slots 2 --time 200ms")
        .exits(1)
        .logs("left at best 1 pairs of exams clashing");
    desk.run("solve ring.stu --slots 2 --search complete").exits(1).logs("has tried them all");
    assert!(!desk.path("t.sol").exists());
}

#[test]
fn solve_does_not_give_up_where_a_run_fails_and_finds_the_fewest_slots() {
    let desk = desk_with_problem();
    desk.write("ring.stu", ODD_RING);
    assert_eq!(desk.json("solve ring.stu --slots min --time 200ms")["slots"], 3);
    desk.run("solve p.stu --slots min --time 2s").exits(0).logs("the fewest");
    desk.ok(
        "generate --exams 80 --students 330 --schools 1 --load 3 --electives 100 --out tight.stu",
    );
    // Construction is tight at this count, and tabu search has room to spare.
    let slots = 8;
    let mut orders = slotfarm_solver::orderings::ALL.iter().map(|order| {
        desk.run(&format!("solve tight.stu --slots {slots} --order {}", order.name)).exits(0)
    });
    assert!(orders.any(|finished| finished.log.contains("searching for any one")));
}

#[test]
fn degenerate_problems_are_solved() {
    let desk = Desk::new();
    for (content, slots, expected) in
        [("1\n", 1, 0), ("1\n2\n", 1, 0), ("1 2\n", 2, 16), ("1 2\n3 4\n", 1024, 0)]
    {
        desk.write("p.stu", content);
        for flags in slotfarm_solver::searches::ALL
            .iter()
            .map(|search| format!("--search {}", search.name))
            .chain(["--time 50ms".to_owned()])
        {
            let budget =
                if ["anneal", "eject", "tabu", "squeaky"].iter().any(|local| flags.contains(local))
                {
                    "--set moves=1000"
                } else {
                    ""
                };
            assert_eq!(
                cost(&desk, &format!("solve p.stu --slots {slots} {flags} {budget}")),
                expected,
                "{content} {flags}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_leaves_nothing_of_a_search_with_a_budget_of_moves() {
    let desk = desk_with_problem();
    desk.ok("generate --variables 60 --density 0.5 --out p.wcsp");
    for problem in ["p.stu --slots 24", "p.wcsp"] {
        let solving = desk.start(&format!("solve {problem} --set moves=9000000000000 --out a.sol"));
        let status = format!("/proc/{}/status", solving.id());
        wait_until("it catches Ctrl-C", || {
            let status = std::fs::read_to_string(&status).unwrap();
            let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
            u64::from_str_radix(mask.trim(), 16).unwrap() & 2 != 0
        });
        solving.signal(Signal::INT);
        solving.finish().exits(130).logs("stopped before");
        assert!(!desk.path("a.sol").exists());
    }
}

#[test]
fn a_parameter_may_have_an_exponent_but_must_be_whole() {
    let desk = Desk::new();
    desk.ok("generate --exams 30 --out e.csv");
    let solve = "solve e.csv --slots 20 --threads 1 --search anneal --set moves=";
    for typed in ["25000", "25_000", "25e3", "2.5E4"] {
        let method = desk.json(&format!("{solve}{typed}"))["method"].to_string();
        assert!(method.contains("moves=25000)"), "{typed}: {method}");
    }
    for typed in ["1.5", "1.55e1", "1e99", "-1", "e5", "many"] {
        desk.run(&format!("{solve}{typed}"))
            .exits(2)
            .logs(&format!("`{typed}` is no whole number"));
    }
}
