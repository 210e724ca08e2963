//! The normal forms at the points of a curve.

use super::curve::CurvePoint;
use super::kinds::{CurveKind, Degeneracy};
use super::window::Window;
use crate::bifurcation::unfolding::{
    Approach, Point, Site, SteadyForm, Unfolding, ZeroRoot, speed,
};
use crate::error::{Result, bail, ensure, error};
use crate::model::{Model, Parameter, SeriesRoutines};
use crate::stability::Root;

impl<M: Model<N>, const N: usize> CurvePoint<M, N> {
    /// The normal form at this special point, and what it says of the solutions round it.
    ///
    /// ```
    /// use delay_model::{Unfolding, prelude::*};
    ///
    /// delay_model! {
    ///     Oscillator {
    ///         params { gain = 0.3 }
    ///         delays { tau = 5 }
    ///         dx/dt = y;
    ///         dy/dt = -y / 10 - x - gain * x(t - tau) - x^2 / 2 - x^2 * y;
    ///     }
    /// }
    ///
    /// let rest = Oscillator::default().equilibrium([0.0, 0.0])?;
    /// let chart = rest.chart(Oscillator::gain, 0.3..=0.8, Oscillator::tau, 4.0..=6.0)?;
    /// for point in chart.special_points() {
    ///     if let Unfolding::DoubleHopf(form) = point.unfolding()? {
    ///         println!("{form}");
    ///         assert!((form.theta + 0.29427445636).abs() < 1e-9);
    ///     }
    /// }
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the point is not special, or is a double zero. If a root is multiple or in resonance, θ or
    /// δ does not exist, the rates lack a derivative, or a mode is not a product of cosines.
    pub fn unfolding(&self) -> Result<Unfolding> {
        let Window { varied, names, ends } = self.window;
        let (unstable_roots, level_set) = (self.unstable_roots, self.rest.system.level_set());
        let site = Site { varied, names, values: self.values, ends, unstable_roots, level_set };
        let point = Point::new(&self.rest, const { SeriesRoutines::of::<M, N>() }, site);
        unfold(&point, self.special, self.root, self.partner)
    }

    /// The normal form at this point of a fold, branching or Turing curve, as `varied` crosses it.
    ///
    /// # Errors
    /// On a Hopf curve or a border; on a branching curve if `varied` moves the equilibrium; and as
    /// [`Crossing::steady_form`](crate::Crossing::steady_form).
    pub fn steady_form(&self, varied: Parameter<M>) -> Result<SteadyForm<M, N>> {
        let (rest, root) = (&self.rest, self.root);
        let approach = match self.kind {
            CurveKind::Hopf | CurveKind::Border => bail!(
                NotApplicable,
                "no root is zero on a {} curve, so it has no steady form",
                self.kind
            ),
            CurveKind::Fold => Approach::Fold,
            CurveKind::Branching | CurveKind::Turing => {
                // At a zero root the Jacobian does not tell how an equilibrium moves.
                ensure!(
                    self.kind == CurveKind::Turing
                        || rest.rate_derivative(varied.index).iter().all(|&push| push == 0.0),
                    NotApplicable,
                    "`{varied}` moves the equilibrium, and this point does not tell along which \
                     branch; take the steady form from `crossings`"
                );
                Approach::Through(speed(rest, root, varied.index)?.re)
            }
        };
        let unstable_roots = self.unstable_roots.ok_or_else(|| {
            error!(NotConverged, "the other roots cannot be counted here; take another point")
        })?;
        let (varied, coincident) = (varied.index, self.partner.is_some());
        SteadyForm::new(&ZeroRoot { rest, root, varied, approach, unstable_roots, coincident })
    }
}

fn unfold(
    point: &Point<'_>,
    special: Option<Degeneracy>,
    root: Root,
    partner: Option<Root>,
) -> Result<Unfolding> {
    let ordered =
        |other: Root| if root.value.im <= other.value.im { [root, other] } else { [other, root] };
    Ok(match (special, partner.map(ordered)) {
        (Some(Degeneracy::DoubleHopf), Some(roots)) => {
            Unfolding::DoubleHopf(point.interaction(roots)?)
        }
        (Some(Degeneracy::TuringHopf), Some(roots)) => {
            Unfolding::TuringHopf(point.interaction(roots)?)
        }
        (Some(Degeneracy::FoldHopf), Some(roots)) => Unfolding::FoldHopf(point.fold_hopf(roots)?),
        (Some(Degeneracy::GeneralizedHopf), _) => {
            Unfolding::GeneralizedHopf(point.generalized_hopf(root)?)
        }
        (Some(Degeneracy::BogdanovTakens), _) => {
            Unfolding::BogdanovTakens(point.bogdanov_takens(root)?)
        }
        (Some(Degeneracy::Cusp), _) => Unfolding::Cusp(point.cusp(root)?),
        (Some(special), _) => {
            bail!(
                NotApplicable,
                "the unfolding of a {special} point is not covered; simulate instead"
            )
        }
        (None, _) => bail!(
            NotApplicable,
            "this is an ordinary point of its curve, with nothing to unfold; take one of \
             `special_points`"
        ),
    })
}
