//! The decoders, each of which turns packets into samples in WAV's order of channels.

mod aac;
mod alac;
mod flac;
pub(super) mod flac_frame;
mod mpeg;
mod opus;
mod vorbis;
mod vorbis_setup;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

pub(super) use self::aac::{aac, elementary_stream};
pub(super) use self::alac::alac;
pub(super) use self::flac::{FlacDecoder, StreamInfo};
pub(super) use self::mpeg::{MpegDecoder, mpeg};
pub(super) use self::opus::{OpusHead, opus};
pub(super) use self::vorbis::vorbis;
use super::block::Decoded;
use crate::audio::{Spec, invalid};

pub(super) enum PacketError {
    /// This packet is lost, and the next may be good.
    Damaged,
    /// The stream is of a kind that we do not decode.
    Unsupported(io::Error),
}

/// A packet decoder, and the format of what it gives.
pub(super) struct Codec {
    pub spec: Spec,
    /// WAV's channel mask, where the codec has a layout of more than two channels.
    pub channel_mask: Option<u32>,
    pub decoder: Box<dyn PacketDecoder>,
}

impl Codec {
    fn new(spec: Spec, channel_mask: Option<u32>, decoder: impl PacketDecoder + 'static) -> Self {
        Self { spec, channel_mask, decoder: Box::new(decoder) }
    }
}

pub(super) trait PacketDecoder: Send {
    /// Appends a packet's frames to `block`, or nothing if it fails.
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError>;

    /// Tells the decoder that packets were lost, so that the next does not overlap the last.
    fn interrupt(&mut self) {}

    /// Whether all that was decoded differs from the stream's MD5 signature.
    fn fails_md5(&self) -> bool {
        false
    }
}

pub(super) fn damaged_header() -> io::Error {
    invalid("its header is damaged")
}

/// Runs a library on untrusted bytes. A panic in it costs one packet, not the program.
fn catch_panic<T>(work: impl FnOnce() -> Option<T>) -> Result<T, PacketError> {
    catch_unwind(AssertUnwindSafe(work)).ok().flatten().ok_or(PacketError::Damaged)
}

fn symphonia_parameters(codec: AudioCodecId, configuration: &[u8]) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(codec).with_extra_data(configuration.into());
    parameters
}

fn symphonia_decode<'a>(
    decoder: &'a mut dyn AudioDecoder,
    packet: &[u8],
) -> Result<GenericAudioBufferRef<'a>, PacketError> {
    catch_panic(move || decoder.decode_ref(&PacketRef::new(0, Timestamp::ZERO, Duration::ZERO, packet)).ok())
}

/// The bit at which the three-bit end mark of an AAC or ALAC packet starts. Only zeros follow it.
fn end_element(packet: &[u8]) -> Option<usize> {
    let last = packet.iter().rposition(|&byte| byte != 0)?;
    (8 * last + 8 - packet[last].trailing_zeros() as usize).checked_sub(3)
}

/// Appends `audio` to `block`, interleaved.
fn append(audio: &GenericAudioBufferRef<'_>, block: &mut Decoded) {
    let start = block.samples.len();
    block.samples.resize(start + audio.samples_interleaved(), 0.0);
    audio.copy_to_slice_interleaved(&mut block.samples[start..]);
}

/// For each channel in WAV's order, its index in the order of Vorbis and Opus; and the channel mask.
fn vorbis_layout(channels: usize) -> (Vec<usize>, Option<u32>) {
    let (order, mask): (&[usize], _) = match channels {
        3 => (&[0, 2, 1], 0x7),
        4 => (&[0, 1, 2, 3], 0x33),
        5 => (&[0, 2, 1, 3, 4], 0x37),
        6 => (&[0, 2, 1, 5, 3, 4], 0x3f),
        7 => (&[0, 2, 1, 6, 5, 3, 4], 0x70f),
        8 => (&[0, 2, 1, 7, 5, 6, 3, 4], 0x63f),
        _ => return ((0..channels).collect(), None),
    };
    (order.to_vec(), Some(mask))
}
