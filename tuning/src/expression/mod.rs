//! Conditions and bounds that depend on other parameters, in the part of R that irace's files use.

mod evaluate;
mod syntax;

use crate::Values;

/// A formula over parameters, such as `kind == "tabu" & size > 2`.
#[derive(Clone, Debug)]
pub struct Expression(Node);

#[derive(Clone, Debug)]
enum Node {
    Constant(String),
    Name(String),
    /// An operator or a function.
    Call(&'static str, Vec<Node>),
}

impl Expression {
    /// Reads one.
    pub fn parse(text: &str) -> Result<Self, String> {
        let node = syntax::parse(text)?;
        node.filter(|node| node.has_one_value()).map(Self).ok_or_else(|| {
            format!("cannot read `{text}`; write comparisons such as kind == \"a\" & size > 2")
        })
    }

    /// The parameters that it reads.
    pub fn names(&self) -> Vec<&str> {
        let (mut names, mut open) = (Vec::new(), vec![&self.0]);
        while let Some(node) = open.pop() {
            match node {
                Node::Constant(_) => {}
                Node::Name(name) => names.push(name.as_str()),
                Node::Call(_, arguments) => open.extend(arguments),
            }
        }
        names
    }

    /// False also where it rests on a parameter without a value.
    pub(crate) fn holds(&self, values: &Values) -> bool {
        self.0.truth(values) == Some(true)
    }

    pub(crate) fn number(&self, values: &Values) -> Option<f64> {
        self.0.number(values).filter(|number| number.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_mean_what_they_do_in_r() {
        let values = [("kind", "acs"), ("ls", "2"), ("a.b", "0.05")];
        let values: Values = values.map(|(name, value)| (name.into(), value.into())).into();
        for (text, expected) in [
            ("kind == \"acs\"", true),
            ("ls %in% c(1,2,3) && a.b <= 5e-2", true),
            ("!ls %in% c(1, 2) | kind != 'acs'", false),
            ("as.numeric(ls) * 2 + 1 > max(3, -1) & (ls == 2.0)", true),
            ("absent == 1", false),
            ("!(absent == 1)", false),
            ("absent == 1 | is.na(absent)", true),
            ("TRUE", true),
            ("(ls > 1) + (kind == 'acs') + is.na(ls) == 2", true),
            ("(ls > 1) == TRUE & (ls %in% 3) == FALSE & ls", true),
            ("round(a.b * 7.7, 1) == 0.4 & min(c(3, ls), 4) == 2", true),
            ("ls == 2L & ls %in% c(1L, 2L) & 0x10 == 16", true),
            ("ls^3 == 8 & -ls^2 == -4 & 2^3^2 == 512 & 2 ** -1 == 0.5", true),
            ("ls %in% 1:3 & !(ls %in% c(0, 3:5)) & ls %in% 5:-1 & max(1:ls, 0) == 2", true),
            ("2.5 %in% 1:3 | kind %in% 1:3 | ls %in% 3:1e15", false),
            ("7 %/% ls == 3 & -7 %/% ls == -4 & 7 %% -ls == -1", true),
            ("xor(ls == 2, kind == 'as') & !xor(TRUE, ls == 2)", true),
            ("xor(absent == 1, TRUE)", false),
            ("sqrt(ls * 8) == 4 & log2(8) == 3 & log10(100) == 2 & log(exp(0)) == 0", true),
            ("ifelse(kind == 'acs', 5, 1) > ls", true),
            (&format!("ls > 1{}", " %in% c(0, 2)".repeat(100)), true),
        ] {
            assert_eq!(Expression::parse(text).unwrap().holds(&values), expected, "{text}");
        }
        for bad in [
            "",
            "a ==",
            "a = 1",
            "f(a)",
            "(a",
            "'a",
            "a b",
            "abs(a, b)",
            "a == c(1, 2)",
            "a == 1:2",
            "a == 1x",
            "xor(a)",
            &"2^".repeat(900),
            &"(".repeat(1000),
            &"!".repeat(1000),
        ] {
            assert!(Expression::parse(bad).is_err(), "{bad}");
        }
    }
}
