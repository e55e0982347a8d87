//! `slotfarm report`

use std::collections::BTreeSet;
use std::path::PathBuf;

use slotfarm_analysis::report::{Choices, write_chosen};
use slotfarm_analysis::select_method;

use crate::options::{Global, Selection, StoreOptions};
use crate::terminal;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Rows {
    Problem,
    Family,
}

/// Write a self-contained HTML report, with its tables as CSV and LaTeX and its charts as SVG and PDF
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slotfarm report --db demo.db --out report\n  slotfarm report \
    --db demo.db --methods WBD/ERR-RND,DEG/ERR-RND --columns min,mean,sd"
)]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    selection: Selection,
    /// Only these methods, in this order
    #[arg(long, value_name = "A,B")]
    methods: Vec<String>,
    /// Each method's columns in the table of results: best, min, max, mean, sd, median, gap,
    /// lower_bound, runs, failed, solved, par, or a metric
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// Also sum the results up by family
    #[arg(long, value_name = "ROWS", default_value = "problem")]
    by: Rows,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

/// Splits at commas, other than those within a label or between brackets.
fn split_labels<'a>(mut list: &'a str, labels: &BTreeSet<String>) -> Vec<&'a str> {
    let mut names = Vec::new();
    loop {
        let commas = list.match_indices(',').map(|(place, _)| place);
        let ends = Vec::from_iter(commas.chain([list.len()]));
        let is_label = |end: &&usize| labels.contains(list[..**end].trim());
        let is_closed =
            |end: &&usize| list[..**end].matches('(').count() <= list[..**end].matches(')').count();
        let end =
            *ends.iter().rfind(is_label).or(ends.iter().find(is_closed)).unwrap_or(&list.len());
        names.push(list[..end].trim());
        match list.get(end + 1..) {
            Some(rest) => list = rest,
            None => return names,
        }
    }
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let (snapshot, entries) = args.store.open()?;
    let entries = args.selection.apply(entries)?;
    let mut choices = Choices::default();
    let labels = BTreeSet::from_iter(entries.iter().map(|entry| entry.method_label()));
    for typed in args.methods.iter().flat_map(|list| split_labels(list, &labels)) {
        let label = select_method(&entries, typed)?;
        if !choices.methods.contains(&label) {
            choices.methods.push(label);
        }
    }
    choices.columns.clone_from(&args.columns);
    choices.by_family = args.by == Rows::Family;
    slotfarm_formats::files::ensure_writable(&args.out.join("index.html"))?;
    let page =
        write_chosen(&snapshot, args.store.scope(), entries, &choices, &args.out, global.simd)?;
    terminal::print(&format!("{}\n", page.display()))
}
