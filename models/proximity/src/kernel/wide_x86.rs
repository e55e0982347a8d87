//! Sixteen lanes of 32 bits as one AVX-512 register or two AVX2 registers.

use std::arch::x86_64::{__m256, __m256i, __m512, __m512i, _CMP_LE_OQ};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::wide::{BLOCK, Wide};

impl Wide for V4 {
    type Words = __m512i;
    type Reals = __m512;

    #[inline(always)]
    fn words(self, lanes: [u32; BLOCK]) -> Self::Words {
        cast(lanes)
    }

    #[inline(always)]
    fn reals(self, lanes: [f32; BLOCK]) -> Self::Reals {
        cast(lanes)
    }

    #[inline(always)]
    fn to_array(self, reals: Self::Reals) -> [f32; BLOCK] {
        cast(reals)
    }

    #[inline(always)]
    fn wrapping_add(self, a: Self::Words, b: Self::Words) -> Self::Words {
        self.avx512f._mm512_add_epi32(a, b)
    }

    #[inline(always)]
    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words {
        self.avx512f._mm512_and_si512(a, b)
    }

    #[inline(always)]
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words {
        self.avx512f._mm512_xor_si512(a, b)
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Reals, words: Self::Words, factor: Self::Reals) -> Self::Reals {
        self.avx512f._mm512_add_ps(
            sum,
            self.avx512f._mm512_mul_ps(self.avx512f._mm512_cvtepi32_ps(words), factor),
        )
    }

    #[inline(always)]
    fn shift_right(self, words: Self::Words, bits: u32) -> Self::Words {
        self.avx512f._mm512_srlv_epi32(words, cast([bits; BLOCK]))
    }

    #[inline(always)]
    fn product(self, words: Self::Words, factor: Self::Reals) -> Self::Reals {
        self.avx512f._mm512_mul_ps(self.avx512f._mm512_cvtepi32_ps(words), factor)
    }

    #[inline(always)]
    fn add(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        self.avx512f._mm512_add_ps(a, b)
    }

    #[inline(always)]
    fn subtract(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        self.avx512f._mm512_sub_ps(a, b)
    }

    #[inline(always)]
    fn larger(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        self.avx512f._mm512_max_ps(a, b)
    }

    #[inline(always)]
    fn smaller(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        self.avx512f._mm512_min_ps(a, b)
    }

    #[inline(always)]
    fn larger_words(self, a: Self::Words, b: Self::Words) -> Self::Words {
        self.avx512f._mm512_max_epu32(a, b)
    }

    #[inline(always)]
    fn at_most(self, reals: Self::Reals, limit: f32) -> u16 {
        self.avx512f._mm512_cmp_ps_mask::<_CMP_LE_OQ>(reals, cast([limit; BLOCK]))
    }

    #[inline(always)]
    fn overlap(self, a: &[u64; 8], b: &[u64; 8]) -> u8 {
        self.avx512f._mm512_test_epi64_mask(cast(*a), cast(*b))
    }
}

impl Wide for V3 {
    type Words = [__m256i; 2];
    type Reals = [__m256; 2];

    #[inline(always)]
    fn words(self, lanes: [u32; BLOCK]) -> Self::Words {
        cast(lanes)
    }

    #[inline(always)]
    fn reals(self, lanes: [f32; BLOCK]) -> Self::Reals {
        cast(lanes)
    }

    #[inline(always)]
    fn to_array(self, reals: Self::Reals) -> [f32; BLOCK] {
        cast(reals)
    }

    #[inline(always)]
    fn wrapping_add(self, a: Self::Words, b: Self::Words) -> Self::Words {
        [self.avx2._mm256_add_epi32(a[0], b[0]), self.avx2._mm256_add_epi32(a[1], b[1])]
    }

    #[inline(always)]
    fn and(self, a: Self::Words, b: Self::Words) -> Self::Words {
        [self.avx2._mm256_and_si256(a[0], b[0]), self.avx2._mm256_and_si256(a[1], b[1])]
    }

    #[inline(always)]
    fn xor(self, a: Self::Words, b: Self::Words) -> Self::Words {
        [self.avx2._mm256_xor_si256(a[0], b[0]), self.avx2._mm256_xor_si256(a[1], b[1])]
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Reals, words: Self::Words, factor: Self::Reals) -> Self::Reals {
        [
            self.avx._mm256_add_ps(
                sum[0],
                self.avx._mm256_mul_ps(self.avx._mm256_cvtepi32_ps(words[0]), factor[0]),
            ),
            self.avx._mm256_add_ps(
                sum[1],
                self.avx._mm256_mul_ps(self.avx._mm256_cvtepi32_ps(words[1]), factor[1]),
            ),
        ]
    }

    #[inline(always)]
    fn shift_right(self, words: Self::Words, bits: u32) -> Self::Words {
        [
            self.avx2._mm256_srlv_epi32(words[0], cast([bits; 8])),
            self.avx2._mm256_srlv_epi32(words[1], cast([bits; 8])),
        ]
    }

    #[inline(always)]
    fn product(self, words: Self::Words, factor: Self::Reals) -> Self::Reals {
        [
            self.avx._mm256_mul_ps(self.avx._mm256_cvtepi32_ps(words[0]), factor[0]),
            self.avx._mm256_mul_ps(self.avx._mm256_cvtepi32_ps(words[1]), factor[1]),
        ]
    }

    #[inline(always)]
    fn add(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        [self.avx._mm256_add_ps(a[0], b[0]), self.avx._mm256_add_ps(a[1], b[1])]
    }

    #[inline(always)]
    fn subtract(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        [self.avx._mm256_sub_ps(a[0], b[0]), self.avx._mm256_sub_ps(a[1], b[1])]
    }

    #[inline(always)]
    fn larger(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        [self.avx._mm256_max_ps(a[0], b[0]), self.avx._mm256_max_ps(a[1], b[1])]
    }

    #[inline(always)]
    fn smaller(self, a: Self::Reals, b: Self::Reals) -> Self::Reals {
        [self.avx._mm256_min_ps(a[0], b[0]), self.avx._mm256_min_ps(a[1], b[1])]
    }

    #[inline(always)]
    fn larger_words(self, a: Self::Words, b: Self::Words) -> Self::Words {
        [self.avx2._mm256_max_epu32(a[0], b[0]), self.avx2._mm256_max_epu32(a[1], b[1])]
    }

    #[inline(always)]
    fn at_most(self, reals: Self::Reals, limit: f32) -> u16 {
        let limit = cast([limit; 8]);
        let low =
            self.avx._mm256_movemask_ps(self.avx._mm256_cmp_ps::<_CMP_LE_OQ>(reals[0], limit));
        (low | self.avx._mm256_movemask_ps(self.avx._mm256_cmp_ps::<_CMP_LE_OQ>(reals[1], limit))
            << 8) as u16
    }

    #[inline(always)]
    fn overlap(self, a: &[u64; 8], b: &[u64; 8]) -> u8 {
        let shared = Wide::and(self, cast(*a), cast(*b));
        let low = self
            .avx
            ._mm256_movemask_pd(cast(self.avx2._mm256_cmpeq_epi64(shared[0], cast([0u64; 4]))));
        !(low
            | self
                .avx
                ._mm256_movemask_pd(cast(self.avx2._mm256_cmpeq_epi64(shared[1], cast([0u64; 4]))))
                << 4) as u8
    }
}
