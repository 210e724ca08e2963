"""Loads a report in headless Chromium at desktop and phone widths, and checks its layout."""

import html
import json
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

# Frames give the page exact widths: a headless window cannot be as narrow as a phone.
MEASURE = """
addEventListener("load", () => {
  const measure = (frame) => {
    const page = frame.contentDocument;
    const all = (selector) => [...page.querySelectorAll(selector)];
    const box = (element) => element.getBoundingClientRect();
    const stacked = (fraction) => box(fraction.children[0]).bottom <= box(fraction.children[1]).top + 1;
    const fits = (text) => {
      const [inner, outer] = [box(text), box(text.closest("figure > svg"))];
      return inner.width > 0 && inner.left >= outer.left - 1 && inner.right <= outer.right + 1;
    };
    return {
      width: frame.clientWidth,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      formulas: all("math").map((math) => box(math).width > 20 && box(math).height > 8),
      fractions: all("mfrac").map(stacked),
      plots: all("figure > svg").map((plot) => box(plot).width > 300 && box(plot).height > 150),
      labels: all("svg text").map(fits),
    };
  };
  document.querySelector("output").textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(measure));
});
"""


def measure(page):
    frames = "".join(f'<iframe width="{width}" height="800" srcdoc="{html.escape(page)}"></iframe>' for width in (1280, 390))
    with tempfile.TemporaryDirectory() as folder:
        wrapper = pathlib.Path(folder, "wrapper.html")
        wrapper.write_text(f'<meta charset="utf-8">{frames}<output></output><script>{MEASURE}</script>', encoding="utf-8")
        command = [
            shutil.which("chromium") or sys.exit("chromium is not on PATH"),
            *"--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split(),
            *"--disable-component-update --disable-sync --dump-dom".split(),
            f"--user-data-dir={folder}/profile",
            # Chromium does not start as root with its sandbox on.
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            wrapper.as_uri(),
        ]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    return json.loads(re.search(r"<output>(.+)</output>", dom).group(1))


page = pathlib.Path(sys.argv[1]).read_text(encoding="utf-8")
assert not re.search(r'(src|href)="(?!#|data:)', page), "the page refers to another file"
for view in measure(page):
    assert view["overflow"] <= 0, f"the page scrolls sideways at {view['width']} px"
    for kind in ("formulas", "fractions", "plots", "labels"):
        assert view[kind] and all(view[kind]), f"{view[kind].count(False)} {kind} are amiss at {view['width']} px"
    print(f"{view['width']} px: {len(view['formulas'])} formulas and {len(view['plots'])} plots are laid out")
