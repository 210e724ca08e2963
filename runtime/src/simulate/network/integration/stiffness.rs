//! Which method takes the next step.
//!
//! When the explicit iteration has held the steps back for a while, the stiff method is tried. It stays
//! for as long as its steps are longer by more than they cost.

use crate::simulate::integrator::Control;
use crate::simulate::plan::Method;

/// An iteration that uses this part of its limit is what keeps a step from growing.
const STRAINED: f64 = 0.55;
/// Such steps before a trial. It doubles after each trial that did not pay.
const FIRST_PATIENCE: usize = 24;
/// An iteration that fails counts as this many of them.
const FAILURE_WEIGHT: usize = 4;
/// Stiff steps in a row that may fail to pay.
const TRIAL_STEPS: usize = 8;

pub(super) struct Stiffness {
    pub is_stiff: bool,
    is_automatic: bool,
    patience: usize,
    /// Strained steps, or stiff ones since the last that paid.
    waited: usize,
    /// The length that explicit steps had.
    explicit_length: f64,
    /// A length of the present trial. While the steps keep doubling it, the trial goes on.
    promise: f64,
}

impl Stiffness {
    pub fn new(method: Method) -> Self {
        Self {
            is_stiff: method == Method::Stiff,
            is_automatic: method == Method::Auto,
            patience: FIRST_PATIENCE,
            waited: 0,
            explicit_length: 0.0,
            promise: 0.0,
        }
    }

    /// Turns to the stiff method. Returns whether that is a change.
    pub fn insist(&mut self, length: f64) -> bool {
        let is_change = self.is_automatic && !self.is_stiff;
        if is_change {
            (self.is_stiff, self.waited, self.explicit_length, self.promise) =
                (true, 0, length, 0.0);
        }
        is_change
    }

    /// After an iteration that failed.
    pub fn fail(&mut self, control: &Control) {
        if !self.is_stiff {
            self.strain(FAILURE_WEIGHT, control);
        }
    }

    fn strain(&mut self, weight: usize, control: &Control) {
        self.waited += weight;
        if self.waited >= self.patience {
            self.insist(control.length);
        }
    }

    /// After a step that took this `effort`. A stiff one costs as much as `cost` explicit ones.
    pub fn accept(&mut self, control: &mut Control, effort: f64, cost: f64) {
        if !self.is_stiff {
            self.strain(usize::from(effort >= STRAINED), control);
        } else if !self.is_automatic || control.length > cost * self.explicit_length {
            (self.patience, self.waited) = (FIRST_PATIENCE, 0);
        } else if control.length > 2.0 * self.promise {
            (self.promise, self.waited) = (control.length, 0);
        } else if self.waited < TRIAL_STEPS {
            self.waited += 1;
        } else {
            (self.is_stiff, self.patience, self.waited) = (false, 2 * self.patience, 0);
            control.limit(self.explicit_length);
        }
    }
}
