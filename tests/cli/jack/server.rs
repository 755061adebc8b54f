//! A JACK server of our own, and a client on it that plays, listens and sends MIDI.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, AudioOut, Client, ClientOptions, Control, MidiOut, ProcessScope, RawMidi};
use nix::sys::signal::{Signal, kill};

/// A machine has room for eight servers, and a dead one keeps its place until its name is used again.
pub const SERVER: &str = "patchcord-test";

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Runs the test of this name in a process of its own, as the library takes the server's name from the
/// environment, which only a new process can safely be given.
pub fn alone(name: &str, test: fn()) {
    if std::env::var("JACK_DEFAULT_SERVER").as_deref() == Ok(SERVER) {
        return test();
    }
    // Runs take turns: clients of one name get in each other's way, even on different servers.
    let user = std::fs::metadata("/proc/self").unwrap().uid();
    let turn = File::create(std::env::temp_dir().join(format!("{SERVER}-{user}.lock"))).unwrap();
    turn.lock().unwrap();
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", name, "--include-ignored", "--show-output"])
        .envs([("JACK_DEFAULT_SERVER", SERVER), ("JACK_NO_AUDIO_RESERVATION", "1")])
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("1 passed"), "{report}");
    println!("{report}");
}

#[track_caller]
fn patiently<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        match attempt() {
            Some(done) => return done,
            None => assert!(started.elapsed() < PATIENCE, "waited in vain for {what}"),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

struct Process(Child, Signal);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = kill(nix::unistd::Pid::from_raw(self.0.id() as i32), self.1);
        let _ = self.0.wait();
    }
}

type Cycle = Box<dyn FnMut(&Client, &ProcessScope) -> Control + Send>;

/// Its client has the ports `tester:send`, `tester:return` and `tester:midi`.
pub struct Server {
    active: jack::AsyncClient<(), ClosureProcessHandler<(), Cycle>>,
    heard: Receiver<Vec<f32>>,
    midi: Sender<Vec<(u64, Vec<u8>)>>,
    process: Process,
}

impl Drop for Server {
    /// A synchronous server waits minutes for a client that was killed, as a failing test's are.
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.process.0.kill();
        }
    }
}

impl Server {
    /// `source` gives each frame of `tester:send`.
    pub fn start(rate: u32, source: impl Fn(usize) -> f32 + Send + 'static) -> Self {
        Self::with_hardware(rate, [2, 2], source)
    }

    /// With so many capture ports and playback ports.
    pub fn with_hardware(rate: u32, ports: [u32; 2], source: impl Fn(usize) -> f32 + Send + 'static) -> Self {
        let mut command = Command::new("jackd");
        // Synchronous, with a long time-out: on a busy machine it waits for clients and drops no samples.
        command.args(["-n", SERVER, "-R", "-S", "-t", "20000", "-d", "dummy", "-p", "1024", "-r"]);
        command.args([rate.to_string(), format!("-C{}", ports[0]), format!("-P{}", ports[1])]);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let process =
            Process(command.spawn().expect("jackd runs; `scripts/test` installs it"), Signal::SIGINT);
        let (client, _) =
            patiently("the server", || Client::new("tester", ClientOptions::NO_START_SERVER).ok());
        let mut send = client.register_port("send", AudioOut::default()).unwrap();
        let back = client.register_port("return", AudioIn::default()).unwrap();
        let mut keys = client.register_port("midi", MidiOut::default()).unwrap();
        let ((ear, heard), (midi, scores)) = (mpsc::channel(), mpsc::channel::<Vec<(u64, Vec<u8>)>>());
        let (mut now, mut due) = (0, Vec::new());
        let cycle: Cycle = Box::new(move |_, scope| {
            let _ = ear.send(back.as_slice(scope).to_vec());
            send.as_mut_slice(scope).iter_mut().zip(now as usize..).for_each(|(x, n)| *x = source(n));
            due.extend(scores.try_iter().flatten().map(|(frame, bytes)| (now + frame, bytes)));
            due.sort_by_key(|(frame, _)| *frame);
            let (end, mut writer) = (now + u64::from(scope.n_frames()), keys.writer(scope));
            for (frame, bytes) in due.extract_if(.., |(frame, _)| *frame < end) {
                writer.write(&RawMidi { time: (frame - now) as u32, bytes: &bytes }).unwrap();
            }
            now = end;
            Control::Continue
        });
        let active = client.activate_async((), ClosureProcessHandler::new(cycle)).unwrap();
        Self { active, heard, midi, process }
    }

    pub fn client(&self) -> &Client {
        self.active.as_client()
    }

    /// Waits for both ports to be there.
    #[track_caller]
    pub fn connect(&self, from: &str, to: &str) {
        patiently(&format!("{from} and {to}"), || self.client().connect_ports_by_name(from, to).ok());
    }

    /// Sends each message so many frames from now.
    pub fn send_midi(&self, score: impl IntoIterator<Item = (u64, Vec<u8>)>) {
        self.midi.send(score.into_iter().collect()).unwrap();
    }

    /// The next frames at `tester:return`: at least this many, and none skipped.
    pub fn listen(&self, frames: usize) -> Vec<f32> {
        let mut heard = Vec::new();
        while heard.len() < frames {
            heard.extend(self.heard.recv_timeout(PATIENCE).unwrap());
        }
        heard
    }

    /// Waits for a stretch of new sound that passes a test.
    #[track_caller]
    pub fn hear(&self, frames: usize, is_right: impl Fn(&[f32]) -> bool) {
        self.heard.try_iter().for_each(drop);
        patiently("the sound", || is_right(&self.listen(frames)).then_some(()));
    }

    #[track_caller]
    pub fn hear_constant(&self, level: f32) {
        self.hear(1024, |heard| heard.iter().all(|y| (y - level).abs() < 1e-6));
    }

    /// Ends the server with no chance to tell its clients.
    pub fn kill(mut self) {
        self.process.1 = Signal::SIGKILL;
    }
}
