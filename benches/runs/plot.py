"""Draws the manual's work-precision plot. It needs matplotlib.

    cargo bench --bench runs -- --csv | python3 benches/runs/plot.py docs/work-precision.svg
"""

import collections
import csv
import sys

import matplotlib.pyplot as plt

STYLES = {
    "delay-model": {"color": "#0072b2", "marker": "o"},
    "plain loop": {"color": "#009e73", "marker": "^"},
    "differential-equations": {"color": "#d55e00", "marker": "s"},
}

measured = collections.defaultdict(lambda: collections.defaultdict(list))
for row in csv.DictReader(sys.stdin):
    measured[row["workload"]][row["solver"]].append((1e6 * float(row["seconds"]), float(row["error"])))


def frontier(points):
    """The settings, of any method, that no quicker one beats."""
    best = []
    for time, error in sorted(points):
        if 0 < error < (best[-1][1] if best else 1e-2):
            best.append((time, error))
    return best


plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "axes.formatter.use_mathtext": False})
figure, panels = plt.subplots(1, len(measured), figsize=(10, 3.4), sharey=True, layout="constrained")
for panel, (workload, solvers) in zip(panels, measured.items()):
    for solver, style in STYLES.items():
        times, errors = zip(*frontier(solvers[solver]))
        panel.loglog(errors, times, label=solver, markersize=4, **style)
    panel.set(title=workload, xlabel="error of the end state", xlim=(1e-2, 1e-10))
    panel.minorticks_off()
    panel.grid(color="#e6e6e6")
panels[0].set_ylabel("microseconds")
panels[0].legend(frameon=False, loc="upper left")
figure.savefig(sys.argv[1], metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
