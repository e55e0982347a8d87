//! Tables for LaTeX. They need the booktabs package and nothing else.

use super::{Table, Value};

/// A longer table is cut into several, since a `tabular` cannot break across pages.
const ROWS_A_PAGE: usize = 39;

/// What a table has beyond its columns and rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    /// A header above the columns' own: each of its titles, and how many columns that spans.
    pub spans: Vec<(String, usize)>,
    /// Whether the last row sums up the others, and so gets a rule above it.
    pub has_footer: bool,
}

impl Layout {
    fn latex_header(&self) -> String {
        if self.spans.is_empty() {
            return String::new();
        }
        let mut titles = Vec::new();
        let mut rules = String::new();
        let mut first = 1;
        for (title, width) in &self.spans {
            titles.push(format!("\\multicolumn{{{width}}}{{c}}{{{}}}", Table::latex_text(title)));
            if !title.is_empty() {
                rules += &format!("\\cmidrule(lr){{{first}-{}}}", first + width - 1);
            }
            first += width;
        }
        format!("{}{rules}\n", line(titles))
    }
}

fn line(cells: Vec<String>) -> String {
    format!("{} \\\\\n", cells.join(" & "))
}

impl Table {
    /// One or more `tabular` environments, a paragraph each. A best value is bold.
    pub fn to_latex(&self) -> String {
        self.to_latex_in(&Layout::default())
    }

    pub(crate) fn to_latex_in(&self, layout: &Layout) -> String {
        let align = |column: usize| match self.is_text(column) {
            true if self.columns[column].starts_with('±') => "@{\\ }l",
            true => "l",
            false => "r",
        };
        let alignment: String = (0..self.columns.len()).map(align).collect();
        let names = line(self.columns.iter().map(|column| Self::latex_text(column)).collect());
        let header = layout.latex_header() + &names;
        let mut lines =
            Vec::from_iter(self.rows.iter().map(|row| line(row.iter().map(cell).collect())));
        if let Some(last) = lines.last_mut().filter(|_| layout.has_footer) {
            last.insert_str(0, "\\midrule\n");
        }
        let page = |lines: &[String]| {
            let body = lines.concat();
            format!(
                "\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{header}\\midrule\n{body}\\bottomrule\n\\end{{tabular}}\n"
            )
        };
        if lines.is_empty() {
            page(&[])
        } else {
            lines.chunks(ROWS_A_PAGE).map(page).collect::<Vec<_>>().join("\n")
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
            '±' => "$\\pm$".to_owned(),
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
