//! A Turing pattern forms on a square, in the modes that the roots predict.
//!
//! `cargo run --release --example pattern`

use delay_model::prelude::*;
use delay_model::{Error, Field};

delay_model! {
    /// The Brusselator, in which the inhibitor takes a moment to be made.
    Brusselator {
        params { a = 3, b = 8, d = 9 }
        delays { tau = 0.05 }

        du/dt = laplacian(u) + a - (b + 1) * u + u^2 * v;
        dv/dt = d * laplacian(v) + b * u(t - tau) - u^2 * v;

        equilibrium uniform { u = a, v = b / a }
    }
}

fn main() -> Result<(), Error> {
    let dish = Brusselator::default().on(Domain::rectangle(20.0, 20.0));
    let rest = dish.equilibrium(Brusselator::uniform)?;
    let fastest = rest.rightmost(1)?[0];
    println!("{} roots are unstable.", rest.unstable_roots()?);
    println!("Mode {} grows fastest, at the rate {:.3}.", fastest.mode, fastest.value.re);

    // One small bump, off the centre, disturbs the uniform state.
    let [u, v] = rest.state();
    let bump = |x: f64, y: f64| (-((x - 8.0).powi(2) + (y - 11.0).powi(2)) / 4.0).exp();
    let history = |_: f64, [x, y]: [f64; 2]| [u + 0.1 * bump(x, y), v];
    let field = dish.simulate(history).tolerance(1e-3).keep_at([5.0]).until(25.0)?;
    println!("{field}");

    for time in [5.0, 25.0] {
        println!("\nu at t = {time}");
        draw(&field, time)?;
    }
    Ok(())
}

fn draw(field: &Field<Brusselator, 2, 2>, time: f64) -> Result<(), Error> {
    const SHADES: [char; 8] = [' ', '.', ':', '-', '+', '*', '#', '@'];
    for row in (0..=20).rev() {
        let mut line = String::new();
        for column in 0..=40 {
            let state = field.at(time, [0.5 * f64::from(column), f64::from(row)])?;
            line.push(SHADES[(state[Brusselator::u] as usize).min(SHADES.len() - 1)]);
        }
        println!("{line}");
    }
    Ok(())
}
