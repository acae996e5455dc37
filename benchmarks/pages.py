"""Each page in Chromium with warm caches, and five visitors at once."""

import json
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import browser
import numpy as np
import psutil

import geonb as gn
from benchmarks.measure import measured, peak_memory, show
from geonb.cli.warm import warm_pages

#: Each page's first plot, and a cheap slider that changes it.
PAGES = {
    "start": ("Radial field", "2011.00"),
    "selection": ("Coverage", "Sun below"),
    "monopoles": ("Radial field", "2011.00"),
    "sola": ("Radial secular", "λ (1/nT)"),
    "flux": ("Unsigned flux", "Degree"),
    "lithosphere": ("Br from", None),
}
# From a key on the slider to the frame after the one in which the plot has painted new data.
_REPAINT = """async ([handle, words, key]) => {
  const sum = (column) => {
    let total = 0;
    for (const x of typeof column[0] == "object" ? column[0] : column) total += x || 0;
    return total;
  };
  const columns = (renderer) => Object.values(renderer.data_source.data).map(sum);
  const state = ({model}) => JSON.stringify([model.title.text, model.renderers.map(columns)]);
  const before = state(plotTitled(words)), kind = Object.getPrototypeOf(plotTitled(words));
  const paint = kind._actual_paint, started = performance.now();
  await new Promise((painted, late) => {
    kind._actual_paint = function (...given) {
      paint.apply(this, given);
      if (this.model.title?.text?.includes(words) && state(this) != before) painted();
    };
    setTimeout(late, 10000, "the plot did not change");
    handle.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
  });
  delete kind._actual_paint;
  await new Promise(requestAnimationFrame);
  return (performance.now() - started) / 1000;
}"""


def kernel_peak(page: Any) -> float:
    """Return the peak memory in GB of a page's kernel."""
    kernel_id = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
    kernels = [x for x in psutil.Process().children(True) if "ipykernel_launcher" in x.cmdline()]
    return peak_memory(next(x for x in kernels if kernel_id in " ".join(x.cmdline())))


def visit(address: str, name: str) -> None:
    """Print one page's time to its first plot, its repaint and its memory."""
    (words, slider), figures = PAGES[name], []
    with browser.visiting("about:blank") as page:
        page.wait_for_timeout(7000)  # for the server to have a kernel ready
        started = time.perf_counter()
        page.goto(f"{address}/voila/render/{name}.ipynb", wait_until="commit")
        browser.wait_for_plot(page, words)
        figures.append(f"first plot {time.perf_counter() - started:.1f} s")
        page.wait_for_timeout(20_000)  # for the page's own background work, and the next kernel
        if slider:
            handle = page.locator(".widget-slider", has_text=slider).locator(".noUi-handle").first
            handle, seconds = handle.element_handle(), []
            for _ in range(4):  # Each move is to a value that has not been seen.
                seconds.append(page.evaluate(_REPAINT, [handle, words, "ArrowLeft"]))
                page.wait_for_timeout(1500)
            figures.append(f"repaint {statistics.median(seconds):.2f} s (worst {max(seconds):.2f})")
        show(name, ", ".join([*figures, f"{kernel_peak(page):.2f} GB"]))


def five_visitors(address: str) -> None:
    """Open five links at once, and check each map against the library."""
    missions = ["ground", "oersted", "champ", "cryosat2", "swarm"]

    def one(mission: str) -> Any:
        boxes = ", ".join(f'"{x}": {str(x == mission).lower()}' for x in missions)
        query = urlencode({"settings": f'{{"data": {{"source": "series", {boxes}}}}}'})
        with browser.visiting(f"{address}/voila/render/selection.ipynb?{query}") as page:
            return np.nansum(browser.drawn(page, "Coverage", "image"))

    with ThreadPoolExecutor(5) as pool:
        drawn = measured(lambda: list(pool.map(one, missions)))
    expected = [gn.select(gn.datasets.load(x), {"outlier": 100}).sizes["obs"] for x in missions]
    assert drawn.result == expected and len(set(expected)) == 5, (drawn.result, expected)
    show("five visitors at once, each with its own right map", f"{drawn.seconds:.0f} s")


def run() -> None:
    """Print the figures."""
    warm_pages()
    with (
        tempfile.TemporaryDirectory() as folder,
        browser.serving(Path(folder), "dashboard") as address,
    ):
        for name in PAGES:
            visit(address, name)
        five_visitors(address)
