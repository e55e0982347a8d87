//! Lanes as plain arrays. The compiler turns them into the target's baseline vectors: NEON on
//! 64-bit Arm, SSE2 on x86-64.

use std::array;

use super::in_turn::{Costs, HALF, Narrow};
use super::{LANES, Vector};
use crate::bits;

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Vector for Portable {
    type Lanes = [u16; LANES];

    #[inline(always)]
    fn load(self, lanes: &[u16; LANES]) -> Self::Lanes {
        *lanes
    }

    #[inline(always)]
    fn store(self, lanes: Self::Lanes) -> [u16; LANES] {
        lanes
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Self::Lanes {
        [value; LANES]
    }

    #[inline(always)]
    fn saturating_add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        array::from_fn(|lane| a[lane].saturating_add(b[lane]))
    }

    #[inline(always)]
    fn add_wrapping(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        array::from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn and_bits(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        array::from_fn(|lane| a[lane] & b[lane])
    }

    #[inline(always)]
    fn min(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes {
        array::from_fn(|lane| a[lane].min(b[lane]))
    }

    #[inline(always)]
    fn least(self, lanes: Self::Lanes) -> u16 {
        lanes.into_iter().fold(u16::MAX, u16::min)
    }

    #[inline(always)]
    fn equal(self, lanes: Self::Lanes, value: u16) -> u32 {
        (0..LANES).fold(0, |mask, lane| mask | u32::from(lanes[lane] == value) << lane)
    }

    #[inline(always)]
    fn nth_one(self, mask: u64, n: usize) -> usize {
        bits::ones(mask).nth(n).unwrap_or(64)
    }
}

type Half = [u16; HALF];

impl Narrow for Portable {
    type Row<const HALVES: usize> = [Half; HALVES];

    #[inline(always)]
    fn load_row<const HALVES: usize>(self, row: &[u16]) -> [Half; HALVES] {
        array::from_fn(|at| row.as_chunks().0[at])
    }

    #[inline(always)]
    fn add_rows<const HALVES: usize>(self, mut a: [Half; HALVES], b: &Costs) -> [Half; HALVES] {
        for (a, b) in a.iter_mut().zip(b.as_chunks::<HALF>().0) {
            *a = array::from_fn(|lane| a[lane].saturating_add(b[lane]));
        }
        a
    }

    #[inline(always)]
    fn cheapest<const HALVES: usize>(self, row: [Half; HALVES]) -> (u16, u64) {
        let least = row.into_iter().flatten().fold(u16::MAX, u16::min);
        let is_least = |lane: usize| u64::from(row[lane / HALF][lane % HALF] == least);
        (least, (0..HALVES * HALF).fold(0, |ties, lane| ties | is_least(lane) << lane))
    }
}
