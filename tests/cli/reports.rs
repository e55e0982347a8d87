//! The report's page and files.

use crate::support::*;

const NAMES: [&str; 4] = ["<script>", "a_b&c%", "=1+1", "[Łódź]~\\{#$^"];

/// Problems and exams with names that mean something in HTML, LaTeX or a spreadsheet. Windows
/// allows no such file names.
fn hostile_report() -> Desk {
    let desk = Desk::new();
    for (at, name) in NAMES.iter().enumerate() {
        let rows: String = (0..8 + at)
            .map(|student| {
                format!(
                    "s{student},{}\ns{student},{}\n",
                    NAMES[student % 4],
                    NAMES[(student + 1) % 4]
                )
            })
            .collect();
        desk.write(&format!("{name}.csv"), format!("student,exam\n{rows}"));
    }
    let problems = NAMES.map(|name| format!("'{name}.csv'")).join(", ");
    desk.write(
        "s.toml",
        format!(
            "name = '</title><script>'\n[[grid]]\nproblems = \
        [{problems}]\nslots = 5\nvalues = ['RND', 'ERR-RND']\nsearches = ['construct', \
        'anneal']\nmoves = 2000\nruns = 5\n"
        ),
    );
    desk.ok("run s.toml");
    desk.ok("report");
    desk.ok("replay --problem <script> --out view.html --out timetable.csv");
    desk
}

#[test]
#[cfg(unix)]
fn names_stay_text_in_every_file() {
    let desk = hostile_report();
    for page in ["report/index.html", "view.html"].map(|name| desk.read(name)) {
        assert!(
            !page.contains("<script")
                && page.contains("&#60;script&#62;")
                && page.contains("a_b&#38;c%")
        );
    }
    for chart in desk.path("report/charts").read_dir().unwrap() {
        let bytes = std::fs::read(chart.unwrap().path()).unwrap();
        assert!(!String::from_utf8_lossy(&bytes).contains("<script"));
    }
    let latex = desk.read("report/tables/summary.tex");
    assert!(
        latex.contains(r"a\_b\&c\%")
            && latex.contains(r"\textless{}script\textgreater{}")
            && latex.contains(r"\toprule")
    );
    for csv in [
        desk.read("report/tables/summary.csv"),
        desk.ok("runs --format csv"),
        desk.ok("analyse --edges --format csv"),
        desk.read("timetable.csv"),
    ] {
        assert!(
            csv.contains("'=1+1")
                && rows(&csv).iter().flat_map(Row::values).all(|cell| !cell.starts_with('='))
        );
    }
    assert_eq!(desk.json("check <script>.csv timetable.csv --slots 5")["feasible"], true);
}

#[test]
#[cfg(unix)]
fn the_page_has_every_section_and_links_only_to_files_beside_it() {
    let desk = hostile_report();
    let page = desk.read("report/index.html");
    for section in [
        "Mean costs",
        "Ranks across",
        "Cost distributions",
        "Cost against effort",
        "cost against effort, in the median run",
        "Gap to the best",
        "Failure rates",
        "came from",
    ] {
        assert!(page.contains(section), "{section}");
    }
    let links = page.split("href=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert!(
        links
            .filter(|link| !link.starts_with('#') && *link != "data:,")
            .all(|link| desk.path("report").join(link).is_file())
    );
    assert!(!page.contains("src=") && page.matches("<svg").count() >= 8);
}

/// Loads a page with name resolution off, and holds that it logs nothing and asks for nothing.
pub fn assert_quiet_in_chromium(desk: &Desk, page: &str) {
    let load = |page: &str| {
        let flags = "--headless --no-sandbox --disable-gpu --disable-background-networking \
            --disable-component-update --no-first-run --user-data-dir=profile \
                     --enable-logging=stderr --log-net-log=net.json --dump-dom";
        let finished = desk
            .shell(&format!(
                "chromium {flags} --host-resolver-rules='MAP * ~NOTFOUND' file://$PWD/{page}"
            ))
            .exits(0);
        // The browser's own requests have no initiator. A page's have its origin, which for a file
        // is null.
        (
            finished.out.contains("</table>"),
            finished.log.contains(":CONSOLE"),
            desk.read("net.json").contains("\"initiator\":\"null\""),
        )
    };
    desk.write(
        "noisy.html",
        "<table></table><img src='http://127.0.0.1:65000/x.png'><script>oops</script>",
    );
    assert_eq!(load("noisy.html"), (true, true, true), "the probe must notice a page at fault");
    assert_eq!(load(page), (true, false, false));
}

pub fn assert_latex_compiles(desk: &Desk) {
    desk.shell("cd report && pdflatex -interaction=nonstopmode -halt-on-error tables.tex").exits(0);
    assert!(desk.path("report/tables.pdf").exists());
}

#[test]
#[ignore = "needs Chromium and pdflatex"]
fn tools_chromium_and_latex_accept_the_files() {
    let desk = hostile_report();
    assert_quiet_in_chromium(&desk, "report/index.html");
    assert_quiet_in_chromium(&desk, "view.html");
    assert_latex_compiles(&desk);
}
