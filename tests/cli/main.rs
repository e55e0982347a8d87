//! The program as its users meet it: the real binary, real gRPC and the real store.
//!
//! A test runs on Linux alone if it needs users' programs, signals, `/proc` or a shell with GNU's tools.
#![cfg_attr(
    not(target_os = "linux"),
    allow(unused, reason = "some helpers serve only Linux's tests")
)]

mod analysing;
mod cluster;
mod fetching;
mod inputs;
mod itc;
mod office;
mod office_calendars;
mod office_files;
mod office_people;
mod office_season;
mod office_seats;
mod pace;
#[allow(deprecated, reason = "its peers are written as against the release")]
mod peers;
mod recorded;
mod records;
mod registries;
mod reports;
mod shell_files;
mod solving;
mod statistics;
mod stores;
mod support;
mod sweeps;
mod timed;
mod upgrading;
mod wcsp;
mod wcsp_formats;

#[cfg(target_os = "linux")]
mod answers;
#[cfg(target_os = "linux")]
mod benchmark;
#[cfg(target_os = "linux")]
#[path = "../../benches/targets/browser.rs"]
mod browser;
#[cfg(target_os = "linux")]
mod checkpoints;
#[cfg(target_os = "linux")]
mod conformance;
#[cfg(target_os = "linux")]
mod damage;
#[cfg(target_os = "linux")]
mod deployment;
#[cfg(target_os = "linux")]
mod fair_time;
#[cfg(target_os = "linux")]
mod faulty_workers;
#[cfg(target_os = "linux")]
mod file_systems;
#[cfg(target_os = "linux")]
mod large_inputs;
#[cfg(target_os = "linux")]
mod large_sweeps;
#[cfg(target_os = "linux")]
mod manual;
#[cfg(target_os = "linux")]
mod metrics;
#[cfg(target_os = "linux")]
mod models;
#[cfg(target_os = "linux")]
mod nottingham;
#[cfg(target_os = "linux")]
mod office_outputs;
#[cfg(target_os = "linux")]
mod orderings;
#[cfg(target_os = "linux")]
mod page;
#[cfg(target_os = "linux")]
mod page_in_browser;
#[cfg(target_os = "linux")]
mod papers;
#[cfg(target_os = "linux")]
mod program_costs;
#[cfg(target_os = "linux")]
mod program_environments;
#[cfg(target_os = "linux")]
mod program_faults;
#[cfg(target_os = "linux")]
mod programs;
#[cfg(target_os = "linux")]
mod programs_files;
#[cfg(target_os = "linux")]
mod programs_remote;
#[cfg(target_os = "linux")]
mod proofs;
#[cfg(target_os = "linux")]
mod racing;
#[cfg(target_os = "linux")]
mod scaling;
#[cfg(target_os = "linux")]
mod slurm;
#[cfg(target_os = "linux")]
mod standing;
#[cfg(target_os = "linux")]
mod standing_refusals;
#[cfg(target_os = "linux")]
mod trust;
#[cfg(target_os = "linux")]
mod tuning;
#[cfg(target_os = "linux")]
mod tuning_for_time;
#[cfg(target_os = "linux")]
mod tuning_protocol;

pub const BINARY: &str = env!("CARGO_BIN_EXE_slotfarm");
