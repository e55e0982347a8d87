//! Charts as SVG text.

mod cactus;
mod colours;
mod pdf;
mod rows;
mod scatter;
mod xy;

pub(crate) use cactus::cactus_chart;
pub(crate) use colours::Colours;
pub(crate) use pdf::to_pdf;
use plotters::coord::Shift;
use plotters::prelude::*;
pub(crate) use rows::{BoxRow, box_plot, rank_chart};
pub(crate) use scatter::{Group, scatter_chart};
pub(crate) use xy::{Axis, Mark, Series, coloured_chart, xy_chart};

const WIDTH: u32 = 680;
const FONT: (&str, u32) = ("sans-serif", 15);
const INK: RGBColor = RGBColor(28, 37, 48);
const GRID: RGBColor = RGBColor(226, 230, 235);

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

/// That of what is no method, such as the virtual best solver.
pub(crate) const NEUTRAL: RGBColor = RGBColor(200, 204, 210);
/// That of a limit or a diagonal.
const GUIDE: RGBColor = RGBColor(140, 148, 158);

pub(crate) const MAX_SERIES: usize = PALETTE.len();

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn render(height: u32, draw: impl FnOnce(&Canvas) -> Drawn) -> String {
    render_sized(WIDTH, height, draw)
}

fn render_sized(width: u32, height: u32, draw: impl FnOnce(&Canvas) -> Drawn) -> String {
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
    canvas
        .fill(&WHITE)
        .and_then(|()| draw(&canvas))
        .and_then(|()| canvas.present())
        .expect("drawing into memory cannot fail");
    drop(canvas);
    svg
}

/// XML has no way to hold a control character, and a long name would cover the chart.
fn label(text: &str) -> String {
    let is_barred = |c: char| c.is_control() || ('\u{fffe}'..='\u{ffff}').contains(&c);
    let mut label: String =
        text.chars().take(44).map(|c| if is_barred(c) { ' ' } else { c }).collect();
    label.extend((text.chars().count() > 44).then_some('…'));
    label
}

fn label_width<'a>(labels: impl Iterator<Item = &'a str>) -> u32 {
    labels.map(|text| label(text).chars().count() as u32).max().unwrap_or(0) * 15 / 2 + 16
}

/// The range of some values with a margin, never empty.
fn padded(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let margin = if high > low { (high - low) * 0.05 } else { 1.0 }.max(high.abs() * 1e-9);
    if low > high { 0.0..1.0 } else { low - margin..high + margin }
}

/// A short form of a tick's value.
fn tick(value: f64) -> String {
    let (scaled, unit) = match value.abs() {
        1e9.. => (value / 1e9, "G"),
        1e6.. => (value / 1e6, "M"),
        _ => (value, ""),
    };
    format!("{}{unit}", (scaled * 1e4).round() / 1e4 + 0.0)
}
