//! Running the program and measuring it.

use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

pub const THIS_BUILD: &str = env!("CARGO_BIN_EXE_slotfarm");

pub struct Scratch(pub tempfile::TempDir);

pub struct Started {
    child: Child,
    at: Instant,
    out: File,
    log: File,
    /// It is known once the process has ended.
    cpu_seconds: f64,
}

pub struct Measured {
    pub seconds: f64,
    /// The peak resident size, as far as Linux tells it.
    pub megabytes: f64,
    /// With that of the processes which it has waited for.
    pub cpu_seconds: f64,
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

    pub fn write_script(&self, name: &str, text: &str) -> anyhow::Result<()> {
        self.write(name, text)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755))?;
        }
        Ok(())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Waits until a coordinator has written it.
    pub fn access_file(&self) -> PathBuf {
        let path = self.path("slotfarm.access");
        let started = Instant::now();
        while !path.exists() && started.elapsed() < Duration::from_secs(60) {
            std::thread::sleep(Duration::from_millis(2));
        }
        path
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
        Ok(Started { child, at: Instant::now(), out, log, cpu_seconds: 0.0 })
    }

    pub fn run(&self, arguments: &str) -> anyhow::Result<Measured> {
        self.start(arguments)?.finish()
    }

    pub fn json(&self, arguments: &str) -> anyhow::Result<serde_json::Value> {
        Ok(serde_json::from_str(&self.run(&format!("{arguments} --format json"))?.out)?)
    }
}

impl Started {
    pub fn peak_megabytes(&self) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        Some(
            status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0
                / 1e6,
        )
    }

    /// Waits until it has printed or logged some words, and gives the rest of their line.
    pub fn wait_for(&mut self, words: &str) -> anyhow::Result<String> {
        loop {
            let said = read_anew(&self.out)? + &read_anew(&self.log)?;
            let after = said.split_once(words).map(|(_, after)| after);
            if let Some((rest, _)) = after.and_then(|after| after.split_once('\n')) {
                return Ok(rest.to_owned());
            }
            anyhow::ensure!(!self.has_ended()?, "{said}");
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    /// Waits for the link of its page.
    pub fn link(&mut self) -> anyhow::Result<String> {
        Ok(format!("http://{}", self.wait_for("http://")?))
    }

    /// The processor time that it has had, in hundredths of a second.
    pub fn ticks(&self) -> anyhow::Result<f64> {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let times = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(11).take(2);
        Ok(times.map(str::parse::<f64>).sum::<Result<_, _>>()?)
    }

    pub fn has_ended(&mut self) -> std::io::Result<bool> {
        let before = cpu_seconds_of_children();
        let has_ended = self.child.try_wait()?.is_some();
        if has_ended {
            self.cpu_seconds += cpu_seconds_of_children() - before;
        }
        Ok(has_ended)
    }

    pub fn finish(self) -> anyhow::Result<Measured> {
        match self.finish_somehow()? {
            (measured, None) => Ok(measured),
            (_, Some(log)) => anyhow::bail!("{log}"),
        }
    }

    /// Also gives its log, if it has failed.
    pub fn finish_somehow(mut self) -> anyhow::Result<(Measured, Option<String>)> {
        let mut megabytes = 0.0;
        while !self.has_ended()? {
            megabytes = self.peak_megabytes().unwrap_or(megabytes);
            std::thread::sleep(Duration::from_millis(5));
        }
        let seconds = self.at.elapsed().as_secs_f64();
        let has_failed = !self.child.wait()?.success();
        let log = has_failed.then(|| contents(&mut self.log)).transpose()?;
        let out = contents(&mut self.out)?;
        Ok((Measured { seconds, megabytes, cpu_seconds: self.cpu_seconds, out }, log))
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

/// Of those that have been waited for, by the fields 16 and 17 of proc(5).
fn cpu_seconds_of_children() -> f64 {
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    let times = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(13).take(2);
    times.filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0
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

/// Opens the file again, since seeking would move the child's place in it too.
#[cfg(target_os = "linux")]
fn read_anew(file: &File) -> std::io::Result<String> {
    use std::os::fd::AsRawFd;
    std::fs::read_to_string(format!("/proc/self/fd/{}", file.as_raw_fd()))
}

#[cfg(not(target_os = "linux"))]
fn read_anew(_: &File) -> std::io::Result<String> {
    Err(std::io::ErrorKind::Unsupported.into())
}
