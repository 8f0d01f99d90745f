"""The settings of `plan load` and `plan capacity`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from tscli import limits
from tscli.artifacts.tables import measures
from tscli.options import Options, flag, option, refuse

TARGET = 0.01

Goal = str | None
"""The requests that a target is for: those of one slice type, or with None all of them."""


def by_name(name: str, texts: Iterable[str], example: str) -> dict[str | None, float]:
    """Read `NUMBER,NAME=NUMBER,...`. A number without a name is listed under None."""
    values: dict[str | None, float] = {}
    for part in (part for text in texts for part in text.split(",")):
        key, _, number = (word.strip() for word in part.rpartition("="))
        try:
            value = float(number[:-1]) / 100 if number.endswith("%") else float(number)
        except ValueError:
            value = math.nan
        if not 0 <= value <= limits.QUANTITY:
            raise refuse(name, f"cannot hold {part!r}", f"write it as in {flag(name)} {example}")
        if (key or None) in values:
            raise refuse(name, f"gives {key or 'all'} two values", "keep one")
        values[key or None] = value
    return values


@dataclass(frozen=True, kw_only=True)
class Aim(Options):
    """The blocking to reach, and how long to search."""

    blocking: tuple[str, ...] = option(
        (),
        "The highest share of requests that may be blocked: of all, of each slice type named, or "
        f"both, as in 0.01,C=0.001. Default: {TARGET}.",
        metavar="SHARE",
        heading="Target",
    )
    effort: int | None = option(
        None,
        "About how many requests to simulate. The default grows as the target falls.",
        least=1000,
        most=limits.PLAN_REQUESTS,
        metavar="REQUESTS",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for share in self.targets().values():
            if share >= 1:
                raise refuse("blocking", f"cannot be {share:g}", "give a share such as 0.01, or 1%")

    def targets(self) -> dict[Goal, float]:
        return by_name("blocking", self.blocking, "0.01,C=0.001") or {None: TARGET}


@dataclass(frozen=True, kw_only=True)
class LoadAim(Aim):
    precision: float = option(
        0.02,
        "Stop once the interval is within this share of the rate.",
        above=0,
        most=0.5,
        heading="Target",
    )


@dataclass(frozen=True, kw_only=True)
class Building(Options):
    """What may be built, and at what cost."""

    budget: float | None = option(
        None,
        "Spend at most this. Without --blocking, get the least blocking for it.",
        least=0,
        most=limits.QUANTITY,
        metavar="SUM",
        heading="What may be built",
    )
    module: tuple[str, ...] = option(
        (),
        "Add only multiples of this; by resource type as in bandwidth=10,cpu=16.",
        metavar="SIZE",
        measure=measures.SIZES,
    )
    unit_cost: tuple[str, ...] = option(
        (),
        "What adding one unit costs; by resource type as in cpu=5. Default: the `cost` of each "
        "link and node.",
        metavar="COST",
    )
    operator: tuple[str, ...] = option(
        (), "Build only at these operators. A link is that of its source.", metavar="ID,..."
    )
    resource: tuple[str, ...] = option(
        (), "Add only these resource types. That of links is bandwidth.", metavar="TYPE,..."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.unit_costs()
        if any(size < 1e-9 for size in self.modules().values()):
            raise refuse("module", "cannot be 0", "give a size of at least 1e-9")

    def modules(self) -> dict[str | None, float]:
        return by_name("module", self.module, "bandwidth=10,cpu=16")

    def unit_costs(self) -> dict[str | None, float]:
        return by_name("unit_cost", self.unit_cost, "bandwidth=1,cpu=5")
