//! Flags that say how a problem is read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use slotfarm_experiment::models::{self, Registered};
use slotfarm_experiment::origin::{Origin, Own};
use slotfarm_experiment::source::{Opened, SlotChoice, Source};
use slotfarm_formats::enrolments::{self, Explanation, Settings};
use slotfarm_formats::files::shell_text;
use slotfarm_formats::{FileError, ReadOptions};
use slotfarm_solver::{Problem, Proximity, SlotCount};

use super::Global;
use super::campus::CampusFlags;
use crate::exit::usage;

/// How an enrolment file is read, where the file alone does not settle it.
#[derive(Args)]
#[command(next_help_heading = "Reading the problem")]
pub struct Reading {
    /// proximity; campus, which has dates and rooms; or wcsp, which also turns enrolments into
    /// tables [default: by the file]
    #[arg(long, value_name = "NAME", value_parser = models::find)]
    model: Option<&'static Registered>,
    /// What a student costs with exams 1, 2, ... slots apart [default: 16,8,4,2,1]
    #[arg(long, value_name = "W1,W2,...", value_delimiter = ',')]
    weights: Option<Vec<u32>>,
    /// toronto, torino, itc, in, csv, tsv or xlsx
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<String>,
    /// The text's encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR")]
    separator: Option<String>,
    /// The workbook's sheet, or `*` for all sheets of one shape
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The line of the header, or 0 for none
    #[arg(long, value_name = "LINE")]
    header_row: Option<String>,
    /// long, wide, exams, marks, row-per-exam, column-per-exam or marks-by-exam
    #[arg(long, value_name = "LAYOUT")]
    layout: Option<String>,
    /// The students' column, by header or by number from 1
    #[arg(long, value_name = "COLUMN")]
    student_column: Option<String>,
    /// The exams' column, or the first of them. With commas, several whose cells make one code
    #[arg(long, value_name = "COLUMN")]
    exam_column: Option<String>,
    /// The character between several exams in one cell, or `space`, `line` or `none`
    #[arg(long, value_name = "CHAR")]
    exam_separator: Option<String>,
    /// The same for several students in one cell
    #[arg(long, value_name = "CHAR")]
    student_separator: Option<String>,
    /// Only the rows with COLUMN=VALUE or COLUMN!=VALUE. May be given several times
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
    /// Count every row, whatever its status or term
    #[arg(long)]
    all_rows: bool,
    /// An empty cell for the student or exam repeats the one above
    #[arg(long)]
    fill_down: bool,
    /// ignore or count the cells among marks that are no known mark
    #[arg(long, value_name = "HOW")]
    stray_marks: Option<String>,
    /// Take MATH101-01 and MATH101-02 as one exam
    #[arg(long)]
    join_sections: bool,
    /// Keep apart ids and codes that differ in case or blanks, and take `-` or `None` as codes
    #[arg(long)]
    exact_codes: bool,
    #[command(flatten)]
    campus: CampusFlags,
}

/// A problem as a command gets it.
pub struct Input {
    pub source: Source,
    pub opened: Opened,
    pub problem: Arc<Problem>,
    /// How a file was read.
    pub explanation: Option<Explanation>,
}

fn flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

/// The command as it was typed, with more reading flags. A later flag overrules an earlier one.
pub fn this_command_with(settings: &Settings) -> String {
    let mut words: Vec<String> =
        std::env::args_os().map(|word| word.display().to_string()).collect();
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    let flags = settings.iter().flat_map(|(key, value)| match value {
        _ if ReadOptions::SWITCHES.contains(key) => vec![flag(key)],
        _ if value.starts_with('-') => vec![format!("{}={value}", flag(key))],
        _ => vec![flag(key), value.clone()],
    });
    words.splice(end..end, flags);
    words.iter().map(|word| shell_text(word)).collect::<Vec<_>>().join(" ")
}

impl Reading {
    pub fn options(&self) -> anyhow::Result<ReadOptions> {
        let switch = |is_on: bool| is_on.then(|| "true".to_owned());
        let single = [
            ("input_format", self.input_format.clone()),
            ("encoding", self.encoding.clone()),
            ("separator", self.separator.clone()),
            ("sheet", self.sheet.clone()),
            ("header_row", self.header_row.clone()),
            ("layout", self.layout.clone()),
            ("student_column", self.student_column.clone()),
            ("exam_column", self.exam_column.clone()),
            ("exam_separator", self.exam_separator.clone()),
            ("student_separator", self.student_separator.clone()),
            ("all_rows", switch(self.all_rows)),
            ("fill_down", switch(self.fill_down)),
            ("stray_marks", self.stray_marks.clone()),
            ("join_sections", switch(self.join_sections)),
            ("exact_codes", switch(self.exact_codes)),
        ];
        let given = single.into_iter().filter_map(|(key, value)| Some((key, value?)));
        let conditions = self.conditions.iter().map(|condition| ("where", condition.clone()));
        let mut options = ReadOptions::default();
        for (key, value) in given.chain(conditions) {
            options.set(key, &value).map_err(|cause| usage(format!("{}: {cause}", flag(key))))?;
        }
        Ok(options)
    }

    /// Where a problem comes from, and the model that it is taken in.
    pub fn resolve(&self, name: &str) -> anyhow::Result<(Origin, &'static Registered)> {
        let origin = Origin::resolve(name, Path::new(""), &self.options()?).map_err(usage)?;
        if self.weights.is_some() && !matches!(origin, Origin::Enrolments(_)) {
            return Err(usage(format!("--weights is for enrolments, and {name} holds none")));
        }
        let model = origin.model(self.model).map_err(usage)?;
        Ok((origin, model))
    }

    /// The problem, if it is one of the model campus. A workbook with periods is, unless `is_plain`
    /// or a flag says that only its enrolments are wanted.
    pub fn campus(&self, name: &str, is_plain: bool) -> anyhow::Result<Option<Own>> {
        let origin = Origin::resolve(name, Path::new(""), &self.options()?).map_err(usage)?;
        let may_be_claimed = !is_plain && self.weights.is_none() || Path::new(name).is_dir();
        match origin.with_settings(self.model, &self.campus.0, may_be_claimed).map_err(usage)? {
            Origin::Own(own) if *own.model == models::CAMPUS => {
                Origin::Own(own.clone()).model(self.model).map_err(usage)?;
                if self.weights.is_some() {
                    return Err(usage("--weights is for slots without dates; see --two-in-a-row"));
                }
                Ok(Some(own))
            }
            _ => Ok(None),
        }
    }

    pub fn is_wcsp(&self, name: &str) -> anyhow::Result<bool> {
        Ok(*self.resolve(name)?.1 == models::WCSP)
    }

    /// Reads a catalogue instance or a file, and says in one line what was read.
    pub fn open(&self, name: &str, global: &Global) -> anyhow::Result<Input> {
        let proximity = self
            .weights
            .clone()
            .map_or_else(|| Ok(Proximity::default()), Proximity::new)
            .map_err(usage)?;
        let source = Source::resolve(name, Path::new(""), &self.options()?).map_err(usage)?;
        let (mut opened, explanation) = match &source {
            Source::File(path, options) => {
                let examined = enrolments::examine(path, options)
                    .map_err(|refusal| refusal.with_advice(this_command_with))?;
                (Opened { loaded: examined.loaded, instance: None }, Some(examined.explanation))
            }
            other => (other.open(&global.catalogue())?, None),
        };
        tracing::info!("read {name}: {}", opened.loaded.summary());
        opened.instance = opened.instance.filter(|_| proximity == Proximity::default());
        let problem = opened
            .loaded
            .enrolments
            .to_problem(proximity)
            .map_err(|error| FileError::new(Path::new(name), error))?;
        Ok(Input { source, opened, problem: Arc::new(problem), explanation })
    }
}

/// A slip of the hand must not cost the user their problem.
pub fn refuse_overwriting(problem: Option<&Path>, outputs: &[PathBuf]) -> anyhow::Result<()> {
    let Some(own) = problem.and_then(|path| path.canonicalize().ok()) else { return Ok(()) };
    match outputs.iter().find(|output| output.canonicalize().is_ok_and(|output| output == own)) {
        Some(output) => {
            Err(usage(format!("{} is the problem's own file; write to another", output.display())))
        }
        None => Ok(()),
    }
}

impl Input {
    pub fn path(&self) -> Option<&Path> {
        if let Source::File(path, _) = &self.source { Some(path) } else { None }
    }

    pub fn refuse_overwriting(&self, outputs: &[PathBuf]) -> anyhow::Result<()> {
        refuse_overwriting(self.path(), outputs)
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
