//! The real window, under Xvfb. Each step waits for its effect and never for a time.
#![cfg(target_os = "linux")]

#[path = "../cli/alsa/card.rs"]
mod card;
mod control;
mod desktop;
#[path = "../cli/jack/server.rs"]
mod server;
mod typing;

use std::fs;

use desktop::{Desktop, Place, until};
use patchcord_runtime::audio::{Depth, Reader, Spec, Writer};

/// An empty spot of the canvas in a new window.
const SPOT: Place = (560, 420);

/// A node's entry in `layout`.
fn position(text: &str, node: &str) -> Place {
    let (_, layout) = text.split_once("layout {").unwrap();
    let mut words = layout.split_whitespace().skip_while(|word| *word != node).skip(1);
    (words.next().unwrap().parse().unwrap(), words.next().unwrap().parse().unwrap())
}

fn add(desktop: &Desktop, kind: &str, at: Place) -> String {
    desktop.point(at);
    desktop.key("Tab");
    desktop.enter(kind);
    desktop.await_text(&format!("{kind} {kind}"))
}

#[test]
fn an_echo_is_built_by_mouse_and_keys() {
    let desktop = Desktop::new();
    let mut editor = desktop.start("", "flanger");
    desktop.key("ctrl+n");
    desktop.await_title("untitled");

    add(&desktop, "delay", SPOT);
    add(&desktop, "mix", (SPOT.0 - 170, SPOT.1));
    let text = add(&desktop, "gain", (SPOT.0 + 190, SPOT.1));
    // A new node's corner is at the pointer, which tells where the canvas lies in the window.
    let delay = position(&text, "delay");
    let on = |node: &str, right: i32, down: i32| {
        let (x, y) = position(&text, node);
        (SPOT.0 + x - delay.0 + right, SPOT.1 + y - delay.1 + down)
    };
    let row = |node, right, index: i32| on(node, right, 35 + 18 * index);
    for (source, reader, index, result) in [
        ("x", "mix", 0, "mix mix a=x"),
        ("mix", "delay", 0, "delay delay in=mix"),
        ("delay", "gain", 0, "gain gain in=delay"),
        ("gain", "mix", 1, "b=gain"),
        ("gain", "y", 0, "in=\"x + gain\""),
    ] {
        desktop.drag(row(reader, 0, index), on(source, 20, 10));
        desktop.await_text(result);
    }
    for (node, value, result) in [("delay", "10", "time=10\n"), ("gain", "0.75", "gain=0.75")] {
        desktop.point(row(node, 24, 1));
        desktop.key("Return");
        desktop.enter(value);
        desktop.await_text(result);
    }
    desktop.key("ctrl+s");
    desktop.enter("echo");
    desktop.await_title("echo.kdl");
    desktop.key("ctrl+q");
    assert!(until("the editor to close", || editor.0.try_wait().unwrap()).success());

    let spec = Spec { rate: 48_000, channels: 1, depth: Depth::Float32 };
    let mut impulse = Writer::create(&desktop.path("impulse.wav"), spec).unwrap();
    impulse.write(&[1.0]).unwrap();
    impulse.finish().unwrap();
    assert!(desktop.patchcord("render echo.kdl impulse.wav out.wav --tail 0.1").status().unwrap().success());
    let response = Reader::open(&desktop.path("out.wav")).unwrap().read_up_to(usize::MAX).unwrap();
    assert_eq!(response.len(), 4801);
    for (index, sample) in (0..).zip(response) {
        // H(z) = 1 / (1 - 0.75 z^-480)
        let wanted = if index % 480 == 0 { 0.75f32.powi(index / 480) } else { 0.0 };
        assert!((sample - wanted).abs() < 1e-6, "sample {index} is {sample}, not {wanted}");
    }
}

#[test]
fn work_outlives_a_crash_and_an_outside_save_is_followed() {
    let desktop = Desktop::new();
    let (path, wire) = (desktop.path("mine.kdl"), "input x // mine\noutput y in=x\n");
    fs::write(&path, wire).unwrap();
    let editor = desktop.start("edit mine.kdl", "mine.kdl");
    let unsaved = add(&desktop, "lfo", SPOT);
    drop(editor);
    assert_eq!(fs::read_to_string(&path).unwrap(), wire);

    let _editor = desktop.start("mine.kdl", "mine.kdl*");
    desktop.key("ctrl+s");
    desktop.await_title("mine.kdl");
    assert_eq!(fs::read_to_string(&path).unwrap(), unsaved);

    // Another program saves the very text that the editor now has, which leaves nothing unsaved.
    desktop.key("ctrl+z");
    desktop.await_title("mine.kdl*");
    fs::write(&path, wire).unwrap();
    desktop.await_title("mine.kdl");
}

#[test]
fn it_plays_on_the_stock_default_and_follows_a_file_whose_folders_are_replaced() {
    let desktop = Desktop::new();
    card::install(&desktop.path(""), card::STOCK);
    let save = |folder: &str, level: f32| {
        fs::create_dir_all(desktop.path(folder)).unwrap();
        fs::write(desktop.path(folder).join("mine.kdl"), format!("output y in={level}")).unwrap();
    };
    let hear = |level: f32| {
        until("the sound", || {
            card::has_played(&desktop.path(""), "card", &card::frame(&[level; 2])).then_some(())
        });
    };
    save("a/b", 0.125);
    save("new/b", 0.25);
    let _editor = desktop.start("edit a/b/mine.kdl", "mine.kdl");
    hear(0.125);
    for (from, to) in [("a", "old"), ("new", "a")] {
        fs::rename(desktop.path(from), desktop.path(to)).unwrap();
    }
    hear(0.25);
    save("a/b", 0.5);
    hear(0.5);
}

#[test]
fn an_edit_is_saved_in_the_file_s_own_encoding() {
    let desktop = Desktop::new();
    let text = "// Größe\r\ninput x\r\noutput y in=x\r\n";
    let stores: [fn(&str) -> Vec<u8>; 2] = [
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|character| character as u8).collect(),
    ];
    for (name, store) in ["wide.kdl", "latin.kdl"].into_iter().zip(stores) {
        fs::write(desktop.path(name), store(text)).unwrap();
        let mut editor = desktop.start(name, name);
        desktop.point(SPOT);
        desktop.key("Tab");
        desktop.enter("lfo");
        desktop.await_title(&format!("{name}*"));
        desktop.key("ctrl+s");
        desktop.await_title(name);
        desktop.key("ctrl+q");
        until("the editor to close", || editor.0.try_wait().unwrap());
        let saved = fs::read(desktop.path(name)).unwrap();
        assert!(saved.starts_with(&store(&text.replace("output", "lfo lfo\r\noutput"))), "{saved:?}");
    }
}

#[test]
fn with_no_display_it_says_so() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, words) in
        [(&[][..], "there is no display"), (&["edit", "echo"], "there is no display"), (&["ecoh"], "`echo`")]
    {
        let output = desktop::patchcord(folder.path()).args(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(words), "{arguments:?}: {message}");
    }
    let output =
        desktop::patchcord(folder.path()).args(["rendr", "echo", "pluck", "a.wav"]).output().unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("'render'"));
}
