//! `patchcord plot`.

use crate::support::Folder;

fn texts(folder: &Folder, name: &str) -> Vec<String> {
    let svg = String::from_utf8(folder.bytes(name)).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap().to_owned()).collect()
}

#[test]
fn every_kind_is_drawn_with_its_labels() {
    let folder = Folder::new();
    for (arguments, labels) in [
        ("echo diagram", &["alpha", "beta", "z", "N = time·sr/1000"][..]),
        ("comb response", &["Frequency (Hz)", "Magnitude (dB)", "Phase (°)", "Group delay (ms)"]),
        ("phaser response --time 0.5 --magnitude", &["Modulation is frozen at 0.5 s: sweep."]),
        (
            "comb impulse --set time=1 --rate 8000",
            &["Time (samples)", "Amplitude", "x to y at 8 kHz, time = 1 ms"],
        ),
        (
            "filter poles",
            &["Real part", "Imaginary part", "2 poles and 2 zeros, not counting any at the origin."],
        ),
        ("tremolo spectrogram --duration 0.2", &["Time (s)", "Frequency (Hz)", "Level (dB)"]),
        ("tube curve", &["Input", "Output"]),
        ("compressor curve --rate 8000", &["Input level (dB)", "Output level (dB)"]),
        ("tube harmonics --rate 8000", &["Input level (dB)", "THD (%)", "3rd", "aliasing"]),
    ] {
        let mut words: Vec<_> = arguments.split(' ').collect();
        words.insert(2, "out.svg");
        folder.succeed(&format!("plot {}", words.join(" ")));
        let texts = texts(&folder, "out.svg");
        assert!(labels.iter().all(|label| texts.iter().any(|text| text == label)), "{arguments}: {texts:?}");
    }
}

#[test]
fn a_png_is_twice_the_size_of_the_svg() {
    let folder = Folder::new();
    folder.succeed("plot gain.kdl response out.svg");
    folder.succeed("plot gain.kdl response out.PNG");
    let (svg, png) = (String::from_utf8(folder.bytes("out.svg")).unwrap(), folder.bytes("out.PNG"));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let size = ["width", "height"]
        .map(|side| 2 * document.root_element().attribute(side).unwrap().parse::<u32>().unwrap());
    assert_eq!(&png[..8], b"\x89PNG\r\n\x1a\n");
    assert_eq!([16, 20].map(|at| u32::from_be_bytes(png[at..at + 4].try_into().unwrap())), size);
    assert_eq!(size[0], 1920);
}

#[test]
fn a_hostile_title_stays_text() {
    let folder = Folder::new();
    let patch = r#"title "</text><script>&]]>\u{1}\u{ffff}"; about "<b>\u{1b}"; input 入; output y in="入 < 1 && 入 > 0""#;
    folder.write("odd.kdl", patch);
    for kind in ["diagram", "impulse"] {
        folder.succeed(&format!("plot odd.kdl {kind} out.svg"));
        folder.succeed(&format!("plot odd.kdl {kind} out.png"));
        let texts = texts(&folder, "out.svg");
        assert!(texts[0].starts_with("</text><script>&]]>\u{fffd}\u{fffd}"), "{texts:?}");
        assert!(texts.iter().any(|text| text.contains('入')), "{texts:?}");
    }
}

#[test]
fn what_cannot_be_drawn_says_why_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("tone.kdl", "lfo wave freq=440\noutput y in=wave\n");
    let before = folder.names();
    folder.fail(
        "plot pitch-shift response out.svg --preset fifth",
        1,
        &["unknown", "shifted", "spectrogram"],
    );
    folder.fail("plot gain.kdl poles out.svg --set level=0", 1, &["unknown", "no small signal"]);
    folder.fail("plot tone.kdl response out.svg", 1, &["no input"]);
    folder.fail("plot echo response out.pdf", 2, &[".svg or .png"]);
    folder.fail("plot echo bode out.svg", 2, &["response", "harmonics"]);
    folder.fail("plot echo response out.svg --to lime", 2, &["`line`"]);
    folder.fail("plot echo harmonics out.svg --freq 30000", 2, &["24000"]);
    folder.fail("plot echo impulse out.svg --duration 0", 2, &["above 0"]);
    folder.fail("plot echo diagram nowhere/out.svg", 1, &["cannot write", "out.svg"]);
    assert_eq!(folder.names(), before);
}
