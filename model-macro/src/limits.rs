//! The sizes past which the macro refuses a model, or derives less. The manual lists them too.

/// Tokens in one use of the macro.
pub const TOKENS: usize = 200_000;
/// Brackets, powers, signs and calls inside one another, in one expression.
pub const NESTING: usize = 64;
/// Operations inside one another, with every `let` written out.
pub const DEPTH: usize = 256;
pub const STATES: usize = 128;
/// Those of a domain.
pub const COORDINATES: usize = 2;
/// Distinct lags.
pub const LAGS: usize = 1024;
/// Integrals inside one another. The runtime's `Moment` has room for as many variables.
pub const NESTED_INTEGRALS: usize = 3;
/// Operands in all the expressions of a model and its derivatives together.
pub const OPERANDS: usize = 1_000_000;

/// A window is cut at the corners of its kernel into no more parts than this.
pub const WINDOW_PARTS: usize = 32;
/// Past this degree or this many terms, a kernel counts as no polynomial times an exponential.
pub const KERNEL_DEGREE: usize = 8;
pub const KERNEL_TERMS: usize = 64;
/// In the search for conserved quantities, an expression that multiplies out to more terms stays whole.
pub const FLOWS: usize = 256;
/// The largest shape of a gamma density for which that search writes what is on the way as a sum.
pub const STORED_STAGES: i64 = 16;
/// Past this many states or products, the determinant stays in matrix form.
pub const DETERMINANT_STATES: usize = 12;
pub const DETERMINANT_PRODUCTS: usize = 3_000;
/// Past this many terms, no more sums are multiplied out in the search for new infections.
pub const INFECTION_TERMS: usize = 20_000;
/// Past this many operations on monomials, formulas are printed without further simplifying.
pub const SIMPLIFYING: usize = 30_000;
/// A formula with more names and numbers than this is not printed.
pub const PRINTED: usize = 10_000;
