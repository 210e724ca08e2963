//! Where every solution ends up, for every delay at once.
//!
//! `argument` leads: `existence` first, then `reach`, `ray` and `sums` shrink a `region`, and
//! `contraction` closes it. `words` and `reason` put the record into sentences. The manual states
//! the theorems.

mod argument;
mod conclusion;
mod contraction;
mod equations;
mod existence;
mod kernels;
mod ray;
mod razumikhin;
mod reach;
mod reason;
mod region;
mod search;
mod sums;
mod transfers;
mod words;

use std::fmt;

use crate::error::Result;
use crate::model::Model;

use crate::numerics::array::to_array;
use argument::{Argument, Ending, Setting, argue};
use conclusion::{Conclusion, Verdicts};
use equations::Equations;

/// Proves statements about all solutions of a model.
pub trait Bounded<const N: usize>: Model<N> {
    /// Bounds that every solution with a positive history obeys in the end, whatever the delays.
    ///
    /// Each bound and each verdict is proved, in interval arithmetic. Where the argument does not
    /// get through, the answer is a wider box and "not proved", with the [reason](Bounds::reason).
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Blowflies {
    ///         params { p = 5, delta = 1 }
    ///         delays { tau = 2 }
    ///         dn/dt = p * n(t - tau) * exp(-n(t - tau)) - delta * n;
    ///     }
    /// }
    ///
    /// let bounds = Blowflies::default().bounds()?;
    /// assert!(bounds.proves_global_stability());
    /// assert!((bounds.upper[Blowflies::n] - 5f64.ln()).abs() < 1e-9);
    ///
    /// let bounds = Blowflies { p: 20.0, ..Default::default() }.bounds()?;
    /// assert!(bounds.proves_permanence() && !bounds.proves_global_stability());
    /// println!("{bounds}");
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `InvalidInput` if a parameter is not finite, or a delay or a constant lag is negative.
    /// - `NotApplicable` for a delayed derivative, and for an integral whose body is not a fixed kernel
    ///   of one sign times a function of the past.
    fn bounds(&self) -> Result<Bounds<N>> {
        Ok(Bounds::new(conclude(Equations::of(self)?)?))
    }
}

impl<M: Model<N>, const N: usize> Bounded<N> for M {}

/// A box that holds the limit points of every solution with a positive history, from
/// [`Bounded::bounds`].
///
/// `Display` prints the argument step by step.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Bounds<const N: usize> {
    /// For each state, a number that its lower limit is not below. With no better bound it is 0,
    /// or −∞ if the state is not proved to stay positive.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub lower: [f64; N],
    /// For each state, a number that its upper limit is not above: ∞ with no better bound, and 0
    /// for a state that dies out.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub upper: [f64; N],
    #[cfg_attr(feature = "serde", serde(flatten))]
    verdicts: Verdicts,
    #[cfg_attr(feature = "serde", serde(skip))]
    without_flux: Option<Box<Conclusion>>,
}

impl<const N: usize> Bounds<N> {
    fn new(conclusion: Conclusion) -> Self {
        let Conclusion { lower, upper, verdicts, without_flux } = conclusion;
        Self { lower: to_array(&lower), upper: to_array(&upper), verdicts, without_flux }
    }

    /// The lower and the upper bound of a state, rounded outward.
    #[cfg(feature = "plots")]
    pub(crate) fn printed(&self, state: usize) -> [String; 2] {
        use region::Side::{Lower, Upper};
        [words::outward(self.lower[state], Lower), words::outward(self.upper[state], Upper)]
    }

    /// Whether every solution with a positive history is proved to stay positive while it exists.
    pub fn proves_positivity(&self) -> bool {
        self.verdicts.positivity
    }

    /// Whether solutions stay positive, every lower bound is positive and every upper bound finite.
    ///
    /// `false` means "not proved", not "disproved".
    pub fn proves_permanence(&self) -> bool {
        self.verdicts.permanence
    }

    /// Whether one stable equilibrium is proved to attract every solution with a positive history.
    ///
    /// It lies in the box, and some of its states may be zero. `false` means "not proved".
    pub fn proves_global_stability(&self) -> bool {
        self.verdicts.global_stability
    }

    /// `false` if a delay also stands in a coefficient. All is then proved for its present value only.
    pub fn holds_for_every_delay(&self) -> bool {
        self.verdicts.every_delay
    }

    /// The verdicts in a few words, such as "permanent; global stability not proved".
    pub fn verdict(&self) -> &'static str {
        words::verdict(&self.verdicts)
    }

    /// Why permanence or global stability is not proved. `None` if both are.
    pub fn reason(&self) -> Option<&str> {
        self.verdicts.reason.as_deref()
    }

    /// What is proved at every point of any bounded domain without flux, with the model's diffusion.
    ///
    /// It is the same unless the argument needs a sum of states that diffuse at different rates.
    /// `None` with a flux, a mean, cross-diffusion or a negative rate of diffusion, which break the comparison.
    pub fn without_flux(&self) -> Option<Self> {
        let conclusion = self.without_flux.as_deref()?;
        Some(Self { without_flux: self.without_flux.clone(), ..Self::new(conclusion.clone()) })
    }
}

impl<const N: usize> fmt::Display for Bounds<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.verdicts.argument)
    }
}

fn conclude(mut equations: Equations) -> Result<Conclusion> {
    kernels::weigh(&mut equations)?;
    let equations = &equations;
    let argument = argue(equations, Setting::WellMixed);
    let count = equations.state_count();
    let is_plain =
        |(place, &rate): (usize, &f64)| rate == 0.0 || place % (count + 1) == 0 && rate > 0.0;
    let is_comparable = equations.outline.transport.is_none()
        && equations.diffusion.iter().enumerate().all(is_plain);
    let mut without_flux = is_comparable.then(|| {
        let restricted = argument.mixes_diffusion.then(|| argue(equations, Setting::Domain));
        Conclusion::of(equations, restricted.as_ref().unwrap_or(&argument), Setting::Domain)
    });
    let mut conclusion = Conclusion::of(equations, &argument, Setting::WellMixed);
    conclusion.verdicts.argument +=
        &words::on_a_domain(equations, &conclusion, without_flux.as_ref());
    let drift = equations.outline.drift();
    for own in without_flux.iter_mut().chain([&mut conclusion]).filter(|_| drift.has_noise) {
        own.verdicts.argument.insert_str(0, &format!("Bounds{drift}\n"));
    }
    Ok(Conclusion { without_flux: without_flux.map(Box::new), ..conclusion })
}

impl Conclusion {
    fn of(equations: &Equations, argument: &Argument, setting: Setting) -> Self {
        let region = &argument.region;
        let proof =
            if let Ending::Contracts(proof) = &argument.ending { Some(proof) } else { None };
        let limit = proof.and_then(|proof| proof.limit.as_ref()).unwrap_or(&region.ranges);
        let ranges =
            || limit.iter().zip(&region.ranges).map(|(a, b)| a.intersection(*b).unwrap_or(*b));
        // Adding zero turns −0 into 0.
        let lower: Vec<f64> = ranges().map(|range| range.lo + 0.0).collect();
        let upper = ranges()
            .enumerate()
            .map(|(state, range)| if region.dies_out(state) { 0.0 } else { range.hi + 0.0 });
        let upper: Vec<f64> = upper.collect();

        let positivity = !region.positive.contains(&false);
        let verdicts = Verdicts {
            positivity,
            permanence: positivity
                && lower.iter().zip(&upper).all(|(&lo, hi)| lo > 0.0 && hi.is_finite()),
            global_stability: proof.is_some(),
            every_delay: words::delays_in_rates(equations).is_empty(),
            reason: None,
            argument: String::new(),
        };
        let mut conclusion = Self { lower, upper, verdicts, without_flux: None };
        conclusion.verdicts.reason = reason::reason(equations, argument, &conclusion);
        conclusion.verdicts.argument = words::argument(equations, argument, &conclusion, setting);
        conclusion
    }
}
