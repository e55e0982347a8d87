//! How `solve`, `check` and `replay` write a timetable with dates, and print its score.

use std::path::PathBuf;

use serde_json::json;
use slotfarm_analysis::row;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_campus::{Campus, Clash, Fault, Sitting, TERMS, Verdict, counted};
use slotfarm_formats::campus::{Move, Publication};

use crate::commands::verdict::abridged;
use crate::options::Publishing;
use crate::terminal;

/// People get this many students of a clash. JSON, the workbook and the page have them all.
const STUDENTS_SHOWN: usize = 40;

pub struct Scored<'a> {
    pub problem: &'a Campus,
    pub timetable: &'a [Sitting],
    pub verdict: Verdict,
    /// Where there was a timetable to start from.
    pub moves: Option<Vec<Move>>,
}

impl<'a> Scored<'a> {
    pub fn new(problem: &'a Campus, timetable: &'a [Sitting]) -> Self {
        Self {
            problem,
            timetable,
            verdict: slotfarm_campus::check(problem, timetable),
            moves: None,
        }
    }

    /// One file that fails does not keep the others from being written.
    pub fn write(&self, out: &[PathBuf], publishing: &Publishing) -> anyhow::Result<()> {
        let title = publishing.title.as_deref().unwrap_or("Exam timetable");
        let mut publication = Publication::new(title, self.problem, self.timetable, &self.verdict);
        publication.moves = self.moves.as_deref().unwrap_or_default();
        publication.has_students = !publishing.without_students;
        let mut result = Ok(());
        for (path, view) in publishing.files(out) {
            let written = publication.write(&path, view);
            result = result.and(written.inspect(|()| tracing::info!("wrote {}", path.display())));
        }
        Ok(result?)
    }

    fn table(&self, more: Vec<(&str, Value)>) -> Table {
        let (verdict, burdens) = (&self.verdict, self.verdict.burdens);
        let first = ["cost", "feasible", "clashes", "broken_rules"].into_iter().zip(row![
            verdict.cost(),
            verdict.feasible(),
            verdict.clashes.len(),
            verdict.faults.len()
        ]);
        let counts = [
            ("students_two_in_a_row", burdens.two_in_a_row),
            ("students_two_in_a_day", burdens.two_in_a_day),
            ("students_three_in_a_day", burdens.three_in_a_day),
            ("students_in_clashes", burdens.in_clashes),
        ];
        let terms = TERMS.into_iter().zip(verdict.terms.map(Value::from));
        let all = first.chain(terms).chain(counts.map(|(name, count)| (name, count.into())));
        let (columns, values): (Vec<&str>, Vec<Value>) = all.chain(more).unzip();
        Table::new(columns, [values])
    }

    fn ids(&self, clash: &Clash) -> impl Iterator<Item = String> {
        clash.students.iter().map(|&student| self.problem.student_id(student))
    }

    fn json(&self, table: &Table) -> serde_json::Value {
        let code = |exam: &usize| self.problem.code(*exam);
        let clash = |it: &Clash| {
            let (exams, when) =
                (it.exams.each_ref().map(code), self.problem.period_name(it.period));
            let students = Vec::from_iter(self.ids(it));
            json!({ "exams": exams, "slot": it.period, "when": when, "students": students })
        };
        let fault = |it: &Fault| {
            let exams = Vec::from_iter(it.exams.iter().map(code));
            json!({ "kind": it.kind, "exams": exams, "text": it.text })
        };
        let moved = |it: &Move| json!({ "exam": code(&it.exam), "from": it.from, "to": it.to });
        let mut object = table.objects().remove(0);
        object["clashing"] = self.verdict.clashes.iter().map(clash).collect();
        object["faults"] = self.verdict.faults.iter().map(fault).collect();
        if let Some(moves) = &self.moves {
            object["moves"] = moves.iter().map(moved).collect();
        }
        object
    }

    fn lines(&self) -> Vec<String> {
        let clashes = self.verdict.clashes.iter().map(|clash| {
            let ([a, b], count) =
                (clash.exams.map(|it| self.problem.code(it)), clash.students.len());
            let ids = self.ids(clash).take(STUDENTS_SHOWN).collect::<Vec<_>>().join(", ");
            let more = if count > STUDENTS_SHOWN { " and more" } else { "" };
            let (when, students) =
                (self.problem.period_name(clash.period), counted(count, "student"));
            format!("clash: {a} and {b} at {when} share {students}: {ids}{more}")
        });
        let faults = self.verdict.faults.iter().map(|it| format!("{}: {}", it.kind, it.text));
        let moves = self.moves.as_deref().unwrap_or_default().iter();
        let moves = moves.map(|it| {
            format!("move: {} from {} to {}", self.problem.code(it.exam), it.from, it.to)
        });
        [abridged(clashes), abridged(faults), abridged(moves)].concat()
    }

    pub fn print(&self, more: Vec<(&str, Value)>, format: Format) -> anyhow::Result<()> {
        let table = self.table(more);
        if format == Format::Json {
            return terminal::print(&format!("{:#}\n", self.json(&table)));
        }
        terminal::print_downwards(&table, format)?;
        if format == Format::Table {
            return terminal::print(
                &self.lines().into_iter().map(|line| line + "\n").collect::<String>(),
            );
        }
        self.lines().iter().for_each(|line| tracing::warn!("{line}"));
        Ok(())
    }
}
