//! The solver's tests, in one binary so that they link once.

mod cliques;
mod complete;
mod enrolments;
mod methods;
mod orders;
mod released_paths;
mod support;
mod tuned_equals_plain;
mod worked_examples;
