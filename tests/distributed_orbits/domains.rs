use std::f64::consts::PI;

use delay_model::prelude::*;

use crate::common::checks::assert_close;
use crate::models::*;
use crate::{assert_same_multipliers, assert_same_orbit};

#[test]
fn a_standing_wave_is_that_of_the_chain() {
    let rest = Pond::default().on(Domain::interval(PI)).equilibrium([1.0; 2]).unwrap();
    let hopf = &rest.crossings(Pond::m, 1.0..=8.0).unwrap()[0];
    let rest = ChainPond::default().on(Domain::interval(PI)).equilibrium([1.0; 5]).unwrap();
    let expected = &rest.crossings(ChainPond::m, 1.0..=8.0).unwrap()[0];
    assert!(hopf.mode.wavenumber_squared > 0.0);

    let form = hopf.normal_form().unwrap().normalized_by(Pond::u).unwrap();
    assert_close(
        form.c1,
        expected.normal_form().unwrap().normalized_by(ChainPond::u).unwrap().c1,
        1e-9,
    );
    let value = hopf.value + 0.01 * form.mu2;
    let (orbit, expected) = (hopf.orbit_at(value).unwrap(), expected.orbit_at(value).unwrap());
    assert_same_orbit(&orbit, &expected);
    assert_same_multipliers(&orbit, &expected, 0.6, 3);
}
