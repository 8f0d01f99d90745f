"""The size of the HTML report, and how long it takes to write, open and use."""

import tempfile
import time
from pathlib import Path

from tests.report.page.pages import CHROMIUM, chromium, written
from tests.support import shell

_PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def measure():
    if not CHROMIUM:
        print("page: skipped, since there is no chromium on the PATH")
        return
    print("requests  page (MB)  write (s)  open (s)  time step (s)  choose a slice (s)")
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for count in (1_000, 100_000):
            shell(
                f"tscli topo build --congestion both | tscli requests gen --rate 6 --count {count}"
                " | tscli outages gen --mtbf 20000 | tscli simulate -o trace.jsonl",
                cwd=folder,
            )
            page, times = browser.new_page(), [time.perf_counter()]
            file = written(Path(folder), "trace.jsonl")
            times.append(time.perf_counter())
            steps = (page.goto, file.as_uri()), (page.click, "#time"), (page.click, "#slice option")
            for act, target in steps:
                act(target)
                page.evaluate(_PAINTED)
                times.append(time.perf_counter())
            figures = [file.stat().st_size / 1e6, *map(float.__sub__, times[1:], times)]
            print(f"{count:8,}", *(f"{figure:10.1f}" for figure in figures))
