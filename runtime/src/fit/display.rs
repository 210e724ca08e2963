//! A fit in words.

use std::fmt;

use super::result::{Fit, Solved};
use super::unknowns::RangeEnd;
use crate::numerics::digits::Digits;

/// No more minima than this are printed.
const MOST_LISTED: usize = 5;
/// A minimum whose objective is no more than this above the best passes a test at 95%.
const AS_GOOD: f64 = 3.84;

impl Solved<'_> {
    fn write_estimates(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let estimates = self.estimates();
        let width = estimates.iter().map(|own| own.name.chars().count()).max().unwrap_or(0);
        let heading = if estimates.len() > 1 { "  correlations" } else { "" };
        write!(f, "\n{:width$} {:>14} {:>15}{heading}", "", "value", "standard error")?;
        for (index, estimate) in estimates.iter().enumerate() {
            write!(f, "\n{:width$} {:>14.7}", estimate.name, Digits(estimate.value))?;
            let is_free =
                self.covariance.undetermined.iter().any(|own| own.members.contains(&index));
            match (estimate.standard_error, estimate.bound) {
                (Some(error), _) => write!(f, " {:>15.4}", Digits(error))?,
                _ if is_free => write!(f, " {:>15}", "undetermined")?,
                (None, Some(RangeEnd::Lower)) => write!(f, " {:>15}", "at lower bound")?,
                (None, Some(RangeEnd::Upper)) => write!(f, " {:>15}", "at upper bound")?,
                (None, None) => write!(f, " {:>15}", "too few data")?,
            }
            for other in (0..index).filter(|_| estimate.standard_error.is_some()) {
                match self.correlation(index, other) {
                    Ok(correlation) => write!(f, " {correlation:>6.3}")?,
                    Err(_) => write!(f, " {:>6}", "-")?,
                }
            }
        }
        for found in &self.covariance.undetermined {
            write!(f, "\nNote: {}.", found.combination)?;
        }
        for own in estimates.iter().filter(|own| own.standard_error > Some(own.value.abs())) {
            write!(
                f,
                "\nNote: the error of `{}` exceeds its value; its `interval` says more.",
                own.name
            )?;
        }
        Ok(())
    }

    fn write_minima(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (minima, starts) = (&self.searched.minima, self.searched.starts);
        if starts == 1 {
            return write!(f, "\nThis is a local fit, from one start.");
        }
        let lost = starts - minima.iter().map(|own| own.starts).sum::<usize>();
        write!(f, "\nOf {starts} starts, {} led here", minima[0].starts)?;
        if lost > 0 {
            write!(f, ", and {lost} to no minimum")?;
        }
        f.write_str(if minima.len() > 1 { ". Other minima:" } else { "." })?;
        for other in minima.iter().take(MOST_LISTED).skip(1) {
            let (sum, values) =
                (Digits(other.at.sum_of_squares()), self.problem.describe(&other.at.point));
            let is_rival = other.at.objective - self.best().objective < AS_GOOD + self.best().noise;
            let remark = if is_rival { ", which the data do not reject" } else { "" };
            write!(f, "\n  {sum:.7} at {values}{remark}")?;
        }
        if minima.len() > MOST_LISTED {
            write!(f, "\n  and {} more", minima.len() - MOST_LISTED)?;
        }
        Ok(())
    }
}

impl fmt::Display for Solved<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} fitted to {} observations", self.model, self.problem.all().count())?;
        if self.problem.simulators.len() > 1 {
            write!(f, " in {} experiments", self.problem.simulators.len())?;
        }
        let (sum, aic) = (Digits(self.best().sum_of_squares()), self.aic());
        write!(f, ": sum of squares {sum:.9}, AIC {aic:.2}")?;
        self.write_estimates(f)?;
        self.write_minima(f)
    }
}

impl<M, const N: usize> fmt::Display for Fit<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solved.fmt(f)
    }
}

impl<M, const N: usize> fmt::Debug for Fit<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Fit({self})")
    }
}
