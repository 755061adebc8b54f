//! Detects a file's format from its content, and names the formats that are not supported.

use std::io::{self, Cursor, Read, Seek};

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::chunked::{self, Container};
use super::compressed;
use crate::audio::decode::Opened;
use crate::audio::tags::{Metadata, id3};
use crate::audio::{invalid, unsupported};

/// The bytes that tell a format. A WAV header alone has more, so waiting for them does not stall a pipe.
const MAGIC: usize = 16;

/// The most ID3 tags in a row that are read.
const MAX_LEADING_TAGS: usize = 64;

/// Formats that ffmpeg converts: an offset, the bytes there, and the name.
const UNSUPPORTED: &[(usize, &[u8], &str)] = &[
    (0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "WMA (ASF)"),
    (0, b"\x1a\x45\xdf\xa3", "Matroska or WebM"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio (APE)"),
    (0, b"#!AMR", "AMR"),
    (0, b"\x0b\x77", "AC-3 or E-AC-3"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (4, b"\xf8\x72\x6f", "Dolby TrueHD or MLP"),
    (0, b".snd", "Sun AU"),
    (0, b"dns.", "Sun AU"),
    (0, b"DSD ", "DSD (DSF)"),
    (0, b"FRM8", "DSD (DSDIFF)"),
    (0, b"TTA1", "True Audio (TTA)"),
    (0, b"tBaK", "TAK"),
    (0, b"MPCK", "Musepack"),
    (0, b"MP+", "Musepack"),
    (0, b"ajkg", "Shorten"),
    (0, b".RMF", "RealMedia"),
    (0, b".ra\xfd", "RealAudio"),
    (0, b"FLV\x01", "Flash video (FLV)"),
    (8, b"XWMA", "xWMA"),
    (8, b"QLCM", "QCELP"),
    (0, b"\0\0\x01\xba", "an MPEG program stream"),
    (0, b"\x06\x0e\x2b\x34", "MXF"),
    (0, b"ADIF", "AAC in ADIF"),
    (0, b"Creative Voice", "Creative Voice (VOC)"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b".SoX", "SoX's own format"),
    (0, b"\x64\xa3", "IRCAM"),
    (0, b"2BIT", "AVR"),
    (0, b"ea3\x03", "ATRAC (OMA)"),
    (1, b"dss", "Digital Speech Standard (DSS)"),
    (0, b"Extended Module", "a tracker module (XM)"),
    (0, b"IMPM", "a tracker module (IT)"),
];

/// Opens a source in the format that its first bytes tell.
pub(super) fn open_by_content(source: Box<dyn MediaSource>) -> io::Result<Opened> {
    let (mut magic, mut source) = peek(source, MAGIC)?;
    if magic.is_empty() {
        return Err(invalid("it is empty"));
    }
    // Tagging programs put ID3 tags in front of any format.
    let (mut start, mut tags) = (0, Metadata::default());
    for _ in 0..MAX_LEADING_TAGS {
        let Some(size) = id3::size_v2(&magic) else { break };
        tags.fill_from(compressed::read_leading_tag(&mut source, size)?);
        start += size;
        (magic, source) = peek(source, MAGIC)?;
    }
    let has = |at: usize, bytes: &[u8]| magic.get(at..).is_some_and(|rest| rest.starts_with(bytes));
    if has(0, b"MThd") || has(8, b"RMID") {
        return Err(invalid(
            "it is a MIDI file, which holds notes and no sound; convert it with `fluidsynth -F out.wav SOUNDFONT FILE`",
        ));
    }
    // A mark of two bytes may be chance, in a stream that begins mid-frame. It counts once no frames are found.
    let foreign = UNSUPPORTED.iter().find(|(at, bytes, _)| has(*at, bytes));
    if let Some((_, [_, _, _, ..], name)) = foreign {
        return Err(unsupported(name));
    }
    if let Some(container) = Container::of(&magic) {
        let mut opened = chunked::open(source, start, container)?;
        opened.metadata.fill_from(tags);
        return Ok(opened);
    }
    match magic.get(4..8) {
        Some(b"ftyp" | b"styp" | b"moov" | b"mdat" | b"wide" | b"free" | b"skip") => {
            compressed::open_mp4(source, tags)
        }
        _ => stream(source, &magic, foreign.map(|row| row.2), tags),
    }
}

/// Opens a format that has frames or pages, and so needs no particular first bytes.
fn stream(
    source: Box<dyn MediaSource>,
    magic: &[u8],
    suspected: Option<&str>,
    tags: Metadata,
) -> io::Result<Opened> {
    // The frames in a transport stream are cut up, but would be found. Its packets of 188 bytes start with `G`.
    let (start, source) = peek(source, if magic.iter().take(5).any(|&byte| byte == b'G') { 800 } else { 0 })?;
    let has_packets =
        |first: usize, size: usize| (0..4).all(|index| start.get(first + index * size) == Some(&b'G'));
    if has_packets(0, 188) || has_packets(4, 192) {
        return Err(unsupported("an MPEG transport stream"));
    }
    compressed::open_stream(source, tags)?.ok_or_else(|| match magic {
        [b'f', b'L', b'a', b'C', ..] | [b'O', b'g', b'g', b'S', ..] | [] => {
            invalid("it is truncated or damaged, and ends before any audio")
        }
        [0x56, 0xe0..=0xff, ..] => unsupported("AAC in LATM"),
        _ if let Some(name) = suspected => unsupported(name),
        _ => invalid(
            "it is not WAV, FLAC, MP3 or other audio that is known; try converting it with `ffmpeg -i FILE out.wav`",
        ),
    })
}

/// The next `count` bytes, and a source that still begins with them.
fn peek(mut source: Box<dyn MediaSource>, count: usize) -> io::Result<(Vec<u8>, Box<dyn MediaSource>)> {
    let mut bytes = Vec::new();
    source.by_ref().take(count as u64).read_to_end(&mut bytes)?;
    if source.is_seekable() {
        source.seek_relative(-(bytes.len() as i64))?;
        return Ok((bytes, source));
    }
    Ok((bytes.clone(), Box::new(ReadOnlySource::new(Cursor::new(bytes).chain(source)))))
}
