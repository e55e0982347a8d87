//! How each run with a time limit went.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, Row, named_params};
use slotfarm_experiment::programs::{Checked, Log, Reason};
use slotfarm_external::{Answer, KeptFile};

use crate::{CellId, Entry, Fault, Snapshot, StoreError, WorkerKey, Writer};

/// The columns that make a [`Log`] without its files, which may be large.
const LOG_COLUMNS: &str = "cell, run, worker, reason, remark, cpu_micros, peak_bytes, output, \
    stopped, run_seed, starved_micros, overrun_micros, unfinished_line, answer, lower_bound, \
    checked, metrics, command";

/// The degrees of checking, by their numbers in the store.
const CHECKED: [Checked; 3] = [Checked::Nothing, Checked::Solution, Checked::Cost];

/// Every column but the checksum.
pub(crate) fn all_log_columns() -> String {
    format!("{LOG_COLUMNS}, files")
}

/// It takes the columns in that order, or by their names.
pub(crate) fn add_log_statement() -> String {
    let columns = all_log_columns();
    let values = columns.replace(", ", ", :");
    format!("INSERT OR IGNORE INTO logs ({columns}) VALUES (:{values})")
}

fn pack_files(files: &[KeptFile]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for part in files.iter().flat_map(|file| [file.name.as_bytes(), &file.content]) {
        bytes.extend((part.len() as u64).to_le_bytes());
        bytes.extend(part);
    }
    (!bytes.is_empty()).then_some(bytes)
}

fn take_part<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (part, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    *bytes = rest;
    Some(part)
}

fn unpack_files(mut bytes: &[u8]) -> Option<Vec<KeptFile>> {
    let mut files = Vec::new();
    while !bytes.is_empty() {
        let name = String::from_utf8_lossy(take_part(&mut bytes)?).into_owned();
        files.push(KeptFile::new(name, take_part(&mut bytes)?.to_vec()));
    }
    Some(files)
}

/// Gives some logged runs of a cell in order.
pub(crate) fn visit(
    connection: &Connection,
    cell: CellId,
    runs: Range<u64>,
    mut take: impl FnMut(u64, Log),
) -> Result<(), Fault> {
    let mut query = connection.prepare_cached(&format!(
        "SELECT {LOG_COLUMNS} FROM logs WHERE cell = ?1 AND run >= ?2 AND run < ?3 ORDER BY run"
    ))?;
    let [start, end] = [runs.start, runs.end].map(|run| run.min(i64::MAX as u64) as i64);
    let mut rows = query.query([cell.0, start, end])?;
    while let Some(row) = rows.next()? {
        take(row.get::<_, u32>("run")?.into(), read_log(row)?);
    }
    Ok(())
}

fn read_log(row: &Row) -> Result<Log, Fault> {
    let number = |column: &str| {
        row.get::<_, Option<i64>>(column).map(|number| number.map(i64::cast_unsigned))
    };
    let mut log = Log::default();
    log.reason = row.get::<_, Option<String>>("reason")?.and_then(|reason| reason.parse().ok());
    log.remark = row.get("remark")?;
    log.output = row.get("output")?;
    log.cpu_micros = number("cpu_micros")?.unwrap_or_default();
    log.peak_bytes = number("peak_bytes")?.unwrap_or_default();
    log.stopped = row.get("stopped")?;
    log.run_seed = row.get("run_seed")?;
    log.starved_micros = number("starved_micros")?;
    log.overrun_micros = number("overrun_micros")?;
    log.has_unfinished_line = number("unfinished_line")? == Some(1);
    log.answer = row.get::<_, Option<String>>("answer")?.and_then(|answer| answer.parse().ok());
    log.lower_bound = number("lower_bound")?;
    let checked = number("checked")?.and_then(|checked| CHECKED.get(checked as usize));
    log.checked = checked.copied().unwrap_or_default();
    if let Some(metrics) = row.get::<_, Option<String>>("metrics")? {
        log.metrics = serde_json::from_str(&metrics).unwrap_or_default();
    }
    log.command = row.get("command")?;
    Ok(log)
}

/// A stored run with its log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoggedRun {
    /// Its number.
    pub run: u64,
    /// Who ran it.
    pub worker: WorkerKey,
    /// Later runs of any cell have greater ones.
    pub arrival: i64,
    /// How it went.
    pub log: Log,
}

impl Writer {
    /// Stores the log of a run whose batch is stored.
    pub fn add_log(
        &mut self,
        cell: CellId,
        run: u64,
        log: &Log,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        let checked = CHECKED.iter().position(|checked| *checked == log.checked);
        let metrics = (!log.metrics.is_empty()).then(|| serde_json::json!(log.metrics).to_string());
        let values = named_params! {
            ":cell": cell.0,
            ":run": run as i64,
            ":worker": worker.0,
            ":reason": log.reason.map(|reason| reason.name()),
            ":remark": log.remark,
            ":cpu_micros": log.cpu_micros as i64,
            ":peak_bytes": log.peak_bytes as i64,
            ":output": log.output,
            ":stopped": log.stopped,
            ":run_seed": log.run_seed,
            ":starved_micros": log.starved_micros.map(u64::cast_signed),
            ":overrun_micros": log.overrun_micros.map(u64::cast_signed),
            ":unfinished_line": log.has_unfinished_line,
            ":answer": log.answer.map(|answer| answer.name()),
            ":lower_bound": log.lower_bound.map(u64::cast_signed),
            ":checked": checked.map(|place| place as i64),
            ":metrics": metrics,
            ":command": log.command,
            ":files": pack_files(&log.files),
        };
        self.execute(&add_log_statement(), values)
    }

    /// Gives the logged runs of a cell below a number, in order.
    pub fn visit_logs(
        &mut self,
        cell: CellId,
        end: u64,
        mut take: impl FnMut(LoggedRun),
    ) -> Result<(), StoreError> {
        self.change(|connection| {
            let mut query = connection.prepare_cached(&format!(
                "SELECT rowid, {LOG_COLUMNS} FROM logs WHERE cell = ?1 AND run < ?2 ORDER BY run"
            ))?;
            let mut rows = query.query([cell.0, end.min(i64::MAX as u64) as i64])?;
            while let Some(row) = rows.next()? {
                take(LoggedRun {
                    run: row.get::<_, u32>("run")?.into(),
                    worker: WorkerKey(row.get("worker")?),
                    arrival: row.get("rowid")?,
                    log: read_log(row)?,
                });
            }
            Ok(())
        })
    }
}

impl Snapshot {
    /// Gives the logs of some runs of an entry in order, each with its run's number. That of a
    /// refuted run says so.
    pub fn visit_logs(
        &self,
        entry: &Entry,
        runs: Range<u64>,
        mut take: impl FnMut(u64, Log),
    ) -> Result<(), StoreError> {
        let judged = |run: u64, mut log: Log| {
            if let Some(why) = entry.refutation(run) {
                log.reason = Some(Reason::WrongAnswer);
                log.answer = Some(Answer::Unknown);
                log.lower_bound = None;
                log.remark += &format!("{}{why}", if log.remark.is_empty() { "" } else { "; " });
            }
            take(run, log);
        };
        let runs = runs.start..runs.end.min(entry.end);
        self.read(|connection| visit(connection, entry.id, runs, judged))
    }

    /// The runs that were stored as wrong, such as by a checker, each with its remark.
    pub fn wrong_answers(&self) -> Result<BTreeMap<(CellId, u64), String>, StoreError> {
        let query = "SELECT cell, run, remark FROM logs WHERE reason IN (?1, ?2)";
        let read = |row: &Row| {
            let run = row.get::<_, u32>("run")?.into();
            Ok(((CellId(row.get("cell")?), run), row.get("remark")?))
        };
        self.read(|connection| {
            let mut query = connection.prepare(query)?;
            Ok(query
                .query_map([Reason::WrongAnswer, Reason::WrongClaim].map(Reason::name), read)?
                .collect::<Result<_, _>>()?)
        })
    }

    /// The cells with a solution that a checker has rejected, and those with one that it has accepted.
    pub fn checked_cells(&self) -> Result<[BTreeSet<CellId>; 2], StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare(
                "SELECT cell, checked > 0 FROM logs WHERE checked > 0 OR instr(remark, ?1)",
            )?;
            let mut rows = query.query([Log::REJECTED])?;
            let mut cells = [BTreeSet::new(), BTreeSet::new()];
            while let Some(row) = rows.next()? {
                cells[usize::from(row.get::<_, bool>(1)?)].insert(CellId(row.get(0)?));
            }
            Ok(cells)
        })
    }

    /// The cells with logs that have no answer. Those of programs are from release 0.1.1.
    pub fn cells_without_answers(&self) -> Result<BTreeSet<CellId>, StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare("SELECT cell FROM logs WHERE answer IS NULL")?;
            Ok(query.query_map([], |row| row.get(0).map(CellId))?.collect::<Result<_, _>>()?)
        })
    }

    /// The files that were kept of a run: those that `keep` chose, and a checked solution.
    pub fn kept_files(&self, entry: &Entry, run: u64) -> Result<Vec<KeptFile>, StoreError> {
        self.read(|connection| {
            let query = "SELECT files FROM logs WHERE cell = ?1 AND run = ?2";
            let found = connection.query_row(query, [entry.id.0, run as i64], |row| row.get(0));
            let bytes: Option<Vec<u8>> = found.optional()?.flatten();
            let malformed = || Fault::Damaged("the files of a run are malformed".to_owned());
            unpack_files(&bytes.unwrap_or_default()).ok_or_else(malformed)
        })
    }
}
