"""Run some tests in the order given, up to the first failure, and log each step at once.

The arguments are a JSON file that lists folders, files or single tests, and the log. With a third
argument the tests are only listed.
"""

import json
import os
import sys
import time
from pathlib import Path

import pytest


class Reporter:
    def __init__(self, wanted, log):
        self.places, self.log = {test: place for place, test in enumerate(wanted)}, log

    def say(self, *event):
        print(json.dumps(event), file=self.log, flush=True)

    def pytest_collectstart(self, collector):
        if isinstance(collector, pytest.Module):
            self.say("began", collector.nodeid)

    def pytest_collectreport(self, report):
        if report.failed:
            pytest.exit(report.longreprtext, 1)

    def pytest_collection_modifyitems(self, items):
        if any("::" in test for test in self.places):
            items[:] = [item for item in items if item.nodeid in self.places]
            items.sort(key=lambda item: self.places[item.nodeid])
        self.say("listed", [item.nodeid for item in items])

    def pytest_runtest_logstart(self, nodeid):
        self.say("began", nodeid)
        self.cpu, self.before, self.failed = time.process_time(), os.times(), False

    def pytest_runtest_logreport(self, report):
        self.failed |= report.failed

    def pytest_runtest_logfinish(self, nodeid):
        if not self.failed:
            seconds, after = time.process_time() - self.cpu, os.times()
            if after.children_user > self.before.children_user:
                seconds += (after.elapsed - self.before.elapsed) / 4  # A guess at the stages' work.
            self.say("passed", nodeid, round(seconds, 4))


if __name__ == "__main__":
    wanted = json.loads(Path(sys.argv[1]).read_text())
    words = [*dict.fromkeys(test.split("::")[0] for test in wanted), "-xq", "--assert=plain"]
    words += ["--tb=line", "-p", "no:cacheprovider", *["--collect-only"] * len(sys.argv[3:])]
    with open(sys.argv[2], "a") as log:
        sys.exit(pytest.main(words, [Reporter(wanted, log)]))
