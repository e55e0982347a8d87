//! Lines and points over two number axes.

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::{Canvas, FONT, GRID, INK, PALETTE, WIDTH, label, label_width, padded, render, tick};

/// A line is thinned to about this many points.
pub(super) const MAX_POINTS: usize = 600;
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
    /// A linear one from 0, with ticks at whole numbers.
    Count(&'a str),
}

impl<'a> Axis<'a> {
    fn title(self) -> &'a str {
        let (Self::Linear(title) | Self::Log(title) | Self::Count(title)) = self;
        title
    }

    pub(super) fn place(self, value: f64) -> f64 {
        if matches!(self, Self::Log(_)) { value.max(1e-3).log10() } else { value }
    }

    pub(super) fn tick(self, place: f64) -> String {
        tick(if matches!(self, Self::Log(_)) { 10f64.powf(place) } else { place })
    }

    pub(super) fn scale(self, places: impl Iterator<Item = f64>) -> Scale {
        let is_whole = matches!(self, Self::Count(_));
        let places = padded(places.chain(is_whole.then_some(0.0))).into();
        Scale { places, log: matches!(self, Self::Log(_)), is_whole, last_tick: f64::INFINITY }
    }
}

/// One type for all kinds of axis. A logarithmic one has its ticks at round values.
#[derive(Clone)]
pub(super) struct Scale {
    places: RangedCoordf64,
    log: bool,
    is_whole: bool,
    last_tick: f64,
}

impl Scale {
    pub fn logarithmic(places: std::ops::Range<f64>, last_tick: f64) -> Self {
        Self { places: places.into(), log: true, is_whole: false, last_tick: last_tick + 1e-9 }
    }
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
            let mut places = self.places.key_points(hint);
            places.retain(|place| !self.is_whole || (place - place.round()).abs() < 1e-9);
            return places;
        }
        let multiples: &[f64] = match range.end - range.start {
            ..0.6 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0],
            ..2.5 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let places = (-3..20).flat_map(|power| {
            multiples.iter().map(move |multiple| f64::from(power) + multiple.log10())
        });
        let places = places.filter(|&place| place <= self.last_tick);
        places.filter(|place| range.contains(place) && hint.max_num_points() > 0).collect()
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.places.range()
    }
}

type Failure = DrawingAreaErrorKind<std::io::Error>;

/// The names above a plot. A lone series has none.
pub(super) struct Legend {
    entry_width: u32,
    per_line: u32,
    pub height: u32,
}

impl Legend {
    pub fn of(series: &[Series]) -> Self {
        let entry_width = label_width(series.iter().map(|series| series.name.as_str())) + 24;
        let per_line = ((WIDTH - 70) / entry_width).max(1);
        let lines = if series.len() > 1 { (series.len() as u32).div_ceil(per_line) } else { 0 };
        Self { entry_width, per_line, height: lines * LEGEND_LINE }
    }

    /// Writes a series's name, and gives the top left corner of the room for its sign.
    pub fn add(
        &self,
        canvas: &Canvas,
        place: u32,
        name: &str,
    ) -> Result<Option<(i32, i32)>, Failure> {
        if self.height == 0 {
            return Ok(None);
        }
        let left = (70 + place % self.per_line * self.entry_width) as i32;
        let top = (8 + place / self.per_line * LEGEND_LINE) as i32;
        canvas.draw(&Text::new(label(name), (left + 16, top + 1), FONT.into_font().color(&INK)))?;
        Ok(Some((left, top)))
    }
}

/// Draws the axes and the grid below a legend.
pub(super) fn frame<'a, 'b>(
    canvas: &'a Canvas<'b>,
    legend: &Legend,
    [x, y]: [Axis; 2],
    [across, up]: [Scale; 2],
) -> Result<ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>, Failure> {
    let mut chart = ChartBuilder::on(canvas)
        .margin(12)
        .margin_right(28)
        .margin_top(12 + legend.height)
        .x_label_area_size(44)
        .y_label_area_size(72)
        .build_cartesian_2d(across, up)?;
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
    Ok(chart)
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
    let legend = Legend::of(series);
    render(320 + legend.height, |canvas| {
        let all = || lines.iter().flatten();
        let scales = [x.scale(all().map(|point| point.0)), y.scale(all().map(|point| point.1))];
        let mut chart = frame(canvas, &legend, [x, y], scales)?;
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
            if let Some((left, top)) = legend.add(canvas, at, &series.name)? {
                canvas
                    .draw(&Rectangle::new([(left, top), (left + 11, top + 11)], colour.filled()))?;
            }
        }
        Ok(())
    })
}
