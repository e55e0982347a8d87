//! Sets of small numbers held as 64-bit words.

/// The positions of a word's set bits, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (word != 0).then(|| {
            let position = word.trailing_zeros() as usize;
            word &= word - 1;
            position
        })
    })
}

/// The members of a set, lowest first.
#[inline(always)]
pub(crate) fn members(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(at, &word)| ones(word).map(move |bit| at * 64 + bit))
}

#[inline(always)]
pub(crate) fn insert(words: &mut [u64], member: usize) {
    words[member / 64] |= 1 << (member % 64);
}

#[inline(always)]
pub(crate) fn remove(words: &mut [u64], member: usize) {
    words[member / 64] &= !(1 << (member % 64));
}
