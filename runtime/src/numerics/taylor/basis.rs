//! The monomials of a truncated series, in order of degree.

use std::array::from_fn;
use std::sync::LazyLock;

/// The most variables.
pub(crate) const VARIABLES: usize = 4;

/// The most monomials: those of four variables up to the third degree.
pub(super) const CAPACITY: usize = 35;

/// The highest degree for each number of variables.
const DEGREES: [usize; VARIABLES + 1] = [0, 5, 5, 3, 3];

/// The power of each variable.
pub(crate) type Monomial = [usize; VARIABLES];

pub(super) struct Basis {
    /// Within one degree, higher powers of earlier variables come first.
    pub monomials: Vec<Monomial>,
    /// For each degree, how many monomials have at most that.
    pub counts: Vec<usize>,
    /// For each monomial, the pairs whose product it is. The first pair begins with 1.
    pub factors: Vec<Vec<[usize; 2]>>,
}

pub(crate) fn degree_of(monomial: Monomial) -> usize {
    monomial.iter().sum()
}

impl Basis {
    pub fn of(variables: usize) -> &'static Self {
        static BASES: LazyLock<[Basis; VARIABLES + 1]> = LazyLock::new(|| from_fn(Basis::new));
        &BASES[variables]
    }

    fn new(variables: usize) -> Self {
        let radix = DEGREES[variables] + 1;
        let digits = |code: usize| from_fn(|place| code / radix.pow(place as u32) % radix);
        let mut monomials: Vec<Monomial> = (0..radix.pow(variables as u32)).map(digits).collect();
        monomials.retain(|&monomial| degree_of(monomial) < radix);
        monomials.sort_by_key(|&monomial| (degree_of(monomial), std::cmp::Reverse(monomial)));
        let count = |degree| monomials.partition_point(|&monomial| degree_of(monomial) <= degree);
        let pairs = |product: &Monomial| {
            let all = (0..monomials.len()).flat_map(|a| (0..monomials.len()).map(move |b| [a, b]));
            all.filter(|&[a, b]| from_fn(|k| monomials[a][k] + monomials[b][k]) == *product)
                .collect()
        };
        let (counts, factors) =
            ((0..radix).map(count).collect(), monomials.iter().map(pairs).collect());
        Self { monomials, counts, factors }
    }
}
