//! The model through its public interface.

mod complete;
mod construct;
mod local;
mod support;
mod texts;
