//! Flags for dates, rooms and rules, and for what is written of such a timetable.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use slotfarm_campus::Weight;
use slotfarm_experiment::models::Settings;
use slotfarm_formats::campus::{CampusOptions, View};

/// Each key that is not a weight, with its value's name and its help.
const TABLES: [[&str; 3]; 7] = [
    ["periods", "FILE", "A table of date, start and, if you like, minutes, seats and penalty"],
    ["rooms", "FILE", "A table of room, seats and, if you like, building, penalty and closed"],
    ["exams", "FILE", "A table of exam and any of title, minutes, only, not, room and alone"],
    ["rules", "FILE", "A table of exam, rule (with, not with, before or after) and other"],
    ["date_order", "ORDER", "dmy or mdy: whether 03/04/2027 has its day or its month first"],
    ["extra_days", "N", "Add days after the last, or with a minus sign take the last ones off"],
    ["without_rooms", "ROOMS", "Leave some rooms out, with commas between their names"],
];

/// A flag for each key of the model campus.
pub struct CampusFlags(pub Settings);

fn argument(key: &'static str, value: &'static str, help: &'static str) -> Arg {
    let check = move |text: &str| {
        CampusOptions::default().set(key, text, Path::new("")).map(|()| text.to_owned())
    };
    let argument = Arg::new(key).long(key.replace('_', "-")).value_name(value).help(help);
    argument.value_parser(check).allow_negative_numbers(true)
}

impl Args for CampusFlags {
    fn augment_args(command: Command) -> Command {
        let tables = TABLES.map(|[key, value, help]| argument(key, value, help));
        let weights = Weight::ALL.map(|weight| argument(weight.key(), "N", weight.about()));
        command
            .args(tables.map(|it| it.help_heading("Dates, rooms and rules (the model campus)")))
            .args(weights.map(|it| it.help_heading("Its weights; an ITC 2007 file has its own")))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for CampusFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut settings = Settings::default();
        for key in CampusOptions::KEYS {
            settings.values.extend(matches.get_one::<String>(key).map(|it| (key, it.clone())));
        }
        Ok(Self(settings))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Publishing a timetable with dates")]
pub struct Publishing {
    /// Also write the list by room, as .csv or .xlsx
    #[arg(long, value_name = "FILE")]
    by_room: Option<PathBuf>,
    /// Also write each student's exams, as .csv or .xlsx
    #[arg(long, value_name = "FILE")]
    by_student: Option<PathBuf>,
    /// What heads the page [default: Exam timetable]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// Keep students' ids out of the workbook and the page, for those that anybody may see
    #[arg(long)]
    pub without_students: bool,
}

impl Publishing {
    pub fn is_given(&self) -> bool {
        self.by_room.is_some()
            || self.by_student.is_some()
            || self.title.is_some()
            || self.without_students
    }

    /// Those of `--out`, and its own.
    pub fn files(&self, out: &[PathBuf]) -> Vec<(PathBuf, View)> {
        let own = [(&self.by_room, View::ByRoom), (&self.by_student, View::ByStudent)];
        let own = own.into_iter().filter_map(|(path, view)| Some((path.clone()?, view)));
        out.iter().map(|path| (path.clone(), View::ByDate)).chain(own).collect()
    }
}
