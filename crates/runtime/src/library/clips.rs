//! Reads the audio files that a patch names.

use std::path::Path;

use patchcord_nodes::blocks::convolve::resample_response;
use patchcord_nodes::{AudioFile, Clip, Clips, Purpose};

use super::Library;
use super::disk::has_content;
use crate::audio::{self, Reader};

/// Samples of all channels, after resampling: almost six minutes of stereo at 48 kHz.
const MAX_CLIP_SAMPLES: usize = 1 << 25;

impl Clips for Library {
    fn load(&self, path: &Path, rate: f64) -> Result<Clip, String> {
        self.load_as(path, rate, Purpose::Sound).map(|file| file.clip)
    }

    fn load_as(&self, path: &Path, rate: f64, purpose: Purpose) -> Result<AudioFile, String> {
        self.used.clip((path, rate, purpose), || decode(path, rate, purpose))
    }
}

fn decode(path: &Path, rate: f64, purpose: Purpose) -> Result<AudioFile, String> {
    let name = path.display();
    if !has_content(path).map_err(|error| format!("cannot read {name}: {}", audio::reason(&error)))? {
        return Err(format!("cannot read {name}: it is empty"));
    }
    // Joined to `.`, a file called `-` is not taken for standard input.
    let path = if path == Path::new("-") { &Path::new(".").join(path) } else { path };
    let reader = Reader::open(path).map_err(|error| error.to_string())?;
    let audio::Spec { rate: from, channels, .. } = reader.spec();
    let to = rate.round() as u32;
    // A response is read at its own rate, and resampled as a whole.
    let read_at = if purpose == Purpose::Response { from } else { to };
    let highest = to.max(read_at);
    let most = (MAX_CLIP_SAMPLES as u64 * u64::from(read_at) / u64::from(highest)) as usize;
    let mut reader = reader.resampled(read_at).map_err(|error| error.to_string())?;
    let samples = reader.read_up_to(most).map_err(|error| error.to_string())?;
    if samples.is_empty() {
        return Err(format!("{name} holds no audio"));
    }
    if samples.len() > most {
        let seconds = (MAX_CLIP_SAMPLES / channels) as f64 / f64::from(highest);
        return Err(format!(
            "{name} is longer than the {seconds:.0} s that a patch can hold at {highest} Hz"
        ));
    }
    if !samples.iter().all(|sample| sample.is_finite()) {
        return Err(format!("{name} holds samples that are not numbers"));
    }
    let channel = |index| {
        let own: Vec<f32> = samples.iter().skip(index).step_by(channels).copied().collect();
        if read_at == to {
            return Ok(own);
        }
        resample_response(&own, from, to, |taps| audio::resample_buffer(&name.to_string(), taps, 1, from, to))
    };
    let frames = ((samples.len() / channels) as u64 * u64::from(to)).div_ceil(read_at.into()) as usize;
    let channels: Vec<_> =
        (0..channels).map(channel).collect::<Result<_, _>>().map_err(|error| error.to_string())?;
    let ringing = channels[0].len().saturating_sub(frames);
    Ok(AudioFile { clip: Clip { channels, original_rate: from.into() }, ringing, damage: reader.warning() })
}
