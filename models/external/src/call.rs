//! A program with its parameters and limits: the method of a cell.

use std::sync::Arc;

use slotfarm_search::clock::seconds_text;
use slotfarm_search::{MethodSpec, Model};
use slotfarm_tuning::{Values, irace};

use crate::inputs::Inputs;
use crate::{Attachment, Demand, Executable, Limits, LocalFiles, Program, digest_of};

const REVISION_DIGITS: usize = 12;

/// A program as one cell calls it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The program.
    pub program: Arc<Program>,
    /// Its parameters.
    pub values: Values,
    /// Its limits.
    pub limits: Limits,
    /// Whether its label has the time, since the sweep gives the program several.
    pub shows_time: bool,
    /// Whether a run's seed leaves the method out, so that paired methods get the same.
    pub shares_seeds: bool,
    /// The parameters whose values nobody gave, and that a tuning took from their ranges.
    pub assumed: Vec<String>,
    /// Whether the sweep states its limit on memory, which is then reserved for each run.
    pub reserves_memory: bool,
    /// Whether a tuning has lowered its limit on CPU time, since no slower run could win.
    pub is_capped: bool,
    /// Whether it is compared by its time to an answer, which every worker must then read alike.
    pub needs_answer: bool,
    /// What judges its solutions, with that program's [`Program::content`].
    checker: Option<(Arc<Program>, String)>,
    content: String,
    pub(crate) of_values: Inputs,
}

impl Call {
    /// With the program's defaults.
    pub fn new(program: Arc<Program>, limits: Limits) -> Self {
        let (values, content) = (program.defaults.clone(), program.content());
        Self {
            program,
            values,
            limits,
            shows_time: false,
            shares_seeds: false,
            assumed: Vec::new(),
            reserves_memory: false,
            is_capped: false,
            needs_answer: false,
            checker: None,
            content,
            of_values: Inputs::default(),
        }
    }

    /// Takes in the files that its values name. It must follow any change to them.
    pub fn find_files(&mut self) -> Result<(), String> {
        self.of_values = Inputs::default();
        let values = self.values_in_use();
        values.values().try_for_each(|value| self.of_values.take_in(value, &self.program.folder))
    }

    /// Its parameters, without those of a target runner whose conditions fail.
    pub fn values_in_use(&self) -> Values {
        self.program
            .space
            .as_ref()
            .map_or_else(|| self.values.clone(), |it| it.in_use(&self.values))
    }

    /// Has a program judge its solutions.
    pub fn check_by(&mut self, checker: Arc<Program>) {
        let content = checker.content();
        self.checker = Some((checker, content));
    }

    /// What judges its solutions.
    pub fn checker(&self) -> Option<&Arc<Program>> {
        self.checker.as_ref().map(|(checker, _)| checker)
    }

    /// The programs that a worker must allow for it, each as `--allow` takes it.
    pub fn executables(&self) -> Vec<(&Executable, String)> {
        let mut all = self.program.executables();
        all.extend(self.checker().into_iter().flat_map(|checker| checker.executables()));
        all.dedup_by(|a, b| a.1 == b.1);
        all
    }

    /// The formats in which its program and its checker take the problem.
    pub fn formats(&self) -> Vec<&str> {
        let mut formats = self.program.formats();
        formats.extend(self.checker().into_iter().flat_map(|checker| checker.formats()));
        formats
    }

    /// Every file that a worker fetches for it, apart from the problem.
    pub fn all_attachments(&self) -> impl Iterator<Item = &Attachment> {
        let version = self.program.version.as_ref().map(|version| &version.command);
        let companions = version.into_iter().chain(self.checker());
        self.attachments().chain(companions.flat_map(|program| &program.inputs.copied))
    }

    /// The files that each run gets a copy of.
    pub fn attachments(&self) -> impl Iterator<Item = &Attachment> {
        self.program.inputs.copied.iter().chain(&self.of_values.copied)
    }

    pub(crate) fn switches(&self) -> Vec<String> {
        self.program.space.iter().flat_map(|space| irace::switches(space, &self.values)).collect()
    }

    /// Memory is left out, so that runs that lacked it can be retried with more.
    pub(crate) fn revision(&self) -> String {
        let times = [self.limits.wall, self.limits.cpu, self.limits.grace].map(seconds_text);
        let given = (self.values_in_use(), self.switches(), self.of_values.content());
        let mut all = serde_json::json!([self.content, given, times, self.shares_seeds]);
        if let Some((_, checker)) = &self.checker {
            all = serde_json::json!([all, checker]);
        }
        digest_of(all.to_string().as_bytes())[..REVISION_DIGITS].to_owned()
    }

    fn name(&self, in_full: bool) -> String {
        let (Limits { wall, cpu, .. }, mut values) = (self.limits, self.values_in_use());
        values.retain(|name, value| in_full || self.program.defaults.get(name) != Some(value));
        let mut shown: Vec<String> =
            values.iter().map(|(name, it)| format!("{name}={it}")).collect();
        if in_full || self.shows_time {
            shown.push(format!("seconds={}", seconds_text(wall)));
            shown.extend((cpu != wall).then(|| format!("cpu_seconds={}", seconds_text(cpu))));
        }
        match shown[..] {
            [] => self.program.name.clone(),
            _ => format!("{}({})", self.program.name, shown.join(" ")),
        }
    }

    /// The method as the farm knows it.
    pub fn method(&self, model: &'static dyn Model) -> MethodSpec {
        MethodSpec::of_program(model, &self.name(false), &self.name(true), &self.revision())
    }

    /// A digest of its program with all that it rests on, whatever the parameters and limits.
    pub fn program_digest(&self) -> &str {
        &self.content
    }

    /// The same call of a program that differs only in what has been learnt of it.
    pub fn of_program(&self, program: Arc<Program>) -> Self {
        Self { content: program.content(), program, ..self.clone() }
    }

    /// What each run has to itself.
    pub fn demand(&self) -> Demand {
        Demand {
            cores: self.program.cores.unwrap_or_else(|| self.limits.implied_cores()),
            least_cores: self.program.cores.unwrap_or(1),
            memory: if self.reserves_memory { self.limits.memory } else { 0 },
        }
    }

    /// Whether only a worker that takes [`crate::Assignment`]s can run it rightly.
    pub fn needs_conditions(&self) -> bool {
        !self.program.later_content().is_empty()
            || self.checker.is_some()
            || self.needs_answer
            || self.program.inputs.is_bound_to_its_machine()
            || self.of_values.is_bound_to_its_machine()
    }

    /// Whether its program, or a file or package that it uses in place, has changed on this machine
    /// since the sweep was read here.
    pub fn has_changed_here(&self, known: &mut LocalFiles) -> bool {
        let executable = &self.program.executable;
        if executable.path.as_os_str().is_empty() {
            return false;
        }
        let mut is_intact = |inputs: &Inputs| {
            inputs.local_files().all(|(name, digest)| known.verify(&name, &digest).is_ok())
                && known.verify_pythons(&executable.path, &inputs.pythons).is_ok()
        };
        !(executable.is_unchanged()
            && is_intact(&self.program.inputs)
            && is_intact(&self.of_values))
    }
}
