#!/usr/bin/env python3
"""JiTCDDE on the 100 phases of `cargo bench --bench networks`, which calls this script.

The arguments are the phases at the end. For each tolerance it prints that, the largest error of a
phase, and the seconds. Compiling is not counted.
"""

import math
import sys
import time
import warnings
from collections.abc import Iterator

from jitcdde import jitcdde, t, y  # type: ignore
from symengine import sin  # type: ignore

NODES = 100
END = 20.0
TOLERANCES = [10 ** (-k / 2) for k in range(6, 22)]
MASK = 2**64 - 1


def uniform(seed: int) -> Iterator[float]:
    """SplitMix64 on [0, 1), as in main.rs."""
    while True:
        seed = (seed + 0x9E3779B97F4A7C15) & MASK
        bits = ((seed ^ (seed >> 30)) * 0xBF58476D1CE4E5B9) & MASK
        bits = ((bits ^ (bits >> 27)) * 0x94D049BB133111EB) & MASK
        yield ((bits ^ (bits >> 31)) >> 11) / 2**53


def links(numbers: Iterator[float]) -> Iterator[tuple[int, int, float]]:
    """Yields the node at which each link ends, the one at which it starts, and its lag."""
    pair = 0
    while True:
        pair += int(math.log(1 - next(numbers)) / math.log(1 - 5 / NODES)) + 1
        to, source = divmod(pair, NODES)
        lag = math.pi / 5 + 1.8 * math.pi * next(numbers)
        if to >= NODES:
            return
        if source != to:
            yield to, source, lag


def main() -> None:
    warnings.simplefilter("ignore")
    exact = [float(phase) for phase in sys.argv[1:]]
    numbers = uniform(1)
    history = [math.tau * next(numbers) for _ in range(NODES)]
    graph = list(links(numbers))
    rates = [
        1 + 42 / 99 * sum(sin(y(source, t - lag) - y(node)) for to, source, lag in graph if to == node)
        for node in range(NODES)
    ]
    lags = [lag for _, _, lag in graph]
    solver = jitcdde(rates, n=NODES, delays=lags, verbose=False)
    solver.compile_C(simplify=False, do_cse=False, chunk_size=150)

    def solve(tolerance: float) -> tuple[float, float]:
        solver.purge_past()
        solver.constant_past(history)
        solver.set_integration_parameters(
            rtol=0, atol=tolerance, first_step=1e-3, min_step=1e-14, max_step=min(lags)
        )
        solver.adjust_diff(1e-10)
        began = time.process_time()
        state = solver.integrate(END)
        seconds = time.process_time() - began
        return seconds, max(abs(found - known) for found, known in zip(state, exact, strict=True))

    for tolerance in TOLERANCES:
        seconds, error = min(solve(tolerance) for _ in range(3 if tolerance > 1e-8 else 1))
        print("result", tolerance, error, seconds, flush=True)


if __name__ == "__main__":
    main()
