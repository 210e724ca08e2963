//! The times on which a lane's steps must land.

/// The start is a corner, or a jump. After this many lags it is smoother than the method can tell.
const ECHOES: usize = 5;
/// Many unrelated lags have too many sums. Those of more terms are left to the error control.
const MOST_STOPS: usize = 128;

/// The echoes of the start through the lags, and the end.
#[derive(Default)]
pub(super) struct Stops {
    /// The latest first. Each has the index of the last lag in its sum, so no sum is made twice.
    ahead: Vec<(f64, usize)>,
}

impl Stops {
    /// Times that are within `resolution` of each other become one.
    pub fn plan(&mut self, start: f64, end: f64, lags: &[f64], resolution: f64) {
        let ahead = &mut self.ahead;
        ahead.clear();
        ahead.push((start, 0));
        let mut sources = 0..1;
        for echo in 0..ECHOES {
            for source in sources.clone() {
                let (time, first_lag) = ahead[source];
                for (index, &lag) in lags.iter().enumerate().skip(first_lag) {
                    if lag > 0.0 && time + lag < end - resolution && !lags[..index].contains(&lag) {
                        ahead.push((time + lag, index));
                    }
                }
            }
            if echo > 0 && ahead.len() > MOST_STOPS {
                ahead.truncate(sources.end);
                break;
            }
            sources = sources.end..ahead.len();
        }
        ahead[0].0 = end;
        ahead.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        ahead.dedup_by(|earlier, later| later.0 - earlier.0 <= resolution);
    }

    /// Takes the next stop, if the end has not been taken.
    pub fn take(&mut self) -> Option<f64> {
        Some(self.ahead.pop()?.0)
    }
}
