//! `slotfarm man`

use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use slotfarm_io::files;

use crate::Cli;

/// Write a man page for slotfarm and for each of its commands
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm man ~/.local/share/man/man1")]
pub struct Args {
    /// The folder for the pages
    folder: PathBuf,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let mut program = Cli::command().disable_help_subcommand(true);
    // Building gives each command the global flags, and its full name such as `slotfarm-data-fetch`.
    program.build();
    write_pages(&program, &args.folder)?;
    tracing::info!("wrote the man pages to {}", args.folder.display());
    Ok(())
}

fn write_pages(command: &Command, folder: &Path) -> anyhow::Result<()> {
    let page = Man::new(command.clone()).source(concat!("slotfarm ", env!("CARGO_PKG_VERSION")));
    files::write_derived(&folder.join(page.get_filename()), |out| page.render(out))?;
    for subcommand in command.get_subcommands() {
        if !subcommand.is_hide_set() {
            write_pages(subcommand, folder)?;
        }
    }
    Ok(())
}
