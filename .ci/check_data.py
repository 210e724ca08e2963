"""Reads the files of the `export` example with NumPy, and checks them against known values."""

import pathlib
import sys

import numpy as np

folder = pathlib.Path(sys.argv[1])


def table(name):
    return np.genfromtxt(folder / name, delimiter=",", names=True, ndmin=1)


run = table("run.csv")
assert run.dtype.names == ("t", "x", "y")
np.testing.assert_allclose([run["x"][-1], run["y"][-1]], [0.601585516787769, 0.117509006161668], rtol=1e-6)
np.testing.assert_allclose(table("crossings.csv")["tau1"][0], 0.722434278893063, rtol=1e-10)
np.testing.assert_allclose(table("branch.csv")["period"][-1], 23.3006825547, rtol=1e-6)
sweep = table("sweep.csv")
np.testing.assert_allclose([sweep["tau1"][-1], sweep["x"][-1]], [0.8, 0.601585516787769], rtol=1e-6)

# The text must hold the very same doubles as the binary file, in the documented order.
field, rows = np.load(folder / "field.npy"), table("field.csv")
assert field.shape == (2, 24, 32, 2) and field.dtype == np.float64
assert np.array_equal(field, np.stack([rows["u"], rows["v"]], axis=-1).reshape(field.shape))
x, y = (rows[name].reshape(field.shape[:-1])[0] for name in ("place_x", "place_y"))
np.testing.assert_allclose(field[0, :, :, 0], 0.08 + 0.01 * np.cos(x) * np.cos(2 * y), rtol=1e-12)
print("NumPy reads every file as written")
