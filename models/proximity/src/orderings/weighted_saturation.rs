//! Dynamic orderings by weighted saturation degree (thesis 4.5.2), and the blend with free slots
//! that section 7.4 proposes.

use super::{Ordering, Rule, ratio, smallest_first};

/// Largest weighted saturation degree.
pub static WSD: Ordering = Ordering {
    name: "WSD",
    about: "largest weighted saturation degree",
    revision: 1,
    rule: Rule::Dynamic(|exam| exam.weighted_saturation),
};

/// Largest weighted saturation degree ÷ weighted degree.
pub static WSD_WD: Ordering = Ordering {
    name: "WSD-WD",
    about: "largest weighted saturation degree ÷ weighted degree",
    revision: 1,
    rule: Rule::Dynamic(|exam| ratio(exam.weighted_saturation, exam.weighted_degree)),
};

/// Smallest weighted saturation degree ÷ weighted degree.
pub static WSD_WD_MIN: Ordering = Ordering {
    name: "WSD-WD-MIN",
    about: "smallest weighted saturation degree ÷ weighted degree",
    revision: 1,
    rule: Rule::Dynamic(|exam| {
        smallest_first(ratio(exam.weighted_saturation, exam.weighted_degree))
    }),
};

/// Largest weighted saturation degree ÷ free slots.
pub static WSD_FF: Ordering = Ordering {
    name: "WSD-FF",
    about: "largest weighted saturation degree ÷ free slots",
    revision: 1,
    rule: Rule::Dynamic(|exam| ratio(exam.weighted_saturation, exam.free_slots)),
};
