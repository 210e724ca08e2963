//! The linearisation as a function of the varied value.

use std::fmt;
use std::ops::RangeInclusive;

use crate::characteristic::{
    Block, CharacteristicEquation, CharacteristicMatrix, MatrixFamily, Modes, Perturbation,
};
use crate::error::{Error, Result, bail, ensure};
use crate::model::Route;
use crate::numerics::digits::Digits;
use crate::numerics::rounded::Rounded;
use crate::space::{Geometry, Mode};
use crate::stability::follow::{self, Follower, LENGTH_RATIO, Stretch};
use crate::stability::roots::is_strongly_stable;
use crate::stability::{SteadyState, cutoff};

/// No stretch is longer than this part of the range, so that the samples lie close everywhere.
const LONGEST_STRETCH: f64 = 0.26;
/// How often a stretch may be halved in search of one cut-off that holds on all of it.
const CUTOFF_DEPTH: usize = 24;
/// The same in search of a proof that delayed derivatives are strongly stable.
pub(super) const NEUTRAL_DEPTH: usize = 30;
/// A place in a range that no model is likely to single out.
const GENERIC_PART: f64 = 0.6180339;
/// Across a narrower range the squares of roots that grow with the value may underflow.
const NARROWEST_RANGE: f64 = 1e-100;

/// An equilibrium over a range of one value.
pub(super) struct Branch {
    /// One of its points. Where only lags move, it is the first.
    pub anchor: SteadyState,
    pub varied: usize,
    pub covered: RangeInclusive<f64>,
    /// The range that was asked for.
    pub asked: [f64; 2],
    /// The size below which the value is as good as zero.
    scale: f64,
    /// Ascending, and never empty.
    pub stretches: Vec<Stretch>,
    /// The derivative of the linearisation, where only lags move.
    pub lag_slope: Option<CharacteristicMatrix>,
}

impl fmt::Debug for Branch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} for {} in {:?}", self.anchor, self.name(), self.covered)
    }
}

/// The linearisation at one value, and its derivative there.
pub(super) struct Frame {
    pub equation: CharacteristicEquation,
    pub slope: CharacteristicMatrix,
}

/// One block of Δ along one stretch.
#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    pub branch: &'a Branch,
    pub stretch: &'a Stretch,
    pub block: &'a Block,
}

impl Branch {
    pub fn new(origin: &SteadyState, varied: usize, range: &RangeInclusive<f64>) -> Result<Self> {
        origin.system.check_range(varied, range)?;
        let (low, high) = (*range.start(), *range.end());
        origin.equation()?;
        if origin.route(varied) != Route::General {
            return Self::standing(origin, varied, low, high);
        }
        for end in [low, high].map(|end| origin.system.with(varied, end)) {
            end.check_measures()?;
            if let Some(part) = end.spatial_part().filter(|_| origin.has_transport()) {
                part.system.check_measures()?;
                part.system.check_unforced_over(varied, [low, high])?;
            }
            if origin.geometry != Geometry::Point {
                cutoff::check_diffusion(&end)?;
            }
        }
        let branch = Self::moving(origin, varied, low, high)?;
        for stretch in &branch.stretches {
            branch.interpolated(stretch, 0.5 * (stretch.low + stretch.high)).within_boundary()?;
        }
        Ok(branch)
    }

    fn standing(origin: &SteadyState, varied: usize, low: f64, high: f64) -> Result<Self> {
        let anchor = origin.standing_at(varied, low);
        let sizes = origin.standing_at(varied, high).linear()?.map(f64::abs);
        let slope = anchor.partial(Some(varied), &vec![0.0; anchor.linear()?.n]).lags_alone();
        let (variation, curvature) =
            (slope.map(|rate| rate.abs() * (high - low)), slope.map(|_| 0.0));
        let (domain, courses, layout) = ([low, high], Vec::new(), anchor.layout.clone());
        let stretches =
            vec![Stretch { low, high, domain, sizes, variation, curvature, courses, layout }];
        Ok(Self {
            anchor,
            varied,
            asked: [low, high],
            scale: high - low,
            covered: low..=high,
            stretches,
            lag_slope: Some(slope),
        })
    }

    fn moving(origin: &SteadyState, varied: usize, low: f64, high: f64) -> Result<Self> {
        ensure!(
            high - low >= NARROWEST_RANGE,
            InvalidInput,
            "the range of `{}` is {:?}, which is too narrow to compute with; widen it, or change \
             the units",
            origin.system.outline.values[varied],
            low..=high
        );
        let scale = follow::scale(origin, varied, [low, high]);
        let mut down = Follower::new(origin, varied, scale);
        let entry = down.value.clamp(low, high);
        down.approach(entry)?;
        let (mut up, mut stretches) = (down.clone(), Vec::new());
        if down.is_at(entry) {
            stretches = down.follow(low, LONGEST_STRETCH * (high - low))?;
            stretches.reverse();
            stretches.extend(up.follow(high, LONGEST_STRETCH * (high - low))?);
        }
        let is_whole = down.is_at(low) && up.is_at(high);
        if origin.name.is_none() && !is_whole && origin.lies_in_continuum() {
            return Err(undetermined(origin, varied));
        }
        ensure!(
            !stretches.is_empty(),
            OutOfRange,
            "the equilibrium ends at `{}` = {}, at a fold, a pole or a kink, and does not reach \
             into {:?}; start from an equilibrium within that range",
            origin.system.outline.values[varied],
            Digits(down.value),
            low..=high
        );
        let reached = |by: &Follower<'_>, end: f64| if by.is_at(end) { end } else { by.value };
        let covered = reached(&down, low)..=reached(&up, high);
        let mut branch = Self {
            anchor: origin.clone(),
            varied,
            asked: [low, high],
            scale,
            covered,
            stretches,
            lag_slope: None,
        };
        branch.stop_short_of_poles();
        branch.check_determined()?;
        Ok(branch)
    }

    /// Fails if a guess has moved through a continuum, along a path that nothing singles out.
    fn check_determined(&self) -> Result<()> {
        let origin = &self.anchor;
        if origin.name.is_some() || !origin.is_singular() {
            return Ok(());
        }
        let [low, high] = self.ends();
        let rest = self.rest(low + GENERIC_PART * (high - low));
        let mut states = rest.rounded_state().into_iter().zip(origin.rounded_state());
        let stays = states.all(|(there, here)| (there - here).is_zero());
        match stays || rest.has_lasting_sums() || !rest.lies_in_continuum() {
            true => Ok(()),
            false => Err(undetermined(origin, self.varied)),
        }
    }

    pub fn name(&self) -> &'static str {
        self.anchor.system.outline.values[self.varied]
    }

    pub fn span(&self) -> f64 {
        self.covered.end() - self.covered.start()
    }

    /// The length against which distances near `value` are judged. On a range of many powers of
    /// ten it is less than the span.
    pub fn span_at(&self, value: f64) -> f64 {
        self.span().min(LENGTH_RATIO * value.abs().max(self.scale))
    }

    /// The values between which the stretches lie.
    pub fn ends(&self) -> [f64; 2] {
        [self.stretches[0].low, self.stretches[self.stretches.len() - 1].high]
    }

    /// Whether a value is within rounding of a fold or pole, where roots mean nothing.
    pub fn is_at_singular_end(&self, value: f64) -> bool {
        let blur = 1e-10 * value.abs() + 1e-14 * self.span_at(value);
        self.ends()
            .iter()
            .zip(self.asked)
            .any(|(&end, asked)| end != asked && (value - end).abs() <= blur)
    }

    fn stretch_at(&self, value: f64) -> &Stretch {
        let index = self.stretches.partition_point(|stretch| stretch.high < value);
        &self.stretches[index.min(self.stretches.len() - 1)]
    }

    pub fn interpolated(&self, stretch: &Stretch, value: f64) -> SteadyState {
        let setting = self.anchor.setting_with(&[(self.varied, value)]);
        setting.rest_on(&stretch.state(value), self.anchor.name, Some(&stretch.layout))
    }

    /// The state at a value, from its series.
    #[cfg(feature = "plots")]
    pub fn state(&self, value: f64) -> Vec<f64> {
        match self.lag_slope {
            Some(_) => self.anchor.state.clone(),
            None => self.stretch_at(value).state(value).iter().map(|x| x.value).collect(),
        }
    }

    /// Whether no `positive` state is below zero at a value, by more than the error of its series.
    pub fn is_feasible_at(&self, value: f64) -> bool {
        if self.lag_slope.is_some() {
            return self.anchor.is_feasible();
        }
        let state = self.stretch_at(value).state(value);
        self.anchor.system.outline.positive.iter().all(|&i| state[i].value >= -state[i].error)
    }

    /// The equilibrium at a value, polished unless that would take it to another branch.
    pub fn rest(&self, value: f64) -> SteadyState {
        if self.lag_slope.is_some() {
            return self.anchor.standing_at(self.varied, value);
        }
        let rough = self.interpolated(self.stretch_at(value), value);
        let is_near = |polished: &SteadyState| {
            let gap =
                |i: usize| Rounded::new(polished.state[i] - rough.state[i], 16.0 * rough.errors[i]);
            (0..rough.state.len()).all(|i| gap(i).is_zero())
        };
        let polished = rough.elsewhere(&[], &rough.state).ok().filter(is_near);
        polished.unwrap_or(rough)
    }

    /// Fails unless the delayed derivatives are strongly stable throughout. Where they cease to be,
    /// infinitely many roots cross.
    pub fn check_slopes(&self) -> Result<()> {
        for stretch in self.stretches.iter().filter(|_| self.anchor.system.outline.is_neutral()) {
            for block in &Block::all(&stretch.sizes) {
                Section { branch: self, stretch, block }.check_slopes(
                    stretch.low,
                    stretch.high,
                    0,
                )?;
            }
        }
        Ok(())
    }

    /// Calls `visit` for each block that the value moves, on each stretch.
    pub fn for_each_section(&self, visit: &mut dyn FnMut(Section<'_>) -> Result<()>) -> Result<()> {
        for stretch in &self.stretches {
            for block in &Block::all(&stretch.sizes) {
                if block.cut(&stretch.variation).entries().any(|entry| entry > 0.0) {
                    visit(Section { branch: self, stretch, block })?;
                }
            }
        }
        Ok(())
    }
}

impl Section<'_> {
    pub fn frame(&self, value: f64) -> Result<Frame> {
        let Self { branch, stretch, block } = *self;
        let cut = |whole: &CharacteristicMatrix| block.cut(whole);
        let Some(slope) = &branch.lag_slope else {
            let rest = branch.interpolated(stretch, value);
            let slope = cut(&rest.partial(Some(branch.varied), &stretch.drift(value)));
            return Ok(Frame { equation: rest.equation()?.map(&cut), slope });
        };
        let (mut equation, slope) = (branch.anchor.equation()?.map(&cut), cut(slope));
        for (slot, rate) in slope.lags.iter().enumerate() {
            let lag = (equation.linear.lags[slot] + rate * (value - stretch.low)).max(0.0);
            (equation.linear.lags[slot], equation.rounding.lags[slot]) = (lag, f64::EPSILON * lag);
        }
        Ok(Frame { equation, slope })
    }

    /// How far the linearisation moves within `radius` of a frame's value, by Taylor's theorem.
    pub fn perturbation(&self, frame: &Frame, radius: f64) -> Perturbation {
        let mut rest = self.block.cut(&self.stretch.curvature);
        rest.scale(0.5 * (radius / self.stretch.half_domain()).powi(2));
        Perturbation { slope: frame.slope.map(|rate| rate * radius), rest }
    }

    fn check_slopes(&self, low: f64, high: f64, depth: usize) -> Result<()> {
        let middle = low.midpoint(high);
        let frame = self.frame(middle)?;
        let perturbation = self.perturbation(&frame, 0.5 * (high - low));
        let family =
            MatrixFamily { perturbation: Some(&perturbation), ..frame.equation.in_mode(0.0) };
        if is_strongly_stable(family, 0.0) {
            return Ok(());
        }
        ensure!(
            depth < NEUTRAL_DEPTH,
            NotApplicable,
            "at `{}` = {:.6} the difference operator of the delayed derivatives is not strongly \
             stable, so neither is the equilibrium, and the list of crossings would be endless; \
             keep the range to where it is",
            self.branch.name(),
            Digits(low)
        );
        self.check_slopes(low, middle, depth + 1)?;
        self.check_slopes(middle, high, depth + 1)
    }

    /// A κ past which no mode has a root on the axis or right of it, anywhere on the stretch.
    pub fn cutoff(&self) -> Result<f64> {
        match self.branch.anchor.geometry {
            Geometry::Point => Ok(0.0),
            _ => {
                let Stretch { low, high, .. } = *self.stretch;
                // The way up to where fluxes outweigh diffusion is long, so the ends are tried first.
                for end in [low, high].into_iter().filter(|_| self.block.modes == Modes::Varying) {
                    self.cutoff_at(end, self.frame(end)?.equation.in_mode(0.0))?;
                }
                self.cutoff_between(low, high, 0)
            }
        }
    }

    /// Those of the block's modes that can cross on the stretch.
    pub fn modes(&self) -> Result<Vec<Mode>> {
        cutoff::modes_up_to(&self.branch.anchor.geometry, self.block.modes, self.cutoff()?)
    }

    fn cutoff_at(&self, value: f64, family: MatrixFamily<'_>) -> Result<Option<f64>> {
        cutoff::of_family(family, &self.branch.anchor.geometry, 0.0).map_err(|error| {
            let name = self.branch.name();
            Error::new(error.kind(), format!("at `{name}` = {:.6}, {error}", Digits(value)))
        })
    }

    fn cutoff_between(&self, low: f64, high: f64, depth: usize) -> Result<f64> {
        let middle = 0.5 * (low + high);
        let frame = self.frame(middle)?;
        let perturbation = self.perturbation(&frame, 0.5 * (high - low));
        let family =
            MatrixFamily { perturbation: Some(&perturbation), ..frame.equation.in_mode(0.0) };
        let geometry = &self.branch.anchor.geometry;
        let bound = self.cutoff_at(middle, family)?;
        // The perturbation loosens the bound, which matters where the modes are many or listed.
        let is_good = |bound: f64| depth >= 3 || geometry.modes_below(bound) < cutoff::FEW_MODES;
        match bound {
            Some(bound) if is_good(bound) => Ok(bound),
            _ if depth < CUTOFF_DEPTH => {
                let first = self.cutoff_between(low, middle, depth + 1)?;
                Ok(first.max(self.cutoff_between(middle, high, depth + 1)?))
            }
            _ if family.linear().flux_slots > 0 => bail!(
                NotApplicable,
                "no last mode can be named near `{}` = {:.6}, where memory outweighs diffusion or \
                 all but does, and the problem may be ill-posed, or where an integral in a flux \
                 shrinks to a point; keep the range away from there",
                self.branch.name(),
                Digits(middle)
            ),
            _ => bail!(
                NotApplicable,
                "infinitely many modes lose their stability near `{}` = {:.6}, where a state does \
                 not diffuse; keep the range away from there, or give every state some diffusion",
                self.branch.name(),
                Digits(middle)
            ),
        }
    }
}

fn undetermined(origin: &SteadyState, varied: usize) -> Error {
    let name = origin.system.outline.values[varied];
    origin.continuum_error(&format!("a guess does not say where it goes as `{name}` changes"))
}
