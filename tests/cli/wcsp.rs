//! Weighted CSPs, through the command line and the farm.

use std::io::Write;

#[cfg(target_os = "linux")]
use rustix::process::Signal;

use crate::support::*;

const GAIN: &str = "{ problem: { name: gain, mustbe: \">-5.00\" },
    variables: { day: [mon tue], size: 3, room: [a b] },
    functions: { own: { scope: [day], costs: [1.5 -0.25] },
        { [day size] 0.1 [tue 2 3 mon 0 -inf] }
        { [day size room] -1 [tue 2 b -0.5 mon 1 a 0] } } }";

const RANDOM: &str = "[[problem]]\nname = 'random'\n\
    generate = { variables = 40, values = 6, density = 0.3, costs = 'heavy-tailed' }\n";

fn with_wcsps() -> Desk {
    let mut desk = Desk::new();
    let folder = benchmark_folder().join("../wcsp");
    #[cfg(unix)]
    std::os::unix::fs::symlink(&folder, desk.path("data")).unwrap();
    desk.environment.push(("SLOTFARM_DATA", folder.display().to_string()));
    desk
}

#[test]
fn a_problem_is_solved_checked_and_converted_in_its_own_units() {
    let desk = Desk::new();
    desk.write("gain.cfn", GAIN);
    let solved = desk.json("solve gain.cfn --out best.sol --out best.csv");
    assert_eq!([&solved["cost"], &solved["lower_bound"]], [2.25, 2.25]);
    assert_eq!([&solved["proved"], &solved["feasible"]], [true, true]);
    assert_eq!(desk.read("best.sol"), "1 2 1\n");
    assert!(desk.read("best.csv").contains("day,1,tue"));
    desk.write("saved.csv", desk.read("best.csv").replace("value", "Value").replace(',', "; "));
    assert_eq!(desk.json("check gain.cfn saved.csv")["cost"], 2.25);
    for copy in ["copy.cfn", "copy.cfn.gz", "copy.cfn.xz"] {
        desk.ok(&format!("convert gain.cfn {copy}"));
        assert_eq!(desk.json(&format!("check {copy} best.csv"))["cost"], 2.25);
    }
    desk.run("convert gain.cfn plain.wcsp").exits(0).logs("stands for");
    desk.write("bad.sol", "mon 0 a");
    let checked = desk.run("check gain.cfn bad.sol").exits(1);
    assert!(checked.out.contains("forbidden: by the table on [day, size]"), "{}", checked.out);
    desk.write("bad.sol", "0 3 0");
    desk.run("check gain.cfn bad.sol").exits(2).logs("line 1: variable `size` has no value `3`");
    desk.run("solve gain.cfn --slots 3").exits(2).logs("--slots is for enrolments");
    desk.run("solve gain.cfn --out gain.cfn").exits(2).logs("own file");
    desk.run("solve gain.cfn --model proximity").exits(2).logs("of the model wcsp");
    desk.run("solve gain.cfn --search complete --set bound=DCA").exits(2).logs("`DAC`");
    desk.write("none.wcsp", "none 2 2 1 1\n2 2\n2 0 1 1 0\n");
    desk.run("solve none.wcsp").exits(1).logs("there is no solution");
}

#[test]
fn a_search_that_runs_out_of_time_gives_its_best_and_a_bound() {
    let desk = Desk::new();
    desk.ok("generate --variables 80 --density 0.5 --graph small-world --out p.wcsp.gz");
    assert_eq!(desk.json("info p.wcsp.gz")[0]["constraints"], 1580);
    for flags in ["--search complete", "--threads 2", "--from p.sol"] {
        let solved = desk.json(&format!("solve p.wcsp.gz --time 1s --out p.sol {flags}"));
        assert_eq!(solved["cost"], desk.json("check p.wcsp.gz p.sol")["cost"]);
        assert!(
            solved["proved"] == false && solved["lower_bound"].as_u64() < solved["cost"].as_u64()
        );
    }
}

#[test]
fn a_small_file_cannot_unpack_without_end() {
    let desk = Desk::new();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&[b' '; 1 << 20]).unwrap();
    let member = packer.finish().unwrap();
    desk.write("bomb.wcsp.gz", member.repeat(600));
    desk.run("info bomb.wcsp.gz").exits(2).logs("the limit of 512 MiB");
    desk.write("cut.wcsp.gz", &member[..100]);
    desk.run("info cut.wcsp.gz").exits(2).logs("cannot be unpacked");
}

#[test]
fn every_reading_command_works_on_a_sweep_of_them() {
    let desk = Desk::new();
    desk.write("in/gain.cfn", GAIN);
    desk.ok("generate --variables 12 --values 4 --density 0.6 --out in/small.wcsp.xz");
    let grids = "[[grid]]\nproblems = 'in/*'\norders = ['DEG', 'WBD']\nvalues = 'RND'\nruns = 20\n\
        [[grid]]\nproblems = 'in/*'\nsearches = 'complete'\nbound = ['FC', 'EDAC']\ntraversal = \
        'LDS'\nwarm = 0\n";
    desk.write("s.toml", grids);
    let means = desk.table("run s.toml");
    assert_eq!(
        (&*means[0]["slots"], &*means[0]["complete(traversal=LDS warm=0)/WBD/ERR-LOW"]),
        ("", "2.25")
    );
    let summary = desk.table("summary --problem gain");
    let blind = summary.iter().find(|row| row["value"] == "RND").unwrap();
    assert!(
        number(blind, "min") < number(blind, "mean")
            && number(blind, "mean") < number(blind, "max")
    );
    let best = desk.json("replay --problem gain --out best.sol");
    assert_eq!([&best["cost"], &desk.json("check in/gain.cfn best.sol")["cost"]], [2.25, 2.25]);
    let proofs = desk.table("runs --improvements --problem small");
    let last = &proofs[proofs.len() - 1];
    assert_eq!((&last["lower_bound"], &*last["proved"]), (&last["cost"], "true"));
    assert_eq!(desk.table("compare WBD/RND DEG/RND").len(), 2);
    let analysed = desk.table("analyse WBD/RND --problem gain");
    let mean = number(summary.iter().rfind(|row| row["value"] == "RND").unwrap(), "mean");
    assert!((number(&analysed[0], "mean_cost") - mean).abs() < 1e-9);
    desk.ok("report --out report");
    assert!(desk.read("report/index.html").contains("2.25"));
    desk.write("s.toml", format!("{grids}slots = 3\n"));
    desk.run("run s.toml").exits(2).logs("line 12: this is for enrolments");
}

#[test]
fn enrolments_cost_the_same_as_tables() {
    let desk = Desk::new();
    desk.write("s.toml", campus_sweep("slots = [24, 30]\nvalues = 'ERR-LOW'\n"));
    desk.write("t.toml", campus_sweep("slots = [24, 30]\nvalues = 'ERR-LOW'\nmodel = 'wcsp'\n"));
    let (plain, tables) = (desk.table("run s.toml --db s.db"), desk.table("run t.toml --db t.db"));
    assert_eq!(tables[1]["problem"], "campus(slots=30)");
    for (plain, tables) in plain.iter().zip(&tables) {
        assert_eq!(plain["WBD/ERR-LOW"], tables["WBD/ERR-LOW"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_sweep_is_the_same_on_any_threads_and_level_and_after_a_kill() {
    let desk = Desk::new();
    let moves = crate::pace::scaled_to_this_machine(60_000_000);
    let grids = format!(
        "[[grid]]\nproblems = 'random'\nsearches = ['construct', 'HYD-TEN']\nruns = 30\n\
        [[grid]]\nproblems = 'random'\nsearches = 'anneal'\nmoves = {moves}\nruns = 3\n"
    );
    desk.write("s.toml", format!("{RANDOM}{grids}"));
    let mut first = desk.start("run s.toml --threads 1 --simd portable");
    crate::checkpoints::wait_for_checkpoint(&desk, &mut first, |_| true);
    first.signal(Signal::KILL);
    first.finish();
    desk.ok("run s.toml --threads 3");
    desk.assert_undisturbed("s.toml", "slotfarm.db");
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA"]
fn benchmark_hec_as_tables_gives_the_costs_of_the_thesis() {
    let desk = Desk::with_benchmark();
    desk.ok("convert hec-s-92 hec.wcsp --slots 23");
    for (order, cost) in [("DEG", 23984), ("BD", 22897), ("WBD", 19064)] {
        for problem in ["hec.wcsp", "hec-s-92 --model wcsp --slots 23"] {
            assert_eq!(
                desk.json(&format!("solve {problem} --order {order} --value ERR-LOW"))["cost"],
                cost
            );
        }
    }
}

#[test]
#[ignore = "needs the published weighted CSPs beside SLOTFARM_DATA"]
fn benchmark_published_problems_have_their_published_costs() {
    let desk = with_wcsps();
    assert_eq!(desk.json("check CELAR6-SUB0 data/CELAR6-SUB0.sol")["cost"], 159);
    assert_eq!(desk.json("check data/nug20.wcsp.gz data/nug20.sol")["cost"], 2570);
    desk.run("info 10_1").exits(2).logs("interval domain").logs("`sdisj`");
    assert!(desk.ok("data fetch wcsp").contains("0 were fetched"));
    let too_hard = ["10_1", "scen06", "scen07", "505", "CELAR6SUB1", "CELAR6-SUB1"];
    for row in desk
        .table("data list --model wcsp")
        .iter()
        .filter(|it| !too_hard.contains(&&*it["problem"]))
    {
        let solved = desk.json(&format!("solve {} --search complete --set warm=0", row["problem"]));
        assert_eq!(
            (solved["cost"].as_f64(), &solved["proved"]),
            (Some(number(row, "best_known")), &true.into())
        );
    }
    desk.ok("run beyond --runs 3");
    desk.ok("report --out report");
    assert!(desk.read("report/index.html").contains("WBD over DEG"));
}

#[test]
#[ignore = "needs toulbar2, and the published weighted CSPs beside SLOTFARM_DATA"]
fn tools_toulbar2_reads_our_files_and_agrees_on_our_solutions() {
    let desk = with_wcsps();
    for (problem, copy) in [
        ("warehouse", "p.wcsp"),
        ("zebra", "p.wcsp"),
        ("data/spot5-54.wcsp", "p.cfn"),
        ("maximization", "p.cfn"),
        ("1aho", "p.cfn.gz"),
    ] {
        desk.ok(&format!("convert {problem} {copy}"));
        let ours = desk
            .json(&format!("solve {problem} --search complete --set warm=0 --out p.sol"))["cost"]
            .as_f64();
        let values = desk.read("p.sol");
        let fixed: String =
            values.split_whitespace().enumerate().map(|(at, it)| format!(",{at}={it}")).collect();
        for flag in [String::new(), format!("-x={fixed}")] {
            let said = desk.shell(&format!("toulbar2 {copy} {flag}")).exits(0).out;
            let optimum = said
                .split("Optimum: ")
                .nth(1)
                .and_then(|rest| rest.split(' ').next()?.parse().ok());
            assert_eq!(optimum, ours, "{problem}: {said}");
        }
    }
}

#[test]
fn small_files_with_large_searches_come_to_an_end() {
    let desk = Desk::new();
    desk.write("repair.wcsp", "p 3 3000 1 9\n3000 3000 3000\n3 0 1 2 9 0\n");
    desk.run("solve repair.wcsp --order DEG").exits(1).logs("found no solution");
    desk.write("dolls.wcsp", format!("p 100000 2 0 9\n{}", "2 ".repeat(100_000)));
    desk.run(
        "solve dolls.wcsp --search complete --order DEG --set bound=RDS --set warm=0 --time 1s",
    )
    .exits(1);
}

#[test]
fn long_costs_and_values_named_by_numbers_stay_as_they_are() {
    let desk = Desk::new();
    desk.write("p.cfn", "{{p <0.000000000} {x [1 2 3]} {{[x] [-1234567.123456789 5 9]}}}");
    desk.write("p.sol", "x=1");
    assert_eq!(desk.table("check p.cfn p.sol")[0]["cost"], "-1234567.123456789");
    desk.run("solve p.cfn --out other.cfn").exits(2).logs(".sol or .csv");
}
