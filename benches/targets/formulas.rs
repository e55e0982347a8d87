//! Random 3-SAT formulas, and a local search with parameters that solves them.

use slotfarm_search::{Stream, StreamKey};

/// Makes this program that local search.
pub const AS_SOLVER: &str = "--walk";
/// At 4.1 clauses a variable, nearly all formulas of this size have a solution.
const VARIABLES: usize = 1000;
const CLAUSES: usize = 4100;

/// A literal is twice its variable, and one more if it is negated.
fn formula(number: u64, variables: usize, clauses: usize) -> Vec<[usize; 3]> {
    let mut stream = StreamKey::from_seed(number).stream(0);
    let mut formula = Vec::new();
    while formula.len() < clauses {
        let clause = [(); 3].map(|()| stream.below(2 * variables));
        let [a, b, c] = clause.map(|literal| literal / 2);
        if a != b && b != c && a != c {
            formula.push(clause);
        }
    }
    formula
}

pub fn dimacs(number: u64, variables: usize, clauses: usize) -> String {
    let mut text = format!("p cnf {variables} {clauses}\n");
    for clause in formula(number, variables, clauses) {
        for literal in clause {
            text += &format!("{}{} ", if literal % 2 == 1 { "-" } else { "" }, literal / 2 + 1);
        }
        text += "0\n";
    }
    text
}

/// An assignment, with the clauses that it leaves false.
struct Walk {
    clauses: Vec<[usize; 3]>,
    /// The clauses of each literal.
    occurrences: Vec<Vec<usize>>,
    true_literals: Vec<u8>,
    false_clauses: Vec<usize>,
    /// The place of each of those in that list.
    places: Vec<usize>,
}

impl Walk {
    fn new(clauses: Vec<[usize; 3]>, stream: &mut Stream) -> Self {
        let signs = Vec::from_iter((0..VARIABLES).map(|_| stream.below(2)));
        let mut walk = Self {
            occurrences: vec![Vec::new(); 2 * VARIABLES],
            true_literals: vec![0; clauses.len()],
            false_clauses: Vec::new(),
            places: vec![0; clauses.len()],
            clauses: clauses.clone(),
        };
        for (number, clause) in clauses.into_iter().enumerate() {
            for literal in clause {
                walk.occurrences[literal].push(number);
                walk.true_literals[number] += u8::from(signs[literal / 2] == literal % 2);
            }
            if walk.true_literals[number] == 0 {
                walk.places[number] = walk.false_clauses.len();
                walk.false_clauses.push(number);
            }
        }
        walk
    }

    /// How many clauses of a literal have so many true ones.
    fn count(&self, literal: usize, true_literals: u8) -> usize {
        let clauses = self.occurrences[literal].iter();
        clauses.filter(|&&clause| self.true_literals[clause] == true_literals).count()
    }

    fn make_true(&mut self, literal: usize) {
        for &clause in &self.occurrences[literal] {
            self.true_literals[clause] += 1;
            if self.true_literals[clause] == 1 {
                let place = self.places[clause];
                self.false_clauses.swap_remove(place);
                if let Some(&moved) = self.false_clauses.get(place) {
                    self.places[moved] = place;
                }
            }
        }
        for &clause in &self.occurrences[literal ^ 1] {
            self.true_literals[clause] -= 1;
            if self.true_literals[clause] == 0 {
                self.places[clause] = self.false_clauses.len();
                self.false_clauses.push(clause);
            }
        }
    }
}

/// Flips a variable of a false clause, by a chance that falls with the clauses that it would break
/// (Balint and Schöning, 2012). Its arguments are a file that starts with the formula's number, a
/// seed, and words such as `--greed=2.1`. It ends only with a solution.
pub fn be_the_solver(arguments: &[String]) -> anyhow::Result<()> {
    let [file, seed, switches @ ..] = arguments else { anyhow::bail!("too few arguments") };
    let text =
        |name: &str| switches.iter().find_map(|word| word.strip_prefix(&format!("--{name}=")));
    let number = |name: &str| text(name).and_then(|text| text.parse().ok()).unwrap_or(0.0f64);
    let [greed, offset, make, noise, tabu] =
        ["greed", "offset", "make", "noise", "tabu"].map(number);
    let by_breaks = Vec::from_iter((0..64).map(f64::from).map(|breaks| match text("shape") {
        Some("exponential") => greed.powf(-breaks),
        _ => (offset + breaks).powf(-greed),
    }));
    let by_makes = Vec::from_iter((0..64).map(|makes| make.powi(makes)));
    let instance = std::fs::read_to_string(file)?.split(' ').next().unwrap_or_default().parse()?;
    let mut stream = StreamKey::from_seed(seed.parse()?).stream(1);
    let mut walk = Walk::new(formula(instance, VARIABLES, CLAUSES), &mut stream);
    let mut free_from = vec![0u64; VARIABLES];
    let uniform = |stream: &mut Stream| f64::from(stream.word()) / (1u64 << 32) as f64;
    let mut flips = 0;
    while !walk.false_clauses.is_empty() {
        let clause = walk.clauses[walk.false_clauses[stream.below(walk.false_clauses.len())]];
        let is_blind = uniform(&mut stream) < noise;
        let weights = clause.map(|literal| {
            let weight = by_breaks[walk.count(literal ^ 1, 1).min(63)]
                * by_makes[walk.count(literal, 0).min(63)];
            let damping = if free_from[literal / 2] > flips { 0.3 } else { 1.0 };
            if is_blind { 1.0 } else { weight * damping }
        });
        let drawn = uniform(&mut stream) * weights.iter().sum::<f64>();
        let literal =
            clause[usize::from(drawn > weights[0]) + usize::from(drawn > weights[0] + weights[1])];
        walk.make_true(literal);
        flips += 1;
        free_from[literal / 2] = flips + tabu as u64;
    }
    println!("s SATISFIABLE");
    Ok(())
}
