//! Each plot is read back as XML, and its curves are measured against its own axes.
//!
//! The roots, Hopf points and extremes of the papers' models are from a separate computation.

use std::f64::consts::PI;

use delay_model::Plot;
use delay_model::prelude::*;
use roxmltree::{Document, Node};

use crate::HOSTILE;
use crate::common::models::{LeslieGower, LotkaVolterra, MackeyGlass};

struct Picture {
    size: usize,
    texts: Vec<String>,
    /// The points of each layer, in the units of the axes.
    layers: Vec<Vec<[f64; 2]>>,
    images: usize,
}

impl Picture {
    fn of(plot: &Plot) -> Self {
        let svg = plot.to_svg();
        let document = Document::parse(&svg).unwrap();
        let tagged =
            |tag: &'static str| document.descendants().filter(move |node| node.has_tag_name(tag));
        let axis = |anchor: &str, coordinate: &str, baseline: f64| {
            let labels =
                tagged("text").filter(|text| text.attribute("text-anchor") == Some(anchor));
            let ticks: Vec<[f64; 2]> = labels
                .filter_map(|text| {
                    let value = text.text()?.replace('−', "-").parse().ok()?;
                    Some([text.attribute(coordinate)?.parse::<f64>().ok()? - baseline, value])
                })
                .collect();
            let ([a, low], [b, high]) = (ticks[0], ticks[ticks.len() - 1]);
            move |pixel: f64| low + (high - low) * (pixel - a) / (b - a)
        };
        let (x, y) = (axis("middle", "x", 0.0), axis("end", "y", 5.0));
        let points = |path: Node| {
            let steps = path.attribute("d").unwrap().split(['M', 'L']).skip(1);
            let pixels =
                steps.map(|step| step.split(['m', 'z']).next().unwrap().split_once(' ').unwrap());
            pixels.map(|(a, b)| [x(a.parse().unwrap()), y(b.parse().unwrap())]).collect()
        };
        let frame = tagged("svg").nth(1).unwrap();
        Self {
            size: svg.len(),
            texts: tagged("text").filter_map(|text| text.text()).map(str::to_owned).collect(),
            layers: frame.children().filter(Node::is_element).map(points).collect(),
            images: tagged("image").count(),
        }
    }

    fn says(&self, wanted: &[&str]) {
        for text in wanted {
            assert!(self.texts.iter().any(|own| own == text), "no {text:?} in {:?}", self.texts);
        }
    }

    fn shows(&self, [x, y]: [f64; 2], [dx, dy]: [f64; 2]) {
        let near = |point: &[f64; 2]| (point[0] - x).abs() <= dx && (point[1] - y).abs() <= dy;
        assert!(self.layers.iter().flatten().any(near), "nothing is drawn at ({x}, {y})");
    }
}

#[test]
fn a_run_is_drawn_where_its_axes_say() {
    let run = LotkaVolterra::default().simulate([0.2, 0.2]).until(100.0).unwrap();
    let series = Picture::of(&run.plot());
    series.says(&["t", "x", "y"]);
    for (state, layer) in series.layers.iter().enumerate() {
        assert!(layer.len() > 50);
        for &[time, value] in layer {
            assert!((run.at(time.clamp(0.0, 100.0)).unwrap()[state] - value).abs() < 5e-3);
        }
    }
    let portrait = Picture::of(&run.phase_portrait(LotkaVolterra::y, LotkaVolterra::x));
    portrait.says(&["start", "end"]);
    portrait.shows([run.end()[1], run.end()[0]], [1e-3; 2]);
}

#[test]
fn a_long_run_gives_a_small_file_that_keeps_a_lone_peak() {
    let model = LotkaVolterra::default();
    let spike = model
        .simulate([0.2, 0.2])
        .jump(12_345.0, |x| x[1] += 3.0)
        .jump(12_345.001, |x| x[1] -= 3.0);
    let run = spike.tolerance(1e-4).max_step(0.5).until(20_000.0).unwrap();
    let peak = run.at(12_345.0).unwrap();

    let series = Picture::of(&run.plot());
    series.shows([12_345.0, peak[1]], [40.0, 0.01]);
    let portrait = Picture::of(&run.phase_portrait(LotkaVolterra::x, LotkaVolterra::y));
    portrait.shows(peak, [0.01; 2]);
    assert!(
        series.size < 150_000 && portrait.size < 200_000,
        "{} and {} bytes",
        series.size,
        portrait.size
    );
}

delay_model! {
    /// From (1, 0), x = cos 2πt, unless it is damped.
    Circle {
        params { omega = 6.283185307179586, damping = 0 }
        dx/dt = -omega * y - damping * x;
        dy/dt = omega * x - damping * y;
    }
}

#[test]
fn many_periods_are_drawn_at_their_full_height_throughout() {
    for end in [260.0, 510.0, 1030.0, 5000.0] {
        let run = Circle::default().simulate([1.0, 0.0]).until(end).unwrap();
        let series = Picture::of(&run.plot_state(Circle::x));
        // Each stretch of two pixels, or of a period, reaches both extremes.
        for stretch in 0..250 {
            let middle = (f64::from(stretch) + 0.5) * end / 250.0;
            for peak in [-1.0, 1.0] {
                series.shows([middle, peak], [0.6 * end / 250.0, 0.02]);
            }
        }
    }
}

#[test]
fn a_spiral_that_fills_a_ring_is_drawn_without_holes() {
    // Its turns are under half a pixel apart, from the radius 1 down to e⁻³.
    let spiral = Circle { damping: 0.002, ..Default::default() };
    let run = spiral.simulate([1.0, 0.0]).until(1500.0).unwrap();
    let picture = Picture::of(&run.phase_portrait(Circle::x, Circle::y));
    assert!(picture.size < 100_000, "{} bytes", picture.size);
    let upright = picture.layers[0].windows(2).filter(|pair| pair[0][0] == pair[1][0]);
    let upright: Vec<_> = upright.map(|pair| (pair[0][0], pair[1][1]..=pair[0][1])).collect();
    for turn in 0..2000 {
        let (radius, angle) = (0.08 + 0.9 * f64::from(turn) / 2000.0, f64::from(turn));
        let (x, y) = (radius * angle.cos(), radius * angle.sin());
        // Half the width of a line.
        let covers =
            upright.iter().any(|(own, span)| (own - x).abs() < 0.0035 && span.contains(&y));
        assert!(covers, "a hole at ({x}, {y})");
    }
}

#[test]
fn samples_are_not_joined_across_a_gap_and_sparse_ones_are_noted() {
    let circle = || Circle::default().simulate([1.0, 0.0]);
    let is_noted = |plot: &Plot| plot.to_svg().contains("fast change can look slow");
    let times = [linspace(0.0..=2.0, 101), vec![5.0], linspace(8.0..=10.0, 101)].concat();
    let plot = circle().keep_at(times).until(10.0).unwrap().plot_state(Circle::x);
    let [line, dots] = &Picture::of(&plot).layers[..] else { panic!("a line and a dot") };
    assert!(line.iter().all(|point| (point[0] - 5.0).abs() > 2.9));
    assert!(dots.len() == 1 && (dots[0][0] - 5.0).abs() < 0.01);
    let svg = plot.to_svg();
    let stroke = svg.lines().find(|line| line.contains("stroke-linejoin")).unwrap();
    assert_eq!(stroke.matches('M').count(), 2);

    assert!(is_noted(&circle().keep_every(1.01).until(300.0).unwrap().plot()));
    assert!(!is_noted(&circle().keep_every(0.02).until(300.0).unwrap().plot()));
    assert!(!is_noted(&circle().keep_from(290.0).until(300.0).unwrap().plot()));
}

#[test]
fn flat_empty_and_tiny_data_still_give_axes() {
    let model = LotkaVolterra::default();
    for (history, end) in [([0.0, 0.0], 10.0), ([0.2, 0.2], 0.0), ([0.0, 1e-200], 1e-9)] {
        let run = model.simulate(history).until(end).unwrap();
        Picture::of(&run.plot()).shows(
            [end, run.end()[1]],
            [end, history[1]].map(|size| if size > 0.0 { 0.01 * size } else { 1e-3 }),
        );
    }
    Picture::of(&Plot::of_roots(&[])).says(&["Re λ", "Im λ"]);
}

#[test]
fn titles_and_labels_stay_text() {
    let plot = Plot::of_roots(&[]).title(HOSTILE).x_label(HOSTILE).y_label(HOSTILE);
    let written = HOSTILE.replace('\0', "\u{fffd}");
    assert_eq!(Picture::of(&plot).texts.iter().filter(|text| **text == written).count(), 3);
}

#[test]
fn roots_and_the_dispersion_relation_are_labelled_by_mode() {
    let rest = LeslieGower::default().on(Domain::interval(PI)).equilibrium([0.1, 0.1]).unwrap();
    let roots = Picture::of(&Plot::of_roots(&rest.rightmost(6).unwrap()));
    roots.says(&["mode 0", "mode 1", "mode 2"]);
    roots.shows([-0.164167, -0.634761], [1e-3; 2]);
    let dispersion = Picture::of(&rest.dispersion(0.0..=4.0).unwrap().plot());
    dispersion.shows([0.0, 0.010917], [0.01, 1e-3]);
}

#[test]
fn a_bifurcation_diagram_tells_stable_from_unstable() {
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence).unwrap();
    let diagram = Picture::of(
        &rest.bifurcation_diagram(LotkaVolterra::tau1, 0.0..=0.8, LotkaVolterra::x).unwrap(),
    );
    diagram.says(&["tau1", "x", "stable equilibrium", "unstable equilibrium", "stable orbit"]);
    let [stable, unstable, ..] = &diagram.layers[..] else { panic!("too few layers") };
    assert!(
        stable.iter().all(|point| point[0] < 0.7235)
            && unstable.iter().all(|point| point[0] > 0.7215)
    );
    diagram.shows([0.8, 0.551176], [1e-3; 2]);
    diagram.shows([0.8, 0.775884], [1e-3; 2]);
}

#[test]
fn a_chart_shades_its_stable_region() {
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence).unwrap();
    let chart = Picture::of(
        &rest.chart(LotkaVolterra::tau1, 0.0..=3.0, LotkaVolterra::tau2, 0.0..=4.0).unwrap().plot(),
    );
    chart.says(&["tau1", "tau2", "stable"]);
    for corner in [[0.0, 0.0], [2.646255, 0.0], [0.0, 3.668575]] {
        chart.shows(corner, [5e-3; 2]);
    }
}

#[test]
fn an_orbit_diagram_shows_peaks_rests_and_failures() {
    let models = MackeyGlass::default().grid(MackeyGlass::tau, [-1.0, 1.0, 10.0]);
    let extremes = sweep(&models, [1.2]).extremes(900.0..=1000.0);
    let diagram = Picture::of(
        &Plot::orbit_diagram(&models, &extremes, MackeyGlass::tau, MackeyGlass::x).unwrap(),
    );
    diagram.says(&["tau", "maxima of x", "failed"]);
    diagram.shows([1.0, 1.0], [0.01, 1e-3]);
    diagram.shows([10.0, extremes[2].as_ref().unwrap().max()[0]], [0.01, 1e-3]);
    assert!(
        Plot::orbit_diagram(&models[1..], &extremes, MackeyGlass::tau, MackeyGlass::x).is_err()
    );
}

#[test]
fn heat_maps_carry_a_colour_bar_in_the_states_units() {
    let model = LeslieGower::default();
    let line = model
        .on(Domain::interval(PI))
        .simulate(|_: f64, [x]: [f64; 1]| [0.08 + 0.04 * x.cos(), 0.08])
        .until(1.0)
        .unwrap();
    let sheet = model
        .on(Domain::rectangle(PI, PI))
        .simulate(|_: f64, [x, _]: [f64; 2]| [0.08 + 0.04 * x.cos(), 0.08])
        .until(0.1)
        .unwrap();
    for (plot, label) in
        [(line.plot(LeslieGower::u), "u"), (sheet.plot(LeslieGower::u, 0.0), "u at t = 0")]
    {
        let map = Picture::of(&plot.unwrap());
        map.says(&[label, "0.06", "0.1"]);
        assert_eq!(map.images, 2);
    }
    assert!(sheet.plot(LeslieGower::u, 1.0).is_err());
}
