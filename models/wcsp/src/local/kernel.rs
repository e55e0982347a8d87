//! The operations on a block of a row. Every kernel computes the same integers.

use super::lanes::{Block, Lane};

pub(super) trait Kernel: Copy {
    type Lane: Lane;

    /// Lets the compiler use this kernel's instructions in `work`, which must be
    /// `#[inline(always)]`.
    fn run<T>(self, work: impl FnOnce() -> T) -> T;

    /// `sums + new - old`.
    fn moved(
        self,
        sums: Block<Self::Lane>,
        new: Block<Self::Lane>,
        old: Block<Self::Lane>,
    ) -> Block<Self::Lane>;

    fn min(self, a: Block<Self::Lane>, b: Block<Self::Lane>) -> Block<Self::Lane>;

    /// A bit for each lane that is at most `limit`.
    fn within(self, block: Block<Self::Lane>, limit: Self::Lane) -> u32;
}

/// Plain arrays, which the compiler turns into what vectors the target always has.
#[derive(Clone, Copy, Default)]
pub(super) struct Portable<L>(std::marker::PhantomData<L>);

impl<L: Lane> Kernel for Portable<L> {
    type Lane = L;

    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn moved(self, sums: Block<L>, new: Block<L>, old: Block<L>) -> Block<L> {
        std::array::from_fn(|at| sums[at] + (new[at] - old[at]))
    }

    #[inline(always)]
    fn min(self, a: Block<L>, b: Block<L>) -> Block<L> {
        std::array::from_fn(|at| a[at].min(b[at]))
    }

    #[inline(always)]
    fn within(self, block: Block<L>, limit: L) -> u32 {
        (0..).zip(block).fold(0, |bits, (at, cost)| bits | u32::from(cost <= limit) << at)
    }
}

/// Rows are short, so AVX-512 processors use this too.
#[cfg(target_arch = "x86_64")]
impl Kernel for pulp::x86::V3 {
    type Lane = i32;

    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        self.vectorize(work)
    }

    #[inline(always)]
    fn moved(self, sums: Block<i32>, new: Block<i32>, old: Block<i32>) -> Block<i32> {
        let change = self.avx2._mm256_sub_epi32(pulp::cast(new), pulp::cast(old));
        pulp::cast(self.avx2._mm256_add_epi32(pulp::cast(sums), change))
    }

    #[inline(always)]
    fn min(self, a: Block<i32>, b: Block<i32>) -> Block<i32> {
        pulp::cast(self.avx2._mm256_min_epi32(pulp::cast(a), pulp::cast(b)))
    }

    #[inline(always)]
    fn within(self, block: Block<i32>, limit: i32) -> u32 {
        let above =
            self.avx2._mm256_cmpgt_epi32(pulp::cast(block), self.avx._mm256_set1_epi32(limit));
        self.avx._mm256_movemask_ps(pulp::cast(above)) as u32 ^ 0xff
    }
}
