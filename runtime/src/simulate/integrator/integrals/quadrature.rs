//! The mean of any body at the nodes of a step, by a quadrature at each.

use super::surroundings::Surroundings;
use crate::error::Result;
use crate::model::{Density, Integral};
use crate::simulate::collocation::{NODES, Nodes};

/// The mean over a part of a window, and that of the body's modulus.
#[derive(Clone, Copy)]
struct Part {
    density: Density,
    mean: f64,
    size: f64,
}

/// What the iterations of one step share.
#[derive(Clone, Default)]
pub(super) struct Quadrature {
    /// For each node, the part of the mean that has read nothing of the step.
    settled: [Option<Part>; NODES],
}

impl Quadrature {
    pub fn begin(&mut self) {
        self.settled = [None; NODES];
    }

    pub fn at_nodes(
        &mut self,
        integral: &Integral,
        around: &mut Surroundings<'_, '_>,
        times: Nodes,
        tolerance: f64,
    ) -> Result<Nodes> {
        let mut means = Nodes::ZERO;
        for (node, settled) in self.settled.iter_mut().enumerate() {
            let time = times.0[node];
            let density =
                around.evaluate(time, tolerance, |evaluator| evaluator.density(integral))?.value;
            // The far part of a window is mostly settled, and the near part is short.
            let reach = (time - around.now() - density.origin) / density.scale;
            let share = if density.gamma.is_none() && reach > 0.0 { reach.min(1.0) } else { 0.0 };
            let near = Density { scale: share * density.scale, ..density };
            let far = Density {
                origin: density.variable(share),
                scale: density.scale - near.scale,
                ..density
            };
            let mut part = |density: Density, beside: f64| {
                around.evaluate(time, tolerance, |evaluator| {
                    let at = evaluator.moment();
                    let mean = evaluator.beside(beside).integrate_over(density, integral, &at)?;
                    Ok(Part { density, mean: mean.value, size: mean.size })
                })
            };
            let far = match settled.filter(|known| known.density == far) {
                _ if share == 1.0 => Part { density: far, mean: 0.0, size: 0.0 },
                Some(known) => known,
                None => {
                    let found = part(far, 0.0)?;
                    *settled = (!found.has_read_step).then_some(found.value);
                    found.value
                }
            };
            means.0[node] = (1.0 - share) * far.mean;
            if share > 0.0 {
                means.0[node] += share * part(near, far.size * (1.0 - share) / share)?.value.mean;
            }
        }
        Ok(means)
    }
}
