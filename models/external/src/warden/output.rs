//! What is kept of a program's output, however much it prints.

use regex::bytes::Regex;

use super::cost::{is_meant_as_number, number_in, without_escapes};
use super::matching::Matchers;
use crate::{
    Answer, Claim, LastLine, MAX_CLAIMS, MAX_OUTPUT_BYTES, MAX_SOLUTION_BYTES, Observations,
    Performed, Reading,
};

/// A longer line is no cost, unless it is a solution.
const MAX_LINE_BYTES: usize = 1 << 16;
const MAX_VERSION_BYTES: usize = 1 << 18;
/// The start of a cost that cannot be read is kept, for the message.
const UNREADABLE_LENGTH: usize = 40;
/// The buffers of C's output hold a multiple of this many bytes.
const BUFFER_BYTES: u64 = 1024;

pub(super) struct Output<'a> {
    pattern: Option<&'a Regex>,
    matchers: &'a Matchers,
    /// What those have found.
    matched: Observations,
    /// The line of standard error that is not yet whole.
    error_line: Vec<u8>,
    reading: &'a Reading,
    wants_solution: bool,
    end: Vec<u8>,
    /// The length of all its standard output.
    length: u64,
    /// The line of standard output that is not yet whole.
    line: Vec<u8>,
    /// Whether that line was begun before the program was told to stop.
    is_line_interrupted: bool,
    claims: Vec<Claim>,
    /// The cost that counts so far, where it is no number.
    unreadable_cost: Option<String>,
    /// The `v` lines since the last cost or answer. An empty line stands for any others between.
    solution: Vec<u8>,
    since_values: Since,
}

/// What has come since the last `v` line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Since {
    Nothing,
    Comment,
    CostOrAnswer,
}

/// The rest of a line that starts with a letter and a blank.
fn after(letter: u8, line: &[u8]) -> Option<&[u8]> {
    match line {
        [first, b' ' | b'\t', rest @ ..] if *first == letter => Some(rest.trim_ascii_start()),
        _ => None,
    }
}

impl<'a> Output<'a> {
    pub fn new(
        pattern: Option<&'a Regex>,
        matchers: &'a Matchers,
        reading: &'a Reading,
        wants_solution: bool,
    ) -> Self {
        Self {
            pattern,
            matchers,
            matched: Observations::default(),
            error_line: Vec::new(),
            reading,
            wants_solution,
            end: Vec::new(),
            length: 0,
            line: Vec::new(),
            is_line_interrupted: false,
            claims: Vec::new(),
            unreadable_cost: None,
            solution: Vec::new(),
            since_values: Since::Nothing,
        }
    }

    pub fn take_error(&mut self, bytes: &[u8]) {
        self.keep_end(bytes);
        if self.matchers.is_empty() {
            return;
        }
        for part in bytes.split_inclusive(|byte| b"\r\n".contains(byte)) {
            if self.error_line.len() <= MAX_LINE_BYTES {
                self.error_line.extend(part);
            }
            if matches!(part.last(), Some(b'\r' | b'\n')) {
                self.end_error_line();
            }
        }
    }

    fn end_error_line(&mut self) {
        let line = std::mem::take(&mut self.error_line);
        if (1..=MAX_LINE_BYTES).contains(&line.len()) {
            self.matchers.read(without_escapes(&line).trim_ascii_end(), None, &mut self.matched);
        }
    }

    fn keep_end(&mut self, bytes: &[u8]) {
        let kept = if self.reading.tells_version { MAX_VERSION_BYTES } else { MAX_OUTPUT_BYTES };
        self.end.extend(&bytes[bytes.len().saturating_sub(kept)..]);
        self.end.drain(..self.end.len().saturating_sub(kept));
    }

    pub fn take(&mut self, bytes: &[u8], micros: u64) {
        self.keep_end(bytes);
        self.length += bytes.len() as u64;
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

    /// The program is about to be told to stop.
    pub fn note_stop(&mut self) {
        self.is_line_interrupted = !self.line.is_empty();
    }

    fn end_line(&mut self, micros: u64) {
        let mut whole = std::mem::take(&mut self.line);
        self.is_line_interrupted = false;
        self.read_line(without_escapes(&whole).trim_ascii_end(), micros);
        whole.clear();
        self.line = whole;
    }

    fn read_line(&mut self, line: &[u8], micros: u64) {
        if line.len() <= MAX_LINE_BYTES {
            self.matchers.read(line, Answer::in_line(line), &mut self.matched);
        }
        let cost = self.cost_in(line);
        if let Some(cost) = &cost {
            self.claim(cost, micros);
        }
        if let Some(values) = after(b'v', line).filter(|_| self.wants_solution) {
            match std::mem::replace(&mut self.since_values, Since::Nothing) {
                Since::Nothing => {}
                Since::Comment if self.solution.len() <= MAX_SOLUTION_BYTES / 2 => {
                    self.solution.push(b'\n');
                }
                // Very many solutions with only comments between them must not add up.
                Since::Comment => self.keep_later_half_of_solution(),
                Since::CostOrAnswer => self.solution.clear(),
            }
            self.solution.extend(values.iter().chain(b"\n"));
            self.solution.truncate(MAX_SOLUTION_BYTES + 1);
        } else if cost.is_some() || after(b's', line).is_some() {
            self.since_values = Since::CostOrAnswer;
        } else if !line.is_empty() {
            self.since_values = self.since_values.max(Since::Comment);
        }
    }

    fn keep_later_half_of_solution(&mut self) {
        let middle = self.solution.len() / 2;
        let gap = self.solution[middle..].windows(2).position(|pair| pair == b"\n\n");
        self.solution.drain(..gap.map_or(self.solution.len(), |gap| middle + gap + 2));
        self.solution.push(b'\n');
    }

    /// The word that a line gives as a cost.
    fn cost_in(&self, line: &[u8]) -> Option<String> {
        let word = match self.pattern {
            _ if line.len() > MAX_LINE_BYTES => return None,
            Some(pattern) => pattern.captures(line)?.get(1)?.as_bytes(),
            // A variable that is empty leaves only the letter.
            None if line == b"o" => return Some(String::new()),
            // Fortran starts each line with a blank. Only a lone number tells that from a list.
            None if line.starts_with(b" ") => {
                let word = String::from_utf8_lossy(after(b'o', line.trim_ascii_start())?);
                return number_in(&word);
            }
            None => after(b'o', line)?.split(u8::is_ascii_whitespace).next()?,
        };
        let word = String::from_utf8_lossy(word.trim_ascii()).into_owned();
        // Whatever a user's own pattern finds is meant as a cost.
        let is_chosen = self.pattern.is_some() && !self.reading.takes_first_cost;
        (is_chosen && !word.is_empty() || is_meant_as_number(&word)).then_some(word)
    }

    fn has_cost(&self) -> bool {
        !self.claims.is_empty() || self.unreadable_cost.is_some()
    }

    fn claim(&mut self, word: &str, micros: u64) {
        if self.reading.takes_first_cost && self.has_cost() {
            return;
        }
        let Some(cost) = number_in(word) else {
            self.unreadable_cost = Some(word.chars().take(UNREADABLE_LENGTH).collect());
            return;
        };
        self.unreadable_cost = None;
        if self.claims.last().is_some_and(|last| last.cost == cost) {
            return;
        }
        if self.claims.len() == MAX_CLAIMS {
            self.thin_claims();
        }
        self.claims.push(Claim { micros, cost });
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

    /// Reads a last line that has no end, unless it was cut off: by a signal, by the request to
    /// stop, or at the end of a buffer whose successor was never written.
    fn finish_last_line(&mut self, was_killed: bool, micros: u64) -> LastLine {
        let line = without_escapes(&self.line).trim_ascii_end().to_vec();
        let is_cost = self.cost_in(&line).is_some();
        if was_killed || self.is_line_interrupted || self.length.is_multiple_of(BUFFER_BYTES) {
            let matters = is_cost || self.wants_solution && after(b'v', &line).is_some();
            return if matters { LastLine::Dropped } else { LastLine::Whole };
        }
        let breaks_a_habit = is_cost && self.has_cost() && !self.reading.takes_first_cost;
        self.end_line(micros);
        if breaks_a_habit { LastLine::Unfinished } else { LastLine::Whole }
    }

    pub fn finish(mut self, performed: &mut Performed, was_killed: bool) {
        let Performed { account, observations, .. } = performed;
        observations.last_line = self.finish_last_line(was_killed, account.wall_micros);
        if !was_killed {
            self.end_error_line();
        }
        observations.answer = self.matched.answer;
        observations.bound = self.matched.bound;
        observations.metrics = self.matched.metrics;
        account.output = String::from_utf8_lossy(&self.end).into_owned();
        account.solution = self.solution;
        // An earlier cost must not pass for the result.
        if self.unreadable_cost.is_none() {
            account.claims = self.claims;
        }
        observations.unreadable_cost = self.unreadable_cost;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A `|` in the text marks where the program is told to stop.
    fn read_by(reading: &Reading, text: &str, pattern: Option<&str>, killed: bool) -> Performed {
        let regex = pattern.map(|pattern| Regex::new(pattern).unwrap());
        let matchers = Matchers::new(reading).unwrap();
        let mut output = Output::new(regex.as_ref(), &matchers, reading, true);
        for (place, part) in text.split('|').enumerate() {
            if place > 0 {
                output.note_stop();
            }
            for chunk in part.as_bytes().chunks(7) {
                output.take(chunk, 0);
            }
        }
        let mut performed = Performed::default();
        output.finish(&mut performed, killed);
        performed
    }

    fn read(text: &str, killed: bool) -> Performed {
        read_by(&Reading::default(), text, None, killed)
    }

    fn costs(performed: &Performed) -> Vec<&str> {
        performed.account.claims.iter().map(|claim| claim.cost.as_str()).collect()
    }

    #[test]
    fn costs_and_the_last_solution_are_found_across_reads() {
        let text = "o 12\r\nv 0 0\nok 5\no nan\no\t-1.5e2 at once\nv 1\r\nv 2\no 12345";
        let killed = read(text, true);
        assert_eq!(costs(&killed), ["12", "-1.5e2"]);
        assert_eq!((&killed.account.solution[..], &*killed.account.output), (&b"1\n2\n"[..], text));
        assert_eq!(costs(&read(text, false)), ["12", "-1.5e2", "12345"]);
        assert_eq!(costs(&read_by(&Reading::default(), text, Some(r"ok (\d+)"), false)), ["5"]);
    }

    #[test]
    fn a_comment_between_values_drops_none() {
        assert_eq!(read("v 9\no 5\nv 1\nc half\nv 2\n", false).account.solution, b"1\n\n2\n");
    }

    #[test]
    fn a_half_written_cost_does_not_count() {
        let buffer = format!("o 9000000\nc{}\no 8999", " ".repeat(4096 - 18));
        for text in ["o 9000000\no 8999|", "o 9000000\no 89|99", &buffer] {
            let performed = read(text, false);
            assert_eq!(costs(&performed), ["9000000"]);
            assert_eq!(performed.observations.last_line, LastLine::Dropped);
        }
        let after_the_stop = read("o 9000000\n|o 12", false);
        assert_eq!(costs(&after_the_stop), ["9000000", "12"]);
        assert_eq!(after_the_stop.observations.last_line, LastLine::Unfinished);
        assert_eq!(read("o 12", false).observations.last_line, LastLine::Whole);
    }

    #[test]
    fn an_unreadable_cost_takes_the_earlier_ones_with_it() {
        let performed = read("o 900\no 12,50\no done\n", false);
        assert!(costs(&performed).is_empty());
        assert_eq!(performed.observations.unreadable_cost.as_deref(), Some("12,50"));
    }

    #[test]
    fn an_indented_cost_counts_and_an_empty_one_is_unreadable() {
        assert_eq!(costs(&read("o 900\n o     12\n  o 3 steps to go\n", false)), ["900", "12"]);
        assert!(costs(&read("o 900\no \n", false)).is_empty());
    }

    #[test]
    fn the_strongest_answer_of_a_line_and_the_last_metric_count() {
        let mut reading = Reading::default();
        reading.answers.insert(Answer::Satisfiable, "SAT".to_owned());
        reading.answers.insert(Answer::Unsatisfiable, "UNSAT".to_owned());
        reading.metrics.insert("nodes".to_owned(), r"nodes: (\S+)".to_owned());
        let text = format!("nodes: 1\nnodes: 25\nUNSAT\n{}nodes: 3", "c\n".repeat(5000));
        let seen = read_by(&reading, &text, None, true).observations;
        assert_eq!((seen.answer, &*seen.metrics["nodes"]), (Some(Answer::Unsatisfiable), "25"));
        let unreadable = read_by(&reading, "nodes: 5\nnodes: 1,234\n", None, false);
        assert!(unreadable.observations.metrics.is_empty());
        let proof = read("s OPTIMUM FOUND\ns SATISFIABLE\ns something\n", false);
        assert_eq!(proof.observations.answer, Some(Answer::Optimal));
    }

    #[test]
    fn under_irace_the_first_number_counts() {
        let reading = Reading { takes_first_cost: true, ..Reading::default() };
        let read = |text: &str| read_by(&reading, text, Some(r"^(\S+)$"), false);
        assert_eq!(costs(&read("starting\n7\n993\n")), ["7"]);
        assert_eq!(read("Inf\n3\n").observations.unreadable_cost.as_deref(), Some("Inf"));
    }

    #[test]
    fn a_flood_keeps_its_first_its_least_and_its_last_cost() {
        let text: String = (0..9000).map(|it| format!("o {}\n", (it - 4001i32).abs())).collect();
        let performed = read(&text, false);
        let costs = costs(&performed);
        assert!(costs.len() <= MAX_CLAIMS && performed.account.output.len() == MAX_OUTPUT_BYTES);
        assert!(costs[0] == "4001" && costs.contains(&"0") && costs.ends_with(&["4998"]));
    }
}
