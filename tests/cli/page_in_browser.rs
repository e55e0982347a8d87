//! The live page, in a real browser.

use crate::browser::Browser;
use crate::page::Site;
use crate::standing::*;
use crate::support::*;

const ROWS: &str = "document.querySelectorAll('tbody tr')";
const MARKUP: &str = "<script>x=1</script><img/src=x/onerror=x=1>";

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

#[track_caller]
fn sees(browser: &mut Browser, text: &str) {
    browser
        .wait_for(&format!("document.querySelector('main').innerText.includes({})", quoted(text)));
}

#[track_caller]
fn click(browser: &mut Browser, within: &str, text: &str) {
    let links = format!("[...document.querySelectorAll('{within} a')]");
    let link = format!("{links}.find((it) => it.textContent.includes({}))", quoted(text));
    browser.wait_for(&format!("({link}.click(), true)"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_live_sweep_in_chromium() {
    let desk = Desk::new();
    let grid = "slots = [24, 30]\norders = ['DEG', 'WBD', 'BD']\nruns = 1000000000";
    desk.write(
        "s.toml",
        campus_sweep(grid).replace("\"test\"", &quoted(MARKUP)).replace("campus", "<b>campus"),
    );
    let farm = start_farm(&desk, "s.toml --web 0");
    let [_stays, dies] =
        ["stays", MARKUP].map(|name| desk.start(&format!("worker --threads 1 --name {name}")));
    let (site, mut browser) = (Site::of(&farm), Browser::start());
    browser.open(&site.link);
    sees(&mut browser, MARKUP);
    sees(&mut browser, "<b>campus");
    for part in [".figure b", "td.mean a"] {
        let now = format!(
            "[...document.querySelectorAll('{part}')].map((it) => it.title + it.textContent).join()"
        );
        browser.wait_for(&now);
        let before = browser.value(&now);
        browser.wait_for(&format!("{now} !== {before}"));
    }

    click(&mut browser, "aside", "Workers");
    browser.wait_for("document.querySelectorAll('td .working').length === 2");
    drop(dies);
    browser.wait_for(
        "document.querySelector('td .lost').closest('tr').innerText.includes('<script>')",
    );

    click(&mut browser, "aside", MARKUP);
    click(&mut browser, ".tabs", "Cells");
    browser.wait_for(&format!("{ROWS}.length === 6"));
    browser.value("const input = document.querySelector('input'); input.focus(); input.value = 'bd/ 30'; input.oninput()");
    browser.wait_for(&format!("{ROWS}.length === 2 && document.activeElement === input"));
    for first in ["BD/ERR-RND", "WBD/ERR-RND"] {
        click(&mut browser, "th", "Method");
        browser.wait_for(&format!(
            "document.querySelector('th[aria-sort]') && {ROWS}[0].cells[2].innerText === '{first}'"
        ));
    }
    let address = browser.value("location.href");
    browser.open("about:blank");
    browser.open(address.as_str().unwrap());
    browser.wait_for(&format!(
        "{ROWS}.length === 2 && {ROWS}[0].cells[2].innerText === 'WBD/ERR-RND'"
    ));
    click(&mut browser, "td", "WBD/ERR-RND");
    browser.wait_for("document.querySelectorAll('.chart rect').length > 1 && document.querySelector('.chart circle, .trace')");
    click(&mut browser, "header", "Best solution");
    browser.wait_for("document.querySelectorAll('.chip').length === 120");

    assert_eq!(
        browser.value("[typeof x, document.images.length, document.scripts.length].join()"),
        "undefined,0,1"
    );
    assert_eq!(browser.errors, [""; 0]);
    drop(farm);
    sees(&mut browser, "The coordinator is gone");
}

#[test]
#[ignore = "needs Chromium"]
fn races_traces_failures_and_incidents_in_chromium() {
    let desk = Desk::new();
    let grids = format!(
        "slots = 28\norders = ['WBD', 'VAR']\nruns = 100\nrace = true\n\
         [[grid]]\nproblems = 'campus'\nslots = 28\nsearches = 'anneal'\nmoves = 20000\nruns = 3\n\
         [[grid]]\nproblems = 'campus'\nslots = 28\nsolvers = 'broken'\nseconds = 60\nruns = 3\n\
         [[solver]]\nname = 'broken'\ncommand = ['sh', '-c', 'echo \"{MARKUP}\"; exit 3', '{{problem}}']"
    );
    desk.write("s.toml", campus_sweep(&grids));
    desk.ok("run s.toml");
    desk.ok("forget --solver broken --run 2");
    let server = desk.start("web");
    let mut browser = Browser::start();
    browser.open(&Site::of(&server).link);
    sees(&mut browser, "2 failed");
    sees(&mut browser, "The coordinator is gone, and a sweep is unfinished");
    click(&mut browser, ".tabs", "Standings");
    sees(&mut browser, "runs by WBD/ERR-RND");
    click(&mut browser, "td", "anneal");
    browser.wait_for("document.querySelectorAll('.trace').length === 3");
    click(&mut browser, ".trail", "test");
    click(&mut browser, ".tabs", "Failed runs");
    sees(&mut browser, MARKUP);
    click(&mut browser, "td", "run 1");
    sees(&mut browser, "Peak memory");
    sees(&mut browser, MARKUP);
    click(&mut browser, "aside", "Incidents");
    sees(&mut browser, "1 runs were removed");
    assert_eq!(browser.value("typeof x"), "undefined");
    assert_eq!(browser.errors, [""; 0]);
}

#[test]
#[ignore = "needs Chromium"]
fn times_answers_and_metrics_in_chromium() {
    let keys = "metrics = { nodes = '^nodes (\\d+)' }\nkeep = '*.log'";
    let honest = format!("echo nodes 4321; echo '{MARKUP}' > a.log; echo v 1; exit 10");
    let solvers = [("honest", &*honest, keys), ("liar", "exit 20", "")];
    let grid = "objective = 'time'\nchecker = ['true', '{solution}']\nruns = 5";
    let desk = crate::programs::desk_with_file_solvers(&solvers, grid);
    desk.ok("run s.toml");
    let server = desk.start("web");
    let mut browser = Browser::start();
    browser.open(&Site::of(&server).link);
    for text in ["liar gave 5 wrong answers", "virtual best", "5 of 5", "unsolved", "★"] {
        sees(&mut browser, text);
    }
    click(&mut browser, ".tabs", "Failed runs");
    sees(&mut browser, "run 0 of honest has a checked solution");
    click(&mut browser, ".tabs", "Cells");
    sees(&mut browser, "4,321");
    click(&mut browser, "td", "honest");
    sees(&mut browser, "Mean nodes");
    click(&mut browser, "td", "run 3");
    for text in ["satisfiable", "To repeat it by hand", "a.log", MARKUP] {
        sees(&mut browser, text);
    }
    assert_eq!(browser.value("typeof x"), "undefined");
    assert_eq!(browser.errors, [""; 0]);
}
