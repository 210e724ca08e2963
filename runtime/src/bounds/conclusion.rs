//! What an argument has shown.

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub(super) struct Verdicts {
    pub positivity: bool,
    pub permanence: bool,
    pub global_stability: bool,
    pub every_delay: bool,
    pub reason: Option<String>,
    pub argument: String,
}

/// [`Bounds`] for any number of states.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Conclusion {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub verdicts: Verdicts,
    pub without_flux: Option<Box<Conclusion>>,
}
