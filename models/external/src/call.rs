//! A program with its parameters and limits: the method of a cell.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use slotfarm_search::clock::seconds_text;
use slotfarm_search::{MethodSpec, Model, SlotCount};
use slotfarm_tuning::{Values, irace};

use crate::attachment::place_of;
use crate::command::Piece;
use crate::inputs::Inputs;
use crate::job::ROOT;
use crate::{Attachment, Job, JobFile, Limits, Program, digest_of};

/// A program that is told its time has this much more in which to end by itself.
const ALLOWANCE: Duration = Duration::from_millis(500);
const REVISION_DIGITS: usize = 12;

/// A program as one cell calls it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The program.
    pub program: Arc<Program>,
    /// Its parameters.
    pub values: Values,
    /// Its limits.
    pub limits: Limits,
    /// Whether its label has the time, since the sweep gives the program several.
    pub shows_time: bool,
    /// Whether a run's seed leaves the method out, so that all methods of a tuning get the same.
    pub shares_seeds: bool,
    /// The parameters whose values nobody gave, and that a tuning took from their ranges.
    pub assumed: Vec<String>,
    content: String,
    pub(crate) of_values: Inputs,
}

/// What one run is given.
#[derive(Debug)]
pub struct Run<'a> {
    /// From 1 to 2^31 - 1.
    pub seed: u32,
    /// The problem's number in its sweep, from 1.
    pub problem: usize,
    /// The slot count.
    pub slots: SlotCount,
    /// The problem in each of [`Program::formats`]. Any companion files follow the one to name.
    pub files: &'a BTreeMap<String, Vec<Attachment>>,
}

impl Call {
    /// With the program's defaults.
    pub fn new(program: Arc<Program>, limits: Limits) -> Self {
        let (values, content) = (program.defaults.clone(), program.content());
        Self {
            program,
            values,
            limits,
            shows_time: false,
            shares_seeds: false,
            assumed: Vec::new(),
            content,
            of_values: Inputs::default(),
        }
    }

    /// Takes in the files that its values name. It must follow any change to them.
    pub fn find_files(&mut self) -> Result<(), String> {
        self.of_values = Inputs::default();
        let values = self.values_in_use();
        values.values().try_for_each(|value| self.of_values.take_in(value, &self.program.folder))
    }

    /// Its parameters, without those of a target runner whose conditions fail.
    pub fn values_in_use(&self) -> Values {
        self.program
            .space
            .as_ref()
            .map_or_else(|| self.values.clone(), |it| it.in_use(&self.values))
    }

    /// The files that each run gets a copy of.
    pub fn attachments(&self) -> impl Iterator<Item = &Attachment> {
        self.program.inputs.copied.iter().chain(&self.of_values.copied)
    }

    fn switches(&self) -> Vec<String> {
        self.program.space.iter().flat_map(|space| irace::switches(space, &self.values)).collect()
    }

    /// Memory is left out, so that runs that lacked it can be retried with more.
    fn revision(&self) -> String {
        let times = [self.limits.wall, self.limits.cpu, self.limits.grace].map(seconds_text);
        let given = (self.values_in_use(), self.switches(), self.of_values.content());
        let all = serde_json::json!([self.content, given, times, self.shares_seeds]);
        digest_of(all.to_string().as_bytes())[..REVISION_DIGITS].to_owned()
    }

    fn name(&self, in_full: bool) -> String {
        let (Limits { wall, cpu, .. }, mut values) = (self.limits, self.values_in_use());
        values.retain(|name, value| in_full || self.program.defaults.get(name) != Some(value));
        let mut shown: Vec<String> =
            values.iter().map(|(name, it)| format!("{name}={it}")).collect();
        if in_full || self.shows_time {
            shown.push(format!("seconds={}", seconds_text(wall)));
            shown.extend((cpu != wall).then(|| format!("cpu_seconds={}", seconds_text(cpu))));
        }
        match shown[..] {
            [] => self.program.name.clone(),
            _ => format!("{}({})", self.program.name, shown.join(" ")),
        }
    }

    /// The method as the farm knows it.
    pub fn method(&self, model: &'static dyn Model) -> MethodSpec {
        MethodSpec::of_program(model, &self.name(false), &self.name(true), &self.revision())
    }

    /// What a worker is to do, and the files that it may ask for.
    pub fn job(&self, run: &Run) -> (Job, Vec<Attachment>) {
        let program = &self.program;
        let inputs = [&program.inputs, &self.of_values];
        // The folder lies deep enough for files such as `../bin/solver` to keep their paths.
        let ups = |file: &Attachment| file.name.split('/').take_while(|it| *it == "..").count();
        let folder = "run/".repeat(1 + self.attachments().map(ups).max().unwrap_or(0));
        let place = |file: &Attachment| Attachment {
            name: place_of(format!("{folder}{}", file.name).as_ref()).display().to_string(),
            ..file.clone()
        };
        let mut files: Vec<Attachment> = self.attachments().map(place).collect();
        files.extend(run.files.values().flatten().cloned());
        let mut limits = self.limits;
        if program.pieces().any(|piece| *piece == Piece::Seconds) {
            (limits.wall, limits.cpu) = (limits.wall + ALLOWANCE, limits.cpu + ALLOWANCE);
        }
        let job = Job {
            program: program.executable.id(),
            arguments: self.arguments(run),
            files: files.iter().map(JobFile::of).collect(),
            local_files: inputs.iter().flat_map(|inputs| inputs.local.clone()).collect(),
            folder,
            solution: program.solution_file(),
            pattern: program.pattern.clone(),
            limits,
        };
        (job, files)
    }

    fn arguments(&self, run: &Run) -> Vec<String> {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Problem(format) => {
                let file = run.files.get(format).and_then(|files| files.first());
                format!("{ROOT}/{}", file.map_or("", |file| &file.name))
            }
            Piece::Solution(_) => {
                format!("{ROOT}/{}", self.program.solution_file().unwrap_or_default())
            }
            Piece::Slots => run.slots.to_string(),
            Piece::Seed => run.seed.to_string(),
            Piece::Seconds => seconds_text(self.limits.wall),
            Piece::Parameter(name) => self.values.get(name).cloned().unwrap_or_default(),
        };
        let own = self.program.arguments.iter().map(|pieces| pieces.iter().map(text).collect());
        if self.program.space.is_none() {
            return own.collect();
        }
        // irace numbers the configuration and the problem first.
        let number = u32::from_str_radix(&self.revision()[..7], 16).unwrap_or(0) + 1;
        [number.to_string(), run.problem.to_string()]
            .into_iter()
            .chain(own)
            .chain(self.switches())
            .collect()
    }
}
