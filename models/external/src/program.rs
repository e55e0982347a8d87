//! A `[[solver]]` of a sweep.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use slotfarm_tuning::{Space, Values};

use crate::attachment::place_of;
use crate::command::{self, Piece};
use crate::inputs::Inputs;
use crate::local_file::{can_run, on_the_path};
use crate::{Executable, Location, Reading, digest_of};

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
    /// Where its command says that it is. A sweep that release 0.1.1 submitted does not say.
    pub location: Option<Location>,
    /// The variables that it gets beside the worker's.
    pub env: BTreeMap<String, String>,
    /// The cores that each run needs, where the sweep says so.
    pub cores: Option<u32>,
    /// How its version is told.
    pub version: Option<Version>,
    pub(crate) reading: Reading,
    pub(crate) keep: Vec<String>,
}

/// A solver's `version` command.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Version {
    /// The command.
    pub command: Arc<Program>,
    /// What it prints. Until that is known, no cell of the solver has its true key.
    pub output: Option<String>,
}

impl Program {
    /// An argument that names a file from `folder` is attached as if it were listed.
    pub fn new(name: String, command: &[String], folder: &Path) -> Result<Self, String> {
        let (typed, arguments) = command.split_first().ok_or("the command is empty")?;
        let executable = Executable::find(typed, folder)?;
        let mut program = Self {
            name,
            location: Some(Location::of(typed, &executable.path)),
            executable,
            defaults: Values::new(),
            exit_codes: USUAL_EXIT_CODES.to_vec(),
            space: None,
            parameter_file: None,
            arguments: arguments.iter().map(|it| command::parse(it)).collect::<Result<_, _>>()?,
            pattern: None,
            inputs: Inputs::default(),
            folder: folder.to_owned(),
            env: BTreeMap::new(),
            cores: None,
            version: None,
            reading: Reading::default(),
            keep: Vec::new(),
        };
        let inputs = &mut program.inputs;
        inputs.note_python_at("", &program.executable.path);
        let innermost = inputs.look_behind_wrappers(command, folder)?;
        inputs.look_into_shell(innermost, folder);
        for argument in arguments {
            inputs.take_in(argument, folder)?;
        }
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
        program.reading.takes_first_cost = true;
        Ok(program)
    }

    /// One that is given a problem and a solution, and accepts that by its exit code.
    pub fn checker(command: &[String], folder: &Path) -> Result<Self, String> {
        let checker = Self::new("the checker".to_owned(), command, folder)?;
        let is_allowed = |piece: &Piece| match piece {
            Piece::Problem(format) => format.is_empty(),
            other => matches!(other, Piece::Text(_) | Piece::Solution(_)),
        };
        if checker.solution_file().is_none() || !checker.pieces().all(is_allowed) {
            return Err(
                "a `checker` takes {solution}, and of other placeholders only {problem}".into()
            );
        }
        Ok(checker)
    }

    /// Adds a file, a folder or the files of a pattern to every run's folder.
    pub fn attach(&mut self, typed: &str, folder: &Path) -> Result<(), String> {
        self.inputs.attach(typed, folder)?;
        self.inputs.copy_placed(folder)?;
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

    /// Gives it a variable. The program itself was found on the `PATH` of whoever read the sweep, so
    /// a `PATH` that would have chosen another one is refused.
    pub fn set_variable(&mut self, name: &str, value: String) -> Result<(), String> {
        let Executable { name: program, path, .. } = &self.executable;
        let mut others = std::env::split_paths(&value).map(|folder| folder.join(program));
        if name == "PATH"
            && on_the_path(program).as_ref() == Some(path)
            && let Some(other) = others.find(|other| other.is_absolute() && can_run(other))
            && self.location.as_ref().is_some_and(|location| !location.is_at(&other))
        {
            return Err(format!(
                "this PATH does not choose the command's own program, which is {}; to run {} write \
                 that path in `command`",
                path.display(),
                other.display()
            ));
        }
        self.inputs.note_environments_in(&value);
        self.env.insert(name.to_owned(), value);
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

    /// Gives it a command that prints its version. That runs with the solver's files and `env`, so
    /// those must have been added.
    pub fn tell_version_by(&mut self, command: &[String]) -> Result<(), String> {
        let mut version = self.companion(command)?;
        if version.pieces().any(|piece| !matches!(piece, Piece::Text(_))) {
            return Err("`version` takes no placeholder; for braces write {{name}}".to_owned());
        }
        version.reading.tells_version = true;
        self.version = Some(Version { command: Arc::new(version), output: None });
        Ok(())
    }

    /// Another command, which finds in its folder all that this program does.
    fn companion(&self, command: &[String]) -> Result<Self, String> {
        let mut other = Self::new(self.name.clone(), command, &self.folder)?;
        let own = std::mem::take(&mut other.inputs.copied);
        other.inputs.copied.clone_from(&self.inputs.copied);
        let is_new = |name: &str| self.inputs.copied.iter().all(|known| known.name != name);
        other.inputs.copied.extend(own.into_iter().filter(|file| is_new(&file.name)));
        other.env.clone_from(&self.env);
        Ok(other)
    }

    /// Whether it has a `version` command that has yet to be run.
    pub fn lacks_version(&self) -> bool {
        self.version.as_ref().is_some_and(|version| version.output.is_none())
    }

    /// The programs that a worker must allow for it, each as `--allow` takes it.
    pub fn executables(&self) -> Vec<(&Executable, String)> {
        let bound = self.location.as_ref().filter(|location| location.bound_to.is_some());
        let typed = bound.map(|location| location.path.display().to_string());
        let mut all =
            vec![(&self.executable, typed.unwrap_or_else(|| self.executable.name.clone()))];
        if let Some(version) = &self.version {
            all.extend(version.command.executables());
        }
        all.dedup_by(|a, b| a.1 == b.1);
        all
    }

    /// Its command as the sweep has it, with the placeholders.
    pub fn command(&self) -> Vec<String> {
        let bound = self.location.as_ref().and_then(|location| location.bound_to.clone());
        let mut words = vec![bound.unwrap_or_else(|| self.executable.name.clone())];
        for pieces in &self.arguments {
            words.push(pieces.iter().map(Piece::to_string).collect());
        }
        words
    }

    /// The packages of the Python environments that it runs in.
    pub fn packages(&self) -> impl Iterator<Item = (&String, &String)> {
        self.inputs.pythons.values().flatten().flatten()
    }

    /// What decides its results, and release 0.1.1 knew nothing of. A solver without any of it has
    /// the keys that it had there, and a worker of that release can run it.
    pub(crate) fn later_content(&self) -> BTreeMap<&'static str, serde_json::Value> {
        let mut content = BTreeMap::new();
        if let Some(path) = self.location.as_ref().and_then(|location| location.bound_to.as_ref()) {
            content.insert("path", path.as_str().into());
        }
        if !self.env.is_empty() {
            content.insert("env", serde_json::json!(self.env));
        }
        if let Some(cores) = self.cores.filter(|&cores| cores > 1) {
            content.insert("cores", cores.into());
        }
        if let Some(version) = &self.version {
            content.insert("version", serde_json::json!(version.output));
        }
        if self.reading.takes_first_cost {
            content.insert("cost", "first".into());
        }
        let Reading { answers, bound, metrics, .. } = &self.reading;
        if !answers.is_empty() || bound.is_some() || !metrics.is_empty() {
            content.insert("patterns", serde_json::json!([answers, bound, metrics]));
        }
        if !self.keep.is_empty() {
            content.insert("keep", serde_json::json!(self.keep));
        }
        content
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

    /// Whether it is told its time, and so may end by itself when that is up.
    pub fn knows_its_time(&self) -> bool {
        self.pieces().any(|piece| *piece == Piece::Seconds)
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

    /// A digest of all that decides what it does, apart from its parameters and limits. Stored cells
    /// rest on this form.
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
        let mut all = serde_json::json!([id, arguments, inputs, self.pattern, self.exit_codes]);
        let later = self.later_content();
        if !later.is_empty() {
            all = serde_json::json!([all, later]);
        }
        digest_of(all.to_string().as_bytes())
    }
}
