//! Running the program and measuring it.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

pub const THIS_BUILD: &str = env!("CARGO_BIN_EXE_slotfarm");

pub struct Scratch(pub tempfile::TempDir);

pub struct Started {
    child: Child,
    at: Instant,
    out: File,
    log: File,
}

pub struct Measured {
    pub seconds: f64,
    /// The peak resident size, as far as Linux tells it.
    pub megabytes: f64,
    pub out: String,
}

impl Scratch {
    pub fn new() -> anyhow::Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    pub fn with_sweep(grid: &str) -> anyhow::Result<Self> {
        let scratch = Self::new()?;
        std::fs::write(scratch.0.path().join("s.toml"), format!("[[grid]]\n{grid}\n"))?;
        Ok(scratch)
    }

    pub fn write(&self, name: &str, text: &str) -> anyhow::Result<()> {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(&path))?;
        Ok(std::fs::write(path, text)?)
    }

    pub fn start(&self, arguments: &str) -> anyhow::Result<Started> {
        self.start_program(Path::new(THIS_BUILD), arguments)
    }

    pub fn start_program(&self, program: &Path, arguments: &str) -> anyhow::Result<Started> {
        let (out, log) = (tempfile::tempfile()?, tempfile::tempfile()?);
        let mut command = Command::new(program);
        command.envs(
            std::env::var_os("SLOTFARM_DATA")
                .map(std::path::absolute)
                .transpose()?
                .map(|folder| ("SLOTFARM_DATA", folder)),
        );
        let child = command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .stdout(out.try_clone()?)
            .stderr(log.try_clone()?)
            .spawn()?;
        Ok(Started { child, at: Instant::now(), out, log })
    }

    pub fn run(&self, arguments: &str) -> anyhow::Result<Measured> {
        self.start(arguments)?.finish()
    }

    pub fn json(&self, arguments: &str) -> anyhow::Result<serde_json::Value> {
        Ok(serde_json::from_str(&self.run(&format!("{arguments} --format json"))?.out)?)
    }
}

impl Started {
    fn peak_megabytes(&self) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        Some(
            status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0
                / 1e6,
        )
    }

    /// Waits for the link of its page.
    pub fn link(&mut self) -> anyhow::Result<String> {
        loop {
            // Opened anew, since seeking would move the child's place in the file too.
            let text = |file: &File| {
                std::fs::read_to_string(format!("/proc/self/fd/{}", file.as_raw_fd()))
            };
            let said = text(&self.out)? + &text(&self.log)?;
            if let Some((link, _)) = said.split_once("http://").and_then(|it| it.1.split_once('\n'))
            {
                return Ok(format!("http://{link}"));
            }
            anyhow::ensure!(!self.has_ended()?, "{said}");
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// The processor time that it has had, in hundredths of a second.
    pub fn ticks(&self) -> anyhow::Result<f64> {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let times = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(11).take(2);
        Ok(times.map(str::parse::<f64>).sum::<Result<_, _>>()?)
    }

    pub fn has_ended(&mut self) -> std::io::Result<bool> {
        Ok(self.child.try_wait()?.is_some())
    }

    pub fn finish(mut self) -> anyhow::Result<Measured> {
        let mut megabytes = 0.0;
        while !self.has_ended()? {
            megabytes = self.peak_megabytes().unwrap_or(megabytes);
            std::thread::sleep(Duration::from_millis(5));
        }
        let seconds = self.at.elapsed().as_secs_f64();
        anyhow::ensure!(self.child.wait()?.success(), "{}", contents(&mut self.log)?);
        Ok(Measured { seconds, megabytes, out: contents(&mut self.out)? })
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

fn contents(file: &mut File) -> std::io::Result<String> {
    let mut text = String::new();
    file.rewind().and_then(|()| file.read_to_string(&mut text)).map(|_| text)
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} s, {:.0} MB", self.seconds, self.megabytes)
    }
}
