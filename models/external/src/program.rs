//! A `[[solver]]` of a sweep.

use std::path::{Path, PathBuf};

use slotfarm_tuning::{Space, Values};

use crate::attachment::place_of;
use crate::command::{self, Piece};
use crate::inputs::Inputs;
use crate::{Executable, digest_of};

/// A cost, and perhaps a time, alone on a line.
const IRACE_PATTERN: &str = r"^\s*(\S+)(?:\s+[0-9.eE+-]+)?\s*$";
/// SAT and MaxSAT solvers tell their answer by the last three.
const USUAL_EXIT_CODES: [i32; 4] = [0, 10, 20, 30];

/// A program, and how it is spoken to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// Its name in tables.
    pub name: String,
    /// What is run.
    pub executable: Executable,
    /// The values of its parameters where a grid gives none.
    pub defaults: Values,
    /// The exit codes that mean no crash.
    pub exit_codes: Vec<i32>,
    /// Its parameters, if it is an irace target runner.
    pub space: Option<Space>,
    /// The text that those were read from.
    pub(crate) parameter_file: Option<String>,
    pub(crate) arguments: Vec<Vec<Piece>>,
    pub(crate) pattern: Option<String>,
    pub(crate) inputs: Inputs,
    /// What relative paths start from.
    pub(crate) folder: PathBuf,
}

impl Program {
    /// An argument that names a file from `folder` is attached as if it were listed.
    pub fn new(name: String, command: &[String], folder: &Path) -> Result<Self, String> {
        let (typed, arguments) = command.split_first().ok_or("the command is empty")?;
        let mut program = Self {
            name,
            executable: Executable::find(typed, folder)?,
            defaults: Values::new(),
            exit_codes: USUAL_EXIT_CODES.to_vec(),
            space: None,
            parameter_file: None,
            arguments: arguments.iter().map(|it| command::parse(it)).collect::<Result<_, _>>()?,
            pattern: None,
            inputs: Inputs::default(),
            folder: folder.to_owned(),
        };
        arguments.iter().try_for_each(|argument| program.inputs.take_in(argument, folder))?;
        program.inputs.look_behind_wrappers(command);
        Ok(program)
    }

    /// One that is called as irace calls its target runner, and prints its cost.
    pub fn target_runner(
        name: String,
        typed: &str,
        (space, parameter_file): (Space, String),
        folder: &Path,
    ) -> Result<Self, String> {
        let mut program = Self::new(name, &[typed.to_owned()], folder)?;
        program.arguments = vec![vec![Piece::Seed], vec![Piece::Problem(String::new())]];
        (program.space, program.pattern) = (Some(space), Some(IRACE_PATTERN.to_owned()));
        program.parameter_file = Some(parameter_file);
        Ok(program)
    }

    /// Adds a file, a folder or the files of a pattern to every run's folder.
    pub fn attach(&mut self, typed: &str, folder: &Path) -> Result<(), String> {
        self.inputs.attach(typed, folder)?;
        // A worker need not have an absolute path, so the argument names the copy.
        let copy = Piece::Text(format!("./{}", place_of(Path::new(typed)).display()));
        for argument in self.arguments.iter_mut().filter(|_| Path::new(typed).is_absolute()) {
            if *argument == [Piece::Text(typed.to_owned())] {
                *argument = vec![copy.clone()];
                self.inputs.local.remove(typed);
            }
        }
        Ok(())
    }

    /// Takes costs from the first group of a regular expression, in place of `o COST` lines.
    pub fn read_costs_by(&mut self, pattern: &str) -> Result<(), String> {
        let regex = regex::Regex::new(pattern).map_err(|error| error.to_string())?;
        if regex.captures_len() < 2 {
            return Err(
                "the pattern needs brackets round the cost, as in 'cost: (\\S+)'".to_owned()
            );
        }
        self.pattern = Some(pattern.to_owned());
        Ok(())
    }

    pub(crate) fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.arguments.iter().flatten()
    }

    /// The names of its own parameters, each once.
    pub fn parameters(&self) -> Vec<&str> {
        let of_space = self.space.iter().flat_map(|space| &space.dimensions).map(|it| &*it.name);
        let of_command = self.pieces().filter_map(|piece| match piece {
            Piece::Parameter(name) => Some(name.as_str()),
            _ => None,
        });
        let mut names: Vec<&str> = of_space.chain(of_command).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The formats in which it takes the problem. An empty one stands for the model's usual.
    pub fn formats(&self) -> Vec<&str> {
        let formats = self.pieces().filter_map(|piece| match piece {
            Piece::Problem(format) => Some(format.as_str()),
            _ => None,
        });
        formats.collect()
    }

    /// An argument that only a shell would act on.
    pub fn shell_sign(&self) -> Option<&str> {
        self.arguments.iter().find_map(|argument| match &argument[..] {
            [Piece::Text(text)] if ["<", ">", ">>", "2>", "|", "&&"].contains(&&**text) => {
                Some(&**text)
            }
            _ => None,
        })
    }

    /// Whether it is told the slot count.
    pub fn needs_slots(&self) -> bool {
        self.pieces().any(|piece| *piece == Piece::Slots)
    }

    /// The name of the file that it writes, unless it prints its solution.
    pub fn solution_file(&self) -> Option<String> {
        self.pieces().find_map(|piece| match piece {
            Piece::Solution(extension) if extension.is_empty() => Some("solution".to_owned()),
            Piece::Solution(extension) => Some(format!("solution.{extension}")),
            _ => None,
        })
    }

    /// A digest of all that decides what it does. Stored cells rest on this form.
    pub(crate) fn content(&self) -> String {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => format!("text {text}"),
            Piece::Problem(format) => format!("problem {format}"),
            Piece::Solution(extension) => format!("solution {extension}"),
            Piece::Parameter(name) => format!("parameter {name}"),
            Piece::Slots => "slots".to_owned(),
            Piece::Seed => "seed".to_owned(),
            Piece::Seconds => "seconds".to_owned(),
        };
        let arguments: Vec<Vec<String>> =
            self.arguments.iter().map(|pieces| pieces.iter().map(text).collect()).collect();
        let (id, inputs) = (self.executable.id(), self.inputs.content());
        let all = serde_json::json!([id, arguments, inputs, self.pattern, self.exit_codes]);
        digest_of(all.to_string().as_bytes())
    }
}
