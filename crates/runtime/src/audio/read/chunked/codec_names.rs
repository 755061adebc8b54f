//! What people call the codecs that chunked files name by a number or a code, for telling what is refused.

use crate::audio::bytes::quoted;

/// The codec of a WAV format tag.
pub(super) fn of_wav(tag: u16) -> String {
    let name = match tag {
        0x01 => "PCM",
        0x02 => "Microsoft ADPCM",
        0x03 => "floating point",
        0x06 => "A-law",
        0x07 => "mu-law",
        0x0a | 0x160..=0x163 => "WMA",
        0x10 | 0x17 => "OKI ADPCM",
        0x11 => "IMA ADPCM",
        0x14 | 0x42 | 0x111 => "G.723",
        0x20 => "Yamaha ADPCM",
        0x22 => "TrueSpeech",
        0x31 | 0x32 => "GSM 6.10",
        0x38 => "NMS ADPCM",
        0x40 => "G.721",
        0x45 | 0x64 => "G.726",
        0x57 | 0x58 | 0x7a21 | 0x7a22 => "AMR",
        0x61 | 0x62 => "Duck ADPCM",
        0x65 | 0x28f => "G.722",
        0x83 | 0x133 => "G.729",
        0x92 | 0x2000 => "AC-3",
        0x08 | 0x2001 => "DTS",
        0xff | 0x1600..=0x1602 | 0x1610 | 0x706d => "AAC",
        0x200 => "Creative ADPCM",
        0x270 => "ATRAC3",
        0x5346 => "Flash ADPCM",
        0x566f | 0x674f..=0x6751 | 0x676f..=0x6771 => "Vorbis",
        0x704f => "Opus",
        0xa109 => "Speex",
        0xf1ac => "FLAC",
        _ => return format!("the codec {tag:#06x}"),
    };
    name.into()
}

/// The codec of a four-character code in AIFF-C or CAF.
pub(super) fn of_apple(code: &[u8]) -> String {
    let name = match &code.to_ascii_lowercase()[..] {
        b"mac3" => "MACE 3:1",
        b"mac6" => "MACE 6:1",
        b"ace2" | b"ace8" => "ACE",
        b"gsm " | b"agsm" | b"ms\0\x31" => "GSM 6.10",
        b"dwvw" => "DWVW",
        b"g722" => "G.722",
        b"g726" => "G.726",
        b"g728" => "G.728",
        b"adp4" => "Intel's IMA ADPCM",
        b"qdmc" | b"qdm2" => "QDesign Music",
        b"qclp" | b"qclq" => "QCELP",
        b"samr" | b"sawb" => "AMR",
        b"ilbc" => "iLBC",
        b"ac-3" | b"cac3" => "AC-3",
        b"ec-3" => "E-AC-3",
        b"aach" | b"aacp" => "HE-AAC",
        b"aacl" | b"aace" => "low-delay AAC",
        b"opus" => "Opus",
        b"flac" => "FLAC",
        &[b'm', b's', 0, tag] => return of_wav(tag.into()),
        _ => return format!("the codec {}", quoted(code)),
    };
    name.into()
}
