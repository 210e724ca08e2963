//! The amplitude equations rᵢ′ = rᵢ(μᵢ + Σ pᵢⱼ rⱼ²): their equilibria, and the lines on which these change.

use nalgebra::{Matrix2, Vector2};

/// A kind of small solution near a double Hopf or Turing–Hopf point, by the roots that take part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Regime {
    /// Neither root: the equilibrium itself.
    Equilibrium,
    /// Root 1 alone: the slower orbit, or at a Turing–Hopf point the two steady patterns.
    First,
    /// Root 2 alone: the faster orbit, or at a Turing–Hopf point the only one.
    Second,
    /// Both: a torus, or at a Turing–Hopf point two oscillating patterns.
    Mixed,
    /// Both, with amplitudes that themselves oscillate. It lives in a thin wedge along the line on
    /// which it is born, so no sector lists it.
    Modulated,
}

/// The real parts μ₁ and μ₂ of the two roots.
pub(super) type Growth = Vector2<f64>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Amplitudes {
    pub p: Matrix2<f64>,
    /// That of `p`, or 0 if rounding hides its sign.
    pub determinant: f64,
}

/// A half line of growth rates, on which one regime is born from another.
pub(super) struct Ray {
    pub growth: Growth,
    pub parent: Regime,
    pub born: Regime,
}

impl Amplitudes {
    /// r₁² and r₂² of a regime, if it exists.
    pub fn squares(&self, regime: Regime, growth: Growth) -> Option<Vector2<f64>> {
        let p = &self.p;
        let alone = |k: usize| Some(-growth[k] / p[(k, k)]).filter(|&square| square > 0.0);
        match regime {
            Regime::Equilibrium => Some(Vector2::zeros()),
            Regime::First => Some(Vector2::new(alone(0)?, 0.0)),
            Regime::Second => Some(Vector2::new(0.0, alone(1)?)),
            Regime::Mixed if self.determinant != 0.0 => {
                let squares = Vector2::new(p.column(1).perp(&growth), growth.perp(&p.column(0)));
                Some(squares / self.determinant).filter(|squares| squares.min() > 0.0)
            }
            Regime::Mixed | Regime::Modulated => None,
        }
    }

    /// Whether the equilibrium with these squares is stable.
    pub fn is_stable(&self, squares: Vector2<f64>, growth: Growth) -> bool {
        let (own, invasion) =
            (self.p.diagonal().component_mul(&squares), growth + self.p * squares);
        if squares.min() > 0.0 {
            return self.determinant > 0.0 && own.sum() < 0.0;
        }
        (0..2).all(|k| if squares[k] > 0.0 { own[k] < 0.0 } else { invasion[k] < 0.0 })
    }

    /// All of them, anticlockwise.
    pub fn rays(&self) -> Vec<Ray> {
        use Regime::{Equilibrium, First, Mixed, Modulated, Second};
        let (p, ray) = (&self.p, |growth: Growth, parent, born| Ray { growth, parent, born });
        let mut rays = vec![
            ray(Growth::x(), Equilibrium, Second),
            ray(Growth::y(), Equilibrium, First),
            ray(-Growth::x(), Equilibrium, Second),
            ray(-Growth::y(), Equilibrium, First),
            ray(-p.column(0), First, Mixed),
            ray(-p.column(1), Second, Mixed),
        ];
        // Where the trace at the mixed equilibrium vanishes, and its determinant is positive.
        if p.m11.signum() != p.m22.signum() && self.determinant > 0.0 {
            rays.push(ray(-p * Vector2::new(p.m22.abs(), p.m11.abs()), Mixed, Modulated));
        }
        // Adding zero gives −0 the angle of 0.
        let angle = |ray: &Ray| (ray.growth.y + 0.0).atan2(ray.growth.x);
        rays.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        rays
    }
}
