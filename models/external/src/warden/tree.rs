//! The processes below this one, as `/proc` shows them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::time::Duration;

use rustix::param::{clock_ticks_per_second, page_size};
use rustix::process::{Pid, Signal, kill_process};

pub(super) struct Process {
    id: i32,
    parent: i32,
    pub group: i32,
    session: i32,
    is_alive: bool,
    /// With that of the children that it has waited for.
    pub cpu: Duration,
    pub resident_bytes: u64,
}

impl Process {
    fn read(id: i32) -> Option<Self> {
        let stat = fs::read(format!("/proc/{id}/stat")).ok()?;
        // The name before it may hold anything.
        let after_name = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
        let fields: Vec<&str> = after_name.split_whitespace().collect();
        // By their numbers in proc(5).
        let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
        let ticks = field(14)? + field(15)? + field(16)? + field(17)?;
        Some(Self {
            id,
            parent: field(4)? as i32,
            group: field(5)? as i32,
            session: field(6)? as i32,
            is_alive: fields[0] != "Z",
            cpu: Duration::from_millis(ticks * 1000 / clock_ticks_per_second()),
            resident_bytes: field(24)? * page_size() as u64,
        })
    }

    /// Its memory, with each shared page divided among its users. It is slower to find.
    pub fn share_of_memory(&self) -> u64 {
        let text =
            fs::read_to_string(format!("/proc/{}/smaps_rollup", self.id)).unwrap_or_default();
        let number = text.split_once("\nPss:").and_then(|(_, rest)| rest.split_whitespace().next());
        let kilobytes = number.and_then(|number| number.parse::<u64>().ok());
        kilobytes.map_or(self.resident_bytes, |kilobytes| kilobytes * 1024)
    }

    pub fn signal(&self, signal: Signal) {
        // It may have ended since.
        Pid::from_raw(self.id).and_then(|id| kill_process(id, signal).ok());
    }
}

/// A process's resident memory, without its files.
pub(super) fn own_bytes(id: u32) -> Option<u64> {
    let text = fs::read_to_string(format!("/proc/{id}/statm")).ok()?;
    let pages = |place: usize| text.split(' ').nth(place)?.parse::<u64>().ok();
    Some(pages(1)?.saturating_sub(pages(2)?) * page_size() as u64)
}

fn all_ids() -> impl Iterator<Item = i32> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

/// Remembers which processes are not its own, so that each look reads few files.
#[derive(Default)]
pub(super) struct Tree {
    strangers: BTreeSet<i32>,
}

impl Tree {
    pub fn members(&mut self) -> Vec<Process> {
        let (own, known) = (std::process::id() as i32, std::mem::take(&mut self.strangers));
        let mut children: BTreeMap<i32, Vec<Process>> = BTreeMap::new();
        for id in all_ids().filter(|&id| id != own) {
            if known.contains(&id) {
                self.strangers.insert(id);
            } else if let Some(process) = Process::read(id) {
                children.entry(process.parent).or_default().push(process);
            }
        }
        let mut below = |mut parents: Vec<i32>| {
            let mut found = Vec::new();
            while let Some(parent) = parents.pop() {
                let own_children = children.remove(&parent).unwrap_or_default();
                parents.extend(own_children.iter().map(|child| child.id));
                found.extend(own_children);
            }
            found
        };
        let members = below(vec![own]);
        // One whose parent ended during this look is neither, and is read again next time.
        let roots = self.strangers.iter().copied().chain([0]).collect();
        self.strangers.extend(below(roots).iter().map(|process| process.id));
        members
    }
}

/// Ends what a warden that was killed has left behind.
pub(super) fn kill_session(session: i32) {
    for _ in 0..100 {
        let processes = all_ids().filter_map(Process::read);
        let left: Vec<Process> =
            processes.filter(|it| it.session == session && it.is_alive).collect();
        if left.is_empty() {
            return;
        }
        left.iter().for_each(|process| process.signal(Signal::KILL));
        std::thread::sleep(Duration::from_millis(5));
    }
}
