//! Lines and points over two number axes.

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::{FONT, GRID, INK, PALETTE, WIDTH, label, label_width, padded, render, tick};

/// A line is thinned to about this many points.
const MAX_POINTS: usize = 600;
const LEGEND_LINE: u32 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Line,
    /// Each value holds until the next.
    Steps,
    Points,
}

pub(crate) struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Axis<'a> {
    Linear(&'a str),
    Log(&'a str),
}

impl<'a> Axis<'a> {
    fn title(self) -> &'a str {
        let (Self::Linear(title) | Self::Log(title)) = self;
        title
    }

    fn place(self, value: f64) -> f64 {
        if matches!(self, Self::Log(_)) { value.max(1e-3).log10() } else { value }
    }

    fn tick(self, place: f64) -> String {
        tick(if matches!(self, Self::Log(_)) { 10f64.powf(place) } else { place })
    }

    fn scale(self, places: impl Iterator<Item = f64>) -> Scale {
        Scale { places: padded(places).into(), log: matches!(self, Self::Log(_)) }
    }
}

/// One type for both kinds of axis. A logarithmic one has its ticks at round values.
#[derive(Clone)]
struct Scale {
    places: RangedCoordf64,
    log: bool,
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, pixels: (i32, i32)) -> i32 {
        self.places.map(place, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let range = self.range();
        if !self.log {
            return self.places.key_points(hint);
        }
        let multiples: &[f64] = match range.end - range.start {
            ..0.6 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0],
            ..2.5 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let places = (-3..20).flat_map(|power| {
            multiples.iter().map(move |multiple| f64::from(power) + multiple.log10())
        });
        places.filter(|place| range.contains(place) && hint.max_num_points() > 0).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.places.range()
    }
}

/// Several series get a legend above the plot, where it can cover no data.
pub(crate) fn xy_chart(x: Axis, y: Axis, mark: Mark, series: &[Series]) -> String {
    coloured_chart(x, y, mark, series, &PALETTE)
}

/// As [`xy_chart`], with a colour for each series.
pub(crate) fn coloured_chart(
    x: Axis,
    y: Axis,
    mark: Mark,
    series: &[Series],
    colours: &[RGBColor],
) -> String {
    let placed = |series: &Series| -> Vec<(f64, f64)> {
        let every =
            if mark == Mark::Points { 1 } else { series.points.len().div_ceil(MAX_POINTS).max(1) };
        let last = series.points.last().filter(|_| every > 1);
        series
            .points
            .iter()
            .step_by(every)
            .chain(last)
            .map(|point| (x.place(point.0), y.place(point.1)))
            .collect()
    };
    let lines: Vec<Vec<(f64, f64)>> = series.iter().map(placed).collect();
    let legend_width = label_width(series.iter().map(|series| series.name.as_str())) + 24;
    let per_line = ((WIDTH - 70) / legend_width).max(1);
    let legend_height =
        if series.len() > 1 { (series.len() as u32).div_ceil(per_line) * LEGEND_LINE } else { 0 };
    render(320 + legend_height, |canvas| {
        let all = || lines.iter().flatten();
        let mut chart = ChartBuilder::on(canvas)
            .margin(12)
            .margin_right(28)
            .margin_top(12 + legend_height)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(
                x.scale(all().map(|point| point.0)),
                y.scale(all().map(|point| point.1)),
            )?;
        chart
            .configure_mesh()
            .x_desc(x.title())
            .y_desc(y.title())
            .x_labels(8)
            .y_labels(7)
            .x_label_formatter(&|&place| x.tick(place))
            .y_label_formatter(&|&place| y.tick(place))
            .label_style(FONT.into_font().color(&INK))
            .max_light_lines(0)
            .bold_line_style(GRID)
            .draw()?;
        for ((at, points), (series, colour)) in
            (0..).zip(&lines).zip(series.iter().zip(colours.iter().cycle()))
        {
            let corners = points
                .windows(2)
                .flat_map(|pair| [pair[0], (pair[1].0, pair[0].1)])
                .chain(points.last().copied());
            match mark {
                Mark::Line => chart
                    .draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2)))?,
                Mark::Steps if points.len() > 1 => {
                    chart.draw_series(LineSeries::new(corners, colour.stroke_width(2)))?
                }
                _ => chart.draw_series(
                    points.iter().map(|&point| Circle::new(point, 4, colour.mix(0.75).filled())),
                )?,
            };
            if legend_height > 0 {
                let (left, top) = (
                    (70 + at % per_line * legend_width) as i32,
                    (8 + at / per_line * LEGEND_LINE) as i32,
                );
                canvas
                    .draw(&Rectangle::new([(left, top), (left + 11, top + 11)], colour.filled()))?;
                canvas.draw(&Text::new(
                    label(&series.name),
                    (left + 16, top + 1),
                    FONT.into_font().color(&INK),
                ))?;
            }
        }
        Ok(())
    })
}
