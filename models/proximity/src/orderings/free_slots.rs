//! The classical dynamic orderings (thesis 4.5.1): fail first (Haralick and Elliott, 1980), Brélaz
//! (1979), and domain over degree (Bessière and Régin, 1996).

use super::{Ordering, Rule, ratio, smallest_first};

/// Fewest free slots.
pub static FF: Ordering = Ordering {
    name: "FF",
    about: "fewest free slots",
    revision: 1,
    rule: Rule::Dynamic(|exam| smallest_first(exam.free_slots)),
};

/// Fewest free slots, then largest degree.
pub static BZ: Ordering = Ordering {
    name: "BZ",
    about: "fewest free slots, then largest degree",
    revision: 1,
    rule: Rule::Dynamic(|exam| smallest_first(exam.free_slots) << 32 | exam.degree),
};

/// Least free slots ÷ degree.
pub static DD: Ordering = Ordering {
    name: "DD",
    about: "least free slots ÷ degree",
    revision: 1,
    rule: Rule::Dynamic(|exam| smallest_first(ratio(exam.free_slots, exam.degree))),
};
