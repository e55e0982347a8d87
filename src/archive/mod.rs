//! A sweep with all that is needed to read its results and to run it again elsewhere.

mod page;
mod places;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use flate2::write::GzEncoder;
use places::Places;
use slotfarm_experiment::inputs::Input;
use slotfarm_experiment::origin;
use slotfarm_experiment::programs::Attachment;
use slotfarm_formats::catalogue::{self, Catalogue};
use slotfarm_formats::files;
use slotfarm_store::{Entry, Snapshot};

use crate::exit::usage;

/// The keys whose files list the paths of other files.
const LIST_KEYS: [&str; 2] = ["problem_list", "test_list"];

enum Content {
    Bytes(Vec<u8>),
    /// A file that is seen to be as it was.
    OnDisk(PathBuf),
    Open(File),
    /// One of the sweep's inputs, of which the store has a copy.
    Stored(Input),
    /// A folder that some path passes through, and that may hold nothing.
    Folder,
}

struct Member {
    content: Content,
    is_executable: bool,
}

pub struct Archive<'a> {
    snapshot: &'a Snapshot,
    /// By their paths from the archive's folder.
    members: BTreeMap<PathBuf, Member>,
    /// The files that cannot be had as they were.
    pub changed: Vec<String>,
    /// What a reader of the results must know.
    pub warnings: Vec<String>,
    /// The files whose absolute paths now lead into the archive.
    rewritten: Vec<PathBuf>,
}

/// An input within the sweep's folder is stored by its relative path, however the sweep names it.
/// So the sweep's own quoted words count too.
fn has_absolute_paths(source: &str, inputs: &[Input]) -> bool {
    let mut quoted_words = source.split(['\'', '"']);
    inputs.iter().any(|input| input.path.has_root())
        || quoted_words.any(|word| Path::new(word).is_absolute())
}

/// The paths of the lists of problems that a sweep file names.
fn lists_in(sweep: &toml::Table) -> Vec<PathBuf> {
    let items =
        |value: &toml::Value| value.as_array().cloned().unwrap_or_else(|| vec![value.clone()]);
    let mut lists = Vec::new();
    for table in ["grid", "tune"].iter().filter_map(|key| sweep.get(*key)).flat_map(items) {
        for list in LIST_KEYS.iter().filter_map(|key| table.get(key)).flat_map(items) {
            lists.extend(list.as_str().map(PathBuf::from));
        }
    }
    lists
}

impl<'a> Archive<'a> {
    pub fn gather(
        snapshot: &'a Snapshot,
        entries: &[Entry],
        catalogue: &Catalogue,
    ) -> anyhow::Result<Self> {
        let start = snapshot.start()?;
        let file = start.file.as_deref().ok_or_else(|| {
            usage(
                "the store does not know this sweep's files; run the sweep on it once more, which \
                 computes nothing that is stored",
            )
        })?;
        let mut archive = Self {
            snapshot,
            members: BTreeMap::new(),
            changed: Vec::new(),
            warnings: slotfarm_analysis::doubts(snapshot, slotfarm_store::Scope::Current, entries)?,
            rewritten: Vec::new(),
        };
        let status = snapshot.status()?;
        if status.done < status.total {
            let done = status.done;
            let total = status.total;
            archive
                .warnings
                .push(format!("the sweep is unfinished: {done} of {total} runs are stored"));
        }
        if cfg!(windows) && has_absolute_paths(&snapshot.sweep.source, &start.inputs) {
            tracing::warn!(
                "the sweep names files by absolute paths, which are not rewritten on Windows; give \
                 them relative to the sweep file, so that readers can rerun it"
            );
        }
        let places = Places::new(file, &start.inputs);
        let source: toml::Table = snapshot.sweep.source.parse().unwrap_or_default();
        let lists = Vec::from_iter(lists_in(&source).iter().map(|list| places.of(list)));
        for input in &start.inputs {
            archive.add_input(input, &places, lists.contains(&places.of(&input.path)))?;
        }
        let sweep = places.sweep_file();
        archive.add_with_paths(&sweep, snapshot.sweep.source.clone(), &places);
        let layout = page::Layout {
            sweep,
            is_a_tuning: source.contains_key("tune"),
            runs_given: start.runs_given,
            data: archive.add_catalogue_files(entries, catalogue),
            store: archive.free_path("results", ".db"),
        };
        archive
            .add(layout.store.clone(), Content::Open(snapshot.extract_alone(layout.is_a_tuning)?));
        let page = page::text(&archive, entries, &layout)?;
        archive.add(archive.free_path("README", ".md"), Content::Bytes(page.into_bytes()));
        Ok(archive)
    }

    fn add(&mut self, path: PathBuf, content: Content) {
        self.members.insert(path, Member { content, is_executable: false });
    }

    /// A name at the top that none of the user's files or folders has.
    fn free_path(&self, stem: &str, ending: &str) -> PathBuf {
        let mut path = PathBuf::from(format!("{stem}{ending}"));
        let mut number = 1;
        while self.members.keys().any(|taken| taken.starts_with(&path)) {
            number += 1;
            path = format!("{stem}-{number}{ending}").into();
        }
        path
    }

    fn add_input(&mut self, input: &Input, places: &Places, is_a_list: bool) -> anyhow::Result<()> {
        let place = places.of(&input.path);
        let original = places.original(&input.path);
        let is_unchanged = |file: Attachment| file.digest == input.digest;
        let content = if self.snapshot.content_of(input)?.is_some() {
            Content::Stored(input.clone())
        } else if Attachment::of(&original, String::new()).is_ok_and(is_unchanged) {
            Content::OnDisk(original)
        } else {
            self.changed.push(input.path.display().to_string());
            return Ok(());
        };
        for folder in places.passed_through(&input.path) {
            self.add(folder, Content::Folder);
        }
        let mut text = String::new();
        if is_a_list && self.open(&content)?.0.read_to_string(&mut text).is_ok() {
            self.add_with_paths(&place, text, places);
        } else {
            self.members.insert(place, Member { content, is_executable: input.is_executable });
        }
        Ok(())
    }

    /// Adds a text that names files. Where it does so by absolute paths, a copy leads into the
    /// archive instead, and the text as it was lies beside that.
    fn add_with_paths(&mut self, place: &Path, text: String, places: &Places) {
        let relocated = places.relocate(&text, place);
        if relocated != text {
            self.add(place.with_added_extension("as-run"), Content::Bytes(text.into_bytes()));
            self.rewritten.push(place.to_owned());
        }
        self.add(place.to_owned(), Content::Bytes(relocated.into_bytes()));
    }

    /// Gives their folder, if there are any. One that this machine lacks is fetched again at a rerun.
    fn add_catalogue_files(&mut self, entries: &[Entry], catalogue: &Catalogue) -> Option<PathBuf> {
        let names = entries.iter().map(|entry| entry.instance.as_ref().unwrap_or(&entry.problem));
        let names =
            std::collections::BTreeSet::from_iter(names.filter_map(|name| name.split('(').next()));
        let mut found = Vec::new();
        for name in names {
            if let Some(instance) = catalogue::find(name)
                && let Some(stu) = catalogue.look_for(instance)
            {
                found.extend(
                    instance.files().map(|(name, digest)| (stu.with_file_name(name), digest)),
                );
            } else if let Some((_, published)) = origin::published(name) {
                found.extend(
                    catalogue.look_for_published(published).map(|path| (path, published.sha256)),
                );
            }
        }
        found.retain(|(path, digest)| catalogue::is_intact(path, digest));
        let folder = (!found.is_empty()).then(|| self.free_path("benchmark", ""))?;
        for (path, _) in found {
            self.add(folder.join(path.file_name().unwrap_or_default()), Content::OnDisk(path));
        }
        Some(folder)
    }

    /// Gives the bytes, and how many they are.
    fn open<'b>(&self, content: &'b Content) -> io::Result<(Box<dyn Read + 'b>, u64)> {
        Ok(match content {
            Content::Bytes(bytes) => (Box::new(&bytes[..]), bytes.len() as u64),
            Content::Folder => (Box::new(io::empty()), 0),
            Content::Open(file) => (Box::new(file), file.metadata()?.len()),
            Content::OnDisk(path) => {
                let file = File::open(path)?;
                let size = file.metadata()?.len();
                (Box::new(file.take(size)), size)
            }
            Content::Stored(input) => {
                let bytes =
                    self.snapshot.content_of(input).map_err(io::Error::other)?.unwrap_or_default();
                let size = bytes.len() as u64;
                (Box::new(io::Cursor::new(bytes)), size)
            }
        })
    }

    /// Everything lies in one folder of this name.
    pub fn write(&self, path: &Path, folder: &str) -> anyhow::Result<()> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        Ok(files::write(path, |out| {
            let mut tar = tar::Builder::new(GzEncoder::new(out, flate2::Compression::default()));
            for (place, member) in &self.members {
                let (bytes, size) = self.open(&member.content)?;
                let mut header = tar::Header::new_gnu();
                header.set_size(size);
                header.set_mode(if member.is_executable { 0o755 } else { 0o644 });
                if matches!(member.content, Content::Folder) {
                    header.set_entry_type(tar::EntryType::Directory);
                    header.set_mode(0o755);
                }
                header.set_mtime(now);
                header.set_uid(0);
                header.set_gid(0);
                tar.append_data(&mut header, Path::new(folder).join(place), bytes)?;
            }
            tar.into_inner()?.finish().map(drop)
        })?)
    }
}
