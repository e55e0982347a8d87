//! The bytes of a checkpoint. They may come back from any machine, so reading checks every value.

use crate::{Slot, SlotCount};

/// Collects a search's state.
#[derive(Default)]
pub struct Writer(pub(crate) Vec<u8>);

impl Writer {
    pub(crate) fn number(&mut self, number: u64) {
        self.0.extend(number.to_le_bytes());
    }

    pub(crate) fn numbers(&mut self, numbers: impl IntoIterator<Item = u64>) {
        numbers.into_iter().for_each(|number| self.number(number));
    }

    pub(crate) fn slots(&mut self, slots: &[Slot]) {
        self.0.extend(slots.iter().flat_map(|slot| slot.0.to_le_bytes()));
    }
}

/// Gives a search's state back.
pub struct Reader<'a>(pub(crate) &'a [u8]);

impl Reader<'_> {
    pub(crate) fn number(&mut self) -> Option<u64> {
        let bytes;
        (bytes, self.0) = self.0.split_first_chunk()?;
        Some(u64::from_le_bytes(*bytes))
    }

    /// A count of moves or the like, with room to grow.
    pub(crate) fn count(&mut self) -> Option<u64> {
        self.number().filter(|&count| count < 1 << 62)
    }

    pub(crate) fn below(&mut self, bound: usize) -> Option<usize> {
        usize::try_from(self.number()?).ok().filter(|&number| number < bound)
    }

    pub(crate) fn slots(&mut self, exams: usize, slots: SlotCount) -> Option<Vec<Slot>> {
        let bytes = self.0.split_off(..2 * exams)?;
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&pair| {
                Some(Slot(u16::from_le_bytes(pair))).filter(|slot| slot.index() < slots.get())
            })
            .collect()
    }
}
