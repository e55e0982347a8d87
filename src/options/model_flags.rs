//! The flags that models bring: one for each of their keys.

use std::collections::BTreeSet;
use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use slotfarm_io::files::shell_text;
use slotfarm_registry::{Key, KeyGroup, Keys, Registered};

/// The flags of every model for one [`slotfarm_registry::Purpose`], given as its number.
pub struct ModelFlags<const PURPOSE: u8>(pub Keys);

impl<const PURPOSE: u8> ModelFlags<PURPOSE> {
    fn groups() -> impl Iterator<Item = (&'static Registered, &'static KeyGroup)> {
        let all = slotfarm_registry::all()
            .flat_map(|entry| entry.front.keys().iter().map(move |group| (entry, group)));
        all.filter(|(_, group)| group.purposes.iter().any(|&purpose| purpose as u8 == PURPOSE))
    }
}

fn argument(key: &'static Key) -> Arg {
    let mut argument = Arg::new(key.name).long(key.flag()).help(key.help);
    if let Some(other) = key.requires {
        argument = argument.requires(other);
    }
    let Some(value_name) = key.value_name else { return argument.action(ArgAction::SetTrue) };
    if key.is_list {
        argument = argument.value_delimiter(',');
    }
    let check = |text: &str| (key.check)(key.name, text, Path::new("")).map(|()| text.to_owned());
    argument
        .action(ArgAction::Append)
        .value_name(value_name)
        .value_parser(check)
        .default_value(key.default)
        .allow_negative_numbers(true)
}

/// A key at its default counts as not given, so it is no error for a problem of another model.
fn value_in(matches: &ArgMatches, key: &Key) -> Option<String> {
    if key.value_name.is_none() {
        return matches.get_flag(key.name).then(|| "true".to_owned());
    }
    let values = Vec::from_iter(matches.get_many::<String>(key.name)?.cloned());
    let value = if key.is_list {
        values.join(",")
    } else if key.is_repeatable {
        values.join(Key::JOINER)
    } else {
        last_of(key, values)?
    };
    let number = |text: &str| text.parse::<i64>().ok();
    let is_default = key.default.is_some_and(|default| {
        value == default || number(default).is_some() && number(&value) == number(default)
    });
    (!is_default).then_some(value)
}

/// A later flag overrules an earlier one. Where it names a file, the user may well have meant both.
fn last_of(key: &Key, mut values: Vec<String>) -> Option<String> {
    let all = values.join(",");
    let last = values.pop()?;
    if !values.is_empty() && key.names_files {
        let flag = key.flag();
        tracing::warn!(
            "only the last --{flag} counts; to read all, write --{flag} {}",
            shell_text(&all)
        );
    }
    Some(last)
}

impl<const PURPOSE: u8> Args for ModelFlags<PURPOSE> {
    fn augment_args(mut command: Command) -> Command {
        for (entry, group) in Self::groups() {
            let heading = format!("{} (the model {})", group.heading, entry.model.name());
            for key in group.keys {
                command = command.arg(argument(key).help_heading(heading.clone()));
            }
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const PURPOSE: u8> FromArgMatches for ModelFlags<PURPOSE> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut keys = Keys::default();
        for key in Self::groups().flat_map(|(_, group)| group.keys) {
            if let Some(value) = value_in(matches, key) {
                keys.values.push((key.name, value));
            }
        }
        Ok(Self(keys))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// A flag that some command has twice, because a model's key has the name of another flag.
pub fn repeated_flag(program: &Command) -> Option<String> {
    for command in program.get_subcommands() {
        let mut names = BTreeSet::from(["help".to_owned()]);
        for argument in program.get_arguments().chain(command.get_arguments()) {
            let mut own = BTreeSet::from([argument.get_id().as_str().replace('_', "-")]);
            own.extend(argument.get_long().map(str::to_owned));
            own.extend(argument.get_all_aliases().into_iter().flatten().map(str::to_owned));
            if let Some(taken) = own.intersection(&names).next() {
                return Some(taken.clone());
            }
            names.extend(own);
        }
    }
    None
}
