#!/usr/bin/env python3
"""JiTCDDE's time for three Lyapunov exponents of Mackey and Glass's equation.

The problem and the rule are those of `cargo bench --bench chaos`: the time is that of the quickest
tolerance which, with the next two, brings the mean of every exponent over ten histories within the goal.
Compiling is not counted.
The tangents are orthonormalised as seldom as keeps them apart, since each time is a call from Python.

    python3 benches/chaos/peer.py
"""

import importlib
import statistics
import time
import warnings
from typing import Any, NamedTuple

KNOWN = (0.00515, 0.0, -0.03872)
GOAL = 3e-4
CONFIRMATIONS = 2
TOLERANCES = [10.0**-k for k in range(2, 7)]
LAG = 17
TRANSIENT = 1000
END = 100_000
INTERVAL = 100
HISTORIES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.1, 1.2, 1.3, 1.4, 1.5)


class Run(NamedTuple):
    exponents: list[float]
    seconds: float


class Rung(NamedTuple):
    tolerance: float
    error: float
    seconds: float


def compiled() -> Any:
    peer = importlib.import_module("jitcdde")
    past = peer.y(0, peer.t - LAG)
    rate = 0.2 * past / (1 + past**10) - 0.1 * peer.y(0)
    solver = peer.jitcdde_lyap([rate], n_lyap=len(KNOWN), verbose=False)
    solver.compile_C(simplify=False)
    return solver


def solve(solver: Any, tolerance: float, history: float) -> Run:
    solver.purge_past()
    solver.constant_past([history])
    solver.set_integration_parameters(rtol=tolerance, atol=1e-3 * tolerance, max_step=LAG)
    began = time.process_time()
    solver.step_on_discontinuities()
    sums, span = [0.0] * len(KNOWN), 0.0
    for now in range(INTERVAL, END + 1, INTERVAL):
        _, rates, weight = solver.integrate(now)
        if now > TRANSIENT:
            sums = [total + weight * rate for total, rate in zip(sums, rates)]
            span += weight
    return Run([total / span for total in sums], time.process_time() - began)


def measure(solver: Any, tolerance: float) -> Rung:
    runs = [solve(solver, tolerance, history) for history in HISTORIES]
    means = [statistics.fmean(found) for found in zip(*(run.exponents for run in runs))]
    error = max(abs(mean - known) for mean, known in zip(means, KNOWN))
    return Rung(tolerance, error, min(run.seconds for run in runs))


def main() -> None:
    warnings.simplefilter("ignore")
    solver = compiled()
    print(f"Three exponents from t = {TRANSIENT} to {END}\ntolerance     error      ms")
    ladder: list[Rung] = []
    for tolerance in TOLERANCES:
        rung = measure(solver, tolerance)
        print(f"{tolerance:9.0e} {rung.error:9.1e} {1e3 * rung.seconds:7.1f}")
        ladder.append(rung)
    safe = [
        rung
        for first, rung in enumerate(ladder[:-CONFIRMATIONS])
        if all(later.error <= GOAL for later in ladder[first : first + CONFIRMATIONS + 1])
    ]
    if safe:
        best = min(safe, key=lambda own: own.seconds)
        print(f"within {GOAL:.0e}: {1e3 * best.seconds:.1f} ms at {best.tolerance:.0e}")
    else:
        print(f"{GOAL:.0e} was not reached")


if __name__ == "__main__":
    main()
