"""The settings of the commands that read tables."""

from dataclasses import dataclass
from typing import Literal

from tscli.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Reading(Options):
    """What a file cannot always say of itself."""

    encoding: str | None = option(
        None, "Code page of a file that is not UTF-8 or UTF-16, such as cp1252.", metavar="NAME"
    )
    decimal: Literal["point", "comma"] | None = option(
        None, "The decimal mark, for a table in which 1,234 or 1.234 could be read two ways."
    )


@dataclass(frozen=True, kw_only=True)
class TrustImport(Options):
    """How a table becomes trust relations."""

    id: str | None = option(
        None,
        "Name of the relation, by default the file's; or which of a table's relations to take.",
        metavar="NAME",
    )
    transitive: bool = option(False, "Let the relation be the closure of the pairs.")
    one_sided: Literal["refuse", "drop", "mutual"] = option(
        "refuse", "What to do where one operator trusts another and is not trusted back."
    )
