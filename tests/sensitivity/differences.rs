//! A second method: differences of order six between runs without sensitivities.

use delay_model::prelude::*;
use delay_model::{Output, Parameter, Simulation};

use crate::common::checks::assert_agrees;

/// The derivative at 0 of a list of numbers.
pub fn difference(step: f64, values: impl Fn(f64) -> Vec<f64>) -> Vec<f64> {
    let mut sum = Vec::new();
    for (multiple, weight) in [(1.0, 0.75), (2.0, -0.15), (3.0, 1.0 / 60.0)] {
        let (above, below) = (values(multiple * step), values(-multiple * step));
        sum.resize(above.len(), 0.0);
        for (i, sum) in sum.iter_mut().enumerate() {
            *sum += weight * (above[i] - below[i]) / step;
        }
    }
    sum
}

/// Compares the sensitivities of the states and the `outputs` at the ascending `times` with differences.
#[track_caller]
pub fn assert_differentiates<M: Model<N>, const N: usize>(
    model: M,
    set_up: impl Fn(&M) -> Simulation<'static, M, N>,
    varied: &[Parameter<M>],
    outputs: &[Output<M>],
    times: &[f64],
) {
    let end = times[times.len() - 1];
    let run = set_up(&model).tolerance(1e-10).sensitivities(varied.to_vec()).until(end).unwrap();
    for &parameter in varied {
        let expected = difference(1e-4, |change| {
            let moved = model.with(parameter, model.value(parameter) + change);
            let run = set_up(&moved).tolerance(1e-13).until(end).unwrap();
            let row = |&time: &f64| {
                let outputs = outputs.iter().map(|&output| run.output(output, time).unwrap());
                run.at(time).unwrap().into_iter().chain(outputs).collect::<Vec<_>>()
            };
            times.iter().flat_map(row).collect()
        });
        let row = |&time: &f64| {
            let of = |&output| run.output_sensitivity(output, parameter, time).unwrap();
            let states = run.sensitivity(parameter, time).unwrap();
            states.into_iter().chain(outputs.iter().map(of)).collect::<Vec<_>>()
        };
        println!("in {parameter} of {model:?}");
        assert_agrees(times.iter().flat_map(row).collect::<Vec<_>>(), expected, 1e-6);
    }
}
