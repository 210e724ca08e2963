//! Aggregation: its mass, its rate, and its blow-up.

use std::f64::consts::PI;

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::checks::*;
use crate::models::Chemotaxis;

fn bump(_: f64, [x]: [f64; 1]) -> [f64; 2] {
    [1.0 + 0.5 * x.cos(), 1.0]
}

/// At rest the flux vanishes, so u is a multiple of exp(χv).
#[test]
fn an_aggregate_keeps_its_mass_with_the_same_steps_on_any_grid() {
    let dish = Chemotaxis { chi: 3.0, tau: 0.05, ..Default::default() }.on(Domain::interval(PI));
    let steps = [48, 400].map(|points| {
        let field = dish.simulate(bump).points(points).until(100.0).unwrap();
        for time in [0.3, 4.0, 100.0] {
            let sum: f64 = field.on_grid(time).unwrap().iter().map(|state| state[0]).sum();
            assert_close(sum, points as f64, 1e-14);
        }
        let [[u0, v0], [u1, v1]] = [0.0, 2.0].map(|x| field.at(100.0, [x]).unwrap());
        assert!(u0 > 2.0 * u1);
        assert_close(u0 / u1, (3.0 * (v0 - v1)).exp(), 1e-5);
        field.counts().steps
    });
    assert!(steps[1] <= steps[0] + 2, "{steps:?}");
}

/// The mode with κ = 2 has the matrix [[−2, 2χ], [1, −3]], and for χ = 6 the eigenvalue 1.
#[test]
fn a_mode_of_a_square_grows_at_its_rate() {
    let exact = |t: f64, [x, y]: [f64; 2]| {
        [4.0, 1.0].map(|part| 1.0 + 1e-7 * part * t.exp() * x.cos() * y.cos())
    };
    let dish = Chemotaxis { chi: 6.0, ..Default::default() }.on(Domain::rectangle(PI, PI));
    let field = dish.simulate(exact).points(12).tolerance(1e-12).until(1.0).unwrap();
    assert_close(
        field.amplitude(1.0, [1, 1]).unwrap(),
        [4e-7, 1e-7].map(|it| it * 1f64.exp()),
        1e-5,
    );
    assert_close(field.amplitude(1.0, [0, 0]).unwrap()[0], 1.0, 1e-14);
}

#[test]
fn what_is_uniform_or_absent_stays_so() {
    let dish = Chemotaxis { chi: 50.0, ..Default::default() }.on(Domain::interval(PI));
    let uniform = dish.simulate([1.0, 0.0]).until(30.0).unwrap().on_grid(30.0).unwrap();
    assert!(uniform.iter().all(|state| *state == uniform[0]));
    let empty = dish.simulate(|_: f64, [x]: [f64; 1]| [0.0, x.cos()]).until(3.0).unwrap();
    assert_eq!(empty.at(3.0, [1.0]).unwrap()[0], 0.0);
}

#[test]
fn a_blow_up_has_its_place_and_time() {
    let dish =
        Chemotaxis { chi: 5.0, crowding: 1.0, ..Default::default() }.on(Domain::interval(PI));
    let run = || dish.simulate(bump).tolerance(1e-3);
    let chosen = assert_fails(run().until(5.0), ErrorKind::Breakdown, "blows up");
    assert!(chosen.to_string().contains(", x = 0.000"), "{chosen}");
    let given = assert_fails(run().points(128).until(5.0), ErrorKind::NotConverged, "x = 0.0");
    // The peak outgrows a coarser grid a little sooner.
    let [early, late] = [given, chosen].map(|error| error.time().unwrap());
    assert!((0.95 * late..late).contains(&early), "{early} is not just before {late}");
}
