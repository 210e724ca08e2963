//! `pub let`s of models and equilibria, and in files. Every reference value is a closed form.

use delay_model::Data;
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

#[test]
fn a_run_has_its_outputs_in_its_table_and_its_plot() {
    // With r < 0 `phase` has no value. Up to t = 1 the delayed state is 1, so x = e^(−2t/3).
    let model = Logistic { r: -1.0, ..Default::default() };
    let run = model.simulate([1.0]).tolerance(1e-11).jump(0.5, |x| x[0] *= 2.0).until(1.0).unwrap();
    let data = Data::parse(run.table().to_string()).unwrap();
    assert_eq!(data.names(), ["t", "x", "phase", "deaths", "recent", "season"]);
    assert_eq!(data.texts("phase").unwrap(), vec![""; data.len()]);
    // On each side of the jump too.
    let expected: Vec<f64> = data.values("x").unwrap().iter().map(|x| -x / 3.0).collect();
    assert_near(data.values("deaths").unwrap(), expected, 1e-12);
    let chosen = Data::parse(run.table_at([0.25]).unwrap().to_string()).unwrap();
    assert_near(chosen.values("deaths").unwrap(), [-(-1.0 / 6.0f64).exp() / 3.0], 1e-10);

    assert!(run.plot().to_svg().contains("phase is left out where it has no value"));
    assert_fails(run.plot_output(Logistic::phase), Breakdown, "`phase`");
    assert!(run.plot_output(Logistic::deaths).unwrap().to_svg().contains(">deaths<"));
    let svg = Logistic::default().simulate([1.0]).until(5.0).unwrap().plot().to_svg();
    assert!(svg.contains(">deaths<") && !svg.contains("phase"));
}

#[test]
fn an_orbit_has_its_outputs_in_its_table_and_its_plot() {
    let orbit = Logistic::default().simulate([1.0]).until(100.0).unwrap().orbit().unwrap();
    let data = Data::parse(orbit.table().to_string()).unwrap();
    // Over a period the deaths are the births, r·x.
    let mean = |name| data.values(name).unwrap()[1..].iter().sum::<f64>() / 1000.0;
    assert_near([mean("x"), mean("deaths")], [3.0, 6.0], 1e-6);
    assert!(orbit.plot().to_svg().contains(">deaths<"));
    assert!(orbit.plot_output(Logistic::recent).unwrap().to_svg().contains(">recent<"));
}

#[test]
fn a_field_has_its_outputs_in_its_table_and_its_plot() {
    let rod = Logistic { r: -1.0, ..Default::default() }.on(Domain::interval(3.0));
    let start = |x: f64| 1.0 + 0.5 * (x * std::f64::consts::PI / 3.0).cos();
    let field = rod.simulate(|_: f64, [x]: [f64; 1]| [start(x)]).until(1.0).unwrap();
    let data = Data::parse(field.table(&[0.0, 0.5]).unwrap().to_string()).unwrap();
    assert_eq!(data.names(), ["t", "place_x", "x", "phase", "deaths", "recent", "season"]);
    let [places, states] = ["place_x", "x"].map(|name| data.values(name).unwrap());
    let expected: Vec<f64> = places.iter().zip(states).map(|(&p, x)| -x * start(p) / 3.0).collect();
    assert_near(data.values("deaths").unwrap(), expected, 1e-6);
    assert!(field.plot_output(Logistic::deaths).unwrap().to_svg().contains(">deaths<"));
    assert_fails(field.plot_output(Logistic::phase), Breakdown, "`phase`");
}
