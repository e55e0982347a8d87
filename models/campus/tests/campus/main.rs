//! The model's promises, on seeded problems.

mod costs;
mod exhaustive;
mod runs;
mod support;
