//! The parts of a model at a constant state, and the chain rule that joins them into one node.

use crate::characteristic::{CharacteristicMatrix, Reading, Spread};
use crate::error::Result;
use crate::model::{
    Arguments, Kernel, Layout, NetworkPart, Number, PartUser, Profile, Route, Sum, System,
};
use crate::numerics::dual::Dual;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::space::Geometry;
use crate::stability::linearize::{Motion, linearize};
use crate::stability::rounding::{RoundedModel, RoundedRoutines};

pub(super) const ZERO: Number =
    Dual { value: Rounded { value: 0.0, error: 0.0 }, slope: Rounded { value: 0.0, error: 0.0 } };

/// The kernels that [`NetworkPart`] describes.
pub(super) struct Parts {
    node: Part,
    far: Option<Part>,
    near: Option<Part>,
    link: Option<Part>,
    sums: &'static [Sum],
    far_rows: usize,
    near_rows: usize,
    /// The states of one node.
    pub n: usize,
}

struct Part {
    system: System,
    routines: RoundedRoutines,
}

struct AsPart;

impl PartUser for AsPart {
    type Output = Result<Part>;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> Result<Part> {
        Ok(Part { system: System::of(part)?, routines: const { RoundedRoutines::of::<K, W>() } })
    }
}

/// How much of a part is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    Rows,
    /// Also one slot, with the derivative in a state that stays constant. It exists at a kink too.
    Total,
    /// Also the linearisation.
    Slots,
    /// Also its derivative, as the arguments move by their slopes and this value, if any, by 1.
    Slopes(Option<usize>),
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub values: &'a [f64],
    pub depth: Depth,
    /// The panels of the integrals of the node, the far part and the near part, in that order.
    pub layout: Option<&'a Layout>,
}

/// A part at constant arguments. One that does not exist has no rows and no slots.
#[derive(Default)]
pub(super) struct PartAt {
    pub rows: Vec<Number>,
    pub slots: Vec<Slot>,
    /// The length of a row of each slot's matrix.
    width: usize,
    layout: Layout,
    integrals: usize,
}

pub(super) struct Slot {
    pub past: Past,
    matrix: Vec<Number>,
}

/// How a slot reads the past.
#[derive(Clone, Copy)]
pub(super) struct Past {
    pub lag: Number,
    spread: Option<(Profile, [Number; 2])>,
    /// That of a lag that is written in the model, which is the same in each part.
    pub text: Option<&'static str>,
}

/// One link into a node.
pub(super) struct Inflow<'a> {
    pub weight: Number,
    /// The far part at its far end.
    pub far: &'a PartAt,
}

/// A node's rates, and their derivatives in the rows of the other parts. Matrices are row-major.
pub(super) struct NodeAt {
    /// Its first rows are the rates without linear diffusion.
    pub own: PartAt,
    /// For each link, and for a unit of its weight.
    pub by_far: Vec<Vec<Number>>,
    pub by_near: Vec<Number>,
    pub by_averages: Vec<Number>,
    pub diffusion: Vec<Number>,
}

impl Parts {
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Result<Self> {
        let part = |which| model.network_part(which, AsPart).transpose();
        let node = part(NetworkPart::Node)?.map_or_else(|| AsPart.take(model), Ok)?;
        let coupling = M::OUTLINE.coupling;
        Ok(Self {
            node,
            far: part(NetworkPart::Far)?,
            near: part(NetworkPart::Near)?,
            link: part(NetworkPart::Link)?,
            sums: coupling.map_or(&[], |it| it.sums),
            far_rows: coupling.map_or(0, |it| it.far_rows),
            near_rows: coupling.map_or(0, |it| it.near_rows),
            n: N,
        })
    }

    pub fn systems(&self) -> impl Iterator<Item = &System> {
        let others = [&self.far, &self.near, &self.link].into_iter().flatten();
        [&self.node].into_iter().chain(others).map(|part| &part.system)
    }

    pub fn has_averages(&self) -> bool {
        self.sums.iter().any(|sum| matches!(sum, Sum::Average(_)))
    }

    /// Whether a value can move an equilibrium.
    pub fn is_in_rates(&self, value: usize) -> bool {
        self.systems().any(|system| system.outline.in_rates[value])
    }

    /// No determinant is expanded, so no closed form serves.
    pub fn route(&self, value: usize) -> Route {
        match self.systems().any(|system| system.derived.routes[value] == Route::General) {
            true => Route::General,
            false => Route::LagsOnly,
        }
    }

    pub fn far(&self, request: Request<'_>, state: &[Number]) -> Result<PartAt> {
        Part::at(self.far.as_ref(), request, state, self.node.integrals())
    }

    pub fn near(&self, request: Request<'_>, state: &[Number]) -> Result<PartAt> {
        let before = self.node.integrals() + self.far.as_ref().map_or(0, Part::integrals);
        Part::at(self.near.as_ref(), request, state, before)
    }

    /// A node with its `near` part, the links into it, and the average of each near row.
    pub fn node(
        &self,
        request: Request<'_>,
        state: &[Number],
        near: &PartAt,
        inflows: &[Inflow<'_>],
        averages: &[Number],
    ) -> Result<NodeAt> {
        let Self { n, far_rows, near_rows, .. } = *self;
        let of_link = |inflow: &Inflow<'_>| {
            let ends = inflow.far.rows[..far_rows].iter().chain(&near.rows[..near_rows]);
            Part::at(self.link.as_ref(), request, &ends.copied().collect::<Vec<_>>(), 0)
        };
        let links = inflows.iter().map(of_link).collect::<Result<Vec<_>>>()?;
        let weighted = |term: &dyn Fn(usize) -> Number| {
            (0..inflows.len()).fold(ZERO, |sum, link| sum + inflows[link].weight * term(link))
        };
        let sums = self.sums.iter().map(|&sum| match sum {
            Sum::Weights => weighted(&|_| Number::exact(1.0)),
            Sum::Far(row) => weighted(&|link| inflows[link].far.rows[row]),
            Sum::Link(row) => weighted(&|link| links[link].rows[row]),
            Sum::Average(row) => averages[row],
        });
        let arguments: Vec<_> = state.iter().copied().chain(sums).collect();
        let mut at = NodeAt {
            own: Part::at(Some(&self.node), request, &arguments, 0)?,
            by_far: vec![vec![ZERO; n * far_rows]; inflows.len()],
            by_near: vec![ZERO; n * near_rows],
            by_averages: vec![ZERO; n * near_rows],
            diffusion: self.node.diffusion(request, n),
        };
        if request.depth == Depth::Rows {
            return Ok(at);
        }
        for (i, (index, &sum)) in
            (0..n).flat_map(|i| self.sums.iter().enumerate().map(move |it| (i, it)))
        {
            let gain = at.own.now(i, n + index);
            match sum {
                Sum::Weights => {}
                Sum::Average(row) => at.by_averages[i * near_rows + row] = gain,
                Sum::Far(row) => {
                    at.by_far.iter_mut().for_each(|by| add(&mut by[i * far_rows + row], gain));
                }
                Sum::Link(row) => {
                    for ((link, inflow), by_far) in links.iter().zip(inflows).zip(&mut at.by_far) {
                        let by = |argument: usize| gain * link.now(row, argument);
                        (0..far_rows).for_each(|k| add(&mut by_far[i * far_rows + k], by(k)));
                        for k in 0..near_rows {
                            add(
                                &mut at.by_near[i * near_rows + k],
                                inflow.weight * by(far_rows + k),
                            );
                        }
                    }
                }
            }
        }
        Ok(at)
    }
}

impl Part {
    fn integrals(&self) -> usize {
        self.system.outline.integrals.len()
    }

    fn with_values(&self, values: &[f64]) -> System {
        let mut system = self.system.clone();
        system.constants[..values.len()].copy_from_slice(values);
        (system.routines.prepare)(&mut system.constants);
        system
    }

    /// So many integrals of other parts stand `before` its own in the layout.
    fn at(
        part: Option<&Self>,
        request: Request<'_>,
        arguments: &[Number],
        before: usize,
    ) -> Result<PartAt> {
        let Some(part) = part else { return Ok(PartAt::default()) };
        let (system, width) = (part.with_values(request.values), part.system.state_count());
        let arguments = || arguments.iter().copied().chain(std::iter::repeat(ZERO)).take(width);
        let rounded: Vec<Rounded> = arguments().map(|x| x.value).collect();
        let given = request.layout.map(|all| all.after(before));
        let mut model = RoundedModel::new(&system, part.routines, &rounded, given.as_ref());
        let layout = match &model.means {
            Some(means) => means.as_ref().map_err(Clone::clone)?.layout(),
            None => Layout::default(),
        };
        let rows = model.rates().into_iter().map(Dual::constant).collect();
        let mut at = PartAt { rows, slots: Vec::new(), width, layout, integrals: part.integrals() };
        if request.depth == Depth::Total {
            let matrix = model.total_jacobian().into_iter().map(Dual::constant).collect();
            at.slots.push(Slot { past: Past::NOW, matrix });
        }
        if matches!(request.depth, Depth::Rows | Depth::Total) {
            return Ok(at);
        }
        let state: Vec<f64> = rounded.iter().map(|x| x.value).collect();
        let equation = linearize(&system, &Geometry::Point, &state, &mut model)?;
        let mut slope = None;
        if let Depth::Slopes(varied) = request.depth {
            let drift: Vec<f64> = arguments().map(|x| x.slope.value).collect();
            let motion = Motion::new(&system, &state, &drift, varied, &at.layout);
            let rows = at.rows.iter_mut().zip(motion.of_rates());
            rows.for_each(|(row, slope)| row.slope = Rounded::rounded(slope));
            slope = Some(motion.of_linearization(&Geometry::Point));
        }
        let number = |read: &dyn Fn(&CharacteristicMatrix) -> f64| Dual {
            value: Rounded { value: read(&equation.linear), error: read(&equation.rounding) },
            slope: Rounded::rounded(slope.as_ref().map_or(0.0, read)),
        };
        let mut texts = [""].into_iter().chain(system.outline.lags.iter().map(|lag| lag.text));
        for (slot, reading) in equation.linear.readings.iter().enumerate() {
            let of_spread = |k: usize| {
                number(&|all| all.readings[slot].spread().map_or(0.0, |it| it.numbers()[k]))
            };
            let spread = reading.spread().map(|it| (it.profile, [0, 1].map(of_spread)));
            let past = Past { lag: number(&|all| all.lags[slot]), spread, text: texts.next() };
            let entries = (0..width * width).map(|k| number(&|all| all.jacobian(slot)[k]));
            at.slots.push(Slot { past, matrix: entries.collect() });
        }
        Ok(at)
    }

    /// Among its first `n` arguments.
    fn diffusion(&self, request: Request<'_>, n: usize) -> Vec<Number> {
        let (system, width) = (self.with_values(request.values), self.system.state_count());
        let (values, mut slopes) = (system.diffusion(), vec![0.0; width * width]);
        if let Depth::Slopes(Some(varied)) = request.depth {
            let mut direction = vec![0.0; request.values.len() + system.outline.first_input()];
            direction[varied] = 1.0;
            let at = Arguments::of_constants(&system.constants);
            (system.derived.tangents.diffusion)(&at, &direction, &mut slopes);
        }
        let entry = |at: usize| Dual {
            value: Rounded::rounded(values[at]),
            slope: Rounded::rounded(slopes[at]),
        };
        (0..n * n).map(|at| entry(at / n * width + at % n)).collect()
    }
}

impl PartAt {
    /// The derivative of a row in an argument that is read now.
    fn now(&self, row: usize, argument: usize) -> Number {
        self.slots[0].matrix[row * self.width + argument]
    }

    /// The derivatives of the first `n` rows in the `n` states of a slot.
    pub fn corner(&self, slot: &Slot, n: usize) -> Vec<Number> {
        (0..n * n).map(|at| slot.matrix[at / n * self.width + at % n]).collect()
    }

    /// The same for `n` rates whose derivatives in the first rows are `gains`.
    pub fn chained(&self, gains: &[Number], slot: &Slot, n: usize) -> Vec<Number> {
        let (rows, mut product) = (gains.len() / n, vec![ZERO; n * n]);
        for (at, &gain) in gains.iter().enumerate().filter(|(_, gain)| !is_nothing(gain)) {
            let entries = &slot.matrix[at % rows * self.width..][..n];
            add_scaled(&mut product[at / rows * n..][..n], gain, entries);
        }
        product
    }

    /// The panels of these parts, one after another.
    pub fn layout([node, far, near]: [&Self; 3]) -> Layout {
        let first = node.layout.clone().followed_by(node.integrals, &far.layout);
        first.followed_by(node.integrals + far.integrals, &near.layout)
    }
}

impl Past {
    pub const NOW: Self = Self { lag: ZERO, spread: None, text: Some("") };

    /// The same, further back by the lag of a link.
    pub fn delayed(self, lag: f64) -> Self {
        Self { lag: self.lag + Number::rounded(lag), ..self }
    }

    /// With one `part` of each number.
    pub fn reading(&self, part: &dyn Fn(Number) -> f64) -> Reading {
        self.spread.map_or(Reading::Point, |(profile, numbers)| {
            let [length, form] = numbers.map(part);
            Reading::Spread(Spread { profile, length, form })
        })
    }
}

/// The value of an entry, which is zero if rounding may have made it of nothing.
pub(super) fn clear(entry: Number) -> f64 {
    if entry.value.is_zero() { 0.0 } else { entry.value.value }
}

fn is_nothing(x: &Number) -> bool {
    x.value.value == 0.0 && x.value.error == 0.0 && x.slope.value == 0.0
}

fn add(sum: &mut Number, term: Number) {
    *sum = if is_nothing(sum) { term } else { *sum + term };
}

/// `sum += factor * terms`.
pub(super) fn add_scaled(sum: &mut [Number], factor: Number, terms: &[Number]) {
    for (sum, term) in sum.iter_mut().zip(terms).filter(|(_, term)| !is_nothing(term)) {
        add(sum, factor * *term);
    }
}
