//! A workbook's cell as text, as the user sees it.

use calamine::{Data, DataRef, Style};

use super::NOT_TEXT;

const A_DATE: &str = "a date (";
const NO_CODE: &str = "), not a code; format the column as text";

/// The digits to which a format such as `0000` pads a whole number.
pub(super) fn padding(style: &Style) -> usize {
    let code = style.number_format.as_ref().map_or("", |format| &format.format_code);
    let positive = code.split(';').next().unwrap_or_default();
    if positive.len() <= 30 && positive.bytes().all(|byte| byte == b'0') {
        positive.len()
    } else {
        0
    }
}

pub(super) fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Empty => DataRef::Empty,
        Data::String(text) => DataRef::SharedString(text),
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::Bool(truth) => DataRef::Bool(*truth),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::DateTime(time) => DataRef::DateTime(*time),
        Data::DateTimeIso(time) | Data::DurationIso(time) => DataRef::DateTimeIso(time.clone()),
    }
}

pub(super) fn text<'a>(value: &'a DataRef, padding: usize) -> std::borrow::Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) => text.into(),
        DataRef::Int(number) => format!("{number:0padding$}").into(),
        DataRef::Float(number) if number.fract() == 0.0 => format!("{number:0padding$}").into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(truth) => truth.to_string().into(),
        DataRef::Error(_) => {
            format!("{NOT_TEXT}a formula's error, not a code; mend the formula").into()
        }
        DataRef::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{NOT_TEXT}{A_DATE}{year:04}-{month:02}-{day:02}{NO_CODE}").into()
        }
        DataRef::DateTimeIso(time) | DataRef::DurationIso(time) => {
            let date = time.split('T').next().unwrap_or_default();
            format!("{NOT_TEXT}{A_DATE}{date}{NO_CODE}").into()
        }
    }
}

/// A date cell as `2027-05-17`, and any other cell as it is.
pub fn as_date(cell: &str) -> &str {
    let date = || cell.strip_prefix(NOT_TEXT)?.strip_prefix(A_DATE)?.strip_suffix(NO_CODE);
    date().unwrap_or(cell)
}

/// A formula for which no value is saved. Only constants joined by `&` need no spreadsheet.
pub(super) fn unsaved(formula: &str) -> String {
    let constant = |part: &str| {
        let quoted = part.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let text = quoted.filter(|text| !text.contains('"'));
        text.or(crate::text::is_number(part).then_some(part)).map(str::to_owned)
    };
    let parts: Option<String> = formula.split('&').map(|part| constant(part.trim())).collect();
    parts.unwrap_or_else(|| {
        format!(
            "{NOT_TEXT}a formula with no saved value; open the workbook in a spreadsheet and \
            save it"
        )
    })
}
