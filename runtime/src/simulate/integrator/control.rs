//! The length of the next step, and its method.

use crate::model::Outline;
use crate::simulate::Method;

const SAFETY: f64 = 0.75;
const MOST_GROWTH: f64 = 8.0;
const MOST_SHRINKAGE: f64 = 0.1;
/// The factor after an iteration that failed.
const RETREAT: f64 = 0.4;
/// The part of its limit that an iteration should use.
const COMFORT: f64 = 0.75;

/// Strained explicit steps before the stiff method is first tried.
const FIRST_PATIENCE: f64 = 8.0;
/// Stiff steps in a row that may fail to pay.
const TRIAL_STEPS: u32 = 12;
/// Stiff steps after which the explicit method gets another try.
const REVIEW_STEPS: u32 = 64;

pub(super) struct Control {
    /// The length that accuracy and convergence allow.
    pub length: f64,
    pub stiff: bool,
    longest: f64,
    /// Present if the method may change.
    detector: Option<Detector>,
}

/// Stiffness shows as explicit steps that convergence limits, not accuracy. The stiff method is then
/// tried, and kept while its steps are longer by more than they cost.
struct Detector {
    /// About how many explicit steps cost as much as a stiff one.
    cost: f64,
    strain: f64,
    patience: f64,
    explicit_length: f64,
    stiff_steps: u32,
    unpaid_steps: u32,
}

impl Control {
    pub fn new(method: Method, outline: &Outline, longest: f64) -> Self {
        let (n, operations) = (outline.states.len() as f64, outline.operations as f64);
        let detector = Detector {
            cost: 4.0 + n.powi(3) / (10.0 * (operations + 8.0 * n)),
            strain: 0.0,
            patience: FIRST_PATIENCE,
            explicit_length: 0.0,
            stiff_steps: 0,
            unpaid_steps: 0,
        };
        let detector = (method == Method::Auto).then_some(detector);
        Self { length: longest, stiff: method == Method::Stiff, longest, detector }
    }

    /// Guesses the first length from the time in which a state would change by its own size.
    pub fn start(&mut self, state: &[f64], rate: &[f64]) {
        let times = state.iter().zip(rate).map(|(value, rate)| (value / rate).abs());
        let quickest = times.filter(|&time| time > 0.0).fold(self.longest, f64::min);
        self.length = (0.25 * quickest).max(1e-12 * self.longest);
    }

    /// Where a step from `now` ends if it may not pass `target`.
    pub fn end_of_step(&self, now: f64, target: f64) -> f64 {
        let distance = target - now;
        if distance <= self.longest.min(1.05 * self.length) {
            target
        } else {
            // Two equal steps are more accurate than a long one and a sliver.
            (now + self.length.min(0.5 * distance)).max(now.next_up())
        }
    }

    /// After a step that was too inaccurate.
    pub fn reject(&mut self, tried: f64, error: f64) {
        self.length = tried * factor(error).max(MOST_SHRINKAGE);
    }

    /// After a step whose equations were not solved.
    pub fn retreat(&mut self, tried: f64, remaining: f64) {
        self.length = tried * RETREAT;
        self.note_strain(1.0, remaining);
    }

    /// After a step of length `tried`, of which `taken` was kept.
    #[inline]
    pub fn accept(&mut self, [tried, taken]: [f64; 2], error: f64, effort: f64, remaining: f64) {
        let (by_error, by_effort) = (factor(error), COMFORT / effort);
        let factor = by_error.min(by_effort);
        let mut length = (tried * factor).min(self.length.max(MOST_GROWTH * taken));
        // An easy step that a breakpoint cut short says nothing against the length before it.
        if factor > 1.5 {
            length = length.max(self.length);
        }
        self.length = length.min(self.longest);
        if self.stiff {
            self.review();
        } else if let Some(detector) = &mut self.detector {
            detector.explicit_length = tried;
            let strained = by_effort < 1.3 && by_error > 1.5;
            self.note_strain(if strained { 1.0 } else { -0.25 }, remaining);
        }
    }

    #[inline]
    fn note_strain(&mut self, strain: f64, remaining: f64) {
        let Some(detector) = self.detector.as_mut().filter(|_| !self.stiff) else { return };
        detector.strain = (detector.strain + strain).max(0.0);
        if detector.strain >= detector.patience && remaining > 16.0 * detector.cost * self.length {
            (detector.stiff_steps, detector.unpaid_steps) = (0, 0);
            self.stiff = true;
        }
    }

    fn review(&mut self) {
        let Some(detector) = &mut self.detector else { return };
        detector.stiff_steps += 1;
        detector.unpaid_steps += 1;
        if self.length > detector.cost * detector.explicit_length {
            (detector.unpaid_steps, detector.patience) = (0, FIRST_PATIENCE);
        }
        if detector.unpaid_steps >= TRIAL_STEPS {
            (detector.strain, detector.patience) = (0.0, 2.0 * detector.patience);
            self.length = self.length.min(detector.explicit_length);
            self.stiff = false;
        } else if detector.stiff_steps >= REVIEW_STEPS {
            // One failure brings the stiff method back.
            detector.strain = detector.patience - 1.0;
            self.stiff = false;
        }
    }
}

/// About `SAFETY`·error^(−1/9). A float's bits are nearly its logarithm, which spares a `powf`.
#[inline]
fn factor(error: f64) -> f64 {
    let one = 1f64.to_bits() as i64;
    SAFETY * f64::from_bits((one - (error.to_bits() as i64 - one) / 9) as u64)
}
