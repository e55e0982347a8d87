//! A type for each kind of index, so that an exam cannot be taken for a slot.

use std::fmt;

use crate::limits::MAX_SLOTS;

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

/// A slot of the timetable, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub u16);

impl Slot {
    /// The slot's position in tables that hold an entry a slot.
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    /// How many slots apart two slots are.
    #[inline]
    pub fn distance(self, other: Slot) -> usize {
        usize::from(self.0.abs_diff(other.0))
    }
}

/// The length of a timetable: from 1 to [`MAX_SLOTS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SlotCount(u16);

/// A slot count outside the supported range.
#[derive(Debug, thiserror::Error)]
#[error("the slot count must be from 1 to {MAX_SLOTS}, not {0}")]
pub struct SlotCountError(pub u64);

impl SlotCount {
    /// Checks the range.
    pub fn new(count: u64) -> Result<Self, SlotCountError> {
        match u16::try_from(count) {
            Ok(count @ 1..=MAX_SLOTS) => Ok(Self(count)),
            _ => Err(SlotCountError(count)),
        }
    }

    /// The number of slots.
    #[inline]
    pub fn get(self) -> usize {
        usize::from(self.0)
    }

    /// Every slot, lowest first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Slot> + Clone {
        (0..self.0).map(Slot)
    }
}

impl fmt::Display for SlotCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
