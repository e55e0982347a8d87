//! Solutions: a value for each variable.

use std::collections::BTreeMap;

use slotfarm_search::Slot;

use super::{TextError, quoted};
use crate::Wcsp;

/// One line of the values' numbers, from 0, as toulbar2 reads and writes it.
pub fn write_solution(solution: &[Slot]) -> String {
    solution.iter().map(|value| value.0.to_string()).collect::<Vec<_>>().join(" ") + "\n"
}

/// Reads the values in the order of the variables, by number or by name, or as `VARIABLE=VALUE` in
/// any order. Of several whole solutions, a line each, the last counts.
pub fn read_solution(text: &str, problem: &Wcsp) -> Result<Vec<Slot>, TextError> {
    let count = problem.network.unary.len();
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let mut lines: Vec<Vec<&str>> = lines.map(words).filter(|words| !words.is_empty()).collect();
    if count > 1 && lines.iter().all(|words| words.len() == count) {
        lines.drain(..lines.len().saturating_sub(1));
    }
    let given = lines.concat();
    if given.len() != count {
        let cause = format!("{} values for {count} variables", given.len());
        return Err(TextError::at(text, given.last().unwrap_or(&text), cause));
    }
    let variables: BTreeMap<String, usize> =
        (0..count).map(|it| (problem.variable_name(it), it)).collect();
    let mut solution = vec![None; count];
    for (place, word) in given.into_iter().enumerate() {
        let error = |cause: String| TextError::at(text, word, cause);
        let (variable, value) = match word.split_once('=') {
            Some((name, value)) => {
                let unknown = || error(format!("there is no variable {}", quoted(name)));
                (*variables.get(name).ok_or_else(unknown)?, value)
            }
            None => (place, word),
        };
        let name = quoted(&problem.variable_name(variable));
        let numbered = value.parse().ok().filter(|&number| number < problem.domain(variable));
        let named = problem.value_names(variable).iter().position(|it| it == value);
        // Where values are named by numbers, a bare one is still a place.
        let found = if word.contains('=') { named.or(numbered) } else { numbered.or(named) };
        let value = found.ok_or_else(|| {
            let last = problem.domain(variable) - 1;
            error(format!(
                "variable {name} has no value {}; its values are 0 to {last}",
                quoted(value)
            ))
        })?;
        if solution[variable].replace(Slot(value as u16)).is_some() {
            return Err(error(format!("variable {name} has two values")));
        }
    }
    Ok(solution.into_iter().flatten().collect())
}

fn words(line: &str) -> Vec<&str> {
    let words = line.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '[' | ']' | '"'));
    words.filter(|word| !word.is_empty()).collect()
}
