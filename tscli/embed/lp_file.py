"""A model in the LP file format. CBC's own writer would round every number to five decimals.

It is the model of one request, also in a batch, before any arcs are left out for their cost. PL's
model of a protected request is that of the working embedding.
"""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from tscli.artifacts.writer import output
from tscli.embed.milp import Milp

LONGEST_STEM = 252
"""With `.lp`, the 255 bytes that a file's name may have."""


class LpFolder:
    """Saves each request's model as `ID.lp`, with the id escaped as in a URL."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._owners: dict[str, str] = {}

    def write(self, milp: Milp, request: str) -> None:
        with suppress(OSError):  # Writing the file reports it.
            self._path.mkdir(parents=True, exist_ok=True)
        with output(self._path / f"{self._stem(request)}.lp") as file:
            file.writelines(f"{line}\n".encode() for line in _lines(milp))

    def _stem(self, request: str) -> str:
        """A name that is too long, or taken on a disk that ignores case, ends in a digest."""
        stem = quote(request, safe="")
        if len(stem) <= LONGEST_STEM and self._owners.setdefault(stem.lower(), request) == request:
            return stem
        # No escaped id holds a plus sign.
        return f"{stem[:100]}+{hashlib.sha256(request.encode()).hexdigest()[:16]}"


def _lines(milp: Milp) -> Iterator[str]:
    def terms(variables: Iterable[int], factors: Iterable[float]) -> Iterator[str]:
        for variable, factor in zip(variables, factors, strict=True):
            yield f"  {'-' if factor < 0 else '+'} {abs(factor)!r} {milp.names[variable]}"

    yield from ("Minimize", " cost: 0 one")
    yield from terms(range(len(milp.costs)), milp.costs)
    # The format has no row without a variable, so `one` stands in for any that fails.
    yield from ("Subject To", f" constant: one = {2 if milp.contradictory else 1}")
    for number, row in enumerate(milp.rows):
        yield f" r{number}:"
        yield from terms(row.variables, row.factors)
        yield f"  {'=' if row.sense == '=' else '<='} {row.limit!r}"
    yield "Binaries"
    yield from (f" {name}" for name in ("one", *milp.names))
    yield "End"
