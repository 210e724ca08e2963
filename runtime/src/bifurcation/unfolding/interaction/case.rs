//! The cases into which the textbooks divide the interaction of two roots.

use std::fmt;

use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

/// The case of a double Hopf or Turing–Hopf point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct UnfoldingCase {
    /// Whether Re g11 and Re g22 have opposite signs, which Kuznetsov calls the difficult case.
    pub is_difficult: bool,
    /// His numeral: `"I"` to `"V"` in the simple case, and to `"VI"` in the difficult one. He
    /// numbers the roots so that θ ≥ δ.
    pub kuznetsov: &'static str,
    /// One of the twelve of Guckenheimer and Holmes, from `"Ia"` to `"VIII"`, with the roots in
    /// the form's own order.
    pub guckenheimer_holmes: &'static str,
}

impl UnfoldingCase {
    /// Or else the name of what vanishes, on the border between two cases.
    pub(super) fn of(
        is_difficult: bool,
        [theta, delta]: [Rounded; 2],
    ) -> Result<Self, &'static str> {
        let one = Rounded::exact(1.0);
        let is_positive =
            |x: Rounded, name| if x.is_zero() { Err(name) } else { Ok(x.value > 0.0) };
        let signs = [is_positive(theta, "theta")?, is_positive(delta, "delta")?];
        let is_strong = is_positive(theta * delta - one, "theta·delta − 1")?;
        let (kuznetsov, guckenheimer_holmes) = match (is_difficult, signs, is_strong) {
            (false, [true, true], true) => ("I", "Ib"),
            (false, [true, true], false) => ("II", "Ia"),
            (false, [true, false], _) => ("III", "II"),
            (false, [false, true], _) => ("III", "III"),
            (false, [false, false], false) => ("IV", "IVa"),
            (false, [false, false], true) => ("V", "IVb"),
            (true, [true, true], true) => {
                let both = is_positive(theta - one, "theta − 1")?
                    && is_positive(delta - one, "delta − 1")?;
                (if both { "I" } else { "II" }, "VIIa")
            }
            (true, [true, true], false) => ("III", "VIIb"),
            (true, [true, false], _) => ("IV", "VIII"),
            (true, [false, true], _) => ("IV", "V"),
            (true, [false, false], false) => ("V", "VIb"),
            (true, [false, false], true) => ("VI", "VIa"),
        };
        Ok(Self { is_difficult, kuznetsov, guckenheimer_holmes })
    }
}

impl fmt::Display for UnfoldingCase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} case {} of Kuznetsov, case {} of Guckenheimer and Holmes",
            if self.is_difficult { "difficult" } else { "simple" },
            self.kuznetsov,
            self.guckenheimer_holmes
        )
    }
}
