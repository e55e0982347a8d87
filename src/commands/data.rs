//! `slotfarm data`

use slotfarm_analysis::row;
use slotfarm_analysis::table::Table;
use slotfarm_formats::catalogue::{self, INSTANCES, Instance};
use slotfarm_solver::UnknownName;

use crate::exit::usage;
use crate::options::{Global, Output};
use crate::terminal;

/// Fetch or list the Toronto benchmark
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm data fetch")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Download the files that are missing or damaged, and check their SHA-256
    #[command(after_help = "Example:\n  slotfarm data fetch hec-s-92")]
    Fetch {
        /// The instances [default: all]
        names: Vec<String>,
        /// A mirror's address, instead of SLOTFARM_DATA_URL or the pinned one
        #[arg(long, value_name = "URL")]
        from: Option<String>,
    },
    /// List the instances, their slot counts and best known costs, and where their files are
    #[command(after_help = "Example:\n  slotfarm data list")]
    List {
        #[command(flatten)]
        output: Output,
    },
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let mut catalogue = global.catalogue();
    match &args.action {
        Action::Fetch { names, from } => {
            catalogue.source = from.clone().unwrap_or(catalogue.source);
            let find = |name: &String| {
                catalogue::find(name).ok_or_else(|| {
                    usage(UnknownName::new(
                        "instance",
                        name,
                        INSTANCES.iter().map(|instance| instance.name),
                    ))
                })
            };
            let wanted: Vec<&Instance> = if names.is_empty() {
                INSTANCES.iter().collect()
            } else {
                names.iter().map(find).collect::<Result<_, _>>()?
            };
            let fetched = wanted.iter().map(|instance| catalogue.fetch(instance)).sum::<Result<
                usize,
                _,
            >>(
            )?;
            terminal::print(&format!(
                "{} files are in {}; {fetched} were fetched\n",
                2 * wanted.len(),
                catalogue.download_folder().display()
            ))
        }
        Action::List { output } => {
            let row = |instance: &Instance| {
                row![
                    instance.name,
                    instance.low,
                    instance.high,
                    instance.best_known,
                    catalogue.look_for(instance).map(|path| path.display().to_string())
                ]
            };
            terminal::print_table(
                &Table::new(
                    ["problem", "low", "high", "best_known", "file"],
                    INSTANCES.iter().map(row),
                ),
                output.format(),
            )
        }
    }
}
