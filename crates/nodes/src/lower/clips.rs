//! Audio files as assets, and the trait by which a host reads them.

use std::path::Path;
use std::sync::Arc;

use super::assets::{Asset, Usage};
use crate::blocks::Clip;

/// Reads the audio files that a patch names.
pub trait Clips {
    /// The file at `path`, resampled to `rate` Hz; or why it cannot be had.
    fn load(&self, path: &Path, rate: f64) -> Result<Clip, String>;

    /// Like [`Self::load`], but resampled to suit its purpose, and with any damage reported. Lowering calls only this.
    fn load_as(&self, path: &Path, rate: f64, _purpose: Purpose) -> Result<AudioFile, String> {
        Ok(AudioFile { clip: self.load(path, rate)?, ringing: 0, damage: None })
    }
}

/// What an audio file is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To be played. It keeps its duration.
    Sound,
    /// To be convolved with. It keeps its frequency response.
    Response,
}

/// An audio file that has been read.
#[derive(Clone, Debug)]
pub struct AudioFile {
    /// Its samples.
    pub clip: Clip,
    /// How many of the last frames are the resampler's ringing, past the end of the file.
    pub ringing: usize,
    /// A sentence for the user, if it was truncated or damaged.
    pub damage: Option<String>,
}

/// An audio file at one sample rate.
#[derive(Clone)]
pub(crate) struct Recording {
    /// No channel is empty.
    pub channels: Vec<Arc<[f32]>>,
    pub original_rate: f64,
    /// Its length in frames, without any ringing past its end.
    pub frames: usize,
    damage: Option<String>,
}

impl Asset for Recording {
    /// The sample rate in Hz, and what to resample for.
    type Options = (f64, Purpose);

    fn load(clips: &dyn Clips, path: &Path, (rate, purpose): Self::Options) -> Result<Self, String> {
        let AudioFile { clip, ringing, damage } = clips.load_as(path, rate, purpose)?;
        let (frames, original_rate) = (clip.channels[0].len() - ringing, clip.original_rate);
        Ok(Self {
            channels: clip.channels.into_iter().map(Arc::from).collect(),
            original_rate,
            frames,
            damage,
        })
    }

    fn bytes(&self) -> usize {
        self.channels.iter().map(|samples| size_of_val(&samples[..])).sum()
    }

    fn usage(&self) -> Usage {
        Usage {
            damage: self.damage.clone(),
            unused: (0..self.channels.len()).collect(),
            channels: self.channels.len(),
        }
    }
}
