//! Reading a store as it was at one moment.

use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags, OptionalExtension, params};
use slotfarm_experiment::{ProblemDigest, RunRecord};
use slotfarm_solver::{Improvement, Problem, Slot};

use crate::location::{WriteLock, is_on_network, sibling};
use crate::{Entry, Fault, Scope, StoreError, WorkerRow, batches, codec, entries, roster, schema};

/// The sweep that ran last.
#[derive(Clone, Debug)]
pub struct SweepRow {
    /// Its name.
    pub name: String,
    /// Its seed, in decimal.
    pub seed: String,
    /// Its file's text.
    pub source: String,
    /// The version and revision of the program that ran it.
    pub build: String,
    /// The shard, if it was one.
    pub shard: Option<String>,
    /// When it was last started, in UTC.
    pub started: String,
    /// The runs that it leaves to other shards.
    pub others_runs: u64,
    /// The coordinator's latest estimate.
    pub seconds_left: Option<f64>,
}

/// More about a run of an improving search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detail {
    /// The run's number.
    pub run: u64,
    /// Whether it proved the optimum, or that no timetable exists.
    pub proved: bool,
    /// Its best timetable. Empty if it failed.
    pub timetable: Vec<Slot>,
    /// How its cost fell.
    pub trace: Vec<Improvement>,
}

/// A consistent view of a store, which may be in use.
pub struct Snapshot {
    pub(crate) path: PathBuf,
    pub(crate) connection: Connection,
    /// The sweep that ran last.
    pub sweep: SweepRow,
}

impl Snapshot {
    /// Opens a store for reading.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let open = || {
            let connection = connect(path)?;
            if schema::version(&connection)? == 0 {
                return Err(Fault::Missing);
            }
            let sweep = latest_sweep(&connection)?.ok_or(Fault::Missing)?;
            Ok(Self { path: path.to_owned(), connection, sweep })
        };
        open().map_err(|fault| fault.at(path))
    }

    fn read<T>(&self, read: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T, StoreError> {
        read(&self.connection).map_err(|fault| fault.at(&self.path))
    }

    /// Whether a coordinator is writing to the store now.
    pub fn is_being_written(&self) -> bool {
        WriteLock::is_held(&self.path)
    }

    /// The cells in scope, sorted.
    pub fn entries(&self, scope: Scope) -> Result<Vec<Entry>, StoreError> {
        self.read(|connection| entries::list(connection, scope))
    }

    /// Gives an entry's stored runs in order, a stretch at a time, with the first one's number.
    pub fn visit_runs(
        &self,
        entry: &Entry,
        take: impl FnMut(u64, &[RunRecord]),
    ) -> Result<(), StoreError> {
        self.read(|connection| batches::visit(connection, entry.id, 0..entry.end, take))
    }

    /// One run, if it is stored.
    pub fn run(&self, entry: &Entry, run: u64) -> Result<Option<RunRecord>, StoreError> {
        let mut found = None;
        let runs = run.min(u32::MAX.into())..run.min(u32::MAX.into()) + 1;
        self.read(|connection| {
            batches::visit(connection, entry.id, runs, |_, records| {
                found = records.first().copied()
            })
        })?;
        Ok(found)
    }

    /// The details of an entry's runs from number `from`, at most `limit` of them.
    pub fn details(&self, entry: &Entry, from: u64, limit: u32) -> Result<Vec<Detail>, StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare_cached("SELECT run, proved, timetable, trace FROM details WHERE cell = ?1 AND run >= ?2 AND run < ?3 ORDER BY run LIMIT ?4")?;
            let mut rows = query.query(params![entry.id.0, from as i64, entry.end as i64, limit])?;
            let mut details = Vec::new();
            while let Some(row) = rows.next()? {
                let numbers = |column: usize| codec::decode(&row.get::<_, Vec<u8>>(column)?);
                details.push(Detail {
                    run: row.get::<_, u32>(0)?.into(),
                    proved: row.get(1)?,
                    timetable: numbers(2)?.into_iter().map(|slot| Slot(slot as u16)).collect(),
                    trace: numbers(3)?.as_chunks().0.iter().map(|&[effort, cost]| Improvement { effort, cost }).collect(),
                });
            }
            Ok(details)
        })
    }

    /// An entry's problem, so that no input file is needed to run it again.
    pub fn problem(&self, entry: &Entry) -> Result<Problem, StoreError> {
        self.read(|connection| {
            let (graph, codes): (Vec<u8>, String) = connection.query_row(
                "SELECT graph, codes FROM problems JOIN problem_names USING (digest) WHERE digest = ?1 AND name = ?2",
                params![entry.digest.0, entry.name],
                |row| Ok((row.get(0)?, row.get(1)?)),
            )?;
            let words: Vec<u32> = codec::decode(&graph)?.into_iter().map(|word| word as u32).collect();
            let problem = serde_json::from_str(&codes).ok().and_then(|codes| Problem::from_words(&words, Some(codes)).ok());
            problem.filter(|problem| ProblemDigest::of(problem) == entry.digest).ok_or_else(|| Fault::Damaged("a problem does not match its digest".to_owned()))
        })
    }

    /// Every worker that has served the store.
    pub fn workers(&self) -> Result<Vec<WorkerRow>, StoreError> {
        self.read(roster::list_with_runs)
    }

    /// What went wrong, oldest first, each with the time at which its sweep was started.
    pub fn incidents(&self) -> Result<Vec<String>, StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare(
                "SELECT message || ' (sweep started ' || datetime(started, 'unixepoch') || ' UTC)' FROM incidents JOIN sweeps ON sweeps.id = sweep ORDER BY incidents.id",
            )?;
            Ok(query.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
        })
    }
}

fn connect(path: &Path) -> Result<Connection, Fault> {
    if !path.exists() {
        return Err(Fault::Missing);
    }
    schema::inspect_header(path)?;
    let begin = |connection: Connection| {
        connection.busy_timeout(Duration::from_secs(10))?;
        connection.execute_batch("PRAGMA query_only = ON; BEGIN;")?;
        connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;
        Ok::<_, rusqlite::Error>(connection)
    };
    // With no log beside it the file is whole, and can be read without locks or shared memory.
    let unchanging = || {
        let escaped: String = sibling(path, "")
            .to_string_lossy()
            .bytes()
            .map(|byte| format!("%{byte:02x}"))
            .collect();
        Connection::open_with_flags(
            format!("file:{escaped}?immutable=1"),
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
        )
        .and_then(begin)
    };
    let has_log = || sibling(path, "-wal").exists();
    if is_on_network(path) && !has_log() {
        return Ok(unchanging()?);
    }
    // Opened for writing, though it never writes, so that the last one out removes the log's files.
    match Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE).and_then(begin) {
        Err(error)
            if !has_log()
                && matches!(
                    error.sqlite_error_code(),
                    Some(rusqlite::ErrorCode::ReadOnly | rusqlite::ErrorCode::CannotOpen)
                ) =>
        {
            Ok(unchanging()?)
        }
        other => Ok(other?),
    }
}

fn latest_sweep(connection: &Connection) -> Result<Option<SweepRow>, Fault> {
    let query = "SELECT name, seed, source, build, shard, datetime(started, 'unixepoch'), others_runs, seconds_left FROM sweeps ORDER BY id DESC LIMIT 1";
    let read = |row: &rusqlite::Row| {
        Ok(SweepRow {
            name: row.get(0)?,
            seed: row.get(1)?,
            source: row.get(2)?,
            build: row.get(3)?,
            shard: row.get(4)?,
            started: row.get(5)?,
            others_runs: row.get::<_, i64>(6)? as u64,
            seconds_left: row.get(7)?,
        })
    };
    Ok(connection.query_row(query, [], read).optional()?)
}
