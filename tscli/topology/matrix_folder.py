"""A folder with a traffic matrix in each file."""

import re
from collections import Counter
from pathlib import Path

from tscli.artifacts.tables.names import listed
from tscli.artifacts.tables.table import tell
from tscli.faults import Exit, Fault

_ABOUT = re.compile(r"(?i)readme|licen[cs]e|copying|thumbs\.db|desktop\.ini")


def listing(folder: Path) -> list[Path]:
    """What is in a folder and not hidden, with `tm2` before `tm10`."""

    def natural(path: Path) -> list[str | int]:
        parts = re.split(r"([0-9]+)", path.name.casefold())
        return [int(part) if number % 2 else part for number, part in enumerate(parts)]

    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        cause = f"cannot read: {error.strerror}"
        raise Fault(cause, "check its permissions", Exit.FILE, str(folder)) from None
    return sorted(paths, key=natural)


def matrix_files(folder: Path) -> list[Path]:
    """The files with the commonest ending."""
    paths = listing(folder)
    files = [path for path in paths if not path.is_dir() and not _ABOUT.match(path.name)]
    if not files:
        cause = "this is a folder with no matrix, and no .gml, .graphml or .json file"
        raise Fault(cause, "name a file in it", Exit.FILE, str(folder))
    ending = Counter(map(_ending, files)).most_common(1)[0][0]
    files = [path for path in files if _ending(path) == ending]
    if others := sorted(path.name for path in set(paths) - set(files)):
        tell(str(folder), f"skipped {listed(others)}")
    return files


def _ending(path: Path) -> str:
    suffix = Path(re.sub(r"\.(gz|bz2)$", "", path.name.lower())).suffix
    return suffix if suffix[1:].isalpha() else ""
