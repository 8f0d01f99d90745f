"""A copy of the checkout, in which mutants are compiled and tests are run."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from tests.mutants.mutations import mutated
from tscli import building

MEMORY = 3 * 2**30
"""Bytes that the processes of one test may hold between them."""

LEFT_OUT = shutil.ignore_patterns(".*cache", ".git", ".venv", ".hypothesis", "__pycache__", "build")


@dataclass
class Outcome:
    listed: list = field(default_factory=list)
    passed: dict = field(default_factory=dict)
    """The seconds that each test took."""
    failed: str | None = None
    """The test that failed, crashed or hung, or the file that could not be imported."""
    cpu: float = 0.0


class Sandbox:
    def __init__(self, root, folder, cache):
        """`cache` is a folder that keeps compiled mutants from one run to the next."""
        self.folder, self.cache, self.copy = folder, cache, folder / "copy"
        shutil.copytree(root, self.copy, ignore=LEFT_OUT)
        (folder / "shared").symlink_to(root.parent / "shared")
        self._originals = {}
        # PYTHONPATH comes before the editable install, in every process that a test starts.
        self._environment = os.environ | {
            "PYTHONPATH": str(self.copy),
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "OPENBLAS_NUM_THREADS": "1",
            "TMPDIR": str(folder / "t"),
        }

    def mutate(self, group):
        """Put these mutants in place of the last ones. Returns whether they compile."""
        while self._originals:
            _write(*self._originals.popitem())
        for file in {mutant.file for mutant in group}:
            path = self.copy / "tscli" / file
            self._replace(path, mutated(path.read_bytes(), [m for m in group if m.file == file]))
            if path.with_suffix(".pxd").exists():
                if not (module := self._compiled(path)):
                    return False
                self._replace(path.with_suffix(building.SUFFIX), module)
        return True

    def _replace(self, path, content):
        self._originals[path] = path.read_bytes()
        _write(path, content)

    def _compiled(self, path):
        """The bytes of the extension module, or none if it does not compile."""
        source = path.relative_to(self.copy)
        name = ".".join(source.with_suffix("").parts)
        inputs = [name, path.read_bytes(), *building._declarations(self.copy, name)]
        inputs += [building.SUFFIX, building.Cython.__version__]
        kept = self.cache / f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]}.so"
        if not kept.exists():
            code = self.folder / "mutant.c"
            words = [sys.executable, "-m", "cython", "-3", "-X", building.DIRECTIVES, source]
            words += ["--shared", building.SHARED, "-o", code]
            module = b""
            if not subprocess.run(words, cwd=self.copy, capture_output=True).returncode:
                with suppress(building.CCompilerError):
                    module = building._link(name, code, [*building.FLAGS, "-O0", "-w"]).read_bytes()
            (draft := kept.with_suffix(f".{self.folder.name}")).write_bytes(module)
            draft.replace(kept)
        return kept.read_bytes()

    def run(self, tests, limit=lambda test: 300, only_list=False):
        """Run tests up to the first failure. `limit` gives the CPU seconds that each may take."""
        (wanted := self.folder / "wanted.json").write_text(json.dumps(tests))
        (log := self.folder / "log").write_text("")
        (self.folder / "t").mkdir()
        words = [sys.executable, "-P", Path(__file__).with_name("runner.py"), wanted, log]
        with (self.folder / "output").open("w") as output:
            process = subprocess.Popen(
                words + ["list"] * only_list,
                cwd=self.copy,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        family = Family(process.pid)
        try:
            with log.open() as events:
                return _watch(process, family, events, tests[0], limit)
        finally:
            family.kill()
            process.wait()
            shutil.rmtree(self.folder / "t", ignore_errors=True)


def _write(path, content):
    path.unlink()
    path.write_bytes(content)
    for stale in path.parent.glob(f"__pycache__/{path.stem}.*"):  # It goes by size and second.
        stale.unlink()


def _watch(process, family, events, current, limit):
    outcome, text, began = Outcome(), "", (0.0, time.monotonic())
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.3)
        outcome.cpu, memory = family.use()
        *lines, text = (text + events.read()).split("\n")
        for kind, subject, *seconds in map(json.loads, lines):
            began = outcome.cpu, time.monotonic()
            if kind == "began":
                current = subject
            elif kind == "passed":
                outcome.passed[subject] = seconds[0]
            else:
                outcome.listed = subject
        if process.returncode == 0:
            return outcome
        # CPU time is the measure, so that a busy machine makes no hangs. Waiting has a limit too.
        late = outcome.cpu - began[0] > limit(current)
        late |= time.monotonic() - began[1] > 60 + 10 * limit(current)
        if process.returncode or late or memory > MEMORY:
            outcome.failed = current
            return outcome


class Family:
    """A process and its descendants, even those that leave its group, as the solver does."""

    def __init__(self, pid):
        self._head, self._seconds = psutil.Process(pid), {}

    def use(self):
        """The CPU seconds that they have taken, and the bytes that they hold."""
        members, memory = set(self._seconds), 0
        with suppress(psutil.Error):
            members |= {self._head, *self._head.children(recursive=True)}
        for member in members:
            with suppress(psutil.Error):
                if member.is_running():
                    self._seconds[member] = sum(member.cpu_times()[:2])
                    memory += member.memory_info().rss
        return sum(self._seconds.values()), memory

    def kill(self):
        self.use()
        with suppress(ProcessLookupError):
            os.killpg(self._head.pid, signal.SIGKILL)
        for member in self._seconds:
            with suppress(psutil.Error):
                member.kill()
