//! Whether a history hides a jump or a corner, which the error estimate of a lane can miss.

use crate::simulate::History;

const SAMPLES: usize = 25;

/// Differences of a smooth function fall as their order rises, and those of a corner do not.
pub(super) fn is_smooth<const N: usize>(
    history: &dyn History<N>,
    [first, start]: [f64; 2],
    tolerance: f64,
) -> bool {
    // Lanes land on the echo of the start, so the history may jump there.
    let time = |k: usize| first + (start - first) * k as f64 / (SAMPLES - 1) as f64;
    let states: [_; SAMPLES] =
        std::array::from_fn(|k| history.state_at(time(k).min(start.next_down()).max(first)));
    states.iter().all(|state| *state == states[0])
        || (0..N).all(|i| {
            let mut values = states.map(|state| state[i]);
            let mut sizes = [0.0; 9];
            for (order, size) in sizes.iter_mut().enumerate() {
                let values = &mut values[..SAMPLES - order];
                *size = values.iter().fold(0.0, |size, value| value.abs().max(size));
                (1..values.len()).for_each(|k| values[k - 1] = values[k] - values[k - 1]);
            }
            sizes[8] <= (0.5 * sizes[4]).max(tolerance * sizes[0])
        })
}
