//! A chart as a PDF. Its letters become outlines, so that it needs no font on any machine.

use std::fmt::Write;

use svg2pdf::usvg;
use ttf_parser::{Face, OutlineBuilder};

/// Collects the outlines of one line of text as an SVG path, in the font's units.
#[derive(Default)]
struct Outlines {
    path: String,
    /// Where the next letter starts.
    advance: f32,
}

impl Outlines {
    fn add(&mut self, command: char, points: &[[f32; 2]]) {
        self.path.push(command);
        for [x, y] in points {
            write!(self.path, "{} {y} ", x + self.advance).ok();
        }
    }
}

impl OutlineBuilder for Outlines {
    fn move_to(&mut self, x: f32, y: f32) {
        self.add('M', &[[x, y]]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.add('L', &[[x, y]]);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.add('Q', &[[x1, y1], [x, y]]);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.add('C', &[[x1, y1], [x2, y2], [x, y]]);
    }

    fn close(&mut self) {
        self.add('Z', &[]);
    }
}

/// The `<path>` that looks like one of our charts' `<text>` elements.
fn outlined(text: roxmltree::Node, face: &Face) -> String {
    let mut outlines = Outlines::default();
    for letter in text.text().unwrap_or_default().trim().chars() {
        let glyph = face.glyph_index(letter).unwrap_or_default();
        face.outline_glyph(glyph, &mut outlines);
        outlines.advance += f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
    }
    let attribute = |name: &str| text.attribute(name).unwrap_or_default();
    let number = |text: &str| text.parse::<f32>().unwrap_or_default();
    let size = number(attribute("font-size"));
    let scale = size / f32::from(face.units_per_em());
    let share_before = match attribute("text-anchor") {
        "middle" => 0.5,
        "end" => 1.0,
        _ => 0.0,
    };
    // A small letter is about half as high as the font's size.
    let lowered = match attribute("dy").strip_suffix("ex") {
        Some(heights) => number(heights) * size / 2.0,
        None => number(attribute("dy").trim_end_matches("em")) * size,
    };
    let x = number(attribute("x")) - share_before * outlines.advance * scale;
    let y = number(attribute("y")) + lowered;
    format!(
        r#"<path fill="{}" transform="{} translate({x} {y}) scale({scale} -{scale})" d="{}"/>"#,
        attribute("fill"),
        attribute("transform"),
        outlines.path
    )
}

pub(crate) fn to_pdf(svg: &str) -> std::io::Result<Vec<u8>> {
    use std::io::Error;

    let face =
        Face::parse(dejavu::sans::regular(), 0).map_err(|error| Error::other(error.to_string()))?;
    let document = roxmltree::Document::parse(svg).map_err(Error::other)?;
    let mut plain = String::new();
    let mut copied = 0;
    for text in document.descendants().filter(|node| node.has_tag_name("text")) {
        plain += &svg[copied..text.range().start];
        plain += &outlined(text, &face);
        copied = text.range().end;
    }
    plain += &svg[copied..];
    let tree = usvg::Tree::from_str(&plain, &usvg::Options::default()).map_err(Error::other)?;
    let pdf = svg2pdf::to_pdf(&tree, Default::default(), Default::default());
    pdf.map_err(|error| Error::other(error.to_string()))
}
