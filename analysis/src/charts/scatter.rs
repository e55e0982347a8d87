//! Two methods' times against each other, with a point for each problem.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::xy::{Axis, Scale};
use super::{FONT, GRID, GUIDE, INK, PALETTE, label, label_width, render_sized};

const SIDE: u32 = 440;
/// The border lies this share of the plot beyond the limit.
const BORDER: f64 = 0.07;
const LEGEND_LINE: i32 = 20;

/// Some problems that share a colour. Each has both methods' seconds, or `None` where it is unsolved.
pub(crate) struct Group {
    pub name: String,
    pub points: Vec<[Option<f64>; 2]>,
}

/// Both axes are logarithmic and alike, so that the diagonal marks equal times. Several groups get a
/// legend.
pub(crate) fn scatter_chart(methods: [&str; 2], limit: f64, groups: &[Group]) -> String {
    let axis = Axis::Log("");
    let times = groups.iter().flat_map(|group| group.points.as_flattened()).flatten();
    let top = axis.place(limit);
    let bottom = times.map(|&time| axis.place(time)).fold(top - 1.0, f64::min) - 0.15;
    let border = top + BORDER * (top - bottom);
    let place = |time: Option<f64>| time.map_or(border, |time| axis.place(time));
    let names = groups.iter().map(|group| group.name.as_str());
    let legend_width = if groups.len() > 1 { label_width(names) + 24 } else { 0 };
    let font = FONT.into_font().color(&INK);
    render_sized(SIDE + 28 + legend_width, SIDE, |canvas| {
        let scale = Scale::logarithmic(bottom..border, top);
        let mut chart = ChartBuilder::on(canvas)
            .margin(28)
            .margin_left(8)
            .margin_bottom(8)
            .margin_right(28 + legend_width)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(scale.clone(), scale)?;
        let [across, up] = methods.map(|method| format!("{}, CPU seconds", label(method)));
        chart
            .configure_mesh()
            .x_desc(across)
            .y_desc(up)
            .x_label_formatter(&|&place| axis.tick(place))
            .y_label_formatter(&|&place| axis.tick(place))
            .label_style(font.clone())
            .max_light_lines(0)
            .bold_line_style(GRID)
            .draw()?;
        let corner = |at: f64| [(bottom, at), (at, at), (at, bottom)];
        chart.draw_series([PathElement::new(corner(border), INK)])?;
        chart.draw_series([PathElement::new([(bottom, bottom), (border, border)], GUIDE)])?;
        chart.draw_series(DashedLineSeries::new(corner(top), 5, 4, GUIDE.into()))?;
        let middle = f64::midpoint(bottom, border);
        let centred = font.pos(Pos::new(HPos::Center, VPos::Center));
        let (x, y) = chart.backend_coord(&(middle, border));
        canvas.draw(&Text::new("unsolved", (x, y - 14), centred.clone()))?;
        let (x, y) = chart.backend_coord(&(border, middle));
        canvas.draw(&Text::new(
            "unsolved",
            (x + 16, y),
            centred.transform(FontTransform::Rotate270),
        ))?;
        for ((row, group), colour) in (0..).zip(groups).zip(PALETTE.iter().cycle()) {
            let style = colour.mix(0.7).filled();
            // A mark on the border would be clipped to the plot.
            for &[a, b] in &group.points {
                canvas.draw(&Circle::new(chart.backend_coord(&(place(a), place(b))), 4, style))?;
            }
            if legend_width > 0 {
                let left = SIDE as i32 + 36;
                let top = 34 + row * LEGEND_LINE;
                canvas.draw(&Circle::new((left, top + 5), 4, style))?;
                canvas.draw(&Text::new(label(&group.name), (left + 10, top), font.clone()))?;
            }
        }
        Ok(())
    })
}
