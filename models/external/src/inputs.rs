//! The files that a command rests on. Their content is part of its cells' identity.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Attachment;
use crate::attachment::MAX_FILES;
use crate::local_file::LocalFile;

/// Each of these starts a program that it is given.
const WRAPPERS: [&str; 11] = [
    "chrt", "env", "ionice", "nice", "nohup", "numactl", "setsid", "stdbuf", "taskset", "time",
    "timeout",
];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// Those that are copied into each run's folder, by name.
    pub copied: Vec<Attachment>,
    /// The digest of each that a worker must have under the same name.
    pub local: BTreeMap<String, String>,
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
    /// since a script may need its neighbours.
    pub fn take_in(&mut self, argument: &str, folder: &Path) -> Result<(), String> {
        if Path::new(argument).is_absolute() {
            self.use_in_place(argument);
        } else if folder.join(argument).is_file() {
            self.attach(argument, folder)?;
        }
        Ok(())
    }

    /// Adds the programs that a command starts through wrappers.
    pub fn look_behind_wrappers(&mut self, command: &[String]) {
        let is_wrapper = |word: &str| WRAPPERS.contains(&word.rsplit('/').next().unwrap_or(word));
        let mut words = command.iter();
        let mut program = words.next();
        while program.is_some_and(|word| is_wrapper(word)) {
            program = words.find(|word| word.contains('/') || self.use_in_place(word));
        }
    }

    fn use_in_place(&mut self, name: &str) -> bool {
        let Some(file) = LocalFile::find(name) else { return false };
        self.local.insert(name.to_owned(), file.digest);
        true
    }

    pub fn content(&self) -> serde_json::Value {
        let copied = self.copied.iter().map(|it| (&it.name, &it.digest, it.is_executable));
        serde_json::json!([Vec::from_iter(copied), self.local])
    }
}
