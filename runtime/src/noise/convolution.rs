//! An integral of a fixed kernel times a signal g(t − s). The signal is computed once for each point of
//! the grid, and the mean is a weighted sum of those values, for all lanes at once.

use super::past::Ring;
use super::reader::Reader;
use super::row::Row;
use crate::model::{Density, Integral, Moment, NoMemory};
use crate::numerics::lanes::set_bits;
use crate::numerics::quadrature::Node;

pub(super) struct Convolution {
    integral: &'static Integral,
    /// The functional of the signal, and the variable at which it is sampled.
    signal: usize,
    origin: f64,
    /// Ascending.
    taps: Vec<Tap>,
    /// The signal at the points before the start, the latest first.
    before: Vec<f64>,
    ring: Ring,
}

struct Tap {
    back: usize,
    weight: f64,
}

impl Convolution {
    /// `reader` is at the start. It is `None` if the integral has another form, or any fault, which the
    /// plain quadrature then explains.
    pub fn new(integral: &'static Integral, reader: &mut Reader<'_, '_>) -> Option<Self> {
        let (mesh, factors) = (reader.reading.mesh, integral.factors?);
        let (part, step) = (&mesh.problem.equations.part, mesh.grid.step);
        let is_fixed = part.outline.autonomous || integral.convolution.is_some();
        (integral.has_constant_measure && is_fixed).then_some(())?;
        let density = Density::of(integral, 0.0, |index| part.constant(index)).ok()?;
        let (mut taps, mut furthest) = (Vec::new(), 0.0_f64);
        for &Node { place, weight } in reader.reading.rules.of(integral, density).ok()?.iter() {
            let at = Moment::new(&part.constants, mesh.grid.start);
            let at = at.within(integral, density.variable(place));
            let weight = weight * (part.functional)(factors.kernel, &at, &mut NoMemory);
            let position = place * density.scale / step;
            taps.push(Tap { back: position as usize, weight: weight * (1.0 - position.fract()) });
            taps.push(Tap { back: position as usize + 1, weight: weight * position.fract() });
            furthest = furthest.max(place * density.scale);
        }
        taps.sort_by_key(|tap| tap.back);
        taps.dedup_by(|next, tap| {
            (next.back == tap.back).then(|| tap.weight += next.weight).is_some()
        });
        let reach = taps.last()?.back;
        let ring = Ring::new(reach + 1, 1).ok()?;
        let (signal, origin) = (factors.source, density.origin);
        let earlier = |back: usize| {
            let variable = origin + furthest.min(back as f64 * step);
            reader.within(integral, signal, variable).ok().filter(|value| value.is_finite())
        };
        let before = (1..=reach).map(earlier).collect::<Option<_>>()?;
        Some(Self { integral, signal, origin, taps, before, ring })
    }

    pub fn begin(&mut self) {
        for (&value, back) in self.before.iter().zip(1_usize..) {
            self.ring.at_mut(back.wrapping_neg())[0] = Row::splat(value);
        }
    }

    /// The mean at the point of the grid at which the reader is. It must be asked at every point.
    pub fn mean(&mut self, lanes: u16, reader: &mut Reader<'_, '_>) -> Row {
        let point = reader.now.step;
        for lane in set_bits(lanes) {
            reader.lane = lane;
            let value = reader.within(self.integral, self.signal, self.origin);
            self.ring.at_mut(point)[0].0[lane] = value.unwrap_or(f64::NAN);
        }
        let signal = |tap: &Tap| &self.ring.rows[point.wrapping_sub(tap.back) & self.ring.mask];
        self.taps.iter().fold(Row::ZERO, |sum, tap| sum.plus(tap.weight, signal(tap)))
    }
}
