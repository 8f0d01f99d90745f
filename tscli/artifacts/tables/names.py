"""Names as people write them: of columns and attributes, and of the things that cells mention."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from tscli.faults import Exit, Fault, nearest

_WHOLE = re.compile(r"(-?\d+)[.,]0+")


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def spellings(**fields: str) -> dict[str, str]:
    """Map each field's name, and its other names given with spaces between, to the field."""
    return {fold(name): field for field, more in fields.items() for name in [field, *more.split()]}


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
    """The things of one kind that a file may mention, by id or by a label that only one has."""

    kind: str
    ids: Collection[str]
    labels: Mapping[str, str | None] = {}

    @classmethod
    def among(cls, kind: str, records: Iterable[Mapping[str, str]]) -> "Known":
        """The things that the records of type `kind` define. A label may follow its operator."""
        things = {record["id"]: record for record in records if record["type"] == kind}
        labels: dict[str, str | None] = {}
        for id, thing in things.items():
            if label := thing.get("label"):
                for name in (label, f"{thing['operator']}.{label}"):
                    labels[name] = None if name in labels else id
        return cls(kind, things, labels)

    def get(self, text: str) -> str | None:
        if text in self.ids:
            return text
        # An accent is one character or two, depending on the program that saved it.
        forms = (whole(text), normalize("NFC", text), normalize("NFD", text))
        ids = (form for form in forms if form in self.ids)
        return next(ids, None) or next(filter(None, map(self.labels.get, (text, *forms))), None)

    def one(self, text: str) -> str:
        """The id that `text` stands for."""
        if (found := self.get(text)) is not None:
            return found
        if text in self.labels:
            cause = f"several {self.kind}s have the label {text!r}"
            raise Fault(cause, "give the id", Exit.REFERENCE)
        remedy = nearest(text, {*self.ids, *self.labels})
        raise Fault(f"unknown {self.kind} {text[:80]!r}", remedy, Exit.REFERENCE)

    def several(self, text: str) -> list[str]:
        """The ids in a cell that lists some. Spaces split only what is not a name as it stands."""
        pieces = [text] if self.get(text) else split(text)
        return [
            self.one(word)
            for piece in pieces
            for word in ([piece] if self.get(piece) or piece in self.labels else piece.split())
        ]


def split(text: str) -> list[str]:
    """The items of a list in one cell."""
    return [piece.strip() for piece in re.split(r"->|[>→,;|\n]", text) if piece.strip()]


def stem(path: Path) -> str:
    """A file's name up to its first dot, as the default id of what it holds."""
    name = "" if str(path) == "-" else path.name.partition(".")[0]
    return name if name.isprintable() and name else "imported"
