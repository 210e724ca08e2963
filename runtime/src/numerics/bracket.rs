//! A zero of a function between two points of opposite sign.

/// A function's value at one point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub at: f64,
    pub value: f64,
}

/// Two probes with a change of sign between them. Either may be the larger.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bracket {
    /// On the side where the search began.
    pub before: Probe,
    /// On the other side, or exactly on the zero.
    pub after: Probe,
}

/// At least every third step halves the bracket, and no bracket survives this many halvings.
const STEP_LIMIT: usize = 3 * 2200;

impl Bracket {
    /// Narrows the bracket to `width`, or to neighbouring floats, by the Illinois method with
    /// bisection as a safeguard. NaN counts as lying past the zero.
    pub fn narrow<E>(
        mut self,
        width: f64,
        function: &mut dyn FnMut(f64) -> Result<f64, E>,
    ) -> Result<Self, E> {
        let mut weights = [self.before.value, self.after.value];
        let mut last_moved = None;
        let mut earlier_gap = f64::INFINITY;
        for step in 0..STEP_LIMIT {
            let (a, b) = (self.before.at, self.after.at);
            let (gap, middle) = ((b - a).abs(), 0.5 * a + 0.5 * b);
            if gap <= width || middle == a || middle == b || self.after.value == 0.0 {
                break;
            }
            let secant = a + (b - a) * (weights[0] / (weights[0] - weights[1]));
            let stalled = step % 3 == 2 && gap > 0.5 * earlier_gap;
            if step % 3 == 0 {
                earlier_gap = gap;
            }
            // Half a width from the ends, so that a zero next to one end brings the other in.
            let secant = secant.max(a.min(b) + 0.5 * width).min(a.max(b) - 0.5 * width);
            let inside =
                (weights[0] - weights[1]).is_finite() && secant > a.min(b) && secant < a.max(b);
            let at = if inside && !stalled { secant } else { middle };
            let probe = Probe { at, value: function(at)? };
            let same_side = probe.value * self.before.value.signum() > 0.0;
            let moved = usize::from(!same_side);
            *(if same_side { &mut self.before } else { &mut self.after }) = probe;
            weights[moved] = probe.value;
            if last_moved.replace(moved) == Some(moved) {
                weights[1 - moved] *= 0.5;
            }
        }
        Ok(self)
    }

    /// The end whose value is nearer to zero.
    pub fn zero(&self) -> f64 {
        if self.after.value.abs() <= self.before.value.abs() {
            self.after.at
        } else {
            self.before.at
        }
    }
}
