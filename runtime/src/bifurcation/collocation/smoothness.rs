//! Checks that the equations are smooth along each interval of an orbit, as collocation assumes.

use std::f64::consts::PI;

use super::sampler::Sampler;
use super::{Family, Point};
use crate::error::{Result, bail, ensure};
use crate::model::LagKind;
use crate::numerics::digits::Digits;

impl Family {
    /// Fails if the orbit lies on a switch, so that it has no variational equation.
    pub fn check_differentiable(&self, point: &Point) -> Result<()> {
        let Some(switch) = point.profile.mesh.itinerary().and_then(|it| it.rests_on) else {
            return Ok(());
        };
        bail!(
            Degenerate,
            "the orbit stays on the switch where `{}` is zero, so perturbations to its two sides obey \
             different equations, and there are no multipliers; take that switch out, or simulate",
            self.system.outline.switches[switch]
        )
    }

    /// Fails if a lag turns negative along the orbit, or the orbit meets a switch through which it
    /// is not followed.
    pub fn check_smooth(&self, point: &Point) -> Result<()> {
        let outline = self.system.outline;
        let moving =
            || outline.lags.iter().enumerate().filter(|(_, lag)| lag.kind != LagKind::Constant);
        let switches = if self.switching().is_some() { &[] } else { outline.switches };
        if switches.is_empty() && moving().next().is_none() {
            return Ok(());
        }
        let gaps = 8 * (self.harmonics(&point.profile) - 1);
        let angles = (0..=gaps).map(|place| PI * place as f64 / gaps.max(1) as f64);
        let mut sampler = Sampler::new(self, point).at_angles(angles);
        let mesh = point.profile.mesh.scaled(2.0);
        // Integrals are dear, and seldom stand in a switch.
        let mut reads = outline.switch_reads.iter().copied().flatten();
        if outline.is_neutral() || reads.any(|&entry| entry >= outline.first_mean()) {
            sampler = sampler.on_mesh(&mesh)?;
        }
        let times: Vec<f64> = mesh.times().collect();
        let mut samples = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            samples.push(sampler.switches(index, time));
            for (index, lag) in moving() {
                let length = sampler.lags()[index];
                ensure!(
                    length >= 0.0,
                    Breakdown,
                    "the lag `{}` turns negative ({:.4}) along the orbit",
                    lag.text,
                    Digits(length)
                );
            }
        }
        for (switch, text) in switches.iter().enumerate() {
            let columns = (switch..samples[0].len()).step_by(outline.switches.len());
            let series: Vec<Vec<f64>> =
                columns.map(|k| samples.iter().map(|at| at[k]).collect()).collect();
            let reaches =
                |sign: f64| series.iter().any(|values| reaches_zero(&times, values, sign));
            ensure!(
                !(reaches(1.0) && reaches(-1.0)),
                NotApplicable,
                "the orbit meets the switch where `{text}` changes sign, and {} is not followed \
                 through a switch; simulate it, or smooth the switch",
                if outline.is_neutral() {
                    "an orbit with a delayed derivative"
                } else {
                    "a standing wave"
                }
            );
        }
        Ok(())
    }
}

/// Whether `sign` times a function of period 1 rises to zero: at a sample, or at the top of the
/// parabola through three. NaN, as in a branch that is not taken, reaches nothing.
fn reaches_zero(times: &[f64], values: &[f64], sign: f64) -> bool {
    (0..times.len()).any(|first| {
        let indices = [first, first + 1, first + 2];
        let [t0, t1, t2] = indices.map(|k| times[k % times.len()] + (k / times.len()) as f64);
        let [y0, y1, y2] = indices.map(|k| sign * values[k % times.len()]);
        let (rise, fall) = ((y1 - y0) / (t1 - t0), (y2 - y1) / (t2 - t1));
        let curvature = (fall - rise) / (t2 - t0);
        let slope = rise + curvature * (t1 - t0);
        y1 >= 0.0 || (rise > 0.0 && fall < 0.0 && y1 - 0.25 * slope * slope / curvature >= 0.0)
    })
}
