//! Where a command says that its program is, and whether that can change what the program does.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::attachment::place_of;
use crate::python;

/// A program in one of these is as well known by its name alone.
const SYSTEM_FOLDERS: [&str; 5] = ["/bin", "/sbin", "/usr/bin", "/usr/sbin", "/usr/local/bin"];
const SHELLS: [&str; 6] = ["sh", "bash", "dash", "ash", "ksh", "zsh"];
/// How a shell script learns where it is.
const SIGNS_IN_A_SCRIPT: [&str; 3] = ["$0", "${0", "BASH_SOURCE"];
/// How a compiled program does, or its loader.
const SIGNS_IN_A_BINARY: [&str; 4] = ["$ORIGIN", "${ORIGIN}", "/proc/self/exe", "\0dirname\0"];
const MAX_FIRST_LINE_BYTES: u64 = 4096;

/// The place of a command's program.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// Its absolute path where the sweep was read.
    pub path: PathBuf,
    /// The path that the command gives, where a copy elsewhere might act otherwise.
    pub bound_to: Option<String>,
}

impl Location {
    pub(crate) fn of(typed: &str, path: &Path) -> Self {
        let typed = match Path::new(typed) {
            absolute if absolute.is_absolute() => absolute.components().collect(),
            relative => place_of(relative),
        };
        let folder = typed.parent().unwrap_or(Path::new(""));
        let names_a_folder = folder != Path::new("")
            && !SYSTEM_FOLDERS.iter().any(|system| folder == Path::new(system));
        let is_bound = names_a_folder && may_use_its_folder(path);
        Self { path: path.to_owned(), bound_to: is_bound.then(|| typed.display().to_string()) }
    }

    /// Whether a program here is the very one that the command names.
    pub fn is_at(&self, path: &Path) -> bool {
        // Only the folders are resolved, since a link in an environment leads out of it.
        let folder = |path: &Path| path.parent()?.canonicalize().ok();
        path == self.path || folder(path).is_some_and(|own| Some(own) == folder(&self.path))
    }

    /// Whether a copy here may stand for it. A relative path may start anywhere on a worker.
    pub fn admits(&self, path: &Path) -> bool {
        let Some(typed) = &self.bound_to else { return true };
        let inner = Path::new(typed).components().skip_while(|part| *part == Component::ParentDir);
        self.is_at(path) || path.ends_with(inner.collect::<PathBuf>())
    }
}

/// The interpreter in a script's `#!` line: a path, or behind `env` a name on the `PATH`.
pub(crate) fn interpreter_of(script: &Path) -> Option<String> {
    let mut line = String::new();
    let start = File::open(script).ok()?.take(MAX_FIRST_LINE_BYTES);
    BufReader::new(start).read_line(&mut line).ok()?;
    let mut words = line.strip_prefix("#!")?.split_whitespace();
    let first = words.next()?;
    if !first.ends_with("/env") {
        return Some(first.to_owned());
    }
    words.find(|word| !word.starts_with('-') && !word.contains('=')).map(str::to_owned)
}

pub(crate) fn is_shell(program: &str) -> bool {
    SHELLS.contains(&program.rsplit('/').next().unwrap_or(program))
}

/// False only where nothing in a program shows that it looks for what lies beside it.
pub(crate) fn may_use_its_folder(program: &Path) -> bool {
    if python::is_interpreter(program) {
        return true;
    }
    let signs = match interpreter_of(program) {
        Some(interpreter) if is_shell(&interpreter) => &SIGNS_IN_A_SCRIPT[..],
        // Python, Perl and their like import from the script's folder unasked.
        Some(_) => return true,
        None => &SIGNS_IN_A_BINARY[..],
    };
    let pattern = Vec::from_iter(signs.iter().map(|sign| regex::escape(sign))).join("|");
    match (regex::bytes::Regex::new(&pattern), std::fs::read(program)) {
        (Ok(signs), Ok(content)) => signs.is_match(&content),
        _ => true,
    }
}
