//! Numerical tools that know nothing of delay models.

pub(crate) mod array;
pub(crate) mod bracket;
pub(crate) mod chebyshev;
pub(crate) mod dense;
pub(crate) mod difference;
pub(crate) mod digits;
pub(crate) mod dual;
pub(crate) mod eigen;
pub(crate) mod interval;
pub(crate) mod jet;
pub(crate) mod jump;
pub(crate) mod krylov;
pub(crate) mod lanes;
pub(crate) mod legendre;
pub(crate) mod linear;
pub(crate) mod moments;
pub(crate) mod polynomial;
pub(crate) mod quadrature;
pub(crate) mod quantile;
pub(crate) mod rounded;
pub(crate) mod rounding;
pub(crate) mod scalar;
pub(crate) mod svd;
pub(crate) mod taylor;
pub(crate) mod transform;
