"""Times the compiler: `python3 benches/compile/times.py`.

First the rebuild of a one-model program after an edit to an equation, beside the same program on
differential-equations. Then the macro's expansion alone, with the macro unoptimised as users have it.
Each program stands in examples/ for the moment, so that it shares the workspace's dependencies.
"""

import contextlib
import json
import os
import pathlib
import re
import subprocess
import time

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parent.parent
REPEATS = 5


@contextlib.contextmanager
def example(name):
    path = ROOT / "examples" / f"{name}.rs"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def build(name, *flags):
    command = ["cargo", "build", "--quiet", "--message-format=json", "--example", name, *flags]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def rebuild_seconds(program, *flags):
    times = []
    with example(f"timed_{program}") as path:
        for edit in range(REPEATS + 1):
            path.write_text((HERE / f"{program}.rs").read_text().replace("0.5001", f"0.500{edit + 1}"))
            began = time.perf_counter()
            build(path.stem, *flags)
            times.append(time.perf_counter() - began)
    return min(times[1:])


def expansion_seconds(model):
    with example("timed_expansion") as path:
        path.write_text(f"delay_model::delay_model! {{{model}\nfn main() {{}}")
        artifacts = [json.loads(line) for line in build(path.stem).splitlines()]
        library = next(a["filenames"][0] for a in artifacts if a.get("target", {}).get("name") == "delay_model")
        folder = ROOT / "target/debug"
        command = ["rustc", "--edition=2024", "--emit=metadata", "-Ztime-passes", path]
        command += ["--out-dir", folder, "-L", folder / "deps", "--extern", f"delay_model={library}"]
        # Only this timer is unstable.
        unlocked = {**os.environ, "RUSTC_BOOTSTRAP": "1"}
        logs = [subprocess.run(command, env=unlocked, check=True, capture_output=True, text=True).stderr for _ in range(REPEATS)]
    return min(float(re.search(r"time: +([\d.]+);.*macro_expand_crate", log).group(1)) for log in logs)


def coupled(count):
    def equation(i):
        rivals = "".join(f" - 0.0{(7 * i + j) % 89 + 10} * x{j}(t - tau)" for j in range(count))
        return f"dx{i}/dt = x{i} * (r - x{i}{rivals});"

    return f"Coupled{count} {{ params {{ r = 1 }} delays {{ tau = 1 }} {''.join(map(equation, range(count)))} }} }}"


for profile, flags in [("dev", []), ("release", ["--release"])]:
    ours, peer = (rebuild_seconds(program, *flags) for program in ("ours", "peer"))
    print(f"rebuild, {profile}: {ours:.2f} s against {peer:.2f} s, {ours / peer:.2f} times")

# The timer includes rustc's loading of the crates, which is nearly all that it shows for `Least`.
papers = (ROOT / "examples/models/mod.rs").read_text().split("delay_model! {")[1:]
for model in ["Least { dx/dt = -x; } }", *papers, coupled(30)]:
    name = re.search(r"(\w+) \{", model).group(1)
    print(f"expansion of {name}: {1000 * expansion_seconds(model):.0f} ms")
