//! The kernel table. Each kernel is written once, and compiled for every instruction set.

use patchcord_ir::ops::Math;

use super::cascade::{self, Cascade};
use super::filter::{self, Matrices};
use super::lanes::{self, Vector, WIDTH};
use super::{Map, Rotation, map, phase_step, range_check, recursion, sine, sources};

/// Declares [`Kernels`], with a method for each kernel. In a kernel's body, `V` is the instruction set's vector.
macro_rules! kernels {
    ($($(#[$doc:meta])* fn $name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {
        /// One instruction set's kernels.
        pub struct Kernels {
            /// The instruction set.
            pub name: &'static str,
            /// Whether it multiplies and adds with one rounding.
            pub fused: bool,
            pub(super) maps: [map::Kernel; Math::ALL.len()],
            $($name: unsafe fn($($type),*) $(-> $result)?,)*
        }

        impl Kernels {$(
            $(#[$doc])*
            #[inline]
            pub fn $name(&self, $($arg: $type),*) $(-> $result)? {
                // SAFETY: a kernel needs only its instruction set, and a table is handed out only where that is present.
                unsafe { (self.$name)($($arg),*) }
            }
        )*}

        /// The table for one vector type. `$features` lets its kernels use the instruction set.
        macro_rules! table {
            ($title:literal, $vector:ty, $fused:expr, $features:meta) => {{
                type V = $vector;
                $(#[$features] fn $name($($arg: $type),*) $(-> $result)? $body)*
                #[$features]
                unsafe fn map<const MATH: usize>(base: *mut f32, map: &Map, start: usize, end: usize, moving: bool) {
                    // SAFETY: the caller's promise is passed on.
                    unsafe { map::run::<V, MATH>(base, map, start, end, moving) }
                }
                let maps = [
                    map::<0>, map::<1>, map::<2>, map::<3>, map::<4>, map::<5>, map::<6>, map::<7>, map::<8>, map::<9>,
                    map::<10>, map::<11>, map::<12>, map::<13>, map::<14>, map::<15>, map::<16>, map::<17>, map::<18>,
                    map::<19>, map::<20>, map::<21>, map::<22>, map::<23>, map::<24>,
                ];
                Kernels { name: $title, fused: $fused, maps, $($name),* }
            }};
        }
    };
}

kernels! {
    /// Reads `ring` at `position + n - delays[n]`. The slices are whole vectors long.
    fn gather(ring: &[f32], position: usize, delays: &[f32], output: &mut [f32]) {
        let mut position = position;
        for (delays, output) in delays.as_chunks().0.iter().zip(output.as_chunks_mut().0) {
            *output = V::gather(ring, position, V::from_array(*delays)).to_array();
            position = position.wrapping_add(WIDTH);
        }
    }

    /// Runs a filter whose coefficients are at rest, eight samples a step.
    fn resting_filter(matrices: &Matrices, state: &mut [f32; 2], input: &[f32], output: &mut [f32]) {
        filter::resting::<V>(matrices, state, input, output);
    }

    /// Runs a filter sample by sample, on the operands of [`filter::tick`].
    fn plain_filter(state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
        filter::plain::<V>(state, operands, output, 0);
    }

    /// Runs a filter four samples a step, on the operands of [`filter::tick`].
    fn swept_filter(state: &mut [f32; 2], operands: [&[f32]; 7], output: &mut [f32]) {
        filter::swept::<V>(state, operands, output);
    }

    /// Runs a cascade at rest over a whole number of vectors.
    fn cascade(matrices: &Cascade, state: &mut [f32; WIDTH], input: &[f32], output: &mut [f32]) {
        cascade::run::<V>(matrices, state, input, output);
    }

    /// Runs `state += rate state + drive`.
    fn scan(state: &mut f32, rate: &[f32], drive: &[f32], output: &mut [f32]) {
        recursion::scan::<<V as Vector>::Quad>(state, rate, drive, output);
    }

    /// Runs `state += (input - state) coefficient`, with one coefficient in 0..1 for a rise and another for a fall.
    fn follower(state: &mut f32, coefficients: [f32; 2], input: &[f32], output: &mut [f32]) {
        recursion::follow::<<V as Vector>::Quad>(state, coefficients, input, output);
    }

    /// Whether every sample is a number whose magnitude is below `limit`.
    fn is_below(samples: &[f32], limit: f32) -> bool {
        range_check::is_below::<V>(samples, limit)
    }

    /// Like [`Self::is_below`], while copying the samples.
    fn copy_below(samples: &[f32], limit: f32, output: &mut [f32]) -> bool {
        range_check::copy_below::<V>(samples, limit, output)
    }

    /// The least of some samples that are not negative.
    fn least(samples: &[f32]) -> f32 {
        f32::from_bits(samples.iter().fold(i32::MAX, |least, x| least.min(x.to_bits() as i32)) as u32)
    }

    /// Takes one channel out of stereo frames.
    fn deinterleave(frames: &[f32], channel: usize, output: &mut [f32]) {
        let pairs = output.iter_mut().zip(frames.as_chunks::<2>().0);
        match channel {
            0 => pairs.for_each(|(y, frame)| *y = frame[0]),
            _ => pairs.for_each(|(y, frame)| *y = frame[1]),
        }
    }

    /// Makes stereo frames.
    fn interleave(channels: [&[f32]; 2], frames: &mut [f32]) {
        for ((frame, &left), &right) in frames.as_chunks_mut().0.iter_mut().zip(channels[0]).zip(channels[1]) {
            *frame = [left, right];
        }
    }

    /// A straight line whose first sample is a `step` past `start`.
    fn ramp(start: f64, step: f64, output: &mut [f32]) {
        sources::ramp(start, step, output);
    }

    /// Runs a phasor that advances by `step` each sample; see [`phase_step`].
    fn phasor(phase: &mut u64, step: u64, output: &mut [f32]) {
        sources::phasor(phase, std::iter::repeat(step), output);
    }

    /// Gives the sine of a steady phasor, for the samples from `time` on.
    fn sine(rotation: &Rotation, phase: &mut u64, time: usize, output: &mut [f32]) {
        sine::run::<V>(rotation, phase, time, output);
    }

    /// White noise for the samples from `time` on.
    fn noise(seed: u32, time: u32, output: &mut [f32]) {
        sources::noise(seed, time, output);
    }
}

static PORTABLE: Kernels = table!("portable", lanes::Portable, lanes::ALWAYS_FUSED, doc = "No features.");

#[cfg(target_arch = "x86_64")]
static AVX2: Kernels = table!("AVX2 + FMA", super::avx2::Avx2, true, target_feature(enable = "avx2,fma"));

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

    /// Whether there is no NaN or infinity among the samples.
    #[inline]
    pub fn is_finite(&self, samples: &[f32]) -> bool {
        self.is_below(samples, f32::INFINITY)
    }

    /// Like [`Self::follower`], with coefficients that change.
    pub fn swept_follower(
        &self,
        state: &mut f32,
        coefficients: [&[f32]; 2],
        input: &[f32],
        output: &mut [f32],
    ) {
        recursion::follow_swept(state, coefficients, input, output);
    }

    /// Runs a phasor whose frequency changes.
    pub fn swept_phasor(&self, phase: &mut u64, hertz: &[f32], sample_rate: f64, output: &mut [f32]) {
        let period = 1.0 / sample_rate;
        sources::phasor(phase, hertz.iter().map(|&hertz| phase_step(f64::from(hertz) * period)), output);
    }
}
