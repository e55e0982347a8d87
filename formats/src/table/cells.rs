//! A workbook's cell as text, as the user sees it.

use calamine::{Data, DataRef, Style};

use super::NOT_TEXT;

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
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            format!("{NOT_TEXT}a date, not a code; format the column as text").into()
        }
    }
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
        format!("{NOT_TEXT}a formula with no saved value; open the workbook in a spreadsheet and save it")
    })
}
