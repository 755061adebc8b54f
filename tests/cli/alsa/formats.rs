//! Every sample format, in and out.

use super::{card, hear, play, quit};
use crate::support::{Folder, eventually};

/// The bytes of a sample, worked out from the format's name as `asound.h` explains it. `spare` fills the bits above it.
fn encode(format: &str, sample: f64, spare: Option<i128>) -> Vec<u8> {
    let mut bytes = match format.split('_').next().unwrap() {
        "FLOAT" => (sample as f32).to_be_bytes().to_vec(),
        "FLOAT64" => sample.to_be_bytes().to_vec(),
        _ => {
            let (bits, scale) = (bits(format), 2_f64.powi(bits(format) - 1));
            let step = (sample * scale).min(scale - 1.0) + if format.starts_with('U') { scale } else { 0.0 };
            let word =
                spare.map_or(step as i128, |spare| (step as i128).rem_euclid(1 << bits) + (spare << bits));
            let width =
                if format.contains("_3") { 3 } else { (bits as usize).div_ceil(8).next_power_of_two() };
            word.to_be_bytes()[16 - width..].to_vec()
        }
    };
    if format.ends_with("LE") {
        bytes.reverse();
    }
    bytes
}

fn bits(format: &str) -> i32 {
    format[1..].split('_').next().unwrap().parse().unwrap_or(24)
}

/// Doubles four inputs, which takes them to both ends of the scale and keeps the least step.
fn assert_doubles(folder: &Folder, format: &str) {
    let step = 0.5_f64.powi(bits(format) - 1);
    let samples = [-0.5, -step, 0.1875, 0.5];
    folder.write(&format!("{format}.in"), samples.map(|x| encode(format, x, Some(0x5a5))).concat());
    let options = format!("--device {format} --input-channels 1,2,3,4 --record {format}.wav");
    let playing = play(folder, &format!("gain.kdl --set level=2 {options}"));
    hear(folder, format, &samples.map(|x| encode(format, 2.0 * x, None)).concat());
    let doubled = samples.map(|x| 2.0 * x as f32);
    eventually(format, || folder.audio(&format!("{format}.wav")).1.chunks(4).any(|frame| frame == doubled));
    quit(playing);
}

#[test]
fn every_linear_format_is_exact_in_both_directions() {
    let mut formats = ["S8", "U8"].map(String::from).to_vec();
    for order in ["LE", "BE"] {
        formats.extend(["FLOAT_", "FLOAT64_"].map(|float| format!("{float}{order}")));
        for size in ["16_", "20_", "24_", "32_", "18_3", "20_3", "24_3"] {
            formats.extend(["S", "U"].map(|sign| format!("{sign}{size}{order}")));
        }
    }
    let folder = Folder::new();
    let device =
        |format| format!("pcm.{format} {{ type mock; name {format}; format {format}; channels 4 }}\n");
    card::install(&folder.path(""), &formats.iter().map(device).collect::<String>());
    std::thread::scope(|scope| {
        for share in formats.chunks(9) {
            scope.spawn(|| share.iter().for_each(|format| assert_doubles(&folder, format)));
        }
    });
}

#[test]
fn channels_that_are_not_used_get_the_silence_of_an_unsigned_format() {
    let folder = Folder::new();
    card::install(&folder.path(""), "pcm.default { type mock; format U16_BE; channels 3 }");
    folder.write("level.kdl", "output y in=0.5");
    let _playing = play(&folder, "level.kdl --input pluck");
    hear(&folder, "card", &[0xc0, 0, 0xc0, 0, 0x80, 0]);
}

#[test]
fn any_other_card_is_steered_to_plughw_and_plays_there() {
    let folder = Folder::new();
    folder.write("level.kdl", "output y in=-1");
    // In G.711's mu-law the most negative sample is a byte of zeros, and 0x80 is the most positive.
    for (settings, frame) in [("format MU_LAW", vec![0, 0]), ("planar 1", card::frame(&[-1.0; 2]))] {
        card::install(&folder.path(""), &super::usb_card("USB", "Interface", settings));
        let way_out = ["hw:CARD=USB,DEV=0` does not offer", "\"plughw:CARD=USB,DEV=0\""];
        folder.fail("play level.kdl --device hw:CARD=USB,DEV=0", 1, &way_out);
        folder.fail(
            "play wire.kdl --device plughw:CARD=USB,DEV=0 --input-device hw:CARD=USB,DEV=0",
            1,
            &way_out,
        );
        assert!(!folder.succeed("devices").stdout.contains("--device hw:"));
        folder.write("USB.out", "");
        let playing = play(&folder, "level.kdl --device Interface");
        hear(&folder, "USB", &frame);
        quit(playing);
    }
}
