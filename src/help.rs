//! The top-level help, which lists the commands by task.

use clap::Command;

pub const WIDTH: usize = 100;

const TASKS: [(&str, &[&str]); 6] = [
    ("Run experiments", &["run", "tune", "methods", "data"]),
    ("Use a cluster", &["coordinator", "worker", "submit", "sweeps", "cancel", "access", "health"]),
    (
        "Read the results",
        &["status", "web", "summary", "runs", "logs", "compare", "analyse", "report", "replay"],
    ),
    ("Look after a store", &["archive", "merge", "forget"]),
    ("Solve one problem", &["template", "solve", "check", "info", "generate", "convert"]),
    ("Set the shell up", &["completions", "man"]),
];

/// clap has one heading for all commands, so each task's list is rendered as a help of its own.
pub fn with_grouped_commands(program: Command) -> Command {
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n\n");
    for (task, names) in TASKS {
        let mut group = Command::new("slotfarm")
            .max_term_width(WIDTH)
            .disable_help_subcommand(true)
            .help_template("{subcommands}");
        for &name in names {
            let about = program.find_subcommand(name).and_then(Command::get_about);
            // Names of one length line the lists up with each other.
            let entry = Command::new(format!("{name:<11}"));
            group = group.subcommand(entry.about(about.cloned().unwrap_or_default()));
        }
        template += &format!("{task}:\n{}\n", group.render_help());
    }
    program.help_template(template + "Options:\n{options}{after-help}")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::TASKS;

    #[test]
    fn every_command_is_listed_under_one_task() {
        let program = crate::Cli::command();
        let shown = program.get_subcommands().filter(|command| !command.is_hide_set());
        let mut names = Vec::from_iter(shown.map(clap::Command::get_name));
        let mut listed = TASKS.map(|(_, names)| names).concat();
        names.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, names);
    }
}
