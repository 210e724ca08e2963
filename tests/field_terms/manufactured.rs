//! Each term on each boundary, against the solution that its model is forced to have.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI};

use delay_model::prelude::*;
use delay_model::{ErrorKind, Field};

use crate::checks::*;
use crate::models::{Line, Plane};

/// A boundary, with a wave that fits it on [0, π].
#[derive(Clone, Copy, Debug, PartialEq)]
enum Ends {
    Closed,
    Joined,
    Fixed,
}

impl Ends {
    const ALL: [Self; 3] = [Self::Closed, Self::Joined, Self::Fixed];

    /// Its wavenumber, phase and mean.
    fn wave(self) -> [f64; 3] {
        match self {
            Self::Closed => [1.0, 0.0, 0.0],
            Self::Joined => [2.0, 0.3, 0.0],
            Self::Fixed => [1.0, -FRAC_PI_2, FRAC_2_PI],
        }
    }

    fn of<const D: usize>(self, domain: Domain<D>) -> Domain<D> {
        match self {
            Self::Closed => domain,
            Self::Joined => domain.periodic(),
            Self::Fixed => domain.dirichlet([2.0]),
        }
    }

    fn exact<const D: usize>(self) -> impl Fn(f64, [f64; D]) -> [f64; 1] + Copy {
        let [k, phase, _] = self.wave();
        move |t, place| {
            let waves = place.iter().zip([k, 2.0 * k]).map(|(x, k)| (k * x + phase).cos());
            [2.0 + t.cos() * waves.product::<f64>()]
        }
    }

    fn line(self) -> Line {
        let [k, phase, wave_mean] = self.wave();
        Line { k, phase, wave_mean, ..Default::default() }
    }

    /// Asserts the error at scattered times and places, the corners of the run among them.
    #[track_caller]
    fn check<M: Model<1>, const D: usize>(self, field: &Field<M, 1, D>, tolerance: f64) {
        assert!(field.resolution().is_resolved(), "{field}");
        for count in 0..=20 {
            let share = count as f64 / 20.0;
            let time = field.start_time() + share * (field.end_time() - field.start_time());
            let place = field.lengths().map(|it| it * share.max((share * 17.0 * it).fract()));
            let error = field.at(time, place).unwrap()[0] - self.exact()(time, place)[0];
            assert_within(error, tolerance, (self, field, time, place));
        }
    }
}

const TERMS: [(&str, f64); 8] = [
    ("ripple", 0.9),
    ("slope", 1.0),
    ("nonlinear", 1.0),
    ("memory", 0.2),
    ("nonlocal", 1.0),
    ("stiff", 1e6),
    ("factor", 1.0),
    ("window", 1.0),
];

/// A slope is not periodic.
fn cases() -> impl Iterator<Item = (Ends, (&'static str, f64))> {
    let all = Ends::ALL.into_iter().flat_map(|ends| TERMS.map(|term| (ends, term)));
    all.filter(|&(ends, (term, _))| (ends, term) != (Ends::Joined, "slope"))
}

#[test]
fn each_term_holds_on_an_interval() {
    for (ends, (term, size)) in cases() {
        let mut model = ends.line();
        model.set(term, size).unwrap();
        let run = model.on(ends.of(Domain::interval(PI))).simulate(ends.exact());
        let field = run.tolerance(1e-9).until(1.5).unwrap();
        ends.check(&field, 1e-9);
        assert!(field.points()[0] <= 32 && field.counts().steps < 20, "{field:?}\n{field}");
    }
}

#[test]
fn each_term_holds_on_a_rectangle() {
    for (ends, (term, size)) in cases().filter(|(_, term)| TERMS[..6].contains(term)) {
        let [k, phase, wave_mean] = ends.wave();
        let mut model = Plane { k, phase, wave_mean, ..Default::default() };
        model.set(term, size).unwrap();
        let run = model.on(ends.of(Domain::rectangle(PI, FRAC_PI_2))).simulate(ends.exact());
        let field = run.points([20, 16]).until(0.9).unwrap();
        ends.check(&field, 1e-6);
        assert!(field.counts().steps < 20, "{field:?}\n{field}");
    }
}

#[test]
fn neither_points_nor_uneven_stiffness_shorten_the_steps() {
    for ends in Ends::ALL {
        let steps = |model: Line, points: usize| {
            let run = model.on(ends.of(Domain::interval(PI))).simulate(ends.exact());
            let field = run.points(points).until(2.0).unwrap();
            ends.check(&field, 1e-6);
            field.counts().steps + field.counts().rejected
        };
        let uneven = Line { ripple: 0.999, nonlinear: 0.01, stiff: 1e8, ..ends.line() };
        let (plain, fine) = (steps(ends.line(), 24), steps(uneven, 270));
        assert!(fine <= plain + 1, "{fine} attempts, and not {plain}, with {ends:?}");
    }
}

#[test]
fn a_flux_reads_an_input() {
    let (ends, rain) = (Ends::Closed, |t: f64| if t < 0.5 { 1.0 + t } else { 0.2 });
    let run = Line { memory: 0.2, ..ends.line() }.on(Domain::interval(PI)).simulate(ends.exact());
    ends.check(&run.input(Line::rain, rain).until(1.0).unwrap(), 1e-6);
}

#[test]
fn a_field_on_chebyshevs_points_is_read_like_any_other() {
    for (ends, mode) in [(Ends::Closed, 1), (Ends::Fixed, 1)] {
        let pond = Line { slope: 1.0, ..ends.line() }.on(ends.of(Domain::interval(PI)));
        let first = pond.simulate(ends.exact()).tolerance(1e-9).until(1.0).unwrap();
        let field = pond.simulate(&first).points(21).tolerance(1e-9).until(2.0).unwrap();
        ends.check(&field, 1e-9);
        let places = (0..21).map(|point| PI * (point as f64 + 0.5) / 21.0);
        assert_near(field.coordinates()[0], Vec::from_iter(places.clone()), 1e-14);
        let exact = places.map(|x| ends.exact()(1.5, [x]));
        assert_near(field.on_grid(1.5).unwrap(), Vec::from_iter(exact), 1e-9);
        assert_near(field.amplitude(1.5, [mode]).unwrap(), [1.5f64.cos()], 1e-9);
        assert_near(field.amplitude(1.5, [mode + 2]).unwrap(), [0.0], 1e-9);
    }
}

#[test]
fn outputs_hold_the_place_and_averages_of_the_past() {
    for ends in [Ends::Closed, Ends::Fixed] {
        let pond = Line { slope: 1.0, ..ends.line() }.on(ends.of(Domain::interval(PI)));
        let run = pond.simulate(ends.exact()).tolerance(1e-9).keep_at([0.25, 1.0]);
        let field = run.until(3.0).unwrap();
        for time in [0.25, 1.0, 3.0] {
            let deviation = ends.exact()(time, [0.8])[0] - 2.0 - time.cos() * ends.wave()[2];
            assert_near(field.output(Line::deviation, time, [0.8]).unwrap(), 1.8 * deviation, 1e-8);
            assert_near(field.output(Line::excess, time, [0.8]).unwrap(), 0.0, 1e-8);
        }
    }
}

#[test]
fn what_is_ill_posed_is_refused() {
    let run = |model: Line| model.on(Domain::interval(PI)).simulate(Ends::Closed.exact());
    let memory = Line { memory: 0.6, ..Default::default() };
    let words = ["memory outweighs diffusion", "ill-posed", "t = 0, x = "];
    assert_fails_with_all(run(memory).until(1.0), ErrorKind::InvalidInput, &words);
    Ends::Closed.check(&run(memory).points(16).allow_unresolved().until(1.0).unwrap(), 1e-6);

    let backward = Line { slope: -0.5, ..Default::default() };
    assert_fails(run(backward).until(1.0), ErrorKind::InvalidInput, "diffusion runs backwards");

    // The largest u is 2 + |cos t|, so the delayed flux passes 1 where 0.2·t·(2 + |cos t|) does.
    let later = run(Line { memory: 0.2, ..Default::default() }).input(Line::rain, |t: f64| t);
    let error = assert_fails(later.until(4.0), ErrorKind::Breakdown, "memory outweighs diffusion");
    assert_near(error.time().unwrap(), 2.3, 0.3);
}

#[test]
fn a_coordinate_that_the_domain_lacks_is_an_error() {
    let run = Plane::default().on(Domain::interval(PI)).simulate([2.0]);
    assert_fails(run.until(1.0), ErrorKind::InvalidInput, "names the coordinates `x`, `y`");
}
