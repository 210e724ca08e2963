//! The equilibrium that a diagram draws, read back from its SVG.

use std::ops::RangeInclusive;

use delay_model::prelude::*;
use delay_model::{Equilibrium, Plot};
use proptest::prelude::*;
use roxmltree::Document;

use crate::common::seeded;
use crate::families::*;
use crate::*;

/// The black lines of a diagram, in the units of its axes.
struct Drawn {
    /// Each has a value and a state.
    solid: Vec<[f64; 2]>,
    dashed: Vec<[f64; 2]>,
    /// The size of a pixel along each axis.
    pixel: [f64; 2],
}

impl Drawn {
    /// The corners of the lines, and the points halfway between them.
    fn of(svg: &str) -> Self {
        let document = Document::parse(svg).expect("it is XML");
        let number = |text: &str| text.replace('−', "-").parse::<f64>().ok();
        // Each axis is known by the places and numbers of its first and last ticks.
        let axes = [("middle", "x", 0.0), ("end", "y", 5.0)].map(|(anchor, along, baseline)| {
            let labels =
                document.descendants().filter(|at| at.attribute("text-anchor") == Some(anchor));
            let ticks: Vec<[f64; 2]> = labels
                .filter_map(|at| {
                    Some([number(at.attribute(along)?)? - baseline, number(at.text()?)?])
                })
                .collect();
            let (first, last) = (ticks[0], ticks[ticks.len() - 1]);
            (first, (last[1] - first[1]) / (last[0] - first[0]))
        });
        let place = |pair: &str| -> [f64; 2] {
            let pixels: Vec<f64> = pair.split(' ').filter_map(number).collect();
            [0, 1].map(|i| axes[i].0[1] + axes[i].1 * (pixels[i] - axes[i].0[0]))
        };
        let pixel = axes.map(|(_, step)| step.abs());
        let mut drawn = Self { solid: Vec::new(), dashed: Vec::new(), pixel };
        let frame = document.descendants().filter(|at| at.has_tag_name("svg")).nth(1);
        let layers = frame.expect("there is a frame").children();
        for line in layers.filter(|at| at.attribute("stroke") == Some("#000000")) {
            let is_dashed = line.has_attribute("stroke-dasharray");
            let points = if is_dashed { &mut drawn.dashed } else { &mut drawn.solid };
            for stroke in line.attribute("d").expect("it is a path").split('M').skip(1) {
                let corners: Vec<[f64; 2]> = stroke.split('L').map(place).collect();
                let halfway = |ends: &[[f64; 2]]| [0, 1].map(|i| 0.5 * (ends[0][i] + ends[1][i]));
                points.extend(corners.windows(2).map(halfway).chain(corners.iter().copied()));
            }
        }
        assert!(drawn.solid.len() + drawn.dashed.len() > 2, "no equilibrium is drawn");
        drawn
    }

    fn points(&self) -> impl Iterator<Item = ([f64; 2], bool)> {
        self.solid.iter().map(|&at| (at, true)).chain(self.dashed.iter().map(|&at| (at, false)))
    }
}

#[test]
fn the_diagram_and_the_report_stay_on_the_endemic_branch() -> Outcome {
    let rest = Endemic { b: 0.5, ..Default::default() }.equilibrium([0.5, 0.1])?;
    let diagram = rest.bifurcation_diagram(Endemic::a, 0.2..=2.0, Endemic::y)?.to_svg();
    let page = rest.report(Endemic::a, 0.2..=2.0)?.to_html();
    let figures = page.match_indices("<svg xmlns").map(|(start, _)| {
        let figure = &page[start..];
        &figure
            [..figure.find("</figure>").and_then(|end| figure[..end].rfind("</svg>")).unwrap() + 6]
    });
    let in_report = figures.filter(|svg| svg.contains("real crossing")).nth(1).expect("y is drawn");
    for drawn in [Drawn::of(&diagram), Drawn::of(in_report)] {
        for ([a, y], is_stable) in drawn.points() {
            assert!((y - (0.2 - 0.1 / a)).abs() < drawn.pixel[1], "y = {y} at a = {a}");
            assert!(is_stable == (a > 0.5) || (a - 0.5).abs() < drawn.pixel[0], "at a = {a}");
        }
    }
    Ok(())
}

/// Asserts that within a pixel of each drawn point lies an equilibrium with the stability drawn.
/// From the model and an equilibrium's last state, `complete` gives the whole state, and `value_at`
/// the value at which it is at rest.
fn check_diagram<M: Model<N> + Default, const N: usize>(
    rest: &Equilibrium<M, N>,
    range: RangeInclusive<f64>,
    complete: fn(&M, f64) -> [f64; N],
    value_at: fn(&M, f64) -> f64,
) -> Outcome {
    let (model, varied) = (rest.model(), parameter("a"));
    let plot: Plot = rest.bifurcation_diagram(varied, range, model.states()[N - 1])?;
    let drawn = Drawn::of(&plot.to_svg());
    for ([value, state], is_stable) in drawn.points() {
        let ([across, up], shifts) = (drawn.pixel, [0.0, -0.5, 0.5]);
        // Where the line is flat the value fixes the point well, and where it is steep the state.
        let by_value = shifts.map(|shift| [value + shift * across, state]);
        let by_state = shifts.map(|shift| state + shift * up).map(|x| [value_at(&model, x), x]);
        let mut near =
            by_value.into_iter().chain(by_state).filter(|at| (at[0] - value).abs() <= across);
        let is_true = near.any(|[value, guess]| {
            model.with(varied, value).equilibrium(complete(&model, guess)).is_ok_and(|found| {
                (found.state()[N - 1] - state).abs() <= up
                    && found.unstable_roots().is_ok_and(|count| (count == 0) == is_stable)
            })
        });
        assert!(is_true, "({value}, {state}) is drawn for {rest:?}, stable: {is_stable}");
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn every_drawn_point_is_an_equilibrium_of_that_stability(case in cases()) {
        // Short lags keep the branches of orbits, which are not checked here, few and quick.
        let case = Case { tau: 0.2 * case.tau, ..case.plain() };
        for rest in case.model::<Endemic, 2>().equilibria([0.0..=5.0, -1.0..=1.0])? {
            let value_at = |m: &Endemic, y| m.b / (1.0 - 10.0 * m.b * y);
            check_diagram(&rest, 0.3..=3.0, |m, y| [1.0 - 10.0 * m.b * y, y], value_at)?;
        }
        for rest in case.model::<Promoter, 1>().equilibria([0.0..=10.0])? {
            let value_at = |m: &Promoter, x: f64| (m.b * x - 0.1) * (1.0 + x.powi(-4)) / 2.0;
            check_diagram(&rest, 0.3..=3.0, |_, x| [x], value_at)?;
        }
        let rest = case.model::<Repressor, 2>().equilibrium([1.0; 2])?;
        let value_at = |m: &Repressor, y: f64| m.b * y * (1.0 + y.powi(6)) / 3.0;
        check_diagram(&rest, 0.1..=3.0, |m, y| [m.b * y, y], value_at)?;
    }
}
