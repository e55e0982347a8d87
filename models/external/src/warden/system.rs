//! The system calls for which there is no safe form.

#![allow(unsafe_code, reason = "neither std nor rustix has wait4, or a safe step before exec")]

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::time::Duration;

use rustix::event::{PollFd, Timespec, poll};
use rustix::process::{Resource, Rlimit, Signal, set_parent_process_death_signal, setrlimit};

/// What the kernel enforces by itself, should the warden be killed.
pub(super) fn add_last_resort(command: &mut Command, cpu: Duration) {
    let seconds = Some(cpu.as_secs().saturating_add(2));
    let prepare = move || {
        // A lower limit may be in force already.
        setrlimit(Resource::Cpu, Rlimit { current: seconds, maximum: seconds }).ok();
        Ok(set_parent_process_death_signal(Some(Signal::KILL))?)
    };
    // SAFETY: the closure makes two system calls, and neither allocates nor takes a lock.
    unsafe { command.pre_exec(prepare) };
}

pub(super) enum Waited {
    /// A child has ended. The figures take in those that it waited for.
    Ended {
        id: i32,
        status: ExitStatus,
        cpu: Duration,
        peak_bytes: u64,
    },
    StillRunning,
    NoChild,
}

pub(super) fn wait_for_any_child() -> Waited {
    let mut status = 0;
    // SAFETY: `rusage` is plain numbers, and both pointers are valid for the call.
    let (id, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(-1, &mut status, libc::WNOHANG, &mut usage), usage)
    };
    let time = |it: libc::timeval| Duration::new(it.tv_sec as u64, it.tv_usec as u32 * 1000);
    match id {
        1.. => Waited::Ended {
            id,
            status: ExitStatus::from_raw(status),
            cpu: time(usage.ru_utime) + time(usage.ru_stime),
            peak_bytes: usage.ru_maxrss as u64 * 1024,
        },
        -1 if io::Error::last_os_error().raw_os_error() == Some(libc::ECHILD) => Waited::NoChild,
        _ => Waited::StillRunning,
    }
}

/// Whether any of them became ready in time.
pub(super) fn wait_for(files: &mut [PollFd], time: Duration) -> bool {
    let time = Timespec { tv_sec: time.as_secs() as i64, tv_nsec: time.subsec_nanos().into() };
    poll(files, Some(&time)).is_ok_and(|ready| ready > 0)
}
