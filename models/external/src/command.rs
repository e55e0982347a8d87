//! The arguments of a command, with their placeholders.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The placeholders that are not parameters.
pub const RESERVED: [&str; 5] = ["problem", "solution", "slots", "seed", "seconds"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Piece {
    Text(String),
    /// With its format, or an empty one for the model's usual.
    Problem(String),
    /// With its extension, if it has one.
    Solution(String),
    Slots,
    Seed,
    Seconds,
    Parameter(String),
}

impl fmt::Display for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, detail) = match self {
            Self::Text(text) => return f.write_str(text),
            Self::Problem(format) => ("problem", format.as_str()),
            Self::Solution(extension) => ("solution", extension.as_str()),
            Self::Slots => ("slots", ""),
            Self::Seed => ("seed", ""),
            Self::Seconds => ("seconds", ""),
            Self::Parameter(name) => (name.as_str(), ""),
        };
        let colon = if detail.is_empty() { "" } else { ":" };
        write!(f, "{{{name}{colon}{detail}}}")
    }
}

/// Only `{name}` and `{name:detail}` are placeholders, and not after `$`, so that most scripts can
/// stand in an argument as they are. `{{name}}` gives `{name}`.
pub(crate) fn parse(argument: &str) -> Result<Vec<Piece>, String> {
    if argument.contains('\0') {
        return Err("an argument cannot hold a NUL".to_owned());
    }
    let (mut pieces, mut text, mut rest) = (Vec::new(), String::new(), argument);
    while let Some((before, after)) = rest.split_once('{') {
        text += before;
        let escaped = after.strip_prefix('{').and_then(|inner| inner.split_once("}}"));
        if let Some((inner, later)) = escaped.filter(|(inner, _)| is_placeholder(inner)) {
            (text, rest) = (format!("{text}{{{inner}}}"), later);
            continue;
        }
        match after.split_once('}').filter(|(inner, _)| is_placeholder(inner)) {
            Some((inner, later)) if !text.ends_with('$') => {
                pieces.extend([Piece::Text(std::mem::take(&mut text)), placeholder(inner)?]);
                rest = later;
            }
            _ => (text, rest) = (text + "{", after),
        }
    }
    pieces.push(Piece::Text(text + rest));
    pieces.retain(|piece| *piece != Piece::Text(String::new()));
    Ok(pieces)
}

fn is_placeholder(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || "_-.:".contains(c))
}

fn placeholder(inner: &str) -> Result<Piece, String> {
    let (name, detail) = inner.split_once(':').unwrap_or((inner, ""));
    Ok(match (name, detail) {
        ("problem", format) => Piece::Problem(format.to_lowercase()),
        ("solution", extension) => Piece::Solution(extension.to_lowercase()),
        ("slots", "") => Piece::Slots,
        ("seed", "") => Piece::Seed,
        ("seconds", "") => Piece::Seconds,
        (_, "") => Piece::Parameter(name.to_owned()),
        _ => {
            return Err(format!(
                "only `problem` and `solution` take a format; for the text itself write {{{{{inner}}}}}"
            ));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_in_braces_are_placeholders() {
        let text = |text: &str| Piece::Text(text.to_owned());
        assert_eq!(parse("-s={seed}x").unwrap(), [text("-s="), Piece::Seed, text("x")]);
        assert_eq!(
            parse("{problem:WCSP}{a.b}").unwrap(),
            [Piece::Problem("wcsp".into()), Piece::Parameter("a.b".into())]
        );
        for script in ["f() { echo ${seed}; }", "{print $1}", "{\"a\": {}}", "{", "}{ {{"] {
            assert_eq!(parse(script).unwrap(), [text(script)]);
        }
        assert_eq!(parse("awk '{{print}}'").unwrap(), [text("awk '{print}'")]);
        assert!(parse("{x:.2f}").unwrap_err().contains("{{x:.2f}}"));
    }
}
