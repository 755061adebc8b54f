//! Opus (RFC 6716), with the channel mappings and the gain of RFC 7845.

use std::io;

use opus_pure::OpusDecoder;

use super::{Codec, PacketDecoder, PacketError, catch_panic, damaged_header, vorbis_layout};
use crate::audio::bytes::{big_endian, bytes_at};
use crate::audio::read::compressed::block::Decoded;
use crate::audio::{Depth, Spec, unsupported};

/// Opus is decoded at this rate, whatever was encoded.
const RATE: u32 = 48_000;

pub(crate) struct OpusHead<'a> {
    channels: usize,
    /// The frames to drop at the start.
    pub pre_skip: u64,
    /// In 256ths of a decibel.
    gain: i16,
    /// The mapping family. Unless that is 0: the streams, the stereo ones, and each channel's place among theirs.
    mapping: &'a [u8],
}

impl<'a> OpusHead<'a> {
    pub fn read(packet: &'a [u8]) -> Option<Self> {
        let pre_skip = u16::from_le_bytes(bytes_at(packet, 10)?).into();
        let gain = i16::from_le_bytes(bytes_at(packet, 16)?);
        (packet[8] < 16).then(|| Self { channels: packet[9].into(), pre_skip, gain, mapping: &packet[18..] })
    }

    /// Reads MP4's `dOps` box, which has the same fields in big-endian.
    pub fn read_box(body: &'a [u8]) -> Option<Self> {
        let gain = i16::from_be_bytes(bytes_at(body, 8)?);
        Some(Self { channels: body[1].into(), pre_skip: big_endian(body, 2, 2)?, gain, mapping: &body[10..] })
    }
}

struct Opus {
    /// Each stream's decoder and number of channels.
    decoders: Vec<(OpusDecoder, usize)>,
    /// For each channel of the output, a stream and a channel of that, unless it is silent.
    sources: Vec<Option<(usize, usize)>>,
    gain: f32,
}

pub(crate) fn opus(head: &OpusHead) -> io::Result<Codec> {
    let spec @ Spec { channels, .. } =
        Spec { rate: RATE, channels: head.channels, depth: Depth::Float32 }.checked()?;
    let (streams, coupled, table): (usize, usize, &[u8]) = match *head.mapping {
        [0, ..] if channels <= 2 => (1, channels - 1, &[0, 1]),
        [3, ..] => return Err(unsupported("ambisonic Opus with a demixing matrix")),
        [1..=255, streams @ 1..=255, coupled, ref table @ ..]
            if coupled <= streams && table.len() >= channels =>
        {
            (streams.into(), coupled.into(), table)
        }
        _ => return Err(damaged_header()),
    };
    let (order, channel_mask) =
        if head.mapping[0] == 1 { vorbis_layout(channels) } else { ((0..channels).collect(), None) };
    let source = |channel: usize| match usize::from(table[channel]) {
        255 => Ok(None),
        index if index < 2 * coupled => Ok(Some((index / 2, index % 2))),
        index if index < streams + coupled => Ok(Some((index - coupled, 0))),
        _ => Err(damaged_header()),
    };
    let decoder = |stream| {
        let channels = if stream < coupled { 2 } else { 1 };
        Ok((OpusDecoder::new(RATE as i32, channels).map_err(|_| damaged_header())?, channels))
    };
    let sources = order.into_iter().map(source).collect::<io::Result<_>>()?;
    let decoders = (0..streams).map(decoder).collect::<io::Result<_>>()?;
    let gain = 10_f32.powf(f32::from(head.gain) / (20.0 * 256.0));
    Ok(Codec::new(spec, channel_mask, Opus { sources, decoders, gain }))
}

impl PacketDecoder for Opus {
    fn decode(&mut self, mut packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        let frames = opus_pure::packet::samples_48k(packet).map_err(|_| PacketError::Damaged)?;
        let (count, mut streams) = (self.decoders.len(), Vec::new());
        for (decoder, channels) in &mut self.decoders {
            let own = if streams.len() + 1 < count {
                split_self_delimited(&mut packet)
            } else {
                Some(packet.to_vec())
            };
            let own = own.filter(|own| !own.is_empty()).ok_or(PacketError::Damaged)?;
            let mut samples = vec![0.0; frames * *channels];
            catch_panic(|| {
                decoder.decode(&own, frames, &mut samples).ok().filter(|&decoded| decoded == frames)
            })?;
            streams.push((samples, *channels));
        }
        let (start, channels) = (block.samples.len(), self.sources.len());
        block.samples.resize(start + frames * channels, 0.0);
        for (channel, source) in self.sources.iter().enumerate() {
            let Some((stream, offset)) = *source else { continue };
            let (samples, step) = &streams[stream];
            for (frame, decoded) in
                block.samples[start..].chunks_exact_mut(channels).zip(samples.chunks_exact(*step))
            {
                frame[channel] = self.gain * decoded[offset];
            }
        }
        Ok(())
    }
}

/// Takes one stream's packet off the front of `rest`. All but the last have one length more than a plain packet, after
/// the other lengths (RFC 6716, appendix B), and this returns the packet without it.
fn split_self_delimited(rest: &mut &[u8]) -> Option<Vec<u8>> {
    fn byte(rest: &mut &[u8]) -> Option<usize> {
        rest.split_off_first().copied().map(usize::from)
    }
    fn length(rest: &mut &[u8]) -> Option<usize> {
        let first = byte(rest)?;
        Some(if first < 252 { first } else { first + 4 * byte(rest)? })
    }
    let packet = *rest;
    // The bytes that the plain header accounts for, and the number of frames that have the extra length.
    let (mut listed, mut equal) = (0, 1);
    match byte(rest)? & 3 {
        0 => {}
        1 => equal = 2,
        2 => listed = length(rest)?,
        _ => {
            let flags = byte(rest)?;
            let (is_variable, mut has_padding, count) = (flags & 0x80 != 0, flags & 0x40 != 0, flags & 0x3f);
            while has_padding {
                let padding = byte(rest)?;
                (listed, has_padding) = (listed + padding.min(254), padding == 255);
            }
            if is_variable {
                listed += (1..count).map(|_| length(rest)).sum::<Option<usize>>()?;
            } else {
                equal = count;
            }
        }
    }
    let header = &packet[..packet.len() - rest.len()];
    let size = listed + equal * length(rest)?;
    Some([header, rest.split_off(..size)?].concat())
}
