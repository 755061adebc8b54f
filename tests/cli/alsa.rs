//! `play` and `devices` on the real ALSA library, with a mock card under it.

mod card;
mod faults;
mod formats;
mod midi;

use crate::support::{Folder, Running, eventually};

/// Returns once it has said what it plays on, and all that it has to say of that.
#[track_caller]
fn start(folder: &Folder, arguments: &str) -> (Running, String) {
    let mut playing = Running::start(folder.command(&format!("play {arguments} --no-midi")));
    playing.send("help\n");
    let said = playing.expect("NAME=VALUE");
    (playing, said)
}

#[track_caller]
fn play(folder: &Folder, arguments: &str) -> Running {
    start(folder, arguments).0
}

#[track_caller]
fn quit(mut playing: Running) {
    playing.send("quit\n");
    assert_eq!(playing.status(), Some(0));
}

#[track_caller]
fn hear(folder: &Folder, name: &str, frame: &[u8]) {
    eventually(&format!("{frame:x?} at {name}"), || card::has_played(&folder.path(""), name, frame));
}

/// A card under the ids that ALSA gives one. The mock takes its name from the id.
fn usb_card(card: &str, description: &str, settings: &str) -> String {
    let mock = format!("type mock; name $CARD; {settings}");
    let both = "@args [ CARD DEV ]; @args.CARD.type string; @args.DEV.type integer";
    format!(
        "pcm.!hw {{ {both}; {mock} }}
         pcm.!plughw {{ {both}; type plug; slave.pcm {{ {mock} }} }}
         pcm.!sysdefault {{ @args [ CARD ]; @args.CARD.type string; type plug; slave.pcm {{ period 1024; {mock} }} }}
         namehint.pcm.{card}1 \"sysdefault:CARD={card}|{description}, USB Audio\\nDefault\"
         namehint.pcm.{card}2 \"hw:CARD={card},DEV=0|{description}, USB Audio\\nDirect\"
         namehint.pcm.{card}3 \"plughw:CARD={card},DEV=0|{description}, USB Audio\\nConverted\"\n"
    )
}

#[test]
fn the_stock_default_plays_with_no_options_at_the_card_s_own_rate_and_period() {
    let folder = Folder::new();
    folder.write("card.in", card::frame(&[0.5, 0.125]));
    for (rate, period) in [(48_000, 1024), (44_100, 940), (96_000, 256)] {
        card::install(&folder.path(""), &card::STOCK.replace("1024", &format!("{period}; rate {rate}")));
        folder.write("card.out", "");
        let (playing, said) = start(&folder, "wire.kdl");
        assert!(said.contains(&format!("2 channels, {rate} Hz, buffer {period}")), "{said}");
        hear(&folder, "card", &card::frame(&[0.5; 2]));
        quit(playing);
    }
    folder.fail("play wire.kdl --buffer 128", 1, &["only 256 frames, not 128"]);
    // `plug` resamples, and the period is then no whole number of frames.
    folder.succeed("play wire.kdl --rate 44100 --duration 0.1");
}

#[test]
fn each_input_is_itself_behind_plug_however_many_there_are() {
    let (folder, inputs) = (Folder::new(), [0.5, 0.125, -0.25, 0.75, 0.0625, -0.5]);
    folder.write("stereo.kdl", "input left; input right; output l in=left; output r in=right");
    folder.write("card.in", card::frame(&inputs));
    for (channels, arguments, heard) in [
        (2, "wire.kdl --input-channels 1", [0, 0]),
        (2, "wire.kdl --input-channels 2", [1, 1]),
        (2, "wire.kdl --channels 1", [0, 0]),
        (6, "wire.kdl", [0, 0]),
        (6, "stereo.kdl", [0, 1]),
        (6, "wire.kdl --input-channels 5,3", [4, 2]),
        (1, "stereo.kdl", [0, 0]),
    ] {
        card::install(
            &folder.path(""),
            &card::STOCK.replace("period", &format!("channels {channels}; period")),
        );
        folder.write("card.out", "");
        let playing = play(&folder, arguments);
        let mut frame = heard.map(|input| inputs[input]).to_vec();
        frame.resize(channels, 0.0);
        hear(&folder, "card", &card::frame(&frame));
        quit(playing);
    }
    folder.fail("play wire.kdl --input-channels 2", 1, &["has 1 input channel, not 2"]);
    folder.fail("play wire.kdl --channels 4", 1, &["has 1 output channel, not 4"]);
}

#[test]
fn every_id_that_is_listed_opens_with_the_channels_shown() {
    let folder = Folder::new();
    let others = "pcm.nothing { type null }
        pcm.speaker { type asym; playback.pcm { type mock; channels 1 } }
        pcm.microphone { type asym; capture.pcm { type mock; rate 16000; channels 1 } }";
    let usb = usb_card("USB", "Interface", "channels 4; format S24_3LE");
    card::install(&folder.path(""), &[card::STOCK, &usb, others].join("\n"));
    let listing = folder.succeed("devices").stdout;
    let rows = listing.lines().filter_map(|line| line.strip_prefix("  --device "));
    let mut rows: Vec<_> =
        rows.map(|row| row.split_whitespace().take(6).collect::<Vec<_>>().join(" ")).collect();
    rows.sort();
    assert_eq!(
        rows,
        [
            "default 2 in, 2 out 48000",
            "hw:CARD=USB,DEV=0 4 in, 4 out 48000",
            "microphone 1 in, 0 out 16000",
            "nothing 2 in, 2 out 48000",
            "plughw:CARD=USB,DEV=0 4 in, 4 out 48000",
            "speaker 0 in, 1 out 48000",
            "sysdefault:CARD=USB 4 in, 4 out 48000",
        ]
    );
    for row in rows {
        let option = if row.contains("0 out") { "--input-device" } else { "--device" };
        let id = row.split(' ').next().unwrap();
        let said = folder.succeed(&format!("play wire.kdl {option} {id} --duration 0.05")).stderr;
        assert_eq!(said.contains("plucked string"), row.contains("0 in"), "{said}");
    }
}

#[test]
fn a_card_is_chosen_by_its_description_or_by_a_name_that_is_not_listed() {
    let folder = Folder::new();
    card::install(&folder.path(""), &(usb_card("Solo", "Acme Solo", "") + &usb_card("Duo", "Acme Duo", "")));
    folder.write("Solo.in", card::frame(&[0.5, 0.0]));
    folder.write("Duo.in", card::frame(&[0.25, 0.0]));
    for (options, id, level) in [
        ("--device duo", "plughw:CARD=Duo,DEV=0", 0.25),
        ("--device Duo --input-device solo", "plughw:CARD=Solo,DEV=0", 0.5),
        ("--device hw:Duo,0", "hw:Duo,0", 0.25),
    ] {
        folder.write("Duo.out", "");
        let (playing, said) = start(&folder, &format!("wire.kdl {options}"));
        assert!(said.contains(&format!("channel 1 of ALSA device `{id}`")), "{said}");
        hear(&folder, "Duo", &card::frame(&[level; 2]));
        quit(playing);
    }
    folder.fail("play wire.kdl --device acme", 1, &["several devices", "CARD=Solo", "CARD=Duo"]);
    folder.fail("play wire.kdl --device trio", 1, &["no output device `trio`"]);
    folder.write("Duo.fault", "busy");
    folder.fail("play wire.kdl --device duo", 1, &["another program is using it"]);
}
