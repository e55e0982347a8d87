//! `slotfarm compare`

use slotfarm_analysis::measure::Measure;
use slotfarm_analysis::ranking::{MOST_METHODS_IN_PAIRS, Ranking};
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
    /// Compare by this in place of the sweep's objective: cost, time, checks, unlabels or a solver's
    /// metric. Less is better
    #[arg(long, value_name = "NAME")]
    metric: Option<String>,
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
    let measure = match &args.metric {
        Some(name) => Measure::named(name, &entries)?,
        None => Measure::Objective,
    };
    let results = Results::measured(&snapshot, &entries, &measure)?;
    let is_timed = results.cells.iter().any(|cell| cell.solving().is_some());
    let means = match (&measure, &args.metric) {
        (Measure::Metric(_) | Measure::Time, Some(name)) if !is_timed => format!("mean {name}"),
        _ => results.name_of_means(),
    };
    let ranking = Ranking::new(&results.distinct(), !labels.is_empty());
    let format = args.output.format();
    let standings = match format {
        Format::Table if is_timed => format!("\n{}", results.standings().to_text()),
        _ => String::new(),
    };
    if args.across {
        let ranking = ranking.ok_or_else(|| {
            usage(format!("no problem has a {means} for two or more of the methods"))
        })?;
        for note in results.unequal_conditions() {
            tracing::warn!("{note}");
        }
        if ranking.methods.len() > MOST_METHODS_IN_PAIRS {
            tracing::warn!(
                "among more than {MOST_METHODS_IN_PAIRS} methods, only the pairs with the best are \
                 listed; name some methods to see all of theirs"
            );
        }
        if format == Format::Table {
            let ranks = ranking.table().to_text();
            terminal::print(&format!("{}\n{standings}\n{ranks}\n", ranking.describe_by(&means)))?;
        }
        return terminal::print_table(&ranking.pairs_table(), format);
    }
    let comparisons = compare::compare_pairs(compare::pairs(&results, &labels[0], &labels[1]));
    if comparisons.is_empty() {
        return Err(usage("the two methods share no problem and slot count"));
    }
    let mut table = compare::table(&comparisons);
    if format != Format::Table {
        return terminal::print_table(&table, format);
    }
    if is_timed {
        terminal::print(&format!("Each mean is the {means}, in CPU seconds.\n"))?;
        // The solved runs say more.
        let is_kept = Vec::from_iter(table.columns.iter().map(|name| !name.starts_with("failed_")));
        table.keep_columns(|place| is_kept[place]);
        table = table.without_empty_columns();
    } else if args.metric.is_some() {
        terminal::print(&format!("The {means} of the runs that did not fail:\n"))?;
        table = table.without_empty_columns();
    }
    terminal::print_table(&table, format)?;
    let Some(mut ranking) = ranking.filter(|ranking| ranking.blocks.len() > 1) else {
        return Ok(());
    };
    // A ranking has the best method first, but `a` and `b` must mean the same in both tables.
    if ranking.methods[0].0 != labels[0] {
        ranking.methods.swap(0, 1);
        for block in &mut ranking.blocks {
            block.swap(0, 1);
        }
    }
    terminal::print(&format!("{standings}\nAcross problems\n{}", ranking.pairs_table().to_text()))
}
