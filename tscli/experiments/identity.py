"""Name a run after everything that its result depends on, so that a stale one is never reused."""

import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import orjson

from tscli import __version__
from tscli.artifacts.toml import Section
from tscli.embed import registry
from tscli.embed.settings import Policy
from tscli.experiments.study import Trial
from tscli.faults import Exit, Fault
from tscli.topology.scenario import Scenario


class Identities:
    """Names runs, reading each file once. Paths in a study start from the folder `base`."""

    def __init__(self, base: Path) -> None:
        self._base = base
        self._digests: dict[object, str] = {}

    def of(self, trial: Trial) -> str:
        files = self.of_scenario(trial.scenario), self._of_policy(trial.policy)
        parts = orjson.dumps((__version__, trial.options(), files), option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(parts).hexdigest()[:24]

    def of_scenario(self, scenario: Scenario) -> str:
        """A digest of the files that a scenario is built from."""
        config = scenario.config
        if config not in self._digests:
            self._digests[config] = _digest(_configured(self._base / config) if config else ())
        return self._digests[config]

    def _of_policy(self, policy: Policy) -> str:
        if policy not in self._digests:
            registry.check(policy)
            named = re.findall(r"(\w+)[\w.]*:\w", f"{policy.method},{policy.pricing}")
            self._digests[policy] = "".join(_source(sys.modules[name]) for name in named)
        return self._digests[policy]


def _configured(config: Path) -> Iterator[Path]:
    """A scenario file, and every file that a string in it names."""
    tree = Section.read(config).values
    yield config
    for text in _strings(tree):
        named = config.parent / text.replace("\\", "/")
        try:
            if named.is_file():
                yield named
        except OSError:
            continue  # Too long for a file's name.


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


@cache
def _source(module: ModuleType) -> str:
    """A digest of a plug-in's module, or of its whole package, which it may well import.

    It is taken once, since a process goes on running the code that it first imported.
    """
    if folders := getattr(module, "__path__", None):
        return _digest(file for folder in folders for file in sorted(Path(folder).rglob("*.py")))
    file = getattr(module, "__file__", None)
    return _digest([Path(file)] if file else [])


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        try:
            digest.update(hashlib.sha256(file.read_bytes()).digest())
        except OSError as error:
            cause = f"cannot read: {error.strerror}"
            raise Fault(cause, "check its permissions", Exit.FILE, str(file)) from None
    return digest.hexdigest()
