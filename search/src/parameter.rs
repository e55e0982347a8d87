//! The numbers that tune a method. Each is an axis of a sweep's grid.

/// A whole-number setting of a search or a value heuristic.
#[derive(Debug)]
pub struct Parameter {
    /// The sweep key.
    pub name: &'static str,
    /// One line for `slotfarm methods`.
    pub about: &'static str,
    /// The value where none is given.
    pub default: u64,
    /// The least valid value.
    pub min: u64,
    /// The greatest valid value.
    pub max: u64,
}

/// A value outside its parameter's range.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[error("`{name}` must be from {min} to {max}, not {value}")]
pub struct OutOfRange {
    name: &'static str,
    min: u64,
    max: u64,
    value: u64,
}

impl Parameter {
    /// Checks a value against the range.
    pub fn accept(&self, value: u64) -> Result<u64, OutOfRange> {
        let Self { name, min, max, .. } = *self;
        if (min..=max).contains(&value) {
            Ok(value)
        } else {
            Err(OutOfRange { name, min, max, value })
        }
    }
}

/// The values that a method gives to its parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings(Vec<(&'static str, u64)>);

impl Settings {
    /// The defaults of some parameters.
    pub fn defaults<'a>(parameters: impl IntoIterator<Item = &'a Parameter>) -> Self {
        let mut defaults: Vec<_> =
            parameters.into_iter().map(|parameter| (parameter.name, parameter.default)).collect();
        defaults.sort_unstable();
        Self(defaults)
    }

    pub(crate) fn set(&mut self, parameter: &Parameter, value: u64) -> Result<(), OutOfRange> {
        let value = parameter.accept(value)?;
        if let Some(setting) = self.0.iter_mut().find(|(name, _)| *name == parameter.name) {
            setting.1 = value;
        }
        Ok(())
    }

    /// The value of a parameter, or its default.
    #[inline]
    pub fn get(&self, parameter: &Parameter) -> u64 {
        self.0
            .iter()
            .find(|(name, _)| *name == parameter.name)
            .map_or(parameter.default, |setting| setting.1)
    }

    /// Every name and value, sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + '_ {
        self.0.iter().copied()
    }
}
