//! How many runs each method solved and in what time, over all problems whose objective is time.

use std::collections::{BTreeMap, BTreeSet};

use crate::table::{Table, Value};
use crate::{CellResults, Results, row};

/// The label of the method that takes the best one on each problem.
const VIRTUAL_BEST: &str = "virtual best";

/// One method's cells, at most one a problem.
pub(crate) struct Standing<'a> {
    pub method: String,
    pub cells: Vec<&'a CellResults>,
    /// The problems that no other method solved.
    alone: usize,
}

fn par_of(cell: &CellResults) -> f64 {
    cell.solving().and_then(|solving| solving.par).unwrap_or(f64::INFINITY)
}

fn solved_of(cell: &CellResults) -> u64 {
    cell.solving().map_or(0, |solving| solving.solved)
}

impl Standing<'_> {
    /// Each problem weighs the same, however many runs it has.
    fn par(&self) -> f64 {
        self.cells.iter().map(|cell| par_of(cell)).sum::<f64>() / self.cells.len() as f64
    }

    fn row(&self, is_a_method: bool) -> Vec<Value> {
        let sum = |count: fn(&CellResults) -> u64| self.cells.iter().map(|cell| count(cell)).sum();
        let [runs, solved, wrong]: [u64; 3] = [
            sum(|cell| cell.entry.stored),
            sum(solved_of),
            sum(|cell| cell.solving().map_or(0, |solving| solving.wrong)),
        ];
        row![
            &self.method,
            self.cells.len(),
            runs,
            solved,
            Value::visible(Some(self.par()), 3),
            is_a_method.then_some(self.alone),
            is_a_method.then_some(wrong)
        ]
    }
}

/// The methods, the best first, and the virtual best one if there are several.
pub(crate) struct Standings<'a> {
    pub methods: Vec<Standing<'a>>,
    pub virtual_best: Option<Standing<'a>>,
}

impl<'a> Standings<'a> {
    /// Copies of a problem count once.
    pub fn of(results: &'a Results) -> Self {
        let mut seen = BTreeSet::new();
        let mut methods: BTreeMap<String, Standing> = BTreeMap::new();
        let mut best = Vec::new();
        for block in results.blocks().filter(|block| seen.insert(block[0].entry.id)) {
            let cells = Vec::from_iter(block.iter().filter(|cell| par_of(cell).is_finite()));
            let solvers = cells.iter().filter(|cell| solved_of(cell) > 0).count();
            best.extend(cells.iter().copied().min_by(|a, b| par_of(a).total_cmp(&par_of(b))));
            for cell in cells {
                let method = cell.entry.method_label();
                let new = Standing { method: method.clone(), cells: Vec::new(), alone: 0 };
                let standing = methods.entry(method).or_insert(new);
                standing.cells.push(cell);
                standing.alone += usize::from(solvers == 1 && solved_of(cell) > 0);
            }
        }
        let mut methods = Vec::from_iter(methods.into_values());
        methods.sort_by(|a, b| b.cells.len().cmp(&a.cells.len()).then(a.par().total_cmp(&b.par())));
        let virtual_best = Standing { method: VIRTUAL_BEST.to_owned(), cells: best, alone: 0 };
        Self { virtual_best: (methods.len() > 1).then_some(virtual_best), methods }
    }

    /// Whether every method has runs on every problem, so that their sums can be compared.
    pub fn is_complete(&self) -> bool {
        let problems = self.virtual_best.as_ref().map(|best| best.cells.len());
        problems.is_none_or(|problems| self.methods.iter().all(|own| own.cells.len() == problems))
    }

    pub fn table(&self) -> Table {
        let columns =
            ["method", "problems", "runs", "solved", "par", "only_solver", "wrong_answers"];
        let methods = self.methods.iter().map(|standing| standing.row(true));
        let mut table = Table::new(
            columns,
            methods.chain(self.virtual_best.iter().map(|best| best.row(false))),
        );
        if table.rows.iter().all(|row| matches!(row.last(), Some(Value::Empty | Value::Whole(0)))) {
            table.keep_columns(|place| place + 1 < columns.len());
        }
        table
    }
}

impl Results {
    /// Each method's solved runs and penalised time over all problems whose objective is time. The
    /// cells must have been read by their objectives.
    pub fn standings(&self) -> Table {
        Standings::of(self).table()
    }
}
