"""Names as people write them: of columns and attributes, and of the things that cells mention."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from tscli.faults import Exit, Fault, nearest

_WHOLE = re.compile(r"(-?\d+)[.,]0+")
_BLANKS = {"", "none", "na", "n/a", "#n/a", "nan", "null"}
_TOTALS = {"total", "totals", "subtotal", "grandtotal", "sum", "average", "mean", "summe", "gesamt"}


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def words_of(name: str) -> list[str]:
    """The words of `Link down`, `link_down` or `linkDown`, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def spellings(**fields: str) -> dict[str, str]:
    """Map each field's name, and its other names given with spaces between, to the field."""
    return {fold(name): field for field, more in fields.items() for name in [field, *more.split()]}


@lru_cache(maxsize=4096)
def member(group: str, heading: str) -> str | None:
    """The NAME in a heading of the form `group.NAME`, if it has that form."""
    found = re.fullmatch(rf"{group}[\s._:-]+(.+)", heading, re.IGNORECASE)
    return found[1] if found else None


def listed(names: Iterable[str], most: int = 6) -> str:
    """The first few of some names, for a message."""
    unique = list(dict.fromkeys(names))
    rest = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(name[:60] for name in unique[:most]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def whole(text: str) -> str:
    """`7` for `7.0`, which is how a numeric id leaves a column of floats."""
    found = _WHOLE.fullmatch(text)
    return found[1] if found else text


class Known(NamedTuple):
    """The things of one kind that a file may name. A name must stand for exactly one of them."""

    kind: str
    ids: Collection[str]
    labels: Mapping[str, list[str]] = {}
    """The ids of the things that have each label, bare or as OPERATOR.LABEL."""
    local_ids: Mapping[str, list[str]] = {}
    """The ids OPERATOR.NAME, by NAME."""
    by: str | None = None
    """`id` or `label`, if names are only that. `id:NAME` and `label:NAME` say so of one name."""
    records: Collection[Mapping[str, Any]] = ()

    @classmethod
    def among(
        cls, kind: str, records: Iterable[Mapping[str, str]], by: str | None = None
    ) -> "Known":
        """The things that the records of type `kind` define."""
        things = {record["id"]: record for record in records if record["type"] == kind}
        labels: dict[str, list[str]] = {}
        local_ids: dict[str, list[str]] = {}
        for id, thing in things.items():
            prefix = f"{thing.get('operator')}."
            if id.startswith(prefix):
                local_ids.setdefault(id.removeprefix(prefix), []).append(id)
            if label := thing.get("label"):
                for name in (label, prefix + label):
                    labels.setdefault(name, []).append(id)
        return cls(kind, things, labels, local_ids, by, things.values())

    def matches(self, text: str) -> dict[str, str]:
        """Each id that `text` may stand for, with how: as its `id` or as its `label`."""
        # An accent is one character or two, depending on the program that saved it.
        for form in (text, whole(text), normalize("NFC", text), normalize("NFD", text)):
            found: dict[str, str] = {}
            if self.by != "label":
                ids = [form] if form in self.ids else self.local_ids.get(form, [])
                found = dict.fromkeys(ids, "id")
            if self.by != "id":
                found |= {id: "label" for id in self.labels.get(form, []) if id not in found}
            if found:
                return found
        marked = re.fullmatch(r"(id|label):(?!id:|label:)(.+)", text)
        return self._replace(by=marked[1]).matches(marked[2]) if marked else {}

    def get(self, text: str) -> str | None:
        """The id that `text` stands for, if there is exactly one."""
        found = self.matches(text)
        return next(iter(found)) if len(found) == 1 else None

    def one(self, text: str) -> str:
        """The id that `text` stands for."""
        found = self.matches(text)
        if len(found) == 1:
            return next(iter(found))
        ids, labelled = ([repr(id) for id in found if found[id] == by] for by in ("id", "label"))
        if ids and labelled:
            cause = (
                f"{text!r} is the id of {self.kind} {listed(ids)} "
                f"and the label of {self.kind} {listed(labelled)}"
            )
            remedy = f"write 'id:{text}' or 'label:{text}'"
        elif found:
            cause = f"several {self.kind}s have the {'id' if ids else 'label'} {text!r}"
            remedy = f"write one of {listed(ids or labelled)}"
        else:
            cause = f"unknown {self.kind} {text[:80]!r}"
            names = {"id": self.ids, "label": self.labels}.get(self.by or "")
            remedy = nearest(text, {*self.ids, *self.labels} if names is None else names)
        raise Fault(cause, remedy, Exit.REFERENCE)

    def several(self, text: str) -> list[str]:
        """The ids in a cell that lists some. Spaces split only what is not a name as it stands."""
        pieces = [text] if self.matches(text) else split(text)
        return [
            self.one(word)
            for piece in pieces
            for word in ([piece] if self.matches(piece) else piece.split())
        ]


def split(text: str, *, arrows: bool = True) -> list[str]:
    """The items of a list in one cell, which may be written as pandas leaves one: ['a', 'b']."""
    bracketed = text.startswith("[") and text.endswith("]")
    pieces = re.split(r"->|[>→,;|\n]" if arrows else r"[,;|\n]", text[1:-1] if bracketed else text)
    return list(filter(None, (p.strip().strip("'\"" if bracketed else "") for p in pieces)))


def is_blank(value: object) -> bool:
    """Whether a value is one of the ways to write that there is none."""
    return str(value).strip("-\u2013\u2014 ").casefold() in _BLANKS


def is_total(text: str) -> bool:
    """Whether a cell is one that heads a spreadsheet's row or column of sums."""
    return fold(text) in _TOTALS


def stem(path: Path) -> str:
    """A file's name up to its first dot, as the default id of what it holds."""
    name = "" if str(path) == "-" else path.name.partition(".")[0]
    return name if name.isprintable() and name else "imported"
