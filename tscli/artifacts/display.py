"""Tables for people to read, and how a value is written in one."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from tscli.faults import one_line
from tscli.model.estimates import Estimate


class Table(NamedTuple):
    """Cells are text, numbers, estimates or None. The first `keys` columns name the row."""

    title: str
    columns: list[str]
    rows: list[list[Any]]
    keys: int = 1

    def numeric(self) -> list[bool]:
        """Which columns hold no text, and so are aligned to the right."""
        columns = zip(*self.rows, strict=True)
        return [not any(isinstance(value, str) for value in column) for column in columns]

    def grid(self, style: str = "simple", escape: Callable[[str], str] = str) -> str:
        """The heading and the rows in one of tabulate's styles, with text passed to `escape`."""
        from tabulate import tabulate

        heading, *rows = (
            [escape(cell(value)) if isinstance(value, str) else cell(value) for value in row]
            for row in (self.columns, *self.rows)
        )
        align = ["right" if right else "left" for right in self.numeric()]
        return tabulate(rows, heading, style, disable_numparse=True, colalign=align)


def render_table(table: Table) -> str:
    """A table as plain text, under its title."""
    return f"{table.title}\n{table.grid()}\n"


def cell(value: Any) -> str:
    """A value on one line. An interval that is not centred on its mean is given by its ends."""
    if isinstance(value, Estimate):
        if value.low is None:
            return cell(value.mean)
        if value.is_flat:
            return f"{cell(value.mean)} (all alike)"
        digits = f"z.{_places(max(abs(value.mean), value.margin))}f"
        if math.isclose(*value.margins, rel_tol=1e-6, abs_tol=1e-9 * abs(value.mean)):
            return f"{value.mean:{digits}} ± {value.margin:{digits}}"
        return f"{value.mean:{digits}} [{value.low:{digits}}, {value.high:{digits}}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.{_places(abs(value))}f}"
    return "-" if value is None else one_line(str(value))


def _places(size: float) -> int:
    """Shares get four decimals, so that they line up; other sizes get three or four digits."""
    if not 1e-12 < size < math.inf:
        return 4
    exponent = math.floor(math.log10(size))
    return max(0, 3 - exponent) if exponent >= 0 else 4 if exponent >= -3 else 2 - exponent
