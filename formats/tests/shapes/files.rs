use std::path::{Path, PathBuf};

use crate::dice::Dice;
use crate::exports::Rows;

pub fn write(folder: &Path, sheets: &[(String, Rows)], dice: &mut Dice) -> PathBuf {
    if sheets.len() > 1 || dice.percent(8) {
        return workbook(folder.join("export.xlsx"), sheets);
    }
    let path = folder.join("export.csv");
    let mut writer = csv::WriterBuilder::new();
    let mut writer = writer.flexible(true).delimiter(dice.pick(b",,;\t")).from_path(&path).unwrap();
    sheets[0].1.iter().for_each(|row| writer.write_record(row).unwrap());
    path
}

fn workbook(path: PathBuf, sheets: &[(String, Rows)]) -> PathBuf {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, rows) in sheets {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        for (line, row) in (0..).zip(rows) {
            sheet.write_row(line, 0, row).unwrap();
        }
    }
    workbook.save(&path).unwrap();
    path
}
