//! The keys `objective` and `penalty`.

use slotfarm_formats::FileError;

use super::document::Value;
use crate::answers::Objective;

pub(crate) const MAX_PENALTY: f64 = 1e6;

/// `objective` and `penalty`, as one table of the file gives them.
#[derive(Clone, Copy, Default)]
pub(super) struct GivenObjective {
    is_time: Option<bool>,
    penalty: Option<f64>,
}

impl GivenObjective {
    pub fn of(objective: Option<Value>, penalty: Option<Value>) -> Result<Self, FileError> {
        let is_time = |text: &str| match text.to_lowercase().as_str() {
            "time" => Ok(true),
            "cost" => Ok(false),
            _ => Err(format!("`objective` is \"cost\" or \"time\", not \"{text}\"")),
        };
        let factor = |value: Value| {
            let number = value.argument()?.trim().parse().ok();
            let number = number.filter(|number| (1.0..=MAX_PENALTY).contains(number));
            number.ok_or_else(|| {
                value.error(format!("`penalty` is a number from 1 to {MAX_PENALTY}"))
            })
        };
        Ok(Self {
            is_time: objective.map(|value| value.parsed(is_time)).transpose()?,
            penalty: penalty.map(factor).transpose()?,
        })
    }

    /// A grid's keys overrule those at the top of the file.
    pub fn over(self, top: Self) -> Objective {
        let penalty = self.penalty.or(top.penalty).unwrap_or(Objective::USUAL_PENALTY);
        match self.is_time.or(top.is_time) {
            Some(true) => Objective::Time { penalty },
            _ => Objective::Cost,
        }
    }
}

pub(super) const ONLY_FOR_TIME: &str = "`penalty` is for objective = \"time\"";
