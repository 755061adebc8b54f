//! `play` through ALSA into a PulseAudio server of our own, heard at its null sink.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{Folder, Running, eventually};

fn private(mut command: Command, folder: &Folder) -> Command {
    let socket = |name| folder.path(name).display().to_string();
    command.current_dir(folder.path("")).env("PULSE_SERVER", format!("unix:{}", socket("pulse.socket")));
    for name in ["HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"] {
        command.env(name, folder.path(""));
    }
    for name in ["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"] {
        command.env(name, format!("unix:path={}", socket("no-bus")));
    }
    command
}

fn server(folder: &Folder) -> Running {
    let mut command = private(Command::new("pulseaudio"), folder);
    command.args("-n --exit-idle-time=-1 --use-pid-file=no --disable-shm --realtime=no -v".split(' '));
    command.args(["-L", "module-null-sink sink_name=ear rate=48000 format=float32le norewinds=1", "-L"]);
    command.arg(format!(
        "module-native-protocol-unix auth-anonymous=1 socket={}",
        folder.path("pulse.socket").display()
    ));
    command.env("LC_ALL", "C");
    let server = Running::start(command);
    server.expect("Daemon startup complete");
    server
}

#[track_caller]
fn hear(folder: &Folder, level: f32) {
    let mut command = private(Command::new("parec"), folder);
    command.args("-d ear.monitor --rate=48000 --format=float32ne --latency-msec=20".split(' '));
    command.stdout(Stdio::piped());
    let mut recorder = Running::start(command);
    eventually("the sound", || {
        let mut bytes = [0; 8192];
        recorder.child.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
        bytes.as_chunks().0.iter().all(|&sample| (f32::from_ne_bytes(sample) - level).abs() < 1e-5)
    });
}

#[test]
fn the_sound_returns_when_the_server_does() {
    let folder = Folder::new();
    folder.write("alsa.conf", "pcm.default { type pulse }");
    folder.write("level.kdl", "param level 0.25\nparam echo 0\ninput x\noutput y in=\"level + echo * x\"");
    let first = server(&folder);
    let play = |options| {
        Running::start(private(
            folder.command(&format!("play level.kdl --host alsa --buffer 2048 {options}")),
            &folder,
        ))
    };
    let mut playing = play("");
    assert!(playing.expect("buffer").contains("channel 1 of"));
    hear(&folder, 0.25);

    drop(first);
    // On a starved machine the stream may also have failed, and come back, while the server lived.
    let mut unanswered_losses = 0;
    let mut count = |playing: &mut Running| {
        playing.send("level=0.5\n");
        let said = playing.expect("level = 0.5");
        unanswered_losses += said.matches("waiting for it to come back").count();
        unanswered_losses -= said.matches("the sound is back").count();
        unanswered_losses
    };
    eventually("the loss", || count(&mut playing) > 0);
    playing.assert_idle();
    assert_eq!(count(&mut playing), 1, "a loss gets one message");
    let second = server(&folder);
    playing.expect("the sound is back");
    hear(&folder, 0.5);

    // A run with a duration ends on time, server or no server.
    let mut timed = play("--duration 1.5");
    timed.expect("buffer");
    drop(second);
    let was_lost = timed.expect("played").contains("waiting");
    assert_eq!(timed.status(), Some(was_lost.into()));
    playing.expect("waiting for it to come back");
    playing.interrupt();
    assert_eq!(playing.status(), Some(1));
}

#[test]
fn input_1_is_the_left_channel_and_not_the_server_s_mix() {
    let folder = Folder::new();
    folder.write("guitar.raw", [0.5_f32, 0.125].map(f32::to_ne_bytes).concat().repeat(60 * 48_000));
    let _server = server(&folder);
    let mut source = private(Command::new("pacat"), &folder);
    source.args("--raw --rate=48000 --format=float32ne --latency-msec=200 guitar.raw".split(' '));
    let _source = Running::start(source);
    // The input is the sink's monitor, so the output must stay out of the sink.
    folder.write(
        "alsa.conf",
        "pcm.default { type asym; capture.pcm { type pulse }; playback.pcm { type null } }",
    );
    let command = folder.command("play wire.kdl --host alsa --buffer 2048 --record take.wav");
    let playing = Running::start(private(command, &folder));
    playing.expect("buffer");
    eventually("input 1", || {
        folder.audio("take.wav").1.iter().filter(|&&sample| sample == 0.5).count() > 1000
    });
}
