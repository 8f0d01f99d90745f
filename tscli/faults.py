"""Faults that the user can put right, and the notices that go to standard error."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum

notice = logging.getLogger("tscli").warning
"""Say what a stage assumed or dropped; the command line prints it on standard error."""


@contextmanager
def each_notice_once(gist: Callable[[str], str] = str) -> Iterator[None]:
    """Hold back any notice with the same `gist` as one that has been given since this began."""
    given: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        before = len(given)
        given.add(gist(record.getMessage()))
        return len(given) > before

    logger = logging.getLogger("tscli")
    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


class Exit(IntEnum):
    """The exit codes of the command line."""

    FAILED = 1
    USAGE = 2
    FILE = 3
    EMPTY = 4
    SYNTAX = 5
    VALUE = 6
    REFERENCE = 7
    VERSION = 8
    TRUNCATED = 9
    LIMIT = 10
    SOLVER = 11
    INTERNAL = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141


class Fault(Exception):
    """Bad input or a bad setting, told in one line: `place: cause; remedy`."""

    def __init__(
        self, cause: str, remedy: str = "", code: Exit = Exit.VALUE, place: str = ""
    ) -> None:
        super().__init__(cause, remedy, code, place)
        self.cause = cause
        self.remedy = remedy
        self.code = code
        self.place = place

    def at(self, place: str) -> "Fault":
        """This fault at `file:line`, unless it already has a place."""
        return Fault(self.cause, self.remedy, self.code, self.place or place)

    def __str__(self) -> str:
        place = f"{self.place}: " if self.place else ""
        remedy = f"; {self.remedy}" if self.remedy else ""
        return one_line(f"{place}{self.cause}{remedy}")


def one_line(text: str) -> str:
    """Escape the line breaks and control characters that a user's names may hold."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def nearest(name: str, valid: Iterable[str]) -> str:
    """A remedy for a mistyped name: the closest valid one, else a few to choose from."""
    import difflib

    names = sorted(valid)
    folded = {known.casefold(): known for known in names[:5000]}
    if close := difflib.get_close_matches(name.casefold()[:200], folded, n=1):
        return f"did you mean {folded[close[0]]!r}?"
    if not names:
        return "none is defined"
    return "choose from " + ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
