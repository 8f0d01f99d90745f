"""Writing a file under a hidden name, until it is whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_open: set[Path] = set()
if hasattr(os, "register_at_fork"):  # A plug-in's child must not discard its parent's drafts.
    os.register_at_fork(after_in_child=_open.clear)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the name `path` if the block ends well, and else is removed."""
    # File names are limited in bytes, and a character takes up to four.
    draft = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.part")
    _open.add(draft)
    try:
        with draft.open("xb") as file:
            if path.exists():
                draft.chmod(path.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        _open.discard(draft)


def of(pattern: Path) -> Iterator[Path]:
    """The drafts of the files that match, such as a process killed outright leaves behind."""
    return pattern.parent.glob(f".{pattern.name}.*.part")


def discard_all() -> None:
    """Remove this process's drafts, as it is about to end without unwinding."""
    for draft in list(_open):
        with suppress(OSError):
            draft.unlink()
