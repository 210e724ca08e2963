//! Verner's "most efficient" Runge–Kutta pair of orders 6 and 5, with its interpolant of order 5.
//!
//! Lanes are bound by arithmetic, not by latency, so the method with the fewest operations wins.
//! This one also needs the past at just eight times, which fill one vector.

use crate::numerics::lanes::{Instructions, Lanes};

pub(super) const ORDER: f64 = 6.0;
/// Stage 0 is the closing stage of the step before, and the last serves the interpolant only.
pub(super) const STAGES: usize = 10;
/// The stage that is evaluated at the new state.
pub(super) const CLOSING: usize = 8;
/// The degree of the interpolant.
pub(super) const DEGREE: usize = 6;

/// The shares of a step at which stages are evaluated.
pub(super) const NODES: [f64; 8] =
    [0.06, 0.095_933_333_333_333_33, 0.1439, 0.4973, 0.9725, 0.9995, 1.0, 0.5];
/// The node of each stage from 1 on.
pub(super) const NODE_OF_STAGE: [usize; STAGES - 1] = [0, 1, 2, 3, 4, 5, 6, 6, 7];

/// A weight for the slope of each stage.
type Weights = [f64; STAGES];

/// The Runge–Kutta matrix.
#[rustfmt::skip]
pub(super) const MATRIX: [Weights; STAGES] = [
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.06, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.019239962962962962, 0.07669337037037037, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.035975, 0.0, 0.107925, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [1.3186834152331484, 0.0, -5.042058063628562, 4.220674648395414, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [-41.872591664327516, 0.0, 159.4325621631375, -122.11921356501003, 5.531743066200054, 0.0, 0.0,
     0.0, 0.0, 0.0],
    [-54.430156935316504, 0.0, 207.06725136501848, -158.61081378459, 6.991816585950242,
     -0.018597231062203234, 0.0, 0.0, 0.0, 0.0],
    [-54.66374178728198, 0.0, 207.95280625538936, -159.2889574744995, 7.018743740796944,
     -0.018338785905045722, -0.0005119484997882099, 0.0, 0.0, 0.0],
    [0.03438957868357036, 0.0, 0.0, 0.2582624555633503, 0.4209371189673537, 4.40539646966931,
     -176.48311902429865, 172.36413340141507, 0.0, 0.0],
    [0.016524159013572806, 0.0, 0.0, 0.3053128187514179, 0.2071200938201979, -1.293879140655123,
     57.11988411588149, -55.87979207510932, 0.024830028297766014, 0.0],
];

/// The solution of order 6 less that of order 5.
#[rustfmt::skip]
pub(super) const ERROR: Weights =
    [-0.014710097800254542, 0.0, 0.0, 0.03315123261169789, -0.04853110633560248,
     3.5988172446704234, -176.48311902429865, 172.97125289059287, -0.056861139440475696, 0.0];

/// The terms in θ² to θ⁶ of (x(t + θh) − x(t)) / h. The term in θ is the first slope.
#[rustfmt::skip]
pub(super) const INTERPOLANT: [Weights; DEGREE - 1] = [
    [-5.308169607103576, 0.0, 0.0, 6.272050253212501, 6.876491702846305, -35.5444517105996,
     1918.6548566980114, -1883.0698021327182, 0.11902479635123644, -8.0],
    [10.18168044895868, 0.0, 0.0, -16.02618147467746, -24.635767260846333, 165.7016170190242,
     -9268.121508966044, 9101.025187200634, -0.12502696705039376, 32.0],
    [-7.520036991611715, 0.0, 0.0, 12.844356324519618, 33.21078648379717, -385.4635395491143,
     20858.33702877255, -20473.188551959538, 1.779956919394999, -40.0],
    [0.9340485368631161, 0.0, 0.0, -1.148794504476759, -17.49461528263644, 442.4324137015702,
     -22645.82767158481, 22209.765551256532, -4.660932123043763, 16.0],
    [0.746867191577065, 0.0, 0.0, -1.6831681430145498, 2.4640414758066496, -182.7206429912112,
     8960.474176055994, -8782.1682509635, 2.886977374347921, 0.0],
];

/// Σ weight · slope. With constant weights the terms that are zero cost nothing.
#[inline(always)]
pub(super) fn combine<S: Instructions>(weights: &[f64], slopes: &[Lanes<S>; STAGES]) -> Lanes<S> {
    let mut sum = slopes[0] * weights[0];
    for stage in 1..weights.len() {
        if weights[stage] != 0.0 {
            sum = slopes[stage].mul_add(weights[stage], sum);
        }
    }
    sum
}
