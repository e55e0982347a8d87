//! Where a sweep's files go in an archive, so that its relative paths still hold.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use slotfarm_experiment::inputs::Input;

/// The files that a sweep names by absolute paths lie under this folder, beside the sweep file.
const ELSEWHERE: &str = "elsewhere";
/// What may stand before a path in a sweep file or a list, and what ends its plain part.
const BEFORE_A_PATH: [char; 8] = ['"', '\'', ',', ';', '=', ' ', '\t', '\n'];
const AFTER_A_PATH: [char; 11] = ['"', '\'', ',', ';', ' ', '\t', '\r', '\n', '*', '?', '['];

pub struct Places<'a> {
    /// The sweep file where it ran.
    file: &'a Path,
    /// Its folder in the archive. It lies deep enough for paths such as `../instances`.
    folder: PathBuf,
    /// The absolute path of each input where it ran.
    originals: BTreeSet<String>,
}

/// Follows each `..` and drops any root, so that the path cannot lead out of its folder.
fn within(path: &Path) -> PathBuf {
    let mut inner = PathBuf::new();
    for part in path.components() {
        match part {
            Component::Normal(name) => inner.push(name),
            Component::ParentDir => drop(inner.pop()),
            _ => {}
        }
    }
    inner
}

/// How far a path climbs above its start.
fn climb(path: &Path) -> usize {
    let mut depth = 0isize;
    let mut lowest = 0;
    for part in path.components() {
        depth += if part == Component::ParentDir { -1 } else { 1 };
        lowest = lowest.min(depth);
    }
    lowest.unsigned_abs()
}

impl<'a> Places<'a> {
    pub fn new(file: &'a Path, inputs: &[Input]) -> Self {
        let relative = inputs.iter().filter(|input| input.path.is_relative());
        let depth = relative.map(|input| climb(&input.path)).max().unwrap_or(0);
        let home = within(file.parent().unwrap_or(file));
        let folder = home.iter().skip(home.iter().count().saturating_sub(depth)).collect();
        let mut places = Self { file, folder, originals: BTreeSet::new() };
        places.originals =
            inputs.iter().map(|input| places.original(&input.path).display().to_string()).collect();
        places
    }

    fn home(&self) -> &Path {
        self.file.parent().unwrap_or(self.file)
    }

    /// Where a path of the sweep led when it ran.
    pub fn original(&self, path: &Path) -> PathBuf {
        self.home().join(path)
    }

    /// Where it leads in the archive.
    pub fn of(&self, path: &Path) -> PathBuf {
        let path = path.strip_prefix(self.home()).unwrap_or(path);
        if path.is_absolute() {
            self.folder.join(ELSEWHERE).join(within(path))
        } else {
            within(&self.folder.join(path))
        }
    }

    /// The folders that a path enters and then leaves by `..`. They must be there for it to hold.
    pub fn passed_through(&self, path: &Path) -> Vec<PathBuf> {
        let left = path.ancestors().filter(|start| start.ends_with("..")).filter_map(Path::parent);
        left.filter(|folder| folder.file_name().is_some()).map(|folder| self.of(folder)).collect()
    }

    /// A built-in sweep has a name and no file.
    pub fn sweep_file(&self) -> PathBuf {
        let place = self.of(self.file);
        if place.extension().is_some() { place } else { place.with_extension("toml") }
    }

    /// Makes the absolute paths of inputs in a text relative to that text's place in the archive.
    pub fn relocate(&self, text: &str, place: &Path) -> String {
        let from = place.parent().unwrap_or(place);
        let way_home = match from.strip_prefix(&self.folder) {
            Ok(below) => "../".repeat(below.iter().count()),
            Err(_) => format!("{}{}/", "../".repeat(from.iter().count()), self.folder.display()),
        };
        let home = format!("{}/", self.home().display());
        let mut relocated = String::new();
        let mut copied = 0;
        for (start, _) in text.match_indices('/') {
            let rest = &text[start..];
            let plain = rest.split(AFTER_A_PATH).next().unwrap_or(rest);
            let starts_a_path = start == 0 || text[..start].ends_with(BEFORE_A_PATH);
            if start < copied || !starts_a_path || !self.leads_to_an_input(plain) {
                continue;
            }
            relocated += &text[copied..start];
            if rest.starts_with(&home) {
                relocated += if way_home.is_empty() { "./" } else { &way_home };
                copied = start + home.len();
            } else {
                relocated += &format!("{way_home}{ELSEWHERE}");
                copied = start;
            }
        }
        relocated + &text[copied..]
    }

    fn leads_to_an_input(&self, start: &str) -> bool {
        let next = self.originals.range(start.to_owned()..).next();
        start.len() > 1 && next.is_some_and(|original| original.starts_with(start))
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn every_path_leads_into_the_archive() {
        let paths = ["../sat/a.cnf", "lists/all.csv", "/data/b.cnf", "c.cnf"];
        let inputs = paths.map(|path| Input::new(path.into(), String::new(), false));
        let places = Places::new(Path::new("/home/me/paper/s.toml"), &inputs);
        assert_eq!(places.sweep_file(), Path::new("paper/s.toml"));
        let expected =
            ["sat/a.cnf", "paper/lists/all.csv", "paper/elsewhere/data/b.cnf", "paper/c.cnf"];
        assert_eq!(paths.map(|path| places.of(path.as_ref())), expected.map(PathBuf::from));
        assert_eq!(places.of("../../../../../etc/x".as_ref()), Path::new("etc/x"));

        let text = "a = ['/data/*.cnf', '/usr/bin/sh', '/home/me/paper/c.cnf', 'x/data']";
        let moved = "a = ['elsewhere/data/*.cnf', '/usr/bin/sh', './c.cnf', 'x/data']";
        assert_eq!(places.relocate(text, &places.sweep_file()), moved);
        let list = places.relocate("problem\n/data/b.cnf,sat\n", "paper/lists/all.csv".as_ref());
        assert_eq!(list, "problem\n../elsewhere/data/b.cnf,sat\n");
    }
}
