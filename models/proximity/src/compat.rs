//! Items of earlier releases that newer ones have replaced.

use crate::construct::Constructor;

impl Constructor<'_> {
    /// Whether several runs at once are faster than one after another.
    #[deprecated(note = "use `is_faster_in_lock_step`")]
    pub fn gains_from_company(&self) -> bool {
        self.is_faster_in_lock_step()
    }
}
