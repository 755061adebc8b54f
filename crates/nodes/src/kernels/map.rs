//! The kernel of every op that has no memory.

use super::lanes::{Vector, WIDTH};
use super::{Kernels, Slot, Span, apply};
use crate::ops::Math;

pub(super) type Kernel = unsafe fn(*mut f32, &Map, Span);

/// A [`Math`] bound to its buffers.
#[derive(Clone, Debug)]
pub struct Map {
    kernel: Kernel,
    operands: [u32; 3],
    /// Applied to the sample index: 0 pins a steady operand to its first vector, so one kernel serves every mix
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
        unsafe { (self.kernel)(buffers.as_mut_ptr(), self, span) }
    }
}

/// # Safety
/// From `base`, each of the map's offsets must be followed by room for the span and one more vector.
#[inline(always)]
pub(super) unsafe fn run<V: Vector, const MATH: usize>(base: *mut f32, map: &Map, span: Span) {
    let moving = if span.moving { !0 } else { 0 };
    let (offsets, output) = (map.operands, map.output as usize);
    let masks = [map.masks[0] | moving, map.masks[1] | moving, map.masks[2] | moving];
    let (mut index, end) = (span.start, span.start + span.len);
    while index < end {
        // SAFETY: `index` is inside the span, and masking only makes it smaller.
        unsafe {
            let read = |k: usize| {
                *base.add(offsets[k] as usize).add(index & masks[k] as usize).cast::<[f32; WIDTH]>()
            };
            let (a, b, c) = (V::from_array(read(0)), V::from_array(read(1)), V::from_array(read(2)));
            *base.add(output).add(index).cast() = apply(Math::ALL[MATH], a, b, c).to_array();
        }
        index += WIDTH;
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
