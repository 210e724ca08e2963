//! The members of the `Kernel` impl: the outline, and the code that is generic over the number type.

use super::code::{Arithmetic, Coder, assignments, by_index, slice};
use super::derived;
use super::formulas::raw;
use super::functionals::{Functionals, lag_kind};
use super::splitting;
use crate::algebra::{Expr, Symbol};
use crate::check::{Checked, Resolved, spelling};
use crate::derive::{Derivation, values_in};

/// Rates with more operations are called rather than copied into every stage of a step.
const ALWAYS_INLINED: usize = 1000;

const AT: &str = "__at: &__dm::Arguments<'_, __S>";

/// `terms` are the fields of the outline that describe parts.
pub fn members(
    checked: &Checked,
    derivation: &mut Derivation,
    functionals: &Functionals,
    terms: &str,
) -> String {
    let Derivation { graph, system, jacobians, jacobian_places, by_means, lags, .. } = derivation;
    let time = graph.symbol(Symbol::Time);
    let delayed_times: Vec<Expr> = lags.values.iter().map(|&lag| graph.sub(time, lag)).collect();

    let mut hoisted = Vec::new();
    let mut hot = Coder::new(graph, system, Arithmetic::Generic).hoisting(&mut hoisted);
    let rates = hot.block(&system.rates, |rates| format!("[{}]", rates.join(", ")));
    let operations = hot.operations;
    let lag = by_index(&mut hot, &lags.values);
    let delayed_time = by_index(&mut hot, &delayed_times);
    let switches = hot.writing(&system.switches, 0..);
    let sources = hot.writing(&system.sources, 0..);

    let mut cold = Coder::new(graph, system, Arithmetic::Generic);
    let jacobians = cold.writing(&jacobians.values, jacobian_places.iter().copied());
    let diffusion = cold.writing(&system.diffusion, 0..);
    let of_means = match system.means.is_empty() {
        true => String::new(),
        false => format!(
            "#[inline(always)] fn sources<__S: __dm::Scalar>({AT}, __out: &mut [__S]) {sources}
            #[inline] fn by_means<__S: __dm::Scalar>({AT}, __out: &mut [__S]) {}",
            cold.writing(by_means, 0..)
        ),
    };
    let value_count = system.given_count();
    let prepare =
        cold.block(&hoisted, |sources| assignments("__constants", value_count.., sources));
    let prepare = format!(
        "{{ let __values = *__dm::front::<_, {value_count}>(__constants);
            let __at = __dm::Arguments::of_constants(&__values); {prepare} }}"
    );

    let inline = if operations <= ALWAYS_INLINED { "#[inline(always)]" } else { "#[inline]" };
    let (n, lag_count, switch_count) =
        (system.rates.len(), system.lags.len(), system.switches.len());
    let constant_count = value_count + hoisted.len();
    let entry_count = system.first_input() + system.inputs.len();
    let Functionals { members: functionals, fields, .. } = functionals;
    let fields = format!("{fields}, constant_count: {constant_count}, operations: {operations}");
    let fields = format!("{fields}, {terms}, {}", derived::forcing(derivation));
    let outline = outline(checked, derivation, &fields);
    let splitting = splitting::constant(derivation);
    let derived = derived::constant(derivation, &splitting);
    format!(
        "{outline} {derived} {functionals} {of_means}
        type PerEntry<__T: __dm::Item> = [__T; {entry_count}];
        type PerConstant<__T: __dm::Item> = [__T; {constant_count}];
        type PerLag<__T: __dm::Item> = [__T; {lag_count}];
        type PerSlot<__T: __dm::Item> = [__T; {lag_count} + 1];
        type PerSwitch<__T: __dm::Item> = [__T; {switch_count}];
        {inline} fn prepare<__S: __dm::Scalar>(__constants: &mut [__S]) {prepare}
        {inline} fn rates<__S: __dm::Scalar>({AT}) -> [__S; {n}] {rates}
        {inline} fn lag<__S: __dm::Scalar>(__index: usize, {AT}) -> __S {lag}
        {inline} fn delayed_time<__S: __dm::Scalar>(__index: usize, {AT}) -> __S {delayed_time}
        {inline} fn switches<__S: __dm::Scalar>({AT}, __out: &mut [__S]) {switches}
        #[inline] fn jacobians<__S: __dm::Scalar>({AT}, __out: &mut [__S]) {jacobians}
        #[inline] fn diffusion<__S: __dm::Scalar>({AT}, __out: &mut [__S]) {diffusion}"
    )
}

/// `fields` are those that only the emitted code tells.
fn outline(checked: &Checked, derivation: &Derivation, fields: &str) -> String {
    let Derivation { graph, system, formulas, .. } = derivation;
    let names =
        |list: &[Resolved]| slice(list.iter().map(|item| raw(&spelling(&item.definition.name))));
    let lags = system.lags.iter().zip(&formulas.lags).map(|(lag, formula)| {
        format!(
            "__dm::Lag {{ text: {}, kind: {}, read: __dm::Read::{:?},
                reads: &{:?}, depends_on: &{:?} }}",
            raw(&formula.text),
            lag_kind(graph, lag.length),
            lag.read,
            lag.reads,
            system.entries_read(graph, lag.length)
        )
    });
    let flags = |roots: &[Expr]| {
        let found = values_in(graph, roots);
        slice((0..checked.values.len()).map(|value| found.contains(&value).to_string()))
    };
    let in_rates = flags(&system.rates);
    let in_equilibria = slice(system.equilibria.iter().map(|state| flags(state)));
    let states = system.arguments.as_ref().map_or_else(
        || names(&checked.states),
        |arguments| slice(arguments.iter().map(|name| raw(name))),
    );
    let of_model =
        |list: &[usize]| if system.arguments.is_none() { list.to_vec() } else { Vec::new() };
    let blocks = checked.equilibria.iter().take(system.equilibria.len());
    format!(
        "const OUTLINE: &'static __dm::Outline = &__dm::Outline {{
            name: {}, states: {}, positive: &{:?}, infected: &{:?},
            values: {}, parameter_count: {}, inputs: {:?},
            lags: {}, switches: {}, switch_reads: {}, equilibria: {}, autonomous: {},
            in_rates: {in_rates}, in_equilibria: {in_equilibria}, {fields},
        }};",
        raw(&spelling(&checked.source.name)),
        states,
        of_model(&checked.positive),
        of_model(&checked.infected),
        names(&checked.values),
        checked.inputs.end,
        checked.inputs,
        slice(lags),
        slice(formulas.switches.iter().map(|switch| raw(&switch.text))),
        slice(
            system
                .switches
                .iter()
                .map(|&switch| format!("&{:?}", system.entries_read(graph, switch)))
        ),
        slice(blocks.map(|block| raw(&spelling(&block.source.name)))),
        system.autonomous,
    )
}
