//! An integral as it was written, to means in the forms that the runtime takes.

use super::separation::{Part, Separation, split};
use crate::algebra::{Expr, Form, Graph, Mean, Measure, Node, Number, Symbol};
use crate::limits;

/// An equal expression in means over windows and gamma densities.
pub fn normalized(graph: &mut Graph, written: Mean) -> Expr {
    if written.measure == Measure::Gamma {
        return factored(graph, written);
    }
    let [lower, upper] = written.numbers;
    let length = graph.sub(upper, lower);
    let length = graph.distribute(length);
    let window =
        over_lags(graph, Mean { measure: Measure::Window, numbers: [lower, length], ..written });
    match smooth_windows(graph, window)[..] {
        [whole] => {
            let mean = separated(graph, whole);
            // A kernel may be infinite where a window that moves is empty. Otherwise a length must cancel.
            let is_moving = !graph.dependence(length).is_constant();
            match is_moving && Separation::of(graph, whole).parts(graph, whole.body).is_none() {
                true => graph.guarded(length, mean),
                false => graph.mul(length, mean),
            }
        }
        ref windows => {
            // A part that has no length may have no value.
            let integral = |part: &Mean| {
                let mean = separated(graph, *part);
                graph.guarded(part.numbers[1], mean)
            };
            let integrals: Vec<Expr> = windows.iter().map(integral).collect();
            let (total, stretch) = (graph.total(integrals), graph.over(length, window.numbers[1]));
            graph.mul(stretch, total)
        }
    }
}

/// The values of the variable at the ends of a mean's range, but for one at infinity.
pub fn ends(graph: &mut Graph, mean: Mean) -> Vec<Expr> {
    let [lower, length] = mean.numbers;
    match mean.measure {
        Measure::Window => vec![lower, graph.add(lower, length)],
        Measure::Limits => mean.numbers.to_vec(),
        Measure::Gamma => vec![Expr::ZERO],
    }
}

/// The distinct lags in the body that hold the variable.
pub fn moving_lags(graph: &Graph, mean: Mean) -> Vec<Expr> {
    let mut lags: Vec<Expr> =
        graph.symbols_with_lags(&[mean.body]).into_iter().filter_map(Symbol::lag).collect();
    lags.sort_unstable();
    lags.dedup();
    lags.retain(|&lag| graph.holds(lag, Symbol::Variable(mean.variable)));
    lags
}

/// Changes the variable to the lag of a read, so that x(u) for u up to t reads as x(t − s) does.
fn over_lags(graph: &mut Graph, mean: Mean) -> Mean {
    let (separation, lags) = (Separation::of(graph, mean), moving_lags(graph, mean));
    let variable = graph.symbol(separation.variable);
    let mut linear = |lag: Expr| {
        let slope = separation.slope(graph, lag)?;
        Some((lag, graph.as_number(slope).filter(|&slope| slope != Number::ZERO)?))
    };
    let Some((lag, slope)) =
        lags.iter().find_map(|&lag| linear(lag)).filter(|_| !lags.contains(&variable))
    else {
        return mean;
    };
    let offset = graph.with(lag, separation.variable, Expr::ZERO);
    let shifted = graph.sub(variable, offset);
    let old = graph.scale(slope.reciprocal(), shifted);
    let nearest = ends(graph, mean)[usize::from(slope.is_negative())];
    let numbers =
        [graph.with(lag, separation.variable, nearest), graph.scale(slope.abs(), mean.numbers[1])];
    let body = graph.with(mean.body, separation.variable, old);
    Mean { numbers: numbers.map(|number| graph.distribute(number)), body, ..mean }
}

/// Cuts a window at each switch that is linear in the variable, as in `abs(s - tau)`.
fn smooth_windows(graph: &mut Graph, whole: Mean) -> Vec<Mean> {
    let (mut done, mut open) = (Vec::new(), vec![whole]);
    while let Some(window) = open.pop() {
        let has_room = done.len() + open.len() + 2 <= limits::WINDOW_PARTS;
        match has_room.then(|| halves(graph, window)).flatten() {
            Some([below, above]) => open.extend([above, below]),
            None => done.push(window),
        }
    }
    done
}

fn halves(graph: &mut Graph, window: Mean) -> Option<[Mean; 2]> {
    let separation = Separation::of(graph, window);
    let nodes = graph.reachable_with_lags(&[window.body]);
    let corner = |node: Expr| {
        let Node::Branch { form, test, .. } = graph[node] else { return None };
        let has_mean = graph.symbols(&[test]).iter().any(|symbol| symbol.as_mean().is_some());
        let slope = separation.slope(graph, test)?;
        let is_fixed = slope != Expr::ZERO && graph.dependence(slope).is_constant();
        (is_fixed && !has_mean && !matches!(form, Form::Floor | Form::Rem)).then_some([test, slope])
    };
    let [test, slope] = nodes.into_iter().find_map(corner)?;
    let offset = graph.with(test, separation.variable, Expr::ZERO);
    let (ratio, ends) = (graph.over(offset, slope), ends(graph, window));
    let zero = graph.neg(ratio);
    let cut = clamped(graph, zero, window);
    let halves = [([ends[0], cut], graph.neg(slope)), ([cut, ends[1]], slope)];
    Some(halves.map(|([lower, upper], sign)| {
        let body = graph.rewrite(&[window.body], |graph, _, node| match graph[node] {
            Node::Branch { test: own, cases, .. } if own == test => {
                let flat = graph.branch(offset, cases);
                Some(graph.branch(sign, [cases[0], flat, cases[2]]))
            }
            _ => None,
        })[0];
        let length = graph.sub(upper, lower);
        Mean { numbers: [lower, graph.distribute(length)], body, ..window }
    }))
}

/// The place in a window that is nearest to `place`.
fn clamped(graph: &mut Graph, place: Expr, window: Mean) -> Expr {
    let (ends, distance) = (ends(graph, window), graph.sub(place, window.numbers[0]));
    let distance = graph.distribute(distance);
    let share = graph.over(distance, window.numbers[1]);
    match graph.as_number(share).map(Number::value) {
        Some(..0.0) => ends[0],
        Some(..=1.0) => place,
        Some(_) => ends[1],
        None => {
            let raised = graph.piecewise(Form::Max, &[place, ends[0]]);
            graph.piecewise(Form::Min, &[raised, ends[1]])
        }
    }
}

/// A mean for each exponential and each signal, where the body has such parts.
fn separated(graph: &mut Graph, window: Mean) -> Expr {
    let separation = Separation::of(graph, window);
    let Some(parts) = separation.parts(graph, window.body) else { return factored(graph, window) };
    // Each has its factor that varies, and the polynomial with the constant ones.
    let mut groups: Vec<(Part, Expr)> = Vec::new();
    for part in parts {
        let [constant, factor] =
            split(graph, part.factor, |graph, base| !graph.dependence(base).is_constant());
        let term = Part { factor: constant, decay: Expr::ZERO, signal: Expr::ONE, ..part };
        let term = separation.expression(graph, term);
        let key = |part: &Part| (part.factor, part.decay, part.signal);
        let rest = Part { factor, power: 0, ..part };
        match groups.iter_mut().find(|(known, _)| key(known) == key(&rest)) {
            Some((_, polynomial)) => *polynomial = graph.add(*polynomial, term),
            None => groups.push((rest, term)),
        }
    }
    let mean = |(rest, polynomial): (Part, Expr)| {
        let rest = separation.expression(graph, rest);
        let body = graph.mul(polynomial, rest);
        factored(graph, Mean { body, ..window })
    };
    let means: Vec<Expr> = groups.into_iter().map(mean).collect();
    graph.total(means)
}

/// Takes out the factors that do not hold the variable, and gives that the first free number, so that
/// equal integrals are one symbol.
pub fn factored(graph: &mut Graph, mean: Mean) -> Expr {
    let old = Symbol::Variable(mean.variable);
    let [outer, body] = split(graph, mean.body, |graph, base| graph.holds(base, old));
    if body == Expr::ONE {
        return outer;
    }
    let inner = graph.all_symbols(&[body]).into_iter().filter_map(Symbol::as_mean);
    let variable = inner.map(|inner| inner.variable + 1).max().unwrap_or(0);
    let new = graph.symbol(Symbol::Variable(variable));
    let body = graph.with(body, old, new);
    let mean = graph.symbol(Symbol::Mean(Mean { variable, body, ..mean }));
    graph.mul(outer, mean)
}
