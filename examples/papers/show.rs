//! What is printed for every paper.

use std::f64::consts::TAU;
use std::fmt::Display;

use delay_model::prelude::*;
use delay_model::{Crossing, Crossings, Equilibrium, Error, Field};

pub fn heading(title: &str) {
    println!("\n{title}\n{}", "=".repeat(title.chars().count()));
}

pub fn section(title: impl Display) {
    println!("\n{title}");
}

/// The equations, the equilibrium, and the characteristic equation in symbols and in numbers.
pub fn derivation<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>) -> Result<(), Error> {
    let formulas = rest.model().formulas();
    formulas.equations().iter().for_each(|equation| println!("  {equation}"));

    section("Equilibrium");
    for state in rest.model().states() {
        println!("  {state} = {:.12}", rest.state()[state]);
    }

    section("Characteristic equation");
    let symbols = formulas.named().first().unwrap_or(formulas.general());
    for formula in symbols.characteristic().into_iter().chain(symbols.coefficients()) {
        println!("  {formula}");
    }
    let characteristic = rest.characteristic();
    println!("  In numbers: {characteristic}");
    println!("  The coefficients without diffusion, or in mode 0:");
    for coefficient in characteristic.coefficients(0.0)?.iter().filter(|found| found.value != 0.0) {
        println!("    {:<3} = {:>15.12}", coefficient.name, coefficient.value);
    }
    Ok(())
}

/// Each Hopf point with its direction and stability. The paper prints the first.
pub fn hopf_points<M: Model<N>, const N: usize>(
    crossings: &Crossings<M, N>,
    printed: &str,
) -> Result<(), Error> {
    section(format_args!("Hopf points for {} in {:?}", crossings.varied(), crossings.covered()));
    println!("  {:>14}  {:<11}  {:<12}  mode  orbits", "computed", "printed", "omega");
    for (index, hopf) in crossings.iter().enumerate() {
        let form = hopf.normal_form()?;
        let printed = if index == 0 { printed } else { "" };
        let side = if form.mu2 > 0.0 { "above" } else { "below" };
        println!(
            "  {:>14.10}  {printed:<11}  {:.10}  {:>4}  {side} it, {}; l1 = {:.6e}",
            hopf.value, hopf.omega, hopf.mode, form.verdict, form.l1
        );
    }
    Ok(())
}

/// Simulates at a value `below` a Hopf point and a tenth above it, from 1% off the equilibrium.
/// Where a paper errs, `below` lies past the point that it prints.
pub fn runs_on_each_side<M: Model<N>, const N: usize>(
    hopf: &Crossing<M, N>,
    below: f64,
) -> Result<(), Error> {
    section("A run on each side of the first");
    let (varied, first) = (hopf.varied(), hopf.model().states()[0]);
    let period = TAU / hopf.omega;
    for value in [below, 1.1 * hopf.value] {
        let end = (12.0 / (hopf.speed.re * (value - hopf.value)).abs()).round();
        let run =
            hopf.model().with(varied, value).simulate(hopf.state.map(|x| 1.01 * x)).until(end)?;
        let last = run.sample_at(linspace(end - 2.0 * period..=end, 400))?;
        let swing = spread(last.states().iter().map(|state| state[first]));
        let outcome = if swing < 1e-3 * hopf.state[first] { "settles" } else { "oscillates" };
        println!(
            "  {varied} = {value:<8.4} {outcome}: by t = {end}, {first} swings by {swing:.3e}"
        );
    }
    Ok(())
}

/// How much the first state still varies at the end of a run on an interval.
pub fn field<M: Model<N>, const N: usize>(
    label: &str,
    field: &Field<M, N, 1>,
) -> Result<(), Error> {
    let (first, end) = (field.model().states()[0], field.end_time());
    let over_space = spread(field.on_grid(end)?.iter().map(|state| state[first]));
    let at_origin = linspace(0.9 * end..=end, 300)
        .into_iter()
        .map(|time| field.at(time, [0.0]).map(|state| state[first]));
    let over_time = spread(at_origin.collect::<Result<Vec<_>, _>>()?.into_iter());
    println!(
        "  {label}: at t = {end}, {first}(0) = {:.6}; it varies by {over_space:.1e} in space, {over_time:.1e} in time",
        field.at(end, [0.0])?[first]
    );
    Ok(())
}

pub fn bounds<M: Model<N>, const N: usize>(label: &str, model: M) -> Result<(), Error> {
    let bounds = model.bounds()?;
    println!("  {label}: {}", bounds.verdict());
    for state in model.states() {
        println!("    {:.7} <= {state} <= {:.7}", bounds.lower[state], bounds.upper[state]);
    }
    Ok(())
}

fn spread(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}
