//! irace's `parameters.txt` (López-Ibáñez and others, 2016), and the switches that it gives.

use crate::space::MAX_DIGITS;
use crate::{Dimension, Domain, Expression, Interval, Space, Values};

const FORM: &str = "write NAME \"SWITCH\" TYPE (VALUES), and then any | CONDITION";

/// Reads a parameter file, with any `[forbidden]` and `[global]` sections. An error has its line.
pub fn read(text: &str) -> Result<Space, (usize, String)> {
    let (mut dimensions, mut forbidden, mut decimals) = (Vec::new(), Vec::new(), None);
    let mut section = "";
    for (number, line) in (1..).zip(text.lines()) {
        let line = line[..find_unquoted(line, |c, _| c == '#').unwrap_or(line.len())].trim();
        let here = |cause: String| (number, cause);
        match (line, section) {
            ("", _) => {}
            ("[forbidden]" | "[global]", _) => section = line,
            (_, "[forbidden]") => forbidden.push((number, Expression::parse(line).map_err(here)?)),
            (_, "[global]") => decimals = Some(digits(line).map_err(here)?),
            _ => dimensions.push(dimension(line, number).map_err(here)?),
        }
    }
    if dimensions.is_empty() {
        return Err((1, "there is no parameter".to_owned()));
    }
    let mut space = Space::new(dimensions)?;
    space.decimals = decimals;
    for dimension in &space.dimensions {
        check_quotes(dimension).map_err(|cause| (dimension.line, cause))?;
        if let (Domain::Interval(interval), Some(decimals)) = (&dimension.domain, decimals) {
            interval.check_decimals(decimals).map_err(|cause| (dimension.line, cause))?;
        }
    }
    for (number, rule) in forbidden {
        space.forbid(rule).map_err(|cause| (number, cause))?;
    }
    Ok(space)
}

/// The arguments for a configuration. irace hands its switches to a shell, so they are split as a
/// shell would split them. Nothing in them is expanded or executed.
pub fn switches(space: &Space, values: &Values) -> Vec<String> {
    let values = space.in_use(values);
    let mut arguments = Vec::new();
    for Dimension { name, switch, .. } in &space.dimensions {
        let Some(value) = values.get(name) else { continue };
        let text = format!("{switch}{value}");
        // Only a value from outside the parameter file can have an open quote.
        arguments.extend(shlex::split(&text).unwrap_or_else(|| vec![text]));
    }
    arguments
}

fn check_quotes(dimension: &Dimension) -> Result<(), String> {
    for value in dimension.extremes() {
        let text = format!("{}{value}", dimension.switch);
        if shlex::split(&text).is_none() {
            return Err(format!("a shell could not read the switch `{text}`: a quote is open"));
        }
    }
    Ok(())
}

fn digits(line: &str) -> Result<u8, String> {
    let number = line.split_once('=').filter(|(key, _)| key.trim() == "digits");
    let number = number.and_then(|(_, number)| number.trim().parse().ok());
    let form = || format!("write digits = N, up to {MAX_DIGITS}");
    number.filter(|&number| number <= MAX_DIGITS).ok_or_else(form)
}

/// The first character outside quotes that is wanted, at its depth in brackets.
fn find_unquoted(text: &str, is_wanted: impl Fn(char, i32) -> bool) -> Option<usize> {
    let (mut quote, mut depth) = (None, 0);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '"' | '\'') => quote = Some(c),
            (None, _) if is_wanted(c, depth) => return Some(at),
            (None, '(') => depth += 1,
            (None, ')') => depth -= 1,
            (None, _) => {}
        }
    }
    None
}

fn unquoted(text: &str) -> Option<&str> {
    ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

/// The text before the first wanted character, and that after it, both trimmed.
fn split(text: &str, is_wanted: impl Fn(char, i32) -> bool) -> Option<(&str, &str)> {
    let (before, after) = text.split_at(find_unquoted(text, is_wanted)?);
    let mut after = after.chars();
    after.next();
    Some((before.trim(), after.as_str().trim()))
}

fn dimension(line: &str, number: usize) -> Result<Dimension, String> {
    let (name, rest) = split(line, |c, _| c.is_whitespace()).ok_or(FORM)?;
    let (switch, rest) = split(rest, |c, _| c.is_whitespace()).ok_or(FORM)?;
    let (kind, rest) = split(rest, |c, _| c == '(').ok_or(FORM)?;
    let (mut list, rest) = split(rest, |c, depth| c == ')' && depth == 0).ok_or(FORM)?;
    if !name.chars().all(|c| c.is_alphanumeric() || "._".contains(c)) {
        return Err(format!("`{name}` is no name: use letters, digits, `.` and `_`"));
    }
    let condition = match rest.strip_prefix('|') {
        Some(condition) => Some(Expression::parse(condition.trim())?),
        None if rest.is_empty() => None,
        None => return Err(FORM.to_owned()),
    };
    let mut items = Vec::new();
    while let Some((item, others)) = split(list, |c, depth| c == ',' && depth == 0) {
        items.push(item);
        list = others;
    }
    items.push(list);
    if items.contains(&"") {
        return Err("a value is missing; write an empty one as \"\"".to_owned());
    }
    let items = items.into_iter().map(|item| unquoted(item).unwrap_or(item).to_owned()).collect();
    let mut dimension = Dimension::new(name.to_owned(), domain(kind, items)?, condition, number);
    unquoted(switch).ok_or("the switch goes in quotes")?.clone_into(&mut dimension.switch);
    Ok(dimension)
}

fn domain(kind: &str, items: Vec<String>) -> Result<Domain, String> {
    let kind = kind.replace(' ', "");
    match (kind.as_str(), &items[..]) {
        ("c", _) => Ok(Domain::Categories(items)),
        ("o", _) => Ok(Domain::Levels(items)),
        ("i" | "r" | "i,log" | "r,log", [low, high]) => {
            let bounds = [Expression::parse(low)?, Expression::parse(high)?];
            Interval::new(bounds, kind.starts_with('i'), kind.ends_with("log"))
                .map(Domain::Interval)
        }
        ("i" | "r" | "i,log" | "r,log", _) => Err("a range has two bounds".to_owned()),
        _ => Err(format!("the type `{kind}` is none of i, r, c, o, i,log and r,log")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "
        # The rank depends on what is defined below it.
        rank  \"--rank \"  i      (1, \"min(ants, 8)\") | kind %in% c(\"ras\", \"a#b\")
        kind  \"--\"       c      (as, ras, \"a#b\")      # a remark
        ants  \"-n=\"      i,log  (5, 500)
        rho   \"--rho  \"  r      (0.01, 1.00)
        step  \"\"         o      (\"\", \"-s 1\", \"-s 2\")
        [forbidden]
        kind == \"as\" & rho > 0.9
        [global]
        digits = 2";

    #[test]
    fn a_file_gives_its_switches_within_its_ranges_and_conditions() {
        let space = read(FILE).unwrap();
        let line = |point: [f64; 5]| switches(&space, &space.values(&point)).join(" ");
        assert_eq!(line([0.0; 5]), "--as -n=5 --rho 0.01");
        assert_eq!(line([1.0; 5]), "--rank 8 --a#b -n=500 --rho 1 -s 2");
        assert_eq!(line([1.0, 0.5, 0.0, 0.3, 0.5]), "--rank 5 --ras -n=5 --rho 0.31 -s 1");
        assert_eq!(space.values(&[0.5; 5])["ants"], "47");
        assert!(space.forbids(&space.values(&[0.0, 0.0, 0.0, 1.0, 0.0])));
        let values = space.values(&[0.7, 0.4, 0.2, 0.9, 0.1]);
        assert_eq!(space.values(&space.point(&values)), values);
    }

    #[test]
    fn switches_are_split_as_a_shell_would() {
        let file = r#"mode "--mode " c ("'a b'", "c\ d", "e  f", "$(id)")"#;
        let space = read(file).unwrap();
        let words = |at: f64| switches(&space, &space.values(&[at]))[1..].to_vec();
        assert_eq!([words(0.0), words(0.3), words(0.9)], [["a b"], ["c d"], ["$(id)"]]);
        assert_eq!(words(0.6), ["e", "f"]);
    }

    #[test]
    fn no_value_has_more_decimals_than_digits_allows() {
        let file = "a '' r (0.001, 0.999)\nb '' r (0, 'a / 3')\nc '' r,log (0.01, 7.777)\n\
            [global]\ndigits = 2";
        let space = read(file).unwrap();
        for step in 0..=100 {
            let values = space.values(&[f64::from(step) / 100.0; 3]);
            assert_eq!(values.len(), 3);
            assert!(values.values().all(|value| value.len() <= 4), "{values:?}");
            assert!((0.001..=0.999).contains(&values["a"].parse::<f64>().unwrap()));
        }
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        for (old, new, line, cause) in [
            ("i,log  (5", "i,log  (0", 5, "above 0"),
            ("(0.01, 1.00)", "(1, 0)", 6, "lower bound"),
            ("| kind", "| kinds", 3, "nearest is `kind`"),
            ("# a remark", "| rank > 1", 3, "circle"),
            (" c      (as", " x (as", 4, "type"),
            ("r      (0.01, 1.00)", "r,log (1e-6, 1)", 6, "digits = 6"),
            ("(0.01, 1.00)", "(0.001, 0.004)", 6, "digits = 3"),
            ("-s 2", "-s '2", 7, "a quote is open"),
            ("& rho", "& roh", 9, "nearest is `rho`"),
        ] {
            let (at, said) = read(&FILE.replace(old, new)).unwrap_err();
            assert!(at == line && said.contains(cause), "{new}: {at} {said}");
        }
        for cut in 0..FILE.len() {
            let mangled = [&FILE[..cut], &FILE[cut + 1..]].concat();
            if let Ok(space) = read(&mangled) {
                assert!(space.values(&vec![0.5; space.dimensions.len()]).len() > 1);
            }
        }
    }
}
