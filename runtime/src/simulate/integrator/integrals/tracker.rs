//! One integral through a run: its mean now, and at the nodes of the step being tried.

use super::filter::{Course, Feed, Filter};
use super::gamma;
use super::quadrature::Quadrature;
use super::surroundings::Surroundings;
use super::window::Window;
use crate::error::Result;
use crate::model::{Integral, Measure, SOURCES};
use crate::simulate::collocation::eigenbasis::{EIGENBASIS, Spectral};
use crate::simulate::collocation::nodes::Instructions;
use crate::simulate::collocation::radau::interpolate;
use crate::simulate::collocation::{Nodes, Response};
use crate::simulate::sensitivity::Average;

/// A quadrature's error repeats in every step, so it gets this part of the tolerance.
pub(super) const QUADRATURE_SHARE: f64 = 0.01;

#[derive(Clone)]
pub struct Tracker {
    pub integral: &'static Integral,
    pub tolerance: f64,
    /// The mean and the sources now.
    pub value: f64,
    pub starts: [f64; SOURCES],
    /// The mean at the nodes of the last step solved.
    pub nodes: Nodes,
    /// `None` if only quadrature serves.
    filter: Option<Filter>,
    pub(super) window: Option<Window>,
    /// Whether the filter's stages are those of the present.
    is_current: bool,
    /// Whether the step being tried uses the filter.
    is_filtered: bool,
    /// Whether only the drift of the window has made the stages out of date.
    pub has_drifted: bool,
    quadrature: Quadrature,
    drives: Vec<Course>,
    /// Of the filter in the last step solved, with the error that was allowed.
    error: f64,
    size: f64,
    allowed: f64,
}

impl Tracker {
    pub fn new(integral: &'static Integral, tolerance: f64) -> Self {
        Self {
            integral,
            tolerance,
            value: f64::NAN,
            starts: [0.0; SOURCES],
            nodes: Nodes::ZERO,
            filter: None,
            window: None,
            is_current: false,
            is_filtered: false,
            has_drifted: false,
            quadrature: Quadrature::default(),
            drives: Vec::new(),
            error: 0.0,
            size: 0.0,
            allowed: 0.0,
        }
    }

    /// A value that it holds has changed. A body reads all of the past with the present values.
    pub fn forget(&mut self) {
        (self.is_current, self.has_drifted) = (false, false);
    }

    /// Finds the mean at the beginning of a stretch, where the sources are `starts`.
    pub fn restart(
        &mut self,
        around: &mut Surroundings<'_, '_>,
        starts: [f64; SOURCES],
    ) -> Result<()> {
        let has_moved = |k: usize| (starts[k] - self.starts[k]).abs() > self.tolerance * starts[3];
        if has_moved(2) || has_moved(3) {
            self.forget();
        }
        self.starts = starts;
        if self.is_current { Ok(()) } else { self.renew(around) }
    }

    /// Finds the mean by quadrature, and the stages of a filter if one may serve.
    fn renew(&mut self, around: &mut Surroundings<'_, '_>) -> Result<()> {
        let (integral, model, tolerance) =
            (self.integral, around.model, QUADRATURE_SHARE * self.tolerance);
        let (tracked, earlier) = (std::mem::replace(&mut self.value, f64::NAN), self.window.take());
        self.filter = None;
        let found = around.evaluate(around.now(), tolerance, |evaluator| {
            let density = evaluator.density(integral)?;
            match (integral.convolution.filter(|_| !integral.is_constant), density.gamma) {
                (Some(_), Some(density_of)) => {
                    self.filter = gamma::filter(density_of.shape, density.scale, tolerance);
                    if let Some(filter) = &mut self.filter {
                        gamma::fill(filter, density, density_of.shape, &mut |density| {
                            let mean =
                                evaluator.integrate_over(density, integral, &evaluator.moment())?;
                            Ok(Average { value: mean.value, level: mean.level })
                        })?;
                    }
                }
                (Some(convolution), None) if density.scale.is_normal() => {
                    let (window, mut filter) = Window::new(model, convolution, density.scale);
                    window.fill(&mut filter, integral, convolution, model, evaluator)?;
                    (self.filter, self.window) = (Some(filter), Some(window));
                }
                _ => {}
            }
            match &self.filter {
                Some(filter) => Ok(filter.value()),
                None => Ok(evaluator.integrate_over(density, integral, &evaluator.moment())?.value),
            }
        });
        self.value = found?.value;
        if let (Some(window), Some(earlier), true) = (&mut self.window, earlier, self.has_drifted) {
            window.succeed(&earlier, (self.value - tracked).abs() / self.allowed);
        }
        self.is_current = self.value.is_finite() && (self.filter.is_some() || integral.is_constant);
        self.has_drifted = false;
        Ok(())
    }

    /// Chooses between the filter and quadrature for a step of this length.
    #[inline(always)]
    pub fn prepare(&mut self, around: &mut Surroundings<'_, '_>, length: f64) -> Result<()> {
        let Some(convolution) = self.integral.convolution.filter(|_| !self.integral.is_constant)
        else {
            self.quadrature.begin();
            return Ok(());
        };
        let is_window = self.starts[3] > 0.0;
        let suits =
            !is_window || Window::suits(convolution.polynomial.len() - 1, length, self.starts[3]);
        if suits && is_window && !self.is_current {
            self.renew(around)?;
        }
        self.is_filtered = suits && self.is_current;
        if !self.has_response() {
            self.quadrature.begin();
        }
        Ok(())
    }

    /// Whether it takes quadrature, with a kernel that may be far narrower than its window.
    pub fn may_be_narrow(&self) -> bool {
        let Integral { measure, has_kernel, convolution, is_constant, .. } = *self.integral;
        match measure {
            Measure::Gamma { .. } => self.filter.is_none(),
            Measure::Window { .. } => has_kernel && convolution.is_none() && !is_constant,
        }
    }

    /// Whether the mean at the nodes follows from the sources by one affine map.
    pub fn has_response(&self) -> bool {
        self.integral.is_constant || self.is_filtered && self.integral.has_constant_measure
    }

    /// The filter, if that map is its response in the step being tried.
    pub(super) fn responding_filter(&self) -> Option<&Filter> {
        self.filter.as_ref().filter(|_| self.is_filtered && self.integral.has_constant_measure)
    }

    /// Begins a step that was prepared, and writes that map if there is one.
    #[inline(always)]
    pub fn begin(&mut self, cpu: Instructions, length: f64, response: &mut Response) {
        (response.base, response.limits) = (Nodes::all(self.value), 0);
        let Some(filter) = self.filter.as_mut().filter(|_| self.is_filtered) else { return };
        filter.begin(length);
        if !self.integral.has_constant_measure {
            return;
        }
        response.starts = [self.starts[0], self.starts[1]];
        let (signals, undriven) = (response.starts.map(Course::level), [Vec::new()]);
        let (signal, gains) = match &self.window {
            Some(window) => {
                window.drive_by(signals, &mut self.drives);
                (Course::ZERO, &window.gains[..])
            }
            None => (signals[0], &undriven[..]),
        };
        let mut base = Course::ZERO;
        for (gains, weights) in gains.iter().zip(&mut response.weights) {
            let output = filter.respond(Feed { signal, drives: &self.drives }, gains);
            EIGENBASIS.write_matrix(cpu, output.transfer, weights);
            (base, response.limits) = (output.base, response.limits + 1);
        }
        response.base = base.at_nodes();
    }

    #[inline(always)]
    fn filtered(&mut self, signal: Course) -> Nodes {
        let Some(filter) = &mut self.filter else { return Nodes::all(f64::NAN) };
        let outcome = filter.solve(Feed { signal, drives: &self.drives });
        (self.error, self.size) = (outcome.error, outcome.size);
        outcome.output.at_nodes()
    }

    /// The mean at the nodes, if there is no affine map for it. `sources` are those at the nodes.
    pub fn at_nodes(
        &mut self,
        around: &mut Surroundings<'_, '_>,
        times: Nodes,
        length: f64,
        sources: &[Nodes],
    ) -> Result<Nodes> {
        if let (true, Some(filter), Some(window)) =
            (self.is_filtered, &self.filter, &mut self.window)
        {
            let suits = |&width: &f64| Window::suits(filter.chain.len() - 1, length, width);
            if sources[3].0.iter().all(suits) {
                window.drive(filter, length, &self.starts, sources, &mut self.drives);
                let stretch = Nodes(sources[3].0.map(|width| window.stretch(width)));
                return Ok(self.filtered(Course::ZERO) / stretch);
            }
        }
        self.is_filtered = false;
        self.quadrature.at_nodes(self.integral, around, times, QUADRATURE_SHARE * self.tolerance)
    }

    /// The error that a step leaves in the filter, in units of what is allowed. What it does to the
    /// mean within the step shows in the states. The signal at each limit is known to its `blurs`.
    #[inline(always)]
    pub fn measure(&mut self, means: Nodes, sources: &[Nodes], blurs: [f64; 2]) -> f64 {
        self.nodes = means;
        if !self.is_filtered {
            return 0.0;
        }
        if self.integral.has_constant_measure {
            let mut signals = [Course::ZERO; 2];
            for k in 0..=usize::from(self.window.is_some()) {
                signals[k] = Course::through(self.starts[k], sources[k]);
            }
            if let Some(window) = &self.window {
                window.drive_by(signals, &mut self.drives);
                signals[0] = Course::ZERO;
            }
            self.filtered(signals[0]);
        }
        let scales = match (&self.window, &self.filter) {
            (Some(window), Some(filter)) => window.scales(filter, sources[3].last()),
            _ => [1.0, 0.0],
        };
        let of_signals = |sizes: [f64; 2]| scales[0] * sizes[0] + scales[1] * sizes[1];
        let (near, far) = (sources[0], sources[1]);
        let blur = of_signals(blurs) + f64::MIN_POSITIVE;
        self.allowed = self.tolerance * of_signals([near.last().abs(), far.last().abs()]) + blur;
        let size = self.size.max(of_signals([near.magnitude(), far.magnitude()]));
        self.error / (self.tolerance * size + blur)
    }

    /// Moves on by the part `theta` of the step last measured, which had this `length`.
    #[inline(always)]
    pub fn advance(&mut self, theta: f64, row: Spectral, length: f64, sources: &[Nodes]) {
        let at = |start: f64, nodes: Nodes| {
            if theta == 1.0 { nodes.last() } else { interpolate(start, nodes, theta) }
        };
        self.value = at(self.value, self.nodes);
        self.starts = std::array::from_fn(|k| at(self.starts[k], sources[k]));
        let Some(filter) = self.filter.as_mut().filter(|_| self.is_filtered) else {
            self.is_current &= self.integral.is_constant;
            return;
        };
        filter.advance(row);
        if let Some(window) = &mut self.window {
            let size = filter.chain.iter().fold(0.0, |size, stage| stage.value.abs().max(size));
            self.allowed += self.tolerance * size;
            self.has_drifted =
                window.has_drifted(filter, theta * length, self.error, self.size, self.allowed);
            self.is_current = !self.has_drifted;
        }
    }
}
