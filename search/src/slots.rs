//! The values that solutions are made of, and the slot count that a sweep may vary.

use std::fmt;

/// The most slots in a timetable.
pub const MAX_SLOTS: u16 = 1024;

/// A slot of the timetable, from 0. In a model without slots, the number of a variable's value.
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
    /// Stands in the cells of a model that has no slots.
    pub const NONE: Self = Self(0);

    /// As [`Self::new`], but 0 is [`Self::NONE`].
    pub fn or_none(count: u64) -> Result<Self, SlotCountError> {
        if count == 0 { Ok(Self::NONE) } else { Self::new(count) }
    }

    /// A problem's name, with this count if there is one.
    pub fn after(self, problem: &str) -> String {
        if self == Self::NONE { problem.to_owned() } else { format!("{problem} with {self} slots") }
    }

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
