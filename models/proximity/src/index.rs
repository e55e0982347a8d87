//! A type for an exam's index, so that an exam cannot be taken for a slot.

/// An exam's number: its place among the problem's codes, ascending, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Exam(pub u32);

impl Exam {
    /// The exam's position in tables that hold an entry an exam.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
