//! The audio track of an MP4, M4A, 3GP or QuickTime file, plain or fragmented.

mod boxes;
mod tables;
mod tags;

use std::io;
use std::ops::Range;

use self::boxes::FullBox;
use self::tables::SampleTable;
use self::tags::Mp4Tags;
use super::codec::{self, Codec, OpusHead, StreamInfo, damaged_header};
use super::timeline::Timeline;
use super::track::{RandomAccess, Track};
use crate::audio::bytes::big_endian;
use crate::audio::tags::id3;
use crate::audio::tags::locate::{ID3_V1_SIZE, TagFormat};
use crate::audio::{invalid, unsupported};

/// The most bytes of a `moov` or `moof` box that are read.
const MAX_INDEX_SIZE: u64 = 1 << 28;

/// The top-level boxes of one file. Several may have been joined.
#[derive(Default)]
struct Movie {
    start: u64,
    end: u64,
    moov: Option<Range<u64>>,
    /// Where each `moof` box starts, and its body.
    fragments: Vec<(u64, Range<u64>)>,
    is_cut: bool,
    /// The bytes after its last box.
    junk: u64,
}

pub(super) fn tracks(storage: &mut RandomAccess, timeline: &mut Timeline) -> io::Result<Vec<Track>> {
    let mut tracks = Vec::new();
    for movie in movies(storage)? {
        match movie.track(storage, timeline, tracks.is_empty()) {
            Ok(track) => tracks.push(track),
            Err(error) if tracks.is_empty() => return Err(error),
            Err(error) => {
                timeline.report(format!("is joined to another file, which is left out because {error}"));
                break;
            }
        }
    }
    Ok(tracks)
}

fn movies(storage: &mut RandomAccess) -> io::Result<Vec<Movie>> {
    let (mut movies, mut movie, mut start) = (Vec::new(), Movie::default(), 0);
    while start < storage.length {
        let bytes = storage.read(start, 16)?;
        if let Some(size) = id3::size_v2(&bytes).or(bytes.starts_with(b"TAG").then_some(ID3_V1_SIZE as u64)) {
            start += size;
            continue;
        }
        let is_box = |(kind, _, size): &([u8; 4], u64, Option<u64>)| {
            let fits = size.is_none_or(|size| size <= storage.length - start);
            kind.iter().all(|&byte| byte >= b' ') && (fits || matches!(kind, b"moov" | b"moof" | b"mdat"))
        };
        let Some((kind, header, size)) = boxes::header(&bytes).filter(is_box) else {
            movie.junk = if TagFormat::at(&bytes).is_some() { 0 } else { storage.length - start };
            break;
        };
        let end = size.map_or(storage.length, |size| start.saturating_add(size));
        match &kind {
            b"ftyp" if movie.moov.is_some() => {
                movies.push(std::mem::replace(&mut movie, Movie { start, ..Movie::default() }))
            }
            b"moov" if movie.moov.is_none() => movie.moov = Some(start + header..end),
            b"moof" => movie.fragments.push((start, start + header..end)),
            _ => {}
        }
        movie.is_cut = end > storage.length;
        (start, movie.end) = (end, end.min(storage.length));
    }
    movies.push(movie);
    Ok(movies)
}

impl Movie {
    fn track(
        &self,
        storage: &mut RandomAccess,
        timeline: &mut Timeline,
        is_first: bool,
    ) -> io::Result<Track> {
        let no_index =
            "it is an MP4 file with no index (moov box): it is truncated, or its recording was not finished";
        let index = self.moov.as_ref().ok_or_else(|| invalid(no_index))?;
        let moov = storage.read(index.start, (index.end - index.start).min(MAX_INDEX_SIZE))?;
        let is_cut = index.end > storage.length;
        let damaged =
            || invalid(if is_cut { "it is truncated inside its index" } else { "its index is damaged" });
        let is_audio =
            |trak: &&[u8]| boxes::child(trak, "mdia/hdlr").and_then(|it| it.get(8..12)) == Some(b"soun");
        let mut audio: Vec<_> = boxes::all(&moov, b"trak").filter(is_audio).collect();
        audio.sort_by_key(|trak| FullBox::at(trak, "tkhd").is_none_or(|header| header.flags & 1 == 0));
        let trak = match audio.first() {
            None if !is_cut => return Err(invalid("it is an MP4 file with no audio track")),
            trak => *trak.ok_or_else(damaged)?,
        };
        if audio.len() > 1 {
            timeline.report(format!("has {} audio tracks; only the first is read", audio.len()));
        }
        let scale = |bytes, path| FullBox::at(bytes, path)?.after_dates().filter(|&scale| scale > 0);
        let (movie_scale, media_scale) =
            scale(&moov, "mvhd").zip(scale(trak, "mdia/mdhd")).ok_or_else(damaged)?;
        let id = FullBox::at(trak, "tkhd").and_then(FullBox::after_dates).ok_or_else(damaged)?;
        let stbl = boxes::child(trak, "mdia/minf/stbl").ok_or_else(damaged)?;
        let mut table = SampleTable::read(stbl, self.start, self.end - self.start).ok_or_else(damaged)?;
        if let Some(mvex) = boxes::child(&moov, "mvex") {
            table.is_cut |= self.is_cut || self.junk > 0;
            for (start, body) in &self.fragments {
                let moof = storage.read(body.start, (body.end - body.start).min(MAX_INDEX_SIZE))?;
                table.is_cut |= table.add_fragment(&moof, *start, self.start, mvex, id).is_none();
            }
        }
        let first = storage.read(table.packets.first().map_or(0, |packet| packet.offset), 4)?;
        let (codec, priming) = codec(stbl, &first)?;
        let rate = u128::from(codec.spec.checked()?.rate);
        let frames = |time: u64, scale: u64| {
            ((u128::from(time) * rate + u128::from(scale / 2)) / u128::from(scale)).min(1 << 60) as u64
        };
        for packet in &mut table.packets {
            packet.frames = frames(packet.frames.into(), media_scale).min(u32::MAX.into()) as u32;
        }
        let declared = frames(table.duration, media_scale);
        let tags = Mp4Tags::read(&moov);
        if is_first {
            timeline.tags.prefer(tags.metadata);
        }
        // An edit's length is rounded to the movie's time scale. If it ends that near the end, the packets know better.
        let span = |(start, length): (u64, u64)| {
            let start = frames(start.saturating_sub(table.origin), media_scale);
            let end = start + frames(length, movie_scale);
            start..if length == 0 || end + frames(1, movie_scale) > declared { u64::MAX } else { end }
        };
        let edits = edits(trak).map(|edits| edits.into_iter().map(span).collect::<Vec<_>>());
        let edits = edits.filter(|spans| spans.is_sorted_by(|earlier, later| earlier.end <= later.start));
        if edits.is_none() {
            timeline.report(
                "has an edit list that repeats, reorders or stretches its audio, and is read without it",
            );
        }
        let spans = match (edits.unwrap_or_default(), tags.gapless) {
            (spans, _) if spans.len() > 1 || spans.first().is_some_and(|span| span.start > 0) => spans,
            // A tag that was copied from another encoding does not fit the packets.
            (_, Some(span)) if declared.abs_diff(span.end) < 8192 => vec![span],
            (spans, _) => Vec::from(
                [priming..spans.first().map_or(u64::MAX, |span| span.end.saturating_add(priming)); 1],
            ),
        };
        Ok(Track { codec, packets: table.packets, spans, declared, is_cut: table.is_cut, junk: self.junk })
    }
}

/// The start in the media and the length in the movie of each edit, or `None` if one is not at normal speed.
fn edits(trak: &[u8]) -> Option<Vec<(u64, u64)>> {
    let Some(list) = FullBox::at(trak, "edts/elst") else { return Some(Vec::new()) };
    let width = if list.version == 1 { 8 } else { 4 };
    // An edit that starts at -1 is empty: it only holds the sound back against the picture.
    let rows = list.rows(2 * width + 4).filter(|row| row[width] < 0x80);
    rows.map(|row| {
        let is_plain = matches!(big_endian(row, 2 * width, 4)?, 0x1_0000 | 0..=1);
        big_endian(row, width, width).zip(big_endian(row, 0, width)).filter(|_| is_plain)
    })
    .collect()
}

/// The decoder for a track whose first packet begins with `first`, and the priming that its header gives.
fn codec(stbl: &[u8], first: &[u8]) -> io::Result<(Codec, u64)> {
    let entries = boxes::child(stbl, "stsd").and_then(|stsd| stsd.get(8..)).unwrap_or_default();
    let (kind, entry) = boxes::children(entries).next().ok_or_else(damaged_header)?;
    if boxes::children(entries).any(|other| other != (kind, entry)) {
        return Err(unsupported("MP4 whose audio changes format part way"));
    }
    // QuickTime's later versions of the entry are longer, and may wrap the codec's box in `wave`.
    let inner =
        entry.get([28, 44, 64][big_endian(entry, 8, 2).unwrap_or(0).min(2) as usize]..).unwrap_or_default();
    let child = |kind: &str| {
        boxes::child(inner, kind).or(boxes::child(inner, &format!("wave/{kind}"))).ok_or_else(damaged_header)
    };
    let versioned = |kind| child(kind)?.get(4..).ok_or_else(damaged_header);
    let name = match &kind {
        b"mp4a" => match codec::elementary_stream(versioned("esds")?).ok_or_else(damaged_header)? {
            (0x40 | 0x66..=0x68, config) => return Ok((codec::aac(config)?, 0)),
            (0x69 | 0x6b, _) => return Ok((codec::mpeg(first)?, 0)),
            (0xdd, _) => "Vorbis".into(),
            (0xa9, _) => "DTS".into(),
            (other, _) => format!("audio of object type {other:#x}"),
        },
        b".mp3" | b".mp2" => return Ok((codec::mpeg(first)?, 0)),
        b"alac" => return Ok((codec::alac(versioned("alac")?)?, 0)),
        b"fLaC" => {
            let info = versioned("dfLa")?.get(4..).and_then(StreamInfo::read).ok_or_else(damaged_header)?;
            return Ok((info.codec(), 0));
        }
        b"Opus" => {
            let head = OpusHead::read_box(child("dOps")?).ok_or_else(damaged_header)?;
            return Ok((codec::opus(&head)?, head.pre_skip));
        }
        b"enca" | b"drms" | b"aavd" => return Err(invalid("its audio is encrypted")),
        b"samr" | b"sawb" => "AMR".into(),
        b"ac-3" => "AC-3".into(),
        b"ec-3" => "E-AC-3".into(),
        b"twos" | b"sowt" | b"in24" | b"in32" | b"fl32" | b"fl64" | b"lpcm" | b"ipcm" | b"fpcm" | b"raw " => {
            "PCM".into()
        }
        other => format!("audio of type {}", other.escape_ascii()),
    };
    Err(unsupported(&format!("{name} in an MP4 or QuickTime file")))
}
