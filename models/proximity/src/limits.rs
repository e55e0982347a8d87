//! The largest problem that is accepted. Each limit is tested before its memory is taken.

pub use slotfarm_search::MAX_SLOTS;

/// Exams in a problem.
pub const MAX_EXAMS: usize = 200_000;
/// Students in a problem.
pub const MAX_STUDENTS: usize = 5_000_000;
/// Enrolments in a problem.
pub const MAX_ENROLMENTS: usize = 30_000_000;
/// Exams that one student sits. More could not fit into any timetable.
pub const MAX_EXAMS_PER_STUDENT: usize = MAX_SLOTS as usize;
/// Pairs of exams that share a student.
pub const MAX_CONSTRAINTS: usize = 25_000_000;
/// The sum of the constraint weights. Times any proximity weight it stays below 2^62, so no cost
/// or difference of costs can overflow.
pub const MAX_TOTAL_WEIGHT: u64 = 1_000_000_000;
/// Bytes in an exam's code.
pub const MAX_CODE_BYTES: usize = 256;
