//! How soon the live page shows a large sweep, and what watching costs the sweep.

use std::io::{self, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::Size;
use crate::browser::Browser;
use crate::farm::median;
use crate::process::Scratch;

/// 100 methods on 100 problems and slot counts.
fn ten_thousand_cells(size: Size, runs: u64) -> anyhow::Result<Scratch> {
    let orders = slotfarm_solver::orderings::ALL.iter().map(|it| it.name).take(size.pick(25, 2));
    let slots = Vec::from_iter(20..size.pick(120, 22));
    let scratch = Scratch::new()?;
    let grid = format!(
        "[[problem]]\nname = 'small'\ngenerate = {{ exams = 30, students = 100 }}\n\
         [[grid]]\nproblems = 'small'\nslots = {slots:?}\norders = {:?}\n\
         values = ['RND', 'ERR-RND', 'ERR-BIAS', 'IC-RND']\nruns = {runs}",
        Vec::from_iter(orders)
    );
    scratch.write("s.toml", &grid)?;
    Ok(scratch)
}

/// From `slotfarm web` to the table of means in a browser that is already running.
pub fn first_view(size: Size) -> anyhow::Result<()> {
    let scratch = ten_thousand_cells(size, size.pick(1000, 2))?;
    scratch.run("run s.toml")?;
    let sweep = &scratch.json("sweeps")?[0];
    println!("{} runs in {} cells", sweep["done"], sweep["cells"]);
    let mut browser = Browser::start();
    for _ in 0..size.pick(5, 1) {
        let (started, mut server) = (Instant::now(), scratch.start("web")?);
        let link = server.link()?;
        let verifying = started.elapsed().as_secs_f64();
        let [first, again] = [(); 2].map(|()| {
            let opened = Instant::now();
            browser.open(&link);
            browser.wait_for("document.querySelector('td.mean a').offsetHeight");
            let seconds = opened.elapsed().as_secs_f64();
            browser.open("about:blank");
            seconds
        });
        println!(
            "the link after {verifying:.2} s, the means {first:.2} s later, again in {again:.2} s"
        );
    }
    anyhow::ensure!(browser.errors.is_empty(), "{:?}", browser.errors);
    Ok(())
}

/// What five pages on five different views ask for.
const VIEWS: [&str; 5] = ["cells", "failures", "cell?cell=1", "cell?cell=2", "incidents"];

/// The requests of five pages, each once a second, for as long as `work` takes. Their browsers would
/// be on other machines, so none is run.
fn while_watched<T>(link: &str, work: impl FnOnce() -> T) -> T {
    let (address, token) = link["http://".len()..].split_once("/?token=").unwrap_or_default();
    let get = |path: &str| -> io::Result<u64> {
        let mut stream = TcpStream::connect(address)?;
        let headers =
            format!("Host: {address}\r\nAuthorization: Bearer {token}\r\nConnection: close");
        stream.write_all(format!("GET /api/{path} HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes())?;
        io::copy(&mut stream, &mut io::sink())
    };
    let is_over = AtomicBool::new(false);
    std::thread::scope(|scope| {
        for path in VIEWS.into_iter().flat_map(|view| ["sweeps", "workers", view]) {
            let (get, is_over) = (&get, &is_over);
            scope.spawn(move || {
                while !is_over.load(Ordering::Relaxed) && get(path).is_ok() {
                    std::thread::sleep(Duration::from_secs(1));
                }
            });
        }
        let result = work();
        is_over.store(true, Ordering::Relaxed);
        result
    })
}

/// The clock varies by more than the effect, so the worker's processor time is compared too.
pub fn watching(size: Size) -> anyhow::Result<()> {
    let (sweep, mut ratios) = (size.pick("thesis", "demo --runs 2"), Vec::new());
    for _ in 0..size.pick(7, 1) {
        let plain = Scratch::new()?.run(&format!("run {sweep}"))?.seconds;
        let scratch = Scratch::new()?;
        let mut running = scratch.start(&format!("run {sweep} --web 0"))?;
        let watched = while_watched(&running.link()?, || running.finish())?.seconds;
        ratios.push(watched / plain);
    }
    println!(
        "run {sweep}, watched over unwatched: median {:.3} of {ratios:.3?}",
        median(ratios.clone())
    );

    let scratch = ten_thousand_cells(size, 100_000)?;
    let (mut coordinator, worker) =
        (scratch.start("coordinator s.toml --web 0")?, scratch.start("worker")?);
    let (link, window) = (coordinator.link()?, Duration::from_millis(size.pick(30_000, 300)));
    let cores = || {
        let (before, started) = (worker.ticks()?, Instant::now());
        std::thread::sleep(window);
        anyhow::Ok((worker.ticks()? - before) / 100.0 / started.elapsed().as_secs_f64())
    };
    while_watched(&link, cores)?;
    for _ in 0..size.pick(3, 1) {
        let (plain, watched) = (cores()?, while_watched(&link, cores)?);
        let loss = 100.0 * (1.0 - watched / plain);
        println!(
            "a large sweep's worker has {plain:.3} cores, watched {watched:.3}: {loss:.1}% less"
        );
    }
    Ok(())
}
