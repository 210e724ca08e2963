//! What floating point does to a number: rounding and overflow.

/// The part of a value that the rounding of a few operations may leave.
pub(crate) const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Numbers of the size `scale` that are closer than this differ only by rounding.
#[inline]
pub(crate) fn resolution(scale: f64) -> f64 {
    8.0 * f64::EPSILON * scale.abs()
}

/// What can have made a formula give this value, which is not finite.
pub(crate) fn causes_of(value: f64) -> &'static str {
    if value.is_nan() {
        "the solution leaves the domain of its equations; look for a root or logarithm of a negative \
         number, or for terms that overflow or vanish and give ∞ − ∞, ∞/∞ or 0/0"
    } else {
        "a term overflows or meets a pole; look for a large power or exponential, a division by \
         zero or a logarithm of zero"
    }
}
