//! What the commands for one problem print and write, for each model, against transcripts.
//!
//! In a transcript `$` starts a command, and `~` one whose numbers depend on the clock. `+ FILE`
//! writes a file, with `\n` between its lines. The other lines are recorded: `>` is standard
//! output, `!` the log, `=` the exit code and `@` a file that was written, with its digest.
//!
//! `SLOTFARM_RECORD=PROGRAM` records them again with that build of slotfarm.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::support::*;

/// Files of these kinds hold the time at which they were written.
const DATED_ENDINGS: [&str; 2] = ["xlsx", "ics"];

fn digests(desk: &Desk) -> BTreeMap<String, String> {
    let root = desk.path("");
    let mut found = BTreeMap::new();
    let mut folders = vec![root.clone()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.strip_prefix(&root).unwrap().display().to_string().replace('\\', "/");
            if path.is_dir() {
                folders.push(path);
            } else if DATED_ENDINGS.iter().any(|ending| name.ends_with(ending)) {
                found.insert(name, "dated".to_owned());
            } else if !name.contains(".db") && !name.contains(".access") {
                let digest = slotfarm_external::digest_of(&fs::read(&path).unwrap());
                found.insert(name, digest[..12].to_owned());
            }
        }
    }
    found
}

/// The column `seconds` is the last, whether the table runs across or down.
fn without_seconds(text: &str) -> String {
    let mut masked = String::new();
    let mut follows_header = false;
    for line in text.lines() {
        let holds_seconds = line.starts_with("seconds ") || line.contains("\"seconds\":");
        if follows_header || holds_seconds {
            let start = line.trim_end_matches(|c: char| c.is_ascii_digit() || ".,".contains(c));
            writeln!(masked, "{} T", start.trim_end()).unwrap();
        } else {
            writeln!(masked, "{line}").unwrap();
        }
        follows_header = line.ends_with("seconds");
    }
    masked
}

fn without_numbers(text: &str) -> String {
    let mut masked = String::new();
    for character in text.chars() {
        let character = if character.is_ascii_digit() { 'N' } else { character };
        if !("N ".contains(character) && masked.ends_with(character)) {
            masked.push(character);
        }
    }
    masked.replace("N.N", "N")
}

fn record_command(desk: &Desk, program: &str, line: &str, transcript: &mut String) {
    let is_timed = line.starts_with('~');
    let before = digests(desk);
    let finished = desk.spawn(program, line[1..].split_whitespace()).finish();
    let out =
        if is_timed { without_numbers(&finished.out) } else { without_seconds(&finished.out) };
    for printed in out.lines() {
        writeln!(
            transcript,
            "{}",
            format!("> {}", printed.trim_start_matches(|c| is_timed && c == ' ')).trim_end()
        )
        .unwrap();
    }
    // The log of a sweep tells its speed.
    if !line[1..].trim_start().starts_with("run ") {
        let log = finished.log.replace(program, "slotfarm").replace("slotfarm.exe", "slotfarm");
        let log = if is_timed { without_numbers(&log) } else { log };
        // Whether a mended timetable has dates in the past depends on the day of the test.
        let is_steady =
            |logged: &&str| !logged.ends_with(" left") && !logged.contains("dates in the past");
        for logged in log.lines().filter(is_steady) {
            writeln!(transcript, "{}", format!("! {logged}").trim_end()).unwrap();
        }
    }
    writeln!(transcript, "= {}", finished.code.unwrap()).unwrap();
    for (name, digest) in digests(desk) {
        if before.get(&name) != Some(&digest) {
            writeln!(transcript, "@ {name} {}", if is_timed { "timed" } else { &digest }).unwrap();
        }
    }
}

fn compare(name: &str) {
    let path = Path::new(REPOSITORY).join("tests/recorded").join(name);
    let expected = fs::read_to_string(&path).unwrap();
    let recorder = std::env::var("SLOTFARM_RECORD").ok();
    let desk = Desk::new();
    let mut transcript = String::new();
    for line in expected.lines().filter(|line| !line.starts_with(['>', '!', '=', '@'])) {
        writeln!(transcript, "{line}").unwrap();
        if let Some(file) = line.strip_prefix("+ ") {
            let (name, content) = file.split_once(' ').unwrap();
            desk.write(name, content.replace("\\n", "\n"));
        } else if line.starts_with(['$', '~']) {
            record_command(&desk, recorder.as_deref().unwrap_or(BINARY), line, &mut transcript);
        }
    }
    if recorder.is_some() {
        return fs::write(path, transcript).unwrap();
    }
    let mut differences = String::new();
    for (old, new) in expected.split("\n$").zip(transcript.split("\n$")) {
        if old != new {
            writeln!(differences, "recorded:{old}\nnow:{new}\n").unwrap();
        }
    }
    assert!(differences.is_empty(), "{name} differs\n{differences}");
}

#[test]
fn commands_on_enrolments_print_and_write_what_is_recorded() {
    compare("proximity.txt");
}

#[test]
fn commands_on_weighted_csps_print_and_write_what_is_recorded() {
    compare("wcsp.txt");
}

#[test]
fn commands_on_an_offices_tables_print_and_write_what_is_recorded() {
    compare("campus.txt");
}
