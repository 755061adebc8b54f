//! The ops as loops over blocks of samples, with an instruction set chosen at run time.

mod approximate;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod buffers;
pub mod cascade;
pub mod filter;
mod lanes;
mod map;
mod recursion;
mod several;
mod sine;
mod sources;

pub use approximate::{WHOLE_BITS, apply};
pub use buffers::{Buffers, Slot, Sources, Span};
pub use lanes::{Lanes, Quad, WIDTH};
pub use map::Map;
pub use patchcord_ir::stateful::phase_step;
pub use recursion::Scan;
pub use sine::Rotation;

use cascade::Cascade;
use filter::Matrices;
use lanes::{Portable, Vector};
use patchcord_ir::ops::Math;

/// One instruction set's kernels.
pub struct Kernels {
    /// The instruction set.
    pub name: &'static str,
    /// Whether it multiplies and adds with one rounding.
    pub fused: bool,
    maps: [map::Kernel; Math::ALL.len()],
    gather: unsafe fn(&[f32], usize, &[f32], &mut [f32]),
    resting_filter: unsafe fn(&Matrices, &mut [f32; 2], &[f32], &mut [f32]),
    swept_filter: unsafe fn(&mut [f32; 2], [&[f32]; 7], &mut [f32]),
    plain_filter: unsafe fn(&mut [f32; 2], [&[f32]; 7], &mut [f32]),
    cascade: unsafe fn(&Cascade, &mut [f32; WIDTH], &[f32], &mut [f32]),
    scan: unsafe fn(&mut f32, &[f32], &[f32], &mut [f32]),
    follower: unsafe fn(&mut f32, [f32; 2], &[f32], &mut [f32]),
    is_below: unsafe fn(&[f32], f32) -> bool,
    copy_below: unsafe fn(&[f32], f32, &mut [f32]) -> bool,
    ramp: unsafe fn(f64, f64, &mut [f32]),
    deinterleave: unsafe fn(&[f32], usize, &mut [f32]),
    interleave: unsafe fn([&[f32]; 2], &mut [f32]),
    least: unsafe fn(&[f32]) -> f32,
    phasor: unsafe fn(&mut u64, u64, &mut [f32]),
    sine: unsafe fn(&Rotation, &mut u64, usize, &mut [f32]),
    noise: unsafe fn(u32, u32, &mut [f32]),
}

/// Compiles every kernel for one vector type.
macro_rules! kernels {
    ($name:literal, $vector:ty, $fused:expr $(, #[$features:meta])?) => {{
        $(#[$features])?
        unsafe fn map<const MATH: usize>(base: *mut f32, map: &Map, start: usize, end: usize, moving: bool) {
            // SAFETY: the caller's promise is passed on.
            unsafe { map::run::<$vector, MATH>(base, map, start, end, moving) }
        }
        $(#[$features])?
        fn gather(ring: &[f32], position: usize, delays: &[f32], output: &mut [f32]) {
            gather_with::<$vector>(ring, position, delays, output);
        }
        $(#[$features])?
        fn resting_filter(matrices: &Matrices, state: &mut [f32; 2], input: &[f32], output: &mut [f32]) {
            filter::resting::<$vector>(matrices, state, input, output);
        }
        $(#[$features])?
        fn swept_filter(state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
            filter::swept::<$vector>(state, operands, output);
        }
        $(#[$features])?
        fn plain_filter(state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
            filter::plain::<$vector>(state, operands, output, 0);
        }
        $(#[$features])?
        fn cascade(matrices: &Cascade, state: &mut [f32; WIDTH], input: &[f32], output: &mut [f32]) {
            cascade::run::<$vector>(matrices, state, input, output);
        }
        $(#[$features])?
        fn scan(state: &mut f32, rate: &[f32], drive: &[f32], output: &mut [f32]) {
            recursion::scan::<<$vector as Vector>::Quad>(state, rate, drive, output);
        }
        $(#[$features])?
        fn follower(state: &mut f32, shares: [f32; 2], input: &[f32], output: &mut [f32]) {
            recursion::follow::<<$vector as Vector>::Quad>(state, shares, input, output);
        }
        $(#[$features])?
        fn is_below(samples: &[f32], limit: f32) -> bool {
            is_below_with::<$vector>(samples, limit)
        }
        $(#[$features])?
        fn copy_below(samples: &[f32], limit: f32, output: &mut [f32]) -> bool {
            copy_below_with::<$vector>(samples, limit, output)
        }
        $(#[$features])?
        fn ramp(start: f64, step: f64, output: &mut [f32]) {
            sources::ramp(start, step, output);
        }
        $(#[$features])?
        fn deinterleave(frames: &[f32], channel: usize, output: &mut [f32]) {
            let pairs = output.iter_mut().zip(frames.as_chunks::<2>().0);
            match channel {
                0 => pairs.for_each(|(y, frame)| *y = frame[0]),
                _ => pairs.for_each(|(y, frame)| *y = frame[1]),
            }
        }
        $(#[$features])?
        fn interleave([left, right]: [&[f32]; 2], frames: &mut [f32]) {
            for ((frame, &left), &right) in frames.as_chunks_mut().0.iter_mut().zip(left).zip(right) {
                *frame = [left, right];
            }
        }
        $(#[$features])?
        fn least(samples: &[f32]) -> f32 {
            f32::from_bits(samples.iter().fold(i32::MAX, |least, x| least.min(x.to_bits() as i32)) as u32)
        }
        $(#[$features])?
        fn phasor(phase: &mut u64, step: u64, output: &mut [f32]) {
            sources::phasor(phase, std::iter::repeat(step), output);
        }
        $(#[$features])?
        fn sine(rotation: &Rotation, phase: &mut u64, time: usize, output: &mut [f32]) {
            sine::run::<$vector>(rotation, phase, time, output);
        }
        $(#[$features])?
        fn noise(seed: u32, time: u32, output: &mut [f32]) {
            sources::noise(seed, time, output);
        }
        let maps = [
            map::<0>, map::<1>, map::<2>, map::<3>, map::<4>, map::<5>, map::<6>, map::<7>, map::<8>, map::<9>,
            map::<10>, map::<11>, map::<12>, map::<13>, map::<14>, map::<15>, map::<16>, map::<17>, map::<18>,
            map::<19>, map::<20>, map::<21>, map::<22>, map::<23>, map::<24>,
        ];
        Kernels {
            name: $name, fused: $fused, maps, gather, resting_filter, swept_filter, plain_filter, cascade, scan, follower, is_below, copy_below, ramp,
            deinterleave, interleave, least, phasor, sine, noise,
        }
    }};
}

static PORTABLE: Kernels = kernels!("portable", Portable, lanes::ALWAYS_FUSED);

#[cfg(target_arch = "x86_64")]
static AVX2: Kernels = kernels!("AVX2 + FMA", avx2::Avx2, true, #[target_feature(enable = "avx2,fma")]);

/// Calls a kernel from the table.
macro_rules! call {
    ($kernel:expr, $($argument:expr),*) => {
        // SAFETY: the kernel needs only its instruction set, and a table is handed out only where that is present.
        unsafe { ($kernel)($($argument),*) }
    };
}

impl Kernels {
    /// The kernels that run anywhere.
    pub fn portable() -> &'static Self {
        &PORTABLE
    }

    /// The fastest kernels that this processor runs.
    pub fn best() -> &'static Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            return &AVX2;
        }
        &PORTABLE
    }

    /// Reads `ring` at `position + n - delays[n]`. The slices are whole vectors long.
    #[inline]
    pub fn gather(&self, ring: &[f32], position: usize, delays: &[f32], output: &mut [f32]) {
        call!(self.gather, ring, position, delays, output);
    }

    /// Runs a filter whose coefficients are at rest, eight samples a step.
    #[inline]
    pub fn resting_filter(
        &self,
        matrices: &Matrices,
        state: &mut [f32; 2],
        input: &[f32],
        output: &mut [f32],
    ) {
        call!(self.resting_filter, matrices, state, input, output);
    }

    /// Runs a filter sample by sample, on the operands of [`filter::tick`].
    #[inline]
    pub fn plain_filter(&self, state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
        call!(self.plain_filter, state, operands, output);
    }

    /// The same, four samples a step.
    #[inline]
    pub fn swept_filter(&self, state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
        call!(self.swept_filter, state, operands, output);
    }

    /// Runs a cascade at rest over a whole number of vectors.
    #[inline]
    pub fn cascade(&self, matrices: &Cascade, state: &mut [f32; WIDTH], input: &[f32], output: &mut [f32]) {
        call!(self.cascade, matrices, state, input, output);
    }

    /// Whether there is no NaN or infinity among the samples.
    #[inline]
    pub fn is_finite(&self, samples: &[f32]) -> bool {
        self.is_below(samples, f32::INFINITY)
    }

    /// Whether every sample is a number whose magnitude is below `limit`.
    #[inline]
    pub fn is_below(&self, samples: &[f32], limit: f32) -> bool {
        call!(self.is_below, samples, limit)
    }

    /// The same, while copying them.
    #[inline]
    pub fn copy_below(&self, samples: &[f32], limit: f32, output: &mut [f32]) -> bool {
        call!(self.copy_below, samples, limit, output)
    }

    /// A straight line whose first sample is a `step` past `start`.
    #[inline]
    pub fn ramp(&self, start: f64, step: f64, output: &mut [f32]) {
        call!(self.ramp, start, step, output);
    }

    /// Takes one channel out of stereo frames.
    #[inline]
    pub fn deinterleave(&self, frames: &[f32], channel: usize, output: &mut [f32]) {
        call!(self.deinterleave, frames, channel, output);
    }

    /// Makes stereo frames.
    #[inline]
    pub fn interleave(&self, channels: [&[f32]; 2], frames: &mut [f32]) {
        call!(self.interleave, channels, frames);
    }

    /// Runs `state += rate state + drive`.
    #[inline]
    pub fn scan(&self, state: &mut f32, rate: &[f32], drive: &[f32], output: &mut [f32]) {
        call!(self.scan, state, rate, drive, output);
    }

    /// Runs `state += (input - state) share`, with one share in 0..1 for a rise and another for a fall.
    #[inline]
    pub fn follower(&self, state: &mut f32, shares: [f32; 2], input: &[f32], output: &mut [f32]) {
        call!(self.follower, state, shares, input, output);
    }

    /// Runs a follower whose shares change.
    pub fn swept_follower(&self, state: &mut f32, shares: [&[f32]; 2], input: &[f32], output: &mut [f32]) {
        recursion::follow_swept(state, shares, input, output);
    }

    /// The least of some samples that are not negative.
    #[inline]
    pub fn least(&self, samples: &[f32]) -> f32 {
        call!(self.least, samples)
    }

    /// Runs a phasor that advances by `step` each sample; see [`phase_step`].
    #[inline]
    pub fn phasor(&self, phase: &mut u64, step: u64, output: &mut [f32]) {
        call!(self.phasor, phase, step, output);
    }

    /// Gives the sine of a steady phasor, for the samples from `time` on.
    #[inline]
    pub fn sine(&self, rotation: &Rotation, phase: &mut u64, time: usize, output: &mut [f32]) {
        call!(self.sine, rotation, phase, time, output);
    }

    /// Runs a phasor whose frequency changes.
    pub fn swept_phasor(&self, phase: &mut u64, hertz: &[f32], sample_rate: f64, output: &mut [f32]) {
        let period = 1.0 / sample_rate;
        sources::phasor(phase, hertz.iter().map(|&hertz| phase_step(f64::from(hertz) * period)), output);
    }

    /// White noise for the samples from `time` on.
    #[inline]
    pub fn noise(&self, seed: u32, time: u32, output: &mut [f32]) {
        call!(self.noise, seed, time, output);
    }
}

#[inline(always)]
fn gather_with<V: Vector>(ring: &[f32], mut position: usize, delays: &[f32], output: &mut [f32]) {
    for (delays, output) in delays.as_chunks().0.iter().zip(output.as_chunks_mut().0) {
        *output = V::gather(ring, position, V::from_array(*delays)).to_array();
        position = position.wrapping_add(WIDTH);
    }
}

#[inline(always)]
fn is_below_with<V: Vector>(samples: &[f32], limit: f32) -> bool {
    let (runs, last) = samples.as_chunks::<{ 4 * WIDTH }>();
    let mut peaks = [V::all(0.0); 2];
    for run in runs {
        for (k, vector) in run.as_chunks().0.iter().enumerate() {
            peaks[k % 2] = peaks[k % 2].peak(V::from_array(*vector));
        }
    }
    peaks[0].peak(peaks[1]).is_less(V::all(limit)).holds_throughout() && last.iter().all(|x| x.abs() < limit)
}

#[inline(always)]
fn copy_below_with<V: Vector>(samples: &[f32], limit: f32, output: &mut [f32]) -> bool {
    let ((runs, last), (places, last_places)) =
        (samples.as_chunks::<{ 4 * WIDTH }>(), output.as_chunks_mut::<{ 4 * WIDTH }>());
    // The compiler would take a plain copy out of the loop, and make two passes.
    let (mut peaks, nothing) = ([V::all(0.0); 2], V::all(std::hint::black_box(0.0)));
    for (run, places) in runs.iter().zip(places) {
        for (k, (vector, place)) in run.as_chunks().0.iter().zip(places.as_chunks_mut().0).enumerate() {
            let vector = V::from_array(*vector);
            *place = vector.xor(nothing).to_array();
            peaks[k % 2] = peaks[k % 2].peak(vector);
        }
    }
    if !last.is_empty() {
        last_places.copy_from_slice(last);
    }
    peaks[0].peak(peaks[1]).is_less(V::all(limit)).holds_throughout() && last.iter().all(|x| x.abs() < limit)
}
