//! Time limits. A search has no clock of its own: its monitor tells it the time.

use std::time::Duration;

/// The sweep key of a time limit.
pub const SECONDS: &str = "seconds";

const LONGEST_SECONDS: f64 = 366.0 * 86_400.0;

/// Where a run with a time limit stands.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Clock {
    /// The time so far.
    pub spent: Duration,
    /// The time that the run has.
    pub limit: Duration,
}

impl Clock {
    /// From its parts.
    pub fn new(spent: Duration, limit: Duration) -> Self {
        Self { spent, limit }
    }

    /// The part of the time that is spent.
    pub fn share(self) -> f64 {
        self.spent.div_duration_f64(self.limit)
    }

    /// Whether the run must end, with the best that it has.
    pub fn is_up(self) -> bool {
        self.spent >= self.limit
    }
}

/// Reads a number of seconds, to the millisecond.
pub fn time_limit(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if (0.001..=LONGEST_SECONDS).contains(&seconds) => {
            Ok(Duration::from_millis((seconds * 1000.0).round() as u64))
        }
        _ => Err(format!("a time is a number of seconds from 0.001 to a year, not {text}")),
    }
}

/// As [`time_limit`] reads it. Whole seconds have no point.
pub fn seconds_text(time: Duration) -> String {
    (time.as_millis() as f64 / 1000.0).to_string()
}
