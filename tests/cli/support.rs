use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

#[cfg(unix)]
use rustix::process::{Pid, Signal, kill_process};

pub use crate::BINARY;

pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

/// The students of the thesis's Table 3.2.
pub const TABLE_3_2: &str = "Dan\tCS\tMA\tPY\nKevin\tCS\tMA\tPY\nDebbie\tCS\tMA\tPC\nAndy\tCS\tMA\tSS\nNeill\tCS\tPC\tSS\n\
    Mani\tMA\tPY\tPC\nIain\tMA\tPY\tPC\nMartin\tPC\tSS\tEN\nSimon\tPC\tSS\tEN\n";

pub type Row = BTreeMap<String, String>;

pub fn rows(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("`{column}` is not a number in {row:?}"))
}

/// The benchmark's folder, for the tests that are marked as needing it.
pub fn benchmark_folder() -> PathBuf {
    std::env::var_os("SLOTFARM_DATA")
        .map(|folder| fs::canonicalize(folder).unwrap())
        .expect("set SLOTFARM_DATA to the benchmark's folder")
}

/// A test that waits longer than this for one thing has hung.
const PATIENCE: Duration = Duration::from_secs(110);

/// Polls, since another process gives no other sign.
pub fn wait_until(what: &str, holds: impl FnMut() -> bool) {
    wait_up_to(PATIENCE, what, holds);
}

fn wait_up_to(patience: Duration, what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + patience;
    while !holds() {
        assert!(Instant::now() < deadline, "timed out waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Runs a test that talks gRPC itself, where an answer that never comes would block it for good.
pub fn with_runtime<T>(test: impl Future<Output = T>) -> T {
    let limited = async { tokio::time::timeout(PATIENCE, test).await };
    tokio::runtime::Runtime::new().unwrap().block_on(limited).expect("the test has hung")
}

/// A sweep over one generated problem, `campus`, with more keys for its grid.
pub fn campus_sweep(grid: &str) -> String {
    format!(
        "name = \"test\"\n[[problem]]\nname = \"campus\"\ngenerate = {{ exams = 120, students = \
         700 }}\n[[grid]]\nproblems = [\"campus\"]\n{grid}\n"
    )
}

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub log: String,
}

impl Finished {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert!(
            self.code == Some(code) && !self.log.contains("panicked"),
            "expected exit code {code}: {self:#?}"
        );
        self
    }

    #[track_caller]
    pub fn logs(self, text: &str) -> Self {
        assert!(self.log.contains(text), "expected `{text}` in: {}", self.log);
        self
    }
}

/// A process that is killed when its test ends.
pub struct Running {
    child: Child,
    out: PathBuf,
    log: PathBuf,
}

impl Running {
    #[cfg(unix)]
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    pub fn out(&self) -> String {
        fs::read_to_string(&self.out).unwrap()
    }

    pub fn wait_for_log(&self, text: &str) {
        wait_until(&format!("the log has `{text}`"), || self.log().contains(text));
    }

    pub fn finish(self) -> Finished {
        self.finish_within(PATIENCE)
    }

    /// For the few steps that take minutes when all is well, such as a build.
    pub fn finish_within(mut self, patience: Duration) -> Finished {
        wait_up_to(patience, "the process ends", || self.has_ended());
        Finished { code: self.child.wait().unwrap().code(), out: self.out(), log: self.log() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// An empty folder to work in. Nothing in it sees the user's data or reaches beyond loopback.
pub struct Desk {
    folder: tempfile::TempDir,
    logs: tempfile::TempDir,
    processes: AtomicUsize,
    pub environment: Vec<(&'static str, String)>,
}

impl Desk {
    pub fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            logs: tempfile::tempdir().unwrap(),
            processes: AtomicUsize::new(0),
            environment: Vec::new(),
        }
    }

    pub fn with_benchmark() -> Self {
        Self {
            environment: vec![("SLOTFARM_DATA", benchmark_folder().display().to_string())],
            ..Self::new()
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// Copies the content of a folder of the repository to here.
    pub fn copy_from(&self, folder: &str) {
        copy_folder(&Path::new(REPOSITORY).join(folder), self.folder.path());
    }

    #[cfg(unix)]
    pub fn write_script(&self, name: &str, body: &str) {
        use std::os::unix::fs::PermissionsExt;

        self.write(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(self.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }

    /// The command lines of the living processes that descend from any that were started here.
    pub fn processes(&self) -> Vec<String> {
        let mark = format!("XDG_CACHE_HOME={}\0", self.logs.path().display());
        let text = |path: PathBuf| {
            String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
        };
        let all = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
        let own = all.filter(|process| text(process.join("environ")).contains(&mark));
        own.map(|process| text(process.join("cmdline")).replace('\0', " ")).collect()
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Starts any program here, with `slotfarm` on its path.
    pub fn spawn<'a>(
        &self,
        program: &str,
        arguments: impl IntoIterator<Item = &'a str>,
    ) -> Running {
        let number = self.processes.fetch_add(1, Ordering::Relaxed);
        let (out, log) = (
            self.logs.path().join(format!("{number}.out")),
            self.logs.path().join(format!("{number}.log")),
        );
        let mut command = Command::new(program);
        for (name, _) in std::env::vars().filter(|(name, _)| {
            name.starts_with("SLOTFARM_")
                || name.starts_with("SLURM_")
                || name.to_lowercase().ends_with("_proxy")
        }) {
            command.env_remove(name);
        }
        let inherited = std::env::var_os("PATH").unwrap();
        let mut folders = vec![Path::new(BINARY).parent().unwrap().to_owned()];
        folders.extend(std::env::split_paths(&inherited));
        let path = std::env::join_paths(folders).unwrap();
        command
            .args(arguments)
            .current_dir(self.folder.path())
            .env("PATH", path)
            .env("SLOTFARM_DATA_URL", "http://127.0.0.1:1/");
        if program == BINARY {
            command.env("HOME", self.logs.path());
        }
        command.env("XDG_CACHE_HOME", self.logs.path()).envs(self.environment.iter().cloned());
        let child = command
            .stdin(Stdio::null())
            .stdout(File::create(&out).unwrap())
            .stderr(File::create(&log).unwrap())
            .spawn();
        Running {
            child: child.unwrap_or_else(|error| panic!("cannot start {program}: {error}")),
            out,
            log,
        }
    }

    pub fn shell(&self, script: &str) -> Finished {
        self.spawn("bash", ["-euo", "pipefail", "-c", script]).finish()
    }

    pub fn start(&self, arguments: &str) -> Running {
        self.spawn(BINARY, arguments.split_whitespace())
    }

    /// As [`Self::start`], with some `NAME=VALUE` words for its environment alone.
    pub fn start_with(&self, variables: &str, arguments: &str) -> Running {
        let words =
            variables.split_whitespace().chain([BINARY]).chain(arguments.split_whitespace());
        self.spawn("env", words)
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.start(arguments).finish()
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.run(arguments).exits(0).out
    }

    #[track_caller]
    pub fn table(&self, arguments: &str) -> Vec<Row> {
        rows(&self.ok(&format!("{arguments} --format csv")))
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --format json"))).unwrap()
    }

    /// The output of `runs` without `micros`.
    pub fn runs(&self, db: &str) -> Vec<String> {
        self.runs_chosen_by(&format!("--db {db}"))
    }

    pub fn runs_chosen_by(&self, flags: &str) -> Vec<String> {
        self.ok(&format!("runs {flags} --format csv"))
            .lines()
            .map(|line| line.rsplit_once(',').unwrap().0.to_owned())
            .collect()
    }

    /// Holds a store to an undisturbed run of its sweep.
    #[track_caller]
    pub fn assert_undisturbed(&self, sweep: &str, db: &str) {
        self.ok(&format!("run {sweep} --db undisturbed.db"));
        let (expected, found) = (self.runs("undisturbed.db"), self.runs(db));
        assert_eq!(expected.iter().zip(&found).find(|(a, b)| a != b), None);
        assert!(
            found.len() == expected.len() && found.len() > 1,
            "{} runs against {}",
            found.len(),
            expected.len()
        );
    }

    /// `status`, or null while there is no store.
    pub fn status(&self, db: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("status --db {db} --format json")).out)
            .unwrap_or_default()
    }

    pub fn stored(&self, db: &str) -> u64 {
        self.status(db)["done"].as_u64().unwrap_or(0)
    }

    pub fn wait_for_runs(&self, db: &str, more_than: u64) {
        wait_until("runs are stored", || self.stored(db) > more_than);
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        let target = to.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &target);
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// The command in backquotes that a log suggests.
#[track_caller]
pub fn advice<'a>(log: &'a str, start: &str) -> &'a str {
    let mut commands = log.split('`').skip(1).step_by(2);
    commands.find(|command| command.starts_with(start)).unwrap_or_else(|| panic!("none in: {log}"))
}
