//! A colour for each method, which it keeps in every chart of a report.

use std::collections::BTreeMap;

use plotters::prelude::*;

use super::PALETTE;

/// Hues that lie this part of the circle apart stay spread out, however many there are.
const GOLDEN_TURN: f64 = 0.381_966;

/// The methods that are drawn first get the palette.
#[derive(Default)]
pub(crate) struct Colours(BTreeMap<String, RGBColor>);

impl Colours {
    pub fn of(&mut self, method: &str) -> RGBColor {
        let place = self.0.len();
        let new = || {
            PALETTE.get(place).copied().unwrap_or_else(|| {
                let lightness = [0.3, 0.62, 0.45][place % 3];
                let (red, green, blue) =
                    HSLColor((place as f64 * GOLDEN_TURN).fract(), 0.7, lightness).rgb();
                RGBColor(red, green, blue)
            })
        };
        *self.0.entry(method.to_owned()).or_insert_with(new)
    }
}
