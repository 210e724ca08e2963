//! Adaptive quadrature by the Gauss–Kronrod pair of 7 and 15 points, with the estimate of the error
//! that Piessens and others give it in QUADPACK.

use std::convert::Infallible;

use super::bracket::{Bracket, Probe};
use super::rounding::{ROUNDING, resolution};

pub(crate) const POINTS: usize = 15;

/// The points in (0, 1] of the rule on [−1, 1], descending, and then its middle. Each has Kronrod's
/// weight and Gauss's.
const HALF_RULE: [[f64; 3]; 8] = [
    [0.9914553711208126, 0.022935322010529224, 0.0],
    [0.9491079123427585, 0.06309209262997856, 0.1294849661688697],
    [0.8648644233597691, 0.10479001032225019, 0.0],
    [0.7415311855993945, 0.14065325971552592, 0.27970539148927664],
    [0.5860872354676911, 0.1690047266392679, 0.0],
    [0.4058451513773972, 0.19035057806478542, 0.3818300505051189],
    [0.20778495500789848, 0.20443294007529889, 0.0],
    [0.0, 0.20948214108472782, 0.4179591836734694],
];

/// Enough to halve a panel at a singular end down to the least float.
const MOST_ROUNDS: usize = 1100;
/// How many panels halving may add, besides sixteen for each that was given.
const MOST_PANELS: usize = 20_000;
/// An enclosure this far above all samples may hide a peak. Less is what intervals overestimate.
const HIDING_RATIO: f64 = 64.0;
/// Narrower than this part of its distance from the start, a panel is trusted to hide none.
const NARROWEST_PEAK: f64 = 1e-9;
/// Below this an error is what underflow leaves, in the samples or in an enclosure.
const UNDERFLOW: f64 = 1e-280;
/// The estimate for pure noise is about as large as the noise, of which a few samples miss the most.
const NOISE_MARGIN: f64 = 16.0;

pub(crate) trait Integrand {
    fn value(&mut self, x: f64) -> f64;

    /// About the most that its modulus is on a panel, or 0 if it has no narrow peaks.
    fn bound(&mut self, panel: [f64; 2]) -> f64;

    /// What rounding leaves open of its value.
    fn noise(&mut self, x: f64) -> f64;
}

/// A point of a rule, and its weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub place: f64,
    pub weight: f64,
}

/// The nodes of Kronrod's rule on a panel, ascending.
pub(crate) fn kronrod([from, to]: [f64; 2]) -> [Node; POINTS] {
    let (middle, half) = (0.5 * from + 0.5 * to, 0.5 * (to - from));
    std::array::from_fn(|k| {
        let [point, weight, _] = HALF_RULE[k.min(POINTS - 1 - k)];
        let side = if 2 * k < POINTS { -half } else { half };
        Node { place: middle + side * point, weight: half * weight }
    })
}

/// Appends the places in a panel where a function changes sign between the nodes, or next to an end.
/// No estimate of the error shows every jump, so panels are cut there.
pub(crate) fn sign_changes(
    function: &mut dyn FnMut(f64) -> f64,
    [from, to]: [f64; 2],
    places: &mut Vec<f64>,
) {
    // An end may be such a place itself.
    let inset = ROUNDING * from.abs().max(to.abs());
    if to - from <= 4.0 * inset {
        return;
    }
    let inner = kronrod([from + inset, to - inset]).map(|node| node.place);
    let mut before = Probe { at: from + inset, value: function(from + inset) };
    for at in inner.into_iter().chain([to - inset]) {
        let after = Probe { at, value: function(at) };
        if before.value.signum() * after.value.signum() < 0.0 {
            let Ok(bracket) =
                Bracket { before, after }.narrow::<Infallible>(0.0, &mut |at| Ok(function(at)));
            places.push(bracket.after.at);
        }
        before = after;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Panel {
    pub ends: [f64; 2],
    pub integral: f64,
    /// The integral of the modulus.
    pub size: f64,
    error: f64,
    /// Whether its error is known to be more than noise.
    is_probed: bool,
}

impl Panel {
    pub fn new(integrand: &mut dyn Integrand, ends: [f64; 2]) -> Self {
        let (nodes, width) = (kronrod(ends), ends[1] - ends[0]);
        let values = nodes.map(|node| integrand.value(node.place));
        let sum = |term: &dyn Fn(usize) -> f64| (0..POINTS).map(term).sum::<f64>();
        let integral = sum(&|k| nodes[k].weight * values[k]);
        let size = sum(&|k| nodes[k].weight * values[k].abs());
        let gauss = 0.5 * width * sum(&|k| HALF_RULE[k.min(POINTS - 1 - k)][2] * values[k]);
        let spread = sum(&|k| nodes[k].weight * (values[k] - integral / width).abs());
        let ratio = (200.0 * (integral - gauss).abs() / spread).min(1.0);
        let mut panel =
            Self { ends, integral, size, error: spread * ratio * ratio.sqrt(), is_probed: false };
        let bound = integrand.bound(ends);
        let peak = values.iter().fold(0.0, |peak, value| value.abs().max(peak));
        if bound > HIDING_RATIO * peak && width > NARROWEST_PEAK * ends[1].abs().max(1.0) {
            (panel.error, panel.is_probed) = (panel.error.max(width * bound), true);
        }
        panel
    }

    fn is_noise(&self, integrand: &mut dyn Integrand) -> bool {
        let [from, to] = self.ends;
        let mut explains = |share: f64| {
            self.error <= NOISE_MARGIN * (to - from) * integrand.noise(from + share * (to - from))
        };
        !self.is_probed && (explains(0.3) || explains(0.8))
    }
}

/// Halves panels until their errors together are within `tolerance` times the integral of the
/// modulus and the size `beside` it, or a value is not finite. Returns whether the limits allowed that.
pub(crate) fn refine(
    panels: &mut Vec<Panel>,
    integrand: &mut dyn Integrand,
    tolerance: f64,
    beside: f64,
) -> bool {
    let most = MOST_PANELS + 16 * panels.len();
    for _ in 0..MOST_ROUNDS {
        let total = |part: fn(&Panel) -> f64| panels.iter().map(part).sum::<f64>();
        let allowed = tolerance.max(ROUNDING) * (beside + total(|panel| panel.size)) + UNDERFLOW;
        if total(|panel| panel.error) <= allowed || !allowed.is_finite() {
            return true;
        } else if panels.len() > most {
            return false;
        }
        // The worst come first, since a peak that they reveal may excuse the rest.
        let worst = panels.iter().fold(0.0, |worst, panel| panel.error.max(worst));
        let least = (allowed / panels.len() as f64).max(1e-3 * worst);
        for index in 0..panels.len() {
            let panel = panels[index];
            if panel.error < least {
                continue;
            } else if panel.is_noise(integrand) {
                panels[index].error = 0.0;
                continue;
            }
            let [from, to] = panel.ends;
            if to - from <= resolution(from.abs().max(to.abs())) {
                return false;
            }
            let middle = 0.5 * from + 0.5 * to;
            panels[index] = Panel::new(integrand, [from, middle]);
            panels.push(Panel::new(integrand, [middle, to]));
        }
    }
    false
}
