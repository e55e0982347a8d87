//! Weighted CSPs in the formats of other fields, and files that only look like enrolments.

use std::io::Write;

use crate::support::*;

const NETWORK: &str = "MARKOV 2 2 2 1 2 0 1 4 0.1 0.2 0.3 0.4\n";
const FORMULA: &str = "h 1 2 0\n3 -1 0\n4 -2 0\n";

#[test]
#[cfg(target_os = "linux")]
fn a_network_is_solved_with_the_evidence_beside_it_also_when_packed_and_in_a_sweep() {
    let desk = Desk::new();
    desk.write("net.uai", NETWORK);
    assert_eq!(desk.json("solve net.uai")["cost"], 0.916291);
    desk.write("net.uai.evid", "1 0 0\n");
    desk.shell("gzip net.uai").exits(0);
    let solved = desk.run("solve net.uai.gz --format csv").exits(0).logs("fixed by net.uai.evid");
    assert_eq!(rows(&solved.out)[0]["cost"], "1.609438");
    desk.run("solve net.uai.gz --out net.uai.evid").exits(2).logs("own file");
    desk.write(
        "s.toml",
        "[[grid]]\nproblems = 'net.uai.gz'\nsearches = 'portfolio'\nwide = [0, 1]\nruns = 1",
    );
    desk.ok("run s.toml");
    let runs = desk.table("runs --wide");
    assert!(
        runs.iter().all(|run| run["problem"] == "net" && run["cost"] == "1.609438"),
        "{runs:?}"
    );
    assert!(runs.len() == 2 && runs.iter().all(|run| run["answer"] == "optimal"));
    desk.ok("archive --out all.tar.gz");
    assert!(desk.shell("tar tzf all.tar.gz").out.contains("net.uai.evid"));
    desk.shell("gzip net.uai.evid").exits(0);
    assert_eq!(desk.json("solve net.uai.gz")["cost"], 1.609438);
    desk.write("net.uai.evid", "1\n5 0\n");
    desk.run("info net.uai.gz").exits(2).logs("net.uai.evid: line 2");
}

#[test]
#[cfg(target_os = "linux")]
fn a_maxsat_solver_gets_a_wcnf_and_its_answer_is_rescored() {
    let desk = Desk::new();
    desk.write("f.wcnf", FORMULA);
    desk.write_script("literals.sh", "grep -q '^h 1 2 0$' \"$1\" && echo 'v -1 2 0'");
    desk.write_script("bits.sh", "echo 'o 3'; echo 'v 10'");
    let solver = |name: &str| {
        format!("[[solver]]\nname = '{name}'\ncommand = ['./{name}.sh', '{{problem:wcnf}}']\n")
    };
    let grid = "[[grid]]\nproblems = 'f.wcnf'\nsolvers = ['bits', 'literals']\nruns = 1\n";
    desk.write("s.toml", solver("literals") + &solver("bits") + grid);
    desk.ok("run s.toml");
    assert_eq!(
        Vec::from_iter(desk.table("runs").iter().map(|run| number(run, "cost"))),
        [3.0, 4.0]
    );
    desk.ok("generate --variables 5 --values 3 --out three.wcsp");
    desk.run("convert three.wcsp three.wcnf").exits(2).logs("only variables of two values");
    desk.run("convert three.wcsp three.uai").exits(2).logs("is written as");
}

#[test]
#[cfg(target_os = "linux")]
fn a_packed_formula_keeps_its_name_under_the_model_file() {
    let desk = Desk::new();
    desk.write("f.cnf.xz", "anything");
    let solver =
        "[[solver]]\nname = 'echo'\ncommand = ['echo', 'o 1', '{problem}']\npattern = '^o (1)'\n";
    desk.write(
        "s.toml",
        format!(
            "model = 'file'\n{solver}[[grid]]\nproblems = 'f.cnf.xz'\nsolvers = 'echo'\nruns = 1"
        ),
    );
    desk.ok("run s.toml");
    assert_eq!(desk.table("runs")[0]["problem"], "f.cnf");
}

#[test]
fn a_file_of_a_foreign_format_is_never_read_as_enrolments() {
    let desk = Desk::new();
    for (name, content, what) in [
        (
            "f.txt",
            "c remark\np cnf 2 1\n1 2 0\n",
            "DIMACS CNF, and holds no enrolments; it is solved",
        ),
        ("spaced.txt", "p  cnf 2 1\n1 2 0\n", "DIMACS CNF"),
        ("new.txt", "h 1 2 0\n3 1 0\n", "MaxSAT"),
        ("m.json", "{\n\"problem\": {}\n}\n", "cost function network"),
        ("net", "MARKOV\n2\n2 2\n", "UAI format"),
        ("f.opb", "1 2 3\n4 5 6\n", "pseudo-Boolean"),
        ("family.pre", "1 1 0 0 1 0 0\n1 2 0 0 2 0 0\n", "pedigree"),
        ("graph.dat", "p edge 2 1\ne 1 2\n", "graph in the DIMACS format"),
        ("net.uai.evid", "1 2 3\n", "evidence"),
    ] {
        desk.write(name, content);
        desk.run(&format!("info {name}")).exits(2).logs(what);
    }
    desk.ok("info f.opb --input-format toronto");
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_file_that_unpacks_to_a_huge_list_is_refused_within_two_gigabytes() {
    let desk = Desk::new();
    let pack = |text: &str| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(text.as_bytes()).unwrap();
        packer.finish().unwrap()
    };
    let zeros = pack(&"0 ".repeat(1 << 19)).repeat(300);
    for (name, start, cause) in [
        ("costs.cfn.gz", "{{p <9} {2 2} {f {[0 1] [", "needs 4 costs, but has more"),
        ("scope.cfn.gz", "{{p <9} {2 2} {f {[", "stands twice"),
        ("tuples.cfn.gz", "{{p <9} {2 2} {f {[0 1] 0 [", "listed twice"),
    ] {
        desk.write(name, [&pack(start)[..], &zeros].concat());
        desk.shell(&format!("ulimit -v 2000000; slotfarm info {name}")).exits(2).logs(cause);
    }
}

#[test]
#[ignore = "needs wcsp-keywords and wcsp-wide beside the benchmark in SLOTFARM_DATA"]
fn benchmark_files_with_keywords_and_wide_tables_are_proved() {
    let desk = Desk::new();
    for (file, optimum) in [
        ("wcsp-keywords/B1-LU04-dec.wcsp", 92.0),
        ("wcsp-keywords/golomb4-salldiff.wcsp", 6.0),
        ("wcsp-keywords/latin.wcsp", 48.0),
        ("wcsp-keywords/wsamegcc.cfn", 1.3),
        ("wcsp-keywords/bqp100-1.qpbo", -7970.0),
        ("wcsp-keywords/ssa0432-003.cnf", 1.0),
        ("wcsp-wide/diabetes.cfn.xz", 83.89459),
        ("wcsp-wide/Promedas_70.uai.xz", 9.4903),
        ("wcsp-wide/Segmentation_20.uai.xz", 262.2156),
        ("wcsp-wide/cat_sched_60_70_0003.wcnf.xz", 61169.0),
    ] {
        let path = benchmark_folder().with_file_name(file).display().to_string();
        let solved = desk.json(&format!("solve {path} --time 1h --out best.sol"));
        assert!((solved["cost"].as_f64().unwrap() - optimum).abs() < 1e-4, "{file}: {solved}");
        assert_eq!(solved["proved"], true, "{file}");
        assert_eq!(desk.json(&format!("check {path} best.sol"))["cost"], solved["cost"], "{file}");
    }
}

#[test]
fn a_wcnf_warns_that_it_drops_a_bound_and_answers_must_be_whole() {
    let desk = Desk::new();
    desk.write("tight.wcsp", "p 2 2 2 10\n2 2\n1 0 0 1\n1 7\n1 1 0 1\n1 7\n");
    desk.run("convert tight.wcsp tight.wcnf").exits(0).logs("no bound on the total");
    desk.write("f.cnf", "p cnf 3 1\n1 2 0\n");
    assert!(!desk.run("convert f.cnf f.wcnf").exits(0).log.contains("bound"));
    desk.write("minisat.txt", "SAT\n-1 -2 3 0\n");
    assert_eq!(desk.json("check f.cnf minisat.txt")["cost"], 1);
    desk.write("part.txt", "v 1 3 0\n");
    desk.run("check f.cnf part.txt").exits(2).logs("a truth value to each of 3 variables");
    desk.write("weights.cnf", "3 1 2 0\n");
    desk.run("info weights.cnf").exits(2).logs("line 1: expected `p cnf");
}
