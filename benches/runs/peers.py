#!/usr/bin/env python3
"""Time to reach a given error with deSolve (a C model) and JiTCDDE, where they are installed.

The problems and the rule are those of `cargo bench --bench runs`: a solver's time is that of its
loosest tolerance which, with the next two, reaches the error. Compiling is not counted.

    python3 benches/runs/peers.py [desolve] [jitcdde]
"""

import importlib.util
import pathlib
import shutil
import subprocess
import sys
import tempfile
import time
import warnings

HERE = pathlib.Path(__file__).resolve().parent
GOALS = (1e-6, 1e-9)
CONFIRMATIONS = 2
TOLERANCES = [10 ** (-k / 2) for k in range(8, 29)]

# For each problem: its lags, its history, its end, and its end state from a separate computation.
PROBLEMS = {
    "mackey_glass": ([17], [1.2], 500, [1.06345030691509]),
    "lotka_volterra": ([0.8, 3], [0.2, 0.2], 500, [0.601585516787769, 0.117509006161668]),
    "disease": ([8], [15, 10, 20], 2000, [139.673271616460, 7.33106878040274, 13.4827363942171]),
}


def error_of(name, end):
    return max(abs(value / known - 1) for value, known in zip(end, PROBLEMS[name][3]))


def reaching(ladder, goal):
    """The first of the (error, seconds) rungs that safely reaches the goal, or None."""
    for first in range(len(ladder) - CONFIRMATIONS):
        if all(error <= goal for error, _ in ladder[first : first + CONFIRMATIONS + 1]):
            return ladder[first]
    return None


def desolve():
    """Yields a ladder for each problem and method."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(HERE / "desolve.c", folder)
        subprocess.run(["R", "CMD", "SHLIB", "desolve.c"], cwd=folder, check=True, capture_output=True)
        for name, (_, history, end, _) in PROBLEMS.items():
            lists = [",".join(map(str, numbers)) for numbers in (history, TOLERANCES)]
            command = ["Rscript", HERE / "desolve.R", name, str(end), *lists]
            output = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
            ladders = {}
            for line in output.stdout.splitlines():
                if line.startswith("result"):
                    _, method, seconds, *state = line.split()
                    rung = (error_of(name, map(float, state)), float(seconds))
                    ladders.setdefault(method, []).append(rung)
            for method, ladder in ladders.items():
                yield name, method, ladder


def jitcdde():
    """Yields a ladder for each problem."""
    from jitcdde import jitcdde, t, y

    warnings.simplefilter("ignore")
    infection = 0.001 * y(0) * y(1, t - 8)
    rates = {
        "mackey_glass": [0.2 * y(0, t - 17) / (1 + y(0, t - 17) ** 10) - 0.1 * y(0)],
        "lotka_volterra": [
            y(0) * (0.5 - 0.5 * y(0, t - 0.8) - y(1, t - 3)),
            y(1) * (-0.5 + y(0, t - 3) - y(1, t - 0.8)),
        ],
        "disease": [
            0.1 * y(0) * (1 - y(0) / 500) - infection,
            infection - 8 * y(2) * y(1) / (150 * y(2) + y(1)) - 0.03 * y(1),
            0.2 * y(2) * (1 - 0.5 * y(2) / y(1)),
        ],
    }
    for name, (lags, history, end, _) in PROBLEMS.items():
        solver = jitcdde(rates[name], delays=lags, verbose=False)
        solver.compile_C(simplify=False)

        def solve(tolerance):
            solver.purge_past()
            solver.constant_past(history)
            solver.set_integration_parameters(
                rtol=tolerance, atol=1e-3 * tolerance, first_step=1e-3, min_step=1e-14, max_step=lags[0]
            )
            began = time.perf_counter()
            solver.adjust_diff(1e-10)
            state = solver.integrate(end)
            return error_of(name, state), time.perf_counter() - began

        ladder = []
        for tolerance in TOLERANCES:
            ladder.append(min((solve(tolerance) for _ in range(2)), key=lambda rung: rung[1]))
            if reaching(ladder, GOALS[-1]):
                break
        yield name, "default", ladder


def has_desolve():
    probe = ["Rscript", "-e", "library(deSolve)"]
    return shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0


def main():
    peers = {
        "desolve": (desolve, has_desolve),
        "jitcdde": (jitcdde, lambda: importlib.util.find_spec("jitcdde")),
    }
    print("Microseconds to reach a relative error of the end state")
    for peer in sys.argv[1:] or peers:
        run, is_installed = peers[peer]
        if not is_installed():
            print(f"{peer} is not installed")
            continue
        ladders = list(run())
        for name in PROBLEMS:
            for goal in GOALS:
                rungs = [(reaching(ladder, goal), method) for each, method, ladder in ladders if each == name]
                best = min(((rung[1], method) for rung, method in rungs if rung), default=None)
                figure = f"{1e6 * best[0]:10.0f} {best[1]}" if best else "not reached"
                print(f"{peer:8} {name:15} {goal:.0e} {figure}")


if __name__ == "__main__":
    main()
