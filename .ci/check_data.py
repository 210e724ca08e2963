"""Reads the files of the `export` example by the manual's recipe, and checks them against known values."""

import os
import pathlib
import sys
from typing import Any

import numpy as np

manual = (pathlib.Path(__file__).parent.parent / "docs/output.md").read_text(encoding="utf-8")
os.chdir(sys.argv[1])
recipe: dict[str, Any] = {}
exec(manual.split("```python\n")[1].split("```")[0], recipe)  # noqa: S102
table, run, field = recipe["read_table"], recipe["run"], recipe["field"]

assert tuple(run) == ("t", "x", "y")
np.testing.assert_allclose([run["x"][-1], run["y"][-1]], [0.601585516787769, 0.117509006161668], rtol=1e-6)
np.testing.assert_allclose(table("crossings.csv")["tau1"][0], 0.722434278893063, rtol=1e-10)
np.testing.assert_allclose(table("branch.csv")["period"][-1], 23.3006825547, rtol=1e-6)
sweep = table("sweep.csv")
np.testing.assert_allclose([sweep["tau1"][-1], sweep["x"][-1]], [0.8, 0.601585516787769], rtol=1e-6)
assert list(sweep["error"]) == [""] * 9

# The first model fails, and its reason holds a comma.
mixed = table("failed.csv")
assert list(mixed["tau1"]) == [0.8, 0.8] and tuple(mixed) == tuple(sweep)
assert "," in mixed["error"][0] and mixed["error"][1] == ""
np.testing.assert_allclose(mixed["x"], [np.nan, 0.601585516787769], rtol=1e-6, equal_nan=True)
assert {name: len(column) for name, column in table("events.csv").items()} == dict.fromkeys([*run, "event", "name"], 0)

# The text must hold the very same doubles as the binary file, in the documented order.
rows = table("field.csv")
assert field.shape == (2, 24, 32, 2) and field.dtype == np.float64
assert np.array_equal(field, np.stack([rows["u"], rows["v"]], axis=-1).reshape(field.shape))
x, y = (rows[name].reshape(field.shape[:-1])[0] for name in ("place_x", "place_y"))
np.testing.assert_allclose(field[0, :, :, 0], 0.08 + 0.01 * np.cos(x) * np.cos(2 * y), rtol=1e-12)
print("NumPy reads every file as written")
