//! Mackey and Glass's equation with a window or a gamma density, against the same with a point delay.
//!
//! Each is timed at the loosest tolerance that reaches an error, which is taken against a run at 1e-12.

#[path = "common/mod.rs"]
pub mod common;

use std::time::Duration;

use delay_model::prelude::*;

delay_model! {
    Point {
        dx/dt = 0.2 * x(t - 17) / (1 + x(t - 17)^10) - 0.1 * x;
    }

    Window {
        params { width = 2 }
        let made = 0.2 * x / (1 + x^10);
        dx/dt = integral(made(t - s), s, 17 - width / 2, 17 + width / 2) / width - 0.1 * x;
    }

    Gamma {
        params { shape = 4 }
        dx/dt = gamma_delay(0.2 * x / (1 + x^10), shape, 17) - 0.1 * x;
    }
}

/// The seconds to an error of 1e-6 and of 1e-9, and then those at the default tolerance.
fn seconds<M: Model<1>>(model: M) -> [f64; 3] {
    let end = |tolerance| model.simulate([1.2]).tolerance(tolerance).until(500.0).unwrap().end()[0];
    let (exact, tolerances) = (end(1e-12), geomspace(1e-3..=1e-11, 17));
    let [loose, tight] = [1e-6, 1e-9].map(|error| {
        let reaches = |&tolerance: &f64| (end(tolerance) / exact - 1.0).abs() <= error;
        let found = tolerances.windows(3).find(|next| next.iter().all(reaches));
        found.map_or(1e-12, |next| next[0])
    });
    let time = |tolerance| common::least_seconds(Duration::from_millis(100), || end(tolerance));
    [loose, tight, 1e-8].map(time)
}

fn main() {
    let point = seconds(Point::default());
    println!("{:<20}{:>20}{:>20}{:>20}", "", "error 1e-6", "error 1e-9", "tolerance 1e-8");
    let report = |name: String, times: [f64; 3]| {
        let cell = |k: usize| format!("{:>11.0} µs {:>3.1}×", 1e6 * times[k], times[k] / point[k]);
        println!("{name:<20}{} {} {}", cell(0), cell(1), cell(2));
    };
    report("a point".to_owned(), point);
    for width in [0.1, 2.0, 10.0, 34.0] {
        report(format!("a window of {width}"), seconds(Window { width }));
    }
    for shape in [0.5, 2.5, 4.0, 20.0, 20.5, 100.0] {
        report(format!("the shape {shape}"), seconds(Gamma { shape }));
    }
}
