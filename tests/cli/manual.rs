//! The manual's commands, run as they are written.

use slotfarm_solver::{all_parameters, orderings, searches, values};

use crate::support::*;

/// A block that starts with one of these is not run here.
const NEEDS_BENCHMARK: &str = "# Needs the benchmark";
const NEEDS_TOULBAR2: &str = "# Needs toulbar2";
const NEEDS_SAT: &str = "# Needs SAT solvers";
const NEEDS_PYTHON: &str = "# Needs Python";
const NEEDS_CLUSTER: &str = "# Needs a cluster";

fn pages() -> Vec<(String, String)> {
    let mut paths: Vec<_> = std::fs::read_dir(format!("{REPOSITORY}/docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.extend(["", "records/"].map(|folder| format!("{REPOSITORY}/{folder}README.md").into()));
    paths.push(format!("{REPOSITORY}/CONTRIBUTING.md").into());
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths
        .into_iter()
        .map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// A TOML or Python block whose first line names a file is written to the page's folder. CSV has no
/// comments, so its file is named after the language.
fn write_sweeps(desk: &Desk, page: &str) {
    for block in page.split("```").skip(1).step_by(2) {
        if let Some((name, rows)) =
            block.strip_prefix("csv ").and_then(|rest| rest.split_once('\n'))
        {
            desk.write(name, rows);
        }
    }
    for block in blocks(page, "toml").chain(blocks(page, "python")) {
        let name = block.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = name.filter(|name| name.ends_with(".toml") || name.ends_with(".py")) {
            desk.write(name, block);
        }
    }
}

/// A desk on which the one shell block that has some text has been run.
pub fn after_block_with(text: &str) -> Desk {
    let desk = Desk::new();
    let (_, page) = pages().into_iter().find(|(_, page)| page.contains(text)).unwrap();
    write_sweeps(&desk, &page);
    desk.shell(blocks(&page, "sh").find(|block| block.contains(text)).unwrap()).exits(0);
    desk
}

fn run_pages(desk: fn() -> Desk, prelude: &str, wanted: fn(&str) -> bool) {
    for (path, page) in pages() {
        let desk = desk();
        write_sweeps(&desk, &page);
        for block in blocks(&page, "sh").filter(|block| wanted(block)) {
            let finished = desk.shell(&format!("{prelude}\n{block}"));
            assert_eq!(finished.code, Some(0), "{path}:\n{block}\n{}", finished.log);
        }
    }
}

#[test]
fn every_command_runs() {
    run_pages(Desk::new, "", |block| {
        ![
            NEEDS_BENCHMARK,
            NEEDS_TOULBAR2,
            NEEDS_SAT,
            NEEDS_PYTHON,
            NEEDS_CLUSTER,
            "cargo ",
            ".ci/run",
        ]
        .iter()
        .any(|start| block.starts_with(start))
    });
}

#[test]
#[ignore = "needs the benchmark in SLOTFARM_DATA, and itc2007 beside it"]
fn benchmark_commands_run() {
    // Another test runs the thesis in full. Two runs a cell show that the commands work.
    let shortened =
        r#"slotfarm() { if [ $1 = run ]; then set -- "$@" --runs 2; fi; command slotfarm "$@"; }"#;
    // A user's folder gathers every instance that was fetched.
    let gathered = r#"mkdir -p fetched
        ln -sf "$SLOTFARM_DATA"/* "$SLOTFARM_DATA"/../itc2007/*.exam fetched
        export SLOTFARM_DATA="$PWD/fetched""#;
    let prelude = format!("{gathered}\n{shortened}");
    run_pages(Desk::with_benchmark, &prelude, |block| block.starts_with(NEEDS_BENCHMARK));
}

#[test]
#[ignore = "needs toulbar2"]
fn toulbar2_is_set_against_our_search_on_two_workers() {
    let verdict = r#"trap 'test $(slotfarm logs --db peers.db | grep -c "^== .*: cost") = 8' EXIT"#;
    run_pages(Desk::new, verdict, |block| block.contains("coordinator peers.toml"));
}

#[test]
#[ignore = "needs Python"]
fn an_ordering_in_python_goes_from_the_idea_to_a_verdict() {
    let desk = after_block_with("run heaviest.toml");
    assert_eq!(desk.read("heaviest.py").lines().filter(|line| !line.starts_with('#')).count(), 10);
    let compared = desk.table("compare --db heaviest.db heaviest/ERR-RND WBD/ERR-RND");
    assert!(number(&compared[0], "mean_a") > 0.0 && number(&compared[0], "p_holm") <= 1.0);
}

#[test]
fn the_tutorials_script_succeeds_and_is_beaten() {
    let verdict = r#"trap 'slotfarm compare --db mine.db greedy WBD/ERR-RND --format csv | grep -c ",WBD/ERR-RND,.*,0,0,$" | grep 2' EXIT"#;
    run_pages(Desk::new, verdict, |block| block.starts_with("cat > greedy"));
}

#[test]
fn every_method_parameter_and_command_is_documented() {
    let (pages, desk) = (pages(), Desk::new());
    let manual: String = pages.iter().map(|page| page.1.as_str()).collect();
    let names = (searches::ALL.iter().map(|search| search.name))
        .chain(orderings::ALL.iter().map(|order| order.name))
        .chain(values::ALL.iter().map(|value| value.name))
        .chain(all_parameters().into_iter().map(|parameter| parameter.name));
    let of_wcsp = slotfarm_search::Model::parameters(&slotfarm_wcsp::WCSP);
    for name in of_wcsp.iter().map(|it| it.name).chain([slotfarm_wcsp::DOM_WDEG.name]) {
        assert!(
            manual.contains(&format!("`{name}`")) && desk.ok("methods --model wcsp").contains(name)
        );
    }
    for it in slotfarm_search::Model::parameters(&slotfarm_campus::CAMPUS) {
        assert!(manual.contains(&format!("`{}`", it.name)), "{}", it.name);
    }
    for key in slotfarm_formats::campus::CampusOptions::KEYS {
        assert!(manual.contains(&format!("`{key}`")), "{key}");
    }
    for key in slotfarm_formats::campus::CampusOptions::FURTHER_KEYS {
        let flag = format!("`--{}", key.replace('_', "-"));
        assert!(manual.contains(&flag) || manual.contains(&format!("`{key}`")), "{key}");
    }
    for name in names {
        assert!(
            manual.contains(&format!("`{name}`")) && desk.ok("methods").contains(name),
            "{name}"
        );
    }
    let help = desk.ok("--help");
    let tasks = help.split_once("Usage:").unwrap().1.split_once("Options:").unwrap().0;
    let listed = tasks.lines().filter(|line| line.starts_with("  ") && !line.starts_with("   "));
    assert!(listed.clone().count() >= 30, "{help}");
    for command in listed.map(|line| line.split_whitespace().next().unwrap()) {
        assert!(
            desk.ok(&format!("{command} --help")).contains(&format!("\n  slotfarm {command}")),
            "{command} has no example"
        );
        assert!(manual.contains(&format!("`{command}")), "{command}");
    }
}

/// The anchors that GitHub gives a page's headings.
fn anchors(page: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for prose in page.split("```").step_by(2) {
        for heading in prose.lines().filter(|line| line.starts_with('#')) {
            let mut anchor = heading.trim_start_matches('#').trim().to_lowercase();
            anchor.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
            anchors.push(anchor.replace(' ', "-"));
        }
    }
    anchors
}

#[test]
fn every_link_leads_to_a_file_and_to_its_heading() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        for rest in page.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if link.contains("://") {
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let own = std::path::Path::new(&path);
            let target = if file.is_empty() { own.to_owned() } else { own.with_file_name(file) };
            let text = std::fs::read_to_string(&target).unwrap_or_default();
            let has_heading = anchor.is_empty() || anchors(&text).contains(&anchor.to_owned());
            if !target.exists() || !has_heading {
                broken.push(format!("{path}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
#[ignore = "needs python3 with venv"]
fn a_python_solver_runs_in_its_environment() {
    run_pages(Desk::new, "", |block| block.starts_with(NEEDS_PYTHON));
}
