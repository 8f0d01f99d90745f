"""How the program meets signals, closed streams and too little memory."""

import sys

import pytest

from tests.support import CASES, shell

SMALL = CASES / "small-01.jsonl"
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit -v")


@pytest.mark.parametrize("name, code", [("SIGINT", 130), ("SIGTERM", 143)])
@pytest.mark.parametrize(
    "native",
    [
        "ctypes.CFUNCTYPE(None)(stop)()",
        "with contextlib.suppress(BaseException): stop()",
        "try: stop()\n    except BaseException as error: raise SystemError from error",
    ],
)
def test_a_signal_in_native_code(tmp_path, name, code, native):
    """Native code drops an exception, with a complaint or without, or turns it into another."""
    (tmp_path / "native.py").write_text(
        "import contextlib, ctypes, signal\n"
        f"def stop(): signal.raise_signal(signal.{name})\n"
        f"def decide(request, state):\n    {native}\n"
    )
    done = shell(f"tscli embed --method native:decide {SMALL} -o out", cwd=tmp_path, code=code)
    assert done.stderr == b"" and not list(tmp_path.glob("*out*"))


def test_a_signal_to_a_plug_ins_child(tmp_path):
    """The child inherits the handler, but not the draft of the output."""
    (tmp_path / "forking.py").write_text(
        "import os, signal\n"
        "def decide(request, state):\n"
        "    os.wait() if os.fork() else signal.raise_signal(signal.SIGTERM)\n"
    )
    shell(f"tscli embed --method forking:decide {SMALL} -o out", cwd=tmp_path)
    assert (tmp_path / "out").read_bytes().endswith(b'{"type":"end"}\n')


def test_a_plug_in_keeps_what_it_wrote(tmp_path):
    """Files that it left open are written out, even those that only a cycle holds."""
    (tmp_path / "noting.py").write_text(
        "first = open('first', 'w')\n"
        "class Method:\n"
        "    def __init__(self): self.second, self.me = open('second', 'w'), self\n"
        "    def __call__(self, request, state): first.write('.'), self.second.write('.')\n"
    )
    shell(f"tscli embed --method noting:Method {SMALL}", cwd=tmp_path, cold=True)
    assert (tmp_path / "first").read_text() == (tmp_path / "second").read_text() == "." * 25


@needs_linux
@pytest.mark.parametrize(
    "command", ["--help >/dev/full", "--version >&-", "schema >/dev/full", "schema >&-"]
)
def test_nowhere_to_write(command):
    (line,) = shell(f"tscli {command}", code=3).stderr.splitlines()
    assert line.startswith(b"tscli: standard output: ")


@needs_linux
@pytest.mark.parametrize(
    "redirection, code", [("<&-", 4), ("nope 2>&-", 3), ("nope 2>/dev/full", 3)]
)
def test_the_other_streams(redirection, code):
    """A closed input is an empty one, and a message that is lost leaves its exit code."""
    assert shell(f"tscli report {redirection}", code=code).stdout == b""


@needs_linux
@pytest.mark.parametrize("megabytes", [90])
def test_too_little_memory(megabytes):
    """Here NumPy's BLAS would crash."""
    done = shell(f"ulimit -v {megabytes}000; tscli embed exact {SMALL}", code=10)
    assert done.stderr.startswith(b"tscli: out of memory")


@needs_linux
def test_little_memory():
    """A simulation on compiled kernels fits 450 MB, however many cores there are."""
    wanted = shell(f"tscli simulate {SMALL}").stdout
    limited = f"unset OPENBLAS_NUM_THREADS; ulimit -v 450000; tscli simulate {SMALL}"
    assert shell(limited).stdout == wanted
