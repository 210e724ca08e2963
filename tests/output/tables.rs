//! Tables read back exactly, under the names that the manual gives.

use std::f64::consts::PI;

use delay_model::Table;
use delay_model::prelude::*;

use crate::HOSTILE;
use crate::common::models::{LeslieGower, LotkaVolterra, MackeyGlass};

fn header(table: &Table) -> String {
    table.to_string().lines().next().unwrap().to_owned()
}

fn column(table: &Table, name: &str) -> Vec<f64> {
    let index = header(table).split(',').position(|own| own == name).unwrap();
    table
        .to_string()
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(index).unwrap().parse().unwrap())
        .collect()
}

#[test]
fn numbers_of_every_size_read_back_exactly() {
    let values = [1.0 / 3.0, -0.1, 5e-324, -1e-7 / 3.0, 1e22, f64::MAX, 0.0];
    let samples = Samples::new((0..7).map(f64::from), values.map(|value| [value])).unwrap();
    let table = samples.table(&MackeyGlass::default());
    assert_eq!(header(&table), "t,x");
    assert_eq!(column(&table, "x"), values);
}

#[test]
fn a_run_gives_its_samples_and_its_events_as_text() {
    let peak = Event::maximum(LotkaVolterra::x).named(HOSTILE);
    let run = LotkaVolterra::default()
        .simulate([0.2, 0.2])
        .keep_every(1.0)
        .record(peak)
        .until(20.0)
        .unwrap();
    assert_eq!(column(&run.table(), "t"), (0..=20).map(f64::from).collect::<Vec<_>>());
    assert_eq!(column(&run.table(), "y")[20], run.end()[1]);

    let events = run.event_table();
    assert_eq!(column(&events, "x")[0], run.events()[0].state[0]);
    assert!(events.to_string().contains(",0,\"'=1+1, </text><script>\"\"a\"\" & "));
}

#[test]
fn analyses_name_their_columns_after_the_model() {
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence).unwrap();
    let crossings = rest.crossings(LotkaVolterra::tau1, 0.0..=1.0).unwrap();
    assert_eq!(
        header(&crossings.table()),
        "tau1,x,y,omega,speed_re,speed_im,mode_x,mode_y,wavenumber_squared,multiplicity,unstable_after"
    );
    assert_eq!(column(&crossings.table(), "speed_im"), [crossings[0].speed.im]);
    assert_eq!(column(&crossings.table(), "unstable_after"), [2.0]);

    let branch = crossings[0].branch(0.0..=0.8).unwrap();
    assert_eq!(
        header(&branch.table()),
        "tau1,period,x_min,y_min,x_max,y_max,unstable_multipliers,special"
    );
    assert_eq!(
        column(&branch.table(), "y_max"),
        branch.points().iter().map(|point| point.max[1]).collect::<Vec<_>>()
    );

    let curve =
        crossings[0].curve(LotkaVolterra::tau1, 0.0..=3.0, LotkaVolterra::tau2, 0.0..=4.0).unwrap();
    assert_eq!(
        column(&curve.table(), "tau2"),
        curve.points().iter().map(|point| point.values[1]).collect::<Vec<_>>()
    );
}

#[test]
fn a_sweep_has_a_row_for_each_model_and_gives_the_reason_for_a_failure() {
    let models = MackeyGlass::default().grid(MackeyGlass::tau, [2.0, 17.0, -1.0]);
    let ends = sweep(&models, [1.2]).ends(10.0);
    let text = Table::of_ends(&models, &ends).unwrap().to_string();
    let rows: Vec<_> = text.lines().collect();
    assert_eq!(
        rows[..2],
        ["beta,gamma,tau,x,error", &format!("0.2,0.1,2,{},", ends[0].as_ref().unwrap()[0])]
    );
    assert!(rows[3].starts_with("0.2,0.1,-1,,\"the delay `tau` is -1"));
    assert!(Table::of_ends(&models[1..], &ends).is_err());

    let models = &models[..2];
    let samples = sweep(models, [1.2]).samples(&[1.0, 2.0]);
    assert_eq!(
        column(&Table::of_samples(models, &[1.0, 2.0], &samples).unwrap(), "t"),
        [1.0, 2.0, 1.0, 2.0]
    );
    assert!(Table::of_samples(models, &[1.0], &samples).is_err());
    let extremes = sweep(models, [1.2]).extremes(0.0..=5.0);
    assert_eq!(column(&Table::of_extremes(models, &extremes).unwrap(), "x_max"), [1.2, 1.2]);
    let stability = sweep(models, [1.0]).stability();
    assert_eq!(
        column(&Table::of_stability(models, &stability).unwrap(), "unstable_roots"),
        [0.0, 2.0]
    );
}

#[test]
fn a_field_has_a_row_for_each_time_and_point() {
    let pond = LeslieGower::default().on(Domain::interval(PI));
    let field = pond
        .simulate(|_: f64, [x]: [f64; 1]| [0.08 + 0.01 * x.cos(), 0.08])
        .points(32)
        .until(1.0)
        .unwrap();
    let table = field.table(&[0.0, 1.0]).unwrap();
    assert_eq!(header(&table), "t,place_x,u,v");
    assert_eq!(column(&table, "place_x"), field.coordinates()[0].repeat(2));
    assert_eq!(column(&table, "v")[32 + 5], field.on_grid(1.0).unwrap()[5][1]);
    assert!(field.table(&[2.0]).is_err());
}

#[test]
fn results_serialise() {
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence).unwrap();
    let hopf = &rest.crossings(LotkaVolterra::tau1, 0.0..=1.0).unwrap()[0];
    let form = hopf.normal_form().unwrap();
    assert_eq!(serde_json::to_value(hopf).unwrap()["omega"], hopf.omega);
    assert_eq!(serde_json::to_value(&form).unwrap()["c1"][1], form.c1.im);
}
