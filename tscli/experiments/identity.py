"""Name a run after everything that its result depends on, so that a stale one is never reused.

A name is made of files, and a result of what was loaded from them. They agree because the sweep
reads the files before a worker starts, and the worker reads them again after it has loaded code.
"""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import orjson

from tscli.artifacts.toml import Section
from tscli.embed import plugins, registry
from tscli.embed.policy import Policy
from tscli.experiments.saved import Saved
from tscli.experiments.study import Trial
from tscli.faults import Exit, Fault

PROGRAM = Path(__file__).parent.parent


class Identities:
    """Names runs, reading each file once. Paths in a study start from the folder `base`."""

    def __init__(self, base: Path, *, worker: bool = False) -> None:
        self._base = base
        self._data: dict[tuple[Saved | str | None, Policy], str] = {}
        self._code = _loaded(base, len(sys.modules)) if worker else {}

    def of(self, trial: Trial) -> str:
        source = trial.scenario if isinstance(trial.scenario, Saved) else trial.scenario.config
        files = self._of_code(trial.policy), self._of_data(source, trial.policy)
        parts = orjson.dumps((trial.options(), files), option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(parts).hexdigest()[:24]

    def _of_data(self, source: Saved | str | None, policy: Policy) -> str:
        """`source` is a saved network, or the name of a scenario file."""
        if (source, policy) not in self._data:
            files = [file for name in plugins.named_in(policy) for file in plugins.files_of(name)]
            if isinstance(source, Saved):
                files.append(self._base / source.network)
            elif source:
                files += _configured(self._base / source)
            self._data[source, policy] = _digest(files)
        return self._data[source, policy]

    def _of_code(self, policy: Policy) -> str:
        if None not in self._code:
            self._code[None] = _digest(
                file for kind in ("*.py", "*.pxd", "*.toml") for file in _within(PROGRAM, kind)
            )
        if policy not in self._code:
            names = plugins.named_in(policy)
            for name in names:
                plugins.load(name, self._base)
            registry.check(policy)
            self._code[policy] = _digest(file for name in names for file in _plug_in(name))
        return self._code[None] + self._code[policy]


@lru_cache(maxsize=1)
def _loaded(base: Path, modules: int) -> dict[Policy | None, str]:
    """A worker's digests of code. Until it loads another module, no edit bears on it."""
    return {}


def _configured(config: Path) -> Iterator[Path]:
    """A scenario file, and every file that a string in it names."""
    tree = Section.read(config).values
    yield config
    for text in _strings(tree):
        named = config.parent / text.replace("\\", "/")
        with suppress(OSError):  # It may be too long for a file's name.
            if named.is_file():
                yield named


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _plug_in(name: str) -> list[Path]:
    """A loaded plug-in's module or whole package, and in turn those beside it that they import."""
    module = sys.modules[name.partition(":")[0].partition(".")[0]]
    file = getattr(module, "__file__", None)
    roots = [Path(root) for root in getattr(module, "__path__", [file] if file else [])]
    files: list[Path] = []
    for root in roots:
        if root == PROGRAM:
            continue
        own = _within(root, "*.py") if root.is_dir() else [root]
        files += own
        if root.parent.name not in ("site-packages", "dist-packages"):
            imported = {each for file in own for each in _imports(file)}
            for each in sorted(imported - sys.stdlib_module_names):
                beside = root.parent / each, root.parent / f"{each}.py"
                roots += [path for path in beside if path.exists() and path not in roots]
    return files


def _within(folder: Path, pattern: str) -> list[Path]:
    """An editor's lock may look like a source file, but is a link to nowhere."""
    return sorted(filter(Path.is_file, folder.rglob(pattern)))


def _imports(file: Path) -> Iterator[str]:
    """The top-level modules that a file names."""
    with suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        try:
            with file.open("rb") as data:
                digest.update(hashlib.file_digest(data, "sha256").digest())
        except OSError as error:
            cause = f"cannot read: {error.strerror}"
            raise Fault(cause, "check its permissions", Exit.FILE, str(file)) from None
    return digest.hexdigest()
