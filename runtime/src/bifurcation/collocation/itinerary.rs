//! Where an orbit crosses its switches, and what happens there. Times are in periods.

use std::iter::zip;

/// The length of the interval in which a jump of the rates takes place. It is too short to matter,
/// and long enough for its nodes to differ.
pub const JUMP: f64 = 1e-13;

/// Breakpoints this close share one end of the mesh, unless the rates jump at both. The orbit is then
/// wrong by the square of this, and a slope on a shorter interval would be lost in rounding.
pub const CLOSE: f64 = 1e-8;

/// Two extrema of one function that are nearer than this are the same, located twice.
const SAME_EXTREMUM: f64 = 1e-4;

#[derive(Clone, Debug, Default)]
pub struct Itinerary {
    /// Ascending. The first begins before time 0.
    pub stretches: Vec<Stretch>,
    /// Ascending.
    pub jumps: Vec<Jump>,
    /// The ends that every mesh must have, ascending: the crossings and their echoes.
    pub breakpoints: Vec<f64>,
    /// Those of the switches that read the state and act on the equations.
    pub extrema: Vec<Extremum>,
    /// How often such switches are crossed.
    pub crossings: usize,
    /// One of them that is zero for a while, so that the equations have no derivative along the orbit.
    pub rests_on: Option<usize>,
}

/// A time during which no switch changes sign.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub from: f64,
    /// That of each switch.
    pub sides: Vec<f64>,
}

/// A crossing at which the rates jump, with the derivatives of its switching function g.
#[derive(Clone, Debug)]
pub struct Jump {
    /// The start of its interval.
    pub time: f64,
    /// That of each coordinate's rate.
    pub change: Vec<f64>,
    /// dg/dt before and after.
    pub speeds: [f64; 2],
    /// By each coordinate of each slot, and then by each mean.
    pub gradient: Vec<f64>,
    pub by_log_period: f64,
    pub by_value: f64,
}

/// A local maximum or minimum of a switching function. The orbit grazes where one is zero.
#[derive(Clone, Copy, Debug)]
pub struct Extremum {
    pub switch: usize,
    pub time: f64,
    pub is_maximum: bool,
    /// How far it lies past zero, and negative if it falls short.
    pub depth: f64,
    /// Up to this depth the orbit is taken not to cross there.
    pub slack: f64,
    /// That of the function over the period.
    pub range: f64,
}

impl Extremum {
    /// Whether another is the same one of the same orbit, whatever the mesh.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.is_alike(other) && offset(self.time, other.time).abs() < SAME_EXTREMUM
    }

    fn is_alike(&self, other: &Self) -> bool {
        other.switch == self.switch && other.is_maximum == self.is_maximum
    }

    /// The one among those of a nearby orbit that continues it.
    pub fn among<'a>(&self, others: &'a [Self]) -> Option<&'a Self> {
        let distance = |other: &Self| offset(self.time, other.time).abs();
        others
            .iter()
            .filter(|it| self.is_alike(it))
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

impl Itinerary {
    pub fn sides_at(&self, time: f64) -> &[f64] {
        &self.stretches[self.stretches[1..].partition_point(|next| next.from < time)].sides
    }

    /// A jump that is [`CLOSE`] to a time between 0 and 1, or to one a period away.
    pub fn jump_near(&self, time: f64) -> Option<&Jump> {
        let next = self.jumps.partition_point(|jump| jump.time < time);
        let count = self.jumps.len();
        let around = [next + count.checked_sub(1)?, next].map(|k| &self.jumps[k % count]);
        around.into_iter().find(|jump| offset(jump.time, time).abs() <= CLOSE)
    }

    /// That of two periods, shrunk to one.
    pub fn twice(&self) -> Self {
        let mut both =
            Self { crossings: 2 * self.crossings, rests_on: self.rests_on, ..Self::default() };
        for turn in [0.0, 1.0] {
            let at = |time: f64| 0.5 * (turn + time);
            for Stretch { from, sides } in &self.stretches {
                both.stretches.push(Stretch { from: at(from.max(0.0)), sides: sides.clone() });
            }
            both.jumps.extend(self.jumps.iter().map(|jump| Jump {
                time: at(jump.time),
                change: jump.change.iter().map(|change| 2.0 * change).collect(),
                speeds: jump.speeds.map(|speed| 2.0 * speed),
                ..jump.clone()
            }));
            both.breakpoints.extend(self.breakpoints.iter().copied().map(at));
            both.extrema
                .extend(self.extrema.iter().map(|it| Extremum { time: at(it.time), ..*it }));
        }
        both
    }

    /// For a nearby orbit with as many jumps: the one of these that continues each of its own.
    pub fn jumps_like(&self, other: &Self) -> Option<Vec<&Jump>> {
        let count = self.jumps.len();
        let from = |first: usize| self.jumps.iter().cycle().skip(first).take(count);
        let distance = |first: usize| -> f64 {
            zip(from(first), &other.jumps).map(|(a, b)| offset(a.time, b.time).abs()).sum()
        };
        let firsts = (0..count).filter(|_| other.jumps.len() == count);
        let (first, _) = firsts.map(|k| (k, distance(k))).min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(from(first).collect())
    }
}

/// The shortest way from one time of the period to another.
pub fn offset(from: f64, to: f64) -> f64 {
    (to - from) - (to - from).round()
}
