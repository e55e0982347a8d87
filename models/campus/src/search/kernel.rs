//! The loops over a row of periods, written so that the compiler turns them into vector code.

/// Rows are padded to a multiple of this.
pub const LANES: usize = 8;

/// The cost of a period that cannot be taken. Real costs stay below half of it.
pub const BARRED: i32 = 1 << 29;

/// `row += times * change`.
#[inline(always)]
pub fn add_times(row: &mut [i32], change: &[i32], times: i32) {
    let blocks = row.as_chunks_mut::<LANES>().0.iter_mut().zip(change.as_chunks::<LANES>().0);
    for (block, change) in blocks {
        *block = std::array::from_fn(|at| block[at].wrapping_add(change[at].wrapping_mul(times)));
    }
}

/// Writes the places whose value is at most `limit` to the front of `found`, and counts them.
#[inline(always)]
pub fn places_within(row: &[i32], limit: i32, found: &mut [u16]) -> usize {
    let mut count = 0;
    for (number, stretch) in row.chunks(64).enumerate() {
        let mut bits = 0u64;
        for (at, block) in stretch.as_chunks::<LANES>().0.iter().enumerate() {
            let lanes = (0..LANES).fold(0, |bits, it| bits | u32::from(block[it] <= limit) << it);
            bits |= u64::from(lanes) << (at * LANES);
        }
        while bits != 0 {
            found[count] = (number * 64) as u16 + bits.trailing_zeros() as u16;
            count += 1;
            bits &= bits - 1;
        }
    }
    count
}

#[inline(always)]
pub fn least(row: &[i32]) -> i32 {
    let mut lanes = [i32::MAX; LANES];
    for block in row.as_chunks::<LANES>().0 {
        lanes = std::array::from_fn(|at| lanes[at].min(block[at]));
    }
    lanes.into_iter().fold(i32::MAX, i32::min)
}
