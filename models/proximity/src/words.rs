//! A problem without its exam codes as a list of numbers: the form that is hashed, sent and stored.
//!
//! The words are: the counts of exams, students and proximity weights; the weights; each exam's
//! size; then `a`, `b` and the weight of each edge, ascending.

use crate::{Edge, Exam, Problem, ProblemError, Proximity};

impl Problem {
    /// Everything that a result depends on.
    pub fn to_words(&self) -> Vec<u32> {
        let weights = self.proximity().weights();
        let mut words = vec![self.exam_count() as u32, self.students(), weights.len() as u32];
        words.extend(weights);
        words.extend(self.exams().map(|exam| self.size(exam)));
        words.extend(self.edges().flat_map(|edge| [edge.a.0, edge.b.0, edge.weight]));
        words
    }

    /// Reads [`Problem::to_words`] back. Without `codes` the exams are called by their numbers.
    pub fn from_words(words: &[u32], codes: Option<Vec<String>>) -> Result<Self, ProblemError> {
        let cut_short = || ProblemError::Malformed("it is cut short");
        let (&[exams, students, reach], rest) = words.split_first_chunk().ok_or_else(cut_short)?;
        let (weights, rest) = rest.split_at_checked(reach as usize).ok_or_else(cut_short)?;
        let (sizes, rest) = rest.split_at_checked(exams as usize).ok_or_else(cut_short)?;
        let (triples, []) = rest.as_chunks() else { return Err(cut_short()) };
        let edges: Vec<Edge> =
            triples.iter().map(|&[a, b, weight]| Edge { a: Exam(a), b: Exam(b), weight }).collect();
        let codes = codes.unwrap_or_else(|| (0..exams).map(|exam| exam.to_string()).collect());
        Problem::new(codes, sizes.to_vec(), students, &edges, Proximity::new(weights.to_vec())?)
    }
}
