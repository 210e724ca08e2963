//! Lays a plot out and writes it as SVG.

use super::axis::{Scale, Tick};
use super::colour::{BLANK, TOP_LEVEL, picture};
use super::figure::{Caption, Drawing, HeatMap, Layer, Mark, Plot, Point, Style};
use super::thin;
use crate::output::markup::{Escaped, put};

const WIDTH: f64 = 600.0;
/// The height of the frame. Titles and legends add to that of the picture.
pub(super) const FRAME_HEIGHT: f64 = 320.0;
const LINE_HEIGHT: f64 = 20.0;
/// A generous mean width of a character, since the reader's font is unknown.
const CHARACTER_WIDTH: f64 = 8.4;
const DIGIT_WIDTH: f64 = 9.6;
const LEGEND_LIMIT: usize = 21;
const INK: &str = "#222";

fn text_width(text: &str) -> f64 {
    CHARACTER_WIDTH * text.chars().count() as f64
}

fn widest(ticks: &[Tick]) -> f64 {
    DIGIT_WIDTH * ticks.iter().map(|tick| tick.label.chars().count()).max().unwrap_or(0) as f64
}

/// A map of a rectangle keeps its shape, within reason.
pub(super) fn height_to_scale(true_height: f64) -> f64 {
    true_height.clamp(120.0, 480.0).round()
}

pub(super) fn render(plot: &Plot) -> String {
    let [x, y] = [0, 1].map(|axis| plot.scale(axis));
    let levels = plot.heat_map.as_ref().map(|map| map.levels);
    let left = 40.0 + widest(&y.ticks(7)).round();
    let beside = levels.map_or(24.0, |levels| 64.0 + widest(&levels.ticks(6)));
    let right = WIDTH - beside.max(widest(&x.ticks(8)) / 2.0).round();

    let mut canvas = Canvas { body: String::new(), x: x.between(left, right), y };
    let top = canvas.heading(plot);
    let true_height = (right - left) * (y.high - y.low) / (x.high - x.low);
    let bottom = top + if plot.to_scale { height_to_scale(true_height) } else { FRAME_HEIGHT };
    canvas.y = y.between(bottom, top);

    canvas.axes(plot);
    // A nested picture clips to the frame with no id, which would clash between plots in a page.
    let frame =
        format!(r#"x="{left}" y="{top}" width="{}" height="{}""#, right - left, bottom - top);
    if let Some(map) = &plot.heat_map {
        canvas.heat_map(map, &frame);
    }
    put!(canvas.body, r#"<svg {frame} viewBox="{left} {top} {} {}">"#, right - left, bottom - top);
    plot.layers.iter().for_each(|layer| canvas.layer(layer));
    for Caption { place: [x, y], text } in &plot.captions {
        // A white outline keeps it legible across lines.
        let style = r##"text-anchor="middle" stroke="#fff" stroke-width="3" paint-order="stroke""##;
        canvas.text([canvas.x.pixel(*x), canvas.y.pixel(*y) + 5.0], style, text);
    }
    canvas.body += "</svg>\n";
    put!(canvas.body, r#"<rect {frame} fill="none" stroke="{INK}"/>"#);

    let mut height = bottom + 50.0;
    for note in &plot.notes {
        height += LINE_HEIGHT;
        canvas.text([left, height - 8.0], r#"font-size="13""#, note);
    }
    let fallback = format!("{} against {}", plot.labels[1], plot.labels[0]);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="15" fill="{INK}">
<title>{}</title>
<rect width="{WIDTH}" height="{height}" fill="#fff"/>
{}
</svg>
"##,
        Escaped(if plot.title.is_empty() { &fallback } else { &plot.title }),
        canvas.body,
    )
}

struct Canvas {
    body: String,
    x: Scale,
    y: Scale,
}

impl Canvas {
    fn text(&mut self, [x, y]: Point, attributes: &str, text: &str) {
        put!(self.body, "<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>\n", Escaped(text));
    }

    fn upright_label(&mut self, x: f64, text: &str) {
        let middle = (self.y.pixels[0] + self.y.pixels[1]) / 2.0;
        self.text([-middle, x], r#"text-anchor="middle" transform="rotate(-90)""#, text);
    }

    /// Draws the title and the legend, and returns the height that they take.
    fn heading(&mut self, plot: &Plot) -> f64 {
        let mut baseline = 4.0;
        for line in wrapped(&plot.title, (WIDTH / 9.5) as usize) {
            baseline += LINE_HEIGHT;
            self.text([WIDTH / 2.0, baseline], r#"text-anchor="middle" font-weight="bold""#, &line);
        }
        let mut listed: Vec<&Layer> = Vec::new();
        for layer in plot.layers.iter().filter(|layer| !layer.name.is_empty()) {
            if listed.len() < LEGEND_LIMIT && listed.iter().all(|other| other.name != layer.name) {
                listed.push(layer);
            }
        }
        let mut x = f64::INFINITY;
        for layer in listed {
            let width = 28.0 + text_width(&layer.name);
            if x + width > WIDTH {
                (x, baseline) = (self.x.pixels[0], baseline + LINE_HEIGHT);
            }
            let y = baseline - 5.0;
            let key = match layer.drawing {
                Drawing::Line(_) => vec![[x, y], [x + 22.0, y]],
                Drawing::Region => vec![
                    [x + 4.0, y - 6.0],
                    [x + 22.0, y - 6.0],
                    [x + 22.0, y + 6.0],
                    [x + 4.0, y + 6.0],
                ],
                Drawing::Marks(_) | Drawing::Dust => vec![[x + 16.0, y]],
            };
            let drawing = if let Drawing::Dust = layer.drawing {
                Drawing::Marks(Mark::Dot)
            } else {
                layer.drawing
            };
            self.draw(drawing, layer.colour.css(), vec![key]);
            self.text([x + 28.0, baseline], "", &layer.name);
            x += width + 10.0;
        }
        baseline + 12.0
    }

    fn axes(&mut self, plot: &Plot) {
        let ([left, right], [bottom, top]) = (self.x.pixels, self.y.pixels);
        let (mut grid, mut ticks) = (Vec::new(), Vec::new());
        let room = ((right - left) / (widest(&self.x.ticks(8)) + 16.0)) as usize;
        for Tick { value, label } in self.x.ticks(room.clamp(2, 8)) {
            let x = self.x.pixel(value);
            grid.push(vec![[x, top], [x, bottom]]);
            ticks.push(vec![[x, bottom], [x, bottom + 5.0]]);
            self.text([x, bottom + 20.0], r#"text-anchor="middle""#, &label);
        }
        for Tick { value, label } in self.y.ticks(7.min(((bottom - top) / 30.0) as usize)) {
            let y = self.y.pixel(value);
            grid.push(vec![[left, y], [right, y]]);
            ticks.push(vec![[left - 5.0, y], [left, y]]);
            self.text([left - 8.0, y + 5.0], r#"text-anchor="end""#, &label);
        }
        put!(
            self.body,
            "<path d=\"{}\" stroke=\"#e6e6e6\"/>\n<path d=\"{}\" stroke=\"{INK}\"/>\n",
            path(&grid, ""),
            path(&ticks, "")
        );
        self.text(
            [(left + right) / 2.0, bottom + 42.0],
            r#"text-anchor="middle""#,
            &plot.labels[0],
        );
        self.upright_label(20.0, &plot.labels[1]);
    }

    fn layer(&mut self, layer: &Layer) {
        // A point that is not finite is a gap.
        let pieces = layer
            .points
            .split(|point| !point.iter().all(|part| part.is_finite()))
            .filter(|piece| !piece.is_empty());
        let pieces = pieces.map(|piece| {
            piece.iter().map(|&[x, y]| [self.x.pixel(x), self.y.pixel(y)]).collect::<Vec<_>>()
        });
        let strokes = match layer.drawing {
            Drawing::Line(_) => pieces.flat_map(|piece| thin::strokes(&piece)).collect(),
            Drawing::Dust => thin::dust(&pieces.flatten().collect::<Vec<_>>()),
            Drawing::Marks(_) | Drawing::Region => pieces.collect(),
        };
        self.draw(layer.drawing, layer.colour.css(), strokes);
    }

    fn draw(&mut self, drawing: Drawing, colour: &str, strokes: Vec<Vec<Point>>) {
        let (data, paint) = match drawing {
            Drawing::Line(style) => {
                let style = match style {
                    Style::Solid => r#"stroke-width="1.6""#,
                    Style::Dashed => r#"stroke-width="1.6" stroke-dasharray="6 4""#,
                    Style::Dotted => r#"stroke-width="1.6" stroke-dasharray="1.5 3""#,
                    Style::Faint => r#"stroke-opacity="0.45""#,
                };
                (
                    path(&strokes, ""),
                    format!(r#"fill="none" stroke="{colour}" stroke-linejoin="round" {style}"#),
                )
            }
            Drawing::Dust => (
                path(&strokes, ""),
                format!(r#"stroke="{colour}" stroke-width="1.2" stroke-linecap="square""#),
            ),
            Drawing::Region => (
                path(&strokes, "z"),
                format!(r#"fill="{colour}" fill-opacity="0.2" fill-rule="evenodd""#),
            ),
            Drawing::Marks(mark) => {
                let outline = match mark {
                    Mark::Dot | Mark::Ring => "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
                    Mark::Square => "m-3.5-3.5h7v7h-7z",
                    Mark::Diamond => "m0-5l5 5-5 5-5-5z",
                    Mark::Triangle => "m0-5l4.5 8h-9z",
                };
                let places: Vec<Vec<Point>> =
                    strokes.into_iter().flatten().map(|point| vec![point]).collect();
                let fill = if mark == Mark::Ring { "#fff" } else { colour };
                (
                    path(&places, outline),
                    format!(r#"fill="{fill}" stroke="{colour}" stroke-width="1.3""#),
                )
            }
        };
        put!(self.body, "<path d=\"{data}\" {paint}/>\n");
    }

    fn heat_map(&mut self, map: &HeatMap, frame: &str) {
        let levels = map.levels;
        let level = levels.between(0.0, TOP_LEVEL.into());
        let shade = |&value: &f64| match value.is_nan() {
            true => BLANK,
            false => (level.pixel(value).round() as u8).min(TOP_LEVEL),
        };
        let shades: Vec<u8> = map.values.chunks(map.columns).rev().flatten().map(shade).collect();
        self.image(frame, &shades, map.columns);

        let (left, [bottom, top]) = (self.x.pixels[1] + 14.0, self.y.pixels);
        let bar = format!(r#"x="{left}" y="{top}" width="14" height="{}""#, bottom - top);
        self.image(&bar, &(0..=TOP_LEVEL).rev().collect::<Vec<u8>>(), 1);
        for Tick { value, label } in levels.ticks(6.min(((bottom - top) / 30.0) as usize)) {
            self.text([left + 19.0, levels.between(bottom, top).pixel(value) + 5.0], "", &label);
        }
        self.upright_label(WIDTH - 10.0, &map.label);
    }

    fn image(&mut self, frame: &str, shades: &[u8], width: usize) {
        if let Some(address) = picture(shades, width) {
            put!(self.body, "<image {frame} preserveAspectRatio=\"none\" href=\"{address}\"/>\n");
        }
    }
}

/// Path data to a tenth of a pixel, with `ending` after each stroke.
fn path(strokes: &[Vec<Point>], ending: &str) -> String {
    let mut data = String::new();
    for stroke in strokes {
        for (index, point) in stroke.iter().enumerate() {
            let [x, y] = point.map(|part| (part * 10.0).round() / 10.0);
            put!(data, "{}{x} {y}", if index == 0 { 'M' } else { 'L' });
        }
        data += ending;
    }
    data
}

/// Breaks `text` at spaces into lines of about `width` characters.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => {
                line.extend([" ", word])
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
