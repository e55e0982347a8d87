//! Calls as a submitted sweep carries them. Stores keep this form.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use slotfarm_tuning::{Values, irace};

use crate::command::Piece;
use crate::inputs::Inputs;
use crate::{Call, Executable, Limits, Location, Program, Reading, Version};

#[derive(Serialize, Deserialize)]
struct PackedProgram {
    name: String,
    executable: String,
    defaults: Values,
    exit_codes: Vec<i32>,
    parameter_file: Option<String>,
    arguments: Vec<Vec<Piece>>,
    pattern: Option<String>,
    inputs: Inputs,
    #[serde(default)]
    location: Option<Location>,
    #[serde(default)]
    env: BTreeMap<String, String>,
    #[serde(default)]
    cores: Option<u32>,
    /// Its command, and what that printed.
    #[serde(default)]
    version: Option<(Box<PackedProgram>, Option<String>)>,
    #[serde(default)]
    reading: Reading,
    #[serde(default)]
    keep: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct PackedCall {
    program: usize,
    values: Values,
    limits: Limits,
    shows_time: bool,
    shares_seeds: bool,
    #[serde(default)]
    reserves_memory: bool,
    #[serde(default)]
    needs_answer: bool,
    /// Its place among the programs.
    #[serde(default)]
    checker: Option<usize>,
    inputs: Inputs,
}

/// Some calls, without the content of their files.
#[derive(Serialize, Deserialize)]
pub struct PackedCalls {
    programs: Vec<PackedProgram>,
    calls: Vec<PackedCall>,
}

impl PackedCalls {
    /// Each program is kept once.
    pub fn of(calls: &[&Call]) -> Self {
        let mut programs: Vec<Arc<Program>> = Vec::new();
        let mut place_of = |program: &Arc<Program>| {
            programs.iter().position(|known| Arc::ptr_eq(known, program)).unwrap_or_else(|| {
                programs.push(Arc::clone(program));
                programs.len() - 1
            })
        };
        let mut packed = Vec::new();
        for call in calls {
            packed.push(PackedCall {
                program: place_of(&call.program),
                checker: call.checker().map(&mut place_of),
                values: call.values.clone(),
                limits: call.limits,
                shows_time: call.shows_time,
                shares_seeds: call.shares_seeds,
                reserves_memory: call.reserves_memory,
                needs_answer: call.needs_answer,
                inputs: call.of_values.clone(),
            });
        }
        Self { programs: programs.iter().map(|program| pack(program)).collect(), calls: packed }
    }

    /// The calls in their order, or what is wrong with them.
    pub fn unpack(self) -> Result<Vec<Arc<Call>>, String> {
        let programs: Vec<Arc<Program>> =
            self.programs.into_iter().map(unpack).collect::<Result<_, _>>()?;
        let call = |packed: PackedCall| {
            let program = programs.get(packed.program).ok_or("a call has no program")?;
            let Limits { wall, cpu, grace, .. } = packed.limits;
            if wall.max(cpu).max(grace).as_secs() > u32::MAX.into() {
                return Err("a time limit is out of range".to_owned());
            }
            let mut call = Call::new(Arc::clone(program), packed.limits);
            (call.values, call.of_values) = (packed.values, packed.inputs);
            (call.shows_time, call.shares_seeds) = (packed.shows_time, packed.shares_seeds);
            call.reserves_memory = packed.reserves_memory;
            call.needs_answer = packed.needs_answer;
            if let Some(checker) = packed.checker {
                call.check_by(Arc::clone(programs.get(checker).ok_or("a call has no checker")?));
            }
            Ok(Arc::new(call))
        };
        self.calls.into_iter().map(call).collect()
    }
}

fn pack(program: &Program) -> PackedProgram {
    let program = program.clone();
    PackedProgram {
        name: program.name,
        executable: program.executable.id(),
        defaults: program.defaults,
        exit_codes: program.exit_codes,
        parameter_file: program.parameter_file,
        arguments: program.arguments,
        pattern: program.pattern,
        inputs: program.inputs,
        location: program.location,
        env: program.env,
        cores: program.cores,
        version: program.version.map(|version| (Box::new(pack(&version.command)), version.output)),
        reading: program.reading,
        keep: program.keep,
    }
}

fn unpack(packed: PackedProgram) -> Result<Arc<Program>, String> {
    let space = packed.parameter_file.as_deref().map(irace::read).transpose();
    let version = match packed.version {
        Some((_, None)) => return Err("a solver's version was not asked for".to_owned()),
        Some((command, output)) => Some(Version { command: unpack(*command)?, output }),
        None => None,
    };
    Ok(Arc::new(Program {
        name: packed.name,
        executable: Executable::of_id(&packed.executable).ok_or("a program's id is malformed")?,
        defaults: packed.defaults,
        exit_codes: packed.exit_codes,
        space: space.map_err(|(_, cause)| cause)?,
        parameter_file: packed.parameter_file,
        arguments: packed.arguments,
        pattern: packed.pattern,
        inputs: packed.inputs,
        folder: PathBuf::new(),
        location: packed.location,
        env: packed.env,
        cores: packed.cores,
        version,
        reading: packed.reading,
        keep: packed.keep,
    }))
}
