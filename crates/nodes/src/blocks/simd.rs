//! Inner loops that are compiled twice: for AVX2 with FMA, and for any CPU.

/// Declares `$name`, which runs the best build of `$body` for this CPU.
///
/// `$body` is an `#[inline(always)]` function with one `const FUSED: bool` parameter, to hand to [`mul_add`].
macro_rules! vectorised {
    ($(#[$doc:meta])* $vis:vis fn $name:ident($($arg:ident: $type:ty),* $(,)?) = $body:ident) => {
        $(#[$doc])*
        $vis fn $name($($arg: $type),*) {
            #[cfg(target_arch = "x86_64")]
            if $crate::blocks::simd::has_avx2() {
                #[target_feature(enable = "avx2,fma")]
                fn wide($($arg: $type),*) {
                    $body::<true>($($arg),*)
                }
                // SAFETY: the CPU has just been found to have both features.
                return unsafe { wide($($arg),*) };
            }
            $body::<{ cfg!(target_arch = "aarch64") }>($($arg),*)
        }
    };
}
pub(super) use vectorised;

#[cfg(target_arch = "x86_64")]
#[inline]
pub(super) fn has_avx2() -> bool {
    #[cfg(test)]
    if super::testing::PORTABLE.get() {
        return false;
    }
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// a b + c. Without the instruction, a fused one would be a slow library call.
#[inline(always)]
pub(super) fn mul_add<const FUSED: bool>(a: f32, b: f32, c: f32) -> f32 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// Zeros whose pages are already mapped, so that the audio thread takes no page faults on them.
pub(crate) fn zeros<T: Clone + Default>(length: usize) -> Vec<T> {
    // Hiding the value keeps this from becoming a zeroed allocation, which the system maps lazily.
    let mut values = Vec::with_capacity(length);
    values.resize(length, std::hint::black_box(T::default()));
    values
}

vectorised! {
    /// `output[i]` = the sum over j of `taps[j] * signal[i + j]`: an FIR whose taps are given oldest first.
    pub(super) fn correlate(taps: &[f32], signal: &[f32], output: &mut [f32]) = correlate_any
}

#[inline(always)]
fn correlate_any<const FUSED: bool>(taps: &[f32], signal: &[f32], output: &mut [f32]) {
    let done = correlate_runs::<FUSED, 64>(taps, signal, output, 0);
    let done = correlate_runs::<FUSED, 32>(taps, signal, output, done);
    let done = correlate_runs::<FUSED, 8>(taps, signal, output, done);
    for (index, sample) in output.iter_mut().enumerate().skip(done) {
        *sample = dot::<FUSED>(taps, &signal[index..][..taps.len()]);
    }
}

/// Fills as many whole runs of `RUN` outputs as fit after `done`, with the sums held in registers.
#[inline(always)]
fn correlate_runs<const FUSED: bool, const RUN: usize>(
    taps: &[f32],
    signal: &[f32],
    output: &mut [f32],
    mut done: usize,
) -> usize {
    for run in output[done..].as_chunks_mut::<RUN>().0 {
        let mut sums = [0.0; RUN];
        for (&tap, window) in taps.iter().zip(signal[done..].array_windows::<RUN>()) {
            for lane in 0..RUN {
                sums[lane] = mul_add::<FUSED>(tap, window[lane], sums[lane]);
            }
        }
        *run = sums;
        done += RUN;
    }
    done
}

#[inline(always)]
pub(super) fn dot<const FUSED: bool>(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] = mul_add::<FUSED>(a[lane], b[lane], sums[lane]);
        }
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}
