//! MIDI from a client's virtual port.

use std::f32::consts::TAU;

use jack::{MidiOut, PortFlags, PortSpec};

use super::server::{SERVER, Server, alone};
use crate::support::Folder;

const PATCH: &str = "
param level 0.1 min=0 max=0.508 cc=7 channel=2
param flip #false cc=64
param bpm 100 min=40 max=300
output y in=\"if(flip, -1, 1) * (level + bpm / 1000)\"
preset soft level=0.05
preset loud level=0.4 bpm=60
";

struct Hardware(MidiOut);

// SAFETY: it is a MIDI output in all but one flag.
unsafe impl PortSpec for Hardware {
    fn jack_port_type(&self) -> &str {
        self.0.jack_port_type()
    }

    fn jack_flags(&self) -> PortFlags {
        self.0.jack_flags() | PortFlags::IS_PHYSICAL
    }

    fn jack_buffer_size(&self) -> std::ffi::c_ulong {
        self.0.jack_buffer_size()
    }
}

#[test]
fn controllers_programs_and_the_clock_move_params() {
    alone("jack::midi::controllers_programs_and_the_clock_move_params", || {
        let (server, folder) = (Server::start(48_000, |_| 0.0), Folder::new());
        let send = |messages: &[&[u8]]| server.send_midi(messages.iter().map(|bytes| (0, bytes.to_vec())));
        let listed = folder.command("devices").env("JACK_DEFAULT_SERVER", SERVER).output().unwrap().stdout;
        assert!(String::from_utf8_lossy(&listed).contains("--midi \"tester:midi\"  jack, software"));

        folder.write("knobs.kdl", PATCH);
        let playing = super::play(&folder, "knobs.kdl --midi TESTER --midi absent");
        assert!(playing.expect("listening to MIDI from tester:midi").contains("no MIDI port `absent`"));
        server.connect("patchcord_out:out_0", "tester:return");
        // A step of controller 7 is 0.004. The second message is on another channel.
        let sysex = [&[0xf0][..], &[7; 8000], &[0xf7]].concat();
        send(&[&sysex, &[0xb1, 7, 50], &[0xb0, 7, 127], &[0xbf, 64, 64]]);
        server.hear_constant(-(0.2 + 0.1));
        send(&[&[0xc0, 1], &[0xc0, 2]]);
        playing.expect("program 2 has no preset");
        server.hear_constant(0.4 + 0.06);

        // At 250 bpm, 24 ticks a beat are 480 frames apart.
        server.send_midi((0..2400).map(|tick| (480 * tick, vec![0xf8])));
        server.hear_constant(0.4 + 0.25);
        send(&[&[0xc0, 0]]);
        server.hear_constant(0.05 + 0.25);

        folder.write("knobs.kdl", PATCH.replace("cc=7", "cc=8"));
        playing.expect("reloaded");
        send(&[&[0xb1, 8, 127], &[0xb1, 7, 0]]);
        server.hear_constant(0.508 + 0.25);
        assert_eq!(super::quit(playing), Some(0));
    });
}

#[test]
fn an_expression_pedal_works_the_wah() {
    alone("jack::midi::an_expression_pedal_works_the_wah", || {
        // 2200 Hz, where the preset's peak is with the pedal down.
        let server = Server::start(48_000, |n| 0.25 * (TAU * (n * 11 % 240) as f32 / 240.0).sin());
        let folder = Folder::new();
        let playing = super::play(&folder, "wah --preset pedal");
        let plug_in = || server.client().register_port("pedal", Hardware(MidiOut::default())).unwrap();
        let pedal = plug_in();
        assert!(!playing.expect("listening to MIDI from tester:pedal").contains("tester:midi"));
        server.client().unregister_port(pedal).unwrap();
        let pedal = plug_in();
        playing.expect("listening to MIDI from tester:pedal");
        assert_eq!(pedal.get_connections(), ["patchcord_midi:in"]);
        server.connect("tester:midi", "patchcord_midi:in");
        server.connect("tester:send", "patchcord_in:in_0");
        server.connect("patchcord_out:out_0", "tester:return");
        // The gain is 1 + amount at the peak, and near 1 - amount far from it.
        for (pedal, gains) in [(127, 1.845..1.855), (0, 0.15..0.25)] {
            server.send_midi([(0, vec![0xb0, 11, pedal])]);
            server.hear(2048, |heard| gains.contains(&heard.iter().fold(0.0, |peak, y| (4.0 * y).max(peak))));
        }
        assert_eq!(super::quit(playing), Some(0));
    });
}
