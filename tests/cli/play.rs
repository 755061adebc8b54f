//! `play` on the null host, heard through its recording.

use std::fs;
use std::io::Write;

use crate::support::{Folder, GAIN, Running, assert_close, eventually, noise};

/// Plays a constant 0.125 through `patch`.
fn play(folder: &Folder, patch: &str) -> Running {
    folder.write_audio("in.wav", 8_000, 1, &[0.125; 100]);
    let command = folder.command(&format!("play {patch} --host null --input in.wav --record out.wav"));
    let running = Running::start(command);
    running.expect("buffer");
    running
}

#[track_caller]
fn hear(folder: &Folder, gain: f32) {
    eventually(&format!("a gain of {gain}"), || {
        let samples = folder.audio("out.wav").1;
        samples.last_chunk::<200>().is_some_and(|last| last.iter().all(|x| (x - 0.125 * gain).abs() < 1e-5))
    });
}

fn times(gain: f32) -> String {
    format!("input x\noutput y in=\"{gain} * x\"\n")
}

#[test]
fn a_file_is_looped_and_recorded_sample_for_sample() {
    let (folder, input) = (Folder::new(), noise(2 * 333));
    folder.write_audio("in.wav", 8_000, 2, &input);
    let played = folder
        .succeed("play wire.kdl --host null --input in.wav --record out.wav --duration 0.25 --buffer 1500");
    assert!(["load", "dropout", "latency"].iter().all(|word| played.stderr.contains(word)));
    assert_close(&folder.audio("out.wav").1, &input.repeat(7)[..2 * 2000], 0.0);
    folder.fail("play wire.kdl --host null --input in.wav --record ./in.wav", 2, &["overwrite"]);
}

#[test]
fn the_smallest_and_the_largest_buffer_play_what_render_gives() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 192_000, 1, &noise(115_200));
    folder.succeed("render flanger in.wav offline.wav --tail 0");
    for buffer in [1, 96_000] {
        let options = format!("--input in.wav --record live.wav --duration 0.6 --buffer {buffer}");
        folder.succeed(&format!("play flanger --host null {options}"));
        assert_close(&folder.audio("live.wav").1, &folder.audio("offline.wav").1, 1e-5);
    }
}

#[test]
fn a_file_is_resampled_to_the_device_s_rate() {
    let folder = Folder::new();
    let tone = |rate: f32, n: usize| 0.5 * (std::f32::consts::TAU * 100.0 * n as f32 / rate).sin();
    folder.write_audio("in.wav", 44_100, 1, &(0..44_100).map(|n| tone(44_100.0, n)).collect::<Vec<_>>());
    folder.succeed("play wire.kdl --host null --rate 16000 --input in.wav --record out.flac --duration 0.25");
    let expected: Vec<f32> = (1000..4000).map(|n| tone(16_000.0, n)).collect();
    assert_close(&folder.audio("out.flac").1[1000..], &expected, 1e-4);
}

#[test]
fn with_no_input_a_string_stands_in_and_the_limiter_holds_it_to_full_scale() {
    let folder = Folder::new();
    let played =
        folder.succeed("play gain.kdl --host null --set level=16 --record out.wav --duration 0.2").stderr;
    assert!(played.contains("plucked string") && played.contains("limited"), "{played}");
    let peak = folder.audio("out.wav").1.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
    assert!((0.99..=1.0).contains(&peak), "{peak}");
}

#[test]
fn typed_lines_move_knobs_and_a_save_keeps_them_unless_it_changes_the_default() {
    let folder = Folder::new();
    let mut running = play(&folder, "gain.kdl");
    running.send("preset half\n");
    hear(&folder, 0.5);
    running.send("level = 2\nlevel=99\nlouder\nparams\n");
    let replies = running.expect("Presets");
    assert!(replies.contains("0 to 16, not `99`") && replies.contains("not a command"), "{replies}");
    hear(&folder, 2.0);
    folder.write("gain.kdl", GAIN.replace("level * x", "-level * x"));
    hear(&folder, -2.0);
    folder.write("gain.kdl", GAIN.replace("level 1", "level 3"));
    hear(&folder, 3.0);
    running.send("quit\n");
    assert_eq!(running.status(), Some(0));
}

#[test]
fn every_kind_of_save_is_heard_every_time_and_without_a_step() {
    let folder = Folder::new();
    let running = play(&folder, "wire.kdl");
    let (patch, draft) = (folder.path("wire.kdl"), folder.path("draft"));
    for round in 0..9 {
        let gain = [2.0, 3.0][round % 2];
        match round % 3 {
            0 => fs::write(&patch, times(gain)),
            1 => fs::write(&draft, times(gain)).and_then(|()| fs::rename(&draft, &patch)),
            _ => fs::remove_file(&patch).and_then(|()| fs::write(&patch, times(gain))),
        }
        .unwrap();
        running.expect("reloaded");
        hear(&folder, gain);
    }
    // Each change is of 0.125. Spread over 2 ms it would take steps of a sixteenth of that.
    assert!(folder.audio("out.wav").1.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.125 / 16.0));
}

#[test]
#[cfg(target_os = "linux")]
fn a_broken_empty_missing_or_half_written_file_is_never_heard() {
    let folder = Folder::new();
    let running = play(&folder, "wire.kdl");
    folder.write("wire.kdl", "input x\noutput y in=z");
    assert!(running.expect("plays on").contains("wire.kdl:2:"));
    folder.write("wire.kdl", "");
    running.expect("plays on");
    fs::remove_file(folder.path("wire.kdl")).unwrap();
    assert!(running.expect("plays on").contains("no such file"));

    // The first half is a valid patch, and a silent one.
    let mut file = fs::File::create(folder.path("wire.kdl")).unwrap();
    file.write_all(b"input x\noutput y in=0").unwrap();
    let written = folder.audio("out.wav").1.len();
    eventually("half a second of sound", || folder.audio("out.wav").1.len() > written + 4_000);
    assert!(folder.audio("out.wav").1.iter().all(|&sample| sample == 0.125));
    file.write_all(b".5").unwrap();
    drop(file);
    hear(&folder, 4.0);
}

#[test]
fn patches_and_audio_that_are_used_or_still_missing_are_watched_too() {
    let folder = Folder::new();
    let uses = |what: &str, kind: &str| format!("use {what}\ninput x\n{kind} inner x=x\noutput y in=inner");
    folder.write("top.kdl", uses("\"./wire.kdl\"", "wire"));
    let running = play(&folder, "top.kdl");
    folder.write("wire.kdl", times(2.0));
    hear(&folder, 2.0);

    folder.write("top.kdl", uses("later", "later"));
    running.expect("plays on");
    folder.write("library/later.kdl", times(3.0));
    hear(&folder, 3.0);

    folder.write("top.kdl", "input x\nconvolve room in=x file=\"kernel.wav\"\noutput y in=room");
    running.expect("kernel.wav");
    for gain in [0.5, -1.0] {
        folder.write_audio("kernel.wav", 8_000, 1, &[gain]);
        hear(&folder, gain);
    }
}

#[test]
#[cfg(unix)]
fn saves_are_heard_after_a_folder_above_the_patch_is_replaced_even_the_working_folder() {
    for (working_folder, patch) in [("", "a/b/wire.kdl"), ("a/b", "wire.kdl")] {
        let folder = Folder::new();
        folder.write("a/b/wire.kdl", times(1.0));
        folder.write("new/b/wire.kdl", times(2.0));
        folder.write_audio("in.wav", 8_000, 1, &[0.125; 100]);
        let mut command = folder.command(&format!("play {patch} --host null"));
        command.arg("--input").arg(folder.path("in.wav")).arg("--record").arg(folder.path("out.wav"));
        command.current_dir(folder.path(working_folder));
        let running = Running::start(command);
        running.expect("buffer");
        folder.shell("mv a old; mv new a");
        hear(&folder, 2.0);
        folder.write("a/b/wire.kdl", times(3.0));
        hear(&folder, 3.0);
        folder.shell("rm -r a old");
        running.expect("no such file");
        folder.write("a/b/wire.kdl", times(4.0));
        hear(&folder, 4.0);
    }
}

#[test]
fn a_save_in_the_middle_of_an_echo_leaves_its_tail_sample_for_sample() {
    let folder = Folder::new();
    let echo = "mix sum a=ahead b=\"0.999 * line\"\ndelay line in=sum samples=100\noutput y in=sum\n";
    folder.write("echo.kdl", format!("input ahead\n{echo}"));
    let mut burst = noise(100);
    burst.resize(8_000 * 300, 0.0);
    folder.write_audio("in.wav", 8_000, 1, &burst);
    let running = Running::start(folder.command("play echo.kdl --host null --input in.wav --record out.wav"));
    running.expect("buffer");
    eventually("the echo", || folder.audio("out.wav").1.len() > 200);

    let reordered: String = echo.lines().rev().map(|line| format!("{line}\n")).collect();
    folder.write("echo.kdl", format!("{reordered}math ahead in=\"1 * x\"\ninput x\n"));
    running.expect("reloaded");
    let reloaded = folder.audio("out.wav").1.len();
    eventually("the tail", || folder.audio("out.wav").1.len() > reloaded + 4_000);
    let heard = folder.audio("out.wav").1;
    assert_eq!(heard[..100], burst[..100]);
    assert!(heard.iter().zip(&heard[100..]).all(|(before, after)| *after == 0.999 * before));
}

#[test]
#[cfg(unix)]
fn a_recording_survives_ctrl_c_and_a_kill() {
    for killed in [false, true] {
        let folder = Folder::new();
        let mut running = play(&folder, "wire.kdl");
        // The header follows the samples, and is what another program goes by.
        eventually("a header that counts 200 frames", || {
            folder.shell("soxi -s out.wav || echo 0").stdout.trim().parse::<usize>().unwrap() >= 200
        });
        if killed {
            running.child.kill().unwrap();
        } else {
            running.interrupt();
        }
        assert_eq!(running.status(), (!killed).then_some(0));
        let frames = folder.shell("sox out.wav -t f32 - | wc -c");
        assert!(frames.stderr.is_empty() && frames.stdout.trim().parse::<usize>().unwrap() >= 4 * 200);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn alsa_gets_the_samples_that_were_played() {
    let (folder, input) = (Folder::new(), noise(2 * 500));
    let device = "pcm.default { type file; slave.pcm { type null }; file \"card.raw\"; format raw }";
    folder.write("alsa.conf", device);
    folder.write_audio("in.wav", 48_000, 2, &input);
    folder.succeed("play wire.kdl --host alsa --rate 48000 --input in.wav --duration 0.1");
    let card = folder.bytes("card.raw");
    let heard: Vec<f32> =
        card.as_chunks().0.iter().take(4000).map(|&bytes| f32::from_ne_bytes(bytes)).collect();
    assert_close(&heard, &input.repeat(4), 0.0);
}

#[test]
fn a_runaway_loop_is_reported_once() {
    let folder = Folder::new();
    folder.write("runaway.kdl", "input x\ndelay y1 in=y samples=1\noutput y in=\"x + 2 * y1\"");
    let played = folder.succeed("play runaway.kdl --host null --input noise --duration 0.3").stderr;
    assert_eq!(played.matches("a NaN or an infinity").count(), 1, "{played}");
}
