//! Tests of whether two samples differ.

use slotfarm_experiment::Moments;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{Distribution, normal_below, two_sided_normal};

/// The thesis's test (equation 3.18).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ZTest {
    /// How many standard errors the sample's mean lies above μ.
    pub z: f64,
    /// The p-value.
    pub p: f64,
}

fn squared_error(sample: &Moments) -> Option<f64> {
    Some(sample.variance()? / sample.count() as f64)
}

/// Tests a sample against a mean that is taken as known. It needs two runs that differ.
pub fn z_test(sample: &Moments, mu: f64) -> Option<ZTest> {
    let z = (sample.mean()? - mu) / squared_error(sample).filter(|&error| error > 0.0)?.sqrt();
    Some(ZTest { z, p: two_sided_normal(z) })
}

/// Student's t, up to so many degrees of freedom that the incomplete beta function loses accuracy.
/// Beyond, the first correction to the normal distribution is exact to nine digits.
struct Student(f64);

impl Student {
    const NEARLY_NORMAL: f64 = 1e5;

    fn p(&self, t: f64) -> Option<f64> {
        if self.0 > Self::NEARLY_NORMAL {
            return Some(two_sided_normal(
                t * (1.0 - 0.25 / self.0) / (1.0 + t * t * 0.5 / self.0).sqrt(),
            ));
        }
        Some(2.0 * StudentsT::new(0.0, 1.0, self.0).ok()?.cdf(-t.abs()))
    }

    /// The t whose p-value is 0.05.
    fn critical(&self) -> Option<f64> {
        if self.0 >= 60.0 { Some(self.critical_by_series()) } else { self.critical_by_bisection() }
    }

    /// Fisher's series (Abramowitz and Stegun, 26.7.5). From 60 degrees it is exact to nine digits.
    fn critical_by_series(&self) -> f64 {
        const Z: f64 = 1.959_963_984_540_054;
        let square = Z * Z;
        let terms = [
            1.0,
            (square + 1.0) / 4.0,
            ((5.0 * square + 16.0) * square + 3.0) / 96.0,
            (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
            ((((79.0 * square + 776.0) * square + 1482.0) * square - 1920.0) * square - 945.0)
                / 92160.0,
        ];
        Z * terms.iter().rev().fold(0.0, |sum, term| sum / self.0 + term)
    }

    fn critical_by_bisection(&self) -> Option<f64> {
        let (mut low, mut high) = (1.9, 13.0);
        for _ in 0..45 {
            let middle = f64::midpoint(low, high);
            (low, high) = if self.p(middle)? > 0.05 { (middle, high) } else { (low, middle) };
        }
        Some(low)
    }
}

/// The p-value of Student's one-sample t, for comparing with a method that has no randomness.
pub fn t_test_against(sample: &Moments, mu: f64) -> Option<f64> {
    let t = z_test(sample, mu)?.z;
    Student((sample.count() - 1) as f64).p(t)
}

/// The p-value of the paired t test, from each pair's difference. It needs two pairs, and one that
/// differs. Where all differ alike, it is the chance that they all have the same sign.
pub fn paired_t(differences: &[f64]) -> Option<f64> {
    let count = differences.len() as f64;
    if count < 2.0 || differences.iter().all(|&difference| difference == 0.0) {
        return None;
    }
    if differences.iter().all(|&difference| difference == differences[0]) {
        return Some((1.0 - count).exp2());
    }
    let (mean, error) = mean_and_error(differences);
    Student(count - 1.0).p(mean / error)
}

/// The 95% confidence interval of the mean of some pairs' differences. It needs two pairs.
pub(crate) fn paired_interval(differences: &[f64]) -> Option<(f64, f64)> {
    let freedom = differences.len().checked_sub(1).filter(|&freedom| freedom > 0)?;
    let (mean, error) = mean_and_error(differences);
    let margin = error * Student(freedom as f64).critical()?;
    Some((mean - margin, mean + margin))
}

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0) / count).sqrt())
}

/// The 95% confidence interval of a sample's mean. It needs two runs.
pub fn confidence_interval(sample: &Moments) -> Option<(f64, f64)> {
    let margin = squared_error(sample)?.sqrt() * Student((sample.count() - 1) as f64).critical()?;
    Some((sample.mean()? - margin, sample.mean()? + margin))
}

/// Welch's t test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Welch {
    /// The first mean less the second.
    pub difference: f64,
    /// The standard error of that difference.
    pub error: f64,
    /// The Welch-Satterthwaite degrees of freedom.
    pub freedom: f64,
    /// The p-value.
    pub p: f64,
}

impl Welch {
    /// The 95% confidence interval of the difference.
    pub fn interval(&self) -> Option<(f64, f64)> {
        let margin = self.error * Student(self.freedom).critical()?;
        Some((self.difference - margin, self.difference + margin))
    }
}

/// It needs two runs on each side, and some variance on at least one.
pub fn welch(a: &Moments, b: &Moments) -> Option<Welch> {
    Summary::of(a)?.welch(Summary::of(b)?)
}

/// What Welch's test needs of a sample.
#[derive(Clone, Copy)]
pub(crate) struct Summary {
    pub mean: f64,
    squared_error: f64,
    freedom: f64,
}

impl Summary {
    /// It needs two runs.
    pub fn of(sample: &Moments) -> Option<Self> {
        let squared_error = squared_error(sample)?;
        Some(Self { mean: sample.mean()?, squared_error, freedom: (sample.count() - 1) as f64 })
    }

    /// As if each value were multiplied by a factor.
    pub fn times(self, factor: f64) -> Self {
        Self {
            mean: self.mean * factor,
            squared_error: self.squared_error * factor * factor,
            ..self
        }
    }

    pub fn welch(self, other: Self) -> Option<Welch> {
        let (of_a, of_b) = (self.squared_error, other.squared_error);
        let error = Some((of_a + of_b).sqrt()).filter(|&error| error > 0.0)?;
        let freedom =
            (of_a + of_b).powi(2) / (of_a * of_a / self.freedom + of_b * of_b / other.freedom);
        let difference = self.mean - other.mean;
        Some(Welch { difference, error, freedom, p: Student(freedom).p(difference / error)? })
    }
}

/// The Mann-Whitney U test, with Vargha and Delaney's effect size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MannWhitney {
    /// The chance that a value of the first sample exceeds one of the second, ties counting half.
    pub a12: f64,
    /// The p-value.
    pub p: f64,
}

/// Exact where there are no ties and one sample has at most eight values. Otherwise by the normal
/// approximation, corrected for ties and continuity.
pub fn mann_whitney(a: &Distribution, b: &Distribution) -> Option<MannWhitney> {
    let (m, n) = (a.moments().count(), b.moments().count());
    let pairs = Some(m as f64 * n as f64).filter(|&pairs| pairs > 0.0)?;
    let printed = a.printed_counts().zip(b.printed_counts());
    let (a, b) = printed.unwrap_or((a.counts(), b.counts()));
    let mut pooled: Vec<(u64, u64, u64)> =
        a.iter().map(|&(value, count)| (value, count, 0)).collect();
    pooled.extend(b.iter().map(|&(value, count)| (value, 0, count)));
    pooled.sort_by_key(|&(value, ..)| value);
    let (mut u, mut ties, mut b_below) = (0.0, 0.0, 0.0);
    for equal in pooled.chunk_by(|x, y| x.0 == y.0) {
        let (of_a, of_b) = equal
            .iter()
            .fold((0.0, 0.0), |sum, entry| (sum.0 + entry.1 as f64, sum.1 + entry.2 as f64));
        u += of_a * (b_below + of_b / 2.0);
        ties += f64::powi(of_a + of_b, 3) - (of_a + of_b);
        b_below += of_b;
    }
    let (total, lesser) = ((m + n) as f64, u.min(pairs - u));
    let variance = pairs / 12.0 * (total + 1.0 - ties / (total * (total - 1.0)));
    let tail = if ties == 0.0 && m.min(n) <= 8 && pairs < 1e6 {
        exact_tail(m.min(n) as usize, m.max(n) as usize, lesser as usize)
    } else if lesser == pairs / 2.0 {
        0.5
    } else {
        normal_below((lesser + 0.5 - pairs / 2.0) / variance.sqrt())
    };
    Some(MannWhitney { a12: u / pairs, p: (2.0 * tail).min(1.0) })
}

/// The chance of a U of at most `u`. The counts are the coefficients of a Gaussian binomial.
fn exact_tail(small: usize, large: usize, u: usize) -> f64 {
    let mut chances = vec![0.0; u + 1];
    chances[0] = 1.0;
    for step in 1..=small {
        (large + step..=u).rev().for_each(|at| chances[at] -= chances[at - large - step]);
        (step..=u).for_each(|at| chances[at] += chances[at - step]);
        chances.iter_mut().for_each(|chance| *chance *= step as f64 / (large + step) as f64);
    }
    chances.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::{Student, paired_t};

    #[test]
    fn the_paired_t_is_that_of_students_sleep_data() {
        let differences = [1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4];
        assert!((paired_t(&differences).unwrap() - 0.002_833).abs() < 1e-6);
        assert_eq!((paired_t(&[2.0; 6]), paired_t(&[0.0; 6])), (Some(1.0 / 32.0), None));
    }

    #[test]
    fn the_critical_t_is_that_of_the_distribution() {
        for freedom in [1.0, 30.0, 60.0, 61.5, 99.0, 999.0, 1e4, 1e7] {
            let student = Student(freedom);
            let error = student.critical().unwrap() - student.critical_by_bisection().unwrap();
            assert!(error.abs() < 2e-9, "{freedom}: {error}");
        }
    }
}
