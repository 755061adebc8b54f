//! What reading and writing WAV share: the tags of its `fmt ` chunk, and the layout of a chunk.

pub(super) const PCM: u16 = 1;
pub(super) const MICROSOFT_ADPCM: u16 = 2;
pub(super) const FLOAT: u16 = 3;
pub(super) const A_LAW: u16 = 6;
pub(super) const MU_LAW: u16 = 7;
pub(super) const IMA_ADPCM: u16 = 0x11;
pub(super) const MPEG: u16 = 0x50;
pub(super) const MP3: u16 = 0x55;
pub(super) const EXTENSIBLE: u16 = 0xfffe;

/// A chunk, with its padding.
pub(super) fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}
