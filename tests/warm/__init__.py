"""Starting `tscli` in a twentieth of the time, for the tests that run it hundreds of times.

Most of a start is loading libraries. So a server loads them once and forks for each command,
which then runs `main` in a process of its own, with the caller's streams, folder and environment.
"""

import atexit
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent


@cache
def folder():
    """A folder that holds the stand-in for `tscli`. Its server ends with this process."""
    path = Path(tempfile.mkdtemp(prefix="tscli-"))
    (path / "tscli").write_text(f"#!{sys.executable} -IS\n{(HERE / 'client.py').read_text()}")
    (path / "tscli").chmod(0o755)
    command = [sys.executable, "-P", HERE / "server.py", path / "socket"]
    server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    atexit.register(shutil.rmtree, path)
    atexit.register(server.communicate)
    assert server.stdout.readline() == b"ready\n"
    return path
