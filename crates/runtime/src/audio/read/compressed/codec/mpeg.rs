//! MPEG audio of layers I to III, through a port of minimp3.

use std::io;

use nanomp3_core::{Decoder, MAX_SAMPLES_PER_FRAME};

use super::{Codec, Failure, contained, damaged_header};
use crate::audio::read::compressed::block::Block;
use crate::audio::read::compressed::mpeg_header::Header;
use crate::audio::{Spec, refusal};

/// The longest free-format frame that the decoder finds, in bytes.
const LONGEST_FRAME: usize = 2303;

#[derive(Default)]
pub(crate) struct Mpeg(Box<Decoder>);

impl Mpeg {
    pub fn decode_frame(&mut self, header: Header, frame: &[u8], block: &mut Block) -> Result<(), Failure> {
        if frame.len() > LONGEST_FRAME {
            return Err(Failure::Refused(refusal("free-format MPEG audio of so high a bit rate")));
        }
        // The decoder learns a free-format frame's size from the two headers that follow it.
        let repeated = header.is_free_format().then(|| frame.repeat(3));
        let mut samples = [0.0; MAX_SAMPLES_PER_FRAME];
        let count = header.frames() as usize * header.spec().channels;
        match contained(|| Some(self.0.decode(repeated.as_deref().unwrap_or(frame), &mut samples)))? {
            (size, Ok(_)) if size == frame.len() => {}
            _ => return Err(Failure::Damaged),
        }
        block.samples.extend(&samples[..count]);
        Ok(())
    }
}

/// MPEG audio in a container that has one frame to a packet.
struct Packets(Mpeg, Spec);

/// `first` is the first packet.
pub(crate) fn mpeg(first: &[u8]) -> io::Result<Box<dyn Codec>> {
    Ok(Box::new(Packets(Mpeg::default(), Header::read(first).ok_or_else(damaged_header)?.spec())))
}

impl Codec for Packets {
    fn spec(&self) -> Spec {
        self.1
    }

    fn decode(&mut self, packet: &[u8], block: &mut Block) -> Result<(), Failure> {
        let header = Header::read(packet).filter(|header| header.spec() == self.1).ok_or(Failure::Damaged)?;
        self.0.decode_frame(header, packet, block).map_err(|_| Failure::Damaged)
    }
}
