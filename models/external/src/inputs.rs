//! The files that a command rests on. Their content is part of its cells' identity.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::attachment::MAX_FILES;
use crate::local_file::{LocalFile, locate};
use crate::location::{interpreter_of, is_shell};
use crate::python::{self, Environment};
use crate::{Attachment, Location, Packages};

/// Each of these starts a program that it is given.
const WRAPPERS: [&str; 11] = [
    "chrt", "env", "ionice", "nice", "nohup", "numactl", "setsid", "stdbuf", "taskset", "time",
    "timeout",
];
/// A larger script is not searched for the Pythons that it calls.
const MAX_SCRIPT_BYTES: u64 = 1 << 20;

pub(crate) fn is_wrapper(word: &str) -> bool {
    WRAPPERS.contains(&word.rsplit('/').next().unwrap_or(word))
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// Those that are copied into each run's folder, by name.
    pub copied: Vec<Attachment>,
    /// The digest of each that a worker must have under the same name.
    pub local: BTreeMap<String, String>,
    /// The programs that an argument names by a relative path, and that must stay in their folders.
    #[serde(default)]
    pub placed: BTreeMap<String, Placed>,
    /// As [`crate::Conditions::pythons`].
    #[serde(default)]
    pub pythons: BTreeMap<String, Option<Packages>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Placed {
    pub path: String,
    pub digest: String,
}

impl Inputs {
    pub fn attach(&mut self, typed: &str, folder: &Path) -> Result<(), String> {
        for file in Attachment::all(typed, folder)? {
            match self.copied.binary_search_by(|known| known.name.cmp(&file.name)) {
                Ok(at) if self.copied[at].digest == file.digest => {}
                Ok(_) => return Err(format!("two files would both be `{}`", file.name)),
                Err(at) => self.copied.insert(at, file),
            }
        }
        if self.copied.len() > MAX_FILES {
            return Err(format!("a solver has more than the limit of {MAX_FILES} files"));
        }
        Ok(())
    }

    /// Adds the file that an argument names, if any. One with an absolute path is left where it is,
    /// since a script may need its neighbours. So is an interpreter, which needs its environment.
    pub fn take_in(&mut self, argument: &str, folder: &Path) -> Result<(), String> {
        let path = folder.join(argument);
        let is_python = python::is_interpreter(&path);
        if Path::new(argument).is_absolute() {
            self.use_in_place(argument);
        } else if self.placed.contains_key(argument) {
            return Ok(());
        } else if path.is_file() && is_python {
            return self.place(argument, &path);
        } else if path.is_file() {
            self.attach(argument, folder)?;
        }
        if is_python {
            self.note_python(argument);
        }
        self.note_environments_in(argument);
        Ok(())
    }

    /// Adds the programs that a command starts through wrappers, and gives the words that are run
    /// in the end.
    pub fn look_behind_wrappers<'a>(
        &mut self,
        mut command: &'a [String],
        folder: &Path,
    ) -> Result<&'a [String], String> {
        while let [wrapper, words @ ..] = command
            && is_wrapper(wrapper)
        {
            let is_the_program = |word: &String| {
                let is_a_setting = word.split('/').next().is_some_and(|start| start.contains('='));
                !is_a_setting && (word.contains('/') || self.use_in_place(word))
            };
            command = &words[words.iter().position(is_the_program).unwrap_or(words.len())..];
            let Some(word) = command.first() else { break };
            let path = folder.join(word);
            if locate(word).is_some() {
                self.note_python(word);
            } else if path.is_file() && Location::of(word, &path).bound_to.is_some() {
                self.place(word, &path)?;
            } else if let Some(interpreter) = interpreter_of(&path) {
                self.note_python(&interpreter);
            }
        }
        Ok(command)
    }

    /// Adds the Pythons that a shell is told to call, in a script or after `-c`.
    pub fn look_into_shell(&mut self, command: &[String], folder: &Path) {
        let Some((program, arguments)) = command.split_first() else { return };
        let path_of = |word: &str| locate(word).unwrap_or_else(|| folder.join(word));
        let is_script =
            |path: &PathBuf| interpreter_of(path).is_some_and(|interpreter| is_shell(&interpreter));
        let code = if is_shell(program) {
            let source = arguments.iter().find(|argument| !argument.starts_with('-'));
            source.map(|source| read_script(&folder.join(source)).unwrap_or_else(|| source.clone()))
        } else {
            Some(path_of(program)).filter(is_script).and_then(|script| read_script(&script))
        };
        let code = code.unwrap_or_default();
        for name in python::called_in(&code) {
            self.note_python(&name);
        }
        self.note_environments_in(&code);
    }

    /// Adds the virtual environments whose folders some text names.
    pub fn note_environments_in(&mut self, text: &str) {
        for interpreter in python::of_folders_in(text) {
            self.note_python(&interpreter);
        }
    }

    /// Copies the programs that were to stay in their folders after all, but for interpreters. A
    /// solver that lists its `files` has said what such a program needs beside it.
    pub fn copy_placed(&mut self, folder: &Path) -> Result<(), String> {
        let is_movable = |typed: &String, _: &mut Placed| !python::is_interpreter(typed.as_ref());
        for (typed, _) in Vec::from_iter(self.placed.extract_if(.., is_movable)) {
            self.attach(&typed, folder)?;
        }
        Ok(())
    }

    fn place(&mut self, typed: &str, path: &Path) -> Result<(), String> {
        let unreadable = |error: std::io::Error| format!("cannot read {typed}: {error}");
        let path = std::path::absolute(path).map_err(unreadable)?;
        let digest = LocalFile::at(&path).map_err(unreadable)?.digest;
        let path = path.display().to_string();
        self.note_python(&path);
        self.placed.insert(typed.to_owned(), Placed { path, digest });
        Ok(())
    }

    fn use_in_place(&mut self, name: &str) -> bool {
        let Some(file) = LocalFile::find(name) else { return false };
        self.local.insert(name.to_owned(), file.digest);
        true
    }

    fn note_python(&mut self, name: &str) {
        if let Some(path) = locate(name) {
            self.note_python_at(name, &path);
        }
    }

    /// Notes a program's environment under a name, if the program is Python or runs under it.
    pub fn note_python_at(&mut self, name: &str, path: &Path) {
        if !self.pythons.contains_key(name) && python::interpreter_behind(path).is_some() {
            let packages = Environment::of(path).map(|environment| environment.packages);
            self.pythons.insert(name.to_owned(), packages);
        }
    }

    /// The digest of each file that a worker must have, by its absolute path or its name.
    pub fn local_files(&self) -> impl Iterator<Item = (String, String)> {
        let placed = self.placed.values().map(|file| (file.path.clone(), file.digest.clone()));
        self.local.clone().into_iter().chain(placed)
    }

    /// Whether it holds what release 0.1.1 knew nothing of.
    pub fn is_bound_to_its_machine(&self) -> bool {
        !self.placed.is_empty() || self.pythons.values().any(Option::is_some)
    }

    /// Stored cells rest on this form. No absolute path of ours enters it, so that a sweep's folder
    /// can be moved.
    pub fn content(&self) -> serde_json::Value {
        let copied = self.copied.iter().map(|file| (&file.name, &file.digest, file.is_executable));
        let copied = Vec::from_iter(copied);
        if !self.is_bound_to_its_machine() {
            return serde_json::json!([copied, self.local]);
        }
        let placed = Vec::from_iter(self.placed.iter().map(|(typed, file)| (typed, &file.digest)));
        let mut environments = Vec::from_iter(self.pythons.values().flatten());
        environments.sort();
        serde_json::json!([copied, self.local, placed, environments])
    }
}

fn read_script(path: &Path) -> Option<String> {
    path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_SCRIPT_BYTES)?;
    std::fs::read_to_string(path).ok()
}
