"""Times tdscontrol on the Lotka-Volterra roots right of -1, at the delays (0.5, 3).

Needs `pip install numpy tdscontrol`. `cargo bench --bench roots` times the same task.
"""

import timeit

import numpy as np
import tdscontrol

x, y = 2 / 3, 1 / 6
jacobians = [[[0, 0], [0, 0]], [[-0.5 * x, 0], [0, -y]], [[0, -x], [y, 0]]]
matrices = [np.array(jacobian, dtype=float, order="F") for jacobian in jacobians]
system = tdscontrol.tds(matrices, [0, 0.5, 3])

found = sum(root.real > -1 for root in tdscontrol.roots(system, -1))
seconds = min(timeit.repeat(lambda: tdscontrol.roots(system, -1), number=1, repeat=500))
print(f"tdscontrol: {found} of the 14 roots in {1e3 * seconds:.4f} ms")
