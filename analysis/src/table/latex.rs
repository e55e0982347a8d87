//! Tables for LaTeX. They need the booktabs package and nothing else.

use super::{Table, Value};

/// A longer table is cut into several, since a `tabular` cannot break across pages.
const ROWS_A_PAGE: usize = 39;

impl Table {
    /// One or more `tabular` environments, a paragraph each. A best value is bold.
    pub fn to_latex(&self) -> String {
        let alignment: String = (0..self.columns.len())
            .map(|column| if self.is_text(column) { 'l' } else { 'r' })
            .collect();
        let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
        let header = line(self.columns.iter().map(|column| Self::latex_text(column)).collect());
        let page = |rows: &[Vec<Value>]| {
            let body: String =
                rows.iter().map(|row| line(row.iter().map(cell).collect())).collect();
            format!(
                "\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{header}\\midrule\n{body}\\bottomrule\n\\end{{tabular}}\n"
            )
        };
        if self.rows.is_empty() {
            page(&[])
        } else {
            self.rows.chunks(ROWS_A_PAGE).map(page).collect::<Vec<_>>().join("\n")
        }
    }

    /// Escapes text. A letter that pdfLaTeX's default fonts lack becomes its code point.
    pub fn latex_text(text: &str) -> String {
        let escape = |c: char| match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
            '\\' => "\\textbackslash{}".to_owned(),
            '~' => "\\textasciitilde{}".to_owned(),
            '^' => "\\textasciicircum{}".to_owned(),
            '<' => "\\textless{}".to_owned(),
            '>' => "\\textgreater{}".to_owned(),
            '|' => "\\textbar{}".to_owned(),
            // After a row's end these would be read as its options.
            '[' | '*' | '`' => format!("{{{c}}}"),
            ' '..='~' => c.to_string(),
            'À'..='ÿ' if !"ÐðÞþ×÷".contains(c) => c.to_string(),
            _ => format!("{{[}}U+{:04X}]", u32::from(c)),
        };
        text.chars().map(escape).collect()
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Empty => "--".to_owned(),
        Value::Best(value) => format!("\\textbf{{{}}}", cell(value)),
        Value::Text(_) => Table::latex_text(&value.shown()),
        number => Table::latex_text(&number.shown()).replace('-', "$-$"),
    }
}
