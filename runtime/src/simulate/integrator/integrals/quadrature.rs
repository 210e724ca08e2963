//! The mean of any body at the nodes of a step, by a quadrature at each.

use super::surroundings::Surroundings;
use crate::error::Result;
use crate::model::{Density, Integral};
use crate::simulate::collocation::{NODES, Nodes};

/// What the iterations of one step share.
#[derive(Clone, Default)]
pub(super) struct Quadrature {
    /// For each node, the part of the mean that has read nothing of the step, with its density.
    settled: [Option<(Density, f64)>; NODES],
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
            let mut mean = |part: Density| {
                around.evaluate(time, tolerance, |evaluator| {
                    evaluator.integrate_over(part, integral, &evaluator.moment())
                })
            };
            if share > 0.0 {
                means.0[node] = share * mean(near)?.value.value;
            }
            let known = settled.filter(|(part, _)| *part == far).map(|(_, value)| value);
            means.0[node] += match known {
                _ if share == 1.0 => 0.0,
                Some(value) => value,
                None => {
                    let found = mean(far)?;
                    let value = (1.0 - share) * found.value.value;
                    *settled = (!found.has_read_step).then_some((far, value));
                    value
                }
            };
        }
        Ok(means)
    }
}
