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
            let date = format!("{year:04}-{month:02}-{day:02}");
            // A time is a fraction of a day, which may fall just short of its minute.
            let minutes = (time.as_f64().fract() * 1440.0).round().min(1439.0) as u32;
            let clock = slotfarm_campus::clock(minutes);
            match minutes {
                _ if time.as_f64() < 1.0 => moment(&clock),
                0 => moment(&date),
                _ => moment(&format!("{date} {clock}")),
            }
        }
        // OpenDocument has `2027-05-17T09:00:00`, and for a time alone `PT09H00M00S`.
        DataRef::DateTimeIso(time) | DataRef::DurationIso(time) => {
            let (date, clock) = time.split_once('T').unwrap_or((time, ""));
            let clock = clock.split(['H', 'M', ':']).take(2).collect::<Vec<_>>().join(":");
            match (date, clock.as_str()) {
                ("P", _) => moment(&clock),
                (_, "" | "00:00") => moment(date),
                _ => moment(&format!("{date} {clock}")),
            }
        }
    }
}

fn moment(text: &str) -> std::borrow::Cow<'static, str> {
    format!("{NOT_TEXT}{A_DATE}{text}{NO_CODE}").into()
}

/// A cell of a date, a time or both as `2027-05-17 09:00`.
pub fn as_moment(cell: &str) -> Option<&str> {
    cell.strip_prefix(NOT_TEXT)?.strip_prefix(A_DATE)?.strip_suffix(NO_CODE)
}

/// A date cell as `2027-05-17`, and any other cell as it is.
pub fn as_date(cell: &str) -> &str {
    as_moment(cell).and_then(|moment| moment.split(' ').next()).unwrap_or(cell)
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
