//! Arithmetic modulo a prime of 61 bits, in which equal rational numbers have equal residues.

pub const PRIME: u128 = (1 << 61) - 1;

pub fn of_whole(whole: i128) -> u128 {
    whole.rem_euclid(PRIME as i128) as u128
}

/// `None` for a division by zero.
pub fn power(mut base: u128, exponent: i128) -> Option<u128> {
    if base == 0 && exponent < 0 {
        return None;
    }
    // By Fermat, exponents count modulo PRIME - 1.
    let mut remaining = exponent.rem_euclid(PRIME as i128 - 1);
    let mut result = 1;
    while remaining > 0 {
        if remaining & 1 == 1 {
            result = result * base % PRIME;
        }
        base = base * base % PRIME;
        remaining >>= 1;
    }
    Some(result)
}
