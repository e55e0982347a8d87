//! The shell command that repeats a program's run without the farm.

use std::collections::BTreeMap;
use std::path::Path;

use slotfarm_external::{Placeholders, Run};
use slotfarm_formats::files::{shell_text, shell_word};
use slotfarm_search::SlotCount;

use super::ProgramRun;

impl ProgramRun {
    /// The file that the program gets in a format, and what must be done first to have it.
    fn file_by_hand(&self, format: &str) -> (Vec<String>, Option<String>) {
        let source = &self.named.source;
        let Some(exchange) = self.exchange() else { return (source.clone(), None) };
        let handed = self.handed(exchange, format);
        let ending = format!(".{}", handed.format);
        let file = format!("problem{ending}");
        let step = match &source[..] {
            [path] if path.ends_with(&ending) => return (source.clone(), None),
            [path] if self.cell.slots == SlotCount::NONE => {
                format!("slotfarm convert {} {file}", shell_word(Path::new(path)))
            }
            [path] => {
                let path = shell_word(Path::new(path));
                format!("slotfarm convert {path} {file} --slots {}", self.cell.slots)
            }
            _ => format!(": {}", shell_text(&format!("first `slotfarm generate` {file}"))),
        };
        (vec![file], Some(step))
    }

    pub(super) fn command_by_hand(&self) -> String {
        let mut steps = Vec::new();
        steps.extend(self.call.folder().map(|folder| format!("cd {}", shell_word(&folder))));
        for format in self.call.program.formats() {
            steps.extend(self.file_by_hand(format).1);
        }
        steps.dedup();
        let files = BTreeMap::new();
        let run = Run {
            seed: self.seed(),
            problem: self.place + 1,
            slots: self.cell.slots,
            files: &files,
        };
        let problem = |format: &str| self.file_by_hand(format).0;
        steps.push(self.call.command_line(&Placeholders::of(&run, &problem)));
        steps.join(" && ")
    }
}
