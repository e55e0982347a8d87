//! From a call and a problem to the assignment of one run.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use slotfarm_search::SlotCount;
use slotfarm_search::clock::seconds_text;

use crate::attachment::place_of;
use crate::command::Piece;
use crate::job::ROOT;
use crate::{Assignment, Attachment, Call, Conditions, Job, JobFile, Limits, VersionCheck};

/// A program that is told its time has this much more in which to end by itself.
const ALLOWANCE: Duration = Duration::from_millis(500);

/// What one run is given.
#[derive(Debug)]
pub struct Run<'a> {
    /// From 1 to 2^31 - 1.
    pub seed: u32,
    /// The problem's number in its sweep, from 1.
    pub problem: usize,
    /// The slot count.
    pub slots: SlotCount,
    /// The problem in each of [`crate::Program::formats`]. Any companion files follow the one to name.
    pub files: &'a BTreeMap<String, Vec<Attachment>>,
}

/// A word of an instance that is more than one file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Word {
    /// The path of the instance's file that has this place.
    File(usize),
    /// Anything else.
    Text(String),
}

impl Call {
    /// What a worker is to do, and the files that it may ask for. `{problem}` stands for the
    /// instance's `words`, or without any for its first file.
    pub fn assign(&self, run: &Run, words: &[Word]) -> (Assignment, Vec<Attachment>) {
        let program = &self.program;
        let inputs = [&program.inputs, &self.of_values];
        // The folder lies deep enough for files such as `../bin/solver` to keep their paths.
        let ups = |file: &Attachment| file.name.split('/').take_while(|part| *part == "..").count();
        let folder = "run/".repeat(1 + self.attachments().map(ups).max().unwrap_or(0));
        let place = |file: &Attachment| Attachment {
            name: place_of(format!("{folder}{}", file.name).as_ref()).display().to_string(),
            ..file.clone()
        };
        let mut files: Vec<Attachment> = self.attachments().map(place).collect();
        files.extend(run.files.values().flatten().cloned());
        let mut limits = self.limits;
        if program.pieces().any(|piece| *piece == Piece::Seconds) {
            limits.wall += ALLOWANCE;
            limits.cpu += ALLOWANCE * program.cores.unwrap_or(1);
        }
        let job = Job {
            program: program.executable.id(),
            arguments: self.arguments(run, words),
            files: files.iter().map(JobFile::of).collect(),
            local_files: inputs.iter().flat_map(|inputs| inputs.local_files()).collect(),
            folder,
            solution: program.solution_file(),
            pattern: program.pattern.clone(),
            limits,
        };
        let conditions = Conditions {
            location: program.location.clone(),
            pythons: inputs.iter().flat_map(|inputs| inputs.pythons.clone()).collect(),
            env: program.env.clone(),
            demand: self.demand(),
            reading: program.reading.clone(),
        };
        let mut assignment = Assignment::new(job, conditions);
        let expected = program.version.as_ref().and_then(|version| version.output.clone());
        if let Some((expected, (command, its_files))) = expected.zip(self.assign_version()) {
            assignment.version = Some(Box::new(VersionCheck::new(command, expected)));
            files.extend(its_files);
        }
        (assignment, files)
    }

    /// The run of its `version` command, if it has one, and the files of that.
    pub fn assign_version(&self) -> Option<(Assignment, Vec<Attachment>)> {
        let command = Arc::clone(&self.program.version.as_ref()?.command);
        let limits = Limits { memory: self.limits.memory, ..Limits::default() };
        let run = Run { seed: 1, problem: 1, slots: SlotCount::NONE, files: &BTreeMap::new() };
        Some(Call::new(command, limits).assign(&run, &[]))
    }

    fn arguments(&self, run: &Run, words: &[Word]) -> Vec<String> {
        let mut arguments = Vec::new();
        if self.program.space.is_some() {
            // irace numbers the configuration and the problem first.
            let number = u32::from_str_radix(&self.revision()[..7], 16).unwrap_or(0) + 1;
            arguments.extend([number.to_string(), run.problem.to_string()]);
        }
        for pieces in &self.program.arguments {
            if let [Piece::Problem(format)] = &pieces[..] {
                arguments.extend(problem_words(run, format, words));
            } else {
                arguments.push(pieces.iter().map(|piece| self.text(piece, run, words)).collect());
            }
        }
        arguments.extend(self.switches());
        for argument in &mut arguments {
            let placed = [&self.program.inputs, &self.of_values].map(|inputs| &inputs.placed);
            if let Some(program) = placed.iter().find_map(|placed| placed.get(argument)) {
                argument.clone_from(&program.path);
            }
        }
        arguments
    }

    fn text(&self, piece: &Piece, run: &Run, words: &[Word]) -> String {
        match piece {
            Piece::Text(text) => text.clone(),
            Piece::Problem(format) => problem_words(run, format, words).join(" "),
            Piece::Solution(_) => {
                format!("{ROOT}/{}", self.program.solution_file().unwrap_or_default())
            }
            Piece::Slots => run.slots.to_string(),
            Piece::Seed => run.seed.to_string(),
            Piece::Seconds => seconds_text(self.limits.wall),
            Piece::Parameter(name) => self.values.get(name).cloned().unwrap_or_default(),
        }
    }
}

fn problem_words(run: &Run, format: &str, words: &[Word]) -> Vec<String> {
    let text = |word: &Word| match word {
        Word::Text(text) => text.clone(),
        Word::File(place) => {
            let file = run.files.get(format).and_then(|files| files.get(*place));
            format!("{ROOT}/{}", file.map_or("", |file| &file.name))
        }
    };
    if words.is_empty() { vec![text(&Word::File(0))] } else { words.iter().map(text).collect() }
}
