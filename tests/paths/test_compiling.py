"""Whatever has happened to the cache, a kernel gives the answer of its source."""

import importlib
import os
import sys

import numba
import pytest

from tscli.paths import compiling

KERNEL = """
from tscli.paths.compiling import compiled
from .helper import step

@compiled("int64(int64)")
def kernel(number):
    return number + step()
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "own_kernels"
    folder.mkdir()
    (folder / "kernel.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return folder


def start(package, step=1):
    """Import it as a new process would. Returns its answer, and whether it had to compile."""
    helper = f"import numba\n@numba.njit\ndef step():\n    return {step}\n"
    (package / "helper.py").write_text(helper)
    for name in [name for name in sys.modules if name.startswith(package.name)]:
        del sys.modules[name]
    compiling._digest.cache_clear()
    importlib.invalidate_caches()
    kernel = importlib.import_module(f"{package.name}.kernel").kernel
    return kernel(10), bool(kernel.stats.cache_misses)


def test_a_change_in_another_file(package):
    assert [start(package, step) for step in (1, 1, 2)] == [(11, True), (11, False), (12, True)]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda saved: saved[:-9] + bytes(9)])
def test_a_damaged_cache(package, damage):
    start(package)
    (file,) = (package / "__pycache__").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [start(package), start(package)] == [(11, True), (11, False)]


def test_a_cache_file_that_cannot_be_written(package):
    start(package)
    (file,) = (package / "__pycache__").iterdir()
    file.unlink()
    file.mkdir()
    assert start(package) == (11, True)
    assert list((package / "__pycache__").iterdir()) == [file]


def test_nowhere_to_cache(package, monkeypatch):
    """A read-only install with no writable home. Files in place of folders stop even root."""
    (package / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, os.devnull)
    assert [start(package), start(package)] == [(11, True), (11, True)]
