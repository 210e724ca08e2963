//! What a plot holds, before it is laid out.

use super::axis::Scale;
use super::colour::Colour;

pub(super) type Point = [f64; 2];

/// A picture, from the `plot` call of a result.
///
/// The axes carry the model's names. The file needs no font or other file, and stays small
/// however long the run: points that would not show are left out, and peaks are kept.
///
/// ```no_run
/// # use delay_model::prelude::*;
/// # delay_model! { Hutchinson { dx/dt = x * (1 - x(t - 2)); } }
/// let run = Hutchinson::default().simulate([0.5]).until(60.0)?;
/// run.plot().title("Hutchinson's equation").x_label("years").save("run.svg")?;
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a plot shows nothing until it is saved"]
pub struct Plot {
    pub(super) title: String,
    /// What a reader must know so as not to be misled, a line each.
    pub(super) notes: Vec<String>,
    pub(super) labels: [String; 2],
    /// The range of each axis, where it is not to follow the data.
    pub(super) ranges: [Option<[f64; 2]>; 2],
    pub(super) layers: Vec<Layer>,
    pub(super) captions: Vec<Caption>,
    pub(super) heat_map: Option<HeatMap>,
    /// Whether a unit is as long on one axis as on the other.
    pub(super) to_scale: bool,
}

#[derive(Clone)]
pub(super) struct Layer {
    /// Its entry in the legend, unless empty.
    pub name: String,
    pub drawing: Drawing,
    pub colour: Colour,
    /// A point that is not finite parts one curve or polygon from the next.
    pub points: Vec<Point>,
}

/// A short text within the frame, centred on a place.
#[derive(Clone)]
pub(super) struct Caption {
    pub place: Point,
    pub text: String,
}

pub(super) const GAP: Point = [f64::NAN; 2];

#[derive(Clone, Copy)]
pub(super) enum Drawing {
    Line(Style),
    Marks(Mark),
    /// Very many small points.
    Dust,
    /// The inside of polygons, by the even–odd rule.
    Region,
}

#[derive(Clone, Copy)]
pub(super) enum Style {
    Solid,
    Dashed,
    Dotted,
    Faint,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Dot,
    Ring,
    Square,
    Diamond,
    Triangle,
}

impl Mark {
    /// A different mark for each of the first few series, so that colour is not the only cue.
    pub fn of_series(index: usize) -> Self {
        [Self::Dot, Self::Square, Self::Triangle, Self::Diamond, Self::Ring][index % 5]
    }
}

/// Values on cells that fill the frame, row by row from the bottom. A NaN is left blank.
#[derive(Clone)]
pub(super) struct HeatMap {
    pub label: String,
    /// The range of the colour bar.
    pub levels: Scale,
    pub columns: usize,
    pub values: Vec<f64>,
}
