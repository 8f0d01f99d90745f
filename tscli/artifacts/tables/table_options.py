"""The options of the commands that read tables."""

from dataclasses import dataclass
from typing import Literal

from tscli.options import Options, option, refuse


@dataclass(frozen=True, kw_only=True)
class Reading(Options):
    """What a file cannot always say of itself."""

    encoding: str | None = option(
        None,
        "Code page of a file that is not UTF-8 or UTF-16, such as cp1252.",
        metavar="NAME",
        heading="Reading the file",
    )
    decimal: Literal["point", "comma"] | None = option(
        None, "The decimal mark, for a table in which 1,234 or 1.234 could be read two ways."
    )


@dataclass(frozen=True, kw_only=True)
class Naming(Reading):
    """What a file's attributes or columns mean, where their names do not show it."""

    map: tuple[str, ...] = option(
        (),
        "Read the attribute or column NAME as FIELD. May be repeated, like the next two.",
        metavar="NAME=FIELD",
        heading="Attributes and columns",
    )
    ignore: tuple[str, ...] = option(
        (), "Keep an attribute or column under meta, and do not use it.", metavar="NAME"
    )
    unit: tuple[str, ...] = option(
        (),
        "The unit of a field's bare numbers, such as Gbit/s or us, whatever the file says.",
        metavar="FIELD=UNIT",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.pairs("map")
        self.pairs("unit")

    def pairs(self, setting: str) -> dict[str, str]:
        """The two sides of each entry of a setting such as `map`."""
        pairs = {}
        for entry in getattr(self, setting):
            name, _, value = (side.strip() for side in entry.rpartition("="))
            if not name or not value:
                examples = {"map": "bw_avail=capacity", "state": "0=down"}
                example = examples.get(setting, "delay=us")
                raise refuse(setting, f"cannot be {entry!r}", f"give one such as {example}")
            pairs[name] = value
        return pairs


@dataclass(frozen=True, kw_only=True)
class Dating(Naming):
    """What a file's timestamps leave open."""

    time_zone: str | None = option(
        None,
        "The zone of timestamps that state none or an unclear one, such as Europe/Berlin or "
        "UTC+05:30. Default: what the file says, else UTC.",
        metavar="ZONE",
        heading="Timestamps",
    )
    dates: Literal["day-first", "month-first", "year-first", "spreadsheet"] | None = option(
        None,
        "How to read a date such as 01/02/26, where no date in the file settles it; or that "
        "numbers such as 46084.5 are a spreadsheet's dates.",
    )
    year: int | None = option(
        None, "The year of the first date, in a log that gives none.", least=1970, most=9000
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time_zone is not None:
            from tscli.artifacts.tables import zones

            if not zones.find(self.time_zone):
                remedy = "give a name such as America/Chicago, or an offset such as UTC+05:30"
                raise refuse("time_zone", f"cannot be {self.time_zone!r}", remedy)


@dataclass(frozen=True, kw_only=True)
class TrustImport(Options):
    """How a table becomes trust relations."""

    id: str | None = option(
        None,
        "Name of the relation, by default the file's; or which of a table's relations to take.",
        metavar="NAME",
        heading="The relation",
    )
    transitive: bool = option(False, "Let the relation be the closure of the pairs.")
    one_sided: Literal["refuse", "drop", "mutual"] = option(
        "refuse", "What to do where one operator trusts another and is not trusted back."
    )
    relationships: Literal["peers", "customers", "all"] | None = option(
        None,
        "Which of CAIDA's AS relationships are trust: between peers, between a provider and its "
        "customers, or by default all.",
    )
