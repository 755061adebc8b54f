//! Eight lanes, and four, on x86-64 processors with AVX2 and FMA.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{Lanes, MAGNITUDE, Plain, Quad, QuadVector, Vector, WIDTH};
use crate::lane_methods;

/// Only kernels that [`super::Kernels::best`] hands out, after testing the processor, may use this type.
#[derive(Clone, Copy)]
pub(super) struct Avx2(__m256);

/// Half of an [`Avx2`], and under the same restriction.
#[derive(Clone, Copy)]
pub(super) struct Avx2Quad(__m128);

macro_rules! avx {
    ($intrinsics:expr) => {
        // SAFETY: the processor has AVX2 and FMA, as the type requires, and these intrinsics touch no memory.
        Self(unsafe { $intrinsics })
    };
}

macro_rules! operators {
    ($type:ty: $($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl $trait for $type {
            type Output = Self;

            lane_methods!($method(self, b: Self) => avx!($intrinsic(self.0, b.0)););
        }
    )*};
}

operators!(Avx2: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);

impl Lanes for Avx2 {
    lane_methods! {
        splat(self, number: f32) => Self::all(number);
        multiply_add(self, b: Self, c: Self) => avx!(_mm256_fmadd_ps(self.0, b.0, c.0));
        negate(self) => self.xor(Self::all(-0.0));
        min(self, b: Self) => avx!(_mm256_min_ps(self.0, b.0));
        max(self, b: Self) => avx!(_mm256_max_ps(self.0, b.0));
        sqrt(self) => avx!(_mm256_sqrt_ps(self.0));
        floor(self) => avx!(_mm256_floor_ps(self.0));
        nearest(self) => avx!(_mm256_round_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(self.0));
        is_less(self, b: Self) => avx!(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, b.0));
        is_at_most(self, b: Self) => avx!(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0, b.0));
        is_equal(self, b: Self) => avx!(_mm256_cmp_ps::<_CMP_EQ_OQ>(self.0, b.0));
        select(self, yes: Self, no: Self) => avx!(_mm256_blendv_ps(no.0, yes.0, self.0));
        and(self, b: Self) => avx!(_mm256_and_ps(self.0, b.0));
        xor(self, b: Self) => avx!(_mm256_xor_ps(self.0, b.0));
        shift_up(self) => avx!(_mm256_castsi256_ps(_mm256_slli_epi32::<23>(_mm256_castps_si256(self.0))));
        shift_down(self) => avx!(_mm256_castsi256_ps(_mm256_srli_epi32::<23>(_mm256_castps_si256(self.0))));
    }
}

impl Vector for Avx2 {
    type Scalar = Plain<1, true>;
    type Quad = Avx2Quad;

    #[inline(always)]
    fn from_array(lanes: [f32; WIDTH]) -> Self {
        // SAFETY: both are eight `f32`s.
        Self(unsafe { std::mem::transmute::<[f32; WIDTH], __m256>(lanes) })
    }

    #[inline(always)]
    fn to_array(self) -> [f32; WIDTH] {
        // SAFETY: both are eight `f32`s.
        unsafe { std::mem::transmute::<__m256, [f32; WIDTH]>(self.0) }
    }

    #[inline(always)]
    fn all(number: f32) -> Self {
        avx!(_mm256_set1_ps(number))
    }

    #[inline(always)]
    fn halves(self) -> [Avx2Quad; 2] {
        // SAFETY: the processor has AVX2, as the type requires.
        unsafe { [Avx2Quad(_mm256_castps256_ps128(self.0)), Avx2Quad(_mm256_extractf128_ps::<1>(self.0))] }
    }

    #[inline(always)]
    fn join([low, high]: [Avx2Quad; 2]) -> Self {
        avx!(_mm256_set_m128(high.0, low.0))
    }

    lane_methods! {
        broadcast(self, k: usize) => avx!(_mm256_permutevar_ps(self.0, _mm256_set1_epi32(k as i32)));
        peak(self, b: Self) => {
            let magnitude = Self::all(f32::from_bits(MAGNITUDE));
            let (a, b) = (self.and(magnitude).0, b.and(magnitude).0);
            avx!(_mm256_castsi256_ps(_mm256_max_epi32(_mm256_castps_si256(a), _mm256_castps_si256(b))))
        };
    }

    #[inline(always)]
    fn is_all_set(self) -> bool {
        // SAFETY: the processor has AVX2, as the type requires.
        unsafe { _mm256_movemask_ps(self.0) == 0xff }
    }

    #[inline(always)]
    fn gather(ring: &[f32], position: usize, delays: Self) -> Self {
        assert!(!ring.is_empty());
        let mask = ((ring.len() - 1) & i32::MAX as usize) as i32;
        // SAFETY: the processor has AVX2, and the mask keeps every index inside the ring whatever the delays are.
        Self(unsafe {
            let now = _mm256_add_epi32(
                _mm256_set1_epi32(position as i32),
                _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
            );
            let then = _mm256_sub_epi32(now, _mm256_cvttps_epi32(delays.0));
            _mm256_i32gather_ps::<4>(ring.as_ptr(), _mm256_and_si256(then, _mm256_set1_epi32(mask)))
        })
    }
}

operators!(Avx2Quad: Add add _mm_add_ps, Sub sub _mm_sub_ps, Mul mul _mm_mul_ps, Div div _mm_div_ps);

impl Lanes for Avx2Quad {
    lane_methods! {
        splat(self, number: f32) => avx!(_mm_set1_ps(number));
        multiply_add(self, b: Self, c: Self) => avx!(_mm_fmadd_ps(self.0, b.0, c.0));
        negate(self) => self.xor(self.splat(-0.0));
        min(self, b: Self) => avx!(_mm_min_ps(self.0, b.0));
        max(self, b: Self) => avx!(_mm_max_ps(self.0, b.0));
        sqrt(self) => avx!(_mm_sqrt_ps(self.0));
        floor(self) => avx!(_mm_floor_ps(self.0));
        nearest(self) => avx!(_mm_round_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(self.0));
        is_less(self, b: Self) => avx!(_mm_cmp_ps::<_CMP_LT_OQ>(self.0, b.0));
        is_at_most(self, b: Self) => avx!(_mm_cmp_ps::<_CMP_LE_OQ>(self.0, b.0));
        is_equal(self, b: Self) => avx!(_mm_cmp_ps::<_CMP_EQ_OQ>(self.0, b.0));
        select(self, yes: Self, no: Self) => avx!(_mm_blendv_ps(no.0, yes.0, self.0));
        and(self, b: Self) => avx!(_mm_and_ps(self.0, b.0));
        xor(self, b: Self) => avx!(_mm_xor_ps(self.0, b.0));
        shift_up(self) => avx!(_mm_castsi128_ps(_mm_slli_epi32::<23>(_mm_castps_si128(self.0))));
        shift_down(self) => avx!(_mm_castsi128_ps(_mm_srli_epi32::<23>(_mm_castps_si128(self.0))));
    }
}

impl Quad for Avx2Quad {
    lane_methods! {
        later(self, lanes: usize) => avx!(_mm_castsi128_ps(match lanes {
            1 => _mm_slli_si128::<4>(_mm_castps_si128(self.0)),
            _ => _mm_slli_si128::<8>(_mm_castps_si128(self.0)),
        }));
        last(self) => avx!(_mm_permute_ps::<0xff>(self.0));
    }
}

impl QuadVector for Avx2Quad {
    #[inline(always)]
    fn from_array(lanes: [f32; 4]) -> Self {
        // SAFETY: both are four `f32`s.
        Self(unsafe { std::mem::transmute::<[f32; 4], __m128>(lanes) })
    }

    #[inline(always)]
    fn to_array(self) -> [f32; 4] {
        // SAFETY: both are four `f32`s.
        unsafe { std::mem::transmute::<__m128, [f32; 4]>(self.0) }
    }
}
