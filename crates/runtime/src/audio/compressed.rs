//! FLAC, MP3 and Ogg Vorbis, through symphonia.

use std::io;

use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::reader::{Decode, Opened, cut_short};
use super::{Depth, Spec, invalid};

struct Compressed {
    format: Box<dyn FormatReader>,
    track: Track,
    /// That of the first packet. Headers leave parts of it out, and packets do not.
    spec: Option<Spec>,
    first: Vec<f32>,
    frames: u64,
    skipped: u64,
    ended: bool,
    failure: Option<String>,
}

struct Track {
    id: u32,
    decoder: Box<dyn AudioDecoder>,
    frames: Option<u64>,
    guessed: bool,
}

/// `recognised` tells that the first bytes are those of one of these formats.
pub(super) fn open(source: Box<dyn MediaSource>, recognised: bool) -> io::Result<Opened> {
    let stream = MediaSourceStream::new(source, Default::default());
    let format = symphonia::default::get_probe()
        .probe(&Default::default(), stream, Default::default(), Default::default())
        .map_err(|error| match error {
            Error::IoError(error) if error.kind() != io::ErrorKind::UnexpectedEof => error,
            Error::DecodeError(what) => invalid(format!("its header is damaged ({what})")),
            _ if recognised => invalid("it ends before any audio"),
            _ => invalid("it is not WAV, FLAC, MP3, Ogg Vorbis or AIFF audio"),
        })?;
    let track = Track::of(&*format)?;
    let frames = track.frames;
    let mut decoder = Compressed {
        format,
        track,
        spec: None,
        first: Vec::new(),
        frames: 0,
        skipped: 0,
        ended: false,
        failure: None,
    };
    let mut first = Vec::new();
    decoder.decode(&mut first)?;
    decoder.first = first;
    let spec = decoder.spec.ok_or_else(|| invalid("it holds no audio that can be decoded"))?.checked()?;
    Ok(Opened { spec, frames, decoder: Box::new(decoder), metadata: Default::default() })
}

impl Track {
    fn of(format: &dyn FormatReader) -> io::Result<Self> {
        let unknown = || invalid("its codec is not FLAC, MP3 or Vorbis");
        let track = format.default_track(TrackType::Audio).ok_or_else(unknown)?;
        let parameters = track.codec_params.as_ref().and_then(|all| all.audio()).ok_or_else(unknown)?;
        // An MP3 with no gapless header has only a guess at its length, and must not be trimmed to that.
        let guessed = parameters.codec == CODEC_ID_MP3 && track.delay.is_none();
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(parameters, &AudioDecoderOptions::default().gapless(!guessed))
            .map_err(|_| unknown())?;
        Ok(Self { id: track.id, decoder, frames: track.num_frames, guessed })
    }
}

impl Compressed {
    /// Decodes one packet, which may hold no samples.
    fn packet(&mut self, block: &mut Vec<f32>) -> Result<(), Error> {
        let Some(packet) = self.format.next_packet()? else {
            self.ended = true;
            return Ok(());
        };
        if packet.track_id != self.track.id {
            return Ok(());
        }
        let bits = self.track.decoder.codec_params().bits_per_sample;
        let Ok(audio) = self.track.decoder.decode(&packet) else {
            self.skipped += 1;
            return Ok(());
        };
        let depth = match audio {
            GenericAudioBufferRef::F32(_) => Depth::Float32,
            _ => Depth::holding(bits.unwrap_or(24)),
        };
        let spec = Spec { rate: audio.spec().rate(), channels: audio.num_planes(), depth };
        let first = *self.spec.get_or_insert(spec);
        if (first.rate, first.channels) != (spec.rate, spec.channels) {
            return Err(Error::Unsupported("its rate or channels change part way"));
        }
        audio.copy_to_vec_interleaved(block);
        self.frames += audio.frames() as u64;
        Ok(())
    }
}

impl Decode for Compressed {
    fn decode(&mut self, block: &mut Vec<f32>) -> io::Result<()> {
        block.clear();
        block.append(&mut self.first);
        while block.is_empty() && !self.ended {
            match self.packet(block) {
                Ok(()) => {}
                // Ogg streams can be chained end to end.
                Err(Error::ResetRequired) => self.track = Track::of(&*self.format)?,
                Err(Error::IoError(error)) if error.kind() != io::ErrorKind::UnexpectedEof => {
                    return Err(error);
                }
                Err(Error::IoError(_)) => {
                    self.ended = true;
                    self.failure = self.track.frames.is_none().then(|| "it is truncated".to_owned());
                }
                Err(error) => {
                    self.ended = true;
                    self.failure = Some(error.to_string());
                }
            }
        }
        Ok(())
    }

    fn last_in_full(&self, block: &mut Vec<f64>) {
        self.track.decoder.last_decoded().copy_to_vec_interleaved(block);
    }

    fn damage(&self) -> Option<String> {
        let rate = self.spec?.rate;
        if let Some(failure) = &self.failure {
            return Some(format!("stops at {:.2} s: {failure}", self.frames as f64 / f64::from(rate)));
        }
        if self.skipped > 0 {
            return Some(format!("is damaged: {} of its packets were left out", self.skipped));
        }
        let promised =
            self.track.frames.filter(|&frames| self.ended && !self.track.guessed && self.frames < frames)?;
        Some(cut_short(self.frames, promised, rate))
    }
}
