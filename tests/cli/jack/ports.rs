//! What the server is told of our ports, and what we say of its own.

use jack::LatencyType;

use super::server::{SERVER, Server, alone};
use super::{play, quit};
use crate::support::{Folder, Running, eventually};

#[test]
fn channel_counts_are_the_server_s_and_a_port_beyond_them_gets_a_warning() {
    alone("jack::ports::channel_counts_are_the_server_s_and_a_port_beyond_them_gets_a_warning", || {
        let (server, folder) = (Server::with_hardware(48_000, [4, 6], |_| 0.5), Folder::new());
        let listed = folder.command("devices").env("JACK_DEFAULT_SERVER", SERVER).output().unwrap().stdout;
        assert!(String::from_utf8_lossy(&listed).contains("--device server  4 in, 6 out"));

        let mut command = folder.command("play wire.kdl --device server --input-channels 4 --channels 6");
        command.env("JACK_DEFAULT_SERVER", SERVER);
        let mut playing = Running::start(command);
        playing.send("help\n");
        assert!(!playing.expect("NAME=VALUE").contains("warning"));
        for (ours, theirs) in [("in:in_3", "capture_4"), ("out:out_5", "playback_6")] {
            let port = server.client().port_by_name(&format!("patchcord_{ours}")).unwrap();
            assert_eq!(port.get_connections(), [format!("system:{theirs}")]);
        }
        assert_eq!(quit(playing), Some(0));

        let playing = play(&folder, "wire.kdl --input-channels 9");
        playing.expect("warning: the JACK server has 4 input channels, so input 9 is silent");
        server.connect("tester:send", "patchcord_in:in_8");
        server.connect("patchcord_out:out_0", "tester:return");
        server.hear_constant(0.5);
        assert_eq!(quit(playing), Some(0));
    });
}

#[test]
fn the_latency_that_is_reported_is_the_measured_one_also_after_a_reload() {
    alone("jack::ports::the_latency_that_is_reported_is_the_measured_one_also_after_a_reload", || {
        // Each sample is its own frame time, as far as 24 bits go.
        const SCALE: f32 = 16_777_216.0;
        let (server, folder) = (Server::start(48_000, |n| n as f32 / SCALE), Folder::new());
        let playing = play(&folder, "wire.kdl");
        playing.expect("buffer");
        let latency = |port, kind| server.client().port_by_name(port).unwrap().get_latency_range(kind);
        let is_reported = |frames: u32| {
            let later = |(least, most)| (least + frames, most + frames);
            let (capture, playback) = (LatencyType::Capture, LatencyType::Playback);
            latency("patchcord_out:out_0", capture) == later(latency("system:capture_1", capture))
                && latency("patchcord_in:in_0", playback) == later(latency("system:playback_1", playback))
        };
        let wires = [("tester:send", "patchcord_in:in_0"), ("patchcord_out:out_0", "tester:return")];
        let mut frames_heard = 0;
        let mut await_agreement = |patch_latency: u32| {
            let mut measured = 0;
            wires.iter().for_each(|(from, to)| server.connect(from, to));
            eventually("the sound", || {
                let heard = server.listen(4096);
                frames_heard += heard.len() as u32;
                measured = frames_heard - 1 - (heard[heard.len() - 1] * SCALE) as u32;
                // The ring takes one period or two, as the clients happened to start, and two frames.
                [1026, 2050].contains(&measured.wrapping_sub(patch_latency))
            });
            // Through the tester, our latency would be added to itself.
            wires.iter().for_each(|(from, to)| server.client().disconnect_ports_by_name(from, to).unwrap());
            eventually("the report", || is_reported(measured));
            measured
        };
        let ring = await_agreement(0);
        folder.write("wire.kdl", "input x\nlookahead early in=x time=50\noutput y in=x\noutput z in=early\n");
        eventually("the report of the reload", || is_reported(ring + 2400));
        assert_eq!(await_agreement(2400), ring + 2400);
        assert_eq!(quit(playing), Some(0));
    });
}
