//! What a tuning prints at its end.

use std::path::Path;

use slotfarm_analysis::across::{Across, across};
use slotfarm_analysis::compare::{Comparison, compare_pairs};
use slotfarm_analysis::measure::Measure;
use slotfarm_analysis::table::{Format, Table, Value};
use slotfarm_analysis::verdict::Verdict;
use slotfarm_analysis::{CellResults, Results, answers, row};
use slotfarm_experiment::tuning::TuningPlan;
use slotfarm_store::{Scope, Snapshot};
use slotfarm_tuning::Tuned;

use super::history;
use crate::exit::usage;
use crate::terminal;

/// The winner against the defaults on each problem of the test.
fn comparisons<'a>(plan: &TuningPlan, results: &'a Results) -> Vec<Comparison<'a>> {
    let default = plan.workload.cells[0].cell.method.full_name();
    let is_default = |cell: &&CellResults| cell.entry.method == default;
    compare_pairs(results.blocks().filter_map(|block| {
        let default = block.iter().find(is_default)?;
        Some((block.iter().find(|cell| !is_default(cell)).unwrap_or(default), default))
    }))
}

fn failures(cell: &CellResults) -> u64 {
    cell.solving().map_or(cell.failed, |solving| solving.failed)
}

/// Their table, and the winner's significant wins and losses.
fn test_table(comparisons: &[Comparison]) -> (Table, [usize; 2]) {
    let columns = [
        "problem",
        "slots",
        "mean_winner",
        "mean_defaults",
        "change",
        "p_holm",
        "better",
        "failed_winner",
        "failed_defaults",
    ];
    let mut table = Table::new(columns, []);
    let mut wins = [0, 0];
    for comparison in comparisons {
        let winner = comparison.a;
        let default = comparison.b;
        let units = comparison.a.entry.units;
        let side = comparison.better().map(|cell| usize::from(cell.entry.id == default.entry.id));
        if let Some(side) = side {
            wins[side] += 1;
        }
        let level = |cell: &CellResults| cell.mean().map(|mean| units.level(mean));
        table.rows.push(row![
            &winner.entry.problem,
            winner.entry.slots,
            Value::level(winner.mean(), units),
            Value::level(default.mean(), units),
            Value::change(level(winner), level(default)),
            Value::chance(comparison.p_holm),
            side.map(|side| ["winner", "defaults"][side]),
            failures(winner),
            failures(default)
        ]);
    }
    if comparisons.iter().any(|pair| pair.a.solving().is_some()) {
        table.columns.extend(["solved_winner", "solved_defaults"].map(str::to_owned));
        for (row, pair) in table.rows.iter_mut().zip(comparisons) {
            row.extend([pair.a, pair.b].map(|cell| cell.solving().map(|own| own.solved).into()));
        }
    }
    (table, wins)
}

fn verdict_in_words(overall: &Across) -> String {
    let Across { problems, a_leads, b_leads, test, verdict, .. } = *overall;
    let (how, advice) = match verdict.and_then(Verdict::is_a_better) {
        Some(true) => ("significantly better than", ""),
        Some(false) => {
            ("significantly worse than", " Keep the defaults, or tune on more problems.")
        }
        None => ("not significantly different from", " More runs or problems may tell them apart."),
    };
    let evidence = match verdict {
        Some(verdict) => format!("p = {}, by {test}", Value::Chance(verdict.p).shown()),
        None => "too few runs or differences for a test".to_owned(),
    };
    format!(
        "Across problems, the winner is {how} the defaults ({evidence}).\nIt leads on {a_leads} of \
         {problems}, and trails on {b_leads}.{advice}"
    )
}

/// A tuning with its test.
struct Conclusion<'a> {
    plan: &'a TuningPlan,
    tuned: &'a Tuned,
    results: &'a Results,
    comparisons: Vec<Comparison<'a>>,
    /// The winner as a grid, and the best few as command lines.
    grid: String,
    commands: Vec<String>,
}

impl Conclusion<'_> {
    fn problems_used(&self) -> usize {
        self.tuned.instances.min(self.plan.training_count())
    }

    /// The CPU time of the search, where that is a measure of it. Other tunings print the same on any
    /// machine.
    fn seconds(&self) -> Option<f64> {
        let is_timed = self.plan.workload.sweep.grids[0].objective.penalty().is_some();
        (is_timed || self.plan.tuning.seconds.is_some()).then_some(self.tuned.seconds)
    }

    fn json(&self) -> serde_json::Value {
        let Self { plan, tuned, .. } = self;
        let (table, [better, worse]) = test_table(&self.comparisons);
        let overall = across(&self.comparisons);
        let is_better = overall.verdict.and_then(Verdict::is_a_better);
        let best = tuned.best.iter().zip(&self.commands);
        let best = best
            .map(|(values, command)| serde_json::json!({ "values": values, "command": command }));
        serde_json::json!({
            "winner": tuned.winner,
            "defaults": plan.defaults,
            "assumed": plan.assumed(),
            "configurations": tuned.configurations,
            "runs": tuned.runs,
            "problems": plan.training_count(),
            "problems_used": self.problems_used(),
            "across": {
                "test": overall.test,
                "p": overall.verdict.map(|verdict| verdict.p),
                "better": is_better.map(|is_winner| if is_winner { "winner" } else { "defaults" }),
                "leads": overall.a_leads,
                "trails": overall.b_leads,
            },
            "better": better,
            "worse": worse,
            "test": table.objects(),
            "notes": self.results.notes(),
            "grid": self.grid,
            "seconds": self.seconds(),
            "best": Vec::from_iter(best),
            "importance": history::importance(plan, tuned).objects(),
        })
    }

    fn verdict(&self) -> String {
        let mut verdict = if self.results.cells.len() == self.comparisons.len() {
            "No configuration beat the defaults.".to_owned()
        } else {
            verdict_in_words(&across(&self.comparisons))
        };
        let failed: u64 = self.comparisons.iter().map(|pair| failures(pair.a)).sum();
        if failed > self.comparisons.iter().map(|pair| failures(pair.b)).sum() {
            verdict += &format!("\nThe winner failed {failed} runs, more than the defaults.");
        }
        if !self.plan.assumed().is_empty() {
            verdict += &format!(
                "\nThe defaults of {} were only taken from their ranges; give the real ones in the grid.",
                self.plan.assumed().join(", ").replace(char::is_control, " ")
            );
        }
        verdict
    }

    fn text(&self) -> String {
        let Self { plan, tuned, results, .. } = self;
        let mut text = format!(
            "Tried {} configurations in {} runs{}, on {} of {} problems.\n",
            tuned.configurations,
            tuned.runs,
            self.seconds()
                .map(|seconds| format!(" and {seconds:.1} CPU seconds"))
                .unwrap_or_default(),
            self.problems_used(),
            plan.training_count()
        );
        text += "\nThe best configurations, the winner first:\n";
        for command in &self.commands {
            text += &format!("  {}\n", command.replace(char::is_control, " "));
        }
        if !tuned.importance.is_empty() {
            text += "\nWhich parameters mattered, in per cent of the differences between configurations:\n";
            text += &history::importance(plan, tuned).to_text();
        }
        text += &format!(
            "\nThe final test uses runs that the tuning has not seen. It gives the {}:\n",
            results.name_of_means()
        );
        text += &test_table(&self.comparisons).0.with_failures_beside().to_text();
        format!("{text}\n{}\n{}\n{}", self.verdict(), results.marks_for_terminal(), self.grid)
    }
}

/// Prints the test from the store, and the winner as a grid. With `shows_history` it prints every
/// configuration too, and as CSV only those.
pub fn conclude(
    plan: &TuningPlan,
    tuned: &Tuned,
    db: &Path,
    format: Format,
    shows_history: bool,
) -> anyhow::Result<()> {
    let snapshot = Snapshot::open(db)?;
    let entries = snapshot.entries(Scope::Current)?;
    for doubt in answers::doubts(&snapshot, &entries)? {
        tracing::warn!("{doubt}");
    }
    let results = &Results::measured(&snapshot, &entries, &Measure::Objective)?;
    let commands = tuned.best.iter().map(|values| plan.command_line(values));
    let conclusion = Conclusion {
        plan,
        tuned,
        results,
        comparisons: comparisons(plan, results),
        grid: plan.grid(&tuned.winner).map_err(usage)?,
        commands: commands.collect::<Result<_, _>>().map_err(usage)?,
    };
    let history = shows_history.then(|| history::table(plan, tuned));
    match format {
        Format::Csv => {
            let table = history.unwrap_or_else(|| test_table(&conclusion.comparisons).0);
            terminal::print_table(&table, format)
        }
        Format::Json => {
            let mut object = conclusion.json();
            if let Some(history) = history {
                object["history"] = history.objects().into();
            }
            terminal::print(&format!("{object:#}\n"))
        }
        Format::Table => {
            let history = history.map(|history| history.to_text() + "\n").unwrap_or_default();
            terminal::print(&(history + &conclusion.text()))
        }
    }
}
