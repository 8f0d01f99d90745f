"""Finding the manual's pages, and running the commands that they show."""

import re
import shutil
from typing import NamedTuple

from tests.support import ROOT, shell

PAGES = sorted(
    [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/README.md")]
)
_MARK = "\x1e"


class Step(NamedTuple):
    command: str
    shown: list[str]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def steps(page):
    """Each command of the page's `console` blocks, with the lines shown beneath it."""
    found = re.findall(
        r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.M
    )
    return [Step(command, shown.splitlines()) for command, shown in found]


def run(page, folder):
    """Type the page's commands into one shell, beside a copy of the examples.

    Returns what each command wrote to standard output and to standard error.
    """
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("out"))
    mark = f"\nstatus=$?; [ $status = 0 ] || exit $status; printf {_MARK}; printf {_MARK} >&2\n"
    done = shell("".join(step.command + mark for step in steps(page)), cwd=folder)
    out, errors = (text.decode().split(_MARK)[:-1] for text in (done.stdout, done.stderr))
    return list(zip(out, errors, strict=True))


def agrees(shown, out, errors):
    """Whether a command printed the lines shown, where `...` stands for any others.

    Notices may be left out, and may come in any order, since the stages of a pipe run at once.
    """
    notices = {line for line in shown if line.startswith("tscli: ")}
    lines = [line for line in shown if line not in notices]
    pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in lines)
    return notices <= set(errors.splitlines()) and re.fullmatch(pattern, out) is not None
