"""Matrices that each take one line."""

import re
from collections.abc import Iterator, Sequence
from itertools import product

from tscli.artifacts.tables import times
from tscli.artifacts.tables.table import SPACES, Row, tell
from tscli.faults import Exit, Fault
from tscli.workload.matrices.labels import ASIDE
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.reading import Reading, unit_in
from tscli.workload.matrices.sheet import Line, is_amount
from tscli.workload.matrices.starts import time_in

_ABILENE = 5, "100 bytes/5min", "5 min"
"""Zhang's files of Abilene have a measured value and four estimates for each pair of 12 nodes."""


class Flat:
    def __init__(self, reading: Reading) -> None:
        self.reading, self.sheet, self.labels = reading, reading.sheet, reading.labels

    def of_lines(
        self, lines: list[Line], size: int, width: int, words: int
    ) -> Iterator[Matrix] | None:
        """A whole matrix on each line, if they have `width` cells that fit `size` nodes."""
        forms = {size * size: "", size * (size - 1): " without its diagonal"}
        forms |= {_ABILENE[0] * size * size: ""} if size == 12 else {}
        before = next((n for n in ([words] if words else [0, 1]) if width - n in forms), None)
        if before is None or size < 2 or (before and not words and not _rises(lines)):
            return None
        # Six amounts are too few to be sure that they are a matrix of three nodes.
        if (form := forms[width - before]) and size < 3:
            return None
        ids = self.labels.order(size, self.reading.notes)
        is_turned = self.reading.is_turned("", f"a whole matrix{form} on each line")
        places = ((a, b) for a, b in product(range(size), repeat=2) if a != b or not form)
        ends: list[tuple[str | None, str | None]]
        ends = [(ids[b], ids[a]) if is_turned else (ids[a], ids[b]) for a, b in places]
        if width - before <= size * size:
            return self._flat(lines, before, ends)
        values, self.reading.unit, interval = _ABILENE
        ends = [each for pair in ends for each in [pair, *[(None, None)] * (values - 1)]]
        tell(self.sheet.name, "took it as one of Abilene's, and the first of each pair's 5 values")
        return self._flat(lines, before, ends, interval=interval)

    def of_pairs(
        self, titles: list[str], pairs: list[tuple[str, str] | None], lines: list[Line]
    ) -> Iterator[Matrix]:
        start = next(n for n, pair in enumerate(pairs) if pair)
        ends: list[tuple[str | None, str | None]] = []
        for title, pair in zip(titles[start:], pairs[start:], strict=True):
            if not pair and not self.labels.is_margin(title):
                cause = f"the column {title[:60]!r} is not a pair of the stream's nodes"
                raise Fault(cause, "head it SOURCE->TARGET", Exit.REFERENCE)
            ends.append(
                (self.labels.node(pair[0]), self.labels.node(pair[1])) if pair else (None, None)
            )
        for title in titles[:start]:
            if re.search("->|→", title) or (
                title != titles[0]
                and is_amount(lines[0].cells[1])
                and titles[0]
                and not _rises(lines, 1)
            ):
                cause = (
                    f"the column {title[:60]!r} is neither a time nor a pair of the stream's nodes"
                )
                raise Fault(cause, "head it SOURCE->TARGET", Exit.REFERENCE)
        if len({*filter(all, ends)}) < sum(map(all, ends)):
            raise Fault("a pair of nodes has two columns", "keep one", Exit.REFERENCE)
        tell(self.sheet.name, "reading as a matrix on each line, with a column for each pair")
        asides = {found[0] for title in titles[start:] if (found := ASIDE.search(title))}
        if len(units := {unit_in([Row(0, [aside])]) for aside in asides}) > 1:
            raise Fault("the pairs have different units", "give them all in one")
        self.reading.unit = "".join(units) or self.reading.unit
        before = max(0, lines[0].width - len(ends)) if self.sheet.delimiter in SPACES else start
        return self._flat(lines, before, ends, " ".join(filter(None, titles[:start])))

    def _flat(
        self,
        lines: list[Line],
        before: int,
        ends: Sequence[tuple[str | None, str | None]],
        title: str = "",
        interval: str = "",
    ) -> Iterator[Matrix]:
        for line in lines:
            cells = line.cells
            if before and self.labels.is_margin(cells[0]):
                tell(self.sheet.place(line.number), f"skipped the row {cells[0]!r}")
                continue
            matrix = self.reading.matrix(line, line.notes)
            matrix.interval, matrix.time_title = interval, title
            # pandas puts its row numbers before the time.
            when = cells[before > 1 and cells[0].isdecimal() : before]
            noted = (time_in(" ".join(note.cells)) for note in line.notes[::-1])
            matrix.time = " ".join(when) or next(filter(None, noted), "")
            self.reading.fill(
                matrix, line, ends, self.reading.exactly(len(ends), cells[before:], line)
            )
            yield matrix


def _rises(lines: list[Line], column: int = 0) -> bool:
    """Whether a column of numbers could be times."""
    try:
        moments = [times.seconds(line.cells[column], "arrival") for line in lines]
    except (Fault, IndexError):
        return False
    return moments == sorted(set(moments))
