//! The files of the model `wcsp`.

use std::path::Path;

use slotfarm_solver::Slot;
use slotfarm_wcsp::Wcsp;
use slotfarm_wcsp::text::{self, TextError};

use crate::text::Text;
use crate::{FileError, as_text, compressed, files};

/// A `.wcsp` or `.cfn` file's name without those endings, nor `.gz` or `.xz`.
pub fn name_of(path: &Path) -> Option<String> {
    let inner = compressed::inner(path);
    let is_ours = ["wcsp", "cfn"].contains(&files::extension(inner).as_str());
    Some(inner.file_stem().filter(|_| is_ours)?.to_string_lossy().into_owned())
}

fn is_cfn(path: &Path) -> bool {
    files::extension(compressed::inner(path)) == "cfn"
}

fn located(path: &Path) -> impl Fn(TextError) -> FileError {
    move |error| FileError::at(path, error.line, error.cause)
}

/// Reads a problem, and says in a line what it is.
pub fn read(path: &Path) -> Result<(Wcsp, String), FileError> {
    let text = Text::decode(path, &compressed::read(path)?, None)?.content;
    if text.trim().is_empty() {
        return Err(FileError::new(path, "the file is empty"));
    }
    let read =
        if is_cfn(path) { text::read_cfn(&text) } else { text::read_wcsp(&text).map(|it| (it, 0)) };
    let (problem, rounded) = read.map_err(located(path))?;
    if rounded > 0 {
        let (path, decimals) = (path.display(), problem.units().decimals);
        tracing::warn!(
            "{path}: {rounded} costs were rounded to the {decimals} decimals of `mustbe`; write \
             more \
             decimals there to keep them"
        );
    }
    let summary = problem.summary();
    Ok((problem, summary))
}

/// Writes a `.cfn` if the path names one, or else a `.wcsp`.
pub fn write_problem(path: &Path, name: &str, problem: &Wcsp) -> Result<(), FileError> {
    let units = problem.units();
    if !is_cfn(path) && units != Default::default() {
        let (zero, one) = (units.text(0), units.text(1));
        tracing::warn!(
            "a .wcsp has whole costs from 0, so its 0 stands for {zero} and its 1 for {one}"
        );
    }
    let write = if is_cfn(path) { text::write_cfn } else { text::write_wcsp };
    compressed::write(path, |out| write(out, name, problem))
}

const TABLE_HEADER: [&str; 3] = ["variable", "value", "name"];

/// Reads a value for each variable.
pub fn read_solution(path: &Path, problem: &Wcsp) -> Result<Vec<Slot>, FileError> {
    let mut text = Text::read(path, None)?.content;
    if let Some(rows) = text.strip_prefix(&TABLE_HEADER.join(",")) {
        text = values_of_table(path, rows, problem)?;
    }
    text::read_solution(&text, problem).map_err(located(path))
}

/// The values of a table as [`write_solution`] makes it, each on its row's line.
fn values_of_table(path: &Path, rows: &str, problem: &Wcsp) -> Result<String, FileError> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(rows.as_bytes());
    let mut values = String::new();
    for (variable, record) in reader.records().enumerate() {
        let record = record.map_err(|error| FileError::at(path, variable + 2, error))?;
        if record[0] != as_text(&problem.variable_name(variable)) {
            return Err(FileError::at(
                path,
                variable + 2,
                "the rows must be in the order of the variables",
            ));
        }
        values = values + "\n" + record.get(1).unwrap_or_default();
    }
    Ok(values)
}

/// Writes a `.csv` with the variables' and values' names, or else one line as toulbar2 does.
pub fn write_solution(path: &Path, problem: &Wcsp, solution: &[Slot]) -> Result<(), FileError> {
    files::write(path, |out| {
        if files::extension(path) != "csv" {
            return out.write_all(text::write_solution(solution).as_bytes());
        }
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(TABLE_HEADER)?;
        for (variable, value) in solution.iter().enumerate() {
            let name = problem.value_names(variable).get(value.index()).map_or("", String::as_str);
            let (variable, value) = (problem.variable_name(variable), value.0.to_string());
            writer.write_record([&*as_text(&variable), &value, &as_text(name)])?;
        }
        writer.flush()
    })
}
