//! `play` on a real JACK server, between the two ports of a client of our own.

mod midi;
mod ports;
mod server;
mod soak;

use std::f32::consts::TAU;

use jack::PortFlags;

use crate::support::{Folder, Running, noise};
use server::{SERVER, Server, alone};

/// Of the noise that is sent round and round.
const PERIOD: usize = 3001;

const PATCH: &str = "
param level 1 min=0 max=2
param pace linear choices=\"linear cubic\"
input x
delay line in=x samples=100.5 interp=pace
output y in=\"level * x\"
";

fn play(folder: &Folder, arguments: &str) -> Running {
    let mut command = folder.command(&format!("play --host jack {arguments}"));
    command.env("JACK_DEFAULT_SERVER", SERVER);
    Running::start(command)
}

/// A synchronous server would wait long for a client that was killed.
#[track_caller]
fn quit(mut playing: Running) -> Option<i32> {
    playing.send("quit\n");
    playing.status()
}

/// Waits for a whole period that is `expected`, at any delay.
#[track_caller]
fn hear(server: &Server, tolerance: f32, expected: impl Fn(usize) -> f32) {
    server.hear(PERIOD, |heard| {
        let matches =
            |shift| heard.iter().enumerate().all(|(n, y)| (y - expected(n + shift)).abs() <= tolerance);
        (PERIOD..2 * PERIOD).any(matches)
    });
}

#[test]
fn audio_goes_through_and_follows_knobs_and_edits() {
    alone("jack::audio_goes_through_and_follows_knobs_and_edits", knobs_and_edits);
}

fn knobs_and_edits() {
    let source = noise(PERIOD);
    let (server, folder) = (Server::start(48_000, move |n| source[n % PERIOD]), Folder::new());
    let client = server.client();
    play(&folder, "wire.kdl --buffer 64").expect("only 1024 frames");
    play(&folder, "wire.kdl --rate 44100").expect("48000 Hz");
    let looping = play(&folder, "wire.kdl --input pluck");
    looping.expect("buffer 1024");
    assert_eq!(client.ports(Some("patchcord"), None, PortFlags::IS_INPUT), [""; 0], "a microphone is open");
    assert_eq!(quit(looping), Some(0));

    folder.write("live.kdl", PATCH);
    let mut playing = play(&folder, "live.kdl");
    playing.expect("buffer 1024");
    client.connect_ports_by_name("tester:send", "patchcord_in:in_0").unwrap();
    client.connect_ports_by_name("patchcord_out:out_1", "tester:return").unwrap();
    let table = noise(PERIOD);
    let x = |n: usize| table[n % PERIOD];
    hear(&server, 0.0, x);

    playing.send("level=0.5\n");
    hear(&server, 1e-6, |n| 0.5 * x(n));

    folder.write("live.kdl", PATCH.replace("level * x", "level * x - line"));
    hear(&server, 1e-6, |n| 0.5 * x(n) - (x(n - 100) + x(n - 101)) / 2.0);

    folder.write("live.kdl", PATCH.replace("output", "outptu"));
    playing.expect("the last good patch plays on");

    // A structural knob. Half way between samples, the Lagrange and Hermite cubics both weigh -1, 9, 9, -1.
    playing.send("pace=cubic\n");
    hear(&server, 1e-6, |n| 0.5 * x(n) - (9.0 * (x(n - 100) + x(n - 101)) - x(n - 99) - x(n - 102)) / 16.0);

    for round in 0..20 {
        folder.write("live.kdl", PATCH.replace("level * x", &format!("level * x * {round} / 19")));
        playing.send(format!("level={}\n", 1 + round % 2));
        playing.expect("reloaded");
    }
    hear(&server, 1e-6, |n| 2.0 * x(n));
    assert_eq!(quit(playing), Some(0));
}

#[test]
fn the_sound_returns_when_the_server_does() {
    alone("jack::the_sound_returns_when_the_server_does", || {
        let folder = Folder::new();
        // It holds the highest input so far, which shows that state is kept.
        let hold = "delay before in=top samples=1\nmath top in=\"max(x, before)\"";
        folder.write("hold.kdl", format!("param level 1\ninput x\n{hold}\noutput y in=\"level * top\""));
        let server = Server::start(48_000, |_| 0.5);
        let mut playing = play(&folder, "hold.kdl --record take.wav");
        playing.expect("buffer");
        server.connect("tester:send", "patchcord_in:in_0");
        server.connect("patchcord_out:out_0", "tester:return");
        server.hear_constant(0.5);

        server.kill();
        assert_eq!(playing.expect("the JACK server has stopped; waiting").lines().count(), 1);
        playing.assert_idle();
        playing.send("level=0.5\n");
        assert_eq!(playing.expect("level"), "level = 0.5\n");
        let server = Server::start(48_000, |_| 0.75);
        assert_eq!(playing.expect("the sound is back").lines().count(), 1);
        server.connect("patchcord_out:out_0", "tester:return");
        server.hear_constant(0.25);
        server.connect("tester:send", "patchcord_in:in_0");
        server.hear_constant(0.375);
        assert_eq!(quit(playing), Some(0));
        let take = folder.audio("take.wav").1;
        assert!(take.contains(&0.5) && take.last() == Some(&0.375));
    });
}

#[test]
fn a_loop_keeps_its_pitch_when_the_server_returns_at_another_rate() {
    alone("jack::a_loop_keeps_its_pitch_when_the_server_returns_at_another_rate", || {
        let folder = Folder::new();
        let tone = |period: usize, n: usize| 0.5 * (TAU * (n % period) as f32 / period as f32).sin();
        folder.write_audio("tone.wav", 48_000, 1, &(0..48_000).map(|n| tone(480, n)).collect::<Vec<_>>());
        let server = Server::start(48_000, |_| 0.0);
        let playing = play(&folder, "wire.kdl --input tone.wav --record take.wav");
        playing.expect("buffer");
        server.connect("patchcord_out:out_0", "tester:return");
        hear(&server, 0.0, |n| tone(480, n));
        drop(server);
        playing.expect("waiting for it to come back");

        let server = Server::start(44_100, |_| 0.0);
        assert!(playing.expect("the sound is back: 44100 Hz").contains("the recording ends here"));
        server.connect("patchcord_out:out_0", "tester:return");
        hear(&server, 1e-4, |n| tone(441, n));
        assert_eq!(quit(playing), Some(1));
        assert!(folder.audio("take.wav").1.contains(&0.5));
    });
}
