//! One way to take enrolments from a table.

use std::rc::Rc;

use super::body::Body;
use super::field::Field;
use super::words::Id;
use crate::enrolments::doubt::Settings;
use crate::options::{Layout, separator_name};

/// Where one half of an enrolment comes from: its student, or its exam.
#[derive(Clone)]
pub(super) enum Source {
    /// The row's value of a field.
    Field(Rc<Field>),
    /// The row itself, which has no name.
    Row,
    /// Each cell of the reading's columns.
    Cell,
    /// The header over each of those cells.
    Title,
}

#[derive(Clone)]
pub(super) struct Reading {
    pub layout: Layout,
    pub student: Source,
    pub exam: Source,
    /// The columns whose cells each give an enrolment, ascending. None in the long layout.
    pub across: Vec<usize>,
    /// What the table's build says for this reading, apart from its headers and counts.
    pub fit: f64,
}

impl Source {
    pub fn field(&self) -> Option<&Field> {
        if let Self::Field(field) = self { Some(field) } else { None }
    }
}

impl Reading {
    pub fn has_marks(&self) -> bool {
        matches!(self.layout, Layout::Marks | Layout::MarksByExam)
    }

    /// Gives a row's enrolments as student and exam. A student may be missing, and a row that
    /// stands for one has a number beyond those of the values.
    pub fn visit(
        &self,
        body: &Body,
        row: usize,
        counts_strays: bool,
        mut take: impl FnMut(Id, Id),
    ) {
        if let (Source::Field(students), Source::Field(exams)) = (&self.student, &self.exam) {
            for &student in students.at(row) {
                exams.at(row).iter().for_each(|&exam| take(student, exam));
            }
            return;
        }
        let cells = body.cells(row);
        for &column in self.across.iter().take_while(|&&column| column < cells.len()) {
            let word = &body.words[cells[column]];
            if cells[column] == 0 || self.has_marks() && !word.mark.unwrap_or(counts_strays) {
                continue;
            }
            let id = |source: &Source| match source {
                Source::Field(field) => field.ids[row],
                Source::Row => (body.words.len() + row) as Id,
                Source::Cell => cells[column],
                Source::Title => body.titles[column],
            };
            take(id(&self.student), id(&self.exam));
        }
    }

    /// Every column that it takes values from.
    pub fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        let fields = [&self.student, &self.exam].into_iter().filter_map(Source::field);
        fields.flat_map(|field| &field.columns).chain(&self.across).copied()
    }

    /// The options under which this is the only reading.
    pub fn settings(&self, body: &Body) -> Settings {
        let mut settings = vec![("layout", self.layout.name().to_owned())];
        let sides = [
            (&self.student, "student_column", "student_separator"),
            (&self.exam, "exam_column", "exam_separator"),
        ];
        for (source, column_key, separator_key) in sides {
            match source {
                Source::Field(field) => {
                    let columns = field.columns.iter().map(|&column| body.reference(column));
                    settings.push((column_key, columns.collect::<Vec<_>>().join(",")));
                    if let Some(list) = &field.list {
                        settings.push((separator_key, separator_name(list.separator)));
                    } else if self.across.is_empty()
                        && field.likely_separator(&body.words).is_some()
                    {
                        settings.push((separator_key, "none".to_owned()));
                    }
                }
                Source::Cell => settings.push((column_key, body.reference(self.across[0]))),
                Source::Row | Source::Title => {}
            }
        }
        settings
    }

    pub fn describe(&self, body: &Body) -> String {
        let first = self.across.first().map_or_else(String::new, |&column| body.name(column));
        let side = |source: &Source, things: &str| match source {
            Source::Field(field) => {
                let names: Vec<String> =
                    field.columns.iter().map(|&column| body.name(column)).collect();
                let mut words = format!("{things} in {}", names.join(" and "));
                if let Some(list) = &field.list {
                    words += &format!(", separated by `{}`", separator_name(list.separator));
                }
                Some(if field.is_filled_down { words + ", filled down" } else { words })
            }
            Source::Row => None,
            Source::Cell => Some(format!("{things} from {first} on")),
            Source::Title if self.has_marks() => Some(format!("marks from {first} on")),
            Source::Title => Some(format!("{things} in the header")),
        };
        let shape = match self.layout {
            Layout::Long => None,
            Layout::Wide | Layout::Exams | Layout::Marks => Some("a row a student"),
            Layout::RowPerExam | Layout::MarksByExam => Some("a row an exam"),
            Layout::ColumnPerExam => Some("a column an exam"),
        };
        let parts =
            [shape.map(str::to_owned), side(&self.student, "students"), side(&self.exam, "exams")];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
