//! A term of the variational equation that reads one state over a stretch of the past.

use std::collections::BTreeMap;
use std::iter::zip;

use super::chain::Chain;
use super::element::{DEGREE, ELEMENT, PerNode};
use super::{Mesh, Profile};
use crate::numerics::dense::{add_scaled, largest};

/// At each collocation point it is the gains times a weighted sum of the state's coordinate at
/// earlier nodes. Like the Jacobians of an instant, both are held as their means over space with
/// cos(j·angle), for each j.
pub struct Spread {
    pub source: Source,
    pub state: usize,
    /// For each collocation point.
    pub weights: Vec<Weights>,
    /// The weighted sums pass through it before the gains act.
    pub chain: Option<Chain>,
    /// Its components are the rates, for one cosine after another.
    pub gains: Profile,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// The integral with this index.
    Mean(usize),
    /// The delayed derivative of the lag with this index.
    Slope(usize),
}

/// For some intervals, counted from time 0, the weights of their nodes with each cosine.
#[derive(Clone, Default)]
pub struct Weights(pub BTreeMap<isize, Vec<PerNode>>);

impl Weights {
    /// Adds weights to those of each cosine, times its factor.
    pub fn add(&mut self, interval: isize, factors: &[f64], weights: &PerNode) {
        let sums = self.0.entry(interval).or_insert_with(|| vec![[0.0; DEGREE + 1]; factors.len()]);
        zip(sums, factors).for_each(|(sum, &factor)| add_scaled(sum, factor, weights));
    }
}

impl Spread {
    /// With no weights and no gains yet, of which there are so many at a point.
    pub fn new(source: Source, state: usize, mesh: &Mesh, gains: usize) -> Self {
        let weights = vec![Weights::default(); mesh.intervals() * DEGREE];
        let gains = Profile::of(mesh.clone(), gains, &mut |_, _| {});
        Self { source, state, weights, chain: None, gains }
    }

    pub fn gains_mut(&mut self, point: usize) -> &mut [f64] {
        &mut self.gains.values[point * self.gains.components..][..self.gains.components]
    }

    /// In periods. A chain counts with its mean.
    pub fn longest_lag(&self) -> f64 {
        let mesh = &self.gains.mesh;
        let reach =
            |(time, weights): (f64, &Weights)| Some(time - mesh.start(*weights.0.keys().next()?));
        let mean = self.chain.as_ref().map_or(0.0, |chain| chain.shape * chain.time);
        mean + largest(zip(mesh.times(), &self.weights).filter_map(reach))
    }

    /// Adds to an n × n matrix for each point the most that it makes of the past `modulus`ᵗ.
    pub fn add_bounds(&self, modulus: f64, n: usize, bounds: &mut [f64]) {
        let mesh = &self.gains.mesh;
        // A cosine in space has twice the amplitude of its mean product.
        let amplitude =
            |(j, mean): (usize, f64)| if j == 0 { mean.abs() } else { 2.0 * mean.abs() };
        let total = |(time, weights): (f64, &Weights)| {
            let mut sum = 0.0;
            for (&interval, by_cosine) in &weights.0 {
                let (start, length) = (mesh.start(interval), mesh.length(mesh.wrapped(interval)));
                for (node, place) in ELEMENT.nodes.iter().enumerate() {
                    let size: f64 =
                        by_cosine.iter().map(|w| w[node]).enumerate().map(amplitude).sum();
                    sum += size * modulus.powf((start + place * length - time).min(0.0));
                }
            }
            sum
        };
        let mut totals: Vec<f64> = zip(mesh.times(), &self.weights).map(total).collect();
        if let Some(Chain { shape, time, .. }) = &self.chain {
            let most = largest(totals.iter().copied());
            totals.fill(most * (1.0 + time * modulus.ln()).max(0.0).powf(-shape));
        }
        for (matrix, (gains, total)) in
            zip(bounds.chunks_mut(n * n), zip(self.gains.nodes(), totals))
        {
            for i in 0..n {
                let gain: f64 =
                    gains[i..].iter().step_by(n).copied().enumerate().map(amplitude).sum();
                matrix[i * n + self.state] += gain * total;
            }
        }
    }
}
