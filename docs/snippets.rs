//! Compiles and runs every Rust snippet of the README and the manual.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!($path)]
        mod $name {}
    )*};
}

pages! {
    readme: "../README.md",
    tutorial: "tutorial.md",
    language: "language.md",
    simulation: "simulation.md",
    embedding: "embedding.md",
    data: "data.md",
    sensitivities: "sensitivities.md",
    fitting: "fitting.md",
    equations: "equations.md",
    integrals: "integrals.md",
    stability: "stability.md",
    large_problems: "large-problems.md",
    conserved: "conserved.md",
    diffusion: "diffusion.md",
    transport: "transport.md",
    steady_states: "steady-states.md",
    networks: "networks.md",
    bifurcation: "bifurcation.md",
    switches: "switches.md",
    diagrams: "diagrams.md",
    two_parameters: "two-parameters.md",
    epidemics: "epidemics.md",
    cascades: "cascades.md",
    unfoldings: "unfoldings.md",
    forcing: "forcing.md",
    bounds: "bounds.md",
    sweeps: "sweeps.md",
    chaos: "chaos.md",
    noise: "noise.md",
    long_work: "long-work.md",
    output: "output.md",
}
