//! The range and the box of a diagram, and the scales by which distances in them are measured.

use std::ops::RangeInclusive;

use nalgebra::DVector;

use crate::error::{Result, ensure};
use crate::model::Named;
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::stability::{Setting, SteadyState};

/// The varied value, then each state.
pub(super) type Place = DVector<f64>;

/// Places this near, in their scales, are the same. A double root is known no better than to 1e-8.
pub(super) const SAME: f64 = 1e-6;
/// No floor is less than this part of the greatest size, whose rounding it may inherit.
const LEAST_FLOOR: f64 = 1e-6;
/// One equilibrium in so many may lie below the floor, as those do that are about to pass zero.
const BELOW_FLOOR: usize = 20;
/// A narrow side is a scale only down to this part of the size, so that rounding stays small in it.
const NARROWEST: f64 = 1e-3;

pub(super) struct Window {
    pub setting: Setting,
    pub varied: usize,
    /// For each coordinate of a place.
    pub sides: Vec<RangeInclusive<f64>>,
    /// For each coordinate, the size below which it is as good as zero.
    floors: Place,
}

impl Window {
    pub fn new(
        setting: Setting,
        varied: usize,
        range: RangeInclusive<f64>,
        region: &[RangeInclusive<f64>],
    ) -> Result<Self> {
        let setting = setting.held_by_blocks().into_owned();
        ensure!(
            !setting.lacks_level(),
            Degenerate,
            "{} conserves a quantity, so its equilibria are not isolated; fix the level by \
             `equilibrium` blocks that agree on it, or call `diagram` on an equilibrium",
            setting.system.outline.name
        );
        setting.system.check_range(varied, &range)?;
        let (low, high, outline) = (*range.start(), *range.end(), setting.system.outline);
        setting.check_region(region)?;
        let mut sides: Vec<_> = [range].into_iter().chain(region.iter().cloned()).collect();
        for &i in outline.positive {
            ensure!(
                *region[i].end() >= 0.0,
                InvalidInput,
                "`{}` is marked positive, but its range is {:?}; give one that reaches zero",
                outline.states[i],
                region[i]
            );
            sides[i + 1] = region[i].start().max(0.0)..=*region[i].end();
        }
        let width = |side: &RangeInclusive<f64>| side.end() - side.start();
        let widths = sides.iter().map(|side| if width(side) > 0.0 { width(side) } else { 1.0 });
        let mut floors = Place::from_iterator(sides.len(), widths);
        // The range may span many powers of ten, so the least size that the question names counts.
        let named = [low, high, setting.system.values()[varied]].map(f64::abs);
        let least = named.into_iter().filter(|&size| size > 0.0).fold(high - low, f64::min);
        floors[0] =
            if sides[0].contains(&0.0) { least.max(LEAST_FLOOR * (high - low)) } else { least };
        Ok(Self { setting, varied, sides, floors })
    }

    /// Takes the floors of the states from some equilibria, since a box may be far too large.
    pub fn fit_floors(&mut self, places: &[Place]) {
        for k in 1..self.floors.len() {
            let mut sizes: Vec<f64> =
                places.iter().map(|place| place[k].abs()).filter(|size| size.is_normal()).collect();
            sizes.sort_by(f64::total_cmp);
            if let Some(greatest) = sizes.last() {
                self.floors[k] = sizes[sizes.len() / BELOW_FLOOR].max(LEAST_FLOOR * greatest);
            }
        }
    }

    pub fn check_value(&self, value: f64) -> Result<()> {
        let (name, range) = (self.name(), &self.sides[0]);
        ensure!(
            range.contains(&value),
            OutOfRange,
            "{name} = {value} is outside the diagram's range {range:?}"
        );
        Ok(())
    }

    pub fn value_floor(&self) -> f64 {
        self.floors[0]
    }

    pub fn width(&self, k: usize) -> f64 {
        self.sides[k].end() - self.sides[k].start()
    }

    pub fn range_ends(&self) -> [f64; 2] {
        [*self.sides[0].start(), *self.sides[0].end()]
    }

    /// For each coordinate, the change that is large at a place.
    pub fn scales(&self, place: &Place) -> Place {
        place.map_with_location(|k, _, x| {
            let size = x.abs().max(self.floors[k]);
            size.min(self.width(k).max(NARROWEST * size))
        })
    }

    /// The greatest difference of a coordinate, in the scales at `place`.
    pub fn distance(&self, place: &Place, other: &Place) -> f64 {
        largest((place - other).component_div(&self.scales(place)).iter().copied())
    }

    /// Whether a place is in the window, or outside by no more than `slack` in its scales.
    pub fn holds(&self, place: &Place, slack: f64) -> bool {
        self.distance(place, &self.nearest(place)) <= slack
    }

    /// Whether a small change of the states takes none below zero whose side of the box starts there.
    pub fn allows(&self, place: &Place, change: impl Fn(usize) -> f64) -> bool {
        let scales = self.scales(place);
        let sizes = (1..place.len()).map(|k| change(k - 1) / scales[k]);
        let noise = SAME * largest(sizes.clone());
        let is_at_zero = |k: usize| *self.sides[k].start() == 0.0 && place[k] == 0.0;
        sizes.zip(1..).all(|(size, k)| size >= -noise || !is_at_zero(k))
    }

    /// The nearest place in the window.
    pub fn nearest(&self, place: &Place) -> Place {
        place.map_with_location(|k, _, x| x.clamp(*self.sides[k].start(), *self.sides[k].end()))
    }

    pub fn place_of(&self, rest: &SteadyState) -> Place {
        let value = rest.system.values()[self.varied];
        Place::from_iterator(self.sides.len(), [value].into_iter().chain(rest.state.clone()))
    }

    pub fn setting_at(&self, value: f64) -> Setting {
        let mut setting = self.setting.clone();
        setting.system.set(self.varied, value);
        setting
    }

    /// The equilibrium at the value of a place, if one lies within `reach` of it.
    pub fn rest_beside(&self, place: &Place, reach: f64) -> Option<SteadyState> {
        let found = self.setting_at(place[0]).rest_near(&place.as_slice()[1..]).ok()?;
        (self.distance(place, &self.place_of(&found)) <= reach).then_some(found)
    }

    /// The equilibrium at a place on a branch.
    pub fn rest_at(&self, place: &Place) -> SteadyState {
        // Where branches cross, Newton's method may leave the point, which is accurate as it is.
        self.rest_beside(place, SAME).unwrap_or_else(|| self.rest_exactly_at(place))
    }

    /// The same without a correction.
    pub fn rest_exactly_at(&self, place: &Place) -> SteadyState {
        let state: Vec<_> = place.iter().skip(1).map(|&x| Rounded::rounded(x)).collect();
        self.setting_at(place[0]).rest_at(&state, None)
    }

    pub fn name(&self) -> &'static str {
        self.setting.system.outline.values[self.varied]
    }

    pub fn describe(&self, place: &Place) -> String {
        let state = Named(&self.setting.system, &place.as_slice()[1..]);
        format!("{} = {:.6} ({state:.6})", self.name(), Digits(place[0]))
    }
}
