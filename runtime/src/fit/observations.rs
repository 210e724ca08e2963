//! The measurements that a fit compares with, and how each counts.

use std::f64::consts::TAU;
use std::fmt;
use std::marker::PhantomData;

use crate::data::Data;
use crate::error::{Result, bail, ensure};
use crate::model::{Outline, Output, State};
use crate::numerics::digits::Digits;

/// A mean count this little below zero is the error of a run.
const LEAST_COUNT: f64 = -1e-6;

/// A state or a `pub let` of the model `M` that data may hold. The handles of both convert to it.
pub struct Observable<M> {
    pub(super) observed: Observed,
    name: &'static str,
    model: PhantomData<fn() -> M>,
}

impl<M> From<State<M>> for Observable<M> {
    fn from(state: State<M>) -> Self {
        Self { observed: Observed::State(state.index), name: state.name(), model: PhantomData }
    }
}

impl<M> From<Output<M>> for Observable<M> {
    fn from(output: Output<M>) -> Self {
        Self { observed: Observed::Output(output.index), name: output.name(), model: PhantomData }
    }
}

impl<M> fmt::Debug for Observable<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Observed {
    State(usize),
    Output(usize),
}

/// What a fit was told of one state or `pub let`.
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub observed: Observed,
    pub name: &'static str,
    /// If there are none, the column with its own name.
    pub columns: Vec<String>,
    pub scatter: Scatter,
    pub is_logarithmic: bool,
    pub is_ignored: bool,
    /// Whether a call has named it, so that it must be found.
    pub is_named: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Scatter {
    Weight(Number),
    Deviation(Number),
    Poisson,
}

/// One for each row.
#[derive(Clone, Debug)]
pub(super) enum Number {
    Fixed(f64),
    Column(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Law {
    /// Normal, with a variance that is the fit's unknown one over the weight.
    Weighted,
    /// Normal, with the variance one over the weight.
    Known,
    Poisson,
}

#[derive(Clone, Debug)]
pub(super) struct Observation {
    pub observed: Observed,
    pub name: &'static str,
    pub time: f64,
    pub value: f64,
    pub law: Law,
    weight: f64,
    is_logarithmic: bool,
}

/// How one fitted value differs from its observation.
#[derive(Clone, Copy)]
pub(super) struct Misfit {
    /// The square of the residual, or Poisson's deviance.
    pub deviance: f64,
    /// Half the derivative of that in the fitted value is `residual · factor`, and half its expected
    /// second derivative is `factor²`.
    pub residual: f64,
    pub factor: f64,
}

impl Series {
    /// The states, and then the `pub let`s.
    pub fn all(outline: &Outline) -> Vec<Self> {
        let states = outline.states.iter().enumerate().map(|(i, &name)| (Observed::State(i), name));
        let outputs =
            outline.outputs.iter().enumerate().map(|(i, own)| (Observed::Output(i), own.name));
        let plain = |(observed, name)| Self {
            observed,
            name,
            columns: Vec::new(),
            scatter: Scatter::Weight(Number::Fixed(1.0)),
            is_logarithmic: false,
            is_ignored: false,
            is_named: false,
        };
        states.chain(outputs).map(plain).collect()
    }

    /// The places of its columns in a table.
    fn columns_in(&self, data: &Data, all: &[Self]) -> Result<Vec<usize>> {
        let given = |series: &Self| -> Result<Vec<usize>> {
            series.columns.iter().filter_map(|name| data.find(name).transpose()).collect()
        };
        let own = given(self)?;
        let Some(index) = data.find(self.name)?.filter(|_| own.is_empty()) else { return Ok(own) };
        // Another case is forgiven only where the column is no other's.
        let spelling = data.names()[index];
        for other in all.iter().filter(|other| other.observed != self.observed) {
            if given(other)?.contains(&index) || spelling == other.name {
                return Ok(Vec::new());
            }
            ensure!(
                spelling == self.name || other.is_ignored || data.find(other.name)? != Some(index),
                InvalidInput,
                "the column `{spelling}` may mean `{}` or `{}`; choose with `column`",
                self.name,
                other.name
            );
        }
        Ok(vec![index])
    }

    /// `None` for a weight of zero.
    fn observe(&self, data: &Data, row: usize, value: f64) -> Result<Option<Observation>> {
        let (name, time) = (self.name, data.times()?[row]);
        let number = |number: &Number| match number {
            Number::Fixed(number) => Ok(*number),
            Number::Column(column) => data.values(column).map(|values| values[row]),
        };
        let place = || format!("`{name}` at t = {}", Digits(time));
        let (law, weight) = match &self.scatter {
            Scatter::Weight(weight) => {
                let weight = number(weight)?;
                ensure!(
                    weight >= 0.0 && weight.is_finite(),
                    InvalidInput,
                    "the weight of {} is {weight}; it must be finite, and zero or positive",
                    place()
                );
                (Law::Weighted, weight)
            }
            Scatter::Deviation(deviation) => {
                let deviation = number(deviation)?;
                ensure!(
                    deviation > 0.0 && deviation.powi(-2).is_normal(),
                    InvalidInput,
                    "the standard deviation of {} is {deviation}; it must be finite and positive",
                    place()
                );
                (Law::Known, deviation.powi(-2))
            }
            Scatter::Poisson => {
                ensure!(
                    !self.is_logarithmic,
                    InvalidInput,
                    "`{name}` is a count, so it takes no `log_scale`"
                );
                ensure!(
                    value >= 0.0,
                    InvalidInput,
                    "the count of {} is {value}, which is negative",
                    place()
                );
                (Law::Poisson, 1.0)
            }
        };
        let Self { observed, is_logarithmic, .. } = *self;
        ensure!(
            value > 0.0 || !is_logarithmic || weight == 0.0,
            InvalidInput,
            "{} is {value}, which has no logarithm; mark it as missing, or use `poisson` for counts",
            place()
        );
        let observation = Observation { observed, name, time, value, law, weight, is_logarithmic };
        Ok((weight > 0.0).then_some(observation))
    }
}

/// The observations of each table.
pub(super) fn gather(all: &[Series], tables: &[&Data]) -> Result<Vec<Vec<Observation>>> {
    let mut gathered = vec![Vec::new(); tables.len()];
    for series in all.iter().filter(|series| !series.is_ignored) {
        let mut is_found = false;
        for (data, observations) in tables.iter().zip(&mut gathered) {
            for index in series.columns_in(data, all)? {
                let values = data.values(data.names()[index])?;
                if values.iter().all(|value| value.is_nan()) {
                    continue;
                }
                // It checks the values and their times.
                data.column_at(index)?;
                is_found = true;
                for (row, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan())
                {
                    observations.extend(series.observe(data, row, value)?);
                }
            }
        }
        for name in &series.columns {
            if !tables.iter().any(|data| data.find(name).is_ok_and(|found| found.is_some())) {
                tables[0].require(name)?;
            }
        }
        ensure!(
            is_found || !series.is_named,
            InvalidInput,
            "the data have no values of `{}`; name its column with `column`",
            series.name
        );
    }
    if let Some(index) = gathered.iter().position(Vec::is_empty) {
        let names: Vec<_> = all.iter().map(|series| format!("`{}`", series.name)).collect();
        bail!(
            InvalidInput,
            "no column of the data ({}) has values of a state or a `pub let` ({}); match one with `column`",
            tables[index],
            names.join(", ")
        );
    }
    Ok(gathered)
}

impl Observation {
    /// Fails if the `fitted` value makes the observation impossible.
    pub fn misfit(&self, fitted: f64) -> Result<Misfit> {
        let (seen, root) = (self.value, self.weight.sqrt());
        if self.law == Law::Poisson && seen == 0.0 && (LEAST_COUNT..=0.0).contains(&fitted) {
            return Ok(Misfit { deviance: 0.0, residual: 0.0, factor: 0.0 });
        }
        ensure!(
            fitted > 0.0 || !(self.is_logarithmic || self.law == Law::Poisson),
            Breakdown,
            "the model gives `{}` = {} at t = {}, where a count or a logarithm needs a positive value",
            self.name,
            Digits(fitted),
            Digits(self.time)
        );
        let normal =
            |residual: f64, factor| Misfit { deviance: residual * residual, residual, factor };
        Ok(match self.law {
            Law::Poisson => {
                let (gap, factor) = (fitted - seen, fitted.sqrt().recip());
                // `ln_1p` keeps the digits of a small gap, and loses those of a small mean.
                let ratio =
                    if 2.0 * fitted > seen { (gap / seen).ln_1p() } else { (fitted / seen).ln() };
                let deviance = 2.0 * if seen > 0.0 { gap - seen * ratio } else { gap };
                Misfit { deviance: deviance.max(0.0), residual: gap * factor, factor }
            }
            _ if self.is_logarithmic => normal(root * (fitted / seen).ln(), root / fitted),
            _ => normal(root * (fitted - seen), root),
        })
    }

    /// Its part in −2 ln L that no parameter changes.
    pub fn normalization(&self) -> f64 {
        let seen = self.value;
        match self.law {
            Law::Poisson if seen == 0.0 => 0.0,
            Law::Poisson => 2.0 * (seen - seen * seen.ln() + libm::lgamma(seen + 1.0)),
            _ if self.is_logarithmic => (TAU / self.weight).ln() + 2.0 * seen.ln(),
            _ => (TAU / self.weight).ln(),
        }
    }
}
