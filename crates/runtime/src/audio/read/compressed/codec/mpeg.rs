//! MPEG audio of layers I to III, through a port of minimp3.

use std::io;

use nanomp3_core::{Decoder, MAX_SAMPLES_PER_FRAME};

use super::{Codec, PacketDecoder, PacketError, catch_panic, damaged_header};
use crate::audio::read::compressed::block::Decoded;
use crate::audio::read::compressed::mpeg_header::MpegHeader;
use crate::audio::{Spec, unsupported};

/// The longest free-format frame that the decoder finds, in bytes.
const MAX_FRAME_SIZE: usize = 2303;

#[derive(Default)]
pub(crate) struct MpegDecoder(Box<Decoder>);

impl MpegDecoder {
    pub fn decode_frame(
        &mut self,
        header: MpegHeader,
        frame: &[u8],
        block: &mut Decoded,
    ) -> Result<(), PacketError> {
        if frame.len() > MAX_FRAME_SIZE {
            return Err(PacketError::Unsupported(unsupported(
                "free-format MPEG audio of so high a bit rate",
            )));
        }
        // The decoder learns a free-format frame's size from the two headers that follow it.
        let repeated = header.is_free_format().then(|| frame.repeat(3));
        let mut samples = [0.0; MAX_SAMPLES_PER_FRAME];
        let count = header.frames() as usize * header.spec().channels;
        match catch_panic(|| Some(self.0.decode(repeated.as_deref().unwrap_or(frame), &mut samples)))? {
            (size, Ok(_)) if size == frame.len() => {}
            _ => return Err(PacketError::Damaged),
        }
        block.samples.extend(&samples[..count]);
        Ok(())
    }
}

/// MPEG audio in a container that has one frame to a packet.
struct MpegPackets(MpegDecoder, Spec);

/// `first` is the first packet.
pub(crate) fn mpeg(first: &[u8]) -> io::Result<Codec> {
    let spec = MpegHeader::read(first).ok_or_else(damaged_header)?.spec();
    Ok(Codec::new(spec, None, MpegPackets(MpegDecoder::default(), spec)))
}

impl PacketDecoder for MpegPackets {
    fn decode(&mut self, packet: &[u8], block: &mut Decoded) -> Result<(), PacketError> {
        let header =
            MpegHeader::read(packet).filter(|header| header.spec() == self.1).ok_or(PacketError::Damaged)?;
        self.0.decode_frame(header, packet, block).map_err(|_| PacketError::Damaged)
    }
}
