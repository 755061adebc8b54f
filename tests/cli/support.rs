//! A folder to work in, and the program running there.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use patchcord_runtime::audio::{Depth, Reader, Spec, Writer};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub const WIRE: &str = "input x\noutput y in=x\n";
pub const GAIN: &str =
    "param level 1 min=0 max=16\ninput x\noutput y in=\"level * x\"\npreset half level=0.5\n";

pub struct Folder(tempfile::TempDir);

pub struct Finished {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// It starts with `wire.kdl` and `gain.kdl`.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("wire.kdl", WIRE);
        folder.write("gain.kdl", GAIN);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn write_audio(&self, name: &str, rate: u32, channels: usize, samples: &[f32]) {
        let mut writer =
            Writer::create(&self.path(name), Spec { rate, channels, depth: Depth::Float32 }).unwrap();
        writer.write(samples).unwrap();
        writer.finish().unwrap();
    }

    pub fn audio(&self, name: &str) -> (Spec, Vec<f32>) {
        let mut reader = Reader::open(&self.path(name)).unwrap();
        (reader.spec(), reader.read_up_to(usize::MAX).unwrap())
    }

    /// Keeps the program away from the user's own patches, sound cards and servers.
    fn isolated(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).stdin(Stdio::null()).env("PATCHCORD_PATH", self.path("library"));
        command.env("ALSA_CONFIG_PATH", self.path("alsa.conf")).env("JACK_DEFAULT_SERVER", "patchcord-none");
        command
    }

    /// Arguments are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.isolated(env!("CARGO_BIN_EXE_patchcord"));
        command.args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> Finished {
        finish(self.command(arguments), 0)
    }

    /// Expects this exit status, and these words in the message.
    #[track_caller]
    pub fn fail(&self, arguments: &str, status: i32, words: &[&str]) {
        let Finished { stdout, stderr, .. } = finish(self.command(arguments), status);
        assert!(words.iter().all(|word| stderr.contains(word)), "{arguments}: no {words:?} in:\n{stderr}");
        assert_eq!(stdout, "");
    }

    /// Runs a pipeline in which `$patchcord` is the program.
    #[track_caller]
    pub fn shell(&self, script: &str) -> Finished {
        let mut command = self.isolated("bash");
        command.args(["-euo", "pipefail", "-c", script]).env("patchcord", env!("CARGO_BIN_EXE_patchcord"));
        finish(command, 0)
    }
}

#[track_caller]
fn finish(mut command: Command, status: i32) -> Finished {
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    let finished = Finished { status: output.status.code(), stdout, stderr };
    assert_eq!(finished.status, Some(status), "{:?}\n{}", command.get_args(), finished.stderr);
    finished
}

/// A child process, killed if the test ends first.
pub struct Running {
    pub child: Child,
    messages: Receiver<String>,
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (sender, messages) = mpsc::channel();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { child, messages }
    }

    /// Waits for a message with these words, and returns all up to it.
    #[track_caller]
    pub fn expect(&self, words: &str) -> String {
        let mut seen = String::new();
        while !seen.contains(words) {
            let Ok(line) = self.messages.recv_timeout(PATIENCE) else { panic!("no {words:?} in:\n{seen}") };
            seen += &(line + "\n");
        }
        seen
    }

    /// Checks that it uses little of the processor for a second, which a busy machine can only make easier.
    #[cfg(target_os = "linux")]
    #[track_caller]
    pub fn assert_idle(&self) {
        let hundredths = || {
            let figures = fs::read_to_string(format!("/proc/{}/stat", self.child.id())).unwrap();
            figures.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u32>().unwrap()).sum::<u32>()
        };
        let before = hundredths();
        thread::sleep(Duration::from_secs(1));
        assert!(hundredths() - before < 15, "it is busy");
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.child.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    #[cfg(unix)]
    pub fn interrupt(&self) {
        let process = nix::unistd::Pid::from_raw(self.child.id() as i32);
        nix::sys::signal::kill(process, nix::sys::signal::SIGINT).unwrap();
    }

    #[track_caller]
    pub fn status(&mut self) -> Option<i32> {
        eventually("the program's end", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[track_caller]
pub fn eventually(what: &str, mut happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !happened() {
        assert!(started.elapsed() < PATIENCE, "waited in vain for {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

pub fn noise(samples: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..samples).map(|_| 0.5 * random.f32() - 0.25).collect()
}

#[track_caller]
pub fn assert_close(heard: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(heard.len(), expected.len(), "lengths");
    if let Some(at) = heard.iter().zip(expected).position(|(a, b)| (a - b).abs() > tolerance || a.is_nan()) {
        panic!("sample {at} is {}, not {}", heard[at], expected[at]);
    }
}
