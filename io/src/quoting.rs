//! Quoting for commands that a user may paste into a shell, which on Windows is PowerShell.

use std::path::Path;

/// PowerShell takes typographic quotation marks for quotes too.
const POWERSHELL_QUOTES: [char; 5] = ['\'', '\u{2018}', '\u{2019}', '\u{201a}', '\u{201b}'];

/// A path as one word of a command that a user may paste into a shell.
pub fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    if text.starts_with('-') { shell_text(&format!("./{text}")) } else { shell_text(&text) }
}

/// Any text as one word of such a command.
pub fn shell_text(text: &str) -> String {
    if cfg!(windows) {
        return for_powershell(text);
    }
    // Only a NUL cannot be quoted, and no argument holds one.
    shlex::try_quote(text).map_or_else(|_| text.to_owned(), String::from)
}

fn for_powershell(text: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || r"+-./:\_".contains(letter);
    if !text.is_empty() && text.chars().all(is_plain) {
        return text.to_owned();
    }
    let mut quoted = String::from('\'');
    for letter in text.chars() {
        // Within quotes, a quote is written twice.
        if POWERSHELL_QUOTES.contains(&letter) {
            quoted.push(letter);
        }
        quoted.push(letter);
    }
    quoted.push('\'');
    quoted
}

#[cfg(test)]
mod tests {
    use super::for_powershell;

    #[test]
    fn powershell_gets_backslashes_as_they_are_and_expands_nothing() {
        for (text, word) in [
            (r"\\server\exams\office.xlsx", r"\\server\exams\office.xlsx"),
            (r"C:\May exams\a.csv", r"'C:\May exams\a.csv'"),
            ("$(rm x);`", "'$(rm x);`'"),
            ("dean's, dean\u{2019}s", "'dean''s, dean\u{2019}\u{2019}s'"),
            ("", "''"),
        ] {
            assert_eq!(for_powershell(text), word);
        }
    }
}
