//! `slotfarm completions`

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Cli, terminal};

/// Print a script that completes slotfarm's commands and flags
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm completions bash > slotfarm.bash")]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    // The generator panics where a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "slotfarm", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
