//! The characteristic matrix at a constant state, and its derivative along a change.

use super::rounding::RoundedModel;
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix, Reading, Spread};
use crate::error::{Result, bail, ensure};
use crate::model::{Directional, Layout, MeanTerm, Means, Named, Number, RatePart, System};
use crate::numerics::digits::Digits;
use crate::numerics::dual::Dual;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::space::Geometry;

/// The linearisation of the model `at` a `state`.
pub(super) fn linearize(
    system: &System,
    geometry: &Geometry,
    state: &[f64],
    at: &mut RoundedModel<'_>,
) -> Result<CharacteristicEquation> {
    finite(derivatives(system, geometry, state, at)?, system, state)
}

/// The same, with entries that need not be finite.
pub(super) fn derivatives(
    system: &System,
    geometry: &Geometry,
    state: &[f64],
    at: &mut RoundedModel<'_>,
) -> Result<CharacteristicEquation> {
    ensure!(
        !system.is_forced(),
        NotApplicable,
        "{} depends on `t` at these values, so it has no equilibrium; vary nothing that switches \
         the forcing on",
        system.outline.name
    );
    if let Some(means) = &at.means {
        means.as_ref().map_err(Clone::clone)?.check_terms()?;
    }
    let (n, entries) = (state.len(), smooth_jacobians(system, at, state)?);
    let diffusion =
        if *geometry == Geometry::Point { vec![0.0; n * n] } else { system.diffusion() };
    let clear = |x: Rounded| if x.is_zero() { 0.0 } else { x.value };
    let slots: Vec<_> = at.slots.iter().map(|x| x.value).collect();
    let (readings, lags) = (readings(system), frozen_lags(system, &slots)?);
    let jacobians = entries.iter().copied().map(clear).collect();
    let mut linear =
        CharacteristicMatrix { n, readings, lags, jacobians, diffusion, ..Default::default() };
    let mut rounding = linear.map(|entry| f64::EPSILON * entry.abs());
    rounding.jacobians.iter_mut().zip(&entries).for_each(|(bound, x)| *bound = x.error);
    if let Some(Ok(means)) = &at.means {
        let gains = means.gains(at.sides.as_deref());
        add_means(&mut linear, means, &gains, &|x| clear(x.value));
        add_means(&mut rounding, means, &gains, &|x| {
            Rounded::new(x.value.value, x.value.error).error
        });
    }
    Ok(CharacteristicEquation { linear, rounding })
}

/// Fails if an entry is not finite.
pub(super) fn finite(
    equation: CharacteristicEquation,
    system: &System,
    state: &[f64],
) -> Result<CharacteristicEquation> {
    let (n, CharacteristicEquation { linear, rounding }) = (state.len(), &equation);
    let values = linear.jacobians.iter().chain(&linear.diffusion);
    let mut entries = values.zip(rounding.jacobians.iter().chain(&rounding.diffusion));
    if let Some(at) = entries.position(|(x, error)| !(x.is_finite() && error.is_finite())) {
        bail!(
            Degenerate,
            "the rate of `{}` has no finite derivative in `{}` at {}, so there is no \
             linearisation; simulate from nearby instead",
            system.outline.states[at / n % n],
            system.outline.states[at % n],
            Named(system, state)
        );
    }
    Ok(equation)
}

/// The derivatives at any constant state, such as one that Newton's method passes. Nothing is checked,
/// and the lags may be negative.
pub(super) fn unchecked(system: &System, state: &[f64]) -> Result<CharacteristicMatrix> {
    let means = system.means(state.iter().copied().map(Number::rounded), None, None);
    let mut slots = system.outline.slots_at_rest(state, 0.0);
    slots.extend(system.mean_values(means.as_ref()).map(|mean| mean.value.value));
    let mut linear = CharacteristicMatrix {
        n: state.len(),
        readings: readings(system),
        lags: [vec![0.0], system.lags(&slots)].concat(),
        jacobians: system.jacobians(&slots),
        diffusion: system.diffusion(),
        ..Default::default()
    };
    if let Some(means) = means.transpose()? {
        add_means(&mut linear, &means, &means.gains(None), &|x| x.value.value);
    }
    Ok(linear)
}

fn readings(system: &System) -> Vec<Reading> {
    system.outline.slot_reads().map(Reading::from).collect()
}

/// Appends a slot for each term of each mean, with one `part` of its numbers.
fn add_means(
    matrix: &mut CharacteristicMatrix,
    means: &Means<'_>,
    gains: &[Number],
    part: &dyn Fn(Number) -> f64,
) {
    let n = matrix.n;
    for (mean, gains) in means.list.iter().zip(gains.chunks(n)) {
        for &MeanTerm { state, lag, spread, weight } in &mean.terms {
            matrix.lags.push(part(lag));
            matrix.readings.push(spread.map_or(Reading::Point, |(profile, numbers)| {
                let [length, form] = numbers.map(part);
                Reading::Spread(Spread { profile, length, form })
            }));
            for gain in gains {
                let entry = part(gain.guarded_mul(weight));
                matrix.jacobians.extend((0..n).map(|k| if k == state { entry } else { 0.0 }));
            }
        }
    }
}

/// The slots of a linearisation that belong to one lag or one integral.
pub(super) struct Term {
    pub text: &'static str,
    pub is_integral: bool,
    pub slots: CharacteristicMatrix,
}

/// The term of the present, then that of each lag, then that of each integral. Their slots follow one
/// another from the `first` on.
pub(super) fn terms(
    system: &System,
    state: &[f64],
    layout: &Layout,
    linear: &CharacteristicMatrix,
    first: usize,
) -> Result<Vec<Term>> {
    let mut slots = first..;
    let mut term = |text, is_integral, count| Term {
        text,
        is_integral,
        slots: linear.only(slots.by_ref().take(count)),
    };
    let lags = ["0"].into_iter().chain(system.outline.lags.iter().map(|lag| lag.text));
    let mut terms: Vec<_> = lags.map(|text| term(text, false, 1)).collect();
    let state = state.iter().copied().map(Number::rounded);
    if let Some(means) = system.means(state, None, Some(layout)) {
        let integrals = system.outline.integrals.iter().zip(means?.list);
        terms.extend(integrals.map(|(integral, mean)| term(integral.text, true, mean.terms.len())));
    }
    Ok(terms)
}

/// The lag of each of the model's slots, from the `slots` of a constant state.
pub(super) fn frozen_lags(system: &System, slots: &[f64]) -> Result<Vec<f64>> {
    let delays = &system.values()[system.outline.parameter_count..];
    let rounding = 4.0 * f64::EPSILON * delays.iter().sum::<f64>();
    let mut lags = vec![0.0];
    for (lag, length) in system.outline.lags.iter().zip(system.lags(slots)) {
        ensure!(
            length >= -rounding && length.is_finite(),
            InvalidInput,
            "the lag `{}` is {} at {}; a lag must be finite and not negative",
            lag.text,
            Digits(length),
            Named(system, slots)
        );
        lags.push(length.max(0.0));
    }
    Ok(lags)
}

/// The Jacobians, unless they or the rates differ between the branches that meet at the state.
fn smooth_jacobians(
    system: &System,
    at: &mut RoundedModel<'_>,
    state: &[f64],
) -> Result<Vec<Rounded>> {
    let switches = at.switches();
    let edges: Vec<usize> = (0..switches.len()).filter(|&s| switches[s].is_zero()).collect();
    if edges.is_empty() {
        return Ok(at.jacobians());
    }
    let mut piece = |others: f64, edge: usize, side: f64| {
        let mut sides = switches.clone();
        edges.iter().for_each(|&other| sides[other] = Rounded::exact(others));
        sides[edge] = Rounded::exact(side);
        at.sides = Some(sides);
        [at.rates(), at.gains(), at.jacobians()]
    };
    for (&edge, others) in edges.iter().flat_map(|edge| [(edge, 1.0), (edge, -1.0)]) {
        let (below, above) =
            (piece(others, edge, -1.0).concat(), piece(others, edge, 1.0).concat());
        ensure!(
            below.iter().zip(&above).all(|(&a, &b)| (a - b).is_zero()),
            Degenerate,
            "the equilibrium {} lies at a kink, where `{}` changes sign, so there is no \
             linearisation; smooth the switch or simulate from nearby",
            Named(system, state),
            system.outline.switches[edge]
        );
    }
    let [.., jacobians] = piece(1.0, edges[0], 1.0);
    Ok(jacobians)
}

/// A constant state that moves by a drift, while a value, if any, moves by 1.
pub(super) struct Motion<'a> {
    system: &'a System,
    slots: Vec<f64>,
    /// As [`Tangents`](crate::model::Tangents) take it.
    direction: Vec<f64>,
    means: Option<Result<Means<'a>>>,
}

impl<'a> Motion<'a> {
    pub fn new(
        system: &'a System,
        state: &[f64],
        drift: &[f64],
        varied: Option<usize>,
        layout: &Layout,
    ) -> Self {
        let moving =
            |(&x, &slope)| Dual { value: Rounded::rounded(x), slope: Rounded::exact(slope) };
        let means = system.means(state.iter().zip(drift).map(moving), varied, Some(layout));
        let mut slots = system.outline.slots_at_rest(state, 0.0);
        slots.extend(system.mean_values(means.as_ref()).map(|mean| mean.value.value));
        let values = 0..system.values().len();
        let mut direction: Vec<_> = values.map(|index| f64::from(Some(index) == varied)).collect();
        direction.extend(system.outline.slots_at_rest(drift, 0.0));
        direction.extend(system.mean_values(means.as_ref()).map(|mean| mean.slope.value));
        Self { system, slots, direction, means }
    }

    pub fn of_rates(&self) -> Vec<f64> {
        self.tangent(self.system.derived.tangents.rates, self.system.state_count())
    }

    pub fn of_linearization(&self, geometry: &Geometry) -> CharacteristicMatrix {
        let (system, n) = (self.system, self.system.state_count());
        let tangents = &system.derived.tangents;
        let mut lags = self.tangent(tangents.lags, system.lag_count());
        lags.insert(0, 0.0);
        let jacobians = self.tangent(tangents.jacobians, system.slots_len() * n);
        let diffusion = self.of_diffusion(geometry);
        let readings = readings(system);
        let mut slope =
            CharacteristicMatrix { n, readings, lags, jacobians, diffusion, ..Default::default() };
        if let Some(Ok(means)) = &self.means {
            add_means(&mut slope, means, &means.gains(None), &|x| x.slope.value);
        }
        slope
    }

    pub fn of_diffusion(&self, geometry: &Geometry) -> Vec<f64> {
        let len = self.system.state_count().pow(2);
        match geometry {
            Geometry::Point => vec![0.0; len],
            _ => self.tangent(self.system.derived.tangents.diffusion, len),
        }
    }

    /// The linearisation of some terms of the rates, on the slots of the whole, and its derivative.
    /// The lags of the model's own slots, and the diffusion, are left at zero.
    pub fn part(&self, part: &RatePart) -> Dual<CharacteristicMatrix> {
        let (system, n) = (self.system, self.system.state_count());
        let both = |value, slope, len| {
            (system.evaluate(value, &self.slots, len), self.tangent(slope, len))
        };
        let (values, slopes) =
            both(part.by_means, part.by_means_tangent, system.outline.integrals.len() * n);
        let gain =
            |(value, slope)| Dual { value: Rounded::exact(value), slope: Rounded::exact(slope) };
        let gains: Vec<Number> = values.into_iter().zip(slopes).map(gain).collect();
        let matrix = |jacobians, number: &dyn Fn(Number) -> f64| {
            let (lags, diffusion) = (vec![0.0; system.lag_count() + 1], vec![0.0; n * n]);
            let readings = readings(system);
            let mut matrix = CharacteristicMatrix {
                n,
                readings,
                lags,
                jacobians,
                diffusion,
                ..Default::default()
            };
            if let Some(Ok(means)) = &self.means {
                add_means(&mut matrix, means, &gains, number);
            }
            matrix
        };
        let (values, slopes) = both(part.jacobians, part.jacobians_tangent, system.slots_len() * n);
        Dual {
            value: matrix(values, &|x| x.value.value),
            slope: matrix(slopes, &|x| x.slope.value),
        }
    }

    fn tangent(&self, routine: Directional, len: usize) -> Vec<f64> {
        let mut out = vec![0.0; len];
        routine(&self.system.at(&self.slots), &self.direction, &mut out);
        out
    }
}
