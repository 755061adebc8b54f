//! Decodes a chunked file (WAV, W64, AIFF or CAF), and any more that are concatenated to it.

mod adpcm;
mod aiff;
mod apple_tags;
mod caf;
mod chunks;
mod codec_names;
mod header;
mod payload;
mod tags;
mod trailer;
mod wav;
mod wav_tags;

use std::io::{self, BufReader};
use std::ops::Range;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use self::chunks::Chunks;
pub(super) use self::chunks::Container;
use self::header::{Coding, Header};
use self::payload::Payload;
use self::trailer::TrailerEnd;
use super::faults::{MAX_FAULTS, seconds};
use super::lookahead::Lookahead;
use super::shared::Shared;
use super::{compressed, pcm};
use crate::audio::decode::{Decode, Opened};
use crate::audio::tags::Metadata;
use crate::audio::{Spec, invalid};

/// `position` is where the source stands in its file.
pub(super) fn open(source: Box<dyn MediaSource>, position: u64, container: Container) -> io::Result<Opened> {
    let mut source = Lookahead::bounded(source, position);
    let header = read_header(&mut source, container)?;
    let (chunks, stop) = trailer::peek_all(&mut source, &header.chunks, header.size)?;
    let payload = Shared::new(Payload::new(source, container));
    let part = ChunkedPart::new(header, &payload, 0, matches!(stop, Some(TrailerEnd::Unknown)))?;
    let (spec, frames) = (part.opened.spec, part.opened.frames);
    let metadata = Metadata { is_partial: !matches!(stop, Some(TrailerEnd::End)), ..part.metadata(&chunks) };
    let decoder =
        ChunkedDecoder { payload, spec, part, frames: 0, ended: false, faults: Vec::new(), metadata: None };
    Ok(Opened { spec, frames, decoder: Box::new(decoder), metadata })
}

/// Reads a header, and leaves the source at the start of the audio.
fn read_header(source: &mut Lookahead, container: Container) -> io::Result<Header> {
    let parse = match container {
        Container::Wav | Container::BigEndianWav => wav::parse,
        Container::W64 => wav::parse_w64,
        Container::Aiff => aiff::parse,
        Container::Caf => caf::parse,
    };
    let mut header = parse(source).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => invalid("it ends inside its header, before any audio"),
        _ => error,
    })?;
    if header.size == Some(0) && !trailer::starts_here(source, container)? {
        (header.size, header.frames) = (None, None);
    }
    Ok(header)
}

/// One of the concatenated files.
struct ChunkedPart {
    opened: Opened,
    chunks: Chunks,
    fault: Option<String>,
    /// The frames of output before this part.
    start: u64,
    decoded: u64,
    kept: Range<u64>,
    /// The header's frame count.
    declared: Option<u64>,
}

impl ChunkedPart {
    /// `is_suspect` is set if the stated size of the audio leads to no chunk, tag or end of file.
    fn new(header: Header, payload: &Shared<Payload>, start: u64, is_suspect: bool) -> io::Result<Self> {
        let Header { spec, codec, size, frames, chunks, fault } = header;
        let unit = match &codec {
            Coding::Pcm(layout) => layout.encoding.bytes() * spec.channels,
            Coding::Adpcm(adpcm) => adpcm.block_size,
            Coding::Mpeg | Coding::Packets(_) => 1,
        };
        payload.lock().begin(chunks.container, size, unit, is_suspect);
        let present = payload.lock().source.remaining();
        let stated = frames.as_ref().map(|frames| frames.end);
        let pipe = || Box::new(ReadOnlySource::new(payload.clone()));
        let (opened, declared) = match codec {
            Coding::Pcm(layout) => {
                let declared = stated.or(size.map(|size| size / unit as u64));
                (pcm::open(BufReader::new(payload.clone()), spec, layout, declared, present), declared)
            }
            Coding::Adpcm(adpcm) => {
                let declared = stated.or(size.map(|size| adpcm.frames_in(size)));
                (adpcm::open(payload.clone(), spec, adpcm, declared, present), declared)
            }
            Coding::Mpeg => {
                let opened = compressed::open_stream(pipe(), Default::default())?;
                (opened.ok_or_else(|| invalid("it holds no MPEG audio that can be decoded"))?, None)
            }
            Coding::Packets(table) => (compressed::open_caf(&table, pipe())?, None),
        };
        Ok(Self { opened, chunks, fault, start, decoded: 0, kept: frames.unwrap_or(0..u64::MAX), declared })
    }

    fn metadata(&self, chunks: &Chunks) -> Metadata {
        let mut metadata = tags::read(chunks);
        metadata.fill_from(self.opened.metadata.clone());
        // A decoder may have put the channels in another order than the container tells of.
        metadata.channel_mask = self.opened.metadata.channel_mask.or(metadata.channel_mask);
        metadata
    }
}

struct ChunkedDecoder {
    payload: Shared<Payload>,
    spec: Spec,
    part: ChunkedPart,
    frames: u64,
    ended: bool,
    faults: Vec<String>,
    /// The metadata of the parts that have ended.
    metadata: Option<Metadata>,
}

impl ChunkedDecoder {
    fn time(&self, frames: u64) -> String {
        seconds(frames, self.spec.rate)
    }

    fn fault(&mut self, fault: String) {
        match self.faults.len() {
            ..MAX_FAULTS => self.faults.push(fault),
            MAX_FAULTS => self.faults.push(format!("has more faults from {} on", self.time(self.frames))),
            _ => {}
        }
    }

    /// What was wrong with the present part.
    fn faults_of_part(&self) -> Vec<String> {
        let ChunkedPart { opened, fault, start, declared, decoded, .. } = &self.part;
        // libsndfile cannot go back in a pipe, so it writes the finished header after the audio.
        if *decoded == 0 && *start > 0 && *declared == Some(*start) {
            return Vec::new();
        }
        let overrun = self.payload.lock().overran.then(|| {
            let at = declared.map(|frames| format!(" at {}", self.time(start.saturating_add(frames))));
            format!(
                "goes on past the end that its header gives{}, as after a crash; the rest was taken as audio",
                at.unwrap_or_default()
            )
        });
        let faults = [fault.clone(), overrun, opened.decoder.damage()].into_iter().flatten();
        let placed = |fault| format!("has a file joined to it at {} that {fault}", self.time(*start));
        faults.map(|fault| if *start == 0 { fault } else { placed(fault) }).collect()
    }

    /// Reads what follows the audio of a part, and starts on the next if there is one.
    fn end_part(&mut self) -> io::Result<()> {
        self.faults_of_part().into_iter().for_each(|fault| self.fault(fault));
        let shared = self.payload.clone();
        let mut payload = shared.lock();
        io::copy(&mut *payload, &mut io::sink())?;
        let padding = payload.padding();
        let stop = trailer::read_all(&mut payload.source, &mut self.part.chunks, padding)?;
        let metadata = self.part.metadata(&self.part.chunks);
        match &mut self.metadata {
            Some(all) => all.append(metadata, self.part.start, self.spec.rate),
            None => self.metadata = Some(metadata),
        }

        self.ended = true;
        let (time, byte) = (self.time(self.frames), payload.source.position());
        let header = match stop {
            TrailerEnd::End => return Ok(()),
            TrailerEnd::File(container) => read_header(&mut payload.source, container),
            TrailerEnd::Unknown => Err(invalid("it is not a chunk or a tag, nor plainly more of the audio")),
        };
        drop(payload);
        match header.and_then(|header| self.start_next_part(header)) {
            Err(error) if matches!(error.kind(), io::ErrorKind::InvalidData | io::ErrorKind::Unsupported) => {
                self.fault(format!(
                    "has more after {time}, from byte {byte} on, which was left out: {error}"
                ));
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn start_next_part(&mut self, header: Header) -> io::Result<()> {
        let mut part = ChunkedPart::new(header, &self.payload, self.frames, false)?;
        let Spec { rate, channels, depth } = part.opened.spec;
        if (rate, channels) != (self.spec.rate, self.spec.channels) {
            return Err(invalid(format!(
                "it is a file with another rate or number of channels ({rate} Hz, {channels}); render it by itself"
            )));
        }
        if depth.bytes() > self.spec.depth.bytes() {
            part.fault.get_or_insert("has more bits than the first, which `--bits` can keep".into());
        }
        (self.part, self.ended) = (part, false);
        Ok(())
    }
}

impl Decode for ChunkedDecoder {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        block.clear();
        while block.is_empty() && !self.ended {
            self.part.opened.decoder.decode(block)?;
            if block.is_empty() {
                self.end_part()?;
                continue;
            }
            let (part, channels) = (&mut self.part, self.spec.channels);
            let frames = (block.len() / channels) as u64;
            let samples_before =
                |frame: u64| frame.saturating_sub(part.decoded).min(frames) as usize * channels;
            // A header whose size is stale has a stale count too.
            if !self.payload.lock().overran {
                block.truncate(samples_before(part.kept.end));
            }
            block.drain(..samples_before(part.kept.start).min(block.len()));
            part.decoded += frames;
        }
        self.frames += (block.len() / self.spec.channels) as u64;
        Ok(())
    }

    fn last_block_f64(&self, block: &mut Vec<f64>) {
        self.part.opened.decoder.last_block_f64(block);
    }

    fn damage(&self) -> Option<String> {
        let present = if self.ended { Vec::new() } else { self.faults_of_part() };
        Some([&self.faults[..], &present].concat().join("; and it ")).filter(|all| !all.is_empty())
    }

    fn final_metadata(&self) -> Option<Metadata> {
        self.metadata.clone().filter(|_| self.ended)
    }
}
