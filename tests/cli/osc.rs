//! OSC on the loopback interface, from liblo's tools and from a plain socket.

use std::net::UdpSocket;
use std::process::Command;

use crate::support::{Folder, PATIENCE, Running, eventually};

const PATCH: &str = "
param level 0.05 min=0.001 max=0.1 scale=log
param shape up choices=\"up down\"
param on #true
param room \"\" type=file
output y in=\"on * level * if(shape == 'up', 1, -1)\"
preset quiet level=0.002
preset under shape=down
";

/// Returns the port too.
fn play(folder: &Folder, options: &str) -> (Running, String) {
    folder.write("knobs.kdl", PATCH);
    let arguments = format!("play knobs.kdl --host null --rate 8000 --record out.wav --osc 0 {options}");
    let playing = Running::start(folder.command(&arguments));
    let said = playing.expect("listening to OSC");
    let port = said.rsplit_once("on 127.0.0.1:").unwrap().1.trim().to_owned();
    (playing, port)
}

#[track_caller]
fn hear(folder: &Folder, level: f32) {
    eventually(&format!("a level of {level}"), || {
        folder.audio("out.wav").1.last().is_some_and(|last| (last - level).abs() < 1e-7)
    });
}

#[test]
fn a_real_client_sets_and_reads_params() {
    let folder = Folder::new();
    let replies = UdpSocket::bind("127.0.0.1:0").unwrap();
    replies.set_read_timeout(Some(PATIENCE)).unwrap();
    let reply = replies.local_addr().unwrap().port();
    let (playing, port) = play(&folder, &format!("--osc-reply {reply}"));
    let send = |message: &str| drop(folder.shell(&format!("oscsend 127.0.0.1 {port} {message}")));
    for (message, level) in [
        ("/param/level f 0.1", 0.1),
        ("/param/shape s down", -0.1),
        ("/param/on F", 0.0),
        ("/preset s quiet", 0.002),
        ("/preset i 1", -0.05),
        ("/param/shape i 0", 0.05),
        ("/knob/level f 0.5", 0.01),
    ] {
        send(message);
        hear(&folder, level);
    }
    for (message, words) in [
        ("/param/level f 3", "a number from 0.001 to 0.1"),
        ("/param/levl f 0.1", "did you mean `level`"),
        ("/param/room s hall.wav", "cannot be set by OSC"),
        ("/knob/level f nan", "from 0 to 1"),
        ("/preset i 2", "below 2"),
        ("/volume f 1", "no address /volume"),
    ] {
        send(message);
        playing.expect(words);
    }
    // The client can also write a message out, and so says what the bytes of each answer must be.
    send("/param/level f 0.0625");
    for (message, answer) in [("/param/level", "/param/level f 0.0625"), ("/params", "/param/shape s up")] {
        send(message);
        let expected = Command::new("oscsend").arg("-").args(answer.split(' ')).output().unwrap().stdout;
        let mut packet = [0; 512];
        while replies.recv(&mut packet).map(|length| packet[..length] != expected).expect(answer) {}
    }
    folder.fail(&format!("play wire.kdl --host null --osc {port}"), 1, &["cannot listen for OSC"]);
    folder.fail("play wire.kdl --host null --osc here", 2, &["give a port"]);
}

#[test]
fn bundles_are_taken_and_bad_packets_change_nothing() {
    let folder = Folder::new();
    let (playing, port) = play(&folder, "");
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket
        .connect(format!("127.0.0.1:{port}"))
        .and_then(|()| socket.set_read_timeout(Some(PATIENCE)))
        .unwrap();
    let bundle = |inner: Vec<u8>| {
        [b"#bundle\0\0\0\0\0\0\0\0\x01", &(inner.len() as u32).to_be_bytes()[..], &inner].concat()
    };
    let set = [b"/param/level\0\0\0\0,f\0\0", &0.0625_f32.to_be_bytes()[..]].concat();
    let deep_array = [&b"/params\0,"[..], &[b'['; 2000], &[b']'; 2000], &[0; 3]].concat();
    for (packet, words) in [
        (set[..22].to_vec(), "is not OSC"),
        (vec![b'/'; 5000], "longer than"),
        (Vec::new(), "is not OSC"),
        (deep_array, "takes no value"),
    ] {
        socket.send(&packet).unwrap();
        playing.expect(words);
    }
    hear(&folder, 0.05);
    // As deep as a packet has room for.
    socket.send(&(0..203).fold(set.clone(), |inner, _| bundle(inner))).unwrap();
    socket.send(b"/param/level\0\0\0\0,\0\0\0").unwrap();
    let mut reply = [0; 256];
    let replies = [0, 1].map(|_| socket.recv(&mut reply).map(|length| reply[..length].to_vec()).unwrap());
    assert!(replies[0].starts_with(b"/error") && replies[1] == set);
}

#[test]
fn a_bad_message_in_a_bundle_costs_only_itself() {
    let folder = Folder::new();
    // The patch does not build with an odd `size`.
    let patch = "param a 0\nparam b 0\nparam size 2 min=1 max=4 structural=#true\n\
        series chain count=\"size / 2\" in=\"a + b\" { gain stage in=in gain=1; }\noutput y in=chain";
    folder.write("sum.kdl", patch);
    let playing =
        Running::start(folder.command("play sum.kdl --host null --rate 8000 --record out.wav --osc 0"));
    let said = playing.expect("listening to OSC");
    let (socket, address) =
        (UdpSocket::bind("127.0.0.1:0").unwrap(), said.rsplit_once(" on ").unwrap().1.trim());
    let message =
        |text: &str| Command::new("oscsend").arg("-").args(text.split(' ')).output().unwrap().stdout;
    let element = |body: Vec<u8>| [&(body.len() as u32).to_be_bytes(), &body[..]].concat();
    let bundle = |elements: &[Vec<u8>]| [b"#bundle\0\0\0\0\0\0\0\0\x01", &elements.concat()[..]].concat();
    for (round, (bad, words)) in (1_u8..).zip([
        (element(b"/param/a\0\0\0\0,Q\0\0".to_vec()), "for /param/a is not OSC"),
        ([&[0xff; 4], &message("/param/b f 1")[..]].concat(), "for /param/b is not OSC"),
        (element(message("/name S word")), "no address /name"),
        (element(message("/param/size i 3")), "sum.kdl:4"),
    ]) {
        let level = f32::from(round) / 16.0;
        let [a, b] = ["a f", "b S"].map(|param| element(message(&format!("/param/{param} {level}"))));
        socket.send_to(&bundle(&[element(bundle(&[a, bad.clone()])), bad, b]), address).unwrap();
        playing.expect(words);
        hear(&folder, 2.0 * level);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_socket_is_open_unless_asked_for() {
    let folder = Folder::new();
    let listens = |playing: &Running| {
        let table = ["udp", "udp6"]
            .map(|name| std::fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default());
        let inodes =
            table.iter().flat_map(|table| table.lines()).filter_map(|line| line.split_whitespace().nth(9));
        let sockets: Vec<std::path::PathBuf> =
            inodes.map(|inode| format!("socket:[{inode}]").into()).collect();
        let files = std::fs::read_dir(format!("/proc/{}/fd", playing.child.id())).unwrap().flatten();
        files.filter_map(|file| file.path().read_link().ok()).any(|target| sockets.contains(&target))
    };
    let mut plain = Running::start(folder.command("play gain.kdl --host null"));
    plain.send("status\n");
    plain.expect("played");
    assert!(!listens(&plain) && listens(&play(&folder, "").0));
}
