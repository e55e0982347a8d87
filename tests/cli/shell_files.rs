//! Completion scripts and man pages.

use crate::support::*;

#[test]
fn each_shells_script_completes_the_commands_and_their_flags() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = desk.ok(&format!("completions {shell}"));
        assert!(script.contains("coordinator") && script.contains("retry-failed"), "{shell}");
    }
}

#[test]
fn each_command_that_the_help_lists_has_a_man_page_with_its_flags_and_example() {
    let desk = Desk::new();
    desk.ok("man pages/man1");
    let overview = desk.read("pages/man1/slotfarm.1");
    assert!(overview.contains(r"slotfarm\-coordinator(1)"), "{overview}");

    let page = desk.read("pages/man1/slotfarm-run.1");
    for expected in [r"\-\-retry\-failed", r"\-\-quiet", "slotfarm run demo"] {
        assert!(page.contains(expected), "no {expected} in {page}");
    }
    assert!(desk.path("pages/man1/slotfarm-data-fetch.1").exists());
    assert!(!desk.path("pages/man1/slotfarm-warden.1").exists());
}

#[test]
fn a_file_in_the_folders_place_is_named() {
    let desk = Desk::new();
    desk.write("taken", "");
    desk.run("man taken").exits(2).logs("slotfarm.1: cannot be written");
}
