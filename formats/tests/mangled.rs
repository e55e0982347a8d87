//! Every reader, on truncated and mangled files: an answer or an error, never a panic.

use std::io::{Cursor, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use slotfarm_formats::{ReadOptions, RowLayout, enrolments, timetable};
use slotfarm_solver::generate::Shape;
use slotfarm_solver::{Enrolments, Problem, Slot, SlotCount};

static ENROLMENTS: LazyLock<Enrolments> =
    LazyLock::new(|| Shape { students: 14, ..Shape::with_exams(12) }.generate(1).unwrap());
static PROBLEM: LazyLock<Problem> =
    LazyLock::new(|| ENROLMENTS.to_problem(Default::default()).unwrap());

/// The name and bytes of a good file of every kind.
static SAMPLES: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    let (folder, slots) = (tempfile::tempdir().unwrap(), SlotCount::new(12).unwrap());
    for name in
        ["toronto.stu", "torino.exm", "itc.exam", "long.csv", "long.xlsx", "wide.tsv", "wide.xlsx"]
    {
        let (path, layout) = (
            folder.path().join(name),
            if name.starts_with("wide") { RowLayout::Wide } else { RowLayout::Long },
        );
        enrolments::write(
            &path,
            enrolments::format_for(&path).unwrap(),
            layout,
            &ENROLMENTS,
            Some(slots),
        )
        .unwrap();
    }
    for name in ["timetable.sol", "timetable.csv", "timetable.xlsx"] {
        timetable::write(
            &folder.path().join(name),
            "",
            &PROBLEM,
            slots,
            &(0..12).map(Slot).collect::<Vec<_>>(),
        )
        .unwrap();
    }
    std::fs::write(folder.path().join("marks.csv"), "student,a,b,c\n1,x,,x\n2,0,1,1\n").unwrap();
    std::fs::write(folder.path().join("bare.csv"), "Dan,CS,MA\nIain,MA,PY,PC\nMani,CS,PY\n")
        .unwrap();
    let files = folder.path().read_dir().unwrap().flatten();
    let mut samples: Vec<_> = files
        .map(|file| (file.file_name().into_string().unwrap(), std::fs::read(file.path()).unwrap()))
        .collect();
    samples.sort();
    samples
});

const TOKENS: [&[u8]; 16] = [
    b"\"",
    b",",
    b";",
    b"\n",
    b"\r",
    b"\t",
    b"\0",
    b"\xff\xfe",
    b"\xc3",
    b"-1",
    b"99999999999999999999999",
    b"[Exams:",
    b"s",
    b"sep=",
    b"exam",
    b"ZZZZZZZZ",
];

type Edit = (u8, Index, Index);

fn mangle(mut bytes: Vec<u8>, edits: &[Edit]) -> Vec<u8> {
    for (kind, place, other) in edits {
        let (at, until) = (place.index(bytes.len() + 1), other.index(bytes.len() + 1));
        match kind % 8 {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..bytes.len().min(at + 1 + until % 12))),
            2 => drop(bytes.splice(at..at, bytes[until..bytes.len().min(until + 30)].to_vec())),
            3 if at < bytes.len() => bytes[at] = *kind,
            _ => drop(bytes.splice(at..at, other.get(&TOKENS).iter().copied())),
        }
    }
    bytes
}

/// Mangles one part and packs the workbook again, so that the damage gets past the checksums.
fn mangle_inside(workbook: &[u8], edits: &[Edit]) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut packed = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let victim = ["sheet1.xml", "sheet1.xml", "sharedStrings.xml", "workbook.xml", "styles.xml"]
        [usize::from(edits[0].0) % 5];
    for index in 0..archive.len() {
        let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        let name = String::from_utf8(part.name_raw().to_vec()).unwrap();
        packed
            .start_file(
                name.as_str(),
                zip::write::SimpleFileOptions::default()
                    .compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
        packed
            .write_all(&if name.ends_with(victim) { mangle(bytes, edits) } else { bytes })
            .unwrap();
    }
    packed.finish().unwrap().into_inner()
}

fn read(path: &Path, options: &ReadOptions) -> Result<(), slotfarm_formats::FileError> {
    if path.file_stem().unwrap() == "timetable" {
        return timetable::read(path, &PROBLEM, options).map(drop);
    }
    enrolments::read(path, options).map(|loaded| {
        drop((loaded.summary(), loaded.enrolments.to_problem(Default::default()).unwrap()))
    })
}

proptest! {
    #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(2003), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_reader_panics(sample: Index, edits in prop::collection::vec(any::<Edit>(), 1..5), inside: bool, option in 0..20usize) {
        let folder = tempfile::tempdir().unwrap();
        let (name, bytes) = sample.get(&SAMPLES);
        let path = folder.path().join(name);
        for (companion, bytes) in SAMPLES.iter().filter(|(other, _)| Path::new(other).file_stem() == path.file_stem()) {
            std::fs::write(folder.path().join(companion), bytes).unwrap();
        }
        prop_assert!(read(&path, &ReadOptions::default()).is_ok(), "{} must be good before it is \
            mangled", name);
        std::fs::write(&path, if inside && name.ends_with("xlsx") { mangle_inside(bytes, &edits) } else { mangle(bytes.clone(), &edits) }).unwrap();
        let mut options = ReadOptions::default();
        let settings = [("layout", "marks"), ("layout", "long"), ("layout", "exams"), ("header_row", "0"), ("header_row", "2"), ("exam_column", "3"), ("student_column", "2")];
        settings.get(option).into_iter().for_each(|(key, value)| options.set(key, value).unwrap());
        if let Err(error) = read(&path, &options) {
            prop_assert!(error.path.starts_with(folder.path()) && !error.cause.is_empty());
        }
    }
}

#[test]
fn a_workbook_that_unpacks_too_far_is_refused_before_it_is_unpacked() {
    let mut bytes = SAMPLES.iter().find(|(name, _)| name == "long.xlsx").unwrap().1.clone();
    let directory = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    let folder = tempfile::tempdir().unwrap();
    for (stated, cause) in
        [(2_000_000_000u32, "more than the limit of 1024 MiB"), (10, "not a readable")]
    {
        bytes[directory + 24..directory + 28].copy_from_slice(&stated.to_le_bytes());
        std::fs::write(folder.path().join("bomb.xlsx"), &bytes).unwrap();
        let error = read(&folder.path().join("bomb.xlsx"), &ReadOptions::default()).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}
