//! What the header of any chunked file says about its audio.

use std::ops::Range;

use super::adpcm::Adpcm;
use super::chunks::Chunks;
use crate::audio::Spec;
use crate::audio::read::compressed::PacketTable;
use crate::audio::read::pcm::PcmLayout;

pub(super) struct Header {
    /// The depth is that of ADPCM. Every other decoder works out its own.
    pub spec: Spec,
    pub codec: Coding,
    /// The bytes of audio, if they are stated.
    pub size: Option<u64>,
    /// Which of the decoded frames are audio, if that is stated apart from the size.
    pub frames: Option<Range<u64>>,
    pub chunks: Chunks,
    /// What is wrong with the header, worded to follow the file's name.
    pub fault: Option<String>,
}

pub(super) enum Coding {
    Pcm(PcmLayout),
    Adpcm(Adpcm),
    /// MPEG audio of any layer, whose frames delimit themselves.
    Mpeg,
    /// The packets that a CAF file lists.
    Packets(PacketTable),
}

/// A size of this or more stands for an unknown one.
pub(super) const UNKNOWN_SIZE: u64 = 1 << 62;
