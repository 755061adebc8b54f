//! Audio files, with SoX as the other party.
#![cfg(unix)]

use patchcord_runtime::audio::Depth;

use crate::support::{Folder, Running, assert_close, eventually, noise};

fn decoded_by_sox(folder: &Folder, name: &str) -> Vec<f32> {
    assert_eq!(folder.shell(&format!("sox {name} -t f32 -L decoded.raw")).stderr, "");
    folder.bytes("decoded.raw").as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

#[test]
fn every_lossless_form_passes_through_untouched_at_its_own_depth() {
    let folder = Folder::new();
    let forms = [
        ("-t wav -b 8", Depth::Int8),
        ("-t wav -b 16", Depth::Int16),
        ("-t wav -b 24", Depth::Int24),
        ("-t wav -b 24 -c 64", Depth::Int24),
        ("-t wav -b 32", Depth::Int32),
        ("-t wav -e float -b 32", Depth::Float32),
        ("-t wav -e float -b 64", Depth::Float64),
        ("-t wav -e a-law", Depth::Int16),
        ("-t wav -e mu-law", Depth::Int16),
        ("-t wav -b 16 -B", Depth::Int16),
        ("-t wav -e float -b 32 -B", Depth::Float32),
        ("-t flac -b 16", Depth::Int16),
        ("-t flac -b 24 -c 6", Depth::Int24),
        ("-t aiff -b 16 -c 2", Depth::Int16),
        ("-t aiff -b 24", Depth::Int24),
        ("-t aiff -b 8", Depth::Int8),
        ("-t aifc -e float -b 32", Depth::Float32),
    ];
    folder.shell("sox -R -r 96000 -n -b 24 source.wav synth 9001s whitenoise vol 0.99");
    for (form, depth) in forms {
        folder.shell(&format!("sox source.wav {form} größe.OGG; cp größe.OGG same"));
        let expected = decoded_by_sox(&folder, "same");
        let outputs = if form.contains("flac") { &["out.wav", "out.FLAC"][..] } else { &["out.wav"] };
        for output in outputs {
            assert_eq!(folder.succeed(&format!("render wire.kdl größe.OGG {output}")).stderr, "", "{form}");
            assert_eq!(folder.audio(output).0.depth, depth, "{form}");
            assert!(decoded_by_sox(&folder, output) == expected, "{form} to {output}");
        }
    }
}

#[test]
fn lossy_files_give_back_the_tone_that_was_encoded() {
    let folder = Folder::new();
    for name in ["in.mp3", "in.ogg"] {
        folder.shell(&format!("sox -r 44100 -n {name} synth 1 sine 441 vol 0.5"));
        assert_eq!(folder.succeed(&format!("render wire.kdl {name} out.wav")).stderr, "", "{name}");
        let (spec, samples) = folder.audio("out.wav");
        assert!(
            spec.rate == 44_100 && (44_100..47_000).contains(&samples.len()),
            "{name}: {}",
            samples.len()
        );
        let middle = &samples[10_000..30_000];
        let power = middle.iter().map(|sample| sample * sample).sum::<f32>() / 20_000.0;
        assert!((power / 0.125 - 1.0).abs() < 0.15, "{name}: {power}");
        assert_close(&middle[100..], &middle[..19_900], 0.03);
    }
}

#[test]
fn pipes_and_raw_floats_carry_the_same_samples() {
    let folder = Folder::new();
    let source = "sox -V1 -R -r 8000 -n -b 16 -c 2";
    folder.shell(&format!("{source} clean.wav synth 5 whitenoise vol 0.5"));
    let expected = decoded_by_sox(&folder, "clean.wav");
    let piped = format!("{source} -t wav - synth 5 whitenoise vol 0.5 | $patchcord render wire.kdl - -");
    for script in [
        format!("{piped} | sox -V1 -t wav - out.wav"),
        format!("{piped} > out.wav"),
        format!("{source} -t aiff - synth 5 whitenoise vol 0.5 | $patchcord render wire.kdl - out.wav"),
        "sox clean.wav -t flac - | $patchcord render wire.kdl - out.wav".to_owned(),
        "sox clean.wav -t f32 -L - | $patchcord render wire.kdl - out.wav --raw 8000:2".to_owned(),
    ] {
        assert_eq!(folder.shell(&script).stderr, "", "{script}");
        assert!(decoded_by_sox(&folder, "out.wav") == expected, "{script}");
    }
    let closed =
        folder.shell("($patchcord render wire.kdl noise - || echo $? >&2) | head -c 10 > /dev/null").stderr;
    assert!(closed.ends_with("broken pipe\n1\n"), "{closed}");
}

#[test]
fn a_truncated_file_renders_what_it_has() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 8_000, 1, &noise(1000));
    let bytes = folder.bytes("in.wav");
    folder.write("in.wav", &bytes[..bytes.len() - 402]);
    assert!(folder.succeed("render wire.kdl in.wav out.wav").stderr.contains("899 of 1000 frames"));
    assert_eq!(folder.audio("out.wav").1, noise(899));

    for format in ["aiff", "flac", "ogg"] {
        folder.shell(&format!("sox -R -r 44100 -n -b 16 whole.{format} synth 4 whitenoise vol 0.5"));
        let bytes = folder.bytes(&format!("whole.{format}"));
        folder.write("cut", &bytes[..bytes.len() / 2]);
        assert!(folder.succeed("render wire.kdl cut out.wav").stderr.contains("truncated"), "{format}");
        let kept = folder.audio("out.wav").1;
        assert!(
            kept.len() > 44_100 && folder.audio(&format!("whole.{format}")).1.starts_with(&kept),
            "{format}"
        );
    }
}

#[test]
fn an_mp3_is_not_cut_to_the_length_that_its_first_frames_suggest() {
    let folder = Folder::new();
    let encode = |kilobits| format!("sox -r 44100 -n -C {kilobits} -t mp3 - synth 2 sine 441 vol 0.5");
    folder.shell(&format!("({}; {}) | cat > in.mp3", encode(320), encode(64)));
    assert_eq!(folder.succeed("render wire.kdl in.mp3 out.wav").stderr, "");
    assert!(folder.audio("out.wav").1.len() >= 4 * 44_100);
}

#[test]
fn a_file_can_be_rendered_onto_itself_even_through_a_link() {
    let folder = Folder::new();
    folder.write_audio("take.wav", 8_000, 1, &[0.5; 100_000]);
    folder.shell("chmod 640 take.wav; ln -s take.wav link.wav; $patchcord render gain.kdl take.wav link.wav --preset half");
    assert!(folder.audio("take.wav").1 == [0.25; 100_000]);
    assert!(folder.shell("ls -l take.wav").stdout.starts_with("-rw-r-----"));
}

#[test]
fn a_full_disk_or_an_interruption_leaves_the_old_output_whole() {
    let folder = Folder::new();
    folder.write_audio("out.wav", 8_000, 1, &noise(100));
    let before = folder.names();
    let full =
        folder.shell("trap '' XFSZ; ulimit -f 64; $patchcord render wire.kdl noise out.wav || echo $?");
    assert!(full.stdout == "1\n" && full.stderr.contains("cannot write out.wav"), "{}", full.stderr);

    let mut running = Running::start(folder.command("render wire.kdl - out.wav --raw 8000:1"));
    eventually("the draft", || folder.names() != before);
    running.interrupt();
    let mut input = running.child.stdin.take().unwrap();
    std::thread::spawn(move || std::io::copy(&mut std::io::repeat(0), &mut input));
    assert_eq!(running.status(), Some(130));

    assert_eq!((folder.names(), folder.audio("out.wav").1), (before, noise(100)));
}

#[test]
fn wide_samples_that_a_patch_leaves_alone_keep_every_bit() {
    let folder = Folder::new();
    folder
        .write("late.kdl", "input x\nlookahead soon in=x samples=9000\noutput y in=\"x + 0.5 * (soon > 9)\"");
    folder.write("left.kdl", "input l\ninput r\noutput a in=l\noutput b in=\"r / 2\"");
    let mut random = fastrand::Rng::with_seed(5);
    let integers: Vec<i32> =
        [i32::MAX, i32::MIN, 1, -1].into_iter().chain((0..40_000).map(|_| random.i32(..))).collect();
    let floats: Vec<f64> = [1e-300, 2.5].into_iter().chain((0..40_000).map(|_| random.f64() - 0.5)).collect();
    let forms: [(&str, Vec<u8>); 2] = [
        ("-e signed -b 32", integers.iter().flat_map(|n| n.to_le_bytes()).collect()),
        ("-e float -b 64", floats.iter().flat_map(|x| x.to_le_bytes()).collect()),
    ];
    for (form, audio) in forms {
        // SoX would round the floats, so it gives only the header.
        folder.write("in.raw", &audio);
        folder.shell(&format!("sox -V1 -r 8000 -c 2 {form} -L in.raw in.wav"));
        let wav = folder.bytes("in.wav");
        folder.write("in.wav", [&wav[..wav.len() - audio.len()], &audio].concat());
        for arguments in ["wire.kdl", "gain.kdl --block 77", "late.kdl --tail 0"] {
            assert_eq!(folder.succeed(&format!("render {arguments} in.wav out.wav")).stderr, "");
            assert!(folder.bytes("out.wav").ends_with(&audio), "{form} through {arguments}");
        }
    }
    folder.succeed("render left.kdl in.wav out.wav");
    let output = folder.bytes("out.wav");
    let output = output[output.len() - 8 * floats.len()..]
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| f64::from_le_bytes(bytes));
    let expected = floats.chunks(2).flat_map(|frame| [frame[0], f64::from(frame[1] as f32 / 2.0)]);
    assert!(output.eq(expected));
}

#[test]
fn a_deeper_file_is_dithered_on_its_way_to_16_bits() {
    let folder = Folder::new();
    folder.write_audio("in.wav", 8_000, 1, &[0.25 / 32_768.0; 20_000]);
    folder.succeed("render wire.kdl in.wav out.wav --bits 16");
    let mean = folder.audio("out.wav").1.iter().sum::<f32>() * 32_768.0 / 20_000.0;
    assert!((mean - 0.25).abs() < 0.02, "{mean}");
}
