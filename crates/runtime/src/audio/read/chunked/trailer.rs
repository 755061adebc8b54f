//! What follows the audio in a chunked file: more chunks, tags, another file, or audio that the header never counted.

use std::io;

use super::chunks::{ChunkId, Chunks, Container, is_chunk_id};
use crate::audio::read::lookahead::Lookahead;
use crate::audio::tags::locate::{self, ID3_V1_SIZE, TagFormat};

/// The names under which tags that stand outside any chunk are kept among the chunks.
pub(super) const ID3_V1: ChunkId = *b"TAG\0";
pub(super) const APE: ChunkId = *b"APE\0";

/// The fewest bytes in which audio can be told from garbage, and the most that are examined.
const MIN_AUDIO_SIZE: usize = 1024;
const MAX_EXAMINED: usize = 1 << 16;
/// Stray bytes that pass as padding.
const SLACK: usize = 8;
const MAX_ZEROS: u64 = 1 << 30;

/// The starts of what may end audio of unknown length, with `?` for any byte. Each fixes at least 48 bits, so
/// even white noise at full scale matches one less than once in a year of stereo at 48 kHz.
const SIGNATURES: [&[u8]; 23] = [
    b"RIFF????WAVE",
    b"RIFX????WAVE",
    b"RF64????WAVE",
    b"BW64????WAVE",
    b"riff\x2e\x91\xcf\x11",
    b"FORM????AIF",
    b"caff\0\x01\0\0",
    b"fLaC?\0\0\x22",
    b"OggS\0\x02",
    b"LIST????INFO",
    b"LIST????adtl",
    b"cue ??\0\0??\0\0",
    b"smpl??\0\0",
    b"bext??\0\0",
    b"iXML???\0<",
    b"MARK\0\0",
    b"NAME\0\0\0",
    b"id3 ????ID3",
    b"ID3 ????ID3",
    b"ID3\x02\0?\0",
    b"ID3\x03\0?\0",
    b"ID3\x04\0?\0",
    b"APETAGEX",
];

const fn hash(start: [u8; 4]) -> usize {
    (u32::from_le_bytes(start).wrapping_mul(0x9e37_79b1) >> 19) as usize
}

/// Whether any signature's first four bytes have this hash. It lets a search pass over audio quickly.
static FILTER: [bool; 1 << 13] = {
    let (mut filter, mut index) = ([false; _], 0);
    while index < SIGNATURES.len() {
        filter[hash(*SIGNATURES[index].first_chunk().unwrap())] = true;
        index += 1;
    }
    filter
};

fn has_signature(bytes: &[u8]) -> bool {
    SIGNATURES.iter().any(|pattern| {
        bytes.len() >= pattern.len() && pattern.iter().zip(bytes).all(|(&a, &b)| a == b || a == b'?')
    })
}

/// Where the first signature starts, among every `step`th byte.
pub(super) fn search(bytes: &[u8], step: usize) -> Option<usize> {
    let mut at = 0;
    while let Some(&start) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        if FILTER[hash(start)] && has_signature(&bytes[at..]) {
            return Some(at);
        }
        at += step;
    }
    None
}

enum Item {
    End(TrailerEnd),
    /// The bytes before its body, its name, and the size of its body.
    Chunk(usize, ChunkId, u64),
}

/// The item that `bytes` start with. `remaining` is the bytes up to the end of the file, if that is known.
fn item(bytes: &[u8], container: Container, remaining: Option<u64>) -> Option<Item> {
    if bytes.is_empty() {
        return Some(Item::End(TrailerEnd::End));
    }
    let is_known = has_signature(bytes);
    if let Some(container) = Container::of(bytes).filter(|_| is_known) {
        return Some(Item::End(TrailerEnd::File(container)));
    }
    let is_last = |rest: &[u8]| rest.is_empty() || has_signature(rest);
    match locate::starting(bytes).map(|tag| (tag.format, tag.length)) {
        Some((TagFormat::Id3v2, length)) => return Some(Item::Chunk(0, *b"id3 ", length)),
        Some((TagFormat::Ape | TagFormat::ApeFooter, length)) => {
            return Some(Item::Chunk(0, APE, length));
        }
        // Three letters are too easily met in audio, so what follows must confirm them.
        Some((TagFormat::Id3v1 | TagFormat::Id3v1Extension, _))
            if bytes.get(ID3_V1_SIZE..).is_some_and(is_last) =>
        {
            return Some(Item::Chunk(0, ID3_V1, ID3_V1_SIZE as u64));
        }
        _ => {}
    }
    let (name, size) = container.header(bytes)?;
    let header = container.header_size();
    let fits = size <= remaining.map_or(1 << 24, |remaining| remaining.saturating_sub(header as u64));
    let is_foreign = matches!(&name, b"fLaC" | b"OggS");
    (is_chunk_id(&name) && !is_foreign && (fits || is_known)).then_some(Item::Chunk(header, name, size))
}

/// The next item and its offset. The offset should be `padding`, but programs differ.
fn next(source: &mut Lookahead, container: Container, padding: usize) -> io::Result<Option<(usize, Item)>> {
    let remaining = source.remaining();
    let ahead = source.fill(2 * ID3_V1_SIZE)?;
    Ok([padding].into_iter().chain(0..SLACK).find_map(|at| {
        let item = item(ahead.get(at..)?, container, remaining.map(|bytes| bytes.saturating_sub(at as u64)))?;
        // Audio passes for an unknown chunk too easily to try that at every offset.
        let is_sure = !matches!(item, Item::Chunk(1.., ..)) || has_signature(&ahead[at..]);
        (is_sure || at <= 1 || at == padding).then_some((at, item))
    }))
}

/// Whether a trailer starts here, which tells an empty audio chunk from one whose size was never filled in.
pub(super) fn starts_here(source: &mut Lookahead, container: Container) -> io::Result<bool> {
    let remaining = source.remaining();
    Ok(item(source.fill(2 * ID3_V1_SIZE)?, container, remaining).is_some())
}

/// Whether the audio goes on past its stated size, as when a recorder stopped without updating the header.
pub(super) fn is_more_audio(
    source: &mut Lookahead,
    container: Container,
    padding: usize,
) -> io::Result<bool> {
    if next(source, container, padding)?.is_some() {
        return Ok(false);
    }
    let ahead = source.peek(MAX_EXAMINED)?;
    let unknown = &ahead[..search(ahead, 1).unwrap_or(ahead.len())];
    let is_text =
        unknown.iter().all(|&byte| byte == 0 || byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    Ok(unknown.len() >= MIN_AUDIO_SIZE && (!is_text || unknown.len() == MAX_EXAMINED) && !is_random(unknown))
}

/// Compressed data and rubbish use all byte values alike, and samples do not. Pearson's chi-squared for 256 equally
/// likely values has a mean of 255 and a standard deviation of 23.
fn is_random(bytes: &[u8]) -> bool {
    let mut counts = [0.0; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let expected = bytes.len() as f64 / 256.0;
    counts.iter().map(|count| (count - expected).powi(2) / expected).sum::<f64>() < 400.0
}

/// What the chunks and tags of a trailer are followed by.
pub(super) enum TrailerEnd {
    End,
    /// At the start of another file.
    File(Container),
    Unknown,
}

/// Adds the chunks and tags from here on to `chunks`. `padding` is what the audio should have after it.
pub(super) fn read_all(
    source: &mut Lookahead,
    chunks: &mut Chunks,
    mut padding: usize,
) -> io::Result<TrailerEnd> {
    let mut zeros = 0;
    loop {
        let Some((offset, item)) = next(source, chunks.container, padding)? else {
            let count = source.fill(1)?.iter().take_while(|&&byte| byte == 0).count() as u64;
            if count == 0 || zeros > MAX_ZEROS {
                return Ok(TrailerEnd::Unknown);
            }
            source.skip(count)?;
            (zeros, padding) = (zeros + count, 0);
            continue;
        };
        source.skip(offset as u64)?;
        match item {
            Item::End(end) => return Ok(end),
            Item::Chunk(_, name, _) if name == chunks.container.audio() => {
                return Ok(TrailerEnd::Unknown);
            }
            Item::Chunk(header, name, size) => {
                source.skip(header as u64)?;
                chunks.read(source, name, size)?;
                padding = if header == 0 { 0 } else { chunks.container.padding(size) };
            }
        }
    }
}

/// The chunks with those that follow `size` bytes of audio, and what follows them, if the source is a file and
/// the size is known. The source is left where it was.
pub(super) fn peek_all(
    source: &mut Lookahead,
    chunks: &Chunks,
    size: Option<u64>,
) -> io::Result<(Chunks, Option<TrailerEnd>)> {
    let (mut chunks, start) = (chunks.clone(), source.position());
    let Some(size) = size.filter(|&size| source.remaining().is_some_and(|remaining| size <= remaining))
    else {
        return Ok((chunks, None));
    };
    let padding = chunks.container.padding(size);
    source.skip(size)?;
    let stop = read_all(source, &mut chunks, padding)?;
    source.seek(start)?;
    Ok((chunks, Some(stop)))
}
