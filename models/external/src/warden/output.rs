//! What is kept of a program's output, however much it prints.

use regex::bytes::Regex;

use crate::{Account, Claim, MAX_CLAIMS, MAX_OUTPUT_BYTES, MAX_SOLUTION_BYTES};

/// A longer line is no cost, unless it is a solution.
const MAX_LINE_BYTES: usize = 1 << 16;
const MAX_NUMBER_BYTES: usize = 64;

pub(super) struct Output<'a> {
    pattern: Option<&'a Regex>,
    wants_solution: bool,
    end: Vec<u8>,
    /// The line of standard output that is not yet whole.
    line: Vec<u8>,
    claims: Vec<Claim>,
    /// The last `v` lines in a row, and whether the last line was one.
    solution: Vec<u8>,
    is_in_solution: bool,
}

impl<'a> Output<'a> {
    pub fn new(pattern: Option<&'a Regex>, wants_solution: bool) -> Self {
        let [end, line, solution] = Default::default();
        Self {
            pattern,
            wants_solution,
            end,
            line,
            claims: Vec::new(),
            solution,
            is_in_solution: false,
        }
    }

    pub fn take_error(&mut self, bytes: &[u8]) {
        self.end.extend(&bytes[bytes.len().saturating_sub(MAX_OUTPUT_BYTES)..]);
        self.end.drain(..self.end.len().saturating_sub(MAX_OUTPUT_BYTES));
    }

    pub fn take(&mut self, bytes: &[u8], micros: u64) {
        self.take_error(bytes);
        for part in bytes.split_inclusive(|byte| b"\r\n".contains(byte)) {
            let most =
                if self.line.starts_with(b"v") { MAX_SOLUTION_BYTES } else { MAX_LINE_BYTES };
            if self.line.len() <= most {
                self.line.extend(part);
            }
            if matches!(part.last(), Some(b'\r' | b'\n')) {
                self.end_line(micros);
            }
        }
    }

    fn end_line(&mut self, micros: u64) {
        let mut whole = std::mem::take(&mut self.line);
        let line = whole.trim_ascii_end();
        let after = |letter: u8| match line {
            [first, b' ' | b'\t', rest @ ..] if *first == letter => Some(rest.trim_ascii_start()),
            _ => None,
        };
        let cost = match self.pattern {
            _ if line.len() > MAX_LINE_BYTES => None,
            Some(pattern) => pattern.captures(line).and_then(|it| Some(it.get(1)?.as_bytes())),
            None => after(b'o').and_then(|rest| rest.split(u8::is_ascii_whitespace).next()),
        };
        if let Some(cost) = cost.filter(|cost| cost.len() <= MAX_NUMBER_BYTES) {
            self.claim(&String::from_utf8_lossy(cost.trim_ascii()), micros);
        }
        if let Some(values) = after(b'v').filter(|_| self.wants_solution) {
            if !std::mem::replace(&mut self.is_in_solution, true) {
                self.solution.clear();
            }
            self.solution.extend(values.iter().chain(b"\n"));
            self.solution.truncate(MAX_SOLUTION_BYTES + 1);
        } else if !line.is_empty() {
            self.is_in_solution = false;
        }
        whole.clear();
        self.line = whole;
    }

    fn claim(&mut self, cost: &str, micros: u64) {
        let is_new = self.claims.last().is_none_or(|last| last.cost != cost);
        if !(is_new && cost.parse().is_ok_and(f64::is_finite)) {
            return;
        }
        if self.claims.len() == MAX_CLAIMS {
            self.thin_claims();
        }
        self.claims.push(Claim { micros, cost: cost.to_owned() });
    }

    /// Every other one goes, but never the least or the greatest.
    fn thin_claims(&mut self) {
        let number = |claim: &Claim| claim.cost.parse::<f64>().unwrap_or_default();
        let places = || self.claims.iter().map(number).enumerate();
        let order = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let extremes = [places().min_by(order), places().max_by(order)].map(|it| it.map(|it| it.0));
        let claims = std::mem::take(&mut self.claims).into_iter().enumerate();
        let kept = claims.filter(|(at, _)| at % 2 == 0 || extremes.contains(&Some(*at)));
        self.claims = kept.map(|(_, claim)| claim).collect();
    }

    /// A last line without its end counts only if the program was not cut off in it.
    pub fn finish(mut self, account: &mut Account, is_cut_off: bool) {
        if !is_cut_off {
            self.end_line(account.wall_micros);
        }
        account.output = String::from_utf8_lossy(&self.end).into_owned();
        (account.claims, account.solution) = (self.claims, self.solution);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, pattern: Option<&str>, is_cut_off: bool) -> (Vec<String>, Account) {
        let (regex, mut account) = (pattern.map(|it| Regex::new(it).unwrap()), Account::default());
        let mut output = Output::new(regex.as_ref(), true);
        text.as_bytes().chunks(7).for_each(|chunk| output.take(chunk, 0));
        output.finish(&mut account, is_cut_off);
        (account.claims.iter().map(|claim| claim.cost.clone()).collect(), account)
    }

    #[test]
    fn costs_and_the_last_solution_are_found_across_reads() {
        let text = "o 12\r\nv 0 0\nok 5\no nan\no\t-1.5e2 at once\nv 1\r\nv 2\no 12345";
        let (costs, account) = read(text, None, true);
        assert_eq!(costs, ["12", "-1.5e2"]);
        assert_eq!((&account.solution[..], &*account.output), (&b"1\n2\n"[..], text));
        assert_eq!(read(text, None, false).0, ["12", "-1.5e2", "12345"]);
        assert_eq!(read(text, Some(r"ok (\d+)"), false).0, ["5"]);
    }

    #[test]
    fn a_flood_keeps_its_first_its_least_and_its_last_cost() {
        let text: String = (0..9000).map(|it| format!("o {}\n", (it - 4001i32).abs())).collect();
        let (costs, account) = read(&text, None, false);
        assert!(costs.len() <= MAX_CLAIMS && account.output.len() == MAX_OUTPUT_BYTES);
        assert!(
            costs[0] == "4001" && costs.contains(&"0".into()) && costs.ends_with(&["4998".into()])
        );
    }
}
