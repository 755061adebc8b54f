//! The editor on a JACK server: MIDI-learn, OSC, and the server's death.

use std::fs;

use crate::desktop::{Desktop, Place, until};
use crate::server::{SERVER, Server, alone};

const PATCH: &str = "param level 0.25 min=0 max=0.508 // mine\noutput y in=level\npreset low level=0.125\n";

/// Under the first knob, while the controllers are shown.
const LEARN: Place = (262, 733);
const CLEAR: Place = (283, 733);

#[test]
fn a_controller_is_learnt_and_outlives_the_server() {
    alone("control::a_controller_is_learnt_and_outlives_the_server", || {
        let connect = || {
            let server = Server::start(48_000, |_| 0.0);
            move || {
                server.connect("patchcord_out:out_0", "tester:return");
                server.connect("tester:midi", "patchcord_midi:in");
                server
            }
        };
        let (desktop, connected) = (Desktop::new(), connect());
        fs::write(desktop.path("mine.kdl"), PATCH).unwrap();
        let port = std::net::UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
        let mut command = desktop.patchcord(&format!("edit mine.kdl --osc {port}"));
        command.env("JACK_DEFAULT_SERVER", SERVER);
        let mut editor = desktop.start_with(command, "mine.kdl");
        let server = connected();
        server.hear_constant(0.25);

        desktop.point(LEARN);
        desktop.key("ctrl+m");
        // A click can come before the button that it is meant for, and MIDI before the click.
        let learnt = until("the controller", || {
            desktop.click(LEARN);
            server.send_midi((0..5).map(|turn| (4800 * turn, vec![0xb2, 21, 100])));
            server.hear(24_000, |_| true);
            desktop.unsaved_text()
        });
        assert_eq!(learnt, PATCH.replace(" //", " cc=21 channel=3 //"));
        // A step of the controller is 0.004.
        server.hear_constant(0.4);
        desktop.key("ctrl+z");
        desktop.await_title("mine.kdl");
        desktop.key("ctrl+y");
        desktop.await_title("mine.kdl*");
        server.send_midi([(0, vec![0xc0, 0])]);
        server.hear_constant(0.125);
        let osc = ["127.0.0.1", &port, "/param/level", "f", "0.5"];
        assert!(std::process::Command::new("oscsend").args(osc).status().unwrap().success());
        server.hear_constant(0.5);

        server.kill();
        let server = connect()();
        server.hear_constant(0.5);
        server.send_midi([(0, vec![0xb2, 21, 50])]);
        server.hear_constant(0.2);

        desktop.click(CLEAR);
        desktop.key("ctrl+s");
        desktop.await_title("mine.kdl");
        assert_eq!(fs::read_to_string(desktop.path("mine.kdl")).unwrap(), PATCH);
        desktop.key("ctrl+q");
        assert!(until("the editor to close", || editor.0.try_wait().unwrap()).success());
    });
}
