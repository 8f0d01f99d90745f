"""The build, on a project with one small compiled module."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import ENV, ROOT, shell

PACKAGE = ROOT / "tscli"


@pytest.fixture
def project(tmp_path):
    for name in ("pyproject.toml", "README.md", "tscli/building.py", "tscli/version.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    for name in ("man", "schemas"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / ".gitignore", tmp_path)
    (tmp_path / "tscli/small.py").write_text("def half(number):\n    return number / 2\n")
    (tmp_path / "tscli/small.pxd").write_text("cpdef double half(int number)\n")
    return tmp_path


def build(project, **environment):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    environment = ENV | {"CFLAGS": "-O0"} | environment
    return subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)


def test_a_wheel_holds_the_core_and_only_edits_are_compiled_again(project):
    def times():
        done = build(project)
        assert done.returncode == 0, done.stderr
        return [file.stat().st_mtime_ns for file in sorted(project.glob("tscli/*.so"))]

    (shared, small), again = times(), times()
    assert again == [shared, small]
    (project / "tscli/small.pxd").write_text("cpdef double half(double number)\n")
    assert [a == b for a, b in zip(times(), again, strict=True)] == [True, False]

    (wheel,) = project.glob("dist/*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert not wheel.name.endswith("none-any.whl") and "tscli/building.py" not in names
    assert sum(name.endswith(".so") for name in names) == 2
    (project / "tscli/small.pxd").unlink()
    assert times() == [shared]


def test_no_compiler(project):
    done = build(project, CC="no-such-compiler")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "needs a C compiler" in done.stderr.splitlines()[-1]


def test_a_checkout_that_was_never_built(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "tscli", ignore=shutil.ignore_patterns("*.so"))
    done = shell("python -m tscli topo build", cwd=tmp_path, code=1)
    (line,) = done.stderr.splitlines()
    assert b"has not been compiled; run `pip install --editable .`" in line


@pytest.mark.parametrize("declared", sorted(PACKAGE.rglob("*.pxd")), ids=lambda file: file.stem)
def test_what_runs_is_compiled(declared):
    name = ".".join(declared.relative_to(ROOT).with_suffix("").parts)
    assert not __import__(name, fromlist="_").__file__.endswith(".py")
