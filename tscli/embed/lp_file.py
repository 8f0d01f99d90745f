"""A model in the LP file format. CBC's own writer would round every number to five decimals."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from tscli.artifacts.writer import output
from tscli.embed.milp import Milp


def write_lp(milp: Milp, folder: Path, request: str) -> None:
    """Save the model as `folder/REQUEST.lp`."""
    with suppress(OSError):  # Writing the file reports it.
        folder.mkdir(parents=True, exist_ok=True)
    with output(folder / f"{quote(request, safe='')}.lp") as file:
        file.writelines(f"{line}\n".encode() for line in _lines(milp))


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
