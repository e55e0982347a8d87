//! A priority queue of exams for keys that change far more often than one is taken.

const GROUP: usize = 32;

/// Keys in groups, each with a bound on its largest. A key that falls leaves the bound too high,
/// which is mended when the group next comes out on top.
pub(super) struct Queue {
    /// Zero marks an exam that has left.
    keys: Vec<u64>,
    waiting: Vec<u32>,
    bounds: Vec<u64>,
}

impl Queue {
    pub fn new() -> Self {
        Self { keys: Vec::new(), waiting: Vec::new(), bounds: Vec::new() }
    }

    /// Every exam waits again.
    pub fn fill(&mut self, keys: &[u64]) {
        keys.clone_into(&mut self.keys);
        self.waiting.clear();
        self.waiting.extend(keys.chunks(GROUP).map(|group| u32::MAX >> (GROUP - group.len())));
        self.bounds.clear();
        self.bounds.extend(keys.chunks(GROUP).map(largest));
    }

    #[inline]
    pub fn holds(&self, exam: usize) -> bool {
        self.waiting[exam / GROUP] >> (exam % GROUP) & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, exam: usize, key: u64) {
        self.keys[exam] = key;
        self.bounds[exam / GROUP] = self.bounds[exam / GROUP].max(key);
    }

    #[inline(always)]
    pub fn remove(&mut self, exam: usize) {
        self.waiting[exam / GROUP] &= !(1 << (exam % GROUP));
        self.keys[exam] = 0;
        self.tighten(exam / GROUP);
    }

    #[inline(always)]
    fn tighten(&mut self, group: usize) {
        self.bounds[group] =
            largest(&self.keys[group * GROUP..self.keys.len().min((group + 1) * GROUP)]);
    }

    /// The first exam of largest key.
    #[inline(always)]
    pub fn first(&mut self) -> Option<usize> {
        loop {
            let top = largest(&self.bounds);
            if top == 0 {
                let group = self.waiting.iter().position(|&waiting| waiting != 0)?;
                return Some(group * GROUP + self.waiting[group].trailing_zeros() as usize);
            }
            let group = self.bounds.iter().position(|&bound| bound == top)?;
            match self.keys[group * GROUP..].iter().take(GROUP).position(|&key| key == top) {
                Some(offset) => return Some(group * GROUP + offset),
                None => self.tighten(group),
            }
        }
    }
}

#[inline(always)]
fn largest(keys: &[u64]) -> u64 {
    let mut largest = 0;
    for &key in keys {
        largest = largest.max(key);
    }
    largest
}
