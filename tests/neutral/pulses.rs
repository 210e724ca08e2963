//! The echoes of a pulse from an input.

use delay_model::Data;
use delay_model::prelude::*;

use crate::common::checks::assert_close;

delay_model! {
    Driven {
        inputs { u = 0 }
        params { c = 0.9 }
        dx/dt = u + c * dx/dt(t - 1);
    }
}

#[test]
fn all_echoes_of_a_pulse_are_followed() {
    // Its echoes add up to a geometric series.
    let data = Data::new([0.0, 1.0, 1.01, 1e3]).unwrap().with("u", [0.0, 100.0, 0.0, 0.0]).unwrap();
    let run = Driven::default().simulate([0.0]).input(Driven::u, data.column("u").unwrap().held());
    assert_close(run.tolerance(1e-6).until(400.0).unwrap().end(), [10.0], 1e-9);
}
