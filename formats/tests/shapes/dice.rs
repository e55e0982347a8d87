use slotfarm_solver::{Stream, StreamKey};

pub struct Dice(Stream);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(StreamKey::from_seed(seed).stream(0))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.below(bound)
    }

    pub fn percent(&mut self, percent: usize) -> bool {
        self.0.percent(percent)
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// A word of no language.
    pub fn word(&mut self) -> String {
        let mut word = String::new();
        for _ in 0..2 + self.below(3) {
            word.push(self.pick(b"bdfgklmprvz").into());
            word.push(self.pick(b"aeiou").into());
        }
        word[..1].to_uppercase() + &word[1..]
    }

    pub fn words(&mut self, count: usize) -> Vec<String> {
        (0..count).map(|_| self.word()).collect()
    }

    /// Values that all differ.
    pub fn distinct(&mut self, count: usize, make: impl Fn(&mut Self) -> String) -> Vec<String> {
        let (mut seen, mut values) = (std::collections::HashSet::new(), Vec::new());
        while values.len() < count {
            let value = make(self);
            if seen.insert(value.clone()) {
                values.push(value);
            }
        }
        values
    }
}
