//! Vorbis, through two decoders. symphonia is nearly twice as quick as lewton, but wrong where a residue of type 0 or 1
//! has several channels, or channels are coupled in several steps. It gets only the common mono and stereo streams.

use std::io;

use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::default::codecs::VorbisDecoder;

use super::{
    Codec, PacketDecoder, PacketError, append, catch_panic, damaged_header, symphonia_decode,
    symphonia_parameters, vorbis_layout, vorbis_setup,
};
use crate::audio::read::compressed::block::Decoded;
use crate::audio::{Depth, Spec};

pub(crate) fn vorbis(identification: &[u8], setup: &[u8]) -> io::Result<Codec> {
    catch_panic(|| open(identification, setup)).map_err(|_| damaged_header())
}

fn open(first: &[u8], setup: &[u8]) -> Option<Codec> {
    let identification = read_header_ident(first).ok()?;
    let channels = identification.audio_channels;
    let spec =
        Spec { rate: identification.audio_sample_rate, channels: channels.into(), depth: Depth::Float32 };
    if vorbis_setup::is_common(setup, channels)? {
        let parameters = symphonia_parameters(CODEC_ID_VORBIS, &[first.get(..30)?, setup].concat());
        if let Ok(decoder) =
            VorbisDecoder::try_new(&parameters, &AudioDecoderOptions::default().gapless(true))
        {
            return Some(Codec::new(spec, None, SymphoniaVorbis(decoder)));
        }
    }
    let setup =
        read_header_setup(setup, channels, (identification.blocksize_0, identification.blocksize_1)).ok()?;
    let ((order, channel_mask), overlap) = (vorbis_layout(spec.channels), PreviousWindowRight::new());
    let decoder = LewtonVorbis { identification, setup, overlap, order, previous: None, ahead: Vec::new() };
    Some(Codec::new(spec, channel_mask, decoder))
}

struct SymphoniaVorbis(VorbisDecoder);

impl PacketDecoder for SymphoniaVorbis {
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        let result = symphonia_decode(&mut self.0, packet).map(|audio| append(&audio, block));
        result.inspect_err(|_| self.interrupt())
    }

    fn interrupt(&mut self) {
        self.0.reset();
    }
}

struct LewtonVorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    order: Vec<usize>,
    /// The size of the last block.
    previous: Option<usize>,
    /// Samples past the centre of the last block. A packet's time ends at that centre, but lewton goes on to where
    /// the next block overlaps.
    ahead: Vec<f32>,
}

impl LewtonVorbis {
    /// Adds a packet's samples to those that are ahead, and returns the size of its block.
    fn synthesise(&mut self, packet: &[u8]) -> Option<usize> {
        let Self { identification, setup, overlap, .. } = self;
        let (short, long) = (1 << identification.blocksize_0, 1 << identification.blocksize_1);
        let is_short = get_decoded_sample_count(identification, setup, packet).ok()? == short / 2;
        let decode = |overlap: &mut _| {
            read_audio_packet_generic::<Vec<Vec<f32>>>(identification, setup, packet, overlap).ok()
        };
        let mut planes = decode(overlap)?;
        if self.previous.is_none() {
            // lewton gives no samples for the first packet. Overlapping it with itself yields those past its centre.
            let spare = &mut PreviousWindowRight::new();
            planes = decode(spare).and(decode(spare)).unwrap_or(planes);
        }
        let (start, channels) = (self.ahead.len(), self.order.len());
        self.ahead.resize(start + channels * planes.first()?.len(), 0.0);
        for (channel, &plane) in self.order.iter().enumerate() {
            let frames = self.ahead[start..].chunks_exact_mut(channels);
            frames.zip(&planes[plane]).for_each(|(frame, &sample)| frame[channel] = sample);
        }
        Some(if is_short { short } else { long })
    }
}

impl PacketDecoder for LewtonVorbis {
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        let channels = self.order.len();
        let (earlier, result) = (self.ahead.len(), catch_panic(|| self.synthesise(packet)));
        let size = result.inspect_err(|_| self.interrupt())?;
        let Some(previous) = self.previous.replace(size) else { return Ok(()) };
        // A packet lasts from the centre of the last block to the centre of its own. The start of that is ahead
        // already if a long block is followed by a short one.
        let wanted = channels * previous.saturating_sub(size) / 4;
        self.ahead.splice(
            ..earlier.saturating_sub(wanted),
            std::iter::repeat_n(0.0, wanted.saturating_sub(earlier)),
        );
        let samples = channels * (previous + size) / 4;
        self.ahead.resize(self.ahead.len().max(samples), 0.0);
        block.samples.extend(self.ahead.drain(..samples));
        Ok(())
    }

    fn interrupt(&mut self) {
        (self.overlap, self.previous) = (PreviousWindowRight::new(), None);
        self.ahead.clear();
    }
}
