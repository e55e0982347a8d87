//! `slotfarm compare`

use slotfarm_analysis::ranking::Ranking;
use slotfarm_analysis::table::Format;
use slotfarm_analysis::{Results, compare, select_method};

use crate::exit::usage;
use crate::options::{Output, Selection, StoreOptions};
use crate::terminal;

/// Test two methods on every problem and slot count, or rank several across problems
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slotfarm compare --db demo.db WBD/ERR-RND DEG/ERR-RND\n  slotfarm \
        compare --db demo.db --across"
)]
pub struct Args {
    /// A and B, each as ORDER/VALUE or SEARCH/ORDER/VALUE. With --across, any number, or none for
    /// all
    #[arg(value_name = "METHOD")]
    methods: Vec<String>,
    /// Mean ranks, Friedman's test, and Wilcoxon's signed-rank test for each pair
    #[arg(long)]
    across: bool,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    if !args.across && args.methods.len() != 2 {
        return Err(usage("give two methods, such as WBD/ERR-RND DEG/ERR-RND, or pass --across"));
    }
    let (snapshot, entries) = args.store.open()?;
    let mut entries = args.selection.apply(entries)?;
    let labels = args
        .methods
        .iter()
        .map(|typed| select_method(&entries, typed))
        .collect::<Result<Vec<_>, _>>()?;
    entries.retain(|entry| labels.is_empty() || labels.contains(&entry.method_label()));
    snapshot.fit_units(&mut entries)?;
    let results = Results::of(&snapshot, entries)?;
    let (ranking, format) =
        (Ranking::new(&results.distinct(), !labels.is_empty()), args.output.format());
    if args.across {
        let ranking = ranking
            .ok_or_else(|| usage("no problem has a mean cost for two or more of the methods"))?;
        for note in results.unequal_conditions() {
            tracing::warn!("{note}");
        }
        if format == Format::Table {
            terminal::print(&format!("{}\n\n{}\n", ranking.describe(), ranking.table().to_text()))?;
        }
        return terminal::print_table(&ranking.pairs_table(), format);
    }
    let comparisons = compare::compare_pairs(compare::pairs(&results, &labels[0], &labels[1]));
    if comparisons.is_empty() {
        return Err(usage("the two methods share no problem and slot count"));
    }
    terminal::print_table(&compare::table(&comparisons), format)?;
    match ranking.filter(|ranking| format == Format::Table && ranking.blocks.len() > 1) {
        Some(ranking) => {
            terminal::print(&format!("\nAcross problems\n{}", ranking.pairs_table().to_text()))
        }
        None => Ok(()),
    }
}
