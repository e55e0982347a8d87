//! Without Linux's means to hold a tree of processes, no program is run.

use std::io;
use std::path::Path;
use std::process::Command;

use crate::{Assignment, Content, Performed};

fn unsupported() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "programs are run only on Linux")
}

/// Fails.
pub fn serve() -> io::Result<()> {
    Err(unsupported())
}

/// There is none.
pub enum Warden {}

impl Warden {
    /// Fails.
    pub fn start(_: Command) -> io::Result<Self> {
        Err(unsupported())
    }

    /// Cannot be called.
    pub fn is_small(&self) -> bool {
        match *self {}
    }

    /// Cannot be called.
    pub fn perform(
        &mut self,
        _: &Path,
        _: &Assignment,
        _: &[Content],
        _: &[usize],
        _: &dyn Fn() -> bool,
    ) -> io::Result<Option<Performed>> {
        match *self {}
    }
}
