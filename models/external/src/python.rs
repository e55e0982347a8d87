//! Python's virtual and conda environments, read from their files without running anything.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::digest_of;
use crate::digests;
use crate::local_file::{Stamp, locate, stamp};
use crate::location::interpreter_of;

/// The tools that install the rest, which `pip freeze` leaves out too.
const INSTALLERS: [&str; 3] = ["pip", "setuptools", "wheel"];
/// What an installer records of its own work, which differs from machine to machine.
const LISTS: [&str; 2] = [".dist-info", ".egg-info"];
/// The most files outside any package that are read.
const MAX_LOOSE_FILES: usize = 5000;
const DIGEST_DIGITS: usize = 8;
const DIFFERENCES_NAMED: usize = 5;

/// Each package of an environment, with its version and a digest of its files.
pub type Packages = BTreeMap<String, String>;

/// Whether a file is named as Python's interpreter is.
pub(crate) fn is_interpreter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let version = name.strip_prefix("python").or_else(|| name.strip_prefix("pypy"));
    version.is_some_and(|version| {
        version.trim_end_matches('t').chars().all(|c| c.is_ascii_digit() || c == '.')
    })
}

fn root_above(program: &Path) -> Option<&Path> {
    program.parent()?.parent()
}

fn is_in_virtual_environment(program: &Path) -> bool {
    root_above(program).is_some_and(|root| root.join("pyvenv.cfg").is_file())
}

/// The interpreter that a program is, or that it runs under, if that is Python.
pub(crate) fn interpreter_behind(program: &Path) -> Option<PathBuf> {
    if is_interpreter(program) {
        return Some(program.to_owned());
    }
    let named = interpreter_of(program)?;
    if is_interpreter(named.as_ref()) {
        return locate(&named);
    }
    // Where an environment's path is long, pip starts its scripts through a shell.
    is_in_virtual_environment(program).then(|| program.with_file_name("python"))
}

/// The interpreters that shell code calls by a name on the `PATH` or by an absolute path.
pub(crate) fn called_in(code: &str) -> Vec<String> {
    let lines = code.lines().filter(|line| !line.trim_start().starts_with('#'));
    let is_separator = |c: char| c.is_whitespace() || ";|&()`'\"=".contains(c);
    let mut called = Vec::new();
    let mut is_activated = false;
    for word in lines.flat_map(|line| line.split(is_separator)) {
        if word == "activate" || word.ends_with("/activate") {
            // From here on the `PATH` is the script's own.
            is_activated = true;
            if word.starts_with('/') {
                called.push(Path::new(word).with_file_name("python").display().to_string());
            }
        }
        let can_be_found = word.starts_with('/') || !word.contains('/') && !is_activated;
        if can_be_found && is_interpreter(word.as_ref()) {
            called.push(word.to_owned());
        }
    }
    called
}

/// The interpreters of the virtual environments whose folders some text names, as in a `PATH`.
pub(crate) fn of_folders_in(text: &str) -> Vec<String> {
    let is_separator = |c: char| c.is_whitespace() || ";|&()`'\"=:".contains(c);
    let mut interpreters = Vec::new();
    for folder in text.split(is_separator).map(Path::new).filter(|path| path.is_absolute()) {
        for interpreter in ["python", "bin/python"].map(|name| folder.join(name)) {
            if interpreter.is_file() && is_in_virtual_environment(&interpreter) {
                interpreters.push(interpreter.display().to_string());
            }
        }
    }
    interpreters
}

/// An environment, as it was when it was read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Environment {
    pub packages: Packages,
    /// Installing or removing a package touches one of these.
    stamps: Vec<(PathBuf, Stamp)>,
}

impl Environment {
    /// `None` for a system's own Python, and for any other program.
    pub fn of(program: &Path) -> Option<Self> {
        let interpreter = interpreter_behind(program)?;
        let mut roots = Vec::new();
        if is_in_virtual_environment(&interpreter) {
            let root = root_above(&interpreter)?;
            roots.extend(base_in_use(root));
            roots.push(root.to_owned());
        } else {
            let resolved = interpreter.canonicalize().ok()?;
            let root = root_above(&resolved).filter(|root| root.join("conda-meta").is_dir())?;
            roots.push(root.to_owned());
        }
        let mut environment = Self::default();
        for site in roots.iter().flat_map(|root| site_folders(root)) {
            environment.read_site(&site);
        }
        Some(environment)
    }

    pub fn is_unchanged(&self) -> bool {
        self.stamps.iter().all(|(path, then)| stamp(path) == *then)
    }

    fn read_site(&mut self, site: &Path) {
        self.stamps.push((site.to_owned(), stamp(site)));
        let mut loose = names_in(site);
        for list in names_in(site) {
            let Some(stem) = LISTS.iter().find_map(|ending| list.strip_suffix(ending)) else {
                continue;
            };
            let (name, version) = stem.split_once('-').unwrap_or((stem, ""));
            let name = name.to_lowercase().replace(['_', '.'], "-");
            let files = recorded_files(&site.join(&list));
            let owns = |entry: &str| files.iter().any(|line| top_of(line) == entry);
            loose.retain(|entry| *entry != list && !owns(entry));
            if !INSTALLERS.contains(&name.as_str()) {
                let digest = short_digest(&files.join("\n"));
                self.packages.insert(name, format!("{version} ({digest})"));
            }
        }
        let mut room = MAX_LOOSE_FILES;
        for entry in loose {
            let digest = self.digest_of_loose(&site.join(&entry), &mut room);
            self.packages.insert(entry, format!("({digest})"));
        }
        for entry in names_in(site) {
            let sources = editable_sources(&site.join(&entry));
            if !sources.is_empty() {
                let digests = sources.iter().map(|source| self.digest_of_code(source, &mut room));
                let digest = short_digest(&String::from_iter(digests));
                self.packages.insert(format!("the code behind {entry}"), format!("({digest})"));
            }
        }
    }

    /// A module that was put there by hand has no version but its content.
    fn digest_of_loose(&mut self, path: &Path, room: &mut usize) -> String {
        if *room == 0 {
            return String::new();
        }
        *room -= 1;
        self.stamps.push((path.to_owned(), stamp(path)));
        if path.is_file() {
            return short_digest(&digests::of_file(path).unwrap_or_default());
        }
        let mut listing = String::new();
        for name in names_in(path) {
            listing += &format!("{name} {}\n", self.digest_of_loose(&path.join(&name), room));
        }
        short_digest(&listing)
    }

    /// Only the modules count, since results and data often lie beside them. Empty without any.
    fn digest_of_code(&mut self, path: &Path, room: &mut usize) -> String {
        if path.is_file() {
            let is_module = path.extension().is_some_and(|ending| ending == "py" || ending == "so");
            return if is_module { self.digest_of_loose(path, room) } else { String::new() };
        }
        if *room == 0 || path.join("pyvenv.cfg").exists() {
            return String::new();
        }
        *room -= 1;
        let mut listing = String::new();
        for name in names_in(path) {
            let digest = self.digest_of_code(&path.join(&name), room);
            if !digest.is_empty() {
                listing += &format!("{name} {digest}\n");
            }
        }
        if listing.is_empty() { listing } else { short_digest(&listing) }
    }
}

/// The folders and modules outside an environment that one of its files adds to Python's path, as
/// `pip install -e` has it do.
fn editable_sources(file: &Path) -> Vec<PathBuf> {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    if !name.ends_with(".pth") && !name.starts_with("__editable__") {
        return Vec::new();
    }
    let text = fs::read_to_string(file).unwrap_or_default();
    let words = text.split(['\n', '\'', '"']).map(|word| Path::new(word.trim()));
    let paths = words.filter(|path| path.is_absolute() && path.parent().is_some());
    let with_modules = paths.flat_map(|path| [path.to_owned(), path.with_extension("py")]);
    with_modules.filter(|path| path.exists()).collect()
}

fn short_digest(text: &str) -> String {
    digest_of(text.as_bytes())[..DIGEST_DIGITS].to_owned()
}

/// Sorted, and without what Python and editors leave behind.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names = Vec::from_iter(entries.map(|entry| entry.file_name().display().to_string()));
    names.retain(|name| name != "__pycache__" && !name.starts_with('.'));
    names.sort();
    names
}

/// The installation below a virtual environment, where its packages can be imported too.
fn base_in_use(root: &Path) -> Option<PathBuf> {
    let settings = fs::read_to_string(root.join("pyvenv.cfg")).ok()?;
    let setting = |key: &str| {
        let mut pairs = settings.lines().filter_map(|line| line.split_once('='));
        pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
    };
    setting("include-system-site-packages").filter(|value| value.eq_ignore_ascii_case("true"))?;
    Some(Path::new(setting("home")?).parent()?.to_owned())
}

fn site_folders(root: &Path) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    for library in ["lib", "lib64", "local/lib"].map(|name| root.join(name)) {
        for version in names_in(&library).iter().filter(|name| is_interpreter(name.as_ref())) {
            for site in ["site-packages", "dist-packages"] {
                let found = library.join(version).join(site).canonicalize().ok();
                folders.extend(found.filter(|found| !folders.contains(found)));
            }
        }
    }
    folders
}

/// A package's files, each with the hash that its installer noted. Scripts and compiled files are
/// left out, since they hold the environment's own path.
fn recorded_files(list: &Path) -> Vec<String> {
    let Ok(record) = fs::read_to_string(list.join("RECORD")) else {
        // An older kind of list names only the modules.
        let modules = fs::read_to_string(list.join("top_level.txt")).unwrap_or_default();
        return modules.lines().map(str::to_owned).collect();
    };
    let is_own = |line: &&str| {
        let top = top_of(line);
        top != ".." && !line.contains(".pyc,") && !LISTS.iter().any(|ending| top.ends_with(ending))
    };
    let mut files = Vec::from_iter(record.lines().filter(is_own).map(str::to_owned));
    files.sort();
    files
}

fn top_of(recorded: &str) -> &str {
    recorded.split(['/', ',']).next().unwrap_or(recorded)
}

/// How the environment here differs from that of a sweep, if it does.
pub(crate) fn difference(here: Option<&Packages>, wanted: Option<&Packages>) -> Option<String> {
    let (here, wanted) = match (here, wanted) {
        _ if here == wanted => return None,
        (Some(here), Some(wanted)) => (here, wanted),
        (None, _) => return Some("it is in no virtual environment, and the sweep's is".to_owned()),
        (_, None) => return Some("it is in a virtual environment, and the sweep's is not".into()),
    };
    let mut differences = Vec::new();
    for (name, version) in wanted {
        match here.get(name) {
            None => differences.push(format!("{name} {version} is missing")),
            Some(own) if own != version => {
                differences.push(format!("{name} is {own} and not {version}"));
            }
            Some(_) => {}
        }
    }
    for (name, version) in here.iter().filter(|(name, _)| !wanted.contains_key(*name)) {
        differences.push(format!("{name} {version} is extra"));
    }
    if differences.len() > DIFFERENCES_NAMED {
        let more = differences.split_off(DIFFERENCES_NAMED).len();
        differences.push(format!("and {more} more differ"));
    }
    Some(differences.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn shell_code_shows_the_pythons_that_it_calls() {
        assert_eq!(
            called_in("# python2\nx=$(python3 a.py); /e/bin/python b"),
            ["python3", "/e/bin/python"]
        );
        assert_eq!(called_in(". /e/bin/activate && python a.py"), ["/e/bin/python"]);
        assert_eq!(called_in("conda activate x; python a.py; pythonic; $V/python"), [""; 0]);
    }
}
