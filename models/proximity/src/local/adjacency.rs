//! Each exam's neighbours as a bitset, where a problem is small enough for that.

use crate::{Problem, bits};

/// Up to this many exams a neighbourhood is a bitset. Beyond, a list is shorter.
const MAX_DENSE: usize = 4096;

pub(super) struct Adjacency {
    /// `words` words an exam.
    rows: Vec<u64>,
    /// For each word, the bits that are set in the earlier words of its row.
    before: Vec<u16>,
    words: usize,
}

impl Adjacency {
    /// `None` for a large problem.
    pub fn new(problem: &Problem, words: usize) -> Option<Self> {
        if problem.exam_count() > MAX_DENSE {
            return None;
        }
        let mut rows = vec![0; problem.exam_count() * words];
        let mut before = Vec::with_capacity(rows.len());
        for (exam, row) in problem.exams().zip(rows.chunks_mut(words)) {
            for neighbour in problem.neighbours(exam) {
                bits::insert(row, neighbour.exam.index());
            }
            let mut count = 0;
            for word in row {
                before.push(count);
                count += word.count_ones() as u16;
            }
        }
        Some(Self { rows, before, words })
    }

    #[inline(always)]
    pub fn row(&self, exam: usize) -> &[u64] {
        &self.rows[exam * self.words..][..self.words]
    }

    /// Where `other` stands in the list of an exam's neighbours.
    #[inline(always)]
    pub fn position(&self, exam: usize, other: usize) -> Option<usize> {
        let (at, bit) = (exam * self.words + other / 64, 1 << (other % 64));
        let word = self.rows[at];
        (word & bit != 0)
            .then(|| usize::from(self.before[at]) + (word & (bit - 1)).count_ones() as usize)
    }
}
