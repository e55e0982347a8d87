//! Search for exam timetables, after D. P. Black, *Search in Weighted Constraint Satisfaction
//! Problems* (PhD thesis, University of Leeds, 2003). No I/O, no clock and no threads: a result
//! depends on its [`Job`] and run number alone.
//!
//! ```
//! use std::sync::Arc;
//! use slotfarm_solver::{Enrolments, Job, Method, Proximity, Simd, SlotCount, StreamKey, Unwatched, check};
//!
//! let students = [vec!["maths", "physics"], vec!["maths", "music"], vec!["maths", "physics"]];
//! let problem = Arc::new(Enrolments::from_students(students)?.to_problem(Proximity::default())?);
//! let slots = SlotCount::new(3)?;
//! let method = Method::parse("WBD/ERR-LOW")?;
//!
//! let job = Job { problem: problem.clone(), slots, method, key: StreamKey::from_seed(1), simd: Simd::best() };
//! let solver = job.prepare();
//! let mut runner = solver.runner();
//! let outcome = runner.run(0, &mut Unwatched).unwrap();
//!
//! // Three students each have two exams two slots apart.
//! assert_eq!(outcome.cost, Some(3 * 8));
//! assert_eq!(check(&problem, slots, &runner.timetable().unwrap()).cost, 3 * 8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod bits;
mod check;
pub mod clique;
mod compat;
pub mod complete;
pub mod construct;
mod enrolments;
pub mod example;
pub mod generate;
mod index;
mod kernel;
pub mod limits;
pub mod local;
mod memo;
mod method;
mod model;
pub mod orderings;
mod problem;
mod proximity;
pub mod searches;
pub mod structure;
pub mod values;
mod words;

pub use check::{Verdict, check, check_entries};
pub use enrolments::{Enrolments, EnrolmentsBuilder, KnownExam, code_key};
pub use index::Exam;
pub use method::{Method, all_parameters};
pub use model::{PROXIMITY, ProximityModel};
pub use problem::{Edge, Neighbour, Problem, ProblemError};
pub use proximity::Proximity;
pub use searches::Job;
pub use slotfarm_search::{
    Improvement, MethodError, Monitor, OutOfRange, Outcome, Parameter, Runner, Settings, Simd,
    SimdError, Slot, SlotCount, SlotCountError, Solver, Stream, StreamKey, UnknownName, Unwatched,
};
