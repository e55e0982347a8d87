//! Programs' jobs and accounts on the wire. Nothing that a peer sends is trusted.

use std::time::Duration;

use slotfarm_external::{
    Account, Claim, Ending, Job, JobFile, Limits, MAX_CLAIMS, MAX_OUTPUT_BYTES,
};

use crate::wire;

/// No time is longer, so that adding two cannot overflow.
const MAX_MILLIS: u64 = 1 << 40;
const MAX_COST_LENGTH: usize = 64;

impl From<Job> for wire::Job {
    fn from(job: Job) -> Self {
        let Job { program, arguments, files, local_files, folder, solution, pattern, limits } = job;
        let file =
            |JobFile { name, digest, is_executable }| wire::JobFile { name, digest, is_executable };
        Self {
            program,
            arguments,
            files: files.into_iter().map(file).collect(),
            local_files: local_files.into_iter().collect(),
            folder,
            solution,
            pattern,
            wall_millis: limits.wall.as_millis() as u64,
            cpu_millis: limits.cpu.as_millis() as u64,
            memory_bytes: limits.memory,
            grace_millis: limits.grace.as_millis() as u64,
        }
    }
}

impl From<wire::Job> for Job {
    fn from(job: wire::Job) -> Self {
        let file =
            |wire::JobFile { name, digest, is_executable }| JobFile { name, digest, is_executable };
        let [wall, cpu, grace] = [job.wall_millis, job.cpu_millis, job.grace_millis]
            .map(|millis| Duration::from_millis(millis.min(MAX_MILLIS)));
        Self {
            program: job.program,
            arguments: job.arguments,
            files: job.files.into_iter().map(file).collect(),
            local_files: job.local_files.into_iter().collect(),
            folder: job.folder,
            solution: job.solution,
            pattern: job.pattern,
            limits: Limits { wall, cpu, memory: job.memory_bytes, grace },
        }
    }
}

impl wire::Account {
    /// The answer to a task.
    pub fn new(instance: String, task: u64, account: Account) -> Self {
        let Account { ending, wall_micros, cpu_micros, peak_bytes, output, claims, solution } =
            account;
        let (ending, code) = match ending {
            Ending::Exited(code) => (wire::Ending::Exited, code),
            Ending::Signalled(signal) => (wire::Ending::Signalled, signal),
            Ending::WallTime => (wire::Ending::WallTime, 0),
            Ending::CpuTime => (wire::Ending::CpuTime, 0),
            Ending::Memory => (wire::Ending::Memory, 0),
            Ending::Processes => (wire::Ending::Processes, 0),
            _ => (wire::Ending::NotStarted, 0),
        };
        let claims =
            claims.into_iter().map(|Claim { micros, cost }| wire::Claim { micros, cost }).collect();
        Self {
            instance,
            task,
            ending: ending.into(),
            code,
            wall_micros,
            cpu_micros,
            peak_bytes,
            output,
            claims,
            solution,
        }
    }

    /// The account, within its limits.
    pub fn read(self) -> Account {
        let ending = match self.ending() {
            wire::Ending::NotStarted => Ending::NotStarted,
            wire::Ending::Exited => Ending::Exited(self.code),
            wire::Ending::Signalled => Ending::Signalled(self.code),
            wire::Ending::WallTime => Ending::WallTime,
            wire::Ending::CpuTime => Ending::CpuTime,
            wire::Ending::Memory => Ending::Memory,
            wire::Ending::Processes => Ending::Processes,
        };
        let is_number = |claim: &wire::Claim| {
            claim.cost.len() <= MAX_COST_LENGTH && claim.cost.parse().is_ok_and(f64::is_finite)
        };
        let claims = self.claims.into_iter().filter(is_number).take(MAX_CLAIMS);
        Account {
            ending,
            wall_micros: self.wall_micros.min(MAX_MILLIS * 1000),
            cpu_micros: self.cpu_micros,
            peak_bytes: self.peak_bytes,
            output: self.output.chars().take(MAX_OUTPUT_BYTES).collect(),
            claims: claims.map(|wire::Claim { micros, cost }| Claim { micros, cost }).collect(),
            solution: self.solution,
        }
    }
}
