//! What `render` carries over besides the sound, with ffprobe and metaflac as witnesses.
#![cfg(unix)]

use crate::chunks::*;
use crate::support::Folder;

/// Expects each of these in what ffprobe shows of the tags, chapters and layout.
#[track_caller]
fn assert_shows(folder: &Folder, name: &str, lines: &[&str]) {
    let entries = "format_tags:stream=channel_layout:chapter=start_time:chapter_tags";
    let shown =
        folder.shell(&format!("ffprobe -v error -show_entries {entries} {name}")).stdout.to_lowercase();
    for line in lines {
        assert!(shown.contains(&format!("{}\n", line.to_lowercase())), "no {line} in {name}:\n{shown}");
    }
}

#[track_caller]
fn quietly(folder: &Folder, arguments: &str) {
    assert_eq!(folder.succeed(&format!("render wire.kdl {arguments}")).stderr, "", "{arguments}");
}

/// A take at 8 kHz with all its metadata after the audio: 10 o'clock, a point, a region, and two loops.
fn take() -> Vec<u8> {
    let mut broadcast = [b"Scene 4".into(), vec![0; 595], b"A=PCM\r\n".into()].concat();
    broadcast[256..260].copy_from_slice(b"Deck");
    broadcast[338..346].copy_from_slice(&(36_000 * 8000_u64).to_le_bytes());
    let labels = [
        b"adtl".into(),
        chunk(b"labl", b"\x01\0\0\0Verse\0"),
        chunk(b"ltxt", &[&little(&[2, 400])[..], b"rgn ", &[0; 8]].concat()),
        chunk(b"note", b"\x02\0\0\0Keep\0"),
    ];
    let sampler =
        little(&[0, 0, 125_000, 57, 1 << 30, 0, 0, 2, 0, 7, 0, 100, 899, 0, 0, 8, 1, 1000, 1199, 0, 3]);
    let after = [
        chunk(b"bext", &broadcast),
        info(b"INAM", "Größe".as_bytes()),
        cues(&[501, 1200]),
        chunk(b"LIST", &labels.concat()),
        chunk(b"smpl", &sampler),
    ];
    wav(&tone(2000), &after.concat())
}

/// Expects what [`take`] has, at `times` its rate.
#[track_caller]
fn assert_is_take(wav: &[u8], times: u32) {
    let broadcast = bodies(wav, b"bext");
    assert_eq!(broadcast[338..346], (36_000 * 8000 * u64::from(times)).to_le_bytes());
    assert!(broadcast.starts_with(b"Scene 4\0") && broadcast[256..].starts_with(b"Deck\0"));
    assert!(broadcast[602..].starts_with(b"A=PCM\r\n"));
    assert_eq!(bodies(wav, b"cue "), cues(&[501 * times, 1200 * times])[8..]);
    let lists = bodies(wav, b"LIST");
    let region = [&little(&[2, 400 * times])[..], b"rgn "].concat();
    for part in ["Größe\0".as_bytes(), b"\x01\0\0\0Verse\0", b"\x02\0\0\0Keep\0", &region] {
        assert!(holds(&lists, part), "no {}", part.escape_ascii());
    }
    let sampler = words(wav, b"smpl");
    assert_eq!(sampler[2..8], [125_000 / times, 57, 1 << 30, 0, 0, 2]);
    assert_eq!(sampler[10..15], [0, 100 * times, 900 * times - 1, 0, 0]);
    assert_eq!(sampler[16..], [1, 1000 * times, 1200 * times - 1, 0, 3]);
}

#[test]
fn a_take_keeps_its_time_stamp_markers_and_loops_at_any_rate() {
    let folder = Folder::new();
    for name in ["take.wav", "same.wav"] {
        folder.write(name, take());
    }
    quietly(&folder, "same.wav same.wav");
    quietly(&folder, "take.wav same.wav batch/ --rate 48000");
    let piped = folder.shell(
        "cat take.wav | $patchcord render wire.kdl - piped.wav --rate 16000
        $patchcord render wire.kdl take.wav - | cat | $patchcord render wire.kdl - streamed.wav",
    );
    assert_eq!(piped.stderr, "");
    for (name, times) in [("same", 1), ("batch/take", 6), ("batch/same", 6), ("piped", 2), ("streamed", 1)] {
        assert_is_take(&folder.bytes(&format!("{name}.wav")), times);
    }
    let shown = ["time_reference=1728000000", "title=Größe", "start_time=0.062625", "title=Verse"];
    assert_shows(&folder, "batch/take.wav", &shown);

    let late = folder.shell("cat take.wav | $patchcord render wire.kdl - - | cat > out.wav").stderr;
    assert!(late.contains("not carried over to standard output") && late.contains("too late"), "{late}");
}

#[test]
fn flac_holds_all_of_a_take_and_gives_it_back() {
    let folder = Folder::new();
    folder.write("take.wav", take());
    quietly(&folder, "take.wav named.flac --rate 16000");
    assert_eq!(
        folder.shell("cat take.wav | $patchcord render wire.kdl - piped.flac --rate 16000").stderr,
        ""
    );
    for name in ["named.flac", "piped.flac"] {
        let comments = folder
            .shell(&format!("flac -st {name}; metaflac --no-utf8-convert --export-tags-to=- {name}"))
            .stdout;
        for line in ["TIME_REFERENCE=576000000", "TITLE=Größe", "LOOPSTART=200", "LOOPLENGTH=1600"] {
            assert!(comments.lines().any(|own| own == line), "no {line} in:\n{comments}");
        }
        quietly(&folder, &format!("{name} back.wav --rate 32000"));
        assert_is_take(&folder.bytes("back.wav"), 4);
    }
    assert_shows(&folder, "named.flac", &["start_time=0.063000", "title=Verse", "start_time=0.150000"]);

    // The exact frame of a chapter counts only while it agrees with the chapter's time.
    folder.shell("metaflac --remove-tag=CHAPTER000 --set-tag=CHAPTER000=00:00:00.100 named.flac");
    quietly(&folder, "named.flac moved.wav");
    assert_eq!(bodies(&folder.bytes("moved.wav"), b"cue "), cues(&[1600, 2400])[8..]);
}

#[test]
fn tags_go_from_every_container_to_wav_and_flac() {
    let folder = Folder::new();
    folder.write("plain.wav", wav(&tone(500), b""));
    let tags = "-metadata title=Größe -metadata artist=Ann -metadata comment=Dry";
    let names = ["a.wav", "a.caf", "a.flac", "a.mp3", "a.ogg", "a.m4a"];
    let outputs = names.map(|name| format!("{tags} -ar 44100 {name}")).join(" ");
    folder.shell(&format!("ffmpeg -v error -i plain.wav {outputs} {tags} -write_id3v2 1 a.aiff"));
    for name in names.iter().chain(&["a.aiff"]) {
        quietly(&folder, &format!("{name} {name}.wav --bits 24"));
        quietly(&folder, &format!("{name} {name}.flac"));
        let (lists, flac) =
            (bodies(&folder.bytes(&format!("{name}.wav")), b"LIST"), folder.bytes(&format!("{name}.flac")));
        for (id, comment, text) in
            [(b"INAM", "TITLE", "Größe"), (b"IART", "ARTIST", "Ann"), (b"ICMT", "", "Dry")]
        {
            assert!(holds(&lists, &info(id, text.as_bytes())[12..]), "{name}: {text}");
            assert!(holds(&flac, format!("{comment}={text}").as_bytes()), "{name}: {text}");
        }
        assert!(!holds(&lists, b"Lav") && !holds(&flac, b"=Lav"), "{name}");
    }

    // `INFO` has no field for these, so they go into ID3. ffprobe shows that only if there is nothing else.
    folder.shell("flac -s plain.wav -T ALBUMARTIST=Band -T MICROPHONE=Ribbon -T LYRICS=La -o other.flac");
    quietly(&folder, "other.flac other.wav");
    assert_shows(&folder, "other.wav", &["album_artist=Band", "microphone=Ribbon", "lyrics-xxx=La"]);
}

#[test]
fn tags_are_found_wherever_taggers_put_them() {
    let (folder, samples) = (Folder::new(), tone(100));
    let plain = wav(&samples, b"");
    let wide = id3(&[(b"TIT2", b"\x01\xff\xfeN\0\xe9\0")]);
    let old = [&b"ID3\x02\0\0\0\0\0\x09TT2\0\0\x03\0N\xe9"[..], &plain].concat();
    let dated = id3(&[(b"TYER", b"\x002024"), (b"TDAT", b"\x003112"), (b"TCON", b"\0(17)")]);
    let unpadded = chunk(b"LIST", b"INFOIART\x03\0\0\0Al\0INAM\x03\0\0\0N\xe9\0");
    let forms: [(Vec<u8>, &[&str]); 7] = [
        (wav(&samples, &chunk(b"id3 ", &wide)), &["TITLE=Né"]),
        ([&wide[..], &plain].concat(), &["TITLE=Né"]),
        (old, &["TITLE=Né"]),
        ([&plain[..], &dated].concat(), &["DATE=2024-12-31", "GENRE=Rock"]),
        (
            [plain.clone(), ape("Year", "1999"), id3_v1("Old")].concat(),
            &["DATE=1999", "TITLE=Old", "GENRE=Rock"],
        ),
        (wav(&samples, &unpadded), &["ARTIST=Al", "TITLE=Né"]),
        (wav(&samples, &info(b"IARL", b"\x93Vault\x94")), &["INFO_IARL=“Vault”"]),
    ];
    for (bytes, comments) in forms {
        folder.write("in.wav", bytes);
        quietly(&folder, "in.wav out.flac");
        assert!(
            comments.iter().all(|comment| holds(&folder.bytes("out.flac"), comment.as_bytes())),
            "{comments:?}"
        );
    }
    // WAV names no encoding, so from WAV to WAV the bytes stay.
    quietly(&folder, "in.wav out.wav");
    assert_eq!(bodies(&folder.bytes("out.wav"), b"LIST"), info(b"IARL", b"\x93Vault\x94")[8..]);
}

#[test]
fn markers_and_loops_come_from_aiff_caf_and_joined_files() {
    let (folder, audio) = (Folder::new(), vec![0; 2000]);
    let marks = aiff_chunk(b"MARK", b"\0\x02\0\x05\0\0\0\x64\x02In\0\0\x09\0\0\x03\x84\x03Out");
    let instrument = aiff_chunk(b"INST", &[57, 0, 0, 127, 1, 127, 0, 0, 0, 2, 0, 5, 0, 9, 0, 0, 0, 0, 0, 0]);
    folder.write(
        "in.aiff",
        aiff(1000, b"", &[aiff_chunk(b"SSND", &[&[0; 8], &audio[..]].concat()), marks, instrument].concat()),
    );

    let marker = |frame: f64, id| [&[0; 4], &frame.to_be_bytes()[..], &big(&[id, 0, 0, 0])].concat();
    let chunks = [
        caf_chunk(b"strg", &[&big(&[2, 5, 0, 0, 9, 0, 3])[..], b"In\0Out\0"].concat()),
        caf_chunk(b"data", &[&[0; 4], &audio[..]].concat()),
        caf_chunk(b"mark", &[big(&[0, 2]), marker(100.0, 5), marker(900.0, 9)].concat()),
        caf_chunk(b"regn", &[big(&[0, 1, 1, 7, 2]), marker(100.0, 0), marker(900.0, 0)].concat()),
        caf_chunk(b"inst", &big(&[57_f32.to_bits(), 0x007f_007f, 0, 0, 1, 0, 0])),
    ];
    folder.write("in.caf", caf(b"lpcm", [0, 2, 1, 1, 16], &chunks.concat()));
    for name in ["in.aiff", "in.caf"] {
        quietly(&folder, &format!("{name} out.wav"));
        let out = folder.bytes("out.wav");
        assert_eq!(bodies(&out, b"cue "), cues(&[100, 900])[8..], "{name}");
        assert!(holds(&bodies(&out, b"LIST"), b"\x02\0\0\0Out\0"), "{name}");
        let sampler = words(&out, b"smpl");
        assert_eq!((sampler[3], &sampler[10..13]), (57, &[1, 100, 899][..]), "{name}");
    }

    folder.write("two.wav", [wav(&tone(1000), &cues(&[10])), wav(&tone(1000), &cues(&[20]))].concat());
    quietly(&folder, "two.wav out.wav");
    assert_eq!(bodies(&folder.bytes("out.wav"), b"cue "), cues(&[10, 1020])[8..]);
}

#[test]
fn the_speaker_layout_survives_between_formats() {
    let folder = Folder::new();
    let forms = [
        ("quad", "wav", 0x33),
        ("5.1", "wav", 0x3f),
        ("5.1(side)", "flac", 0x60f),
        ("2.1", "flac", 0xb),
        ("4.0", "caf", 0x107),
        ("6.1", "aiff", 0x70f),
        ("7.1", "w64", 0x63f),
    ];
    let output = |(index, (layout, format, _))| format!("-af 'aformat=cl={layout}' {index}.{format}");
    let outputs: Vec<_> = forms.into_iter().enumerate().map(output).collect();
    folder.shell(&format!("ffmpeg -v fatal -f lavfi -i sine=d=0.01:r=96000 {}", outputs.join(" ")));
    for (index, (layout, format, mask)) in forms.into_iter().enumerate() {
        quietly(&folder, &format!("{index}.{format} out.wav"));
        assert_eq!(words(&folder.bytes("out.wav"), b"fmt ")[5], mask, "{layout}");
        let note = folder.succeed("render wire.kdl out.wav out.flac").stderr;
        assert_eq!(note.contains("streamable subset"), matches!(layout, "2.1" | "4.0"), "{layout}: {note}");
        assert_shows(&folder, "out.flac", &[&format!("channel_layout={layout}")]);
    }
}

#[test]
fn what_is_not_carried_over_is_told() {
    let folder = Folder::new();
    let tag = id3(&[(b"APIC", b"\0image/png\0\x03\0x"), (b"TXXX", b"\0replaygain_track_gain\0-3 dB")]);
    let after =
        [chunk(b"id3 ", &tag), chunk(b"iXML", b"<BWFXML/>"), chunk(b"abcd", b"?"), chunk(b"PEAK", &[0; 16])];
    folder.write("in.wav", wav(&tone(100), &after.concat()));
    let told = |arguments: &str| folder.succeed(&format!("render {arguments}")).stderr;
    let note = told("wire.kdl in.wav out.wav");
    assert!(["cover art", "loudness", "`abcd`"].iter().all(|word| note.contains(word)), "{note}");
    assert!(!note.contains("iXML") && !note.contains("PEAK"), "{note}");
    assert_eq!(bodies(&folder.bytes("out.wav"), b"iXML"), b"<BWFXML/>");
    assert!(told("wire.kdl in.wav out.flac").contains("`iXML` (only WAV can hold it)"));
    assert!(told("wire.kdl in.wav out.wav --rate 16000").contains("`iXML` (the rate has changed)"));

    folder.write("down.kdl", "input a\ninput b\ninput c\ninput d\noutput y in=a");
    folder.shell("sox -n -r 8000 -c 4 -b 16 quad.wav synth 9s sine 400");
    assert!(
        told("down.kdl quad.wav out.wav").contains("speaker layout (the number of channels has changed)")
    );
    assert_eq!(bodies(&folder.bytes("out.wav"), b"fmt ").len(), 16);

    let both =
        [info(b"INAM", b"Old"), info(b"ICMT", b"Dry"), id3(&[(b"TIT2", b"\0New"), (b"COMM", b"\0eng\0Wet")])];
    folder.write("in.wav", wav(&tone(100), &both.concat()));
    assert!(told("wire.kdl in.wav out.flac").contains("a second TITLE"));
    assert_eq!(
        folder.shell("metaflac --export-tags-to=- out.flac").stdout,
        "COMMENT=Dry\nTITLE=New\nCOMMENT=Wet\n"
    );

    // Centre, left and right is an order that a mask cannot give.
    let chunks = [caf_chunk(b"chan", &big(&[114 << 16 | 3, 0, 0])), caf_chunk(b"data", &[0; 10])];
    folder.write("in.caf", caf(b"lpcm", [0, 6, 1, 3, 16], &chunks.concat()));
    assert!(told("wire.kdl in.caf out.wav").contains("speaker layout"));
}

#[test]
fn damaged_metadata_never_panics_or_spoils_the_output() {
    use patchcord_runtime::audio::{Reader, Writer};
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(2));
    let tags =
        [id3(&[(b"TIT2", b"\x01\xff\xfeN\0"), (b"COMM", b"\0eng\0Dry")]), ape("Year", "1"), id3_v1("Old")];
    let clean = [wav(&tone(4), &take()[4044..]), tags.concat()].concat();
    for _ in 0..100 {
        let mut bytes = clean.clone();
        for _ in 0..12 {
            bytes[random.usize(52..clean.len())] = random.choice([0, 1, 4, 0x7f, 0xff]).unwrap();
        }
        folder.write("in.wav", bytes);
        let mut reader = Reader::open(&folder.path("in.wav")).unwrap();
        for name in ["out.flac", "out.wav"] {
            Writer::with_metadata_of(&folder.path(name), reader.spec(), &reader).unwrap().finish().unwrap();
        }
        assert_eq!(bodies(&folder.bytes("out.wav"), b"data"), b"");
        assert!(reader.read_up_to(usize::MAX).unwrap().starts_with(&floats(&tone(4))));
    }
}
