//! Confirming the rows of a damaged version 1 store. No checksum there ties a batch to its cell
//! and its run numbers, so a changed bit could pass one run off as another.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::{Connection, OptionalExtension, params};
use slotfarm_experiment::{CellSpec, ProblemDigest, RunRecord, models};
use slotfarm_search::{AnyProblem, Improvement, Simd, SlotCount, Solver, Unwatched};

use crate::integrity::Row;
use crate::{Fault, codec};

/// Looks cells and details up in the store that is being rebuilt.
pub(super) struct Confirmer<'a> {
    rebuilt: &'a Connection,
    problems: BTreeMap<ProblemDigest, Option<Arc<dyn AnyProblem>>>,
    /// The last cell's. Its batches mostly come together.
    solver: Option<(i64, Box<dyn Solver>)>,
}

impl<'a> Confirmer<'a> {
    pub fn new(rebuilt: &'a Connection) -> Self {
        Self { rebuilt, problems: BTreeMap::new(), solver: None }
    }

    /// A batch is confirmed by doing its first and last run again, and a long run by its trace.
    pub fn confirms(&mut self, batch: Row) -> Result<bool, Fault> {
        let number = |column: &str| batch.integer(column).unwrap_or_default();
        let (id, first) = (number("cell"), number("first_run"));
        let blob = batch.bytes("records").unwrap_or_default();
        let records: Vec<RunRecord> = codec::decode_records(blob, number("runs"))?;
        let Some(cell) = self.cell(id)?.filter(|_| first >= 0) else { return Ok(false) };
        if cell.method.search.improving {
            let traced = final_cost(self.rebuilt, id, first)?;
            return Ok(records.len() == 1 && traced == Some(records[0].outcome.cost));
        }
        if self.solver.as_ref().is_none_or(|(prepared, _)| *prepared != id) {
            let problem = self.problem(cell.problem)?;
            self.solver = problem.and_then(|it| Some((id, cell.prepare(&it, Simd::best()).ok()?)));
        }
        let Some((_, solver)) = &self.solver else { return Ok(false) };
        let mut runner = solver.runner();
        Ok([0, records.len() - 1].into_iter().all(|offset| {
            runner.run(first as u64 + offset as u64, &mut Unwatched)
                == Some(records[offset].outcome)
        }))
    }

    fn cell(&self, id: i64) -> Result<Option<CellSpec>, Fault> {
        let query = "SELECT problem, slots, method, revision, seed FROM cells WHERE id = ?1";
        let found: Option<([u8; 32], u32, String, String, String)> =
            self.rebuilt.prepare_cached(query)?.query_row([id], |row| row.try_into()).optional()?;
        Ok(found.and_then(|(problem, slots, method, revision, seed)| {
            let method = models::method(&method).ok()?.at_revision(&revision)?;
            let slots = SlotCount::new(slots.into()).ok()?;
            Some(CellSpec::new(ProblemDigest(problem), slots, method, seed.parse().ok()?))
        }))
    }

    fn problem(&mut self, digest: ProblemDigest) -> Result<Option<Arc<dyn AnyProblem>>, Fault> {
        if !self.problems.contains_key(&digest) {
            let query = "SELECT graph FROM problems WHERE digest = ?1";
            let graph: Option<Vec<u8>> =
                self.rebuilt.query_row(query, [digest.0], |row| row.get("graph")).optional()?;
            let problem = graph.and_then(|graph| codec::decode_problem(&graph, None, digest).ok());
            self.problems.insert(digest, problem);
        }
        Ok(self.problems[&digest].clone())
    }
}

/// The cost at the end of a run's trace, itself `None` for a run that failed.
type Traced = Option<Option<u64>>;

fn final_cost(rebuilt: &Connection, cell: i64, run: i64) -> Result<Traced, Fault> {
    let mut query =
        rebuilt.prepare_cached("SELECT trace FROM details WHERE cell = ?1 AND run = ?2")?;
    let trace: Option<Vec<u8>> =
        query.query_row(params![cell, run], |row| row.get("trace")).optional()?;
    let last_cost = |trace: Vec<u8>| match codec::decode(&trace)?[..] {
        [.., effort, cost] if effort != Improvement::LOWER_BOUND => Ok(Some(cost)),
        _ => Ok(None),
    };
    trace.map(last_cost).transpose()
}

/// Removes each timetable and trace that does not end in the cost of its run.
pub(super) fn drop_unconfirmed_details(rebuilt: &Connection) -> Result<(), Fault> {
    let mut query = rebuilt.prepare(
        "SELECT cell, run, runs, records FROM details JOIN batches USING (cell) WHERE run = \
         first_run",
    )?;
    let found: Vec<(i64, i64, i64, Vec<u8>)> =
        query.query_map([], |row| row.try_into())?.collect::<Result<_, _>>()?;
    for (cell, run, runs, records) in found {
        let cost = codec::decode_records(&records, runs)?.first().map(|run| run.outcome.cost);
        if runs != 1 || final_cost(rebuilt, cell, run)? != cost {
            rebuilt.execute("DELETE FROM details WHERE cell = ?1 AND run = ?2", [cell, run])?;
        }
    }
    Ok(())
}
