//! The one writer of a store. Its changes gather in a transaction until it commits.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OptionalExtension, params};
use slotfarm_experiment::runs::Shard;
use slotfarm_experiment::{BatchResult, Plan, RunRecord};

use crate::location::{WorkingCopy, WriteLock, is_on_network};
use crate::{
    CellId, Fault, StoreError, WorkerIdentity, WorkerKey, WorkerState, batches, codec, roster,
    schema,
};

/// The right to change a store.
pub struct Writer {
    path: PathBuf,
    connection: Connection,
    working_copy: Option<WorkingCopy>,
    // Declared last, so that it is given up only once the connection is closed.
    _lock: WriteLock,
}

impl Writer {
    /// Opens a store, or makes one. A foreign, newer or damaged file is refused untouched.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let open = || {
            schema::inspect_header(path)?;
            let lock = WriteLock::take(path)?;
            let working_copy = is_on_network(path).then(|| WorkingCopy::of(path)).transpose()?;
            // An absolute path cannot be taken for `:memory:` or a URI.
            let connection = Connection::open(
                working_copy
                    .as_ref()
                    .map_or_else(|| std::path::absolute(path), |copy| Ok(copy.path()))?,
            )?;
            connection.busy_timeout(Duration::from_secs(30))?;
            let version = schema::version(&connection)?;
            let health: String =
                connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
            if health != "ok" {
                return Err(Fault::Damaged(health.replace('\n', " ")));
            }
            connection.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;",
            )?;
            schema::migrate(&connection, version)?;
            Ok(Self { path: path.to_owned(), connection, working_copy, _lock: lock })
        };
        open().map_err(|fault| fault.at(path))
    }

    pub(crate) fn change<T>(
        &mut self,
        change: impl FnOnce(&Connection) -> Result<T, Fault>,
    ) -> Result<T, StoreError> {
        let begin = if self.connection.is_autocommit() {
            self.connection.execute_batch("BEGIN IMMEDIATE")
        } else {
            Ok(())
        };
        begin
            .map_err(Fault::from)
            .and_then(|()| change(&self.connection))
            .map_err(|fault| fault.at(&self.path))
    }

    fn execute(
        &mut self,
        statement: &str,
        parameters: impl rusqlite::Params,
    ) -> Result<(), StoreError> {
        self.change(|connection| {
            Ok(connection.prepare_cached(statement)?.execute(parameters).map(drop)?)
        })
    }

    /// Makes the changes so far durable. On a network file system they follow within seconds.
    pub fn commit(&mut self) -> Result<(), StoreError> {
        self.commit_and_publish(WorkingCopy::is_due).map_err(|fault| fault.at(&self.path))
    }

    /// Commits, and leaves the store as one whole file.
    pub fn close(mut self) -> Result<(), StoreError> {
        self.commit_and_publish(|_| true).map_err(|fault| fault.at(&self.path))
    }

    fn commit_and_publish(&mut self, publish: fn(&WorkingCopy) -> bool) -> Result<(), Fault> {
        if !self.connection.is_autocommit() {
            self.connection.execute_batch("COMMIT")?;
        }
        self.working_copy
            .as_mut()
            .filter(|copy| publish(copy))
            .map_or(Ok(()), |copy| copy.publish(&self.connection, &self.path))
    }

    /// Makes a plan the current sweep, and gives the row of each of its cells. Nothing is removed.
    pub fn start(
        &mut self,
        plan: &Plan,
        shard: Option<Shard>,
        build: &str,
    ) -> Result<Vec<CellId>, StoreError> {
        self.change(|connection| {
            let sweep = &plan.sweep;
            connection.execute(
                "INSERT INTO sweeps (name, seed, source, build, shard) VALUES (?1, ?2, ?3, ?4, ?5)",
                params![sweep.name, sweep.seed.to_string(), sweep.text, build, shard.map(|shard| shard.to_string())],
            )?;
            connection.execute_batch("UPDATE entries SET runs = 0; UPDATE workers SET state = 'lost', rate = 0 WHERE state = 'working';")?;
            for planned in &plan.problems {
                let graph = codec::encode(planned.problem.to_words().into_iter().map(u64::from));
                connection.execute("INSERT OR IGNORE INTO problems VALUES (?1, ?2)", params![planned.digest.0, graph])?;
                let (instance, codes) = (planned.instance.map(|instance| instance.name), serde_json::Value::from(planned.problem.codes()));
                connection.execute("INSERT OR REPLACE INTO problem_names VALUES (?1, ?2, ?3, ?4)", params![planned.name, planned.digest.0, instance, codes.to_string()])?;
            }
            let mut add_cell = connection.prepare(ADD_CELL)?;
            let mut add_entry = connection.prepare("INSERT OR REPLACE INTO entries VALUES (?1, ?2, ?3)")?;
            let mut ids = Vec::with_capacity(plan.cells.len());
            for planned in &plan.cells {
                let (cell, method) = (&planned.cell, &planned.cell.method);
                let identity = (method.full_name(), method.revision(), cell.seed.to_string());
                let labels = (method.search_label(), method.order.name, method.value_label());
                let columns = params![planned.key.0, cell.problem.0, cell.slots.get() as i64, identity.2, identity.0, identity.1, labels.0, labels.1, labels.2];
                let id: i64 = add_cell.query_row(columns, |row| row.get(0))?;
                for &problem in &planned.problems {
                    add_entry.execute(params![plan.problems[problem].name, id, planned.runs as i64])?;
                }
                ids.push(CellId(id));
            }
            Ok(ids)
        })
    }

    /// Gives a cell's stored runs among `runs` in order, a stretch at a time.
    pub fn visit_runs(
        &mut self,
        cell: CellId,
        runs: Range<u64>,
        take: impl FnMut(u64, &[RunRecord]),
    ) -> Result<(), StoreError> {
        self.change(|connection| batches::visit(connection, cell, runs, take))
    }

    /// Stores a batch. With `detailed`, its one run's timetable and trace are kept too.
    pub fn add_batch(
        &mut self,
        cell: CellId,
        first: u64,
        result: &BatchResult,
        detailed: bool,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        self.change(|connection| batches::add(connection, cell, first, &result.records, worker))?;
        if detailed {
            let timetable = codec::encode(result.best.iter().flatten().map(|slot| slot.0.into()));
            let trace =
                codec::encode(result.trace.iter().flat_map(|point| [point.effort, point.cost]));
            self.execute(
                ADD_DETAIL,
                params![cell.0, first as i64, worker.0, result.proved, timetable, trace],
            )?;
            self.execute(
                "DELETE FROM checkpoints WHERE cell = ?1 AND run = ?2",
                params![cell.0, first as i64],
            )?;
        }
        Ok(())
    }

    /// Fails with [`Fault::Conflict`] where a stored run has another outcome. It stores nothing.
    pub fn compare(
        &mut self,
        cell: CellId,
        first: u64,
        records: &[RunRecord],
    ) -> Result<(), StoreError> {
        self.change(|connection| batches::compare(connection, cell, first, records).map(drop))
    }

    /// Keeps the latest state of a run.
    pub fn save_checkpoint(
        &mut self,
        cell: CellId,
        run: u64,
        state: Vec<u8>,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        self.execute(
            "INSERT OR REPLACE INTO checkpoints VALUES (?1, ?2, ?3, ?4)",
            params![cell.0, run as i64, worker.0, codec::seal(state)],
        )
    }

    /// The latest state of a run. A damaged one is passed over: the run merely starts afresh.
    pub fn checkpoint(&mut self, cell: CellId, run: u64) -> Result<Option<Vec<u8>>, StoreError> {
        self.change(|connection| {
            let mut query = connection
                .prepare_cached("SELECT state FROM checkpoints WHERE cell = ?1 AND run = ?2")?;
            let blob: Option<Vec<u8>> =
                query.query_row(params![cell.0, run as i64], |row| row.get(0)).optional()?;
            Ok(blob.and_then(|blob| Some(codec::unseal(&blob).ok()?.to_vec())))
        })
    }

    /// Notes that a worker has connected. `None` where it was expelled before.
    pub fn admit(&mut self, worker: &WorkerIdentity) -> Result<Option<WorkerKey>, StoreError> {
        let (key, state) =
            self.change(|connection| roster::enter(connection, worker, WorkerState::Working))?;
        Ok((state != WorkerState::Expelled).then_some(key))
    }

    /// Notes a worker's state and its runs a second.
    pub fn update_worker(
        &mut self,
        worker: WorkerKey,
        state: WorkerState,
        rate: f64,
    ) -> Result<(), StoreError> {
        self.execute(
            "UPDATE workers SET state = ?2, rate = ?3 WHERE id = ?1 AND state != 'expelled'",
            params![worker.0, state.name(), rate],
        )
    }

    /// Removes all that a worker sent, and gives the runs that are missing again.
    pub fn expel(&mut self, worker: WorkerKey) -> Result<Vec<(CellId, Range<u64>)>, StoreError> {
        self.update_worker(worker, WorkerState::Expelled, 0.0)?;
        self.execute("DELETE FROM details WHERE worker = ?1", [worker.0])?;
        self.execute("DELETE FROM checkpoints WHERE worker = ?1", [worker.0])?;
        self.change(|connection| {
            let mut delete = connection.prepare(
                "DELETE FROM batches WHERE worker = ?1 RETURNING cell, first_run, first_run + runs",
            )?;
            let rows = delete.query_map([worker.0], |row| {
                Ok((
                    CellId(row.get(0)?),
                    row.get::<_, u32>(1)?.into()..row.get::<_, u32>(2)?.into(),
                ))
            })?;
            Ok(rows.collect::<Result<_, _>>()?)
        })
    }

    /// Notes how the current sweep stands, for `status`.
    pub fn update_sweep(
        &mut self,
        others_runs: u64,
        left: Option<Duration>,
    ) -> Result<(), StoreError> {
        let statement = "UPDATE sweeps SET others_runs = ?1, seconds_left = ?2 WHERE id = (SELECT max(id) FROM sweeps)";
        self.execute(statement, params![others_runs as i64, left.map(|left| left.as_secs_f64())])
    }

    /// Keeps a message for the user.
    pub fn add_incident(&mut self, message: &str) -> Result<(), StoreError> {
        self.execute(
            "INSERT INTO incidents (sweep, message) SELECT max(id), ?1 FROM sweeps",
            [message],
        )
    }
}

pub(crate) const ADD_CELL: &str =
    "INSERT INTO cells VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)
    ON CONFLICT (key) DO UPDATE SET search = ?7, ordering = ?8, value = ?9 RETURNING id";
pub(crate) const ADD_DETAIL: &str = "INSERT OR IGNORE INTO details VALUES (?1, ?2, ?3, ?4, ?5, ?6)";
