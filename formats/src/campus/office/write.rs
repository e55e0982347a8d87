//! Writing a problem as an office's five tables: a workbook, or a folder of CSV files.

use std::path::Path;

use slotfarm_campus::{Draft, Period, Rule, by_day, clock};

use super::HELP;
use crate::campus::publish::cells::{self, Cell, List, SHEET_ROWS};
use crate::{FileError, files};

const HELP_LINES: [[&str; 3]; 19] = [
    [
        "enrolments",
        "student, exam",
        "A row for each exam of each student. A registry's export will do.",
    ],
    [
        "periods",
        "date, start",
        "A row for each time at which exams start. The only other sheet that is needed.",
    ],
    ["periods", "minutes", "The longest exam that the period takes."],
    ["periods", "seats", "The most students who sit an exam in it."],
    [
        "periods",
        "penalty",
        "What each exam in it costs. Give one to a period that is a last resort.",
    ],
    ["rooms", "room, seats", "A row for each room. Exams share a room up to its seats."],
    ["rooms", "building", "A split exam stays in one building if it can."],
    ["rooms", "penalty", "What each exam in it costs."],
    ["rooms", "closed", "When it cannot be used, as in: 2027-05-17; 2027-05-19 14:00; Friday"],
    ["exams", "exam, title", "A row for any exam of which there is something to say."],
    ["exams", "minutes", "Its length."],
    ["exams", "only", "It must be at one of these dates or times."],
    ["exams", "not", "It must be at none of these."],
    ["exams", "room", "The rooms that it may use, with ; between them."],
    ["exams", "alone", "yes, if it shares its room with no other exam."],
    ["rules", "exam, rule, other", "The rule is one of: with, not with, before, after."],
    ["", "", ""],
    ["To solve", "", "slotfarm solve office.xlsx --out timetable.xlsx --out timetable.html"],
    [
        "To start",
        "",
        "Replace the made-up rows, and delete the sheets and columns that you do not need.",
    ],
];

/// Some periods in the fewest words: whole days, then times on all days, then single periods.
fn moments(periods: &[Period], chosen: &[u16]) -> Vec<String> {
    let is_chosen = |at: usize| chosen.binary_search(&(at as u16)).is_ok();
    let (mut items, mut first) = (Vec::new(), 0);
    for day in by_day(periods) {
        let own = first..first + day.len();
        first = own.end;
        if own.clone().all(is_chosen) {
            items.push(day[0].date.to_string());
            continue;
        }
        for period in own.filter(|&at| is_chosen(at)).map(|at| &periods[at]) {
            // A time also means any period that is under way then.
            let is_under_way = |it: &Period| {
                (it.start..it.start + it.minutes.unwrap_or(1).max(1)).contains(&period.start)
            };
            let is_daily =
                (0..periods.len()).filter(|&at| is_under_way(&periods[at])).all(is_chosen);
            let time = clock(period.start) + if period.start < 6 * 60 { "am" } else { "" };
            let item = if is_daily { time } else { format!("{} {time}", period.date) };
            items.extend((!items.contains(&item)).then_some(item));
        }
    }
    items
}

/// The cells `only` and `not`, of which the shorter is filled.
fn only_or_not(periods: &[Period], barred: &[u16]) -> [String; 2] {
    if barred.is_empty() {
        return Default::default();
    }
    let open: Vec<u16> =
        (0..periods.len() as u16).filter(|it| barred.binary_search(it).is_err()).collect();
    let (only, not) = (moments(periods, &open), moments(periods, barred));
    match (1..not.len()).contains(&only.len()) {
        true => [only.join("; "), String::new()],
        false => [String::new(), not.join("; ")],
    }
}

fn lists(draft: &Draft) -> Vec<List<'_>> {
    let (code, unless_0) = (
        |exam: usize| Cell::text(&draft.exams[exam].code),
        |it: u32| Cell::number((it > 0).then_some(it)),
    );
    let enrolments = draft.enrolments.students().enumerate().flat_map(move |(student, exams)| {
        let id =
            draft.student_ids.get(student).cloned().unwrap_or_else(|| format!("S{}", student + 1));
        exams.iter().map(move |exam| vec![Cell::text(id.clone()), code(exam.index())])
    });
    let periods = draft.periods.iter().map(move |it| {
        let [minutes, seats] = [it.minutes, it.seats].map(Cell::number);
        vec![Cell::Date(it.date), Cell::Time(it.start), minutes, seats, unless_0(it.penalty)]
    });
    let rooms = draft.rooms.iter().map(move |it| {
        let closed = Cell::text(moments(&draft.periods, &it.closed).join("; "));
        vec![
            Cell::text(&it.name),
            Cell::Number(it.seats.into()),
            Cell::text(&it.building),
            unless_0(it.penalty),
            closed,
        ]
    });
    // The tables know only exams that somebody sits.
    let sizes = draft.enrolments.sizes();
    let rules: Vec<&Rule> =
        draft.rules.iter().filter(|it| sizes[it.exam] > 0 && sizes[it.other] > 0).collect();
    let exams = draft.exams.iter().zip(sizes).filter(|&(_, size)| size > 0).map(move |(it, _)| {
        let [only, not] = only_or_not(&draft.periods, &it.barred).map(Cell::text);
        let rooms: Vec<&str> =
            it.rooms.iter().map(|&room| &*draft.rooms[usize::from(room)].name).collect();
        let alone = Cell::text(if it.alone { "yes" } else { "" });
        vec![
            Cell::text(&it.code),
            Cell::text(&it.title),
            unless_0(it.minutes),
            only,
            not,
            Cell::text(rooms.join("; ")),
            alone,
        ]
    });
    let rules = rules
        .into_iter()
        .map(move |it| vec![code(it.exam), Cell::text(it.tie.word()), code(it.other)]);
    vec![
        List::new("enrolments", &["student", "exam"], enrolments),
        List::new("periods", &["date", "start", "minutes", "seats", "penalty"], periods),
        List::new("rooms", &["room", "seats", "building", "penalty", "closed"], rooms),
        List::new("exams", &["exam", "title", "minutes", "only", "not", "room", "alone"], exams),
        List::new("rules", &["exam", "rule", "other"], rules),
    ]
}

fn write_lists(path: &Path, lists: Vec<List>) -> Result<(), FileError> {
    match files::extension(path).as_str() {
        "xlsx" => files::write(path, |out| cells::workbook(out, lists)),
        "" => lists.into_iter().filter(|list| list.name != HELP).try_for_each(|list| {
            let path = path.join(list.name).with_extension("csv");
            files::write(&path, |out| cells::separated(out, b',', list))
        }),
        _ => Err(FileError::new(path, "name an .xlsx workbook, or a folder for five CSV files")),
    }
}

/// Writes an .xlsx workbook, or a folder of CSV files where the path has no extension. The weights
/// are not written, nor are exams without students.
pub fn write(path: &Path, draft: &Draft) -> Result<(), FileError> {
    if files::extension(path) == "xlsx" && draft.enrolments.count() > SHEET_ROWS {
        return Err(FileError::new(path, "more enrolments than a worksheet holds; name a folder"));
    }
    let overlap = |pair: &&[Period]| {
        let end = pair[0].start + pair[0].minutes.unwrap_or(1);
        (pair[1].date, pair[1].start) < (pair[0].date, end)
    };
    if let Some([early, late]) = draft.periods.windows(2).find(overlap) {
        let cause = format!(
            "an office's periods may not overlap, and {} starts before {} ends",
            late.name(),
            early.name()
        );
        return Err(FileError::new(path, cause));
    }
    write_lists(path, lists(draft))
}

/// Writes a filled example in the same way, with a sheet of help. It replaces nothing.
pub fn write_template(path: &Path) -> Result<(), FileError> {
    let is_empty_folder = std::fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
    if path.exists() && !is_empty_folder {
        return Err(FileError::new(path, "exists already; name another, so that no work is lost"));
    }
    let draft = slotfarm_campus::generate::example();
    let mut lists = lists(&draft);
    let help = HELP_LINES.into_iter().map(|line| line.map(Cell::text).into());
    lists.push(List::new(HELP, &["sheet", "columns", "meaning"], help));
    write_lists(path, lists)
}
