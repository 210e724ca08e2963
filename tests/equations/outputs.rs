//! `pub let`s of models and equilibria, and in files. Every reference value is a closed form.

use delay_model::ErrorKind::{Breakdown, InvalidInput, NotApplicable};
use delay_model::prelude::*;

use crate::common::checks::{assert_fails, assert_near};

delay_model! {
    Logistic {
        params { r = 2, K = 3, output = 1, d = 0.1 }
        delays { tau = 1 }
        pub let phase = ln(r) * integral(exp(-s), s, 0, tau);
        pub let deaths = r * x * x(t - tau) / K;
        pub let recent = integral(x(t - s), s, 0, 2) + x(t - output);
        pub let season = sin(t);
        dx/dt = d * laplacian(x) + r * x - deaths;
    }
}

#[test]
fn a_model_gives_what_its_values_decide() {
    let model = Logistic::default();
    assert_near(model.output(Logistic::phase).unwrap(), 2f64.ln() * (1.0 - (-1f64).exp()), 1e-14);
    assert_fails(model.output(Logistic::deaths), NotApplicable, "`deaths` depends on the state");
    assert_fails(model.output(Logistic::recent), NotApplicable, "`recent` depends on the state");
    assert_fails(model.output(Logistic::season), NotApplicable, "`season` depends on `t`");
    assert_fails(
        Logistic { r: -1.0, ..model }.output(Logistic::phase),
        Breakdown,
        "`phase` is NaN",
    );
    assert_fails(Logistic { tau: -1.0, ..model }.output(Logistic::phase), InvalidInput, "`tau`");
}

#[test]
fn an_equilibrium_gives_its_outputs_on_a_domain_too() {
    let model = Logistic::default();
    let pond = model.on(Domain::interval(1.0));
    for rest in [model.equilibrium([2.5]).unwrap(), pond.equilibrium([2.5]).unwrap()] {
        let outputs = [Logistic::deaths, Logistic::recent].map(|name| rest.output(name).unwrap());
        assert_near(outputs, [6.0, 9.0], 1e-13);
        assert_fails(rest.output(Logistic::season), NotApplicable, "`t`");
    }
    let ahead = Logistic { output: -1.0, ..model }.equilibrium([2.5]).unwrap();
    assert_fails(ahead.output(Logistic::recent), InvalidInput, "reads the future");
}
