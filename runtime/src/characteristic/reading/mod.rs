//! How a slot of Δ reads the past: its transform K(λ), and bounds on that.
//!
//! K(λ) = e^(−λτ) G(λ), where G is 1 for a point, λ for a slope, and the transform of a weight for a
//! spread.

mod gamma;
mod region;
#[cfg(test)]
mod tests;
mod window;

use num_complex::Complex64;

use self::region::{Change, Factor, Region, Span};
use self::window::Window;
use crate::model::{Profile, Read};
use crate::numerics::linear::modulus;
use crate::numerics::moments::LegendreMoments;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    Point,
    Slope,
    Spread(Spread),
}

/// A weight over the lags from τ on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spread {
    pub profile: Profile,
    /// That of a window, or the mean of a gamma density.
    pub length: f64,
    /// The e-folds by which a window's weight decays along it, or the shape of a gamma density.
    pub form: f64,
}

/// K(λ), which is what a reading makes of e^(λt) at t = 0, with its derivatives.
#[derive(Clone, Copy)]
pub(crate) struct Transform {
    pub value: Complex64,
    pub by_lambda: Complex64,
    pub by_lag: Complex64,
    /// In the length and the form.
    pub by_spread: [Complex64; 2],
}

/// How far the numbers of a slot may move.
#[derive(Clone, Copy, Default)]
pub(crate) struct Radii {
    pub lag: f64,
    /// For the length and the form.
    pub spread: [f64; 2],
}

/// How far λ and the numbers of a slot may move from where K was evaluated.
#[derive(Clone, Copy)]
pub(crate) struct Neighbourhood {
    /// The length of a step in λ that does not go left.
    pub step: f64,
    pub radii: Radii,
    /// The most that λτ changes through τ.
    pub phase_radius: f64,
}

/// What the slots of one panel share, as they are evaluated in turn.
#[derive(Default)]
pub(crate) struct Shared(Option<Box<LegendreMoments>>);

impl Transform {
    pub fn scale(&mut self, factor: f64) {
        let numbers = [&mut self.value, &mut self.by_lambda, &mut self.by_lag].into_iter();
        numbers.chain(&mut self.by_spread).for_each(|number| *number *= factor);
    }
}

impl Radii {
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        Self { lag: factor * self.lag, spread: self.spread.map(|radius| factor * radius) }
    }
}

impl From<Read> for Reading {
    fn from(read: Read) -> Self {
        match read {
            Read::Point => Self::Point,
            Read::Slope => Self::Slope,
        }
    }
}

impl Reading {
    #[inline]
    pub fn spread(&self) -> Option<&Spread> {
        if let Self::Spread(spread) = self { Some(spread) } else { None }
    }

    /// K(0).
    pub fn mass(&self) -> f64 {
        f64::from(self.spread().map_or(*self == Self::Point, |spread| spread.profile.has_mass()))
    }

    /// K(λ), if e^(−λτ) is taken to be `delay`.
    #[inline]
    pub fn transform(
        &self,
        lag: f64,
        lambda: Complex64,
        delay: Complex64,
        shared: &mut Shared,
    ) -> Transform {
        let (value, by_factor, by_spread) = match self {
            Self::Point => (delay, Complex64::ZERO, [Complex64::ZERO; 2]),
            Self::Slope => (lambda * delay, delay, [Complex64::ZERO; 2]),
            Self::Spread(spread) => {
                let Factor { value, by_lambda, by_spread } = spread.factor(lambda, shared);
                (delay * value, delay * by_lambda, by_spread.map(|slope| delay * slope))
            }
        };
        Transform { value, by_lambda: by_factor - lag * value, by_lag: -lambda * value, by_spread }
    }

    /// The most that |K| is for Re λ ≥ `line` and |λ − `line`| ≥ `distance`. For a slope it is the
    /// most that |K/λ| is.
    #[inline]
    pub fn bound(&self, lag: f64, radii: Radii, line: f64, distance: f64) -> f64 {
        let delay = (line.abs() * radii.lag - line * lag).exp();
        self.spread().map_or(delay, |spread| {
            delay * spread.bound(&Region { distance, ..spread.region(line, radii) })
        })
    }

    /// How far K moves from λ, where its modulus is `size`.
    #[inline]
    pub fn change(&self, lag: f64, lambda: Complex64, size: f64, within: Neighbourhood) -> Change {
        // The exponent changes by z, and |e^(−z) − 1| ≤ min(|z|, 2) unless its real part falls.
        let z = within.step * lag + within.phase_radius;
        let fall = lambda.re.abs() * within.radii.lag;
        let growth = if fall > 0.0 { fall.exp() } else { 1.0 };
        let (whole, remainder) = (growth * z.min(2.0), growth * 0.5 * z * z + within.phase_radius);
        let factor = match self {
            Self::Point => return Change { whole: size * whole, remainder: size * remainder },
            Self::Slope => Change { whole: within.step, remainder: 0.0 },
            Self::Spread(spread) => spread.change(lambda, within),
        };
        let delay = (-lambda.re * lag).exp();
        Change {
            whole: size * whole + delay * growth * factor.whole,
            remainder: size * remainder + delay * (factor.remainder + whole * factor.whole),
        }
    }
}

impl Spread {
    pub fn numbers(&self) -> [f64; 2] {
        [self.length, self.form]
    }

    /// Where the transform of a gamma density has its branch point, which is a pole for a whole shape.
    pub fn singularity(&self) -> Option<f64> {
        (self.profile == Profile::Gamma).then(|| -self.form / self.length)
    }

    fn window(&self) -> Option<Window> {
        match self.profile {
            Profile::Power(power) => Some(Window::Power(power)),
            Profile::Legendre(degree) => Some(Window::Legendre(degree)),
            Profile::Gamma => None,
        }
    }

    #[inline(never)]
    fn factor(&self, lambda: Complex64, shared: &mut Shared) -> Factor {
        match self.window() {
            Some(window) => window.factor(self.length, self.form, lambda, &mut shared.0),
            None => gamma::factor(self.length, self.form, lambda),
        }
    }

    fn region(&self, line: f64, Radii { spread: radii, .. }: Radii) -> Region {
        let length = Span { centre: self.length, radius: radii[0] };
        let form = Span { centre: self.form, radius: radii[1] };
        Region { line, height: 0.0, distance: 0.0, length, form }
    }

    #[inline(never)]
    fn bound(&self, region: &Region) -> f64 {
        self.window().map_or_else(|| gamma::bound(region), |window| window.bound(region))
    }

    #[inline(never)]
    fn change(&self, lambda: Complex64, within: Neighbourhood) -> Change {
        let height = (lambda.im.abs() - within.step).max(0.0);
        let region = Region { height, ..self.region(lambda.re, within.radii) };
        let farthest = modulus(lambda) + within.step;
        match self.window() {
            Some(window) => window.change(&region, within.step, farthest),
            None => gamma::change(&region, lambda, within.step),
        }
    }

    /// The size of the terms of a window's G, against which it is rounded, for it has zeros.
    #[inline(never)]
    pub(super) fn size_of_terms(&self, lambda: Complex64) -> Option<f64> {
        let region = Region { height: lambda.im.abs(), ..self.region(lambda.re, Radii::default()) };
        Some(self.window()?.bound(&region))
    }
}
