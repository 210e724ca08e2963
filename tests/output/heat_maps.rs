//! The cells of heat maps are decoded, and compared with closed forms at the places of the axes.

use std::f64::consts::{PI, TAU};

use base64::Engine;
use delay_model::prelude::*;
use delay_model::{OnDomain, Plot};
use roxmltree::Document;

use crate::common::largest;

delay_model! {
    /// With no diffusion to speak of, u + iv turns at each place: u = u(0) cos ωt where v(0) = 0.
    Turning {
        params { omega = 0, d = 1e-14 }
        du/dt = d * laplacian(u) - omega * v;
        dv/dt = d * laplacian(v) + omega * u;
    }
}

/// A cell's place on both axes, and its value unless it is blank.
struct Cell {
    x: f64,
    y: f64,
    value: Option<f64>,
}

struct Map {
    cells: Vec<Cell>,
    notes: String,
}

impl Map {
    fn of(plot: &Plot) -> Self {
        let svg = plot.to_svg();
        let document = Document::parse(&svg).unwrap();
        let tagged = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
        let number = |node: roxmltree::Node, name| node.attribute(name).unwrap().parse().unwrap();
        let axis = |anchor: Option<&str>, coordinate, baseline: f64| {
            let labels = tagged("text").filter(|text| text.attribute("text-anchor") == anchor);
            let ticks: Vec<[f64; 2]> = labels
                .filter_map(|text| {
                    Some([number(text, coordinate), text.text()?.replace('−', "-").parse().ok()?])
                })
                .collect();
            let ([a, low], [b, high]) = (ticks[0], ticks[ticks.len() - 1]);
            move |pixel: f64| low + (high - low) * (pixel + baseline - a) / (b - a)
        };
        let (x, y) = (axis(Some("middle"), "x", 0.0), axis(Some("end"), "y", 5.0));
        let bar = axis(None, "y", 5.0);

        let image = tagged("image").next().unwrap();
        let [left, top, width, height] = ["x", "y", "width", "height"].map(|n| number(image, n));
        let data = image.attribute("href").unwrap().split_once(',').unwrap().1;
        let bytes = base64::engine::general_purpose::STANDARD.decode(data).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut levels = vec![0; reader.output_buffer_size().unwrap()];
        let size = reader.next_frame(&mut levels).unwrap();
        let cells = (0u32..).zip(levels).map(|(index, level)| Cell {
            x: x(left + width * (f64::from(index % size.width) + 0.5) / f64::from(size.width)),
            y: y(top + height * (f64::from(index / size.width) + 0.5) / f64::from(size.height)),
            value: (level < 255).then(|| bar(top + height * (1.0 - f64::from(level) / 254.0))),
        });
        let notes = tagged("text").filter(|text| text.has_attribute("font-size"));
        Self { cells: cells.collect(), notes: notes.filter_map(|text| text.text()).collect() }
    }

    /// The largest error of the cells that are `wanted`, none of which may be blank.
    fn error(&self, wanted: impl Fn(&Cell) -> bool, truth: impl Fn(f64, f64) -> f64) -> f64 {
        let cells = self.cells.iter().filter(|cell| wanted(cell));
        largest(cells.map(|cell| (cell.value.unwrap() - truth(cell.x, cell.y)).abs()))
    }

    fn spans(&self, from: f64, to: f64) {
        let ends = [self.cells[0].x, self.cells[self.cells.len() - 1].x];
        let error = (ends[0] - from).abs().max((ends[1] - to).abs());
        assert!(error < 0.005 * (to - from), "the axis spans {ends:?}");
    }
}

fn turning(period: f64) -> OnDomain<Turning, 2, 1> {
    Turning { omega: TAU / period, ..Default::default() }.on(Domain::interval(PI))
}

fn wave(_: f64, [x]: [f64; 1]) -> [f64; 2] {
    [x.cos(), 0.0]
}

fn standing(period: f64) -> impl Fn(f64, f64) -> f64 {
    move |t, x| x.cos() * (TAU * t / period).cos()
}

#[test]
fn only_the_kept_span_is_drawn() {
    for unit in [1.0, 1e-9, 1e9] {
        let (model, truth) = (turning(7.0 * unit), standing(7.0 * unit));
        let simulation = || model.simulate(wave).points(16);
        for simulation in [simulation().keep_from(580.0 * unit), simulation().keep_end()] {
            let field = simulation.until(600.0 * unit).unwrap();
            let map = Map::of(&field.plot(Turning::u).unwrap());
            map.spans(field.continuous_from(), 600.0 * unit);
            assert!(map.error(|_| true, &truth) < 0.04);
            assert_eq!(map.notes, "");
        }
        let window = linspace(300.0 * unit..=310.0 * unit, 201);
        let field = simulation().keep_at(window).until(600.0 * unit).unwrap();
        let map = Map::of(&field.plot(Turning::u).unwrap());
        map.spans(300.0 * unit, 310.0 * unit);
        assert!(map.error(|_| true, &truth) < 0.04);
    }
}

#[test]
fn uneven_snapshots_stand_at_their_times_and_gaps_are_blank() {
    let times = [geomspace(1.0..=30.0, 300), vec![50.0], linspace(80.0..=100.0, 100)].concat();
    let field = turning(40.0).simulate(wave).points(16).keep_at(times).until(100.0).unwrap();
    let map = Map::of(&field.plot(Turning::u).unwrap());
    map.spans(0.0, 100.0);
    let distance = |t: f64| (t - 30.0).min((t - 50.0).abs()).min(80.0 - t);
    assert!(map.error(|cell| distance(cell.x) < 0.2, standing(40.0)) < 0.06);
    assert!(map.cells.iter().all(|cell| distance(cell.x) < 1.0 || cell.value.is_none()));
    assert!(map.notes.contains("Snapshots up to 30 apart"), "{}", map.notes);
}

#[test]
fn a_field_with_no_span_is_one_stripe() {
    let map = Map::of(&turning(1.0).simulate(wave).until(0.0).unwrap().plot(Turning::u).unwrap());
    assert!(map.error(|cell| cell.value.is_some(), |_, x| x.cos()) < 0.02);
    assert!(map.cells.iter().all(|cell| cell.value.is_none() || cell.x.abs() < 0.02));
}

#[test]
fn periods_too_short_for_the_picture_give_their_mean_and_no_beats() {
    for (end, spacing) in
        [(205.0, None), (260.0, None), (401.0, None), (810.0, None), (260.0, Some(0.1))]
    {
        let model = turning(1.0);
        let mut simulation = model.simulate(wave).points(16).tolerance(1e-4);
        if let Some(spacing) = spacing {
            simulation = simulation.keep_every(spacing);
        }
        let map = Map::of(&simulation.until(end).unwrap().plot(Turning::u).unwrap());
        // At the very ends a mean has one side only.
        let error = map.error(|cell| (0.01..0.99).contains(&(cell.x / end)), |_, _| 0.0);
        assert!(error < 0.012, "{error} over {end} periods");
        assert!(map.notes.contains("shown as its mean"));
    }
}

#[test]
fn waves_too_short_for_the_picture_give_their_mean_and_no_beats() {
    let inside = |place: f64| (0.1..3.0).contains(&place);
    for (mode, points) in [(330.0, 512), (645.0, 1024), (965.0, 2048)] {
        let ripples = |x: f64| x.cos() + f64::cos(mode * x);
        let model = turning(f64::INFINITY);
        let line = model.simulate(|_: f64, [x]: [f64; 1]| [ripples(x), 0.0]).points(points);
        let map = Map::of(&line.until(1.0).unwrap().plot(Turning::u).unwrap());
        assert!(map.error(|cell| inside(cell.y), |_, x| x.cos()) < 0.02, "mode {mode}");
    }
    let model = Turning::default().on(Domain::rectangle(PI, PI));
    let history = |_: f64, [x, y]: [f64; 2]| [y.cos() + (790.0 * x).cos(), 0.0];
    let sheet = model.simulate(history).points([1280, 16]).until(0.0).unwrap();
    let map = Map::of(&sheet.plot(Turning::u, 0.0).unwrap());
    assert!(map.error(|cell| inside(cell.x), |_, y| y.cos()) < 0.02);
    assert!(map.notes.contains("shown as its mean"));
}

#[test]
fn a_coarse_grid_is_read_between_its_points_on_every_boundary() {
    let square = || Domain::rectangle(PI, PI);
    type Shape = fn(f64, f64) -> f64;
    let shapes: [(_, Shape); 3] = [
        (square(), |x, y| (11.0 * x).cos() * (2.0 * y).cos()),
        (square().periodic(), |x, y| (10.0 * x).sin() * (2.0 * y).cos()),
        (square().dirichlet([3.0, 0.0]), |x, y| 3.0 + (11.0 * x).sin() * y.sin()),
    ];
    for (domain, shape) in shapes {
        let model = Turning::default().on(domain);
        let simulation = model.simulate(|_: f64, [x, y]: [f64; 2]| [shape(x, y), 0.0]);
        let sheet = simulation.points([16, 16]).until(1.0).unwrap();
        let error = Map::of(&sheet.plot(Turning::u, 1.0).unwrap()).error(|_| true, shape);
        assert!(error < 0.06, "{error}");
    }
}
