//! Stores of earlier versions: migrating one, or reading it as it is.

use rusqlite::Connection;

use crate::schema::{APPLICATION_ID, MIGRATIONS};
use crate::{Fault, VERSION, integrity};

/// Version 1 kept a dispute only as the words of an incident.
pub(crate) const DISPUTES_IN_INCIDENTS: &str = "
    SELECT cells.id AS cell, CAST(substr(message, 28) AS INTEGER) AS run, NULL AS worker, message
    FROM incidents CROSS JOIN entries JOIN cells ON cells.id = entries.cell
    WHERE message LIKE 'two results differ for run %'
        AND instr(message, ' of ' || name || ' with ' || slots || ' slots by ' || method || ': ')
    GROUP BY cells.id, run";

/// Brings a store from its version to the latest, in one transaction.
pub(crate) fn migrate(connection: &Connection, from: i64) -> Result<(), Fault> {
    if from == VERSION {
        return Ok(());
    }
    let transaction = connection.unchecked_transaction()?;
    transaction.execute_batch(&MIGRATIONS[from as usize..].concat())?;
    if from == 1 {
        let columns = "cell, run, worker, message";
        let insert = format!("INSERT INTO disputes ({columns}) {DISPUTES_IN_INCIDENTS}");
        transaction.execute_batch(&insert)?;
    }
    integrity::compute_checksums(&transaction)?;
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", VERSION)?;
    Ok(transaction.commit()?)
}

/// Lets one connection read an older store as if it were migrated. The file is not changed.
pub(crate) fn read_as_latest(connection: &Connection, version: i64) -> Result<(), Fault> {
    if version == 1 {
        connection.execute_batch(&format!(
            "CREATE TEMP VIEW disputes AS {DISPUTES_IN_INCIDENTS};
             CREATE TEMP TABLE drops (cell, after_runs, beaten_by);
             CREATE TEMP TABLE wants (sweep, name, cell, runs, beaten_by, label);
             CREATE TEMP TABLE queue (sweep, priority, state, faults);
             CREATE TEMP TABLE bundles (sweep, bundle);
             CREATE TEMP TABLE logs
                 (cell, run, worker, reason, remark, cpu_micros, peak_bytes, output);
             CREATE TEMP VIEW sweeps AS
                 SELECT id, name, seed, source, build, shard, started, others_runs, seconds_left,
                     0 AS incomplete
                 FROM main.sweeps;
             CREATE TEMP VIEW checkpoints AS
                 SELECT cell, run, worker, state, NULL AS effort, 0 AS micros FROM main.checkpoints"
        ))?;
    }
    Ok(())
}
