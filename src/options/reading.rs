//! Flags that say how a problem is read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use slotfarm_experiment::source::{Opened, SlotChoice, Source};
use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_solver::{Problem, Proximity, SlotCount};

use super::Global;
use crate::exit::usage;

/// How an enrolment file is read, where the file alone does not settle it.
#[derive(Args)]
#[command(next_help_heading = "Reading the problem")]
pub struct Reading {
    /// What a student costs with exams 1, 2, ... slots apart [default: 16,8,4,2,1]
    #[arg(long, value_name = "W1,W2,...", value_delimiter = ',')]
    weights: Option<Vec<u32>>,
    /// toronto, torino, itc, csv, tsv or xlsx
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<String>,
    /// The text's encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR")]
    separator: Option<String>,
    /// The workbook's sheet
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The line of the header, or 0 for none
    #[arg(long, value_name = "LINE")]
    header_row: Option<String>,
    /// A row is an enrolment (long), a student and exams (wide), exams alone (exams), or a student and marks (marks)
    #[arg(long, value_name = "LAYOUT")]
    layout: Option<String>,
    /// The students' column, by header or by number from 1
    #[arg(long, value_name = "COLUMN")]
    student_column: Option<String>,
    /// The exams' column, or the first of them
    #[arg(long, value_name = "COLUMN")]
    exam_column: Option<String>,
    /// The character between several exams in one cell
    #[arg(long, value_name = "CHAR")]
    exam_separator: Option<String>,
}

/// A problem as a command gets it.
pub struct Input {
    pub source: Source,
    pub opened: Opened,
    pub problem: Arc<Problem>,
}

impl Reading {
    pub fn options(&self) -> anyhow::Result<ReadOptions> {
        let Self {
            input_format,
            encoding,
            separator,
            sheet,
            header_row,
            layout,
            student_column,
            exam_column,
            exam_separator,
            ..
        } = self;
        let values = [
            input_format,
            encoding,
            separator,
            sheet,
            header_row,
            layout,
            student_column,
            exam_column,
            exam_separator,
        ];
        let mut options = ReadOptions::default();
        for (key, value) in ReadOptions::KEYS.iter().zip(values) {
            let set = value.as_ref().map(|value| options.set(key, value)).transpose();
            set.map_err(|cause| usage(format!("--{}: {cause}", key.replace('_', "-"))))?;
        }
        Ok(options)
    }

    /// Reads a catalogue instance or a file, and says in one line what was read.
    pub fn open(&self, name: &str, global: &Global) -> anyhow::Result<Input> {
        let proximity = self
            .weights
            .clone()
            .map_or_else(|| Ok(Proximity::default()), Proximity::new)
            .map_err(usage)?;
        let source = Source::resolve(name, Path::new(""), &self.options()?).map_err(usage)?;
        let mut opened = source.open(&global.catalogue())?;
        tracing::info!("read {name}: {}", opened.loaded.summary());
        opened.instance = opened.instance.filter(|_| proximity == Proximity::default());
        let problem = opened
            .loaded
            .enrolments
            .to_problem(proximity)
            .map_err(|error| FileError::new(Path::new(name), error))?;
        Ok(Input { source, opened, problem: Arc::new(problem) })
    }
}

impl Input {
    /// A slip of the hand must not cost the user their enrolments.
    pub fn refuse_overwriting(&self, outputs: &[PathBuf]) -> anyhow::Result<()> {
        let Source::File(path, _) = &self.source else { return Ok(()) };
        match outputs.iter().find(|output| {
            output
                .canonicalize()
                .is_ok_and(|output| path.canonicalize().is_ok_and(|path| path == output))
        }) {
            Some(output) => Err(usage(format!(
                "{} is the problem's own file; write to another",
                output.display()
            ))),
            None => Ok(()),
        }
    }

    /// The given count, or else the file's own or the instance's `low`.
    pub fn slots(&self, choice: Option<SlotChoice>) -> anyhow::Result<SlotCount> {
        let hint = if choice.is_none() { ", so pass --slots" } else { "" };
        choice
            .unwrap_or(SlotChoice::Own)
            .resolve(&self.source, self.opened.loaded.slots)
            .map_err(|cause| usage(format!("{cause}{hint}")))
    }
}
