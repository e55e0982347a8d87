//! Writing enrolments in any format. Students are numbered afresh, so no name is passed on.

use std::io::{self, Write};
use std::path::Path;

use slotfarm_solver::{Enrolments, Exam, SlotCount};

use super::companion;
use crate::table::write::{self, Cell};
use crate::text::{is_number, words};
use crate::{FileError, Format, RowLayout, files};

/// The format that an extension stands for.
pub fn format_for(path: &Path) -> Option<Format> {
    match files::extension(path).as_str() {
        "stu" => Some(Format::Toronto),
        "exm" => Some(Format::Torino),
        "exam" => Some(Format::Itc),
        "csv" => Some(Format::Csv),
        "tsv" => Some(Format::Tsv),
        "xlsx" => Some(Format::Xlsx),
        _ => None,
    }
}

/// Writes enrolments, with the companion files of a format that has them. `layout` is for tables,
/// and `slots` for the formats that hold a slot count.
pub fn write(
    path: &Path,
    format: Format,
    layout: RowLayout,
    enrolments: &Enrolments,
    slots: Option<SlotCount>,
) -> Result<(), FileError> {
    match format {
        Format::Toronto | Format::Torino => {
            write_stu(path, format == Format::Torino, enrolments, slots)
        }
        Format::Itc => files::write(path, |out| write_itc(out, enrolments, slots)),
        Format::Csv | Format::Tsv | Format::Xlsx => write_table(path, format, layout, enrolments),
    }
}

fn code<'a>(enrolments: &'a Enrolments, exam: &Exam) -> &'a str {
    &enrolments.codes()[exam.index()]
}

fn write_stu(
    path: &Path,
    torino: bool,
    enrolments: &Enrolments,
    slots: Option<SlotCount>,
) -> Result<(), FileError> {
    let codes = enrolments.codes();
    if let Some(code) =
        codes.iter().find(|code| words(code).next() != Some(code) || code.starts_with('#'))
    {
        return Err(FileError::new(
            path,
            format!("a .stu file cannot hold the exam code `{code}`; write CSV or xlsx"),
        ));
    }
    if !torino && codes.iter().any(|code| is_number(code) != is_number(&codes[0])) {
        tracing::warn!(
            "{} mixes numbers and text as codes: read it with --input-format toronto",
            path.display()
        );
    }
    let stu =
        if files::extension(path) == "exm" { path.with_extension("stu") } else { path.to_owned() };
    files::write(&stu, |out| {
        (1..).zip(enrolments.students()).try_for_each(|(student, exams)| {
            let mut codes = exams.iter().map(|exam| code(enrolments, exam));
            if torino {
                codes.try_for_each(|code| writeln!(out, "s{student} {code}"))
            } else {
                writeln!(out, "{}", codes.collect::<Vec<_>>().join(" "))
            }
        })
    })?;
    if files::extension(&stu) != "stu" {
        return Ok(());
    }
    let beside = |extension: &str| {
        companion(&stu, extension).unwrap_or_else(|| stu.with_extension(extension))
    };
    files::write(&beside(if torino { "exm" } else { "crs" }), |out| {
        codes
            .iter()
            .zip(enrolments.sizes())
            .try_for_each(|(code, size)| writeln!(out, "{code} {size}"))
    })?;
    slots
        .filter(|_| torino)
        .map_or(Ok(()), |slots| files::write(&beside("slo"), |out| writeln!(out, "{slots}")))
}

/// Every exam lasts two hours, each period has a day of its own, and one room holds everybody.
fn write_itc(
    out: &mut dyn Write,
    enrolments: &Enrolments,
    slots: Option<SlotCount>,
) -> io::Result<()> {
    let mut students: Vec<Vec<usize>> = vec![Vec::new(); enrolments.codes().len()];
    for (student, exams) in enrolments.students().enumerate() {
        exams.iter().for_each(|exam| students[exam.index()].push(student));
    }
    writeln!(out, "[Exams:{}]", students.len())?;
    for exam in students {
        write!(out, "120")?;
        exam.iter().try_for_each(|student| write!(out, ", {student}"))?;
        writeln!(out)?;
    }
    if let Some(slots) = slots {
        writeln!(out, "[Periods:{slots}]")?;
        for day in 0..slots.get() {
            writeln!(
                out,
                "{:02}:{:02}:{}, 09:00:00, 120, 0",
                day % 28 + 1,
                day / 28 % 12 + 1,
                2007 + day / 336
            )?;
        }
    }
    writeln!(
        out,
        "[Rooms:1]\n{}, 0\n[PeriodHardConstraints]\n[RoomHardConstraints]\n[InstitutionalWeightings]",
        enrolments.students().len()
    )
}

fn write_table(
    path: &Path,
    format: Format,
    layout: RowLayout,
    enrolments: &Enrolments,
) -> Result<(), FileError> {
    let row = |(student, exams): (usize, &[Exam])| {
        let exams = exams.iter().map(|exam| Cell::Text(code(enrolments, exam).into()));
        std::iter::once(Cell::Text(format!("s{student}").into())).chain(exams).collect::<Vec<_>>()
    };
    let students = (1..).zip(enrolments.students());
    let mut header = vec!["student".to_owned()];
    let rows: Box<dyn Iterator<Item = Vec<Cell>>> = match layout {
        RowLayout::Long => {
            header.push("exam".to_owned());
            Box::new(
                students
                    .flat_map(|(student, exams)| exams.chunks(1).map(move |exam| (student, exam)))
                    .map(row),
            )
        }
        RowLayout::Wide => {
            let widest = enrolments.students().map(<[Exam]>::len).max().unwrap_or(1);
            header.extend((1..=widest).map(|number| format!("exam {number}")));
            Box::new(students.map(row))
        }
        RowLayout::Exams | RowLayout::Marks => {
            return Err(FileError::new(path, "only the layouts long and wide are written"));
        }
    };
    files::write(path, |out| match format {
        Format::Xlsx => write::workbook(out, "Enrolments", &header, rows),
        _ => write::separated(out, if format == Format::Tsv { b'\t' } else { b',' }, &header, rows),
    })
}
