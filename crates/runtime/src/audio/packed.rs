//! Compressed audio in a container that is made for plain samples: MP3 in WAV, and AAC, ALAC or MP3 in CAF.

use std::io;

use symphonia::core::io::MediaSource;

use super::reader::Opened;
use super::{compressed, invalid};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Packed {
    /// MPEG audio of any layer, whose frames delimit themselves. In WAV, only its frames know its length.
    Mpeg(Option<Packets>),
    Aac(Packets),
    Alac(Packets),
}

/// What CAF tells of compressed audio.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Packets {
    /// The `kuki` chunk as it stands: an `esds` descriptor for AAC, and for ALAC its configuration, which may
    /// be wrapped in `frma` and `alac` atoms.
    pub cookie: Vec<u8>,
    /// The bytes in each packet, as the file claims.
    pub sizes: Vec<u32>,
    pub frames_per_packet: u32,
    /// The frames to drop at the start, and the frames of audio after those.
    pub priming: u64,
    pub frames: u64,
}

/// `payload` gives the packets end to end, and cannot seek.
pub(super) fn open(packed: Packed, payload: Box<dyn MediaSource>) -> io::Result<Opened> {
    match packed {
        Packed::Mpeg(None) => compressed::open_stream(payload, Default::default())?
            .ok_or_else(|| invalid("it holds no MPEG audio that can be decoded")),
        Packed::Mpeg(Some(ref packets)) | Packed::Aac(ref packets) | Packed::Alac(ref packets) => {
            compressed::open_caf(&packed, packets, payload)
        }
    }
}
