//! Reading WAV, W64, AIFF and CAF: their codecs, and where their audio ends.
#![cfg(unix)]

use patchcord_runtime::audio::Reader;

use crate::chunks::*;
use crate::support::Folder;

fn raw(folder: &Folder, name: &str) -> Vec<f32> {
    folder.bytes(name).as_chunks().0.iter().copied().map(f32::from_le_bytes).collect()
}

fn read(folder: &Folder, name: &str) -> (Vec<f32>, String) {
    let mut reader = Reader::open(&folder.path(name)).unwrap();
    (reader.read_up_to(usize::MAX).unwrap(), reader.warning().unwrap_or_default())
}

/// Expects these samples, and a warning with these words or else none, from a file and from a pipe.
#[track_caller]
fn expect(folder: &Folder, form: &str, bytes: &[u8], samples: &[f32], words: &str) {
    folder.write("in", bytes);
    let piped = folder.shell("cat in | $patchcord render wire.kdl - out.wav").stderr;
    for (heard, warning) in [read(folder, "in"), (folder.audio("out.wav").1, piped)] {
        assert!(heard == samples, "{form}: {} samples of {}; {warning}", heard.len(), samples.len());
        assert!(warning.contains(words) && warning.is_empty() == words.is_empty(), "{form}: {warning}");
    }
}

fn with_sizes(mut wav: Vec<u8>, riff: u32, data: u32) -> Vec<u8> {
    wav[4..8].copy_from_slice(&riff.to_le_bytes());
    wav[40..44].copy_from_slice(&data.to_le_bytes());
    wav
}

#[test]
fn what_ffmpeg_writes_to_files_and_pipes_is_read_as_ffmpeg_reads_it() {
    let folder = Folder::new();
    let forms = [
        ("wav", "pcm_s64le adpcm_ima_wav adpcm_ms"),
        ("w64", "pcm_u8 pcm_s24le pcm_f64le adpcm_ms"),
        ("aiff", "pcm_s16le pcm_s32be pcm_u8 pcm_f32be pcm_alaw pcm_mulaw adpcm_ima_qt"),
        ("caf", "pcm_s8 pcm_s16be pcm_s24le pcm_s32be pcm_f32le pcm_f64be pcm_alaw pcm_mulaw adpcm_ima_qt"),
    ];
    let forms = forms.iter().flat_map(|(format, codecs)| codecs.split(' ').map(move |codec| (format, codec)));
    folder.shell("sox -R -r 8000 -n -b 24 -c 2 source.wav synth 3000s sine 300 pinknoise vol 0.8");
    // One run makes them all and another decodes them, as ffmpeg is slow to start.
    let (mut encode, mut inputs, mut outputs) = (String::new(), String::new(), String::new());
    for (index, (format, codec)) in forms.clone().enumerate() {
        encode += &format!(
            " -c:a {codec} -f {format} {index}.in -c:a {codec} -f {format} pipe:{0} {0}> {index}.piped",
            index + 10
        );
        inputs += &format!(" -i {index}.in");
        outputs += &format!(" -map {index} -f f32le {index}.raw");
    }
    folder.shell(&format!("ffmpeg -v error -i source.wav {encode}; ffmpeg -v error {inputs} {outputs}"));
    for (index, (format, codec)) in forms.enumerate() {
        let expected = (raw(&folder, &format!("{index}.raw")), String::new());
        assert!(expected.0.len() >= 6000);
        for name in [format!("{index}.in"), format!("{index}.piped")] {
            assert!(read(&folder, &name) == expected, "{codec} in {format}: {name}");
        }
    }
}

#[test]
fn adpcm_has_the_samples_that_sox_decodes_and_the_length_that_it_encoded() {
    let folder = Folder::new();
    for form in ["ima-adpcm -c 1", "ima-adpcm -c 2", "ms-adpcm -c 1", "ms-adpcm -c 2", "ms-adpcm -c 3"] {
        folder.shell(&format!("sox -R -r 8000 -n -b 16 -c 3 a.wav synth 2001s sine 300 pinknoise square 90 vol 0.8; sox -V1 a.wav -e {form} in.wav; sox -V1 in.wav -t f32 -L raw"));
        let (mut bytes, channels) = (folder.bytes("in.wav"), folder.audio("in.wav").0.channels);
        let (all, fact) =
            (raw(&folder, "raw"), bytes.windows(4).position(|name| name == b"fact").unwrap() + 8);
        bytes[fact..fact + 4].copy_from_slice(&little(&[2001]));
        expect(&folder, form, &bytes, &all[..2001 * channels], "");

        folder.write("cut", &bytes[..bytes.len() / 2]);
        let (kept, warning) = read(&folder, "cut");
        assert!(kept.len() > 900 * channels && all.starts_with(&kept), "{form}: {}", kept.len());
        assert!(warning.contains("of 2001 frames"), "{form}: {warning}");

        // A count that does not fall in the last block is nonsense, and must not cost audio.
        bytes[fact..fact + 4].copy_from_slice(&little(&[1000]));
        folder.write("miscounted", &bytes);
        assert!(read(&folder, "miscounted").0.starts_with(&all), "{form}");

        // No predictor or step has this number.
        let second_block = fact + 12 + usize::from(u16::from_le_bytes([bytes[32], bytes[33]]));
        bytes[second_block..][..3].fill(0xff);
        folder.write("damaged", &bytes);
        let (heard, warning) = read(&folder, "damaged");
        assert!(
            heard.len() >= all.len() && warning.contains("1 of its ADPCM blocks, the first at 0.06 s"),
            "{warning}"
        );
    }
}

#[test]
fn audio_past_a_stale_size_is_read_and_other_things_there_are_not() {
    let (folder, samples) = (Folder::new(), tone(4000));
    let (plain, title) = (wav(&samples, b""), info(b"INAM", b"Take"));
    let (all, mut random) = (floats(&samples), fastrand::Rng::with_seed(1));
    let rubbish: Vec<u8> = (0..5000).map(|_| random.u8(..)).collect();
    let streamed = with_sizes(plain.clone(), u32::MAX, u32::MAX);
    let forms = [
        ("no sizes", with_sizes(plain.clone(), 0, 0), ""),
        ("the sizes of an empty file", with_sizes(plain.clone(), 36, 0), ""),
        ("no data size, and tags", with_sizes(wav(&samples, &title), 8062, 0), ""),
        ("stale sizes", with_sizes(plain.clone(), 1636, 1600), "its header gives at 0.10 s"),
        ("a stale size inside a frame", with_sizes(plain.clone(), 8036, 1601), "its header gives at 0.10 s"),
        ("stale sizes and a tag", [with_sizes(plain.clone(), 1636, 1600), id3_v1("Take")].concat(), "0.10 s"),
        ("a stale RIFF size", with_sizes(wav(&samples, &title), 8036, 8000), ""),
        ("a stream with a list", [&streamed[..], &title].concat(), ""),
        ("a stream with cues", [streamed.clone(), cues(&[5])].concat(), ""),
        ("a stream with ID3v1", [streamed.clone(), id3_v1("Take")].concat(), ""),
        ("a stream with APE and ID3v1", [streamed, ape("Title", "Take"), id3_v1("Take")].concat(), ""),
        ("ID3v2 and ID3v1", [plain.clone(), id3(&[(b"TIT2", b"\0Take")]), id3_v1("Take")].concat(), ""),
        ("a sector of zeros", [plain.clone(), vec![0; 2048]].concat(), ""),
        ("a line end", [&plain[..], b"\r\n"].concat(), ""),
        ("text", [plain.clone(), b"<p>Not found</p>\n".repeat(99)].concat(), "after 0.50 s, from byte 8044"),
        ("rubbish", [plain.clone(), rubbish].concat(), "after 0.50 s, from byte 8044"),
        ("a second chunk of audio", wav(&samples, &plain[36..]), "after 0.50 s, from byte 8044"),
    ];
    for (form, bytes, words) in forms {
        expect(&folder, form, &bytes, &all, words);
    }
}

#[test]
fn files_joined_end_to_end_are_read_whole_or_the_cut_is_told() {
    let (folder, samples) = (Folder::new(), tone(3000));
    let (all, (first, second)) = (floats(&samples), samples.split_at(2000));
    let streamed = |samples| with_sizes(wav(samples, b""), u32::MAX, u32::MAX);
    let sound = aiff_chunk(b"SSND", &[vec![0; 8], bytes_of(second, i16::to_be_bytes)].concat());
    let forms = [
        ("plain", [wav(first, b""), wav(&[], b""), wav(second, b"")].concat()),
        ("tagged", [wav(first, &info(b"INAM", b"One")), id3_v1("One"), wav(second, b"")].concat()),
        ("streamed", [streamed(first), streamed(second)].concat()),
        ("WAV and AIFF", [wav(first, b""), aiff(1000, b"", &sound)].concat()),
    ];
    for (form, bytes) in forms {
        expect(&folder, form, &bytes, &all, "");
    }
    let faster = riff(&[&format(16_000), &chunk(b"data", &[1; 100])]);
    expect(
        &folder,
        "two rates",
        &[wav(first, b""), faster].concat(),
        &all[..2000],
        "after 0.25 s, from byte 4044",
    );
    let cut = [wav(first, b""), wav(second, b"")[..1044].into()].concat();
    expect(&folder, "cut", &cut, &all[..2500], "joined to it at 0.25 s that is truncated");

    folder.write("in", [&wav(&samples, b"")[..4044], &wav(&samples, b"")].concat());
    let (heard, warning) = read(&folder, "in");
    assert!(heard == [&all[..2000], &all].concat() && warning.contains("2000 of 3000 frames"), "{warning}");

    // Bytes of 128 are silence, and the first file needs a pad byte.
    let narrow = riff(&[
        &chunk(b"fmt ", &little(&[1 | 1 << 16, 8000, 8000, 1 | 8 << 16])),
        &chunk(b"data", &[192, 128, 0]),
    ]);
    for (form, first) in [("padded", &narrow[..]), ("unpadded", &narrow[..narrow.len() - 1])] {
        expect(&folder, form, &[first, &narrow].concat(), &[0.5, 0.0, -1.0].repeat(2), "");
    }

    // SoX writes these through libsndfile, which repeats the header in a pipe.
    folder.write("whole.wav", wav(&samples, b""));
    for format in ["w64", "caf"] {
        folder.shell(&format!("sox -V1 whole.wav -t {format} - | cat > piped"));
        expect(&folder, format, &folder.bytes("piped"), &all, "");
    }
}

#[test]
fn the_forms_of_aiff_and_caf_give_their_samples() {
    let (folder, samples) = (Folder::new(), tone(1000));
    let (all, audio) = (floats(&samples), bytes_of(&samples, i16::to_be_bytes));
    let sound = |offset: u32, block: u32, audio: &[u8]| {
        aiff_chunk(b"SSND", &[&big(&[offset, block])[..], &vec![7; offset as usize], audio].concat())
    };
    let widened = |each: fn([u8; 2]) -> Vec<u8>| -> Vec<u8> {
        audio.as_chunks().0.iter().copied().flat_map(each).collect()
    };
    let crashed = [aiff(0, b"", &sound(0, 0, b"")), audio.clone()].concat();
    let unknown_size = [b"data", &[0xff; 8][..], &[0; 4], &audio].concat();
    let data = |audio: &[u8]| caf_chunk(b"data", &[&[0; 4], audio].concat());
    let forms = [
        ("an offset", aiff(1000, b"", &sound(6, 0, &audio)), ""),
        ("whole blocks", aiff(1000, b"", &sound(0, 512, &[&audio[..], &[0; 48]].concat())), ""),
        ("a stale count", aiff(800, b"", &sound(0, 0, &audio)), "after 0.10 s"),
        ("too high a count", aiff(1200, b"", &sound(0, 0, &audio)), "1000 of 1200 frames"),
        ("a crash", crashed, ""),
        ("sowt", aiff(1000, b"sowt\0\0", &sound(0, 0, &bytes_of(&samples, i16::to_le_bytes))), ""),
        ("in24", aiff(1000, b"in24\0\0", &sound(0, 0, &widened(|[a, b]| vec![a, b, 0]))), ""),
        ("23ni", aiff(1000, b"23ni\0\0", &sound(0, 0, &widened(|[a, b]| vec![0, 0, b, a]))), ""),
        ("an unknown size", caf(b"lpcm", [0, 2, 1, 1, 16], &unknown_size), ""),
        ("20 bits", caf(b"lpcm", [0, 3, 1, 1, 20], &data(&widened(|[a, b]| vec![a, b, 0]))), ""),
        (
            "24 bits in 4 bytes",
            caf(b"lpcm", [2, 4, 1, 1, 24], &data(&widened(|[a, b]| vec![0, 0, b, a]))),
            "",
        ),
    ];
    for (form, bytes, words) in forms {
        expect(&folder, form, &bytes, &all, words);
    }
    expect(&folder, "no frames", &aiff(0, b"", b""), &[], "");

    // From the least step, 7, each code of 1 adds 7 / 4 rounded down. The table keeps 100 frames after the first 3.
    let packets = [&[0, 0][..], &[0x11; 32]].concat().repeat(2);
    let table = caf_chunk(b"pakt", &big(&[0, 2, 0, 100, 3, 25]));
    let ramp: Vec<i16> = (4..104).collect();
    expect(
        &folder,
        "ima4",
        &caf(b"ima4", [0, 34, 64, 1, 0], &[table, data(&packets)].concat()),
        &floats(&ramp),
        "",
    );
}

#[test]
fn a_codec_that_is_not_read_is_named_with_a_way_to_convert_it() {
    let folder = Folder::new();
    folder.shell(
        "sox -n -r 48000 -c 2 -b 16 a.wav synth 0.1 sine 400; sox -V1 a.wav -r 8000 -c 1 -e gsm-full-rate gsm.wav
        ffmpeg -v error -i a.wav -c:a ac3 ac3.wav -c:a ac3 -f spdif bursts -ar 8000 -ac 1 -c:a g726 g726.wav
        sox -t s16 -r 48000 -c 2 bursts spdif.wav",
    );
    folder.write("mace.aifc", aiff(1, b"MAC3\0\0", &aiff_chunk(b"SSND", &[0; 10])));
    folder.write("ilbc.caf", caf(b"ilbc", [0, 38, 160, 1, 0], &caf_chunk(b"data", &[0; 42])));
    let names =
        ["GSM 6.10 in WAV", "AC-3 in WAV", "G.726 in WAV", "S/PDIF", "MACE 3:1 in AIFF-C", "iLBC in CAF"];
    for (file, name) in
        ["gsm.wav", "ac3.wav", "g726.wav", "spdif.wav", "mace.aifc", "ilbc.caf"].iter().zip(names)
    {
        folder.fail(&format!("render wire.kdl {file} out.wav"), 1, &[name, "ffmpeg -i"]);
    }
}
