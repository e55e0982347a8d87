//! One run, from its start until its last process is gone.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use regex::bytes::Regex;
use rustix::event::{PollFd, PollFlags};
use rustix::process::{Pid, Signal, kill_process_group};

use super::Order;
use super::output::Output;
use super::system::{self, Waited};
use super::tree::{Process, Tree};
use crate::{Account, Ending, Limits};

/// How often time and memory are looked at.
const LOOK_EVERY: Duration = Duration::from_millis(20);
/// The first wait after the output has closed, when the end is a moment away.
const SHORTEST_WAIT: Duration = Duration::from_micros(50);
/// The grace of a run that is past its memory, or whose worker is gone.
const SHORT_GRACE: Duration = Duration::from_millis(100);
/// A process that is stuck in the kernel cannot be killed. The warden then gives up.
const UNKILLABLE: Duration = Duration::from_secs(30);
const MAX_PROCESSES: usize = 1024;

struct Watch<'a> {
    limits: Limits,
    started: Instant,
    program: i32,
    /// Standard output and error, until they close.
    pipes: [Option<File>; 2],
    output: Output<'a>,
    tree: Tree,
    ending: Option<Ending>,
    /// When the program ended, if it did so by itself.
    ended: Option<Duration>,
    /// Whether it had the time to finish its last line.
    has_exited: bool,
    /// Set once SIGTERM has been sent.
    kill_at: Option<Instant>,
    is_cancelled: bool,
    /// Of the processes that have ended, and the most that was seen of all.
    cpu_of_ended: Duration,
    cpu: Duration,
    peak_bytes: u64,
}

/// `None` where the worker has gone.
pub(super) fn run(order: &Order, pattern: Option<&Regex>) -> io::Result<Option<Account>> {
    let mut command = Command::new(&order.program);
    command.args(&order.arguments).current_dir(&order.folder).process_group(0);
    command.env("TMPDIR", &order.folder).env("PWD", &order.folder).env("PYTHONUNBUFFERED", "1");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    system::add_last_resort(&mut command, order.limits.cpu.saturating_add(order.limits.grace));
    let started = Instant::now();
    let mut child = match command.spawn() {
        Ok(child) => child,
        Err(error) => return Ok(Some(Account { output: error.to_string(), ..Account::default() })),
    };
    // Where the machine runs out of memory, the program is the one to go.
    std::fs::write(format!("/proc/{}/oom_score_adj", child.id()), "1000").ok();
    let pipes = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut watch = Watch {
        limits: order.limits,
        started,
        program: child.id() as i32,
        pipes: pipes.map(|pipe| pipe.map(File::from)),
        output: Output::new(pattern, order.is_printed),
        tree: Tree::default(),
        ending: None,
        ended: None,
        has_exited: false,
        kill_at: None,
        is_cancelled: false,
        cpu_of_ended: Duration::ZERO,
        cpu: Duration::ZERO,
        peak_bytes: 0,
    };
    watch.until_all_are_gone()?;
    Ok(watch.account())
}

impl Watch<'_> {
    fn until_all_are_gone(&mut self) -> io::Result<()> {
        let (mut next_look, mut pause) = (self.started + LOOK_EVERY, SHORTEST_WAIT);
        while self.collect_ended() {
            let now = Instant::now();
            match self.kill_at {
                None if self.ended.is_some() => self.stop(self.limits.grace),
                None if now - self.started >= self.limits.wall => self.stop_for(Ending::WallTime),
                Some(at) if now >= at + UNKILLABLE => {
                    return Err(io::Error::other("a process of the run cannot be killed"));
                }
                Some(at) if now >= at => self.signal_all(&[Signal::KILL]),
                _ => {}
            }
            if now >= next_look {
                self.look();
                // On a machine with very many processes, looking must not take the core.
                next_look = Instant::now() + LOOK_EVERY.max(now.elapsed() * 20);
            }
            let is_closed = self.pipes.iter().all(Option::is_none);
            self.read(if is_closed { pause } else { LOOK_EVERY / 2 });
            pause = if is_closed { (pause * 3 / 2).min(LOOK_EVERY / 2) } else { pause };
        }
        // Something that is not ours may hold a pipe open, and keep writing.
        let until = Instant::now() + SHORT_GRACE;
        while self.read(Duration::ZERO) && Instant::now() < until {}
        Ok(())
    }

    /// False once there is no process left.
    fn collect_ended(&mut self) -> bool {
        loop {
            let (id, status) = match system::wait_for_any_child() {
                Waited::NoChild => return false,
                Waited::StillRunning => return true,
                Waited::Ended { id, status, cpu, peak_bytes } => {
                    self.cpu_of_ended += cpu;
                    self.peak_bytes = self.peak_bytes.max(peak_bytes);
                    (id, status)
                }
            };
            // A shell tells of a child's signal by 128 more than its number.
            self.has_exited |= id == self.program && status.code().is_some_and(|code| code < 128);
            if id == self.program && self.ending.is_none() {
                let by_signal = Ending::Signalled(status.signal().unwrap_or_default());
                self.ending = Some(status.code().map_or(by_signal, Ending::Exited));
                self.ended = Some(self.started.elapsed());
            }
        }
    }

    /// Waits for output, or for the worker to go. True if there was output.
    fn read(&mut self, patience: Duration) -> bool {
        let orders = io::stdin();
        let mut files: Vec<PollFd> =
            self.pipes.iter().flatten().map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        files.extend((!self.is_cancelled).then(|| PollFd::new(&orders, PollFlags::IN)));
        system::wait_for(&mut files, patience);
        let ready: Vec<bool> = files.iter().map(|file| !file.revents().is_empty()).collect();
        let (mut ready, mut buffer, mut has_read) = (ready.into_iter(), [0; 1 << 16], false);
        for (place, slot) in self.pipes.iter_mut().enumerate() {
            let Some(pipe) = slot.as_mut().filter(|_| ready.next() == Some(true)) else { continue };
            has_read = true;
            match pipe.read(&mut buffer).unwrap_or(0) {
                0 => *slot = None,
                length if place == 0 => {
                    self.output.take(&buffer[..length], self.started.elapsed().as_micros() as u64)
                }
                length => self.output.take_error(&buffer[..length]),
            }
        }
        if ready.next() == Some(true) {
            self.is_cancelled = true;
            self.stop(SHORT_GRACE);
        }
        has_read
    }

    fn look(&mut self) {
        let members = self.tree.members();
        let cpu = self.cpu_of_ended + members.iter().map(|it| it.cpu).sum::<Duration>();
        let mut memory: u64 = members.iter().map(|it| it.resident_bytes).sum();
        // Forked processes share most of their pages.
        if members.len() > 1 && memory > self.peak_bytes.min(self.limits.memory) {
            memory = members.iter().map(Process::share_of_memory).sum();
        }
        (self.cpu, self.peak_bytes) = (self.cpu.max(cpu), self.peak_bytes.max(memory));
        if members.len() > MAX_PROCESSES {
            self.stop_for(Ending::Processes);
        } else if memory > self.limits.memory {
            self.stop_for(Ending::Memory);
        } else if cpu >= self.limits.cpu {
            self.stop_for(Ending::CpuTime);
        }
    }

    fn stop_for(&mut self, ending: Ending) {
        self.ending.get_or_insert(ending);
        let is_urgent = matches!(ending, Ending::Memory | Ending::Processes);
        self.stop(if is_urgent { SHORT_GRACE.min(self.limits.grace) } else { self.limits.grace });
    }

    fn stop(&mut self, grace: Duration) {
        let at = Instant::now() + grace;
        if self.kill_at.is_none() {
            // A process that is suspended would not hear.
            self.signal_all(&[Signal::TERM, Signal::CONT]);
        }
        self.kill_at = Some(self.kill_at.map_or(at, |earlier| earlier.min(at)));
    }

    fn signal_all(&self, signals: &[Signal]) {
        let members = Tree::default().members();
        // A group is killed at one stroke, however fast it forks. Its id is ours while it has one
        // of our processes.
        if signals == [Signal::KILL] && members.iter().any(|it| it.group == self.program) {
            Pid::from_raw(self.program).and_then(|id| kill_process_group(id, Signal::KILL).ok());
        }
        for process in members {
            signals.iter().for_each(|&signal| process.signal(signal));
        }
    }

    fn account(self) -> Option<Account> {
        let is_over_memory = self.peak_bytes > self.limits.memory;
        let mut account = Account {
            ending: if is_over_memory { Ending::Memory } else { self.ending.unwrap_or_default() },
            wall_micros: self.ended.unwrap_or_else(|| self.started.elapsed()).as_micros() as u64,
            cpu_micros: self.cpu.max(self.cpu_of_ended).as_micros() as u64,
            peak_bytes: self.peak_bytes,
            ..Account::default()
        };
        self.output.finish(&mut account, !self.has_exited);
        (!self.is_cancelled).then_some(account)
    }
}
