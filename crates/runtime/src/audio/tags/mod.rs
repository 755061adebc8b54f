//! What a file holds besides its samples, in a form that every format is read into and written from.

mod ape;
pub(crate) mod bext;
mod convert;
pub(crate) mod id3;
pub(crate) mod locate;
pub(crate) mod names;
pub(crate) mod vorbis;

use std::collections::HashSet;

/// Bounds on what a file can make us hold, far past those of any real one.
const MAX_TAGS: usize = 1 << 16;
const MAX_MARKERS: usize = 1 << 16;
const MAX_DROPPED: usize = 16;

const DAMAGED: &str = "the damaged part of a tag";

/// Tags that describe one encoding, and mean nothing in another.
const ENCODER_TAGS: [&str; 13] = [
    "ENCODER",
    "ENCODER_OPTIONS",
    "ENCODERSETTINGS",
    "ENCODER SETTINGS",
    "ENCODING PARAMS",
    "ITUNSMPB",
    "ITUNPGAP",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "HANDLER_NAME",
    "VENDOR_ID",
    "COVERARTMIME",
];

/// WAV chunks that are copied unparsed, but only while the rate and the channels stay the same.
pub(crate) const FORMAT_BOUND_CHUNKS: [&[u8; 4]; 4] = [b"iXML", b"axml", b"chna", b"cart"];

/// The comment that holds a speaker mask in FLAC.
pub(crate) const CHANNEL_MASK: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/// The comment that holds a BWF time stamp, under ffmpeg's name for it.
pub(crate) const TIME_REFERENCE: &str = "TIME_REFERENCE";

/// Text as a file had it. WAV and AIFF name no encoding, so only the bytes themselves can be passed on safely.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Text(pub Vec<u8>);

impl Text {
    /// The bytes before the first zero.
    pub fn terminated(bytes: &[u8]) -> Self {
        Self(bytes.iter().copied().take_while(|&byte| byte != 0).collect())
    }

    /// Decodes valid UTF-8 as such, and anything else as Windows-1252, which extends Latin-1.
    pub fn decoded(&self) -> String {
        const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
        let character = |&byte: &u8| match byte {
            128..160 => FROM_128.chars().nth(usize::from(byte - 128)).unwrap_or(byte.into()),
            _ => byte.into(),
        };
        str::from_utf8(&self.0).map_or_else(|_| self.0.iter().map(character).collect(), str::to_owned)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<Bytes: Into<Vec<u8>>> From<Bytes> for Text {
    fn from(bytes: Bytes) -> Self {
        Self(bytes.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tag {
    /// The name of the matching Vorbis comment, in capitals.
    pub name: String,
    pub value: Text,
}

/// A cue point, a chapter or a region.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Marker {
    pub frame: u64,
    /// In frames. It is 0 for a cue point.
    pub length: u64,
    pub name: Text,
    pub note: Text,
}

/// A sampler's loop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Loop {
    pub start: u64,
    /// The first frame after the loop.
    pub end: u64,
    pub direction: LoopDirection,
    /// How often it plays, or 0 for ever.
    pub count: u32,
}

/// How a loop plays. The variants are in the order of their numbers in WAV.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum LoopDirection {
    #[default]
    Forward,
    Alternating,
    Backward,
}

/// A chunk that only WAV can hold, and that is copied unparsed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OpaqueChunk {
    pub name: [u8; 4],
    pub body: Vec<u8>,
}

/// A file's tags, markers and loops. Positions count frames of the decoded audio, at its rate.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Metadata {
    pub tags: Vec<Tag>,
    /// BWF's time reference: the frames from midnight to the first one.
    pub time_stamp: Option<u64>,
    pub markers: Vec<Marker>,
    pub loops: Vec<Loop>,
    /// The pitch of the recording for a sampler, as a MIDI note with a fraction.
    pub root_note: Option<f64>,
    /// WAV's channel mask: one bit for each speaker, in the order of the channels.
    pub channel_mask: Option<u32>,
    pub chunks: Vec<OpaqueChunk>,
    /// Whether tags came from ID3, so that a program that reads only ID3 may look for them.
    pub had_id3: bool,
    /// Whether a tag mentions MP3Gain, which rewrites frames and leaves their checksum stale.
    pub had_mp3gain: bool,
    /// Whether more metadata may follow the audio.
    pub is_partial: bool,
    /// What the file had and this does not, each worded to stand in a list, as in "cover art".
    pub dropped: Vec<String>,
}

impl Metadata {
    /// Adds a tag by its name as a Vorbis comment, in any case. A name may have several values.
    ///
    /// Every comment can be given as it is. Those that stand for a time stamp, a speaker mask, chapters or loops
    /// become these, and those about the encoder are left out.
    pub fn add_tag(&mut self, name: &str, value: impl Into<Text>) {
        let (name, value) = (name.trim().to_ascii_uppercase(), value.into());
        if name.is_empty() || value.is_empty() || ENCODER_TAGS.contains(&name.as_str()) {
            return;
        }
        let lower = || value.decoded().trim().to_ascii_lowercase();
        match name.as_str() {
            TIME_REFERENCE if let Ok(frames) = lower().parse() => self.time_stamp = Some(frames),
            CHANNEL_MASK if let Ok(mask) = u32::from_str_radix(lower().trim_start_matches("0x"), 16) => {
                self.channel_mask = Some(mask);
            }
            "METADATA_BLOCK_PICTURE" | "COVERART" => self.drop_cover_art(),
            _ if ["REPLAYGAIN_", "R128_", "MP3GAIN_", "ITUNNORM"].iter().any(|own| name.starts_with(own)) => {
                self.drop_loudness();
            }
            _ if self.tags.len() == MAX_TAGS => self.note_dropped(format!("tags after the first {MAX_TAGS}")),
            _ => self.tags.push(Tag { name, value }),
        }
    }

    pub fn add_marker(&mut self, marker: Marker) {
        match self.markers.len() {
            ..MAX_MARKERS => self.markers.push(marker),
            _ => self.note_dropped(format!("markers after the first {MAX_MARKERS}")),
        }
    }

    /// A loop that does not end after its start is one that is switched off.
    pub fn add_loop(&mut self, new: Loop) {
        match self.loops.len() {
            ..MAX_MARKERS => self.loops.extend((new.end > new.start).then_some(new)),
            _ => self.note_dropped(format!("loops after the first {MAX_MARKERS}")),
        }
    }

    /// Notes something that the file has and that is not carried over.
    pub fn note_dropped(&mut self, what: impl Into<String>) {
        let what = if self.dropped.len() < MAX_DROPPED { what.into() } else { "more besides".into() };
        if !self.dropped.contains(&what) {
            self.dropped.push(what);
        }
    }

    pub fn drop_cover_art(&mut self) {
        self.note_dropped("cover art");
    }

    /// A patch changes the level, so a player would be misled by figures such as ReplayGain.
    pub fn drop_loudness(&mut self) {
        self.note_dropped("loudness figures (they no longer apply)");
    }

    /// Adds what this lacks from a source of lower priority, as ID3v1 is to ID3v2.
    pub fn fill_from(&mut self, other: Self) {
        let names: HashSet<String> = self.tags.iter().map(|tag| tag.name.clone()).collect();
        self.tags.extend(other.tags.into_iter().filter(|tag| !names.contains(&tag.name)));
        self.tags.truncate(MAX_TAGS);
        if self.markers.is_empty() {
            self.markers = other.markers;
        }
        if self.loops.is_empty() {
            self.loops = other.loops;
        }
        self.root_note = self.root_note.or(other.root_note);
        self.channel_mask = self.channel_mask.or(other.channel_mask);
        self.time_stamp = self.time_stamp.or(other.time_stamp);
        self.had_id3 |= other.had_id3;
        self.had_mp3gain |= other.had_mp3gain;
        other.dropped.into_iter().for_each(|what| self.note_dropped(what));
    }

    /// Adds a format's own tags, which win over those that were put around its file.
    pub fn prefer(&mut self, own: Self) {
        let added = std::mem::replace(self, own);
        self.fill_from(added);
    }
}

/// The channel mask that FLAC, and most programs, assume for a number of channels.
pub(crate) fn default_channel_mask(channels: usize) -> Option<u32> {
    [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f].get(channels.checked_sub(1)?).copied()
}
