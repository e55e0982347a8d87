//! Help with a key that is not known, and with text that is no TOML.

use super::keys;

/// The tables of a sweep file that a key may have strayed from, with their keys.
fn homes() -> [(&'static str, Vec<&'static str>); 4] {
    [
        ("at the top of the file, before the first table", keys::TOP.to_vec()),
        ("in a [[grid]]", [keys::GRID, keys::LATER].concat()),
        ("in a [[solver]]", keys::SOLVER.to_vec()),
        ("in [tune]", keys::TUNE.to_vec()),
    ]
}

const KEYS_LISTED: usize = 24;
const KEY_SHOWN: usize = 80;

/// The valid key that is a slip of the hand away, if there is one.
fn near<'a>(key: &str, valid: &[&'a str]) -> Option<&'a str> {
    let typed = key.to_lowercase().replace(['-', ' '], "_");
    let edits = |name: &str| {
        let is_cut_short = typed.len() >= 3 && name.starts_with(&typed);
        if is_cut_short { 1 } else { strsim::damerau_levenshtein(&typed, &name.to_lowercase()) }
    };
    let nearest = valid.iter().copied().min_by_key(|name| edits(name))?;
    (edits(nearest) <= (typed.len() / 3).clamp(1, 3)).then_some(nearest)
}

pub(super) fn unknown_key(key: &str, valid: &[&str]) -> String {
    let key = String::from_iter(key.chars().take(KEY_SHOWN));
    let homes = homes().into_iter().filter(|(_, keys)| keys.contains(&key.as_str()));
    let homes = Vec::from_iter(homes.map(|(place, _)| place)).join(", or ");
    let nearest = near(&key, valid);
    let advice = match nearest {
        Some(nearest) if homes.is_empty() => format!("the nearest is `{nearest}`"),
        Some(nearest) => format!("the nearest is `{nearest}`, and `{key}` belongs {homes}"),
        None if !homes.is_empty() => format!("it belongs {homes}"),
        None if valid.is_empty() => "there is none to give here".to_owned(),
        None if valid.len() > KEYS_LISTED => {
            format!("the keys here are {} and others", valid[..KEYS_LISTED].join(", "))
        }
        None => format!("the keys here are {}", valid.join(", ")),
    };
    format!("unknown key `{}`; {advice}", key.escape_debug())
}

/// What a word processor or a web page may have put into a line, which looks right and is not.
pub(super) fn pasted_character(line: &str) -> Option<String> {
    line.chars().enumerate().find_map(|(place, character)| {
        let (what, remedy) = match character {
            '“' | '”' | '‘' | '’' | '„' => ("a curly quote", "use straight quotes"),
            '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", "type a plain space"),
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
                ("an invisible character", "type the line again")
            }
            '\u{2010}'..='\u{2015}' | '\u{2212}' => ("a dash", "type a plain -"),
            '\u{ff01}'..='\u{ff5e}' => ("a full-width character", "type the plain one"),
            other if other.is_whitespace() && !other.is_ascii() => {
                ("a special space", "type a plain space")
            }
            _ => return None,
        };
        let code = u32::from(character);
        Some(format!("column {} has {what} (U+{code:04X}); {remedy}", place + 1))
    })
}
