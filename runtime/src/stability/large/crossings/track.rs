//! The crossings of one root that is alone near a cell, from its place and speed at three values.

use num_complex::Complex64;

use super::cell::{Band, Sighting};
use super::family::{Block, Moving};
use crate::error::Result;
use crate::numerics::dense::largest;
use crate::numerics::linear::modulus;
use crate::stability::Effect;
use crate::stability::large::probe::Probe;

/// A rough speed is a difference over this part of half the cell.
const DIFFERENCE: f64 = 1.0 / 64.0;
/// The cubic through the ends must give the middle to this part of half the cell's height.
const CONSISTENT: f64 = 0.03;
/// No other root may lie well within this part of that, where Arnoldi's method would miss it.
const PRIVATE: f64 = 0.1;
/// A crossing's value is blurred by no more than this part of the range, however slowly it crosses.
const MOST_BLUR: f64 = 1e-5;

/// A root on the axis, in one block.
#[derive(Clone)]
pub(super) struct Event {
    pub at: Moving,
    pub omega: f64,
    pub multiplicity: usize,
    pub effect: Effect,
    /// How far rounding may move the value, and ω with it.
    pub blur: f64,
    pub omega_blur: f64,
    /// Half the range of values over which the root was a smooth function. A meeting has none.
    pub smooth_within: f64,
}

/// What became of a root.
pub(super) enum Tracked {
    Events(Vec<Event>),
    /// It is not where it seemed, or not alone.
    Unclear,
    /// The values are too far apart to tell whether it crosses.
    Restless,
    /// Rounding blurs it over much of the cell.
    Blurred,
}

pub(super) struct Tracker<'a> {
    pub block: Block<'a>,
    /// The ends of the cell, and its middle between them.
    pub values: [f64; 3],
    pub band: Band,
}

impl Event {
    pub fn change(&self) -> isize {
        let roots = (self.multiplicity * if self.omega == 0.0 { 1 } else { 2 }) as isize;
        if self.effect == Effect::Destabilizing { roots } else { -roots }
    }

    pub fn is_at(&self, other: &Self) -> bool {
        (self.at.value - other.at.value).abs() <= self.blur + other.blur
            && (self.omega - other.omega).abs() <= self.omega_blur + other.omega_blur
    }
}

impl Moving {
    fn is_unstable(&self) -> bool {
        self.probe.root().re > self.probe.blur()
    }

    fn is_on_axis(&self) -> bool {
        self.probe.root().re.abs() <= self.probe.blur()
    }
}

/// The control points of Hermite's cubic, whose hull holds it.
fn control_points(from: &Moving, to: &Moving) -> [Complex64; 4] {
    let (a, b, third) = (from.probe.root(), to.probe.root(), (to.value - from.value) / 3.0);
    [a, a + third * from.speed, b - third * to.speed, b]
}

impl Tracker<'_> {
    pub fn events(&self, sighting: &Sighting) -> Result<Tracked> {
        let [low, middle, high] = self.values;
        let matrix = self.block.at(middle)?;
        let Some(probe) = matrix.polish(sighting.guess(), None, sighting.doubt())? else {
            return Ok(Tracked::Unclear);
        };
        if probe.blur() > self.band.half() {
            return Ok(Tracked::Blurred);
        }
        let root = probe.root();
        if !sighting.fits_middle(root) {
            return Ok(Tracked::Unclear);
        }
        let centre = self.moving(middle, probe)?;
        let (Some(first), Some(last)) = (self.moved(&centre, low)?, self.moved(&centre, high)?)
        else {
            return Ok(Tracked::Restless);
        };
        if !sighting.fits_ends(root, [first.probe.root(), last.probe.root()]) {
            return Ok(Tracked::Restless);
        }
        // The cubic over the whole errs sixteen times as much as those over the halves.
        let [a, b, c, d] = control_points(&first, &last);
        let misses = [
            (a + 3.0 * (b + c) + d) / 8.0 - centre.probe.root(),
            (0.75 * (d + c - b - a) - (high - low) * centre.speed) / 8.0,
        ];
        let error = largest([&first, &centre, &last].map(|at| at.probe.error));
        if largest(misses.map(modulus)) > CONSISTENT * self.band.half() + centre.probe.blur() {
            return Ok(Tracked::Restless);
        }
        let doubt = misses[0].re.abs() + misses[1].re.abs() + error;
        let halves = [[&first, &centre], [&centre, &last]];
        let nearest = halves.iter().flat_map(|[from, to]| control_points(from, to)).map(|z| z.re);
        let is_far =
            |side: f64| nearest.clone().all(|re| side * re > PRIVATE * self.band.half() + doubt);
        if is_far(1.0) || is_far(-1.0) {
            return Ok(Tracked::Events(Vec::new()));
        }
        match matrix.cluster(&centre.probe)? {
            Some(cluster) if matrix.is_alone(&cluster, PRIVATE * self.band.half())? => {}
            _ => return Ok(Tracked::Unclear),
        }
        let mut events = Vec::new();
        for [from, to] in halves {
            match self.between(from, to, doubt)? {
                Some(found) => events.extend(found),
                None => return Ok(Tracked::Restless),
            }
        }
        Ok(Tracked::Events(events))
    }

    fn moving(&self, value: f64, probe: Probe) -> Result<Moving> {
        let [low, middle, high] = self.values;
        let step = DIFFERENCE * (middle - low);
        let others =
            [value - step, value + step].into_iter().filter(|at| (low..=high).contains(at));
        Ok(Moving {
            value,
            speed: self.block.speed(value, &probe, &Vec::from_iter(others))?,
            probe,
        })
    }

    fn moved(&self, from: &Moving, value: f64) -> Result<Option<Moving>> {
        let guess = from.probe.root() + from.speed * (value - from.value);
        if modulus(guess - from.probe.root()) > 8.0 * self.band.half() + self.band.rise().abs()
            || !guess.is_finite()
        {
            return Ok(None);
        }
        let probe =
            self.block.at(value)?.polish(guess, Some(&from.probe.right), self.band.half())?;
        probe.map(|probe| self.moving(value, probe)).transpose()
    }

    /// The crossings in one half, if the cubic decides them though it errs by `doubt`.
    fn between(&self, from: &Moving, to: &Moving, doubt: f64) -> Result<Option<Vec<Event>>> {
        let parts = control_points(from, to).map(|z| z.re);
        let blur = from.probe.blur().min(to.probe.blur());
        let rises = [0, 1, 2].map(|k| parts[k + 1] - parts[k]);
        let is_monotone =
            [1.0, -1.0].iter().any(|sign| rises.iter().all(|rise| sign * rise > doubt));
        let keeps_side =
            [1.0, -1.0].iter().any(|sign| parts.iter().all(|re| sign * (re - blur) > doubt));
        if !is_monotone && !keeps_side {
            return Ok(None);
        }
        let effect = if parts[3] > parts[0] { Effect::Destabilizing } else { Effect::Stabilizing };
        // A crossing at an end of the range is listed, though only one of its sides is seen.
        let is_at_end = |at: &Moving| {
            self.block.samples.ends().contains(&at.value)
                && at.is_on_axis()
                && (at.speed.re * (to.value - from.value)).abs() > 16.0 * blur
        };
        let is_at_end = is_at_end(from) || is_at_end(to);
        if from.is_unstable() == to.is_unstable() && !is_at_end {
            return Ok(Some(Vec::new()));
        }
        let start = if parts[0].abs() < parts[3].abs() { from } else { to };
        let settled = self.block.settle(start.clone(), self.band.half())?;
        let width = to.value - from.value;
        let is_within = |at: &Moving| {
            let slack = if start.is_on_axis() { width } else { 1e-6 * width };
            (from.value - slack..=to.value + slack).contains(&at.value)
                && modulus(at.probe.root() - start.probe.root())
                    <= modulus(to.probe.root() - from.probe.root()) + CONSISTENT * self.band.half()
        };
        let Some(at) = settled.filter(is_within).or(start.is_on_axis().then(|| start.clone()))
        else {
            return Ok(None);
        };
        Ok(self.block.event(at, effect, width)?.map(|event| vec![event]))
    }
}

impl Block<'_> {
    /// It is `None` if the root has no clear multiplicity.
    pub fn event(&self, at: Moving, effect: Effect, smooth_within: f64) -> Result<Option<Event>> {
        let Some(cluster) = self.at(at.value)?.cluster(&at.probe)? else { return Ok(None) };
        let blur = (at.probe.blur() / at.speed.re.abs()).min(MOST_BLUR * self.samples.span())
            + 4.0 * f64::EPSILON * at.value.abs();
        let omega_blur = cluster.radius + blur * at.speed.im.abs();
        let (omega, multiplicity) = (cluster.value.im.abs(), cluster.multiplicity);
        Ok(Some(Event { at, omega, multiplicity, effect, blur, omega_blur, smooth_within }))
    }
}
