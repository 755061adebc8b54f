//! What `render` does to the sound, and how it answers mistakes.

use crate::support::{Folder, assert_close, noise};

fn scaled(samples: &[f32], gain: f32) -> Vec<f32> {
    samples.iter().map(|sample| gain * sample).collect()
}

#[test]
fn set_wins_over_the_preset_and_holds_from_the_first_sample() {
    let (folder, input) = (Folder::new(), noise(1000));
    folder.write_audio("in.wav", 44_100, 2, &input);
    for (options, gain) in
        [("", 1.0), ("--preset half", 0.5), ("--set level=8 --preset half --portable", 8.0)]
    {
        assert_eq!(folder.succeed(&format!("render gain.kdl in.wav out.wav {options}")).stderr, "");
        let (spec, output) = folder.audio("out.wav");
        assert_eq!(spec, folder.audio("in.wav").0);
        assert_close(&output, &scaled(&input, gain), 0.0);
    }
}

#[test]
fn an_automatic_tail_waits_out_long_gaps_and_ends_with_the_last_sound() {
    let folder = Folder::new();
    folder.write(
        "loop.kdl",
        "input x\nmix sum a=x b=\"0.05 * line\"\ndelay line in=sum time=3000\noutput y in=sum",
    );
    folder.write_audio("in.wav", 8_000, 1, &[1.0, 0.0]);
    // 0.05^3 is the last repeat above -100 dB.
    let mut expected = vec![0.0; 3 * 24_000 + 1];
    (0..4).for_each(|repeat| expected[24_000 * repeat] = 0.05_f32.powi(repeat as i32));
    for (options, frames) in [("", 72_001), ("--block 7", 72_001), ("--tail 0", 2), ("--tail 3.5", 28_002)] {
        assert_eq!(folder.succeed(&format!("render loop.kdl in.wav out.wav {options}")).stderr, "");
        assert_close(&folder.audio("out.wav").1, &expected[..frames], 1e-7);
    }
}

#[test]
fn an_endless_tail_is_cut_at_the_cap_with_a_note() {
    let folder = Folder::new();
    folder.write("drone.kdl", "input x\nlfo tone freq=100\noutput y in=\"x + 0.1 * tone\"");
    folder.write_audio("in.wav", 8_000, 1, &[0.0; 100]);
    assert!(folder.succeed("render drone.kdl in.wav out.wav").stderr.contains("still sounding 60 s"));
    assert_eq!(folder.audio("out.wav").1.len(), 100 + 60 * 8_000);
}

#[test]
fn latency_is_removed() {
    let folder = Folder::new();
    folder.write("late.kdl", "use \"./wire.kdl\"\ninput x\nwire fast x=x oversample=4\noutput y in=fast");
    assert!(folder.succeed("check late.kdl").stderr.contains("latency"));
    let swell = |n: f32| (0.2 * n).sin() * (std::f32::consts::PI * n / 2000.0).sin().powi(2);
    let input: Vec<f32> = (0..2000).map(|n| swell(n as f32)).collect();
    folder.write_audio("in.wav", 48_000, 1, &input);
    folder.succeed("render late.kdl in.wav out.wav --tail 0");
    assert_close(&folder.audio("out.wav").1, &input, 1e-3);
}

#[test]
fn clipping_faults_and_meters_are_reported() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 48_000, 1, &[0.5, -0.5].repeat(24_000));
    let warning = folder.succeed("render gain.kdl in.wav out.wav --set level=4 --bits 16").stderr;
    assert!(warning.contains("48000 samples") && warning.contains("+6.02 dBFS"), "{warning}");

    folder.write("metered.kdl", "input x\nmeter half in=\"x / 2\"\noutput y in=x");
    let summary = folder.succeed("render metered.kdl in.wav out.wav").stderr;
    assert!(summary.contains("half in out.wav: peak -12.0 dBFS, RMS -12.0 dBFS"), "{summary}");

    folder.write_audio("bad.wav", 48_000, 1, &[f32::NAN; 10]);
    assert!(folder.succeed("render gain.kdl bad.wav out.wav").stderr.contains("NaN"));
    assert_eq!(folder.audio("out.wav").1, [0.0; 10]);

    folder.write("divide.kdl", "input x\noutput y in=\"x + x / (x - 0.5)\"");
    assert!(folder.succeed("render divide.kdl in.wav out.wav").stderr.contains("division by zero"));
    assert!(folder.audio("out.wav").1.iter().all(|sample| sample.is_finite()));
}

#[test]
fn built_in_sources_are_made_at_the_rate_asked_for() {
    let folder = Folder::new();
    folder.succeed("render wire.kdl clicks out.wav --rate 8000");
    let (spec, clicks) = folder.audio("out.wav");
    assert_eq!(spec.rate, 8_000);
    assert_close(&clicks, &(0..32_000).map(|n| f32::from(n % 8_000 == 0)).collect::<Vec<_>>(), 0.0);
    folder.succeed("render phaser pluck demo.flac");
    assert!(folder.audio("demo.flac").1.iter().any(|sample| sample.abs() > 0.1));
}

#[test]
fn several_inputs_go_to_a_folder_and_a_bad_one_stops_no_other() {
    let folder = Folder::new();
    for count in 1..=4 {
        folder.write_audio(&format!("take.{count}.wav"), 8_000 * count as u32, count, &noise(count * 100));
    }
    folder.write("bad.wav", "not audio");
    let inputs = "take.1.wav bad.wav take.2.wav take.3.wav take.4.wav";
    folder.fail(&format!("render gain.kdl {inputs} --preset half wet"), 1, &["bad.wav", "1 of 5"]);
    for count in 1..=4 {
        assert_close(
            &folder.audio(&format!("wet/take.{count}.wav")).1,
            &scaled(&noise(count * 100), 0.5),
            0.0,
        );
    }

    folder.fail("render gain.kdl take.1.wav wet/take.1.wav other", 2, &["both"]);
    folder.fail("render gain.kdl take.1.wav take.2.wav .", 2, &["overwritten"]);
    folder.fail("render gain.kdl take.1.wav take.2.wav take.3.wav", 2, &["folder"]);
    assert!(!folder.path("other").exists());
    assert_eq!(folder.audio("take.3.wav").1, noise(300));
}

#[test]
fn mistakes_get_their_status_and_a_way_forward_and_write_nothing() {
    let folder = Folder::new();
    folder.write("stereo.kdl", "input l\ninput r\noutput a in=r\noutput b in=l");
    folder.write("broken.kdl", "input x\noutput y in=z");
    folder.write_audio("three.wav", 8_000, 3, &[0.0; 3]);
    let before = folder.names();
    let cases: [(&str, i32, &[&str]); 15] = [
        ("phasor pluck out.wav", 1, &["did you mean `phaser`"]),
        ("broken.kdl pluck out.wav", 1, &["broken.kdl:2:"]),
        ("three.wav echo out.wav", 1, &["audio, not a patch"]),
        ("echo missing.wav out.wav", 1, &["missing.wav"]),
        ("echo click out.wav", 1, &["`clicks`"]),
        ("echo wire.kdl out.wav", 1, &["not WAV"]),
        ("echo pluck out.mp3", 1, &[".wav or .flac"]),
        ("echo pluck out.flac --bits f32", 1, &["24 bits"]),
        ("echo pluck nowhere/out.wav", 1, &["folder"]),
        ("stereo.kdl three.wav out.wav", 1, &["2", "3"]),
        ("gain.kdl pluck out.wav --set levl=2 --set level=99", 2, &["`level`?", "0 to 16"]),
        ("gain.kdl pluck out.wav --preset hlaf", 2, &["`half`"]),
        ("echo pluck out.wav --tail -1", 2, &["seconds"]),
        ("echo pluck out.wav --block 0", 2, &["--block"]),
        ("echo pluck", 2, &["IN OUT"]),
    ];
    for (arguments, status, words) in cases {
        folder.fail(&format!("render {arguments}"), status, words);
    }
    assert_eq!(folder.names(), before);
}
