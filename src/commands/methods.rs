//! `slotfarm methods`

use slotfarm_analysis::row;
use slotfarm_analysis::table::Table;
use slotfarm_solver::{Parameter, all_parameters, orderings, searches, values};

use crate::options::Output;
use crate::terminal;

/// List the searches, orderings, value heuristics and their parameters
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm methods")]
pub struct Args {
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let with_defaults = |about: &str, parameters: &[&Parameter]| {
        let defaults: Vec<String> = parameters
            .iter()
            .map(|parameter| format!("{}={}", parameter.name, parameter.default))
            .collect();
        if defaults.is_empty() {
            about.to_owned()
        } else {
            format!("{about} ({})", defaults.join(" "))
        }
    };
    let rows = searches::ALL
        .iter()
        .map(|search| {
            row![
                "search",
                search.name,
                u64::from(search.revision),
                with_defaults(search.about, search.parameters)
            ]
        })
        .chain(
            orderings::ALL
                .iter()
                .map(|order| row!["order", order.name, u64::from(order.revision), order.about]),
        )
        .chain(orderings::ALIASES.iter().map(|(alias, order)| {
            row![
                "order",
                *alias,
                u64::from(order.revision),
                format!("another name for {}", order.name)
            ]
        }))
        .chain(values::ALL.iter().map(|value| {
            row![
                "value",
                value.name,
                u64::from(value.revision),
                with_defaults(value.about, value.parameters)
            ]
        }))
        .chain(
            all_parameters()
                .into_iter()
                .map(|parameter| row!["parameter", parameter.name, None::<u64>, parameter.about]),
        );
    terminal::print_table(
        &Table::new(["kind", "name", "revision", "about"], rows),
        args.output.format(),
    )
}
