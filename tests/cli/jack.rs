//! `play` on a real JACK server, between the two ports of a client of our own.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Instant;

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, AudioOut, Client, ClientOptions, Control, PortFlags};

use crate::support::{Folder, PATIENCE, Running, eventually, noise};

/// A machine has room for eight servers, and a dead one keeps its place until its name is used again.
const SERVER: &str = "patchcord-test";

/// Of the noise that is sent round and round.
const PERIOD: usize = 3001;

const PATCH: &str = "
param level 1 min=0 max=2
param pace linear choices=\"linear cubic\"
input x
delay line in=x samples=100.5 interp=pace
output y in=\"level * x\"
";

struct Server(Running);

impl Server {
    fn start() -> (Self, Client) {
        let mut command = Command::new("jackd");
        // Synchronous, with a long time-out: on a busy machine it waits for clients and drops no samples.
        command.args(["-n", SERVER, "-R", "-S", "-t", "20000", "-d", "dummy", "-r", "48000", "-p", "1024"]);
        command.stdout(Stdio::null());
        let (server, mut client) = (Self(Running::start(command)), None);
        eventually("the server", || {
            client = Client::new("tester", ClientOptions::NO_START_SERVER).ok();
            client.is_some()
        });
        (server, client.unwrap().0)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.0.interrupt();
        self.0.status();
    }
}

/// Waits for a whole period that is `expected`, at any delay.
#[track_caller]
fn hear(blocks: &Receiver<Vec<f32>>, tolerance: f32, expected: impl Fn(usize) -> f32) {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        let mut heard = Vec::new();
        while heard.len() < PERIOD {
            heard.extend(blocks.recv_timeout(PATIENCE).unwrap());
        }
        let matches =
            |shift| heard.iter().enumerate().all(|(n, y)| (y - expected(n + shift)).abs() <= tolerance);
        if (PERIOD..2 * PERIOD).any(matches) {
            return;
        }
    }
    panic!("the change was never heard");
}

#[test]
fn audio_goes_through_and_follows_knobs_and_edits() {
    // The library takes the server's name from the environment, which only a new process can safely be given.
    if std::env::var("JACK_DEFAULT_SERVER").as_deref() != Ok(SERVER) {
        // Runs take turns: clients of one name get in each other's way, even on different servers.
        let user = std::fs::metadata("/proc/self").unwrap().uid();
        let turn = File::create(std::env::temp_dir().join(format!("{SERVER}-{user}.lock"))).unwrap();
        turn.lock().unwrap();
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "jack::audio_goes_through_and_follows_knobs_and_edits"])
            .envs([("JACK_DEFAULT_SERVER", SERVER), ("JACK_NO_AUDIO_RESERVATION", "1")])
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }
    let (server, client) = Server::start();
    let mut send = client.register_port("send", AudioOut::default()).unwrap();
    let back = client.register_port("return", AudioIn::default()).unwrap();
    let (sender, blocks) = mpsc::channel();
    let mut source = noise(PERIOD).into_iter().cycle();
    let handler = ClosureProcessHandler::new(move |_, scope| {
        let _ = sender.send(back.as_slice(scope).to_vec());
        send.as_mut_slice(scope).fill_with(|| source.next().unwrap());
        Control::Continue
    });
    let active = client.activate_async((), handler).unwrap();
    let client = active.as_client();

    let folder = Folder::new();
    let start = |arguments: &str| {
        let mut command = folder.command(arguments);
        command.env("JACK_DEFAULT_SERVER", SERVER);
        Running::start(command)
    };
    start("play wire.kdl --host jack --buffer 64").expect("only 1024 frames");
    start("play wire.kdl --host jack --rate 44100").expect("48000 Hz");
    let mut looping = start("play wire.kdl --host jack --input pluck");
    looping.expect("buffer 1024");
    assert_eq!(client.ports(Some("patchcord"), None, PortFlags::IS_INPUT), [""; 0], "a microphone is open");
    looping.send("quit\n");
    assert_eq!(looping.status(), Some(0));

    folder.write("live.kdl", PATCH);
    let mut playing = start("play live.kdl --host jack");
    playing.expect("buffer 1024");
    client.connect_ports_by_name("tester:send", "patchcord_in:in_0").unwrap();
    client.connect_ports_by_name("patchcord_out:out_1", "tester:return").unwrap();
    let table = noise(PERIOD);
    let x = |n: usize| table[n % PERIOD];
    hear(&blocks, 0.0, x);

    playing.send("level=0.5\n");
    hear(&blocks, 1e-6, |n| 0.5 * x(n));

    folder.write("live.kdl", PATCH.replace("level * x", "level * x - line"));
    hear(&blocks, 1e-6, |n| 0.5 * x(n) - (x(n - 100) + x(n - 101)) / 2.0);

    folder.write("live.kdl", PATCH.replace("output", "outptu"));
    playing.expect("the last good patch plays on");

    // A structural knob. Half way between samples, the Lagrange and Hermite cubics both weigh -1, 9, 9, -1.
    playing.send("pace=cubic\n");
    hear(&blocks, 1e-6, |n| 0.5 * x(n) - (9.0 * (x(n - 100) + x(n - 101)) - x(n - 99) - x(n - 102)) / 16.0);

    for round in 0..20 {
        folder.write("live.kdl", PATCH.replace("level * x", &format!("level * x * {round} / 19")));
        playing.send(format!("level={}\n", 1 + round % 2));
        playing.expect("reloaded");
    }
    hear(&blocks, 1e-6, |n| 2.0 * x(n));

    drop((active, server));
    playing.expect("the audio device was lost");
    assert_eq!(playing.status(), Some(1));

    // Stopped under a client, jackd may die of SIGPIPE. Starting and stopping it again clears up after it.
    let (server, client) = Server::start();
    drop((client, server));
}
