//! Resamples an impulse response so that it keeps its frequency response and gains no latency.
//!
//! A band-limited resampler rings before and after each tap. What rings before time 0 cannot be played, and
//! dropping it changes the gain by up to 6 dB. So it is replaced by the causal filter that is nearest to it, by
//! weighted least squares, and a minimum-phase equaliser takes out the error of magnitude that is left.

use realfft::num_complex::Complex32;

use crate::blocks::fft::{NormalisedFft, hann};

/// How far the ringing is followed on either side of the response, in samples of the lower rate.
const RINGING: usize = 256;
/// The room after that for the equaliser to ring in, as a multiple of it.
const SETTLING: usize = 3;
/// How much of the response is equalised, in samples of the lower rate, and the most in samples of the new one.
/// An equaliser for the whole of a reverb would ring for longer than the reverb does.
const HEAD: usize = 8192;
const LONGEST_HEAD: usize = 1 << 20;
/// The least squares' weight falls from 1, at half of the band that both rates share, to this at its edge.
/// Less would give a truer phase, and a higher peak at the edge.
const EDGE_WEIGHT: f32 = 0.2;
/// The equaliser fades out over this share of that band, where the resampler rolls off.
const ROLL_OFF: f32 = 0.05;

/// Takes `taps` from one rate to another, in Hz, and keeps the ringing after their end. As in a [`crate::Clip`],
/// a tone keeps its amplitude. `resample` must change the rate of a sound without delaying it.
pub fn resample_response<Error>(
    taps: &[f32],
    from: u32,
    to: u32,
    resample: impl FnOnce(&[f32]) -> Result<Vec<f32>, Error>,
) -> Result<Vec<f32>, Error> {
    let [from, to] = padding(from as usize, to as usize);
    let ratio = to as f64 / from as f64;
    let ringing = ((RINGING as f64 * ratio.max(1.0)) as usize).min(to);
    // The first tap is on a sample at any rate, so it needs no interpolation and is left out of it.
    let mut padded = vec![0.0; taps.len() + 2 * from];
    padded[from + 1..][..taps.len() - 1].copy_from_slice(&taps[1..]);
    let mut before = resample(&padded)?;
    let mut after = before.split_off(to);
    after.truncate((taps.len() as f64 * ratio).ceil() as usize + ringing);
    after[0] += (f64::from(taps[0]) * ratio) as f32;
    let before = &mut before[to - ringing..];
    fade_in(before.iter_mut(), ringing / 2);
    fade_in(after.iter_mut().rev(), ringing / 2);
    after.resize(after.len() + SETTLING * ringing, 0.0);
    let length = ((HEAD as f64 * ratio.max(1.0)) as usize).min(LONGEST_HEAD);
    let mut head = after[..length.min(after.len())].to_vec();
    if after.len() > length {
        fade_in(head.iter_mut().rev(), length / 2);
    }
    let causal = fold(before, &head, ratio.recip().min(1.0) as f32);
    for ((tap, causal), head) in after.iter_mut().zip(causal).zip(head) {
        *tap += causal - head;
    }
    Ok(after)
}

/// The shortest silence that holds the ringing and is a whole number of samples at both rates, counted at each.
fn padding(from: usize, to: usize) -> [usize; 2] {
    let least = (RINGING * from).div_ceil(from.min(to));
    let samples = (least..least + from).find(|samples| (samples * to).is_multiple_of(from)).unwrap_or(from);
    [samples, samples * to / from]
}

/// Multiplies the first `length` samples by the rising half of a Hann window.
fn fade_in<'a>(samples: impl Iterator<Item = &'a mut f32>, length: usize) {
    for (index, sample) in samples.take(length).enumerate() {
        *sample *= hann((index as f64 + 0.5) / (2 * length) as f64);
    }
}

/// The causal taps with the response that `head` has with `before` in front of it, in the `band` that is this
/// share of half the rate.
fn fold(before: &[f32], head: &[f32], band: f32) -> Vec<f32> {
    let size = (4 * head.len().max(before.len())).next_power_of_two();
    let mut fft = NormalisedFft::new(size);
    let place = |bin: usize| bin as f32 / (size / 2) as f32 / band;

    let mut signal = vec![0.0; size];
    signal[size - before.len()..].copy_from_slice(before);
    let early = fft.forward(signal);
    // Wiener's solution: the causal part of what is wanted, weighted by a minimum-phase filter.
    let weights = fft.minimum_phase(|bin| EDGE_WEIGHT.ln() * (2.0 * place(bin) - 1.0).clamp(0.0, 1.0));
    let mut weighted =
        fft.inverse(early.iter().zip(&weights).map(|(early, weight)| early * weight).collect());
    weighted.truncate(size / 2);
    let causal_part = fft.forward(weighted).into_iter().zip(&weights).map(|(bin, weight)| bin / weight);

    let late = fft.forward(head.to_vec());
    let nearest: Vec<Complex32> =
        causal_part.zip(&late).map(|(causal_part, late)| causal_part + late).collect();
    let equaliser = fft.minimum_phase(|bin| {
        let (wanted, got) = (early[bin] + late[bin], nearest[bin]);
        // The floor keeps the gain finite at a null.
        let floor = 0.01 * (wanted - got).norm_sqr() + f32::MIN_POSITIVE;
        let error = 0.5 * ((wanted.norm_sqr() + floor).ln() - (got.norm_sqr() + floor).ln());
        if error.is_finite() { error * ((1.0 - place(bin)) / ROLL_OFF).clamp(0.0, 1.0) } else { 0.0 }
    });
    fft.inverse(nearest.iter().zip(equaliser).map(|(bin, gain)| bin * gain).collect())
}
