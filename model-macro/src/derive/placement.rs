//! Where the terms of space, of networks and of noise may stand.

use super::lower::Lowered;
use super::system::tests;
use crate::algebra::{Expr, Graph, Operator, Purpose, Symbol};

/// A term that stands where it has no meaning.
pub struct Misplaced {
    pub term: Symbol,
    pub advice: String,
}

/// What a term stands in.
#[derive(Clone, Copy)]
enum Context {
    Equation,
    Output,
    Operand(Operator),
    Lag,
    Integral,
}

pub fn first_misplaced(graph: &mut Graph, lowered: &Lowered) -> Option<Misplaced> {
    let mut places = Vec::new();
    places.extend(lowered.equations.iter().map(|&equation| (equation, Context::Equation)));
    places.extend(lowered.outputs.iter().map(|&output| (output, Context::Output)));
    for symbol in graph.all_symbols(&[&lowered.equations[..], &lowered.outputs].concat()) {
        let context = match symbol {
            Symbol::Operator(operator, _) => Context::Operand(operator),
            Symbol::Mean(_) => Context::Integral,
            _ => Context::Lag,
        };
        places.extend(symbol.parts().into_iter().map(|part| (part, context)));
    }
    // Only these hold a term.
    places.retain(|&(expr, _)| graph.dependence(expr).auxiliary);
    places.into_iter().find_map(|(expr, context)| {
        let terms = graph.operators(&[expr]);
        let out_of_place = terms.iter().find_map(|&(operator, operand)| {
            let advice = advice(operator, operand, context)?;
            Some(Misplaced { term: Symbol::Operator(operator, operand), advice })
        });
        out_of_place.or_else(|| nonlinear(graph, expr))
    })
}

fn advice(operator: Operator, operand: Expr, context: Context) -> Option<String> {
    use Operator::{Average, Div, Grad, Laplacian, Neighbours, Noise, Other};
    let name = operator.name();
    Some(match (operator, context) {
        (Noise(_), Context::Equation) if operand != Expr::ZERO => {
            "`noise` has no past; let it drive a state, and delay that".to_owned()
        }
        (Div | Laplacian | Noise(_), Context::Equation)
        | (Average | Neighbours, Context::Equation | Context::Output)
        | (Average, Context::Operand(Div | Grad | Laplacian | Average))
        | (Grad, Context::Operand(Div))
        | (Other, Context::Operand(Neighbours)) => return None,
        (Noise(_), Context::Integral | Context::Lag) => {
            "`noise` has no past; let it drive a state, and use that".to_owned()
        }
        (_, Context::Integral) => {
            format!("an integral cannot hold `{name}`; put the integral inside it")
        }
        (_, Context::Lag) => {
            format!("a lag cannot hold `{name}`; give the lag an equation of its own")
        }
        (Grad, _) => "`grad` is a vector; take its divergence, as in `div(v * grad(u))`".to_owned(),
        (Other, Context::Equation | Context::Output) => {
            "`other` is read along a link; write `neighbours(other(x))`".to_owned()
        }
        (_, Context::Output) => format!("a `pub let` cannot hold `{name}`; remove `pub`"),
        (_, Context::Operand(outer)) => format!(
            "`{}` cannot hold `{name}`; give the inner term an equation of its own",
            outer.name()
        ),
    })
}

/// The first term of `expr` that must enter linearly, and does not.
fn nonlinear(graph: &mut Graph, expr: Expr) -> Option<Misplaced> {
    let linear_terms = |graph: &Graph, roots: &[Expr]| -> Vec<Symbol> {
        let terms = graph.operators(roots).into_iter().filter(|term| term.0.enters_linearly());
        terms.map(|(operator, operand)| Symbol::Operator(operator, operand)).collect()
    };
    let terms = linear_terms(graph, &[expr]);
    // A switch may have a derivative of zero.
    let mut suspects = Vec::from_iter(tests(graph, &[expr]));
    suspects.extend(graph.partials(&[expr], Purpose::Reading, &terms).concat());
    if let Some(&term @ Symbol::Operator(operator, _)) = linear_terms(graph, &suspects).first() {
        let example = match operator {
            Operator::Noise(_) => "sigma * x * noise(w)",
            Operator::Grad => "div(v * grad(u))",
            Operator::Div => "d * div(v * grad(u))",
            _ => "d * laplacian(u)",
        };
        let advice = format!("`{}` must enter linearly, as in `{example}`", operator.name());
        return Some(Misplaced { term, advice });
    }
    terms.into_iter().find_map(|term| {
        let Symbol::Operator(Operator::Div, flux) = term else { return None };
        let scalar = graph.without(&[flux], |operator| operator == Operator::Grad)[0];
        let advice = "`div` takes a vector; give each term a `grad`, as in `div(v * grad(u))`";
        (scalar != Expr::ZERO).then(|| Misplaced { term, advice: advice.to_owned() })
    })
}
