//! How many problems each method solves within a time.

use plotters::prelude::*;

use super::xy::{Axis, Legend, MAX_POINTS, Series, frame};
use super::{Canvas, Drawn, GUIDE, NEUTRAL, render};

/// A line has at most about this many markers.
const MAX_MARKERS: usize = 25;
/// The corners of each marker. Shapes tell the lines apart where a paper is printed in grey.
const SHAPES: [&[(i32, i32)]; 7] = [
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (5, 3), (-5, 3)],
    &[(0, -5), (4, 0), (0, 5), (-4, 0)],
    &[(0, 5), (5, -3), (-5, -3)],
    &[(-4, -4), (4, -4), (-4, 4), (4, 4)],
    &[(5, 0), (-3, 5), (-3, -5)],
    &[(-5, 0), (3, 5), (3, -5)],
];

fn draw_marker(canvas: &Canvas, shape: usize, (x, y): (i32, i32), colour: RGBColor) -> Drawn {
    let corners = SHAPES[shape % SHAPES.len()].iter().map(|corner| (x + corner.0, y + corner.1));
    canvas.draw(&Polygon::new(Vec::from_iter(corners), colour.filled()))
}

/// Every so manyth point back from the last, which is the one that counts most.
fn thinned(points: &[(f64, f64)], most: usize) -> impl Iterator<Item = (f64, f64)> {
    points.iter().rev().step_by(points.len().div_ceil(most).max(1)).copied()
}

/// Each point has the problems solved and the seconds. The axes reach all the `problems` and the
/// `limit`. A line in the neutral colour is no method, and lies broadly under the others.
pub(crate) fn cactus_chart(
    lines: &[Series],
    colours: &[RGBColor],
    problems: usize,
    limit: f64,
) -> String {
    let [x, y] = [Axis::Count("problems solved"), Axis::Log("CPU seconds")];
    let legend = Legend::of(lines);
    let times = lines.iter().flat_map(|line| &line.points).map(|point| point.1);
    let scales = [
        x.scale([problems as f64].into_iter()),
        y.scale(times.chain([limit]).map(|time| y.place(time))),
    ];
    render(360 + legend.height, |canvas| {
        let mut chart = frame(canvas, &legend, [x, y], scales)?;
        let at_limit = [0.0, problems as f64].map(|solved| (solved, y.place(limit)));
        chart.draw_series(DashedLineSeries::new(at_limit, 5, 4, GUIDE.into()))?;
        for (place, (line, &colour)) in lines.iter().zip(colours).enumerate() {
            let points =
                Vec::from_iter(line.points.iter().map(|point| (point.0, y.place(point.1))));
            let is_a_method = colour != NEUTRAL;
            let style = colour.stroke_width(if is_a_method { 2 } else { 7 });
            chart.draw_series(LineSeries::new(thinned(&points, MAX_POINTS), style))?;
            for point in thinned(&points, MAX_MARKERS).filter(|_| is_a_method) {
                draw_marker(canvas, place, chart.backend_coord(&point), colour)?;
            }
            match legend.add(canvas, place as u32, &line.name)? {
                Some((left, top)) if is_a_method => {
                    draw_marker(canvas, place, (left + 5, top + 5), colour)?
                }
                Some((left, top)) => canvas
                    .draw(&PathElement::new([(left - 2, top + 5), (left + 12, top + 5)], style))?,
                None => {}
            }
        }
        Ok(())
    })
}
