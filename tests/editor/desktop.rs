//! A display of its own, the editor on it, and a mouse and a keyboard.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub type Place = (i32, i32);

/// A child process, killed if the test ends first.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Desktop {
    server: Child,
    display: String,
    folder: tempfile::TempDir,
}

impl Drop for Desktop {
    /// Asked to stop, the server removes its socket.
    fn drop(&mut self) {
        let _ = nix::sys::signal::kill(
            nix::unistd::Pid::from_raw(self.server.id() as i32),
            nix::sys::signal::SIGTERM,
        );
        let _ = self.server.wait();
    }
}

#[track_caller]
pub fn until<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        match look() {
            Some(found) => return found,
            None if start.elapsed() > PATIENCE => panic!("gave up waiting for {what}"),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

/// The program, kept away from the user's own files, display and sound.
pub fn patchcord(folder: &std::path::Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_patchcord"));
    command.current_dir(folder).stdin(Stdio::null());
    for name in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET", "ICED_BACKEND", "PATCHCORD_PATH"] {
        command.env_remove(name);
    }
    command.env("XDG_CONFIG_HOME", folder.join("config")).env("XDG_STATE_HOME", folder.join("state"));
    command.env("ALSA_CONFIG_PATH", folder.join("alsa.conf")).env("JACK_DEFAULT_SERVER", "patchcord-none");
    command.env("WINIT_X11_SCALE_FACTOR", "1");
    command
}

impl Desktop {
    pub fn new() -> Self {
        // The server picks a free number, and prints it when it is ready.
        let arguments = "-displayfd 1 -screen 0 1400x860x24 -nolisten tcp -noreset".split(' ');
        let server =
            Command::new("Xvfb").args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let (mut server, mut number) =
            (server.expect("Xvfb runs; `scripts/test` installs it"), String::new());
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim().parse::<u32>().expect("Xvfb starts"));
        Self { server, display, folder: tempfile::tempdir().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn patchcord(&self, arguments: &str) -> Command {
        let mut command = patchcord(self.folder.path());
        command.args(arguments.split_whitespace()).env("DISPLAY", &self.display);
        command
    }

    /// Returns when a window with this title has the keyboard.
    pub fn start(&self, arguments: &str, title: &str) -> Running {
        self.start_with(self.patchcord(arguments), title)
    }

    pub fn start_with(&self, mut command: Command, title: &str) -> Running {
        let mut editor = Running(command.spawn().unwrap());
        let process = editor.0.id().to_string();
        let window = until("the window", || {
            assert_eq!(editor.0.try_wait().unwrap(), None, "the editor has stopped");
            self.try_xdotool(&["search", "--all", "--onlyvisible", "--pid", &process, "--name", "Patchcord"])
        });
        self.xdotool(&["windowfocus", "--sync", &window]);
        self.await_title(title);
        editor
    }

    #[track_caller]
    pub fn await_title(&self, title: &str) {
        let title = format!("{title} - Patchcord");
        until(&title, || {
            self.try_xdotool(&["getwindowfocus", "-f", "getwindowname"]).filter(|now| *now == title)
        });
    }

    fn try_xdotool(&self, arguments: &[&str]) -> Option<String> {
        let output = Command::new("xdotool").args(arguments).env("DISPLAY", &self.display).output();
        let output = output.expect("xdotool runs; `scripts/test` installs it");
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    }

    fn xdotool(&self, arguments: &[&str]) {
        assert!(self.try_xdotool(arguments).is_some(), "xdotool {arguments:?} failed");
    }

    pub fn point(&self, (x, y): Place) {
        self.xdotool(&["mousemove", &x.to_string(), &y.to_string()]);
    }

    pub fn click(&self, at: Place) {
        self.point(at);
        self.xdotool(&["click", "1"]);
    }

    pub fn drag(&self, from: Place, to: Place) {
        self.point(from);
        self.xdotool(&["mousedown", "1"]);
        self.point(((from.0 + to.0) / 2, (from.1 + to.1) / 2));
        self.point(to);
        self.xdotool(&["mouseup", "1"]);
    }

    pub fn key(&self, key: &str) {
        self.xdotool(&["key", key]);
    }

    pub fn enter(&self, text: &str) {
        self.xdotool(&["type", text]);
        self.key("Return");
    }

    /// The editor keeps it on disk in case it crashes.
    pub fn unsaved_text(&self) -> Option<String> {
        let mut folders = fs::read_dir(self.path("state/patchcord/unsaved")).ok()?.flatten();
        fs::read_to_string(folders.next()?.path().join("draft.kdl")).ok()
    }

    /// Waits for the unsaved text to hold these words.
    #[track_caller]
    pub fn await_text(&self, words: &str) -> String {
        until(words, || self.unsaved_text().filter(|text| text.contains(words)))
    }
}
