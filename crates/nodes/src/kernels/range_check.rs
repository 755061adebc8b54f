//! Finds whether any sample of a block is too large, or is a NaN.

use super::lanes::{Vector, WIDTH};

#[inline(always)]
pub(super) fn is_below<V: Vector>(samples: &[f32], limit: f32) -> bool {
    let (runs, last) = samples.as_chunks::<{ 4 * WIDTH }>();
    let mut peaks = [V::all(0.0); 2];
    for run in runs {
        for (k, vector) in run.as_chunks().0.iter().enumerate() {
            peaks[k % 2] = peaks[k % 2].peak(V::from_array(*vector));
        }
    }
    peaks[0].peak(peaks[1]).is_less(V::all(limit)).is_all_set() && last.iter().all(|x| x.abs() < limit)
}

#[inline(always)]
pub(super) fn copy_below<V: Vector>(samples: &[f32], limit: f32, output: &mut [f32]) -> bool {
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
    peaks[0].peak(peaks[1]).is_less(V::all(limit)).is_all_set() && last.iter().all(|x| x.abs() < limit)
}
