//! What holds for any model: units change no answer, and no guess makes a search panic.

use delay_model::Equilibrium;
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::assert_agrees;
use crate::common::seeded;
use crate::families::*;
use crate::*;

/// Compares the state, roots, verdict and crossings of `scaled`, in the case's units, with `plain`.
fn check_same<M: Model<N> + Default, const N: usize>(
    case: Case,
    plain: &Equilibrium<M, N>,
    scaled: &Equilibrium<M, N>,
) -> Outcome {
    (0..N).for_each(|i| assert_agrees(scaled.state()[i] / case.units[i], plain.state()[i], 1e-9));
    let (found, expected) =
        (scaled.sensitivity(parameter("a"))?, plain.sensitivity(parameter("a"))?);
    (0..N).for_each(|i| assert_agrees(found[i] / case.units[i], expected[i], 1e-9));
    assert_eq!(scaled.unstable_roots()?, plain.unstable_roots()?);
    assert_eq!(scaled.is_stable()?, plain.is_stable()?);
    let (found, expected) = (scaled.rightmost(3)?, plain.rightmost(3)?);
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(a, b)| assert_agrees(a.value / case.rate, b.value, 1e-9));

    for (name, [low, high], unit) in [("a", [0.4, 2.5], 1.0), ("tau", [0.0, 5.0], 1.0 / case.rate)]
    {
        let expected = plain.crossings(parameter(name), low..=high)?;
        let found = scaled.crossings(parameter(name), low * unit..=high * unit)?;
        assert_eq!(found.len(), expected.len(), "{found}\n{expected}");
        assert_agrees(found.covered().start() / unit, *expected.covered().start(), 1e-9);
        assert_agrees(found.covered().end() / unit, *expected.covered().end(), 1e-9);
        for (found, expected) in found.iter().zip(&expected) {
            assert_agrees(found.value / unit, expected.value, 1e-9);
            assert_agrees(found.omega / case.rate, expected.omega, 1e-9);
            assert_eq!(found.unstable_after, expected.unstable_after);
        }
    }
    Ok(())
}

fn check_box<M: Model<N> + Default, const N: usize>(case: Case, corner: [f64; N]) -> Outcome {
    let search = |case: Case| case.model::<M, N>().equilibria(case.state(corner).map(|x| 0.0..=x));
    let (plain, scaled) = (search(case.plain())?, search(case)?);
    assert!(!plain.is_empty() && plain.len() == scaled.len(), "{plain:?}\n{scaled:?}");
    plain.iter().zip(&scaled).try_for_each(|(plain, scaled)| check_same(case, plain, scaled))
}

fn check_guess<M: Model<N> + Default, const N: usize>(case: Case, guess: [f64; N]) -> Outcome {
    let rest = |case: Case| case.model::<M, N>().equilibrium(case.state(guess));
    check_same(case, &rest(case.plain())?, &rest(case)?)
}

/// The state that a guess leads to, if any, in plain units. It must be an equilibrium there too.
fn reached<M: Model<N> + Default, const N: usize>(case: Case, guess: [f64; 4]) -> Option<[f64; N]> {
    let guess = case.state(std::array::from_fn(|i| guess[i]));
    let state = case.model::<M, N>().equilibrium(guess).ok()?.state();
    let state = std::array::from_fn(|i| state[i] / case.units[i]);
    // A subnormal state has lost its digits in the change of units.
    if state.iter().any(|x: &f64| x.is_subnormal()) {
        return Some(state);
    }
    let again = case.plain().model::<M, N>().equilibrium(state).expect("it starts on one");
    (0..N).for_each(|i| assert_agrees(again.state()[i], state[i], 1e-9));
    Some(state)
}

/// Searches a box, in which it may fail but must find nothing outside.
fn search<M: Model<N> + Default, const N: usize>(case: Case, corners: [[f64; 4]; 2]) {
    let [from, to] = corners.map(|corner| case.state::<N>(std::array::from_fn(|i| corner[i])));
    let region = std::array::from_fn(|i| from[i].min(to[i])..=from[i].max(to[i]));
    for rest in case.model::<M, N>().equilibria(region.clone()).unwrap_or_default() {
        assert!((0..N).all(|i| region[i].contains(&rest.state()[i])), "{rest}");
    }
}

fn any_guess() -> impl Strategy<Value = [f64; 4]> {
    let entry = || {
        prop_oneof![
            6 => -3.0..3.0,
            3 => -1e3..1e3,
            2 => Just(0.0),
            2 => (-300.0..300.0).prop_map(|e| 10_f64.powf(e)),
            1 => proptest::num::f64::ANY,
        ]
    };
    [entry(), entry(), entry(), entry()]
}

#[test]
fn the_sensitivity_keeps_a_sum_of_very_unlike_units() -> Outcome {
    let case = Case { a: 1.08, b: 1.72, tau: 3.1, rate: 1e-12, units: [1.6e10, 1e12, 1e12, 1e-12] };
    check_guess::<Waning, 3>(case, [0.3, 0.6, 0.4])?;
    check_guess::<Binding, 4>(case, [0.5, 0.8, 0.3, 1.0])
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn units_change_nothing_with_hill_functions(case in cases()) {
        check_box::<Repressor, 2>(case, [10.0; 2])?;
        check_box::<Promoter, 1>(case, [10.0])?;
    }

    #[test]
    fn units_change_nothing_with_exponentials(case in cases()) {
        check_box::<Reactor, 2>(case, [1.0, 10.0])?;
    }

    #[test]
    fn units_change_nothing_on_the_boundary(case in cases()) {
        check_box::<Endemic, 2>(case, [5.0; 2])?;
    }

    #[test]
    fn units_change_nothing_with_conserved_sums(case in cases()) {
        check_guess::<Waning, 3>(case, [0.3, 0.6, 0.4])?;
        check_guess::<Binding, 4>(case, [0.5, 0.8, 0.3, 1.0])?;
    }

    #[test]
    fn units_change_nothing_on_a_domain(case in cases()) {
        let rest = |case: Case| {
            case.model::<Taxis, 2>().on(Domain::interval(3.0)).equilibrium(case.state([0.6; 2]))
        };
        check_same(case, &rest(case.plain())?, &rest(case)?)?;
    }

    #[test]
    fn no_box_makes_the_search_panic(case in cases(), corners in [any_guess(), any_guess()]) {
        search::<Repressor, 2>(case, corners);
        search::<Reactor, 2>(case, corners);
        search::<Binding, 4>(case, corners);
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_guess_gives_an_equilibrium_or_an_error(case in cases(), guess in any_guess()) {
        reached::<Repressor, 2>(case, guess);
        reached::<Promoter, 1>(case, guess);
        reached::<Reactor, 2>(case, guess);
        reached::<Waning, 3>(case, guess);
        reached::<Binding, 4>(case, guess);
    }

    #[test]
    fn conserved_sums_are_those_of_the_guess(
        case in cases(),
        guess in proptest::array::uniform4(prop_oneof![4 => 0.0..2.0, 1 => Just(0.0)]),
    ) {
        let [x, y, z] = reached::<Waning, 3>(case, guess).expect("every sum has an equilibrium");
        assert_agrees(x + y + z, guess[0] + guess[1] + guess[2], 1e-9);
        let [x, y, z, _] = reached::<Binding, 4>(case, guess).expect("every sum has an equilibrium");
        assert_agrees(x + z, guess[0] + guess[2], 1e-9);
        assert_agrees(y + z, guess[1] + guess[2], 1e-9);
    }
}
