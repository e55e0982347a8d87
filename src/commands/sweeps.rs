//! `slotfarm sweeps`

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_coordinator::listed;
use slotfarm_proto::wire::Sweep;
use slotfarm_store::Reader;

use crate::options::{Output, StorePlace};
use crate::remote::block_on;
use crate::terminal;

/// List the sweeps of a store or of a standing farm, and how far each has come
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm sweeps --access farm.access")]
pub struct Args {
    #[command(flatten)]
    store: StorePlace,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let sweeps = match args.store.remote() {
        Some(remote) => block_on(remote.sweeps())?,
        None => {
            Reader::open(&args.store.db)?.snapshot()?.sweeps()?.into_iter().map(listed).collect()
        }
    };
    let row = |Sweep { name, state, priority, cells, done, total, seconds_left, started }| {
        let priority = Value::signed(priority);
        row![name, state, priority, cells, done, total, Value::real(seconds_left, 0), started]
    };
    let columns =
        ["sweep", "state", "priority", "cells", "done", "total", "seconds_left", "started"];
    terminal::print_table(&Table::new(columns, sweeps.into_iter().map(row)), args.output.format())
}
