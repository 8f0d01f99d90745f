"""Just enough of the man macros to write the manual."""

import re
from collections.abc import Iterable

from tscli.version import __version__

# Typed plainly, these come out as typographic marks, which a shell does not take.
_ESCAPES = {"\\": r"\e", "-": r"\-", "'": r"\(aq", "`": r"\(ga", "~": r"\(ti", "^": r"\(ha"}


def page(name: str, section: int, summary: str, sections: dict[str, list[str]]) -> str:
    """A whole page. It bears no date, so that it changes only when the program does."""
    lines = [
        r".\" Written by `make man`; edit the command's help or the schema instead.",
        f'.TH "{_escaped(name.upper())}" {section} "" "tscli {__version__}" "tscli manual"',
        ".nh",
        ".ad l",
        ".SH NAME",
        rf"{_escaped(name)} \- {_escaped(summary.rstrip('.'))}",
    ]
    for heading, body in sections.items():
        if body:
            lines += [f'.SH "{heading}"', *body]
    return "\n".join(lines) + "\n"


def subheading(title: str) -> str:
    return f'.SS "{_escaped(title)}"'


def paragraph(text: str) -> str:
    return f".PP\n{_prose(text)}"


def entry(term: str, text: str) -> str:
    """A term in bold, with its meaning set in beside or below it."""
    return f".TP\n\\fB{_breakable(_escaped(term))}\\fR\n{_prose(text)}"


def literal(lines: Iterable[str]) -> str:
    """Lines that are shown as they are."""
    return "\n".join([".PP", ".nf", *(r"\&" + _escaped(line) for line in lines), ".fi"])


def _prose(text: str) -> str:
    """Running text, with `code` in bold."""
    escaped = _escaped(" ".join(text.split()))
    # A line that starts with a full stop would be taken for a macro.
    return r"\&" + _breakable(re.sub(r"\\\(ga(.+?)\\\(ga", r"\\fB\1\\fR", escaped))


def _breakable(text: str) -> str:
    """Let a line break within a list that has no spaces, such as a|b|c."""
    return re.sub(r"([,|])(?=[A-Za-z])", r"\1\\:", text)


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(c, c) if c.isascii() else rf"\[u{ord(c):04X}]" for c in text)
