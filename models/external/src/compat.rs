//! Items of earlier releases that newer ones have replaced.

use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::warden::Warden;
use crate::{Account, Assignment, Attachment, Call, Conditions, Content, Job, Run};

impl Call {
    /// What a worker is to do, and the files that it may ask for.
    #[deprecated(note = "use `assign`, which also gives the run's conditions")]
    pub fn job(&self, run: &Run) -> (Job, Vec<Attachment>) {
        let (assignment, files) = self.assign(run, &[]);
        (assignment.job, files)
    }
}

impl Warden {
    /// Runs a job whose files have these `contents`. After `None`, where it was cancelled, or after
    /// an error, the warden must be dropped.
    #[deprecated(note = "use `perform`, which also tells whether the run was disturbed")]
    pub fn run(
        &mut self,
        program: &Path,
        job: &Job,
        contents: &[Arc<[u8]>],
        is_cancelled: &dyn Fn() -> bool,
    ) -> io::Result<Option<Account>> {
        let assignment = Assignment::new(job.clone(), Conditions::default());
        let contents = Vec::from_iter(contents.iter().cloned().map(Content::Bytes));
        let performed = self.perform(program, &assignment, &contents, &[], is_cancelled)?;
        Ok(performed.map(|performed| performed.account))
    }
}
