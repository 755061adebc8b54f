//! Builds chunked files byte by byte, as their specifications have them, and takes WAV apart again.
#![cfg(unix)]

/// A chunk of WAV, with its padding.
pub fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn aiff_chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_be_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn caf_chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u64).to_be_bytes()[..], body].concat()
}

pub fn little(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub fn big(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// A tone of 16-bit samples.
pub fn tone(frames: usize) -> Vec<i16> {
    (0..frames).map(|n| (9000.0 * (0.07 * n as f64 + 1.0).sin()) as i16).collect()
}

pub fn floats(samples: &[i16]) -> Vec<f32> {
    samples.iter().map(|&sample| f32::from(sample) / 32_768.0).collect()
}

pub fn bytes_of(samples: &[i16], bytes: fn(i16) -> [u8; 2]) -> Vec<u8> {
    samples.iter().copied().flat_map(bytes).collect()
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

/// For 16-bit mono.
pub fn format(rate: u32) -> Vec<u8> {
    chunk(b"fmt ", &little(&[1 | 1 << 16, rate, 2 * rate, 2 | 16 << 16]))
}

/// Mono at 8 kHz, with these chunks after the audio.
pub fn wav(samples: &[i16], after: &[u8]) -> Vec<u8> {
    riff(&[&format(8000), &chunk(b"data", &bytes_of(samples, i16::to_le_bytes)), after])
}

/// 16-bit mono at 8 kHz. It is AIFF-C if it has a `codec`.
pub fn aiff(frames: u32, codec: &[u8], chunks: &[u8]) -> Vec<u8> {
    // 8000 is 0xfa00 / 2^15 * 2^12.
    let common = [&[0, 1][..], &big(&[frames]), &[0, 16, 0x40, 0x0b, 0xfa], &[0; 7], codec].concat();
    let kind = if codec.is_empty() { b"AIFF" } else { b"AIFC" };
    aiff_chunk(b"FORM", &[kind, &aiff_chunk(b"COMM", &common)[..], chunks].concat())
}

/// At 8 kHz. The `description` is its flags, bytes and frames in a packet, channels and bits.
pub fn caf(codec: &[u8; 4], description: [u32; 5], chunks: &[u8]) -> Vec<u8> {
    let description = [&8000_f64.to_be_bytes()[..], codec, &big(&description)].concat();
    [b"caff\0\x01\0\0", &caf_chunk(b"desc", &description)[..], chunks].concat()
}

pub fn info(id: &[u8; 4], text: &[u8]) -> Vec<u8> {
    chunk(b"LIST", &[b"INFO", &chunk(id, &[text, b"\0"].concat())[..]].concat())
}

/// Cue points with ids from 1.
pub fn cues(frames: &[u32]) -> Vec<u8> {
    let point = |(id, &frame)| [little(&[id, frame]), b"data".into(), little(&[0, 0, frame])].concat();
    chunk(b"cue ", &[little(&[frames.len() as u32]), (1..).zip(frames).flat_map(point).collect()].concat())
}

/// An ID3v2.3 tag of less than 128 bytes.
pub fn id3(frames: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let frame =
        |&(id, body): &(&[u8; 4], &[u8])| [id, &big(&[body.len() as u32])[..], &[0, 0], body].concat();
    let body: Vec<u8> = frames.iter().flat_map(frame).collect();
    [b"ID3\x03\0\0", &big(&[body.len() as u32])[..], &body].concat()
}

pub fn id3_v1(title: &str) -> Vec<u8> {
    [format!("TAG{title:124}").as_bytes(), &[17]].concat()
}

pub fn ape(key: &str, value: &str) -> Vec<u8> {
    let item = [little(&[value.len() as u32, 0]), format!("{key}\0{value}").into()].concat();
    let frame = |flags| [b"APETAGEX", &little(&[2000, item.len() as u32 + 32, 1, flags, 0, 0])[..]].concat();
    [frame(5 << 29), item.clone(), frame(4 << 29)].concat()
}

/// The bodies of a WAV's chunks of this name, end to end. Its sizes must add up.
#[track_caller]
pub fn bodies(wav: &[u8], wanted: &[u8; 4]) -> Vec<u8> {
    let size = |chunk: &[u8]| u32::from_le_bytes(chunk[4..8].try_into().unwrap()) as usize;
    assert_eq!(size(wav) + 8, wav.len(), "the size of the whole");
    let (mut rest, mut found) = (&wav[12..], Vec::new());
    while !rest.is_empty() {
        if rest.starts_with(wanted) {
            found.extend(&rest[8..8 + size(rest)]);
        }
        rest = &rest[8 + size(rest).next_multiple_of(2)..];
    }
    found
}

#[track_caller]
pub fn words(wav: &[u8], name: &[u8; 4]) -> Vec<u32> {
    bodies(wav, name).as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

pub fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}
