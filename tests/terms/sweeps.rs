//! Sweeps of models that run alone.

use delay_model::prelude::*;
use delay_model::{Error, ErrorKind};

use crate::common::checks::{assert_fails, assert_near};
use crate::common::largest;
use crate::inputs::rainfall;
use crate::models::{Blowflies, Gauges, Neutral, Window};

/// Asserts that each readout of a sweep is what a run that keeps everything gives.
fn assert_reads_as_runs<M: Model<1>>(models: &[M], history: [f64; 1]) -> Result<(), Error> {
    let (sweep, times) = (sweep(models, history), [0.0, 3.3, 31.0, 40.0]);
    let readouts =
        sweep.ends(40.0).into_iter().zip(sweep.samples(&times)).zip(sweep.extremes(25.0..=40.0));
    for (model, ((end, samples), extremes)) in models.iter().zip(readouts) {
        let (run, extremes) = (model.simulate(history).until(40.0)?, extremes?);
        assert_near(end?, run.end(), 1e-7);
        for (time, sample) in times.into_iter().zip(samples?) {
            assert_near(sample, run.at(time)?, 1e-7);
        }
        let values = (25_000..=40_000).map(|k| run.at(f64::from(k) / 1000.0).unwrap()[0]);
        assert_near(extremes.max(), [largest(values.clone())], 1e-5);
        assert_near(extremes.min(), [-largest(values.map(|x| -x))], 1e-5);
        assert!(!extremes.maxima(model.states()[0]).is_empty(), "{model:?}");
    }
    Ok(())
}

#[test]
fn integrals_and_delayed_derivatives_have_every_readout() -> Result<(), Error> {
    assert_reads_as_runs(&Blowflies::default().grid(Blowflies::shape, [6.0, 12.5]), [1.0])?;
    let window = Window { a: 0.0, b: -1.8, ..Default::default() };
    assert_reads_as_runs(&window.grid(Window::last, [1.8, 2.0]), [1.0])?;
    assert_reads_as_runs(&Neutral::default().grid(Neutral::tau, [1.5, 2.0]), [0.5])
}

#[test]
fn all_models_follow_one_signal() -> Result<(), Error> {
    let (models, start) = (Gauges::default().grid(Gauges::tau, [0.0, 1.0, 2.0, 3.0]), [1.0; 6]);
    let mut ends = sweep(&models, start).input(Gauges::rain, rainfall()?.held()).ends(1.0);
    assert_fails(ends.remove(3), ErrorKind::OutOfRange, "`rain`");
    for (end, late) in ends.into_iter().zip([1.76, 1.2, 1.2]) {
        assert_near(end?[Gauges::late], late, 1e-12);
    }
    Ok(())
}
