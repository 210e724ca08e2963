//! The length of the next step.

const SAFETY: f64 = 0.7;
const MOST_GROWTH: f64 = 8.0;
const MOST_SHRINKAGE: f64 = 0.1;
/// The factor after an iteration that failed.
const RETREAT: f64 = 0.4;
/// The part of its limit that an iteration should use.
const COMFORT: f64 = 0.75;

#[derive(Clone)]
pub(crate) struct Control {
    /// The length that accuracy and convergence allow.
    pub length: f64,
    longest: f64,
    /// The length that accuracy allowed after the last step, or 0 if that step was far shorter.
    accurate_length: f64,
}

impl Control {
    pub fn new(longest: f64) -> Self {
        Self { length: longest, longest, accurate_length: 0.0 }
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

    pub fn set_longest(&mut self, longest: f64) {
        self.longest = longest;
    }

    pub fn limit(&mut self, length: f64) {
        self.length = self.length.min(length);
    }

    /// After a step that was too inaccurate.
    pub fn reject(&mut self, tried: f64, error: f64) {
        self.length = tried * factor(error).max(MOST_SHRINKAGE);
    }

    /// After a step whose equations were not solved.
    pub fn retreat(&mut self, tried: f64) {
        self.length = tried * RETREAT;
    }

    /// After a step of length `tried`, of which `taken` was kept.
    #[inline]
    pub fn accept(&mut self, [tried, taken]: [f64; 2], error: f64, effort: f64) {
        let mut by_error = factor(error);
        let is_full = tried > 0.7 * self.length && by_error < 3.0;
        let accurate_length = if is_full { tried * by_error } else { 0.0 };
        // Gustafsson's rule: a length that falls steeply will go on falling.
        if is_full && accurate_length < 0.75 * self.accurate_length {
            by_error *= (accurate_length / self.accurate_length).max(RETREAT);
        }
        self.accurate_length = accurate_length;

        let factor = by_error.min(COMFORT / effort);
        let mut length = (tried * factor).min(self.length.max(MOST_GROWTH * taken));
        // An easy step that a breakpoint cut short says nothing against the length before it.
        if factor > 1.5 {
            length = length.max(self.length);
        }
        self.length = length.min(self.longest);
    }
}

/// About `SAFETY`·error^(−1/9). A float's bits are nearly its logarithm, which spares a `powf`.
#[inline]
fn factor(error: f64) -> f64 {
    let one = 1f64.to_bits() as i64;
    SAFETY * f64::from_bits((one - (error.to_bits() as i64 - one) / 9) as u64)
}
