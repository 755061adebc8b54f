//! Apple Lossless, through symphonia.

use std::io;

use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::default::codecs::AlacDecoder;

use super::{
    Codec, PacketDecoder, PacketError, damaged_header, end_element, symphonia_decode, symphonia_parameters,
};
use crate::audio::bytes::{big_endian, bytes_at};
use crate::audio::read::compressed::block::Decoded;
use crate::audio::{Depth, Spec};

struct Alac {
    decoder: AlacDecoder,
    spec: Spec,
    integers: Vec<i32>,
    /// Whether this encoder has been seen to put nothing between the samples and the end mark.
    fills_packets: bool,
}

/// `cookie` is an `ALACSpecificConfig`, which older files wrap in `frma` and `alac` atoms.
pub(crate) fn alac(mut cookie: &[u8]) -> io::Result<Codec> {
    for wrapper in [b"frma", b"alac"] {
        if cookie.get(4..8) == Some(wrapper) {
            cookie = cookie.get(12..).unwrap_or_default();
        }
    }
    let config = bytes_at::<24>(cookie, 0).ok_or_else(damaged_header)?;
    let (bits, rice_limit, channels) = (config[5], config[8], config[9]);
    if !matches!(bits, 16 | 20 | 24 | 32) || !(1..24).contains(&rice_limit) {
        return Err(damaged_header());
    }
    let rate = big_endian(&config, 20, 4).unwrap_or(0) as u32;
    let spec = Spec { rate, channels: channels.into(), depth: Depth::holding(bits.into()) }.checked()?;
    let decoder = AlacDecoder::try_new(&symphonia_parameters(CODEC_ID_ALAC, &config), &Default::default());
    let decoder = decoder.map_err(|_| damaged_header())?;
    let mask = [0x7, 0x107, 0x37, 0x3f, 0x13f, 0xff].get(spec.channels.wrapping_sub(3)).copied();
    Ok(Codec::new(spec, mask, Alac { decoder, spec, integers: Vec::new(), fills_packets: false }))
}

impl PacketDecoder for Alac {
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        // ALAC has no checksum, but damage tends to make the samples end before the packet does. The decoder does not
        // notice that, so it is asked whether it needs the last byte before the end mark.
        let short = &packet[..end_element(packet).ok_or(PacketError::Damaged)?.saturating_sub(1) / 8];
        let is_full = symphonia_decode(&mut self.decoder, short).is_err();
        self.fills_packets |= is_full;
        if self.fills_packets && !is_full {
            return Err(PacketError::Damaged);
        }
        symphonia_decode(&mut self.decoder, packet)?.copy_to_vec_interleaved(&mut self.integers);
        if self.integers.is_empty() {
            return Err(PacketError::Damaged);
        }
        // With 7 or 8 channels the decoder counts the surrounds as side speakers and puts them last. Other programs
        // count them as back speakers, which come right after the first four.
        if self.spec.channels > 6 {
            self.integers.chunks_exact_mut(self.spec.channels).for_each(|frame| frame[4..].rotate_right(2));
        }
        block.extend_with_integers(&self.integers, 32, self.spec.depth == Depth::Int32);
        Ok(())
    }
}
