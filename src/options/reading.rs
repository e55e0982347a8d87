//! Flags that say how a problem is read.

use clap::Args;
use slotfarm_formats::ReadOptions;
use slotfarm_formats::catalogue::Catalogue;
use slotfarm_formats::enrolments::Settings;
use slotfarm_io::files::shell_text;
use slotfarm_registry::{Keys, Located, Opening, Purpose, Registered};

use crate::exit::usage;

/// How an enrolment file is read, where the file alone does not settle it.
#[derive(Args)]
#[command(next_help_heading = "Reading a table or enrolments")]
pub struct Reading {
    #[arg(long, value_name = "NAME", value_parser = slotfarm_registry::find)]
    #[arg(help = model_help("by the file"), help_heading = None::<&str>)]
    model: Option<&'static Registered>,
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
}

pub fn model_help(default: &str) -> String {
    let solvable = slotfarm_registry::all().filter(|entry| entry.model.checks_costs());
    let names = Vec::from_iter(solvable.map(|entry| entry.model.name()));
    format!("The model: {} [default: {default}]", names.join(", "))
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
    let command = words.iter().map(|word| shell_text(word)).collect::<Vec<_>>().join(" ");
    // PowerShell takes a quoted program for mere text, unless it is told to call it.
    if cfg!(windows) && command.starts_with('\'') { format!("& {command}") } else { command }
}

impl Reading {
    fn options(&self) -> anyhow::Result<ReadOptions> {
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

    /// Finds a problem and its model.
    pub fn locate<'a>(
        &self,
        typed: &str,
        purpose: Purpose,
        keys: &Keys,
        catalogue: &'a Catalogue,
    ) -> anyhow::Result<Located<'a>> {
        let mut opening = Opening::new(purpose, catalogue);
        opening.model = self.model;
        opening.reading = self.options()?;
        opening.keys = keys.clone();
        Ok(opening.locate(typed)?)
    }
}
