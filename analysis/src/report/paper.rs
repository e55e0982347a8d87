//! A paper's table: problems or families down, and some columns for each of a few methods across.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_store::Snapshot;

use super::Choices;
use super::blocks::block_name;
use super::columns::{Column, Figures};
use super::document::Document;
use super::solved::meaning_of_par;
use crate::answers::Answers;
use crate::sample::Sample;
use crate::table::{Layout, Table, Value};
use crate::{AnalysisError, CellResults, Results};

/// More methods get such a table only where they are chosen.
const MOST_METHODS: usize = 6;
const NO_FAMILY: &str = "others";

/// One problem and slot count, or several summed up.
struct Line {
    name: String,
    family: Option<String>,
    problems: usize,
    decimals: u8,
    /// `None` where some of its problems maximise and others do not.
    maximises: Option<bool>,
    /// By column, then by method.
    figures: Vec<Vec<Option<f64>>>,
    /// The share of each method's runs that failed.
    failure_rates: Vec<Option<f64>>,
    /// The method that is significantly better than all others.
    winner: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Summing {
    Total,
    Average,
}

struct Paper {
    methods: Vec<String>,
    columns: Vec<Column>,
    /// Such as `PAR-2`.
    name_of_par: String,
}

impl Paper {
    fn line(
        &self,
        snapshot: &Snapshot,
        block: &[CellResults],
        by_objective: &[CellResults],
    ) -> Result<Line, AnalysisError> {
        let mut cells = Vec::new();
        for method in &self.methods {
            let has_run =
                |cell: &CellResults| cell.entry.stored > 0 && cell.entry.method_label() == *method;
            let Some(place) = block.iter().position(has_run) else {
                cells.push(None);
                continue;
            };
            let answers = Answers::load(snapshot, &block[place].entry)?;
            let par = by_objective[place].solving().and_then(|solving| solving.par);
            cells.push(Some(Figures { cell: &block[place], answers, par }));
        }
        let of_column =
            |column: &Column| cells.iter().map(|own| column.of(own.as_ref()?)).collect();
        let failure_rate = |own: &Figures| own.cell.failed as f64 / own.cell.entry.stored as f64;
        let samples = Vec::from_iter(by_objective.iter().map(Sample::from));
        let is_testable = block.iter().all(|cell| cell.flaw().is_none());
        let entry = &block[0].entry;
        Ok(Line {
            name: block_name(block),
            family: entry.family.clone(),
            problems: 1,
            decimals: entry.units.decimals,
            maximises: Some(entry.units.maximises),
            figures: self.columns.iter().map(of_column).collect(),
            failure_rates: cells.iter().map(|own| own.as_ref().map(failure_rate)).collect(),
            winner: Sample::significantly_best(&samples).filter(|_| is_testable).map(str::to_owned),
        })
    }

    /// A column takes only the problems on which every method has a figure, or a method would gain
    /// by failing on a costly one.
    fn sum_up(&self, name: &str, lines: &[&Line], summing: Summing) -> Line {
        let maximises = lines[0]
            .maximises
            .filter(|&first| lines.iter().all(|line| line.maximises == Some(first)));
        let mut figures = Vec::new();
        for (place, column) in self.columns.iter().enumerate() {
            let all = Vec::from_iter(lines.iter().map(|line| &line.figures[place]));
            let is_summed = summing == Summing::Total && column.is_cost() || column.is_count();
            let shared = shared_by_all(&all);
            let of_method = |method: usize| {
                let rows = if column.is_count() { &all } else { &shared };
                let own = Vec::from_iter(rows.iter().filter_map(|row| row[method]));
                if own.is_empty() || column.is_cost() && maximises.is_none() {
                    return None;
                }
                let sum = match column {
                    // Runs on different problems are independent, so their variances add up.
                    Column::Deviation => own.iter().map(|own| own * own).sum::<f64>().sqrt(),
                    _ => own.iter().sum(),
                };
                Some(if is_summed { sum } else { sum / own.len() as f64 })
            };
            figures.push((0..self.methods.len()).map(of_method).collect());
        }
        let failure_rate = |method: usize| {
            let rates = lines.iter().map(|line| line.failure_rates[method]);
            Some(rates.sum::<Option<f64>>()? / lines.len() as f64)
        };
        let decimals = lines.iter().map(|line| line.decimals).max().unwrap_or(0);
        Line {
            name: name.to_owned(),
            family: None,
            problems: lines.len(),
            decimals,
            maximises,
            figures,
            failure_rates: (0..self.methods.len()).map(failure_rate).collect(),
            winner: None,
        }
    }

    /// A line's values in one column, with the best marked.
    fn values(&self, line: &Line, place: usize) -> Vec<Value> {
        let column = &self.columns[place];
        let figures = &line.figures[place];
        let is_averaged = line.problems > 1 && !column.is_count();
        let has_fraction = figures.iter().flatten().any(|figure| figure.fract() != 0.0);
        let decimals = column.decimals(line.decimals).max(usize::from(is_averaged && has_fraction));
        let values = Vec::from_iter(figures.iter().map(|&figure| Value::visible(figure, decimals)));
        let Some(is_higher_better) = column.is_higher_better(line.maximises == Some(true)) else {
            return values;
        };
        // A mean that leaves out many failed runs is not the best, however low it is.
        let least_rate = line.failure_rates.iter().flatten().copied().fold(1.0, f64::min);
        let may_be_best = |method: &usize| {
            let rate = line.failure_rates[*method].unwrap_or(least_rate);
            !column.leaves_failures_out() || rate - least_rate < crate::verdict::FAILURE_MARGIN
        };
        let sign = if is_higher_better { -1.0 } else { 1.0 };
        let rivals =
            (0..figures.len()).filter(may_be_best).filter_map(|at| Some((at, sign * figures[at]?)));
        let best = rivals.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| values[at].shown());
        let is_best = |at: usize| may_be_best(&at) && best == Some(values[at].shown());
        // Where all are equal, none stands out.
        let stands_out = !(0..values.len()).all(is_best);
        (0..values.len()).map(|at| values[at].clone().best_if(stands_out && is_best(at))).collect()
    }

    /// The last line sums up the others.
    fn add_table(&self, document: &mut Document, name: &str, caption: String, lines: &[Line]) {
        let values = Vec::from_iter(lines.iter().map(|line| {
            Vec::from_iter((0..self.columns.len()).map(|place| self.values(line, place)))
        }));
        let mut table = Growing { name_of_par: self.name_of_par.clone(), ..Growing::default() };
        let is_by_family = name == "families";
        let names = lines.iter().map(|line| Value::from(&line.name));
        table.add("", if is_by_family { "family" } else { "problem" }, names.collect());
        if is_by_family {
            table.add("", "problems", lines.iter().map(|line| line.problems.into()).collect());
        }
        for (method, label) in self.methods.iter().enumerate() {
            for (place, column) in self.columns.iter().enumerate() {
                let own = Vec::from_iter(values.iter().map(|line| line[place][method].clone()));
                let has_failed =
                    own.iter().any(|value| !matches!(value, Value::Real(0.0, _) | Value::Empty));
                if *column != Column::Failed || has_failed {
                    table.add(label, column.name(), own);
                }
            }
        }
        table.add(
            "",
            "significantly best",
            lines.iter().map(|line| line.winner.as_ref().into()).collect(),
        );
        let layout = Layout { spans: table.spans, has_footer: true };
        document.laid_out_table(name, caption, table.shown, layout, table.csv);
    }
}

/// The rows in which every method has a figure. A method that has none at all is passed over.
fn shared_by_all<'a>(rows: &[&'a Vec<Option<f64>>]) -> Vec<&'a Vec<Option<f64>>> {
    let has_any = |method: &usize| rows.iter().any(|row| row[*method].is_some());
    let methods = Vec::from_iter((0..rows[0].len()).filter(has_any));
    rows.iter().copied().filter(|row| methods.iter().all(|&method| row[method].is_some())).collect()
}

/// A table that is built a column at a time.
#[derive(Default)]
struct Growing {
    shown: Table,
    csv: Table,
    spans: Vec<(String, usize)>,
    name_of_par: String,
}

impl Growing {
    /// Adds a column under a method's label, unless it has no value.
    fn add(&mut self, method: &str, name: &str, values: Vec<Value>) {
        if values.iter().all(|value| *value == Value::Empty) {
            return;
        }
        let follows_mean = self.csv.columns.last() == Some(&format!("{method} mean"));
        match self.spans.last_mut() {
            Some((last, width)) if last == method => *width += 1,
            _ => self.spans.push((method.to_owned(), 1)),
        }
        push_column(&mut self.csv, format!("{method} {name}").trim(), values.clone());
        if name == "sd" && follows_mean {
            let signed = |value: Value| match value {
                Value::Empty => Value::from(""),
                value => Value::from(format!("± {}", value.shown())),
            };
            push_column(&mut self.shown, "± sd", values.into_iter().map(signed).collect());
        } else {
            let title = match name {
                "gap" => "gap %",
                "par" => &self.name_of_par,
                "lower_bound" => "bound",
                name => name,
            };
            push_column(&mut self.shown, title, values);
        }
    }
}

fn push_column(table: &mut Table, name: &str, values: Vec<Value>) {
    table.columns.push(name.to_owned());
    table.rows.resize(values.len(), Vec::new());
    for (row, value) in table.rows.iter_mut().zip(values) {
        row.push(value);
    }
}

fn columns_of(choices: &Choices, results: &Results) -> Result<Vec<Column>, AnalysisError> {
    let entries = Vec::from_iter(results.cells.iter().map(|cell| &cell.entry));
    let named = choices.columns.iter().map(|typed| Column::named(typed, &entries));
    let mut columns: Vec<Column> = named.collect::<Result<_, _>>()?;
    if columns.is_empty() {
        if entries.iter().any(|entry| entry.aim.objective.penalty().is_none()) {
            let maximises = entries.iter().any(|entry| entry.units.maximises);
            let best = if maximises { Column::Best } else { Column::Min };
            columns.extend([best, Column::Mean, Column::Deviation, Column::Gap]);
        }
        if entries
            .iter()
            .any(|entry| entry.aim.objective.penalty().is_some() || entry.solved_without_cost() > 0)
        {
            columns.extend([Column::Solved, Column::Par]);
        }
    }
    if columns.iter().any(Column::leaves_failures_out) && !columns.contains(&Column::Failed) {
        columns.push(Column::Failed);
    }
    Ok(columns)
}

/// `by_objective` has the cells of `results`, read by their objectives.
pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
    by_objective: &Results,
    choices: &Choices,
) -> Result<(), AnalysisError> {
    let mut methods = choices.methods.clone();
    if methods.is_empty() {
        let mut seen = BTreeSet::new();
        methods.extend(results.cells.iter().map(|cell| cell.entry.method_label()));
        methods.retain(|method| seen.insert(method.clone()));
        let is_asked_for = !choices.columns.is_empty() || choices.by_family;
        if methods.is_empty() || methods.len() > MOST_METHODS && !is_asked_for {
            return Ok(());
        }
    }
    let timed = by_objective.blocks_where(|block| block[0].solving().is_some());
    let name_of_par = timed.name_of_means();
    let paper = Paper { methods, columns: columns_of(choices, results)?, name_of_par };
    let mut lines = Vec::new();
    let mut seen = BTreeSet::new();
    // Copies of a problem are shown under each name, and count once in the sums.
    let mut is_distinct = Vec::new();
    for (block, compared) in results.blocks().zip(by_objective.blocks()) {
        lines.push(paper.line(snapshot, block, compared)?);
        is_distinct.push(seen.insert(block[0].entry.id));
    }
    for (place, column) in paper.columns.iter().enumerate().take(choices.columns.len()) {
        if lines.iter().all(|line| line.figures[place].iter().all(Option::is_none)) {
            let name = column.name();
            document.warnings.push(format!("No method has a value for the column `{name}`."));
        }
    }
    let distinct = lines.iter().zip(is_distinct).filter(|(_, is_distinct)| *is_distinct);
    let distinct = Vec::from_iter(distinct.map(|(line, _)| line));
    let mut families: BTreeMap<&str, Vec<&Line>> = BTreeMap::new();
    for &line in &distinct {
        families.entry(line.family.as_deref().unwrap_or(NO_FAMILY)).or_default().push(line);
    }
    document.section("Results");
    let legend = legend(&paper.columns, by_objective, &timed);
    if choices.by_family || families.len() > 1 {
        let sum_up =
            |(name, lines): (&&str, &Vec<&Line>)| paper.sum_up(name, lines, Summing::Average);
        let mut by_family = Vec::from_iter(families.iter().map(sum_up));
        by_family.push(paper.sum_up("all", &distinct, Summing::Average));
        let caption = format!(
            "Results by family.{legend} Runs are counted, and other figures averaged over the \
             problems on which every method has one."
        );
        paper.add_table(document, "families", caption, &by_family);
    }
    let total = paper.sum_up("total", &distinct, Summing::Total);
    lines.push(total);
    let mut caption = format!("Results by problem.{legend}");
    if paper.columns.iter().any(Column::is_cost) {
        caption += " The total adds up the costs of the problems on which every method has one.";
    }
    if paper.columns.iter().any(|column| !column.is_cost() && !column.is_count()) {
        caption += " In the last row, runs are counted and times, gaps and metrics averaged.";
    }
    paper.add_table(document, "results", caption, &lines);
    Ok(())
}

fn legend(columns: &[Column], by_objective: &Results, timed: &Results) -> String {
    let mut legend = " The best figure of a row is bold.".to_owned();
    if !timed.cells.is_empty() && columns.contains(&Column::Par) {
        legend += &meaning_of_par(timed);
    }
    let has_list = by_objective.cells.iter().any(|cell| cell.entry.aim.best_known.is_some());
    if has_list && columns.contains(&Column::Gap) {
        legend += " The gap is that of the mean to the best known cost.";
    }
    legend
}
