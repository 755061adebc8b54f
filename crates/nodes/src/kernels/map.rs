//! The kernel of every op that has no memory.

use patchcord_ir::ops::Math;

use super::lanes::{Vector, WIDTH};
use super::unrolled::Unrolled;
use super::{Kernels, Slot, Span, apply};

/// It takes a span as its start, its end and whether a knob moves, which go in registers.
pub(super) type Kernel = unsafe fn(*mut f32, &Map, usize, usize, bool);

/// The vectors that a kernel works on side by side.
const INTERLEAVED: usize = 2;

/// A [`Math`] bound to its buffers.
#[derive(Clone, Debug)]
pub struct Map {
    kernel: Kernel,
    operands: [u32; 3],
    /// Applied to the sample index: 0 pins a steady operand to its first vectors, so one kernel serves every mix
    /// of steady and changing operands.
    masks: [u32; 3],
    output: u32,
    furthest: u32,
}

impl Map {
    /// Binds `math` to its one, two or three operands and its output.
    pub fn new(kernels: &Kernels, math: Math, operands: &[Slot], output: Slot) -> Self {
        let padded = [0, 1, 2].map(|index: usize| operands[index.min(operands.len() - 1)]);
        let operands = padded.map(|slot| slot.offset);
        Self {
            kernel: kernels.maps[math as usize],
            operands,
            masks: padded.map(|slot| if slot.steady { 0 } else { !0 }),
            output: output.offset,
            furthest: operands.into_iter().fold(output.offset, u32::max),
        }
    }

    /// Computes `span`, and up to a vector of meaningless samples beyond it.
    #[inline]
    pub fn run(&self, buffers: &mut [f32], span: Span) {
        let room = buffers.len().saturating_sub(self.furthest as usize + WIDTH);
        assert!(span.start < room && span.len <= room - span.start);
        // SAFETY: every buffer has room for the span and a vector more, and the kernel suits this processor.
        unsafe { (self.kernel)(buffers.as_mut_ptr(), self, span.start, span.start + span.len, span.moving) }
    }
}

/// # Safety
/// From `base`, each of the map's offsets must be followed by room for the span and one more vector.
#[inline(always)]
pub(super) unsafe fn run<V: Vector, const MATH: usize>(
    base: *mut f32,
    map: &Map,
    mut index: usize,
    end: usize,
    moving: bool,
) {
    let moving = if moving { !0 } else { 0 };
    let masks = [map.masks[0] | moving, map.masks[1] | moving, map.masks[2] | moving];
    let map = Map { masks, ..*map };
    // SAFETY: the caller's promise; each step starts inside the span, and only a single vector may leave it.
    unsafe {
        while index + INTERLEAVED * WIDTH <= end {
            step::<V, MATH, INTERLEAVED>(base, &map, index);
            index += INTERLEAVED * WIDTH;
        }
        while index < end {
            step::<V, MATH, 1>(base, &map, index);
            index += WIDTH;
        }
    }
}

/// # Safety
/// From `base`, each of the map's offsets must be followed by room for `N` vectors after `index`.
#[inline(always)]
unsafe fn step<V: Vector, const MATH: usize, const N: usize>(base: *mut f32, map: &Map, index: usize) {
    let mut operands = [Unrolled([V::all(0.0); N]); 3];
    for (k, operand) in operands.iter_mut().enumerate() {
        for (n, vector) in operand.0.iter_mut().enumerate() {
            let offset = map.operands[k] as usize + (index & map.masks[k] as usize) + n * WIDTH;
            // SAFETY: masking only makes the index smaller.
            *vector = V::from_array(unsafe { *base.add(offset).cast() });
        }
    }
    let [a, b, c] = operands;
    for (n, vector) in apply(Math::ALL[MATH], a, b, c).0.into_iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { *base.add(map.output as usize + index + n * WIDTH).cast() = vector.to_array() };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_is_within_a_few_roundings_of_double_precision() {
        const LEN: usize = 4000;
        let mut random = fastrand::Rng::with_seed(2);
        let slot = |index: usize| Slot { offset: (index * (LEN + WIDTH)) as u32, steady: false };
        let mut draw = || match random.u8(..8) {
            0 => random.i8(-4..=4).into(),
            1 => (random.f32() - 0.5) * 1e-4,
            2 => (random.f32() - 0.5) * 24.0,
            _ => (random.f32() - 0.5) * 4.0,
        };
        let mut buffers: Vec<f32> = (0..4 * (LEN + WIDTH)).map(|_| draw()).collect();
        for kernels in [Kernels::portable(), Kernels::best()] {
            for math in Math::ALL {
                let map = Map::new(kernels, math, &[slot(0), slot(1), slot(2)], slot(3));
                map.run(&mut buffers, Span { start: 0, len: LEN, moving: false });
                for n in 0..LEN {
                    let [a, b, c, got] =
                        [0, 1, 2, 3].map(|k| f64::from(buffers[slot(k).offset as usize + n]));
                    let exact = math.evaluate([a, b, c]);
                    let scale = match math {
                        Math::MultiplyAdd | Math::MultiplySubtract | Math::SubtractProduct => {
                            (a * b).abs() + c.abs()
                        }
                        Math::Power if a == 0.0 || !(1e-30..1e30).contains(&exact.abs()) => continue,
                        Math::Power => exact.abs() * (1.0 + exact.abs().log2().abs()),
                        Math::Divide if b == 0.0 => continue,
                        _ => exact.abs(),
                    };
                    let close = (got - exact).abs() <= 6e-7 * scale + 1e-14;
                    assert!(close, "{} {math:?}({a}, {b}, {c}) = {got}, not {exact}", kernels.name);
                }
            }
        }
    }
}
