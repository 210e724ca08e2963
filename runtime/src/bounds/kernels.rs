//! What the comparison needs of an integral: its kernel's sign and mass, and its weight in the far past.
//!
//! The macro has written each mean as mass × source + tail, where the source is read at one unknown
//! lag. That is the mean value theorem, which holds if the kernel has one sign.

use super::equations::Equations;
use super::region::Side;
use crate::error::{Result, bail, ensure};
use crate::model::comparison::{KernelPieces, Obstacle, Split};
use crate::model::{Integral, Measure};
use crate::numerics::interval::{Enclosure, HUGE, Interval, TINY};

/// The equal parts of a window. A mass is then enclosed to about eight digits.
const PARTS: usize = 4096;

/// Gives each mean its mass. Fails for an integral that the theorem does not cover.
pub(super) fn weigh(equations: &mut Equations) -> Result<()> {
    for (index, integral) in equations.outline.integrals.iter().enumerate() {
        match equations.table.means[index] {
            Ok(Split { kernel: Some(ref kernel), .. }) => {
                let mass = mass(equations, integral, kernel)?;
                equations.set_mean(index, mass, Interval::ZERO);
            }
            Ok(_) => {}
            Err(obstacle) => bail!(
                NotApplicable,
                "bounds do not cover `{}`, because {}; they need a fixed kernel of one sign, times a \
                 function of the past",
                integral.text,
                match obstacle {
                    Obstacle::Nested => "it holds another integral",
                    Obstacle::Mixed =>
                        "its variable stands in one factor with a state, or a lag is not linear in it",
                    Obstacle::Moving =>
                        "its kernel, or the window of that, changes with time or the state",
                }
            ),
        }
    }
    Ok(())
}

/// The equations as they hold at late times, if the model has a gamma density.
///
/// That never forgets the time before a solution entered a box. But the weight of that time tends to
/// zero, so it adds less to the mean than any positive number.
pub(super) fn with_tails(equations: &Equations, positive: &[bool]) -> Option<Equations> {
    let range = |&sign: &bool| Interval::new(if sign { TINY } else { -HUGE }, HUGE);
    let early = equations.cell(&positive.iter().map(range).collect::<Vec<_>>(), Interval::ENTIRE);
    let mut late = None;
    for (index, integral) in equations.outline.integrals.iter().enumerate() {
        if let (Measure::Gamma { .. }, Ok(split)) =
            (integral.measure, &equations.table.means[index])
        {
            let source = equations.value(&equations.signed(1.0, split.source), &early);
            let faded = Interval::new(source.lo.clamp(-TINY, 0.0), source.hi.clamp(0.0, TINY));
            let tail = if source.is_bounded() { faded } else { Interval::ENTIRE };
            let mass = Interval::new(1f64.next_down(), 1.0);
            late.get_or_insert_with(|| equations.clone()).set_mean(index, mass, tail);
        }
    }
    late
}

/// The mean of a kernel over its window.
fn mass(equations: &Equations, integral: &Integral, kernel: &KernelPieces) -> Result<Interval> {
    let mut cell = equations.cell(&vec![Interval::ZERO; equations.state_count()], Interval::ZERO);
    let mut enclose = |piece: usize, from: f64, to: f64| {
        cell[equations.time_entry()] = Interval::new(from, to);
        equations.differentiate(piece, &cell, &[equations.time_entry()])
    };
    let width = 1.0 / PARTS as f64;
    // Whether the kernel may be positive, and negative.
    let (mut mass, mut reaches) = (Interval::ZERO, [false; 2]);
    for part in 0..PARTS {
        let (from, to) = (part as f64 * width, (part + 1) as f64 * width);
        let (whole, middle) = (enclose(kernel.value, from, to), from.midpoint(to));
        let (centre, slope) = (enclose(kernel.value, middle, middle).value, whole.slopes[0]);
        let narrowed = |other: Interval| whole.value.meet(other);
        // Each half of the part has a slope of its own within the enclosure.
        let [before, after] = [slope; 2];
        mass = mass + narrowed(centre + (after - before) * Interval::point(width / 8.0));
        let values = narrowed(centre + slope * Interval::new(-0.5 * width, 0.5 * width));
        for side in Side::BOTH {
            let keeps_off = |range: Interval| side.sign() * side.end(range) <= 0.0;
            reaches[side as usize] = reaches[side as usize]
                || !(keeps_off(values)
                    || keeps_off(enclose(kernel.onsets[0], 0.0, to).value)
                    || keeps_off(enclose(kernel.onsets[1], from, 1.0).value));
        }
    }
    let text = integral.text;
    ensure!(
        mass.magnitude() < HUGE,
        NotApplicable,
        "bounds do not cover `{text}`, because its kernel is not shown to be finite on the whole window"
    );
    ensure!(
        reaches.contains(&false),
        NotApplicable,
        "bounds do not cover `{text}`, because its kernel may be negative in one place and positive \
         in another; cut the window where the sign changes, and write an integral for each part"
    );
    let side = if reaches[Side::Upper as usize] { Side::Lower } else { Side::Upper };
    Ok(side.cut(mass, 0.0).unwrap_or(mass) * Interval::point(width))
}
