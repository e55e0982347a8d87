//! Lanes as one AVX-512 register or two AVX2 registers.

use std::arch::x86_64::{__m256i, __m512i};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::in_turn::{Costs, HALF, Narrow};
use super::{LANES, Vector};

impl Vector for V4 {
    type Lanes = __m512i;

    #[inline(always)]
    fn load(self, lanes: &[u16; LANES]) -> __m512i {
        cast(*lanes)
    }

    #[inline(always)]
    fn store(self, lanes: __m512i) -> [u16; LANES] {
        cast(lanes)
    }

    #[inline(always)]
    fn splat(self, value: u16) -> __m512i {
        self.avx512f._mm512_set1_epi16(value.cast_signed())
    }

    #[inline(always)]
    fn saturating_add(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512bw._mm512_adds_epu16(a, b)
    }

    #[inline(always)]
    fn add_wrapping(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512bw._mm512_add_epi16(a, b)
    }

    #[inline(always)]
    fn and_bits(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_and_si512(a, b)
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512bw._mm512_min_epu16(a, b)
    }

    #[inline(always)]
    fn least(self, lanes: __m512i) -> u16 {
        let halves = [
            self.avx512f._mm512_castsi512_si256(lanes),
            self.avx512f._mm512_extracti64x4_epi64::<1>(lanes),
        ];
        <V3 as Vector>::least(*self, halves)
    }

    #[inline(always)]
    fn equal(self, lanes: __m512i, value: u16) -> u32 {
        self.avx512bw._mm512_cmpeq_epi16_mask(lanes, Vector::splat(self, value))
    }

    #[inline(always)]
    fn nth_one(self, mask: u64, n: usize) -> usize {
        <V3 as Vector>::nth_one(*self, mask, n)
    }
}

impl Vector for V3 {
    type Lanes = [__m256i; 2];

    #[inline(always)]
    fn load(self, lanes: &[u16; LANES]) -> Self::Lanes {
        cast(*lanes)
    }

    #[inline(always)]
    fn store(self, lanes: Self::Lanes) -> [u16; LANES] {
        cast(lanes)
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self::Lanes {
        [self.avx._mm256_set1_epi16(value.cast_signed()); 2]
    }

    #[inline(always)]
    fn saturating_add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        [self.avx2._mm256_adds_epu16(a[0], b[0]), self.avx2._mm256_adds_epu16(a[1], b[1])]
    }

    #[inline(always)]
    fn add_wrapping(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        [self.avx2._mm256_add_epi16(a[0], b[0]), self.avx2._mm256_add_epi16(a[1], b[1])]
    }

    #[inline(always)]
    fn and_bits(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        [self.avx2._mm256_and_si256(a[0], b[0]), self.avx2._mm256_and_si256(a[1], b[1])]
    }

    #[inline(always)]
    fn min(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        [self.avx2._mm256_min_epu16(a[0], b[0]), self.avx2._mm256_min_epu16(a[1], b[1])]
    }

    #[inline(always)]
    fn least(self, [low, high]: Self::Lanes) -> u16 {
        let sixteen = self.avx2._mm256_min_epu16(low, high);
        let eight = self.sse4_1._mm_min_epu16(
            self.avx._mm256_castsi256_si128(sixteen),
            self.avx2._mm256_extracti128_si256::<1>(sixteen),
        );
        self.sse2._mm_cvtsi128_si32(self.sse4_1._mm_minpos_epu16(eight)) as u16
    }

    #[inline(always)]
    fn equal(self, [low, high]: Self::Lanes, value: u16) -> u32 {
        let [wanted, _] = Vector::splat(self, value);
        let bytes = self.avx2._mm256_packs_epi16(
            self.avx2._mm256_cmpeq_epi16(low, wanted),
            self.avx2._mm256_cmpeq_epi16(high, wanted),
        );
        // Packing interleaves the two registers' halves.
        let in_order = self.avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(bytes);
        self.avx2._mm256_movemask_epi8(in_order).cast_unsigned()
    }

    #[inline(always)]
    fn nth_one(self, mask: u64, n: usize) -> usize {
        #[allow(unsafe_code, reason = "pulp does not wrap BMI2")]
        // SAFETY: a V3 exists only where the processor has BMI2.
        let chosen = unsafe { std::arch::x86_64::_pdep_u64(1 << n, mask) };
        chosen.trailing_zeros() as usize
    }
}

/// A row of one half lies in `half`, since a block of its profiles would cross cache lines.
#[derive(Clone, Copy)]
pub(crate) struct WideRow {
    blocks: [__m512i; 2],
    half: [__m256i; 1],
}

impl Narrow for V4 {
    type Row<const HALVES: usize> = WideRow;

    #[inline(always)]
    fn load_row<const HALVES: usize>(self, row: &[u16]) -> WideRow {
        let (blocks, _) = row.as_chunks();
        let blocks = [self.load(&blocks[0]), self.load(&blocks[(HALVES - 1) / 2])];
        WideRow { blocks, half: (*self).load_row(row) }
    }

    #[inline(always)]
    fn add_rows<const HALVES: usize>(self, mut a: WideRow, b: &Costs) -> WideRow {
        if HALVES == 1 {
            a.half = (*self).add_rows(a.half, b);
        } else {
            for at in 0..HALVES.div_ceil(2) {
                a.blocks[at] = self.saturating_add(a.blocks[at], self.load(&b.as_chunks().0[at]));
            }
        }
        a
    }

    #[inline(always)]
    fn cheapest<const HALVES: usize>(self, row: WideRow) -> (u16, u64) {
        if HALVES == 1 {
            let least = (*self).least([row.half[0]; 2]);
            let wanted = self.avx._mm256_set1_epi16(least.cast_signed());
            return (least, self.avx512bw._mm256_cmpeq_epi16_mask(row.half[0], wanted).into());
        }
        let (least, mut ties) =
            (self.least(self.min(row.blocks[0], row.blocks[(HALVES - 1) / 2])), 0);
        for at in 0..HALVES.div_ceil(2) {
            ties |= u64::from(self.equal(row.blocks[at], least)) << (at * LANES);
        }
        (least, ties)
    }
}

impl Narrow for V3 {
    type Row<const HALVES: usize> = [__m256i; HALVES];

    #[inline(always)]
    fn load_row<const HALVES: usize>(self, row: &[u16]) -> [__m256i; HALVES] {
        std::array::from_fn(|at| cast(row.as_chunks::<HALF>().0[at]))
    }

    #[inline(always)]
    fn add_rows<const HALVES: usize>(
        self,
        mut a: [__m256i; HALVES],
        b: &Costs,
    ) -> [__m256i; HALVES] {
        for (a, &b) in a.iter_mut().zip(b.as_chunks::<HALF>().0) {
            *a = self.avx2._mm256_adds_epu16(*a, cast(b));
        }
        a
    }

    #[inline(always)]
    fn cheapest<const HALVES: usize>(self, row: [__m256i; HALVES]) -> (u16, u64) {
        let mut lanes = row[0];
        for half in row {
            lanes = self.avx2._mm256_min_epu16(lanes, half);
        }
        let (least, mut ties) = (self.least([lanes; 2]), 0);
        for at in (0..HALVES).step_by(2) {
            let last = (at + 1).min(HALVES - 1);
            let equal = self.equal([row[at], row[last]], least);
            ties |= u64::from(if last == at { equal >> HALF } else { equal }) << (at * HALF);
        }
        (least, ties)
    }
}
