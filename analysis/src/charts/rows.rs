//! Charts with a named row for each method: box plots and the rank chart.

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Drawn, FONT, GRID, INK, PALETTE, label, label_width, padded, render, tick};

const ROW_HEIGHT: u32 = 22;

type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Row `i` lies at the height `-i`, so that the first is on top.
fn with_rows(
    names: &[&str],
    title: &str,
    range: std::ops::Range<f64>,
    draw: impl FnOnce(&mut Plot) -> Drawn,
) -> String {
    render(64 + ROW_HEIGHT * names.len() as u32, |canvas| {
        let mut chart = ChartBuilder::on(canvas)
            .margin(8)
            .margin_right(28)
            .margin_left(label_width(names.iter().copied()))
            .x_label_area_size(44)
            .build_cartesian_2d(range.clone(), 0.4 - names.len() as f64..0.6)?;
        let font = FONT.into_font().color(&INK);
        chart
            .configure_mesh()
            .disable_y_mesh()
            .x_desc(title)
            .x_labels(6)
            .x_label_formatter(&|&value| tick(value))
            .label_style(font.clone())
            .max_light_lines(0)
            .bold_line_style(GRID)
            .draw()?;
        for (row, name) in names.iter().enumerate() {
            let (left, middle) = chart.backend_coord(&(range.start, -(row as f64)));
            canvas.draw(&Text::new(
                label(name),
                (left - 8, middle),
                font.pos(Pos::new(HPos::Right, VPos::Center)),
            ))?;
        }
        draw(&mut chart)
    })
}

pub(crate) struct BoxRow {
    pub name: String,
    /// The least value, the three quartiles and the greatest value.
    pub five: [f64; 5],
}

pub(crate) fn box_plot(title: &str, rows: &[BoxRow]) -> String {
    let names: Vec<&str> = rows.iter().map(|row| row.name.as_str()).collect();
    with_rows(&names, title, padded(rows.iter().flat_map(|row| row.five)), |chart| {
        for (row, &BoxRow { five: [least, lower, median, upper, greatest], .. }) in
            rows.iter().enumerate()
        {
            let y = -(row as f64);
            chart.draw_series([PathElement::new([(least, y), (greatest, y)], INK)])?;
            chart.draw_series([Rectangle::new(
                [(lower, y + 0.3), (upper, y - 0.3)],
                PALETTE[5].filled(),
            )])?;
            chart.draw_series([PathElement::new(
                [(median, y + 0.34), (median, y - 0.34)],
                INK.stroke_width(2),
            )])?;
        }
        Ok(())
    })
}

/// Each mean rank gets a bar as long as the critical difference: two methods differ significantly
/// where their bars do not overlap.
pub(crate) fn rank_chart(methods: &[(String, f64)], critical_difference: f64) -> String {
    let names: Vec<&str> = methods.iter().map(|method| method.0.as_str()).collect();
    let half = critical_difference / 2.0;
    let title = format!("mean rank (critical difference {critical_difference:.2})");
    with_rows(
        &names,
        &title,
        padded(methods.iter().flat_map(|method| [method.1 - half, method.1 + half])),
        |chart| {
            for (row, &(_, rank)) in methods.iter().enumerate() {
                let (y, colour) = (
                    -(row as f64),
                    PALETTE[usize::from(rank - methods[0].1 > critical_difference)],
                );
                chart.draw_series([PathElement::new(
                    [(rank - half, y), (rank + half, y)],
                    colour.stroke_width(2),
                )])?;
                chart.draw_series([Circle::new((rank, y), 4, colour.filled())])?;
            }
            Ok(())
        },
    )
}
