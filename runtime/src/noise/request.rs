//! What a path or an ensemble was asked to do, with its types erased.

use crate::sweep::InstructionSet;
use crate::timeline::{Given, Jump, Settings};

pub(super) type Change<'a> = dyn Fn(&mut [f64]) + Sync + 'a;

pub(super) struct Request<'a> {
    pub settings: Settings,
    pub seed: u64,
    pub step: Option<f64>,
    pub initial: Option<Vec<f64>>,
    pub inputs: Vec<Given<'a>>,
    pub jumps: Vec<Jump<Box<Change<'a>>>>,
    pub instructions: InstructionSet,
}

impl Request<'_> {
    pub fn new() -> Self {
        Self {
            settings: Settings::WITHOUT_DOMAIN,
            seed: 0,
            step: None,
            initial: None,
            inputs: Vec::new(),
            jumps: Vec::new(),
            instructions: InstructionSet::available()[0],
        }
    }
}

/// The methods that both builders have. Each has a field `request`, and the generics `'a`, `M` and `N`.
macro_rules! path_settings {
    () => {
        /// Chooses the noise. By default it is 0, so a program gives the same paths each time.
        pub fn seed(mut self, seed: u64) -> Self {
            self.request.seed = seed;
            self
        }

        /// The length of every step. By default one is chosen, which the [`Scheme`](crate::Scheme) tells.
        ///
        /// Steps that differ by a power of two see the same Brownian motion.
        pub fn step(mut self, length: f64) -> Self {
            self.request.step = Some(length);
            self
        }

        /// The time of the start. By default it is 0, or the end of a history that has one.
        pub fn starting_at(mut self, time: f64) -> Self {
            self.request.settings.start = Some(time);
            self
        }

        /// A state at the start that differs from the history.
        pub fn initial(mut self, state: [f64; N]) -> Self {
            self.request.initial = Some(state.to_vec());
            self
        }

        /// Lets one of the model's `inputs` follow a closure or a column of data, as
        /// [`Simulation::input`](crate::Simulation::input) does.
        pub fn input(
            mut self,
            input: $crate::model::Parameter<M>,
            signal: impl Into<$crate::timeline::Input<'a>>,
        ) -> Self {
            let given = $crate::timeline::Given { value: input.index, input: signal.into() };
            self.request.inputs.push(given);
            self
        }

        /// Changes the state at `time`, which need not be the end of a step. The closure is also
        /// called for the trial paths that check the step.
        pub fn jump(mut self, time: f64, change: impl Fn(&mut [f64; N]) + Sync + 'a) -> Self {
            let change = move |state: &mut [f64]| change(&mut state.as_chunks_mut().0[0]);
            self.request.jumps.push($crate::timeline::Jump { time, change: Box::new(change) });
            self
        }

        /// A [`jump`](Self::jump) that adds `amounts` to the state, as a dose does.
        pub fn jump_by(self, time: f64, amounts: [f64; N]) -> Self {
            self.jump(time, move |state| $crate::numerics::dense::add_scaled(state, 1.0, &amounts))
        }
    };
}

pub(super) use path_settings;
